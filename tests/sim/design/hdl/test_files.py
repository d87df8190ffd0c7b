"""A name leads to one file, or is refused, and the cache follows every file and every search."""

import subprocess
import sys
from pathlib import Path

import pytest

from backporch_common.errors import InputError

# Its output is as wide as the macro W says.
WIDE = "module t(output [`W-1:0] y); endmodule\n"
PART = "module part(output [{}:0] b); endmodule\n"
ROM = """module {name}(input clk, output [7:0] q);
  altsyncram #(.operation_mode("ROM"), .width_a(8), .widthad_a(2), .init_file({file}))
      r(.clock0(clk), .address_a(2'd0), .q_a(q));
endmodule
"""
MIF = "WIDTH=8; DEPTH=4; ADDRESS_RADIX=UNS; DATA_RADIX=UNS; CONTENT BEGIN 0 : {}; END;\n"


def including(name):
    return f'`include "{name}"\n{WIDE}'


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-8-sig", "cp1252"])
def test_a_source_its_includes_and_its_list_may_be_saved_on_windows(encoding, write, read):
    top = "// \u00b5s\r\n" + including("inc\\Sizes.VH")
    write({"t.v": top, "inc/sizes.vh": "`define W 7\r\n", "all.f": "t.v\r\n"}, encoding)
    assert read("all.f").ports["y"].width == 7


@pytest.mark.parametrize(
    ("name", "files", "width"),
    [
        ("w.vh", {"p/rtl/w.vh": 1, "p/old/w.vh": 2}, 1),
        ("w.vh", {"p/deep/er/w.vh": 3}, 3),
        ("w.vh", {"p/a/w.vh": 3, "p/copy/w.vh": 3}, 3),
        ("pal/w.vh", {"p/inc/pal/w.vh": 4, "p/rtl/w.vh": 5, "p/ntsc/w.vh": 5}, 4),
        ("../pal/w.vh", {"p/pal/w.vh": 6, "p/ntsc/w.vh": 5}, 6),
    ],
)
def test_an_include_is_beside_its_source_or_in_one_other_place(name, files, width, write, read):
    write({"p/rtl/t.v": including(name)} | {path: f"`define W {n}\n" for path, n in files.items()})
    design = read("p")
    assert design.ports["y"].width == width
    assert not design.warnings


@pytest.mark.parametrize(
    ("name", "files", "cause"),
    [
        ("pal/w.vh", ["p/ntsc/w.vh"], "pal/w.vh is not there; .* p/ntsc/w.vh"),
        ("w.vh", ["p/backup/w.vh", "p/include/w.vh"], "may be p/backup/w.vh or p/include/w.vh"),
        ("w.vh", [], "t.v:1: w.vh is not there; name its folder with -I"),
    ],
)
def test_any_other_include_is_refused_with_its_candidates(name, files, cause, write, read):
    write({"p/rtl/t.v": including(name)} | {path: f"`define W {len(path)}\n" for path in files})
    with pytest.raises(InputError, match=cause):
        read("p")


def test_tools_differ_in_which_usual_place_comes_first_so_the_choice_is_named(write, read):
    write({"rtl/t.v": including("w.vh"), "rtl/w.vh": "`define W 1", "inc/w.vh": "`define W 2"})
    design = read("rtl/t.v", includes=["inc"])
    assert design.ports["y"].width == 1
    assert design.warnings == ("rtl/t.v:1: w.vh is taken from rtl/w.vh, and not from inc/w.vh",)


def test_an_include_within_an_include_is_beside_that_and_may_be_turned_off(write, read):
    outer = '`include "inc/a.vh"\n`ifndef W\n`include "gone.vh"\n`endif\n'
    headers = {"inc/a.vh": '`include "b.vh"\n', "inc/b.vh": "`define W 9\n"}
    write({"t.v": outer + WIDE} | headers)
    assert read().ports["y"].width == 9


def test_a_folder_gives_what_the_top_needs_and_no_more(write, read):
    write(
        {
            "p/top.sv": '`include "w.vh"\n`define CORE part\n'
            "module t(output [`W+sizes::MORE:0] y); `CORE u(y[0]); endmodule",
            "p/inc/w.vh": "`define W 2\n",
            "p/a/sizes.sv": "package sizes; localparam MORE = base::ONE + 2; endpackage\n",
            "p/z/base.sv": "package base; localparam ONE = 1; endpackage\n",
            "p/ip/part.v": PART.format("`LEVEL") + "module spare; bench b(); endmodule",
            "p/ip/defines.v": "`define LEVEL 0\n",
            "p/part_bb.v": PART.format(5),
            "p/bench.v": "module bench; this is no Verilog",
        }
    )
    design = read("p")
    assert design.ports["y"].width == 6
    assert not design.warnings


def test_of_two_modules_only_one_beside_its_user_is_taken_and_the_other_is_named(write, read):
    top = "module t; part u(); endmodule"
    write({"p/t.v": top, "p/ip/part.v": PART.format(1), "p/old/ip/part.v": PART.format(2)})
    with pytest.raises(InputError, match=r"part is defined in p/ip/part.v and in p/old/ip/part.v"):
        read("p")
    assert not read(["p", "p/ip/part.v"]).warnings
    write({"p/part.v": PART.format(3)})
    [warning] = read("p").warnings
    assert warning == "part is taken from p/part.v, and not from p/ip/part.v or p/old/ip/part.v"


