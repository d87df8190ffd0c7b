  // The limit @symbol@ in ns. A rate that the datasheet lacks keeps the time of the nearest.
  function automatic real least_@symbol@(input real period_ns);
    real mhz;
    integer clocks;
    mhz = period_ns > 0.0 ? 1000.0 / period_ns : 0.0;
    clocks = @slowest@;
@choices@
    least_@symbol@ = (clocks > @fewest@ ? clocks : @fewest@) * period_ns;
  endfunction
