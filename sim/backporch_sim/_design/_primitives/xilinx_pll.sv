// Xilinx's clock managers. One model has the ports and attributes of all of a family.

// Also: MMCME2_BASE MMCM_ADV MMCM_BASE MMCME3_ADV MMCME3_BASE MMCME4_ADV MMCME4_BASE
// Also: PLLE2_ADV PLLE2_BASE PLL_ADV PLL_BASE
module MMCME2_ADV #(
    parameter real DIVCLK_DIVIDE = 1,
    parameter real CLKFBOUT_MULT = "MMCME2_ADV" == "PLL_BASE" || "MMCME2_ADV" == "PLL_ADV" ? 1 : 5,
    parameter real CLKFBOUT_MULT_F = CLKFBOUT_MULT, CLKFBOUT_PHASE = 0,
    parameter real CLKOUT0_DIVIDE = 1, CLKOUT0_PHASE = 0, CLKOUT0_DUTY_CYCLE = 0.5,
    parameter real CLKOUT1_DIVIDE = 1, CLKOUT1_PHASE = 0, CLKOUT1_DUTY_CYCLE = 0.5,
    parameter real CLKOUT2_DIVIDE = 1, CLKOUT2_PHASE = 0, CLKOUT2_DUTY_CYCLE = 0.5,
    parameter real CLKOUT3_DIVIDE = 1, CLKOUT3_PHASE = 0, CLKOUT3_DUTY_CYCLE = 0.5,
    parameter real CLKOUT4_DIVIDE = 1, CLKOUT4_PHASE = 0, CLKOUT4_DUTY_CYCLE = 0.5,
    parameter real CLKOUT5_DIVIDE = 1, CLKOUT5_PHASE = 0, CLKOUT5_DUTY_CYCLE = 0.5,
    parameter real CLKOUT6_DIVIDE = 1, CLKOUT6_PHASE = 0, CLKOUT6_DUTY_CYCLE = 0.5,
    parameter real CLKOUT0_DIVIDE_F = CLKOUT0_DIVIDE,
    parameter real CLKIN_PERIOD = 0, CLKIN1_PERIOD = CLKIN_PERIOD, CLKIN2_PERIOD = 0,
    parameter CLKOUT4_CASCADE = "FALSE", CLK_FEEDBACK = "CLKFBOUT", SS_EN = "FALSE",
    parameter CLOCK_HOLD = "FALSE", IS_CLKFBIN_INVERTED = 0,
    parameter [0:0] IS_RST_INVERTED = 0, IS_PWRDWN_INVERTED = 0, IS_CLKINSEL_INVERTED = 0,
    parameter [0:0] IS_CLKIN1_INVERTED = 0, IS_CLKIN2_INVERTED = 0, IS_PSEN_INVERTED = 0,
    // The rest shape the analog loop, guide the tools, or need a port that is refused.
    parameter BANDWIDTH = "", COMPENSATION = "", STARTUP_WAIT = "", SIM_DEVICE = "",
        RESET_ON_LOSS_OF_LOCK = "", SS_MODE = "", SS_MOD_PERIOD = 0, IS_PSINCDEC_INVERTED = 0,
        CLKFBOUT_USE_FINE_PS = "", CLKOUT0_USE_FINE_PS = "", CLKOUT1_USE_FINE_PS = "",
        CLKOUT2_USE_FINE_PS = "", CLKOUT3_USE_FINE_PS = "", CLKOUT4_USE_FINE_PS = "",
        CLKOUT5_USE_FINE_PS = "", CLKOUT6_USE_FINE_PS = "",
    parameter real REF_JITTER = 0, REF_JITTER1 = 0, REF_JITTER2 = 0
) (
    input CLKIN = 0,
    input CLKIN1 = 0,
    input CLKIN2 = 0,
    input CLKINSEL = 1,
    input RST = 0,
    input PWRDWN = 0,
    input CLKFBIN,
    output CLKOUT0, CLKOUT1, CLKOUT2, CLKOUT3, CLKOUT4, CLKOUT5, CLKOUT6, CLKFBOUT, LOCKED,
    output CLKOUT0B, CLKOUT1B, CLKOUT2B, CLKOUT3B, CLKFBOUTB,
    output CLKOUTDCM0, CLKOUTDCM1, CLKOUTDCM2, CLKOUTDCM3, CLKOUTDCM4, CLKOUTDCM5, CLKFBDCM,
    (* refused *) input DEN = 0,
    (* refused *) input PSEN = 0,
    (* refused *) input CDDCREQ = 0,
    (* refused *) input REL = 0,
    (* refused *) output CLKINSTOPPED,
    (* refused *) output CLKFBSTOPPED,
    input DCLK, DWE, PSCLK, PSINCDEC,
    input [6:0] DADDR,
    input [15:0] DI,
    output [15:0] DO,
    output DRDY, PSDONE, CDDCDONE
);
  `REFUSE(SS_EN != "FALSE", ("SS_EN = %0s", SS_EN))
  `REFUSE(CLOCK_HOLD != "FALSE", ("CLOCK_HOLD = %0s", CLOCK_HOLD))
  `REFUSE(IS_PSEN_INVERTED || IS_CLKFBIN_INVERTED, ("an inverted PSEN or CLKFBIN"))
  localparam BY_0 = CLK_FEEDBACK == "CLKOUT0";
  localparam real M = CLKFBOUT_MULT_F * (BY_0 ? CLKOUT0_DIVIDE_F : 1);
  // A shift in the feedback moves every output the other way. This is in degrees of the VCO.
  localparam real EARLY = BY_0 ? CLKOUT0_PHASE * CLKOUT0_DIVIDE_F : CLKFBOUT_PHASE * M;
  localparam real NS = CLKIN2_PERIOD > 0 ? 0 : CLKIN1_PERIOD;
  wire in = CLKINSEL ^ IS_CLKINSEL_INVERTED ? (CLKIN | CLKIN1) ^ IS_CLKIN1_INVERTED
                                            : CLKIN2 ^ IS_CLKIN2_INVERTED;
  wire reset = RST ^ IS_RST_INVERTED || PWRDWN ^ IS_PWRDWN_INVERTED;
`define OUTPUT(n, O) \
  backporch_pll #(M, DIVCLK_DIVIDE * (O), CLKOUT``n``_PHASE - EARLY / (O), \
      CLKOUT``n``_DUTY_CYCLE, NS) out``n (in, reset, CLKOUT``n, );
  `OUTPUT(0, CLKOUT0_DIVIDE_F) `OUTPUT(1, CLKOUT1_DIVIDE) `OUTPUT(2, CLKOUT2_DIVIDE)
  `OUTPUT(3, CLKOUT3_DIVIDE) `OUTPUT(5, CLKOUT5_DIVIDE) `OUTPUT(6, CLKOUT6_DIVIDE)
