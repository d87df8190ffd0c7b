
  real bottom_@channel@, top_@channel@;
  assign bottom_@channel@ = @given@ ? @low@ : USUAL_BOTTOM;
  assign top_@channel@ = @given@ ? @high@ : USUAL_TOP;
  @module@_quantiser #(@latency@) quantiser_@channel@ (
      clk, @video@, bottom_@channel@, top_@channel@, @code@, @flags@);
  initial begin
    repeat (2) @(posedge clk);
    if (@lacking@)
      $display("%s: warning: @high@ is not above @low@, so they are taken as %0.2f V and %0.2f V",
               path, USUAL_TOP, USUAL_BOTTOM);
  end
