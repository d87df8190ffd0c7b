"""A design without a picture is told of nets with two drivers or none, and of tied resets."""

import pytest

from backporch_common.errors import InputError
from backporch_sim._design._hdl._leads import leads

TWO_DRIVERS = """\
module stage(input c, input [23:0] d, output reg [23:0] q); always @(posedge c) q <= d; endmodule
module t(input clk, de, input [7:0] port_a, port_b, port_c, output reg [23:0] px, output reg on);
  wire [24:0] bundle;
  wire [23:0] colour = bundle[23:0];  // This is written backwards.
  stage s(clk, {port_a, port_b, port_c}, colour);
  assign bundle[24] = de;
  always @(posedge clk) {on, px} <= bundle;
endmodule
"""
CORE = """module core(input clk, rst_n, output reg [7:0] q);
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 8'hff; else q <= q;
endmodule
"""
WATCH = {"watch": {"ycbcr": "px", "de": "on"}, "timing_delay": 6}


@pytest.mark.signoff
def test_a_flat_picture_names_the_nets_and_so_does_a_build_that_fails(write, simulate, caplog):
    write({"t.v": TWO_DRIVERS})
    result, _ = simulate(**WATCH)
    assert not result.passed
    two_drivers = "colour has two drivers, at t.v:4 and t.v:5"
    assert result.warnings == [two_drivers, "nothing drives bundle[23:0], of t.v:3"]
    with pytest.raises(InputError, match=r"^t\.v:\d: "):
        simulate(**WATCH, trace="waves.vcd", trace_lines=range(3, 4))
    assert two_drivers in caplog.messages


@pytest.mark.parametrize(
    ("body", "tied", "driven", "words"),
    [
        ("core u(clk, 1'b1, y);", {}, [], "the reset u.rst_n, of t.v:2, is tied to 1; "),
        ("wire r = 0; core u(clk, !r, y);", {}, [], "the reset u.rst_n, of t.v:2, is tied to 1; "),
        ("core u(clk, ~key, y);", {"key": 0}, [], "u.rst_n, of t.v:2, follows --tie key=0; "),
        ("core u(clk, ~key, y);", {}, ["key"], None),
        ("core u(clk, 1'b1, y);", {}, ["u.rst_n"], None),
        ("core u(clk, key, ), v(clk, key, y);", {}, [], None),
        ("assign y[3:0] = 0;", {}, [], "nothing drives y[7:4], of t.v:4"),
        ("reg [0:3] r; always @* r[0:1] = 0; assign y = r;", {}, [], "nothing drives r[2:3]"),
        ("wire [7:0] n; assign y = n;", {"n": 5}, [], None),
        ("wire [7:0] n; cpu c(n); assign y = n;", {}, [], None),
        ("wire unused; always @(posedge clk) y <= 0;", {}, [], None),
        ("assign y = key ? 1 : 8'bz; assign y = key ? 8'bz : 2;", {}, [], None),
        ("assign y[3:0] = 1; assign y[7:4] = 2;", {}, [], None),
        ("assign y[4:0] = 1; assign y[7:4] = 2;", {}, [], "y has two drivers"),
    ],
)
def test_only_what_is_so_is_named(body, tied, driven, words, write, read):
    write({"t.v": f"{CORE}module t(input clk, key, output [7:0] y); {body} endmodule\n"})
    found = leads(read(black_boxes=["cpu"]), tied, driven)
    assert [words in text for text in found] == [True] if words else found == []
