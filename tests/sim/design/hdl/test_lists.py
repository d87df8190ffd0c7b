"""File lists, as Verilator and other tools write them."""

import pytest

from backporch_common.errors import InputError

TOP = """`ifndef WIDE
`define WIDE 1
`endif
module t #(parameter W = `WIDE) (input clk, output [W-1:0] y); endmodule
"""


@pytest.mark.parametrize(
    ("text", "top", "width"),
    [
        ("-F inner.f", "t", 1),
        ("--top-module t\nrtl/t.v", None, 1),
        ("-GW=5 // a comment\n/* gone.v */ rtl/t.v", "t", 5),
        (
            '# for make\r\n--binary -j 4 --Mdir obj --unroll-count 99 main.cpp\r\n"$(IP)/rtl/t.v"',
            "t",
            1,
        ),
        ("-y rtl\n-f ip/inner.f", "t", 1),
        ("+define+A+WIDE=7 +1364-2005ext+v rtl/t.v", "t", 7),
        ("-DWIDE=7 -UWIDE rtl/t.v", "t", 1),
        ("--top t -v rtl/t.v", None, 1),
    ],
)
def test_a_list_is_read_as_verilator_reads_it(text, top, width, write, read, monkeypatch):
    monkeypatch.setenv("IP", "ip")
    write({"ip/all.f": text, "ip/inner.f": "rtl/t.v", "ip/rtl/t.v": TOP})
    assert read("ip/all.f", top).ports["y"].width == width


def test_the_command_line_wins_over_a_list(write, read):
    write({"all.f": "-GW=5 --top-module other t.v", "t.v": TOP})
    assert read("all.f", top_parameters={"W": 3}).ports["y"].width == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [("-f a.f", "names itself"), ("-F b.f", "names itself"), ("gone.v", "gone.v: no such source")],
)
def test_a_bad_list_is_refused_by_its_cause(text, cause, write, read):
    write({"a.f": text, "b.f": "-f ./a.f"})
    with pytest.raises(InputError, match=cause):
        read("a.f")
