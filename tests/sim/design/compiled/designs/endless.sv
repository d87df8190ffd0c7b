// A loop that never ends, at the place that the plusarg `where` chooses.
module endless (input clk, output logic [7:0] q = 0);
  int where = 0;
  int clocks = 0;

  // Four bits never reach 16.
  task automatic go_round;
    for (logic [3:0] i = q[0]; i < 16; i++) q = q + i;
  endtask

  initial begin
    void'($value$plusargs("where=%d", where));
    if (where == 1) go_round;
  end

  always @(posedge clk) begin
    clocks <= clocks + 1;
    if (clocks == 1000 && where == 2) go_round;
    while (clocks == 1000 && where == 4) $display("%1000d", q);
  end

  final if (where == 3) go_round;
endmodule
