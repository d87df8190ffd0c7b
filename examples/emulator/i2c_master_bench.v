// ../i2c_master/ths7327_setup.v sets up an emulated THS7327, ahead of a TLV5734 and of
// ../capture/capture.v. It writes before.ppm while the master is held in reset, and then after.ppm.
//
//   backporch verilog tlv5734 --emulate --buffer --format 4:2:2 --input photo.png
//   iverilog -g2005 -I ../capture i2c_master_bench.v frame_writer.v ../capture/capture.v \
//       ../i2c_master/ths7327_setup.v tlv5734_emulator.v
//   vvp a.out
`timescale 1ns / 1ps

module i2c_master_bench;
  reg clk = 1'b0, master_clk = 1'b0, rst_n = 1'b0, master_rst = 1'b1;
  always #34.921 clk = ~clk;
  always #62.5 master_clk = ~master_clk;
  initial #10 rst_n = 1'b1;

  // Each line of the bus is high unless something pulls it low.
  wire scl_pull, sda_pull, chip_pulls, refused;
  wire scl = master_rst | ~scl_pull;
  wire sda = (master_rst | ~sda_pull) & ~chip_pulls;

  ths7327_setup master (
      .clk(master_clk), .rst(master_rst), .scl_pull(scl_pull), .sda_pull(sda_pull), .sda_in(sda),
      .refused(refused)
  );

  wire [7:0] luma, chroma, flags, r, g, b;
  wire hsync, vsync, de, field, clamp_pulse, de_out;

  tlv5734_emulator chips (
      .clk(clk), .rst(1'b0),
      .scl(scl), .sda_i(sda), .sda_oe(chip_pulls),
      .addr(2'd0), .puc(1'b0), .mux_mode(1'b1), .mux_sel(1'b0),
      .init(1'b1), .oe_n(3'b000), .yuv(1'b1), .extclp(clamp_pulse),
      .port_a(luma), .port_b(chroma), .port_c(flags),
      .hsync(hsync), .vsync(vsync), .de(de), .field(field)
  );

  capture capture (
      .clk(clk), .rst_n(rst_n), .hsync_n(~hsync), .de_in(de),
      .luma(luma), .chroma(chroma), .is_cb(flags[7]), .clamp_out(clamp_pulse),
      .r(r), .g(g), .b(b), .de_out(de_out)
  );

  frame_writer writer (.clk(clk), .vsync(vsync), .field(field), .de(de_out), .rgb({r, g, b}));

  initial begin
    repeat (5) @(posedge vsync);
    writer.write("before.ppm");
    master_rst = 1'b0;
    repeat (4) @(posedge vsync);
    if (refused) $display("The THS7327 did not acknowledge a byte.");
    writer.write("after.ppm");
    $finish;
  end
endmodule
