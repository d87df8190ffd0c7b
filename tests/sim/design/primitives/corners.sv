// Settings in which a vendor's model does something that its guide does not lead one to expect.
`timescale 1ns / 1ps

module corners (
    input clk, sys, other, clear, enable, write, read, high, low,
    output [3:0] narrowing_used,
    output widening_empty, cyclone_empty, cyclone_full, synchronised_empty,
    output [7:0] ahead_word, registered_word, logic_word,
    output [15:0] zero_product,
    output altera_pin, ice_pin, xilinx_pin, ice_fell, set_pin
);
  dividers dividers (.sys, .age());
  traffic traffic (.wrclk(sys), .rdclk(other));

`define SIXTEEN_WORDS .lpm_widthu(4), .lpm_numwords(16)
`define RECENT .intended_device_family("Cyclone IV E")
`define REQUESTS .wrclk(clk), .rdclk(clk), .aclr(clear), .wrreq(write), .rdreq(read)
  dcfifo_mixed_widths #(`SIXTEEN_WORDS, `RECENT, .lpm_width(16), .lpm_width_r(8), .lpm_widthu_r(5))
      narrowing (`REQUESTS, .data(16'd1), .wrusedw(narrowing_used));
  dcfifo_mixed_widths #(`SIXTEEN_WORDS, `RECENT, .lpm_width(8), .lpm_width_r(16), .lpm_widthu_r(3))
      widening (`REQUESTS, .data(8'd1), .wrempty(widening_empty));
  dcfifo #(`SIXTEEN_WORDS, .lpm_width(8), .intended_device_family("Cyclone"))
      cyclone (`REQUESTS, .data(8'd1), .rdempty(cyclone_empty), .wrfull(cyclone_full));
  dcfifo #(`SIXTEEN_WORDS, `RECENT, .lpm_width(8), .clocks_are_synchronized("TRUE"))
      synchronised (`REQUESTS, .data(8'd1), .rdempty(synchronised_empty));
  dcfifo #(`SIXTEEN_WORDS, `RECENT, .lpm_width(8), .lpm_showahead("ON"))
      ahead (`REQUESTS, .data(8'd77), .q(ahead_word));
  scfifo #(`SIXTEEN_WORDS, `RECENT, .lpm_width(8), .add_ram_output_register("ON")) registered (
      .clock(clk), .sclr(clear), .wrreq(write), .rdreq(read), .data(8'd77), .q(registered_word));
  scfifo #(`SIXTEEN_WORDS, `RECENT, .lpm_width(8), .lpm_showahead("ON"), .use_eab("OFF")) logic_cells (
      .clock(clk), .sclr(clear), .wrreq(write), .rdreq(read), .data(8'd77), .q(logic_word));

  altmult_add #(.width_a(8), .width_b(8), .width_result(16), .intended_device_family("Cyclone II"))
      multiplier (.clock0(clk), .dataa(8'd0), .datab(8'd0), .result(zero_product));

  altddio_out #(`RECENT) altera (
      .outclock(clk), .outclocken(enable), .datain_h(high), .datain_l(low), .dataout(altera_pin));
  altddio_out #(`RECENT, .oe_reg("REGISTERED")) preset (
      .outclock(clk), .aset(clear), .oe(1'b0), .datain_h(1'b0), .datain_l(1'b0), .dataout(set_pin));
  SB_IO #(.PIN_TYPE(6'b010000)) ice (
      .PACKAGE_PIN(ice_pin), .OUTPUT_CLK(clk), .CLOCK_ENABLE(enable), .D_OUT_0(high), .D_OUT_1(low));
  wire pad = low;
  SB_IO ice_input (.PACKAGE_PIN(pad), .INPUT_CLK(clk), .CLOCK_ENABLE(enable), .D_IN_1(ice_fell));
  ODDR #(.DDR_CLK_EDGE("SAME_EDGE")) xilinx (
      .C(clk), .CE(enable), .D1(high), .D2(low), .R(1'b0), .S(1'b0), .Q(xilinx_pin));
endmodule
