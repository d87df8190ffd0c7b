  localparam integer REGRESSION_COUNT = @count@;
  localparam integer PERIOD = @period@;
  reg [@top_bit@:0] regression[0:REGRESSION_COUNT-1];
  reg [@pins_top_bit@:0] written, recent[0:PERIOD-1];
  reg [@again_top_bit@:0] again;
  integer line;

  // Each line of the file is one clock. Then come `again` more, which repeat the recent ones.
  task play_regression;
    $readmemh(REGRESSION, regression);
    if ((regression[REGRESSION_COUNT-1][@top_bit@-:@test_bits@] != 0) !== 1'b1)
      $fatal(1, "FAIL: %s is missing, or has fewer than %0d vectors", REGRESSION, REGRESSION_COUNT);
@start@
    for (line = 0; line < REGRESSION_COUNT; line = line + 1) begin
      {test, again, written} = regression[line];
      recent[index % PERIOD] = written;
      repeat (again + 1) begin
        {
@fields@
        } = recent[index % PERIOD];
@step@
        check;
        index = index + 1;
      end
    end
  endtask
