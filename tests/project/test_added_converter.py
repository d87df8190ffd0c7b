"""A sixth converter, added from outside by the steps in docs/architecture.md."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from backporch_models.files import read_picture

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "toy_converter"
STAND_IN_BENCH = """
import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

from backporch_models.video import Board
from backporch_sim.standins import ConverterStandIn, PinMonitor, run_bench

@cocotb.test
async def colour_passes_through(dut):
    board = Board("toy8", format="4:2:2")
    chip = ConverterStandIn(dut, board, {"clk": "clk", "port_a": "y_in", "port_b": "c_in"})
    monitor = PinMonitor(dut, board, {"clk": "clk", "port_a": "y_out", "port_b": "c_out"})
    Clock(dut.clk, 70, "ns").start()
    await chip.send_rows(np.full((3, 762, 3), (200, 40, 90), np.uint8))
    await ClockCycles(dut.clk, 10)
    assert np.abs(monitor.picture()[:, 20:-20] - np.array([200, 40, 90])).max() <= 2

if __name__ == "__main__":
    run_bench(__file__, ["wires.v"], top="wires", simulator="icarus")
"""
WIRES = """
module wires (input clk, input [7:0] y_in, c_in, output [7:0] y_out, c_out);
    assign {y_out, c_out} = {y_in, c_in};
endmodule
"""


@pytest.fixture
def package(tmp_path_factory, monkeypatch):
    """A copy of the example, laid out as pip installs it, for the programs that a test starts."""
    site = tmp_path_factory.mktemp("site")
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    (record := site / "toy_converter-1.0.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n")
    [(group, entries)] = project["entry-points"].items()
    lines = [f"[{group}]", *map(" = ".join, entries.items())]
    (record / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    return shutil.copytree(EXAMPLE / "toy_converter", site / "toy_converter")


@pytest.fixture
def as_json(package, backporch):
    return lambda *words, **how: json.loads(backporch(*words, "--json", **how).stdout)


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_the_manual_has_a_step_for_each_module_and_shows_the_entry_point():
    manual = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    steps = re.findall(r"^(\d)\. \*\*`(\w+\.py)`", manual, re.MULTILINE)
    modules = {
        (step, file.name)
        for file in (EXAMPLE / "toy_converter").glob("[a-z]*.py")
        for step in re.findall(r'^"""Step (\d)', file.read_text())
    }
    assert len(steps) == 6
    assert set(steps) == modules
    [entry_point] = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert entry_point in (EXAMPLE / "pyproject.toml").read_text()


def test_chips(as_json):
    *shipped, toy = as_json("chips")
    assert len(shipped) == 5
    assert (toy["title"], toy["formats"]) == ("Imaginary TOY8", ["4:4:4", "4:2:2"])


def test_verilog_follows_an_edit_of_the_core(package, backporch, tmp_path):
    for name in ("phase", "pairing"):
        edit(package / "rtl.py", "submodules.phase", f"submodules.{name}")
        backporch("verilog", "toy8", "-o", ".")
        assert f"{name}_slot" in (tmp_path / "toy8.v").read_text()
    assert "module toy8_pads" in (tmp_path / "toy8_pads.v").read_text()


def test_its_own_tests_run_beside_the_shared_ones(as_json, need):
    need("iverilog")
    tests = ["default/converter.latency", "default/bench.packed_format"]
    results = as_json("regress", "toy8", "--sim", "icarus", *(f"--test={test}" for test in tests))
    assert [result["test"] for result in results] == tests


@pytest.mark.signoff
def test_regress(as_json, need):
    need("iverilog")
    passed = {result["test"] for result in as_json("regress", "toy8", "--sim", "icarus")}
    own = {f"{setup}/bench.packed_format" for setup in ("default", "variant", "pads")}
    assert passed >= own | {"default/converter.random_run", "default/closed_loop.clamp_settles"}


def test_synth(as_json):
    [row] = as_json("synth", "toy8")
    # Three channels of eight bits, three clocks deep, and the ports.
    assert 3 * 8 * 4 <= row["ffs"] < 150


