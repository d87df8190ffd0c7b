// Altera's FIFOs. The flags' latencies are those of the FIFO Intel FPGA IP User Guide,
// "FIFO Output Status Flag and Latency". Each side counts its words, and sees the other's count late.

module scfifo #(
    parameter lpm_width = 1, lpm_widthu = 1, lpm_numwords = 2, lpm_showahead = "OFF",
    parameter add_ram_output_register = "OFF", use_eab = "ON",
    parameter almost_full_value = 0, almost_empty_value = 0,
    parameter overflow_checking = "ON", underflow_checking = "ON", allow_rwcycle_when_full = "OFF",
    parameter enable_ecc = "FALSE", maximum_depth = 0, maximize_speed = 5, ram_block_type = "AUTO",
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "scfifo"
) (
    input clock, input aclr = 0, input sclr = 0, input wrreq, input rdreq,
    input [lpm_width-1:0] data,
    output [lpm_width-1:0] q,
    output [lpm_widthu-1:0] usedw,
    output empty, full, almost_empty, almost_full,
    (* refused *) output [1:0] eccstatus
);
  `REFUSE(lpm_showahead != "ON" && lpm_showahead != "OFF", ("lpm_showahead = %0s", lpm_showahead))
  localparam AHEAD = lpm_showahead == "ON", BITS = $clog2(lpm_numwords);
  localparam LATE = use_eab == "OFF" ? 0 : 0 + AHEAD + (add_ram_output_register == "ON");

  reg [lpm_width-1:0] words[0:2**BITS-1], last = 0;
  reg [BITS:0] written = 0, read = 0;
  wire [BITS:0] used = written - read;
  wire [BITS:0] readable;
  backporch_delay #(BITS + 1, LATE) through_memory (clock, 1'b1, aclr, sclr, written, readable);

  wire reads = rdreq && (!empty || underflow_checking == "OFF");
  wire room = !full || overflow_checking == "OFF" || allow_rwcycle_when_full == "ON" && reads;
  always @(posedge clock) if (wrreq && room) words[written[BITS-1:0]] <= data;
  always @(posedge clock or posedge aclr)
    if (aclr) {written, read, last} <= 0;
    else if (sclr) begin
      {written, read} <= 0;
      if (add_ram_output_register == "ON") last <= 0;
    end else begin
      written <= written + (wrreq && room);
      read <= read + reads;
      if (reads) last <= words[read[BITS-1:0]];
    end

  // With no word to show ahead, a block memory keeps the last one, and logic cells show 0.
  wire [lpm_width-1:0] idle = AHEAD && use_eab == "OFF" ? 0 : last;
  assign q = AHEAD && !empty ? words[read[BITS-1:0]] : idle;
  assign usedw = used, empty = readable == read, full = used == lpm_numwords;
  assign almost_empty = used < almost_empty_value, almost_full = used >= almost_full_value;
endmodule

module dcfifo #(
    parameter lpm_width = 1, lpm_widthu = 1, lpm_numwords = 2, lpm_showahead = "OFF",
    parameter rdsync_delaypipe = 0, wrsync_delaypipe = 0, delay_rdusedw = 1, delay_wrusedw = 1,
    parameter overflow_checking = "ON", underflow_checking = "ON", add_usedw_msb_bit = "OFF",
    parameter write_aclr_synch = "OFF", read_aclr_synch = "OFF", clocks_are_synchronized = "FALSE",
    parameter add_ram_output_register = "OFF", use_eab = "ON", enable_ecc = "FALSE",
    parameter maximize_speed = 5, ram_block_type = "AUTO",
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "dcfifo"
) (
    input wrclk, input wrreq, input rdclk, input rdreq, input aclr = 0,
    input [lpm_width-1:0] data,
    output [lpm_width-1:0] q,
    output [lpm_widthu-1:0] wrusedw, rdusedw,
    output wrempty, wrfull, rdempty, rdfull,
    (* refused *) output [1:0] eccstatus
);
  dcfifo_mixed_widths #(
      .lpm_width(lpm_width), .lpm_widthu(lpm_widthu), .lpm_numwords(lpm_numwords),
      .lpm_showahead(lpm_showahead), .delay_rdusedw(delay_rdusedw), .delay_wrusedw(delay_wrusedw),
      .rdsync_delaypipe(rdsync_delaypipe), .wrsync_delaypipe(wrsync_delaypipe),
      .overflow_checking(overflow_checking), .underflow_checking(underflow_checking),
      .write_aclr_synch(write_aclr_synch), .read_aclr_synch(read_aclr_synch),
      .clocks_are_synchronized(clocks_are_synchronized), .use_eab(use_eab),
      .add_ram_output_register(add_ram_output_register),
      .intended_device_family(intended_device_family), .lpm_hint(lpm_hint)
  ) fifo (.wrclk, .wrreq, .rdclk, .rdreq, .aclr, .data, .q, .wrusedw, .rdusedw,
          .wrempty, .wrfull, .rdempty, .rdfull);
endmodule

// The wider side has the first of the narrower side's words in its low bits.
//
// Quartus builds one of three circuits, which differ in their flags:
// - LOW_LATENCY compares the two sides' counts. Nearly every FIFO since the Cyclone II is this one.
// - RELATED does the same with no synchronisers, for clocks that are declared synchronised.
// - LEGACY keeps its flags in registers, which follow the counts late.
module dcfifo_mixed_widths #(
    parameter lpm_width = 1, lpm_widthu = 1, lpm_numwords = 2, lpm_showahead = "OFF",
    parameter lpm_width_r = lpm_width, lpm_widthu_r = lpm_widthu,
    parameter rdsync_delaypipe = 0, wrsync_delaypipe = 0, delay_rdusedw = 1, delay_wrusedw = 1,
    parameter overflow_checking = "ON", underflow_checking = "ON", add_usedw_msb_bit = "OFF",
    parameter write_aclr_synch = "OFF", read_aclr_synch = "OFF", clocks_are_synchronized = "FALSE",
    parameter add_ram_output_register = "OFF", use_eab = "ON", enable_ecc = "FALSE",
    parameter maximize_speed = 5, ram_block_type = "AUTO",
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "dcfifo_mixed_widths"
) (
    input wrclk, input wrreq, input rdclk, input rdreq, input aclr = 0,
    input [lpm_width-1:0] data,
    output [lpm_width_r-1:0] q,
    output [lpm_widthu-1:0] wrusedw,
    output [lpm_widthu_r-1:0] rdusedw,
    output wrempty, wrfull, rdempty, rdfull,
    (* refused *) output [1:0] eccstatus
);
  // A design may give a literal or a `string`, and only a cast takes both.
  typedef logic [8*256-1:0] text;

  // A family's name in capitals and without spaces, since Quartus takes it in any of these forms.
  function automatic [255:0] plain_name(input text name);
    integer n;
    reg [7:0] letter;
    plain_name = 0;
    for (n = 31; n >= 0; n = n - 1) begin
      letter = name[8*n+:8];
      if (letter >= "a") letter = letter - "a" + "A";
      if (letter > " ") plain_name = {plain_name[247:0], letter};
    end
  endfunction

  function automatic asks_for_speed(input text hint);
    integer n;
    asks_for_speed = 0;
    for (n = 0; n < 240; n = n + 1)
      if (hint[8*n+8+:48] == "SPEED=" && hint[8*n+:8] > "5") asks_for_speed = 1;
  endfunction

  localparam [255:0] FAMILY = plain_name(text'(intended_device_family));
  localparam FIRST_GENERATION = FAMILY == "CYCLONE" || FAMILY == "STRATIX" || FAMILY == "STRATIXGX"
      || FAMILY == "MAXII" || FAMILY == "MAXV";
  localparam SECOND_GENERATION = FAMILY == "CYCLONEII" || FAMILY == "STRATIXII"
      || FAMILY == "STRATIXIIGX" || FAMILY == "ARRIAGX" || FAMILY == "HARDCOPYII";
  localparam AHEAD = lpm_showahead == "ON";
  localparam IN_BLOCK = use_eab != "OFF";
  localparam REGISTERED = add_ram_output_register == "ON";
  localparam SYNCHRONISED = clocks_are_synchronized == "TRUE";
  localparam MIXED = lpm_width_r != lpm_width;
  localparam LOW_LATENCY = FIRST_GENERATION ? IN_BLOCK && AHEAD && !REGISTERED
                                            : IN_BLOCK || MIXED || lpm_numwords < 16 && !SYNCHRONISED;
  localparam RELATED = !LOW_LATENCY && SYNCHRONISED;
  localparam LEGACY = !LOW_LATENCY && !SYNCHRONISED;

  // The clocks that a count takes to reach the other side.
  function automatic integer stages(input integer delaypipe);
    integer pipe;
    pipe = delaypipe;
    if (pipe == 0) pipe = FIRST_GENERATION || SYNCHRONISED ? 3 : 4;
    if (LEGACY) stages = pipe + 1;
    else if (LOW_LATENCY && pipe > 3) stages = pipe - 2;
    else stages = 1;
  endfunction

  // The clocks that a count takes to reach its own side's port.
  function automatic integer count_delay(input integer asked);
    if (RELATED) count_delay = 0;
    else if (LOW_LATENCY && asked > 2) count_delay = 2;
    else count_delay = asked;
  endfunction

  localparam TO_READER = stages(rdsync_delaypipe);
  localparam TO_WRITER = stages(wrsync_delaypipe);
  localparam CELL = lpm_width_r < lpm_width ? lpm_width_r : lpm_width;
  localparam IN = lpm_width / CELL, OUT = lpm_width_r / CELL;
  localparam BITS = $clog2(lpm_numwords * IN), CELLS = 2 ** BITS;
  localparam CAPACITY = RELATED ? lpm_numwords : FIRST_GENERATION ? CELLS - 1 : CELLS;
  `REFUSE(lpm_showahead != "ON" && lpm_showahead != "OFF", ("lpm_showahead = %0s", lpm_showahead))
  `REFUSE(!SYNCHRONISED && clocks_are_synchronized != "FALSE",
          ("clocks_are_synchronized = %0s", clocks_are_synchronized))
  `REFUSE(CELL << $clog2(IN * OUT) != lpm_width + lpm_width_r - CELL, ("lpm_width_r = %0d", lpm_width_r))
  `REFUSE(MIXED && FIRST_GENERATION,
          ("lpm_width_r = %0d with intended_device_family = %0s", lpm_width_r, intended_device_family))

  localparam WRITE_RELEASE = LOW_LATENCY && write_aclr_synch == "ON" ? 2 : 0;
  localparam READ_RELEASE = LOW_LATENCY && read_aclr_synch == "ON" ? 2 : 0;
  wire write_released, read_released;
  backporch_delay #(1, WRITE_RELEASE) write_release (wrclk, 1'b1, aclr, 1'b0, 1'b1, write_released);
  backporch_delay #(1, READ_RELEASE) read_release (rdclk, 1'b1, aclr, 1'b0, 1'b1, read_released);

  reg [CELL-1:0] cells[0:CELLS-1];
  initial for (int n = 0; n < CELLS; n++) cells[n] = 0;
  reg [BITS:0] written = 0, published = 0, read = 0;
  wire [BITS:0] written_seen, read_seen;
  backporch_delay #(BITS + 1, TO_READER) to_reader (rdclk, 1'b1, aclr, 1'b0, published, written_seen);
  backporch_delay #(BITS + 1, TO_WRITER) to_writer (wrclk, 1'b1, aclr, 1'b0, read, read_seen);

  // A wide word takes up room until all of it is read, and can be read once all of it is written.
  wire [BITS:0] writer_used = written - read_seen, reader_used = written_seen - read;
  wire [lpm_widthu-1:0] writer_words = (writer_used + IN - 1) / IN;
  wire [lpm_widthu_r-1:0] reader_words = reader_used / OUT;
  backporch_delay #(lpm_widthu, count_delay(delay_wrusedw)) writer_count (
      wrclk, 1'b1, aclr, 1'b0, writer_words, wrusedw);
  backporch_delay #(lpm_widthu_r, count_delay(delay_rdusedw)) reader_count (
      rdclk, 1'b1, aclr, 1'b0, reader_words, rdusedw);

  if (LEGACY) begin : registered
    backporch_legacy_flags #(BITS + 1, lpm_numwords) flags (
        .wrclk, .wrreq, .rdclk, .rdreq, .aclr, .writer_used, .reader_used,
        .wrempty, .wrfull, .rdempty, .rdfull);
  end else begin : compared
    // To save area, older families take wrempty and rdfull from the other side's flag.
    localparam SAVES_AREA = SECOND_GENERATION && !asks_for_speed(text'(lpm_hint));
    localparam COPIES_EMPTY = LOW_LATENCY && (FIRST_GENERATION || SAVES_AREA && TO_WRITER == 1);
    localparam COPIES_FULL = LOW_LATENCY && (FIRST_GENERATION || SAVES_AREA && TO_READER == 1);
    assign wrfull = writer_used > CAPACITY - IN || !write_released;
    assign rdempty = reader_used < OUT || !read_released;
    if (COPIES_EMPTY) begin : copied_empty
      wire sent, has_words;
      backporch_delay send (rdclk, 1'b1, aclr, 1'b0, !rdempty, sent);
      backporch_delay take (wrclk, 1'b1, aclr, 1'b0, sent, has_words);
      assign wrempty = !has_words;
    end else assign wrempty = writer_used < OUT;
    if (COPIES_FULL) begin : copied_full
      wire sent;
      backporch_delay send (wrclk, 1'b1, aclr, 1'b0, wrfull, sent);
      backporch_delay take (rdclk, 1'b1, aclr, 1'b0, sent, rdfull);
    end else assign rdfull = reader_used == CAPACITY;
  end

  wire writes = wrreq && write_released && (!wrfull || overflow_checking == "OFF");
  always @(posedge wrclk)
    for (int n = 0; n < IN; n++) if (writes && !aclr) cells[written[BITS-1:0]+n] <= data[n*CELL+:CELL];
  always @(posedge wrclk or posedge aclr)
    if (aclr) {written, published} <= 0;
    else begin
      if (writes) written <= written + IN;
      published <= written;
    end

  wire reads = rdreq && read_released && (!rdempty || underflow_checking == "OFF");
  always @(posedge rdclk or posedge aclr)
    if (aclr) read <= 0;
    else if (reads) read <= read + OUT;

  // To show ahead, the low-latency circuit fetches the next word at every clock, written or not.
  localparam PREFETCHES = AHEAD && LOW_LATENCY;
  wire [BITS-1:0] place = PREFETCHES && reads ? read + OUT : read;
  wire [lpm_width_r-1:0] word;
  for (genvar n = 0; n < OUT; n++) assign word[n*CELL+:CELL] = cells[place+n];

  // The first generation's block memories cannot clear their output, unless it has a register.
  localparam KEEPS_WORD = FIRST_GENERATION && (RELATED ? IN_BLOCK || !REGISTERED : IN_BLOCK && !REGISTERED);
  wire [lpm_width_r-1:0] fetched;
  backporch_delay #(lpm_width_r) fetch (
      rdclk, PREFETCHES || reads && !aclr, aclr && !KEEPS_WORD, 1'b0, word, fetched);
  assign q = AHEAD && !PREFETCHES ? word : fetched;
endmodule

// The flags of the legacy dcfifo. Each side works from its count of one clock ago. It allows for
// that by calling itself full three words early, and by remembering its last request.
module backporch_legacy_flags #(parameter WIDTH = 1, WORDS = 4) (
    input wrclk, wrreq, rdclk, rdreq, aclr,
    input [WIDTH-1:0] writer_used, reader_used,
    output wrempty, wrfull, rdempty, rdfull
);
  localparam NEARLY_FULL = WORDS - 3;
  wire [WIDTH-1:0] writer_had, reader_had;
  wire just_wrote, just_read;
  backporch_delay #(WIDTH + 1) writer_past (
      wrclk, 1'b1, aclr, 1'b0, {writer_used, wrreq}, {writer_had, just_wrote});
  backporch_delay #(WIDTH + 1) reader_past (
      rdclk, 1'b1, aclr, 1'b0, {reader_used, rdreq && !rdempty}, {reader_had, just_read});

  wire writer_will_have = wrreq || just_wrote || !wrempty && writer_had != 0;
  wire takes_last = rdreq && reader_had == just_read + 1;
  wire reader_will_have = rdempty ? reader_had > just_read : !takes_last;
  wire writer_has, reader_has;
  backporch_delay #(2) writer_flags (
      wrclk, 1'b1, aclr, 1'b0, {writer_will_have, writer_had >= NEARLY_FULL}, {writer_has, wrfull});
  backporch_delay #(2) reader_flags (
      rdclk, 1'b1, aclr, 1'b0, {reader_will_have, reader_had >= NEARLY_FULL}, {reader_has, rdfull});
  assign wrempty = !writer_has;
  assign rdempty = !reader_has;
endmodule
