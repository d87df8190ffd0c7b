// A TLV5734 as somebody else might write it from the datasheet: with real three-state pins, no
// reset, and a clamp that acts at once. Check it with
//
//   backporch regress tlv5734 --verilog my_tlv5734.v --datasheet-only
module my_tlv5734 (
    input  wire       clk,
    input  wire [7:0] code_a, code_b, code_c,
    input  wire [1:0] mode,
    input  wire       init,
    input  wire [2:0] oe_n,
    input  wire       extclp,
    input  wire       yuv,
    output wire [7:0] port_a, port_b, port_c,
    output wire [2:0] clp_out
);
  localparam FORMAT_411 = 2'b00, FORMAT_444 = 2'b01;

  // Each sample waits for five clocks, and INIT waits with it.
  reg [39:0] line_a = 0, line_b = 0, line_c = 0;
  reg [5:0] line_init = 0;
  always @(posedge clk) begin
    line_a <= {line_a[31:0], code_a};
    line_b <= {line_b[31:0], code_b};
    line_c <= {line_c[31:0], code_c};
    line_init <= {line_init[4:0], init};
  end

  // The sample on the pins, its place in the format, and the chroma that is being sent.
  reg [7:0] a = 0, b = 0, c = 0, held_b = 0, held_c = 0;
  reg [1:0] slot = 0;
  wire [1:0] next_slot = line_init[4] && !line_init[5] ? 2'd0 : slot + 2'd1;
  always @(posedge clk) begin
    {a, b, c} <= {line_a[39:32], line_b[39:32], line_c[39:32]};
    slot <= next_slot;
    if (mode == FORMAT_411 ? next_slot == 0 : !next_slot[0])
      {held_b, held_c} <= {line_b[39:32], line_c[39:32]};
  end

  wire [7:0] rest_b = held_b << 2 * slot, rest_c = held_c << 2 * slot;
  wire [7:0] word_b = mode == FORMAT_444 ? b : slot[0] ? held_c : held_b;
  wire [1:0] flags = mode == FORMAT_411 ? {slot == 0, slot == 3} : {!slot[0], slot[0]};

  assign port_a = oe_n[0] ? 8'bz : a;
  assign port_b[7:4] = oe_n[1] ? 4'bz : mode == FORMAT_411 ? {rest_b[7:6], rest_c[7:6]} : word_b[7:4];
  assign port_b[3:0] = oe_n[1] || mode == FORMAT_411 ? 4'bz : word_b[3:0];
  assign port_c[7:6] = oe_n[2] ? 2'bz : mode == FORMAT_444 ? c[7:6] : flags;
  assign port_c[5:0] = oe_n[2] || mode != FORMAT_444 ? 6'bz : c[5:0];

  // Tables 1 and 2.
  wire [7:0] chroma_level = yuv ? 8'd128 : 8'd16;
  assign clp_out[0] = extclp && a != 8'd16 ? a < 8'd16 : 1'bz;
  assign clp_out[1] = extclp && b != chroma_level ? b < chroma_level : 1'bz;
  assign clp_out[2] = extclp && c != chroma_level ? c < chroma_level : 1'bz;
endmodule
