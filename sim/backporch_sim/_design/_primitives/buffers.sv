// Clock and I/O buffers. Their electrical parameters change nothing in a simulation of logic.

// Also: BUFH BUFIO
module BUFG (input I, output O);
  assign O = I;
endmodule

// The enable is taken while the clock is low, so that no pulse is cut short.
module BUFGCE #(parameter CE_TYPE = "SYNC", SIM_DEVICE = "") (input I, input CE, output O);
  `REFUSE(CE_TYPE != "SYNC", ("CE_TYPE = %0s", CE_TYPE))
  reg enabled = 0;
  always_latch if (!I) enabled = CE;
  assign O = I && enabled;
endmodule

// The old clock is let go when it is low, and then the new one is taken when it is low.
module BUFGMUX #(parameter CLK_SEL_TYPE = "SYNC") (input I0, input I1, input S, output O);
  reg first = 1, second = 0;
  always_latch if (!I0) first = !S && !second;
  always_latch if (!I1) second = S && !first;
  assign O = CLK_SEL_TYPE == "ASYNC" ? (S ? I1 : I0) : I0 && first || I1 && second;
endmodule

// Also: IBUFG
module IBUF #(
    parameter IOSTANDARD = "", CAPACITANCE = "", IBUF_LOW_PWR = "", IBUF_DELAY_VALUE = "", IFD_DELAY_VALUE = ""
) (input I, output O);
  assign O = I;
endmodule

// Also: IBUFGDS
module IBUFDS #(
    parameter IOSTANDARD = "", CAPACITANCE = "", IBUF_LOW_PWR = "", IBUF_DELAY_VALUE = "",
    parameter IFD_DELAY_VALUE = "", DIFF_TERM = "", DQS_BIAS = ""
) (input I, input IB, output O);
  assign O = I;
endmodule

module OBUF #(parameter IOSTANDARD = "", CAPACITANCE = "", DRIVE = 12, SLEW = "") (input I, output O);
  assign O = I;
endmodule

module OBUFT #(parameter IOSTANDARD = "", CAPACITANCE = "", DRIVE = 12, SLEW = "") (
    input I, input T, output O
);
  assign O = T ? 1'bz : I;
endmodule

module OBUFDS #(parameter IOSTANDARD = "", CAPACITANCE = "", SLEW = "") (input I, output O, output OB);
  assign O = I, OB = !I;
endmodule

// Xilinx calls the input that lets go of the pin T, and Gowin calls it OEN.
module IOBUF #(parameter IOSTANDARD = "", CAPACITANCE = "", IBUF_LOW_PWR = "", DRIVE = 12, SLEW = "") (
    output O, inout IO, input I, input T = 0, input OEN = 0
);
  assign IO = T || OEN ? 1'bz : I, O = IO;
endmodule

module ALT_IOBUF #(
    parameter io_standard = "", current_strength = "", slew_rate = -1, location = "", termination = ""
) (input i, input oe, inout io, output o);
  assign io = oe ? i : 1'bz, o = io;
endmodule

// The Cyclone IV's choice of a global clock, whose enable is taken while the clock is low.
module cycloneive_clkctrl #(
    parameter clock_type = "auto", ena_register_mode = "falling edge", lpm_type = "cycloneive_clkctrl"
) (input [3:0] inclk, input [1:0] clkselect = 0, input ena = 1, input devpor, input devclrn, output outclk);
  `REFUSE(ena_register_mode != "falling edge" && ena_register_mode != "none",
          ("ena_register_mode = %0s", ena_register_mode))
  wire chosen = inclk[clkselect];
  reg enabled = 1;
  always @(negedge chosen) enabled <= ena;
  assign outclk = chosen && (ena_register_mode == "none" ? ena : enabled);
endmodule

// The iCE40's I/O cell. PIN_TYPE[5:4] say when the pin is driven, [3:2] with what, and [1:0] how
// it is read.
module SB_IO #(
    parameter [5:0] PIN_TYPE = 0,
    parameter [0:0] PULLUP = 0, NEG_TRIGGER = 0,
    parameter IO_STANDARD = "SB_LVCMOS"
) (
    inout PACKAGE_PIN,
    input LATCH_INPUT_VALUE = 0, input CLOCK_ENABLE = 1, input INPUT_CLK = 0, input OUTPUT_CLK = 0,
    input OUTPUT_ENABLE = 0, input D_OUT_0 = 0, input D_OUT_1 = 0,
    output D_IN_0, output D_IN_1
);
  wire in_clock = INPUT_CLK ^ NEG_TRIGGER, out_clock = OUTPUT_CLK ^ NEG_TRIGGER;
  // CLOCK_ENABLE is taken at a rising edge, and holds for the falling edge too.
  reg takes_fall = 0, sends_fall = 0;
  always @(posedge in_clock) takes_fall <= CLOCK_ENABLE;
  always @(posedge out_clock) sends_fall <= CLOCK_ENABLE;

  reg rose = 0, fell = 0, held = 0;
  always @(posedge in_clock) if (CLOCK_ENABLE) rose <= PACKAGE_PIN;
  always @(negedge in_clock) if (takes_fall) fell <= PACKAGE_PIN;
  wire seen = PIN_TYPE[0] ? PACKAGE_PIN : rose;
  always_latch if (!LATCH_INPUT_VALUE) held = seen;
  assign D_IN_0 = PIN_TYPE[1] ? held : seen, D_IN_1 = fell;

  // Without CLOCK_ENABLE the registers keep their bits, and a DDR pin goes on alternating between them.
  reg sent = 0, sent_low = 0, enabled = 0;
  wire high = CLOCK_ENABLE ? D_OUT_0 : sent;
  wire low = sends_fall ? D_OUT_1 : sent_low;
  always @(posedge out_clock) if (CLOCK_ENABLE) {sent, enabled} <= {D_OUT_0, OUTPUT_ENABLE};
  always @(negedge out_clock) sent_low <= low;
  wire both_edges;
  backporch_ddr_output #(.SAME_EDGE(0)) ddr (out_clock, 1'b1, 1'b0, 1'b0, 1'b0, high, low, both_edges);
  wire level = PIN_TYPE[2] ? sent ^ PIN_TYPE[3] : PIN_TYPE[3] ? D_OUT_0 : both_edges;
  wire driven = !PIN_TYPE[5] || (PIN_TYPE[4] ? enabled : OUTPUT_ENABLE);
  if (PIN_TYPE[5:4]) assign PACKAGE_PIN = driven ? level : 1'bz;
  if (PULLUP) pullup (PACKAGE_PIN);
endmodule
