"""What only Quartus accepts runs as it would there, and each edit is reported with its line."""

from pathlib import Path

import pytest

from backporch_sim import cosim
from backporch_sim._design._hdl._lists import GivenSources
from backporch_sim._design._hdl._request import Purpose, Request
from backporch_sim._design._hdl._sources import read_design

DESIGN = Path(__file__).with_name("mends.sv")


def test_each_edit_is_reported_with_its_line(read):
    design = read(DESIGN, "lenient", black_boxes=["cpu"])
    lines = DESIGN.read_text().splitlines()
    reports = [text.removeprefix(f"{DESIGN}:").split(": ", 1) for text in design.warnings]
    reported = [(lines[int(line) - 1], report) for line, report in reports]
    expected = [
        ("cut = 4'h1F", "more digits than its width"),
        ("again = 9", "the port again is declared again"),
        (".y(widened),)", "a stray comma"),
        (".LPM_WIDTHA", "taken in lower case"),
        ("widen a (one, p)", "connected as there: one, two"),
        ("`TOO_LONG;", "more digits than its width"),
        (".pad(0)", "the inout pad is given a number"),
        ("a[7 -: PAD]", "a select of no bits"),
        ("wire [7:0] q = 8'd200", "the port q is declared again"),
        ("reg signed [7:0] q", "the port q is declared again"),
        ("held <= port_a", "taken for a reg: held"),
        ("widen a (one, p)", "a new net of one bit: four, three"),
    ]
    assert len(reported) == len(expected)
    for (line, report), (code, words) in zip(reported, expected, strict=True):
        assert code in line
        assert words in report
    assert "a cast among real numbers" in design.notes[0]


@pytest.mark.signoff
def test_what_quartus_accepts_runs_as_it_would_there():
    result = cosim(DESIGN, top="lenient", chip="tlv5734", standard="240p", black_boxes=["cpu"])
    assert result.passed, result.failures
    ports = {name: set(values.tolist()) for name, values in result.ports.items()}
    right = {"offset": 12, "widened": 0x5A, "cut": 0xF, "again": 9, "boxed": 0, "product": 6}
    right |= {"p": 21, "q": 22, "r": 0, "both": 21 << 8 | 22, "from_macro": 0xA5}
    right |= {"beside": 77, "extended": 0xFFFD}
    assert {name: ports[name] for name in right} == {name: {n} for name, n in right.items()}
    assert ports["state"] == {1, 2, 4}
    for name in ("held", "through_pads"):
        assert (result.ports[name][1:] == result.ports["port_a"][:-1]).all()


LEGAL = """`default_nettype none
module t(input wire clk);
  wire signed [15:0] wide;
  part u(wide);
  reg [7:0] m[0:1];
  localparam int N = 3;
  initial begin
    m[0] = 1; m[1] = 2; $writememh("m.hex", m); m[0] = 9; $readmemh("m.hex", m);
  end
  always @(posedge clk) $error("%0d %h %.1f", m[0], wide, 1.5 * (int'(N) + 1));
endmodule
"""
SIGNED = """module part(wide);
  output [15:0] wide;
  half h(8'hFA, wide);
  assign undeclared = 1;
endmodule
module half(a, y);
  input signed [7:0] a;
  output [15:0] y;
  wire [7:0] a, other;
  assign y = a >>> 1;
endmodule
"""


@pytest.mark.signoff
def test_legal_text_that_verilator_refuses_keeps_its_meaning(write):
    write({"p/t.sv": LEGAL, "p/part.v": SIGNED, "p/m.hex": "55 66"})
    result = cosim("p", top="t", chip="tlv5734", standard="240p")
    assert result.failures[0].endswith(": 1 fffd 6.0")


def test_wired_logic_is_warned_of(write, read):
    write({"t.v": "module t; wand a; assign a = 1; assign a = 0; endmodule"})
    [warning] = read().warnings
    assert "may resolve a wand or a wor wrongly" in warning


@pytest.mark.parametrize(("purpose", "count"), [(Purpose.VERILATOR, 2), (Purpose.ICARUS, 0)])
def test_only_a_run_on_verilator_is_warned_of_its_limits(write, purpose, count):
    write(
        {"t.v": "module t; wand a; wire b; assign a = 1; assign a = 0; assign #3 b = a; endmodule"}
    )
    request = Request(GivenSources(files=[Path("t.v")]), "t", purpose=purpose)
    assert len(read_design(request).warnings) == count
