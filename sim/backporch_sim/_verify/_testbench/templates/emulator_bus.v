  // An I2C master, which sets the buffer up at about 330 kHz. Your own can take its place.
  reg scl = 1'b1;
  reg sda_released = 1'b1;
  wire sda_i = sda_released & ~sda_oe;

  task i2c_write(input [6:0] address, input [7:0] register, input [7:0] value);
    // SDA is released for each acknowledge, and the last 0 makes ready for the STOP.
    reg [27:0] bits;
    integer index;
    begin
      bits = {address, 2'b01, register, 1'b1, value, 2'b10};
      #1500 sda_released = 1'b0;
      #1000;
      for (index = 27; index >= 0; index = index - 1) begin
        scl = 1'b0;
        #500 sda_released = bits[index];
        #1500 scl = 1'b1;
        #1000;
      end
      sda_released = 1'b1;
    end
  endtask

  initial begin
@writes@
  end
