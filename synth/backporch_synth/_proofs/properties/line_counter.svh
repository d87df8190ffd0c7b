// The TLC5733A's line counter rests at 0 until the first falling edge. From then on it stays between
// gate 2 and the clock on which a line without a sync is given up, whatever EXTCLP does.
`include "sync_gate.svh"

// Table 3: interval C, and the line plus interval E less interval D.
wire [10:0] f_first = 58 - 1;
wire [10:0] f_last = (f_pal ? 1136 + 93 : 910 + 76) - 6 - 1;

always @* begin
  rests_until_locked: assert (gate_line_locked || gate_line_position == 0);
  never_below: assert (!gate_line_locked || gate_line_position >= f_first);
  never_above: assert (gate_line_position <= f_last);

  lemma_overdue: assert (gate_line_overdue == (gate_line_position == f_last));
  lemma_no_candidate: assert (gate_line_locked || !(gate_line_countdown || gate_line_deciding));
end

goal ntsc_reaches_last (.clk, .now(gate_line_position == f_last && !f_pal));
goal pal_reaches_last (.clk, .now(gate_line_position == f_last && f_pal));
