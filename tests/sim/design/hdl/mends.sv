// What other tools accept, and Verilator by itself refuses or gets wrong.
module lenient (
    input clk, rst,
    input [7:0] port_a,
    output [7:0] held, through_pads, offset, widened, p, q, r, cut, again, boxed, product,
    output [7:0] from_macro, beside,
    output [15:0] both, extended,
    output reg [2:0] state
);
  always @(posedge clk) held <= port_a;

  localparam bit [7:0] STEP = 8;
  localparam int OFFSET = int'(1.5 * int'(STEP));
  assign offset = OFFSET, cut = 4'h1F;
  wire [7:0] again = 9;
  widen w (.a(8'h5A), .y(widened),);
  lpm_mult #(.LPM_WIDTHA(4), .LPM_WIDTHB(4), .LPM_WIDTHP(8)) m (.dataa(2), .datab(3), .result(product));
  cpu #(.FAST(1)) left_out (.clock(clk), .result(boxed));

  generate if (STEP > 8) begin
    wire [3:0] one = 0, two = 0;
  end else begin
    wire [7:0] one = 21, two = 22;
  end endgenerate
  widen a (one, p), b (.a(two), .y(q)), c (three, r), d (four, );
  assign both = {one, two};

  `define TOO_LONG 8'h1A5
  assign from_macro = `TOO_LONG;
  listed l (.beside(beside), .pad(0));
  signed_again s (.extended(extended));

  for (genvar n = 0; n < 8; n++) begin : pads
    wire pad = port_a[n];
    SB_IO #(.PIN_TYPE(6'b000000)) io (.PACKAGE_PIN(pad), .INPUT_CLK(clk), .D_IN_0(through_pads[n]));
  end

  // The hints are untrue before the reset, and the second is never true.
  reg [2:0] next;
  always @* begin
    next = 3'b001;
    case (1'b1)  // synopsys full_case parallel_case
      state[0]: next = 3'b010;
      state[1]: next = 3'b100;
      |state:   next = 3'b001;
    endcase
  end
  always @(posedge clk or posedge rst) state <= rst ? 3'b001 : next;
endmodule

module widen #(parameter PAD = 0) (input [7:0] a, output reg [7:0] y);
  always @* if (PAD > 0) y = {a[7 -: PAD], a}; else y = a;
endmodule

module listed (output [7:0] q, beside, inout [3:0] pad);
  // wire [7:0] q;
  wire [7:0] q = 8'd200, w = 8'd77;
  assign beside = w;
endmodule

module signed_again (output [7:0] q, other, output [15:0] extended);
  reg signed [7:0] q = -3;
  assign other = 8'h80;
  assign extended = other > 0 ? $unsigned(16'(q)) : 0;
endmodule
