// Registers that send or take a bit on both edges of a clock, and ISE's plain flip-flops.

// `high` is sent from the rising edge and `low` from the falling one. While `forced`, both are
// `level`; `at_once` does the same without waiting for an edge. Without `enable` the output stays.
module backporch_ddr_output #(parameter WIDTH = 1, SAME_EDGE = 1, parameter [0:0] INIT = 0) (
    input clock, enable, forced, at_once, level,
    input [WIDTH-1:0] high, low,
    output [WIDTH-1:0] q
);
  reg [WIDTH-1:0] shown = {WIDTH{INIT}}, waiting = {WIDTH{INIT}};
  reg was_high = 0;
  wire [WIDTH-1:0] second = SAME_EDGE ? waiting : low;
  wire [WIDTH-1:0] after_rise = forced || at_once ? {WIDTH{level}} : enable ? high : shown;
  wire [WIDTH-1:0] after_fall = forced || at_once ? {WIDTH{level}} : enable ? second : shown;
  always @(posedge clock or posedge at_once)
    if (at_once) waiting <= {WIDTH{level}};
    else if (forced) waiting <= {WIDTH{level}};
    else waiting <= enable ? low : shown;
  always @(posedge clock or negedge clock or posedge at_once) begin
    if (forced || at_once) shown <= {WIDTH{level}};
    else if (enable) shown <= clock ? high : second;
    was_high <= clock;
  end
  // A clock that is sent this way changes with `clock` itself, ahead of the registers that it times.
  // `clock` acts through one choice only, since two paths could race and make a glitch.
  wire [WIDTH-1:0] while_high = was_high ? shown : after_rise;
  wire [WIDTH-1:0] while_low = was_high ? after_fall : shown;
  assign q = clock ? while_high : while_low;
endmodule

module ODDR #(
    parameter DDR_CLK_EDGE = "OPPOSITE_EDGE", INIT = 1'b0, SRTYPE = "SYNC"
) (output Q, input C, input CE = 1, input D1, input D2, input R = 0, input S = 0);
  `REFUSE(DDR_CLK_EDGE != "OPPOSITE_EDGE" && DDR_CLK_EDGE != "SAME_EDGE", ("DDR_CLK_EDGE = %0s", DDR_CLK_EDGE))
  `REFUSE(SRTYPE != "SYNC" && SRTYPE != "ASYNC", ("SRTYPE = %0s", SRTYPE))
  backporch_ddr_output #(1, DDR_CLK_EDGE == "SAME_EDGE", INIT) ddr (
      C, CE, R || S, SRTYPE == "ASYNC" && (R || S), !R, D1, D2, Q);
endmodule

// Each of two clocks sends one bit. The output is the sum of a register on each.
module ODDR2 #(
    parameter DDR_ALIGNMENT = "NONE", INIT = 1'b0, SRTYPE = "SYNC"
) (output Q, input C0, input C1, input CE = 1, input D0, input D1, input R = 0, input S = 0);
  `REFUSE(DDR_ALIGNMENT != "NONE" && DDR_ALIGNMENT != "C0" && DDR_ALIGNMENT != "C1",
          ("DDR_ALIGNMENT = %0s", DDR_ALIGNMENT))
  `REFUSE(SRTYPE != "SYNC" && SRTYPE != "ASYNC", ("SRTYPE = %0s", SRTYPE))
  reg first = INIT, second = 0, early0 = INIT, early1 = INIT;
  // Each register would pass an X on to the other for ever.
  wire known_first = first === 1'b1, known_second = second === 1'b1;
  wire at_once = SRTYPE == "ASYNC" && (R || S);
  always @(posedge C0 or posedge at_once)
    if (at_once) {first, early1} <= {!R ^ known_second, !R};
    else if (R || S) {first, early1} <= {!R ^ known_second, !R};
    else if (CE) {first, early1} <= {(DDR_ALIGNMENT == "C1" ? early0 : D0) ^ known_second, D1};
  always @(posedge C1)
    if (R || S) {second, early0} <= {!R ^ known_first, !R};
    else if (CE) {second, early0} <= {(DDR_ALIGNMENT == "C0" ? early1 : D1) ^ known_first, D0};
  assign Q = first ^ second;