`undef OUTPUT

  // A cascaded CLKOUT4 counts the edges of CLKOUT6, and sees each at the VCO's next edge. So its
  // phase is whole cycles of CLKOUT6, and an odd count of edges ends with a high time of CLKOUT6.
  localparam CASCADED = CLKOUT4_CASCADE == "TRUE";
  localparam real SEEN = 180 * ($floor(CLKOUT6_PHASE * CLKOUT6_DIVIDE / 180) + 1);
  localparam real SKIPPED = 360 * CLKOUT6_DIVIDE * $floor(CLKOUT4_PHASE * CLKOUT4_DIVIDE / 360);
  localparam integer HIGH_EDGES = 2 * CLKOUT4_DIVIDE * CLKOUT4_DUTY_CYCLE;
  localparam real HIGH_CYCLES = $floor(HIGH_EDGES / 2.0) + (HIGH_EDGES % 2 ? CLKOUT6_DUTY_CYCLE : 0);
  localparam real DIVIDE_4 = CASCADED ? CLKOUT4_DIVIDE * CLKOUT6_DIVIDE : CLKOUT4_DIVIDE;
  localparam real PHASE_4 = CASCADED ? (SEEN + SKIPPED) / DIVIDE_4 : CLKOUT4_PHASE;
  localparam real DUTY_4 = CASCADED ? HIGH_CYCLES / CLKOUT4_DIVIDE : CLKOUT4_DUTY_CYCLE;
  backporch_pll #(M, DIVCLK_DIVIDE * DIVIDE_4, PHASE_4 - EARLY / DIVIDE_4, DUTY_4, NS)
      out4 (in, reset, CLKOUT4, );

  backporch_pll #(M, DIVCLK_DIVIDE * CLKFBOUT_MULT_F) feedback (in, reset, CLKFBOUT, LOCKED);
  assign {CLKOUT0B, CLKOUT1B, CLKOUT2B} = {!CLKOUT0, !CLKOUT1, !CLKOUT2};
  assign {CLKOUT3B, CLKFBOUTB, CLKFBDCM} = {!CLKOUT3, !CLKFBOUT, CLKFBOUT};
  assign {CLKOUTDCM0, CLKOUTDCM1, CLKOUTDCM2} = {CLKOUT0, CLKOUT1, CLKOUT2};
  assign {CLKOUTDCM3, CLKOUTDCM4, CLKOUTDCM5} = {CLKOUT3, CLKOUT4, CLKOUT5};
  assign {DO, DRDY, PSDONE, CDDCDONE} = 0;
endmodule

// Also: DCM DCM_BASE DCM_CLKGEN
module DCM_SP #(
    parameter real CLKDV_DIVIDE = 2, CLKFX_MULTIPLY = 4, CLKFX_DIVIDE = 1, CLKFXDV_DIVIDE = 2,
    parameter real CLKIN_PERIOD = 0, PHASE_SHIFT = 0, CLKFX_MD_MAX = 0,
    parameter CLKIN_DIVIDE_BY_2 = "FALSE", CLKOUT_PHASE_SHIFT = "NONE", SPREAD_SPECTRUM = "NONE",
    parameter DUTY_CYCLE_CORRECTION = "TRUE", DLL_FREQUENCY_MODE = "LOW",
    // The rest shape the analog loop, or guide the tools.
    parameter CLK_FEEDBACK = "", DESKEW_ADJUST = "", DFS_FREQUENCY_MODE = "",
        DSS_MODE = "", FACTORY_JF = 0, STARTUP_WAIT = "", SIM_MODE = "",
        DCM_AUTOCALIBRATION = "", DCM_PERFORMANCE_MODE = ""
) (
    input CLKIN,
    input RST = 0,
    input CLKFB,
    output CLK0, CLK90, CLK180, CLK270, CLK2X, CLK2X180, CLKDV, CLKFX, CLKFX180, CLKFXDV, LOCKED,
    output [7:0] STATUS,  // No fault is ever reported.
    (* refused *) input PSEN = 0,
    (* refused *) input PROGEN = 0,
    (* refused *) input FREEZEDCM = 0,
    (* refused *) input DSSEN = 0,
    input PSCLK, PSINCDEC, PROGCLK, PROGDATA,
    output PSDONE, PROGDONE
);
  `REFUSE(SPREAD_SPECTRUM != "NONE", ("SPREAD_SPECTRUM = %0s", SPREAD_SPECTRUM))
  `REFUSE(DUTY_CYCLE_CORRECTION == "FALSE", ("DUTY_CYCLE_CORRECTION = FALSE"))
  localparam real D = CLKIN_DIVIDE_BY_2 == "TRUE" ? 2 : 1;
  // PHASE_SHIFT moves every output by 256ths of the input's period, after any halving.
  localparam real LATE = CLKOUT_PHASE_SHIFT == "NONE" ? 0 : 360 * PHASE_SHIFT / 256;
`define OUTPUT(port, up, down, degrees) \
  backporch_pll #(up, D * down, degrees + LATE * up / (down), 0.5, CLKIN_PERIOD) \
      out_``port (CLKIN, RST, port, );
  `OUTPUT(CLK0, 1, 1, 0) `OUTPUT(CLK90, 1, 1, 90) `OUTPUT(CLK180, 1, 1, 180)
  `OUTPUT(CLK270, 1, 1, 270) `OUTPUT(CLK2X, 2, 1, 0) `OUTPUT(CLK2X180, 2, 1, 180)
  `OUTPUT(CLKFX, CLKFX_MULTIPLY, CLKFX_DIVIDE, 0)
  `OUTPUT(CLKFX180, CLKFX_MULTIPLY, CLKFX_DIVIDE, 180)
  `OUTPUT(CLKFXDV, CLKFX_MULTIPLY, CLKFX_DIVIDE * CLKFXDV_DIVIDE, 0)
`undef OUTPUT
  // In the high-frequency mode CLKDV turns only at edges of CLK0, so a half makes it uneven.
  localparam FAST = DLL_FREQUENCY_MODE == "HIGH" || DLL_FREQUENCY_MODE == "high";
  localparam real DV_DUTY = FAST ? $floor(CLKDV_DIVIDE) / CLKDV_DIVIDE / 2 : 0.5;
  backporch_pll #(1, D * CLKDV_DIVIDE, LATE / CLKDV_DIVIDE, DV_DUTY, CLKIN_PERIOD)
      out_CLKDV (CLKIN, RST, CLKDV, );
  backporch_pll lock (CLKIN, RST, , LOCKED);
  assign {STATUS, PSDONE, PROGDONE} = 1;
endmodule
