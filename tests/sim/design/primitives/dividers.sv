// Clock outputs whose phase or duty cycle is not the obvious one, on a clock of 100 MHz.
`timescale 1ns / 1ps

// Prints a clock's period, its high time, and the time from the end of the reset to a rising edge.
module pulse_meter #(parameter NAME = "") (input clock, input sys, input [31:0] age);
  realtime released = 0, rose = 0, period = 0, high = 0;
  always @(negedge clock) high = $realtime - rose;
  always @(posedge clock) begin
    period = $realtime - rose;
    rose = $realtime;
  end
  always @(posedge sys) if (age == 30) released = $realtime;
  always @(negedge sys) if (age == 900) $display("clock %0s %f %f %f", NAME, period, high, rose - released);
endmodule

module dividers (input sys, output reg [31:0] age = 0);
  // The reset ends between two rising edges, and the second of them finds an age of 30.
  reg running = 0;
  wire reset = !running;
  always @(posedge sys) age <= age + 1;
  always @(negedge sys) running <= age >= 30;
`define METER(net) wire net; pulse_meter #(`"net`") meter_``net (net, sys, age);
  `METER(dcm_halved) `METER(dcm_halved_fx) `METER(dcm_fast_dv)
  `METER(cascade) `METER(cascade_shifted) `METER(cascade_odd)
  `METER(by_4) `METER(by_5) `METER(by_3_5) `METER(third) `METER(third_of_shifted) `METER(third_of_input)
`undef METER

  DCM_SP #(
      .CLKIN_PERIOD(10.0), .CLKIN_DIVIDE_BY_2("TRUE"), .CLKOUT_PHASE_SHIFT("FIXED"), .PHASE_SHIFT(32)
  ) halved (.CLKIN(sys), .RST(reset), .CLKFB(dcm_halved), .CLK0(dcm_halved), .CLKFX(dcm_halved_fx));
  wire fast_feedback;
  DCM_SP #(.CLKIN_PERIOD(10.0), .CLKDV_DIVIDE(2.5), .DLL_FREQUENCY_MODE("HIGH")) fast (
      .CLKIN(sys), .RST(reset), .CLKFB(fast_feedback), .CLK0(fast_feedback), .CLKDV(dcm_fast_dv));

  wire [2:0] feedback, cascaded;
  assign {cascade_odd, cascade_shifted, cascade} = cascaded;
  for (genvar n = 0; n < 3; n++) begin : mmcm
    MMCME2_BASE #(
        .CLKIN1_PERIOD(10.0), .CLKFBOUT_MULT_F(10.0), .CLKOUT4_CASCADE("TRUE"), .CLKOUT6_DIVIDE(10),
        .CLKOUT4_DIVIDE(n == 2 ? 3 : 4), .CLKOUT6_DUTY_CYCLE(n == 2 ? 0.3 : 0.5),
        .CLKOUT4_PHASE(n == 1 ? 45.0 : 0.0), .CLKOUT6_PHASE(n == 1 ? 90.0 : 0.0)
    ) u (.CLKIN1(sys), .RST(reset), .PWRDWN(1'b0), .CLKFBIN(feedback[n]), .CLKFBOUT(feedback[n]),
        .CLKOUT4(cascaded[n]));
  end

  // On a simulator with four states, CALIB starts as X. Its fall from there is no pulse.
  reg calibrating;
  wire calibrate = calibrating;
  always @(posedge sys) calibrating <= 0;
  CLKDIV #(.DIV_MODE("4")) four (.HCLKIN(sys), .RESETN(!reset), .CALIB(calibrate), .CLKOUT(by_4));
  CLKDIV #(.DIV_MODE("5")) five (.HCLKIN(sys), .RESETN(!reset), .CALIB(1'b0), .CLKOUT(by_5));
  CLKDIV #(.DIV_MODE("3.5")) half (.HCLKIN(sys), .RESETN(!reset), .CALIB(1'b0), .CLKOUT(by_3_5));

  rPLL #(.FCLKIN("100")) plain (.CLKIN(sys), .RESET(reset), .RESET_P(1'b0), .FDLY(4'd0), .CLKOUTD3(third));
  rPLL #(.FCLKIN("100"), .CLKOUTD3_SRC("CLKOUTP"), .PSDA_SEL("0010"), .DUTYDA_SEL("0100")) shifted (
      .CLKIN(sys), .RESET(reset), .RESET_P(1'b0), .FDLY(4'd0), .CLKOUTD3(third_of_shifted));
  rPLL #(.FCLKIN("100"), .FBDIV_SEL(1), .CLKOUT_BYPASS("true")) bypassed (
      .CLKIN(sys), .RESET(reset), .RESET_P(1'b0), .FDLY(4'd0), .CLKOUTD3(third_of_input));
endmodule