endmodule

// The ECP5's. It leaves out the device's own pipeline, which delays every such pin alike.
module ODDRX1F #(parameter GSR = "ENABLED") (input D0, input D1, input SCLK, input RST = 0, output Q);
  backporch_ddr_output ddr (SCLK, 1'b1, 1'b0, RST, 1'b0, D0, D1, Q);
endmodule

module altddio_out #(
    parameter width = 1, power_up_high = "OFF", oe_reg = "UNREGISTERED", extend_oe_disable = "OFF",
    parameter invert_output = "OFF",
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "altddio_out"
) (
    input outclock, input outclocken = 1, input oe = 1,
    input aclr = 0, input aset = 0, input sclr = 0, input sset = 0,
    input [width-1:0] datain_h, datain_l,
    output [width-1:0] dataout,
    (* refused *) output [width-1:0] oe_out
);
  `REFUSE(extend_oe_disable == "ON", ("extend_oe_disable = ON"))
  `REFUSE(invert_output == "ON", ("invert_output = ON"))
  localparam [0:0] INIT = power_up_high == "ON";
  localparam BITS = 2 * width + 1;
  wire at_once = aclr || aset;

  // Without outclocken the registers keep their bits, and the pin goes on alternating between them.
  reg [BITS-1:0] stored = {BITS{INIT}};
  wire [BITS-1:0] offered = sclr || sset ? {BITS{!sclr}} : {oe, datain_h, datain_l};
  wire [BITS-1:0] next = outclocken ? offered : stored;
  always @(posedge outclock or posedge at_once)
    if (at_once) stored <= {BITS{!aclr}};
    else stored <= next;

  wire [width-1:0] q;
  backporch_ddr_output #(width, 1, INIT) ddr (
      outclock, 1'b1, 1'b0, at_once, !aclr, next[width+:width], next[0+:width], q);
  wire enabled = oe_reg == "REGISTERED" ? stored[BITS-1] : oe;
  assign dataout = enabled ? q : {width{1'bz}};
endmodule

// At a rising edge, `dataout_l` shows the bit of the falling edge before it.
module altddio_in #(
    parameter width = 1, power_up_high = "OFF", invert_input_clocks = "OFF",
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "altddio_in"
) (
    input inclock, input inclocken = 1, input aclr = 0,
    (* refused *) input aset = 0, (* refused *) input sclr = 0, (* refused *) input sset = 0,
    input [width-1:0] datain,
    output [width-1:0] dataout_h, dataout_l
);
  `REFUSE(power_up_high == "ON", ("power_up_high = ON"))
  wire clock = inclock ^ (invert_input_clocks == "ON");
  wire [width-1:0] fell;
  backporch_delay #(width) falling (!clock, inclocken, aclr, 1'b0, datain, fell);
  backporch_delay #(2 * width) rising (clock, inclocken, aclr, 1'b0, {datain, fell}, {dataout_h, dataout_l});
endmodule

module FD #(parameter INIT = 1'b0) (output Q, input C, input D);
  FDRE #(.INIT(INIT)) whole (.Q(Q), .C(C), .CE(1'b1), .D(D), .R(1'b0));
endmodule

module FDE #(parameter INIT = 1'b0) (output Q, input C, input CE, input D);
  FDRE #(.INIT(INIT)) whole (.Q(Q), .C(C), .CE(CE), .D(D), .R(1'b0));
endmodule

module FDR #(parameter INIT = 1'b0) (output Q, input C, input D, input R);
  FDRE #(.INIT(INIT)) whole (.Q(Q), .C(C), .CE(1'b1), .D(D), .R(R));
endmodule

module FDC #(parameter INIT = 1'b0) (output Q, input C, input CLR, input D);
  FDCE #(.INIT(INIT)) whole (.Q(Q), .C(C), .CE(1'b1), .D(D), .CLR(CLR));
endmodule

module FDP #(parameter INIT = 1'b1) (output Q, input C, input D, input PRE);
  FDPE #(.INIT(INIT)) whole (.Q(Q), .C(C), .CE(1'b1), .D(D), .PRE(PRE));
endmodule