@pytest.mark.parametrize(
    ("files", "width", "warning"),
    [
        ({"p/config.v": "`define PAL"}, 625, "p/config.v is read first, since it has a"),
        ({"p/config.vh": "`define PAL"}, 525, "although p/config.vh would define it"),
        ({"p/a.v": "`define PAL 1", "p/b.v": "`define PAL 2"}, 525, "p/a.v or p/b.v would"),
        ({"p/part.v": "`define PAL\n" + PART.format(1)}, 525, "before p/part.v defines it"),
    ],
)
def test_a_macro_that_the_folder_defines_is_never_missed_in_silence(
    files, width, warning, write, read
):
    top = "`ifdef PAL\n`define W 625\n`else\n`define W 525\n`endif\n"
    top += "module t(output [`W-1:0] y); part u(); endmodule\n"
    write({"p/t.v": top, "p/part.v": PART.format(1)} | files)
    design = read("p")
    assert design.ports["y"].width == width
    [said] = design.warnings
    assert warning in said


def test_a_macro_comes_from_what_the_design_includes_and_not_from_an_old_copy(write, read):
    guarded = "`ifndef W\n`define W {}\n`endif\n"
    top = "module t(output [`W-1:0] y); part u(); endmodule\n"
    part = '`include "w.vh"\n' + PART.format(1)
    headers = {"p/w.vh": guarded.format(3), "p/w_old.vh": guarded.format(2)}
    write({"p/t.v": top, "p/part.v": part} | headers)
    assert read("p").ports["y"].width == 3


def test_a_module_under_a_macro_that_is_not_defined_gives_way(write, read):
    old = f"`ifdef OLD\n{PART.format(1)}`endif\n"
    top = "module t; part u(); endmodule"
    write({"p/t.v": top, "p/part.v": old, "p/new/other.v": PART.format(2)})
    assert not read("p").warnings


def test_a_macro_never_comes_from_a_bench(write, read):
    write({"p/t.v": WIDE, "p/tb.v": "`define W 99\nmodule tb; t u(); endmodule\n"})
    with pytest.raises(InputError, match=r"t\.v:1: .*`W"):
        read("p")


def test_a_given_macro_holds_against_the_text(write, read):
    write({"t.v": f"`define W 8\n{WIDE}"})
    assert read(defines={"W": "5"}).ports["y"].width == 5


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_module_in_a_given_or_linked_folder_is_not_passed_over(is_linked, write, read):
    top = "module t; part u(); endmodule"
    write({"p/t.v": top, "lib/part.v": PART.format(1), "p/old/part.v": PART.format(2)})
    if is_linked:
        Path("p/ip").symlink_to("../lib")
        with pytest.raises(InputError, match=r"p/ip/part\.v and in p/old/part\.v"):
            read("p")
    else:
        [warning] = read("p", includes=["lib"]).warnings
        assert warning == "part is taken from lib/part.v, and not from p/old/part.v"


@pytest.mark.parametrize(
    ("sources", "text", "warning"),
    [
        (["p"], "module chk; endmodule bind t chk c();", "so its bind is ignored"),
        (["p", "p/more.sv"], "module m; defparam t.P = 5; endmodule", "its defparam is ignored"),
    ],
)
def test_what_reaches_in_from_outside_is_not_dropped_in_silence(
    sources, text, warning, write, read
):
    write({"p/t.v": "module t; parameter P = 1; endmodule", "p/more.sv": text})
    [said] = read(sources).warnings
    assert warning in said


@pytest.mark.parametrize("user", ["", "module t; board b(); endmodule"])
def test_a_schematic_is_to_be_exported(user, write, read):
    write({"board.bdf": '(header "graphic")', "t.v": user})
    with pytest.raises(InputError, match=r"board\.bdf is a schematic; export it"):
        read(".", "t" if user else "board")


def test_only_a_v_file_may_have_keywords_of_systemverilog_as_names(write, read):
    old = "module part(input bit, output do); assign do = bit; endmodule\n"
    new = "module t(output logic [1:0] y); part u(1'b1, y[0]); endmodule\n"
    write({"part.v": old, "part.sv": old, "t.v": new})
    assert read(["part.v", "t.v"]).ports["y"].width == 2
    with pytest.raises(InputError, match=r"^part\.sv:1: "):
        read(["part.sv", "t.v"])


def test_the_cache_follows_an_edit_and_a_new_file_in_an_earlier_place(write, read):
    write({"p/rtl/t.v": f'`define F "w.vh"\n`include `F\n{WIDE}'})
    for path, width in (("p/w.vh", 1), ("p/w.vh", 2), ("p/rtl/w.vh", 3)):
        write({path: f"`define W {width}\n"})
        assert read("p/rtl/t.v").ports["y"].width == width
    Path("p/rtl/w.vh").unlink()
    assert read("p/rtl/t.v").ports["y"].width == 2


