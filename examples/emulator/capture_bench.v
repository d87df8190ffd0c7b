// ../capture/capture.v behind an emulated TLV5734, with no Python. It writes capture.ppm.
//
//   backporch verilog tlv5734 --emulate --format 4:2:2 --input photo.png
//   iverilog -g2005 -I ../capture capture_bench.v frame_writer.v ../capture/capture.v \
//       tlv5734_emulator.v
//   vvp a.out
//
// With -Pcapture_bench.CLAMP_DELAY=300 the clamp pulse falls into the picture, and spoils it.
// With `vvp a.out +vcd=FILE` it also writes the design's output for `backporch judge`.
`timescale 1ns / 1ps

module capture_bench;
  parameter CLAMP_DELAY = 12;
  // The clamp settles during the first frame, and the second makes the picture.
  parameter LINES = 1055;

  reg clk = 1'b0, rst_n = 1'b0;
  always #34.921 clk = ~clk;
  initial #10 rst_n = 1'b1;

  wire [7:0] luma, chroma, flags, r, g, b;
  wire hsync, vsync, de, field, clamp_pulse, de_out;

  tlv5734_emulator chip (
      .clk(clk), .rst(1'b0), .init(1'b1), .oe_n(3'b000), .yuv(1'b1), .extclp(clamp_pulse),
      .port_a(luma), .port_b(chroma), .port_c(flags),
      .hsync(hsync), .vsync(vsync), .de(de), .field(field)
  );

  capture #(.CLAMP_DELAY(CLAMP_DELAY)) capture (
      .clk(clk), .rst_n(rst_n), .hsync_n(~hsync), .de_in(de),
      .luma(luma), .chroma(chroma), .is_cb(flags[7]), .clamp_out(clamp_pulse),
      .r(r), .g(g), .b(b), .de_out(de_out)
  );

  frame_writer writer (.clk(clk), .vsync(vsync), .field(field), .de(de_out), .rgb({r, g, b}));

  reg [8*256:1] waves;
  initial
    if ($value$plusargs("vcd=%s", waves)) begin
      $dumpfile(waves);
      $dumpvars(0, clk, r, g, b, de_out, vsync, field);
    end

  initial begin
    repeat (LINES) @(posedge hsync);
    writer.write("capture.ppm");
    $finish;
  end
endmodule
