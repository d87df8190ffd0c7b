// Gowin's PLL and its clock divider.

module rPLL #(
    parameter IDIV_SEL = 0, FBDIV_SEL = 0, DYN_SDIV_SEL = 2,
    parameter [31:0] PSDA_SEL = "0000", DUTYDA_SEL = "1000",
    parameter CLKOUTD_SRC = "CLKOUT", CLKOUTD3_SRC = "CLKOUT", CLKFB_SEL = "internal",
    parameter CLKOUT_BYPASS = "false", CLKOUTP_BYPASS = "false", CLKOUTD_BYPASS = "false",
    parameter DYN_IDIV_SEL = "false", DYN_FBDIV_SEL = "false", DYN_DA_EN = "false",
    parameter CLKOUT_DLY_STEP = 0, CLKOUTP_DLY_STEP = 0,
    // ODIV sets the VCO's rate, and no output's.
    parameter ODIV_SEL = 8, DYN_ODIV_SEL = "false", CLKOUT_FT_DIR = 1, CLKOUTP_FT_DIR = 1,
    parameter FCLKIN = "", DEVICE = ""
) (
    input CLKIN,
    input RESET = 0,
    input RESET_P = 0,
    output CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK,
    (* refused *) input [3:0] PSDA = 0,
    (* refused *) input [3:0] DUTYDA = 0,
    input [3:0] FDLY,
    input [5:0] FBDSEL, IDSEL, ODSEL,
    input CLKFB
);
  `REFUSE(DYN_IDIV_SEL != "false", ("DYN_IDIV_SEL = %0s", DYN_IDIV_SEL))
  `REFUSE(DYN_FBDIV_SEL != "false", ("DYN_FBDIV_SEL = %0s", DYN_FBDIV_SEL))
  `REFUSE(CLKFB_SEL != "internal", ("CLKFB_SEL = %0s", CLKFB_SEL))
  `REFUSE(CLKOUT_DLY_STEP || CLKOUTP_DLY_STEP, ("a DLY_STEP"))
  // Phase and duty cycle are sixteenths, written as four binary digits.
  localparam FIXED = DYN_DA_EN == "false";
  localparam real LATE = FIXED ? 22.5 * {PSDA_SEL[24], PSDA_SEL[16], PSDA_SEL[8], PSDA_SEL[0]} : 0;
  localparam [3:0] HIGH = {DUTYDA_SEL[24], DUTYDA_SEL[16], DUTYDA_SEL[8], DUTYDA_SEL[0]};
  localparam real DUTY = FIXED ? HIGH / 16.0 : 0.5;
  localparam UP = FBDIV_SEL + 1, DOWN = IDIV_SEL + 1;
  wire reset = RESET || RESET_P;
  wire plain, shifted, divided;
  backporch_pll #(UP, DOWN) out (CLKIN, reset, plain, LOCK);
  backporch_pll #(UP, DOWN, LATE, DUTY) out_p (CLKIN, reset, shifted, );
  backporch_pll #(UP, DOWN * DYN_SDIV_SEL, CLKOUTD_SRC == "CLKOUTP" ? LATE / DYN_SDIV_SEL : 0)
      out_d (CLKIN, reset, divided, );

  // CLKOUTD3 rises at a falling edge of its source, bypassed or not, and turns at every third edge.
  localparam FROM_P = CLKOUTD3_SRC == "CLKOUTP";
  localparam FROM_INPUT = FROM_P ? CLKOUTP_BYPASS == "true" : CLKOUT_BYPASS == "true";
  localparam real SOURCE_LATE = FROM_P && !FROM_INPUT ? LATE : 0;
  localparam real SOURCE_DUTY = FROM_P && !FROM_INPUT ? DUTY : 0.5;
  backporch_pll #(FROM_INPUT ? 1 : UP, FROM_INPUT ? 3 : DOWN * 3,
                  (SOURCE_LATE + 360 * SOURCE_DUTY) / 3, (2 - SOURCE_DUTY) / 3)
      out_d3 (CLKIN, reset, CLKOUTD3, );

  assign CLKOUT = CLKOUT_BYPASS == "true" ? CLKIN : plain;
  assign CLKOUTP = CLKOUTP_BYPASS == "true" ? CLKIN : shifted;
  assign CLKOUTD = CLKOUTD_BYPASS == "true" ? CLKIN : divided;
  // Either end of its range means no delay, depending on the part.
  always @(posedge LOCK)
    if (FDLY != 0 && FDLY != 15) $fatal(1, "our model of rPLL does not honour FDLY = %0d", FDLY);
endmodule

module CLKDIV #(parameter [23:0] DIV_MODE = "2", parameter GSREN = "false") (
    input HCLKIN,
    input RESETN = 1,
    input CALIB = 0,
    output CLKOUT
);
  `REFUSE(DIV_MODE != "3.5" && (DIV_MODE < "1" || DIV_MODE > "8"), ("DIV_MODE = %0s", DIV_MODE))
  localparam real DIVIDE = DIV_MODE == "3.5" ? 3.5 : DIV_MODE - "0";
  localparam real HIGH_CYCLES = DIV_MODE == "3.5" ? 2 : DIV_MODE == "5" ? 3 : DIVIDE / 2;
  // Our core starts at the third edge after the reset, and a whole divisor at the second.
  localparam real DEGREES = DIV_MODE == "3.5" ? 0 : -360 / DIVIDE;
  backporch_pll #(1, DIVIDE, DEGREES, HIGH_CYCLES / DIVIDE) out (HCLKIN, !RESETN, CLKOUT, );
  // A fall from X, as when a bench first drives the pin, is no pulse.
  reg was_high = 0;
  always @(posedge HCLKIN) was_high <= CALIB === 1'b1;
  always @(negedge CALIB)
    if (was_high) $fatal(1, "our model of CLKDIV does not honour a pulse on CALIB");
endmodule
