"""Bad input gets one line that names the cause, before anything is compiled."""

import pytest

from backporch_sim import cosim

TOP = """\
module top(input clk, input [7:0] port_a, input [3:0] gain, output [7:0] y, output ok);
  assign {y, ok} = {port_a, 1'b1};
  EXTRA
endmodule
"""
TIED = "--tie", "gain=3"


@pytest.mark.parametrize(
    ("extra", "words", "cause"),
    [
        ("wire w = ;", TIED, "top.v:3: expected expression"),
        ('`include "gone.vh"', TIED, "top.v:3: gone.vh is not there"),
        ("gone inner();", TIED, "the design has no source for gone;"),
        ("", (), "top has inputs that are not connected: gain;"),
        ("", ("--tie", "gain[2:1]=1"), "not connected: gain[0], gain[3];"),
        ("", ("--tie", "gain=16"), "gain is 4 bits wide, and cannot be tied to '16'"),
        ("", ("--map", "port_b=gian"), "top has no port 'gian' (did you mean gain?)"),
        ("", ("--map", "port_z=gain"), "unknown pin 'port_z'"),
        ("", ("--map", "port_b=gain"), "gain of top is 4 bits wide, but the pin port_b is 8 bits"),
        ("", ("--map", "port_b[4:0]=gain[4:0]"), "choose bits of gain[3:0]"),
        ("", (*TIED, "--map", "de=ok"), "ok is an output of top, but the board drives de"),
        ("", (*TIED, "--map", "port_b=y"), "y is an output of top, but the chip drives port_b"),
        ("", (*TIED, "--map", "de=gain[0]"), "gain[0] of top is driven twice"),
        ("", (*TIED, "--map", "scl_pull=ok"), "add a THS7327 with --buffer"),
        ("", ("--design-clock", "gain=1MHz"), "cannot be a clock"),
        ("", (*TIED, "--design-clock", "clk=fast"), "as a multiple such as 2x, not 'fast'"),
        ("", (*TIED, "-G", "DEPTH=3"), "DEPTH"),
        ("", (*TIED, "-I", "nowhere"), "nowhere: no such include folder"),
        ("", (*TIED, "--watch", "rgb=y,y,y"), "needs its data enable"),
        ("", (*TIED, "--watch", "rgb=y", "--watch", "de=ok"), "rgb takes three ports"),
        ("", (*TIED, "--watch", "rgb=y,y,y", "--watch", "de=y"), "de must be 1 bit wide"),
        ("", (*TIED, "--watch", "de=ok"), "watch one picture"),
        ("", (*TIED, "--trace", "top.v"), "would replace the input top.v"),
        ("", (*TIED, "-o", "seen.bmp"), "unknown type of output '.bmp'"),
        ("", (*TIED, "--top", "other"), "'other'"),
    ],
)
def test_the_cause_is_named(refused, tmp_path, extra, words, cause):
    (tmp_path / "top.v").write_text(TOP.replace("EXTRA", extra))
    assert cause in refused("cosim", "top.v", "--top", "top", "--chip", "tlv5734", *words)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "top.sv",
            "module top(input [7:0] rows[2]); endmodule\n",
            "port rows of top is an unpacked",
        ),
        ("top.sv", "module top(input real volts); endmodule\n", "port volts of top is an unpacked"),
        ("top.py", "import math\nmath.nothing\n", "top.py:2: AttributeError"),
        ("top.py", "", "top.py defines no top"),
    ],
)
def test_what_cannot_be_simulated_is_refused_by_name(refused, tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    assert cause in refused("cosim", name, "--top", "top", "--chip", "tlv5734")


@pytest.mark.signoff
def test_a_missing_memory_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    extra = 'reg [7:0] rom[0:3]; initial $readmemh("gone.hex", rom); always @* if (rom[0]) $stop;'
    (tmp_path / "top.v").write_text(TOP.replace("EXTRA", extra))
    with pytest.raises(ValueError, match=r"top\.v:3: gone\.hex is not there"):
        cosim("top.v", top="top", chip="tlv5734", ties={"gain": 0})