@pytest.mark.signoff
def test_digitize_and_decode(as_json, tmp_path):
    board = ["--chip", "toy8", "--format", "4:2:2"]
    trace = ["--trace", "pins.vcd", "--trace-lines", "48-52"]
    result = as_json("digitize", *board, "-o", "card.png", *trace)
    assert result["psnr_db"] > 30
    assert abs(result["clamp_error_lsb"]) < 1
    as_json("decode", "pins.vcd", *board, "-o", "lines.png")
    # These lines cross the 75% bars, where swapped colour channels would be far off.
    row = read_picture(tmp_path / "lines.png")[2].astype(int)
    centres = len(row) // 2 + 90 * np.arange(8) - 315
    bars = [
        [191 * int(bit) for bit in bar]
        for bar in ["111", "110", "011", "010", "101", "100", "001", "000"]
    ]
    assert np.median(np.abs(row[centres] - bars).max(axis=1)) <= 6


@pytest.mark.signoff
@pytest.mark.usefixtures("package")
def test_a_stand_in(tmp_path, need):
    need("iverilog")
    (tmp_path / "bench.py").write_text(STAND_IN_BENCH)
    (tmp_path / "wires.v").write_text(WIRES)
    done = subprocess.run(
        [sys.executable, "bench.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "TESTS=1 PASS=1" in done.stdout + done.stderr, done.stdout + done.stderr


@pytest.mark.signoff
def test_characterize_holds_it_to_its_limits(package, as_json):
    edit(package / "limits.py", '"DNL": (None, 0.2, 0.5)', '"DNL": (None, None, 0.01)')
    [result] = as_json("characterize", "toy8", status=1)
    verdicts = {figure["name"]: figure["verdict"] for figure in result["measurements"]}
    names = ("INL", "Bandwidth", "Clamp error", "DNL", "SNR")
    assert [verdicts[name] for name in names] == [*["inside"] * 3, "outside", "no limit"]


@pytest.mark.signoff
def test_prove(as_json):
    assert [(proof["name"], proof["status"]) for proof in as_json("prove", "toy8")] == [
        ("hiz", "proved")
    ]


@pytest.mark.signoff
def test_bitstream(as_json, tmp_path):
    built = as_json("bitstream", "toy8", "--board", "icebreaker", "-o", "image")
    assert built["format"] in ("4:4:4", "4:2:2")
    assert (tmp_path / built["image"]).stat().st_size


@pytest.mark.signoff
def test_a_replacement_image(as_json, tmp_path):
    built = as_json("bitstream", "toy8", "--replace", "--board", "hx8k-breakout", "-o", "image")
    signals = {pin["signal"] for pin in built["pins"]}
    assert {"CLK", "PACK", "KEY", "PORT_A_7", "PUMP_OUT_2", "ADC_C7"} <= signals
    assert built["meets_timing"]
    assert (tmp_path / built["image"]).stat().st_size


def test_a_kit_needs_a_package(package, backporch):
    [line] = backporch("testbench", "toy8", status=2).stderr.splitlines()
    assert "toy8 has no package" in line


@pytest.mark.parametrize(
    ("command", "module"),
    [
        ("synth", "rtl"),
        pytest.param("regress", "bench", marks=pytest.mark.signoff),
        ("prove", "proofs"),
        pytest.param("digitize --chip", "model", marks=pytest.mark.signoff),
        pytest.param("characterize", "model", marks=pytest.mark.signoff),
    ],
)
def test_a_missing_part_is_named_in_one_line(package, backporch, command, module):
    (package / f"{module}.py").unlink()
    [line] = backporch(*command.split(), "toy8", status=2).stderr.splitlines()
    assert f"`{module}` of toy_converter" in line


@pytest.mark.signoff
def test_all_leaves_out_a_chip_that_lacks_a_part(package, backporch):
    (package / "bench.py").unlink()
    done = backporch("regress", "all", "--list")
    assert "tlv5734 default/" in done.stdout
    assert "toy8 lacks `SETUPS`" in done.stderr


def test_the_entry_point_must_have_the_chips_name(package, backporch):
    edit(package / "description.py", 'name="toy8"', 'name="toy9"')
    assert "described as toy9" in backporch("synth", "toy8", status=2).stderr


def test_a_broken_installation_leaves_the_other_chips_working(package, backporch):
    shutil.rmtree(package)
    done = backporch("chips", "--json")
    assert len(json.loads(done.stdout)) == 5
    assert "there is no package toy_converter" in done.stderr
