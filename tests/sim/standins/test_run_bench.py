"""`run_bench` on sources as users have them: includes, macros, parameters and three languages."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import read_picture
from backporch_models.video import make_test_card
from backporch_sim.standins import run_bench
from backporch_synth import ToolError

BENCH = """
import cocotb
from cocotb.triggers import Timer

@cocotb.test()
async def shows_the_sum(dut):
    await Timer(1, "ns")
    print(f"the sum is {int(dut.total.value)}.")
"""
SUM_SV = """`include "beside.svh"
`include "far.svh"
module sum #(parameter int MORE = 0) (output logic [15:0] total);
`ifdef FLAG
    assign total = 16'(`BESIDE + `FAR + `GIVEN + MORE);
`endif
endmodule
"""
SUM_VHD = """library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all, work.parts.all;
entity Sum is
    generic (more : natural := 0; twice : boolean := false);
    port (total : out std_logic_vector(15 downto 0));
end;
architecture a of Sum is begin
    total <= std_logic_vector(to_unsigned((base + more) * (1 + boolean'pos(twice)), 16));
end;
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch, need):
    need("iverilog"), need("ghdl")
    monkeypatch.chdir(tmp_path)
    files = {
        "bench.py": BENCH,
        "my rtl/sum.sv": SUM_SV,
        "my rtl/beside.svh": "`define BESIDE 1\n",
        "headers/far.svh": '`include "nested.svh"\n',
        "headers/nested.svh": "`define FAR 20\n",
        "sum.vhd": SUM_VHD,
        "parts.vhd": "package parts is constant base : natural := 7; end;\n",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def run_sum(simulator, **changes):
    settings = {"includes": ["headers"], "defines": {"FLAG": None, "GIVEN": 300}} | changes
    run_bench("bench.py", ["my rtl/sum.sv"], "sum", simulator=simulator, **settings)


@pytest.mark.parametrize(
    "simulator", ["icarus", pytest.param("verilator", marks=pytest.mark.signoff)]
)
def test_a_build_follows_includes_defines_and_parameters(simulator, capsys):
    run_sum(simulator, parameters={"MORE": 4000})
    assert "the sum is 4321." in capsys.readouterr().out
    Path("headers/nested.svh").write_text("`define FAR 50\n")
    run_sum(simulator, parameters={"MORE": 4000})
    assert "the sum is 4351." in capsys.readouterr().out


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_faults_in_the_sources_are_named(simulator):
    with pytest.raises(ToolError, match=r"^.*sum\.sv:\d.*far\.svh"):
        run_sum(simulator, includes=[])
    with pytest.raises(ToolError, match=r"^.*LESS"):
        run_sum(simulator, parameters={"LESS": 1})
    Path("headers/nested.svh").write_text("`define FAR 20\nmodule m; wire = ; endmodule\n")
    with pytest.raises(ToolError, match=r"^.*nested\.svh:2.*syntax error"):
        run_sum(simulator)


def test_a_module_that_is_not_among_the_sources_is_never_built_in():
    """Verilator would take it from an include path, where the cache cannot see it change."""
    Path("top.v").write_text("module top; part p(); endmodule\n")
    Path("headers/part.v").write_text("module part; endmodule\n")
    with pytest.raises(ToolError, match=r"^.*top\.v:1.*part"):
        run_bench("bench.py", "top.v", "top", includes="headers")


def test_vhdl_runs_on_ghdl_in_any_order_with_generics(capsys):
    sources = ["sum.vhd", "parts.vhd"]
    generics = {"more": 3, "twice": True}
    run_bench("bench.py", sources, "Sum", parameters=generics, waves=True)
    assert "the sum is 20." in capsys.readouterr().out
    assert "total" in Path("dump.vcd").read_text()
    with pytest.raises(ToolError, match=r"^.*less"):
        run_bench("bench.py", sources, "sum", parameters={"less": 1})
    Path("parts.vhd").write_text("package parts is\n constant base : natural := typo; end;\n")
    with pytest.raises(ToolError, match=r"^.*parts\.vhd:2.*typo"):
        run_bench("bench.py", sources, "sum")


@pytest.mark.parametrize(
    ("sources", "settings", "cause"),
    [
        (["sum.vhd", "my rtl/sum.sv"], {}, "mixes that with Verilog"),
        (["sum.vhd"], {"simulator": "icarus"}, "icarus does not read VHDL"),
        (["sum.vhd"], {"defines": {"A": 1}}, "VHDL has no include paths and no defines"),
        (["my rtl/sum.sv"], {"simulator": "ghdl"}, "GHDL reads only VHDL"),
        (["my rtl/sum.sv"], {"includes": ["header"]}, "header: no such include folder"),
    ],
)
def test_bad_arguments_are_named(sources, settings, cause):
    with pytest.raises(InputError, match=cause):
        run_bench("bench.py", sources, "sum", **settings)


def test_the_log_shows_while_the_bench_runs(monkeypatch):
    """The bench passes only if its first line is seen before it ends."""
    Path("bench.py").write_text(
        "import os, time, cocotb\n"
        "@cocotb.test()\n"
        "async def waits(dut):\n"
        "    print('begun')\n"
        "    assert any(time.sleep(0.01) or os.path.exists('seen') for _ in range(2000))\n"
    )

    class Screen:
        def write(self, text):
            if "begun" in text:
                Path("seen").touch()

        def flush(self):
            pass

    monkeypatch.setattr(sys, "stdout", Screen())
    assert run_bench("bench.py", ["sum.vhd", "parts.vhd"], "sum") == ["bench.waits"]


@pytest.mark.signoff
def test_the_vhdl_example_runs_on_ghdl(monkeypatch, capsys):
    script = Path(__file__).parents[3] / "examples/receiver_422/check_receiver.py"
    monkeypatch.setattr(sys, "argv", [str(script), "ghdl"])
    runpy.run_path(str(script), run_name="__main__")
    assert "TESTS=1 PASS=1" in capsys.readouterr().out
    received = read_picture("received.png")
    card = make_test_card()[70::70]
    assert np.median(np.abs(received[:, 21:-21].astype(int) - card)) <= 1
