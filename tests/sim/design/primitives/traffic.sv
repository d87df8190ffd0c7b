// Each circuit of the dcfifo under the same pseudo-random requests, with a checksum of its outputs.
`timescale 1ns / 1ps

module summed_fifo #(
    parameter FAMILY = "Cyclone IV E", AHEAD = "OFF", IN_BLOCK = "ON", SYNCHRONISED = "FALSE",
    parameter PIPE = 0, HINT = "UNUSED", WRITE_WIDTH = 8, READ_WIDTH = 8
) (input wrclk, rdclk, write, read, input [15:0] data, output [31:0] checksum);
  localparam READ_BITS = $clog2(16 * WRITE_WIDTH / READ_WIDTH);
  wire wrempty, wrfull, rdempty, rdfull;
  wire [3:0] wrusedw;
  wire [READ_BITS-1:0] rdusedw;
  wire [READ_WIDTH-1:0] q;
  dcfifo_mixed_widths #(
      .lpm_width(WRITE_WIDTH), .lpm_widthu(4), .lpm_numwords(16), .lpm_width_r(READ_WIDTH),
      .lpm_widthu_r(READ_BITS), .intended_device_family(FAMILY), .lpm_showahead(AHEAD), .use_eab(IN_BLOCK),
      .clocks_are_synchronized(SYNCHRONISED), .rdsync_delaypipe(PIPE), .wrsync_delaypipe(PIPE), .lpm_hint(HINT)
  ) fifo (.wrclk, .rdclk, .aclr(1'b0), .wrreq(write), .rdreq(read), .data(data[WRITE_WIDTH-1:0]), .q,
      .wrempty, .wrfull, .wrusedw, .rdempty, .rdfull, .rdusedw);

  // A word that is shown ahead means nothing while the FIFO is empty.
  wire [READ_WIDTH-1:0] word = AHEAD == "ON" && rdempty ? 0 : q;
  reg [31:0] writer_sum = 0, reader_sum = 0;
  always @(negedge wrclk) if ($time > 0) writer_sum <= 31 * writer_sum + {wrempty, wrfull, wrusedw};
  always @(negedge rdclk) if ($time > 0) reader_sum <= 31 * reader_sum + {rdempty, rdfull, rdusedw, word};
  assign checksum = writer_sum ^ reader_sum;
endmodule

module traffic (input wrclk, rdclk);
  reg [31:0] writer_noise = 1, reader_noise = 2, age = 0;
  always @(negedge wrclk) if ($time > 0) writer_noise <= 1664525 * writer_noise + 1013904223;
  always @(negedge rdclk) if ($time > 0) reader_noise <= 1664525 * reader_noise + 1013904223;
  always @(negedge wrclk) if ($time > 0) age <= age + 1;
  // The writer and the reader take turns to be the busier, so that the FIFOs fill and drain.
  wire write = writer_noise[31:28] < (age[7] ? 1 : 14);
  wire read = reader_noise[31:28] < (age[7] ? 14 : 2);

`define FIFO(name, parameters) \
  wire [31:0] name; \
  summed_fifo #parameters fifo_``name (wrclk, rdclk, write, read, writer_noise[27:12], name); \
  always @(posedge wrclk) if (age == 800) $display("checksum %0s %h", `"name`", name);
  `FIFO(usual, (.PIPE(0)))
  `FIFO(ahead, (.AHEAD("ON"), .PIPE(5)))
  `FIFO(synchronised, (.SYNCHRONISED("TRUE")))
  `FIFO(narrowing, (.WRITE_WIDTH(16), .READ_WIDTH(4), .AHEAD("ON")))
  `FIFO(widening, (.WRITE_WIDTH(4), .READ_WIDTH(16)))
  `FIFO(logic_cells, (.IN_BLOCK("OFF"), .AHEAD("ON")))
  `FIFO(related, (.IN_BLOCK("OFF"), .SYNCHRONISED("TRUE")))
  `FIFO(cyclone_2_small, (.FAMILY("Cyclone II"), .PIPE(3), .HINT("MAXIMIZE_SPEED=5,")))
  `FIFO(cyclone_2_fast, (.FAMILY("Cyclone II"), .PIPE(3), .HINT("MAXIMIZE_SPEED=7,")))
  `FIFO(cyclone, (.FAMILY("Cyclone")))
  `FIFO(stratix_ahead, (.FAMILY("stratix gx"), .AHEAD("ON")))
`undef FIFO
endmodule
