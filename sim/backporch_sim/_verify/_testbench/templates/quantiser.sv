// An ideal quantiser: code n is centred n/256 of the way from the bottom reference to the top one.
// Its result is LATENCY clocks late, for a core that was built to stand behind a pipelined ADC.
module @module@ #(
    parameter integer LATENCY = 0
) (
    input  wire clk,
    input  real volts,
    input  real bottom,
    input  real top,
    output wire [7:0] code,
    output wire over,
    output wire under
);
  function automatic [9:0] convert(input real volts, bottom, top);
    real level;
    level = 256.0 * (volts - bottom) / (top - bottom);
    if (level < 0.0) convert = {2'b01, 8'd0};
    else if (level >= 255.0) convert = {level > 256.0, 1'b0, 8'd255};
    else convert = $rtoi(level + 0.5);
  endfunction

  wire [9:0] result = convert(volts, bottom, top);

  if (LATENCY == 0) begin : at_once
    assign {over, under, code} = result;
  end else begin : pipelined
    reg [10*LATENCY-1:0] stages = 0;
    always @(posedge clk) stages <= {stages, result};
    assign {over, under, code} = stages[10*LATENCY-1-:10];
  end
endmodule
