// The THS7327's bus decoder invents nothing, so the proofs that build on it hold at the pins.
// Spikes aside, a START needs SDA to fall, and a STOP to rise, within one SCL pulse. A bit is the
// end of an SCL pulse that held neither, with a level that SDA had in that pulse.
localparam F_SPIKE = (64'd1 * `SPIKE_NS * `CLK_HZ + 999_999_999) / 1_000_000_000;

wire f_scl = i2c_bus_scl_filter_level;
wire f_sda = i2c_bus_sda_filter_level;
bus_line #(F_SPIKE) scl_line (
    .clk, .rst, .pin(scl), .level(f_scl), .differed_for(i2c_bus_scl_filter_differed_for)
);
bus_line #(F_SPIKE) sda_line (
    .clk, .rst, .pin(sda_i), .level(f_sda), .differed_for(i2c_bus_sda_filter_differed_for)
);

// Within this SCL pulse: the levels that SDA has had, as bits 0 and 1, and any START or STOP.
wire [1:0] f_levels;
wire f_earlier_condition;
wire f_had_condition = f_earlier_condition || i2c_bus_start || i2c_bus_stop;
delay #(.WIDTH(2), .INITIAL(3)) f_levels_delay (
    .clk, .rst, .now(f_scl ? f_levels | 2'b01 << f_sda : 2'b00), .earlier(f_levels)
);
delay f_condition_delay (.clk, .rst, .now(f_scl && f_had_condition), .earlier(f_earlier_condition));

wire f_earlier_sda;
delay #(.INITIAL(1)) f_sda_delay (.clk, .rst, .now(f_sda), .earlier(f_earlier_sda));

// The decoder reports one clock later, and a condition only if SCL outlasts SDA's level by a clock.
wire f_may_start, f_may_stop, f_may_be_bit;
delay #(.WIDTH(3)) f_report_delay (
    .clk, .rst,
    .now({
      f_scl && !f_earlier_sda && &f_levels,
      f_scl && f_earlier_sda && &f_levels,
      !f_scl && f_levels[i2c_bus_level] && !f_had_condition
    }),
    .earlier({f_may_start, f_may_stop, f_may_be_bit})
);

always @* begin
  start_is_real: assert (!i2c_bus_start || f_may_start);
  stop_is_real: assert (!i2c_bus_stop || f_may_stop);
  bit_is_real: assert (!i2c_bus_bit || f_may_be_bit);

  lemma_level: assert (!i2c_bus_has_level || f_levels[i2c_bus_level]);
  lemma_first_level: assert (i2c_bus_has_level || !(i2c_bus_is_bit || f_had_condition));
  lemma_moved: assert (
    !i2c_bus_has_moved || i2c_bus_has_level && &f_levels && f_earlier_sda != i2c_bus_level
  );
  lemma_is_bit: assert (!i2c_bus_is_bit || !f_had_condition);
end

goal spike_is_ignored (.clk, .now(i2c_bus_sda_filter_differed_for == F_SPIKE && sda_i && f_sda));
goal start_is_seen (.clk, .now(i2c_bus_start));
goal bit_is_seen (.clk, .now(i2c_bus_bit));
goal stop_is_seen (.clk, .now(i2c_bus_stop));
