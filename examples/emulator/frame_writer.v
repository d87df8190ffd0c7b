// Collects the rows of an interlaced frame, and writes them as a PPM picture. For simulation only.
module frame_writer #(
    parameter WIDTH  = 762,
    parameter HEIGHT = 480
) (
    input wire        clk,
    input wire        vsync,
    input wire        field,
    input wire        de,
    input wire [23:0] rgb
);
  reg [23:0] pixels[0:WIDTH*HEIGHT-1];
  integer row = 0, column = 0;

  always @(posedge clk)
    if (vsync) row <= field ? 1 : 0;
    else if (de) begin
      pixels[row*WIDTH+column] <= rgb;
      column <= column + 1;
    end else if (column != 0) begin
      column <= 0;
      row <= row + 2;
    end

  // Writes the latest frame.
  task write(input [8*32-1:0] name);
    integer file, index;
    reg [23:0] pixel;
    begin
      file = $fopen(name, "w");
      $fwrite(file, "P3\n%0d %0d\n255\n", WIDTH, HEIGHT);
      for (index = 0; index < WIDTH * HEIGHT; index = index + 1) begin
        pixel = pixels[index];
        $fwrite(file, "%0d %0d %0d\n", pixel[23:16], pixel[15:8], pixel[7:0]);
      end
      $fclose(file);
    end
  endtask
endmodule
