// Captures 4:2:2 from a TLV5734 and sends RGB, a line later, from a line memory.
// It makes the chip's clamp pulse itself.
`include "capture_timing.vh"

module capture #(
    parameter CLAMP_DELAY = `CLAMP_DELAY,
    parameter CLAMP_WIDTH = `CLAMP_WIDTH
) (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       hsync_n,
    input  wire       de_in,
    input  wire [7:0] luma,
    input  wire [7:0] chroma,
    input  wire       is_cb,
    output reg        clamp_out,
    output reg  [7:0] r,
    output reg  [7:0] g,
    output reg  [7:0] b,
    output reg        de_out
);
  // The clamp pulse, timed from the end of the sync.
  reg [10:0] since_sync;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      since_sync <= 11'h7FF;
      clamp_out  <= 1'b0;
    end else begin
      if (!hsync_n) since_sync <= 11'd1;
      else if (since_sync != 11'h7FF) since_sync <= since_sync + 1'b1;
      clamp_out <= since_sync >= CLAMP_DELAY && since_sync < CLAMP_DELAY + CLAMP_WIDTH;
    end

  // DE waits for the chip's pipeline, and then for the chroma's.
  reg [`CHIP_CLOCKS+2:0] de_line = 0;
  always @(posedge clk) de_line <= {de_line[`CHIP_CLOCKS+1:0], de_in};

  // Cb and Cr belong to the even pixels, and an odd pixel takes the mean of its neighbours'.
  reg [7:0] y1 = 0, y2 = 0, y3 = 0, c1 = 0, c2 = 0, c3 = 0, c4 = 0;
  always @(posedge clk) {y3, y2, y1, c4, c3, c2, c1} <= {y2, y1, luma, c3, c2, c1, chroma};
  wire [8:0] cb_sum = is_cb ? c4 + c2 : c3 + c3;
  wire [8:0] cr_sum = is_cb ? c3 + c1 : c2 + c2;

  // One line is written while the line before it is read.
  reg [25:0] memory[0:2047];
  reg [10:0] write_at = 0, read_at = 0, length = 0, column = 0, start = 0;
  reg bank = 1'b0, was_sync = 1'b0;
  wire writing = de_line[`CHIP_CLOCKS+2];
  wire reading = column >= start && read_at < length;
  reg [10:0] first = 0;
  reg [25:0] pixel = 0;
  always @(posedge clk) begin
    was_sync <= !hsync_n;
    column   <= column + 1'b1;
    if (writing) begin
      memory[{bank, write_at[9:0]}] <= {y3, cb_sum, cr_sum};
      write_at <= write_at + 1'b1;
      if (write_at == 0) first <= column;
    end
    if (reading) begin
      pixel   <= memory[{!bank, read_at[9:0]}];
      read_at <= read_at + 1'b1;
    end
    // The end of the sync starts a line, because the last pixels come out after its start.
    if (was_sync && hsync_n) begin
      {bank, length, start} <= {!bank, write_at, first};
      {write_at, read_at, column} <= 0;
    end
  end

  // BT.601, in steps of 1/1024.
  wire signed [20:0] y = $signed({1'b0, pixel[25:18]}) - 16;
  wire signed [20:0] cb = $signed({1'b0, pixel[17:9]}) - 256;
  wire signed [20:0] cr = $signed({1'b0, pixel[8:0]}) - 256;
  wire signed [20:0] grey = 1192 * y + 512;

  function [7:0] limited(input signed [20:0] value);
    limited = value < 0 ? 8'd0 : value >= 256 * 1024 ? 8'd255 : value[17:10];
  endfunction

  reg pixel_valid = 1'b0;
  initial {r, g, b, de_out} = 0;
  always @(posedge clk) begin
    r <= limited(grey + 817 * cr);
    g <= limited(grey - 201 * cb - 416 * cr);
    b <= limited(grey + 1033 * cb);
    {de_out, pixel_valid} <= {pixel_valid, reading};
  end
endmodule
