"""Small designs that once went wrong. Each right value is that of `ghdl -r` on the same text."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from backporch_common.errors import InputError, ToolError

CASES = Path(__file__).parent / "cases"
PICTURE = {"watch": {"ycbcr": "y,cb,cr", "de": "de_out"}, "timing_delay": 6}

# Each case's file, and the ports of its instance.
GALLERY = {
    "comments/t.vhd": "clk, port_a, , k",
    "async/aload.vhd": "clk, aload",
    "async/setreset.vhd": "clk, setreset",
    "libs/t.vhd": "clk, libs[15:8], libs[7:0]",
    "arch/t.vhd": "clk, arch[15:8], arch[7:0]",
    "textio/t.vhd": "clk, gamma, ",
    "mixed-process/hold.vhd": "clk, port_a, hold[15:8]",
    "mixed-process/split.vhd": "clk, port_a, hold[7:0]",
    "latch/inner.vhd": "clk, de, port_a, latch[15:8]",
    "latch/port.vhd": "clk, de, port_a, latch[7:0]",
    "generate/call.vhd": "clk, port_a, copies[23:16]",
    "generate/slice.vhd": "clk, port_a, copies[15:8]",
    "generate/subtype.vhd": "clk, port_a, copies[7:0]",
}
GALLERY_PORTS = """input clk, de, input [7:0] port_a, output [7:0] k, gamma,
    output [31:0] aload, setreset, output [15:0] libs, arch, hold, latch, output [23:0] copies"""


@pytest.mark.signoff
def test_designs_that_ghdl_can_convert_give_its_simulators_values(run):
    """The designs share one build, so each entity gets a name of its own."""
    instances = ""
    for number, (name, ports) in enumerate(GALLERY.items()):
        copy = Path("all", name)
        if not copy.parent.exists():
            shutil.copytree((CASES / name).parent, copy.parent)
        copy.write_text(re.sub(r"\b(entity|of) (t|hold)\b", rf"\1 t{number}", copy.read_text()))
        instances += f"t{number} u{number} ({ports});\n"
    Path("all/top.v").write_text(f"module top ({GALLERY_PORTS});\n{instances}endmodule\n")

    found = run("all", top="top")

    assert found.passed
    # GHDL 2.0's own simulator crashes on generate/call.vhd.
    crash = "the conversion of t10 (u10) is not checked, as GHDL's simulator crashed"
    assert {*found.warnings} == {*found.vhdl_unchecked} <= {crash}
    ports = {name: values.astype(int) for name, values in found.ports.items()}
    last = {name: ports[name][-1] for name in ("k", "aload", "setreset", "libs", "arch", "gamma")}
    assert last == {
        "k": 17,
        "aload": 0xF1DC59A9,
        "setreset": 0x5200103B,
        "libs": 11 << 8 | 22,
        "arch": 2 << 8 | 1,
        "gamma": 1,
    }
    assert (ports["copies"] == ports["port_a"] * 0x010101).all()
    for pair in (ports["hold"], ports["latch"]):
        assert (pair >> 8 == pair & 0xFF).all()
        assert (pair & 0xFF != ports["port_a"]).any()


@pytest.mark.signoff
def test_a_narrowing_resize_keeps_the_sign_and_breaks_the_picture(run):
    ramp = np.broadcast_to(np.linspace(0, 255, 240).astype(np.uint8)[:, None, None], (240, 320, 3))
    found = run(CASES / "resize", top="bright", video=ramp, min_psnr_db=38, **PICTURE)
    assert (found.passed, found.vhdl_unchecked) == (False, ())
    assert set(found.ports["y"][1:][found.ports["port_a"][:-1] == 200]) == {72}


@pytest.mark.signoff
@pytest.mark.parametrize(("case", "signal", "line"), [("rowcompare", "y", 9), ("ops", "o_c2", 26)])
def test_a_difference_blames_ghdls_synthesis_and_names_the_construct(run, case, signal, line):
    message = (
        rf"GHDL's synthesis is at fault in t: at clock [\d,]+, {signal} is 0+, but [01]+ in "
        rf".* an integer too wide .*\.vhd:{line}; .* stand-in"
    )
    with pytest.raises(ToolError, match=message):
        run(CASES / case, standard="288p")


def test_a_crash_blames_ghdls_synthesis_at_its_line(read):
    with pytest.raises(ToolError, match=r"t.vhd:3:\d+: .*synthesis is at fault .* stand-in"):
        read(CASES / "abs")


@pytest.mark.signoff
def test_an_edit_of_a_file_with_a_computed_name_is_noticed(read):
    shutil.copytree(CASES / "textio", "src")
    assert "8'h1;" in read("src/t.vhd").verilog.read_text()
    Path("src/data/gamma.txt").write_text("10100101\n")
    assert "8'ha5;" in read("src/t.vhd").verilog.read_text()
    Path("src/data/gamma.txt").unlink()
    with pytest.raises(InputError, match=r"src/t.vhd:5: data/gamma.txt is not there"):
        read("src/t.vhd")


@pytest.mark.signoff
@pytest.mark.parametrize(("top", "units"), [("ent", ["wizard"]), ("gates", ["FDS", "INV", "OR2"])])
def test_missing_units_are_one_list_which_black_boxes_clear(read, top, units):
    with pytest.raises(InputError, match=f"no source for {', '.join(units)};"):
        read(CASES / "missing", top=top)
    read(CASES / "missing", top=top, black_boxes=[unit.swapcase() for unit in units])


def test_digits_for_a_vector_are_its_bits(read):
    design = read(CASES / "mask.vhd", top="v", top_parameters={"MASK": "00001111"})
    assert "8'hf;" in design.verilog.read_text()