def test_the_cache_follows_a_new_module_in_place_of_a_model(write, read):
    write({"t.v": "module t(input clk); BUFG b(clk, ); endmodule", "lib/other.v": ""})
    assert read(includes=["lib"]).primitives == ("BUFG",)
    write({"lib/BUFG.v": "module BUFG(input own, output o); endmodule\n"})
    assert read(includes=["lib"]).primitives == ()


@pytest.mark.signoff
def test_a_warm_run_does_without_pyslang(write):
    write({"p/t.v": ROM.format(name="t", file='"c.mif"'), "p/c.mif": MIF.format(1)})
    program = (
        "import sys, backporch_sim;"
        "backporch_sim.cosim('p', top='t', chip='tlv5734', standard='240p',"
        " watch={'rgb': 'r.q_a,q,q', 'de': 'clk'}, outputs=['seen.npz']);"
        "print('pyslang' in sys.modules)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", program], text=True) for _ in range(2)]
    assert runs == ["True\n", "False\n"]


READER = """module reader #(parameter F = "", parameter ON = 1) (output [7:0] q);
  reg [7:0] m[0:1];
  initial if (ON) $readmemh(F, m);
  assign q = m[1];
endmodule
"""


@pytest.mark.signoff
def test_each_memory_gets_the_file_beside_the_source_that_names_it(write, simulate, monkeypatch):
    """The folder has an accent, as has the path of every file that is found."""
    top = """module t(input clk);
      wire [7:0] a, b, c, d, e;
      luma_rom u(clk, a); chroma_rom v(clk, b); tables w(c, d);
      reader #("gone.hex", 0) off(e);
      reg [7:0] m[0:1];
      initial $readmemh("..\\data\\wide.hex", m);
      int n; always @(posedge clk) if (++n == 20) $display("%0d %0d %h %h %h", a, b, c, d, m[1]);
    endmodule"""
    tables = """module tables(output [7:0] c, d);
      localparam DIR = "sets/";
      reader #("g.hex") one(c); reader #({DIR, "g.hex"}) two(d);
    endmodule"""
    write(
        {
            "café/rtl/t.v": top,
            "café/lib/reader.v": READER,
            "café/luma/luma_rom.v": ROM.format(name="luma_rom", file='"table.mif"'),
            "café/luma/table.mif": MIF.format(11),
            "café/chroma/chroma_rom.v": ROM.format(name="chroma_rom", file='"table.mif"'),
            "café/chroma/table.mif": MIF.format(22),
            "café/gamma/tables.v": tables,
            "café/gamma/g.hex": "00 33\n",
            "café/gamma/sets/g.hex": "\ufeff00 44\n",
        }
    )
    write({"café/data/wide.hex": "00\r\n55\r\n"}, "utf-16")
    monkeypatch.chdir("café")
    result, printed = simulate(".")
    assert printed == ["11 22 33 44 55"]
    assert not result.warnings
    write({"gamma/g.hex": "00 66\n", "luma/table.mif": MIF.format(12)})
    assert simulate(".")[1] == ["12 22 66 44 55"]


@pytest.mark.signoff
def test_a_file_in_doubt_is_refused_when_it_is_read(write, simulate):
    top = 'module t(input clk); reader #("g.hex") u(); endmodule\n'
    write({"p/t.v": top + READER, "p/backup/g.hex": "01", "p/data/g.hex": "02"})
    with pytest.raises(InputError, match=r"g\.hex may be p/backup/g\.hex or p/data/g\.hex"):
        simulate("p")


@pytest.mark.parametrize("text", ["", "// Nothing yet.\n"])
def test_an_empty_file_is_warned_of(text, write, read):
    write({"t.v": 'module t; reader #("g.hex") u(); endmodule\n' + READER, "g.hex": text})
    assert read().warnings == ("t.v:4: g.hex is empty, so the memory holds only zeros",)


def test_one_name_in_one_place_cannot_be_two_files(write, read):
    user = 'module {0}; reader #("g.hex") u(); endmodule\n'
    write({"p/t.v": "module t; a a(); b b(); endmodule\n" + READER})
    write({"p/a/a.v": user.format("a"), "p/b/b.v": user.format("b")})
    write({"p/a/g.hex": "01", "p/b/g.hex": "02"})
    with pytest.raises(InputError, match=r"p/a/g\.hex in one instance and p/b/g\.hex in another"):
        read("p")


@pytest.mark.parametrize("option", ["-Igone", "-y gone", "+incdir+gone"])
def test_a_folder_that_a_list_lacks_is_named(option, write, read):
    write({"t.v": "module t (input clk); endmodule", "all.f": f"{option} t.v"})
    assert read("all.f").warnings == ("all.f: there is no folder gone to search",)


def test_a_mend_that_is_left_undone_is_named(write, read, monkeypatch):
    monkeypatch.setattr("backporch_sim._design._hdl._reading._MOST_ROUNDS_OF_MENDS", 0)
    write({"t.v": "module t (input unmended, ); endmodule"})
    assert read("t.v").warnings[0].startswith("t.v:1: this still needs an edit")
