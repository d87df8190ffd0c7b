// Each of these runs of statements becomes one statement in the compiled design.
module talkative (input clk);
  int n = 0;
  always @(posedge clk) begin
    n <= n + 1;
    if (n == 1000) begin
      $display("n=%0d", n);
      $warning("nearly full");
      $display("carrying on");
      $warning("fuller");
    end
    if (n == 2000) begin
      $write("n=%0d", n);
      $error("FIFO overflow");
    end
  end
endmodule
