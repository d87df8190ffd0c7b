"""`backporch testbench`: the kits, in simulators that have no Python."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from backporch_common.chips import CHIPS
from backporch_common.errors import InputError
from backporch_models.files import write_png
from backporch_sim import write_testbench
from backporch_sim._verify._testbench._simulate import build
from backporch_synth import export_replacement

every_chip = pytest.mark.parametrize("chip", CHIPS)


def run(*command, cwd, env=None):
    done = subprocess.run(
        command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    return done.returncode, done.stdout


def simulate(folder, chip, simulator, *, regression=False):
    """The exit code and the log, from a process that has no way to find Python."""
    if not regression:
        leave_out_the_regression(folder, chip)
    names = (folder / f"{chip}_bench.f").read_text().split()
    sources = {name: (folder / name).read_text("utf-8") for name in names}
    program, *words = build(sources, f"{chip}_bench", simulator)
    return run(shutil.which(program), *words, cwd=folder, env={})


def leave_out_the_regression(folder, chip):
    bench = folder / f"{chip}_bench.sv"
    bench.write_text(bench.read_text("utf-8").replace(f'"{chip}_regression.hex"', '""'), "utf-8")


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def break_core(folder, chip, port, fault):
    """Put `fault`, an expression of `good`, between the core and its output `port`."""
    core = folder / f"{chip}.v"
    head = core.read_text().partition(f"module {chip} (")[2].partition(");")[0]
    names = [line.split()[-1] for line in head.split(",")]
    connections = ", ".join(f".{name}({'good' if name == port else name})" for name in names)
    [width] = [line.split()[2:-1] for line in head.split(",") if line.split()[-1] == port]
    edit(core, f"module {chip} (", "module sound (")
    with core.open("a") as stream:
        stream.write(
            f"module {chip} ({head.replace(' reg ', ' wire ')});\nwire {''.join(width)} good;\n"
            f"sound inner ({connections});\nassign {port} = {fault};\nendmodule\n"
        )


@every_chip
def test_a_kit_passes(chip, simulator, tmp_path):
    # Past the vertical interval, and into the first rows of the test card.
    kit = write_testbench(chip, tmp_path, lines=None if chip == "ths7327" else 24)
    status, log = simulate(tmp_path, chip, simulator)
    assert (status, log.splitlines()[0]) == (0, f"PASS: {kit.vectors} vectors")


@pytest.mark.parametrize(
    ("chip", "port", "fault", "pins"),
    [
        ("tlc5733a", "port_b_oe", "good | {7'd0, good[7]}", "BD8 to BD1"),
        ("tlv5734", "clp_out", "{good[1], good[2], good[0]}", "CLP_OUT_C to CLP_OUT_A"),
        ("sda9205", "port_c", "good == 8'd254 ? 8'd255 : good", "C7 to C0"),
        ("hi2303", "port_a_oe", "good & 8'hfe", "A7 to A0"),
        ("ths7327", "sda_oe", "good && addr != 2'd3", "SDA"),
    ],
)
def test_a_kit_fails_on_a_broken_core(chip, port, fault, pins, simulator, tmp_path):
    write_testbench(chip, tmp_path, lines=None if chip == "ths7327" else 1)
    break_core(tmp_path, chip, port, fault)
    status, log = simulate(tmp_path, chip, simulator)
    assert status != 0
    assert f" ns: {pins} is " in log
    assert "PASS" not in log


@pytest.mark.signoff
@every_chip
def test_a_kit_passes_the_regression(chip, tmp_path):
    write_testbench(chip, tmp_path, lines=None if chip == "ths7327" else 1)
    status, log = simulate(tmp_path, chip, "verilator", regression=True)
    assert status == 0
    assert re.match(r"PASS: \d+ vectors\nThe regression's \d{4,} clocks passed too", log)
    assert (tmp_path / f"{chip}_regression.hex").stat().st_size < 5e6


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("right", "wrong"),
    [("11'd865", "11'd700"), ("11'd911", "11'd960"), ("11'd1136", "11'd1000")],
    ids=["gate 1 opens 165 early", "gate 1 closes 49 late", "PAL's line is 136 short"],
)
def test_a_kit_fails_on_a_wrong_sync_gate(right, wrong, need, tmp_path):
    need("iverilog")
    write_testbench("tlc5733a", tmp_path, lines=1)
    edit(tmp_path / "tlc5733a.v", right, wrong)
    status, log = simulate(tmp_path, "tlc5733a", "icarus", regression=True)
    assert status != 0
    assert re.match(r"test .+, vector \d+ at .* ns: (chip.clamp|CLP_OUT)", log)


def test_a_kit_fails_without_the_regressions_vectors(need, tmp_path):
    need("iverilog")
    write_testbench("tlv5734", tmp_path, lines=1)
    (tmp_path / "tlv5734_regression.hex").unlink()
    status, log = simulate(tmp_path, "tlv5734", "icarus", regression=True)
    assert status != 0
    assert "tlv5734_regression.hex is missing" in log


REPLACEMENTS = {
    "tlv5734": "--format 4:2:2 --set adc_latency=3 --option clamp_circuit=clpv --clock 27e6",
    "sda9205": "--set adc_latency=4 --strap adc_b=128 --strap ADC_OTR_A=1 --strap OFLB=open",
    "hi2303": "--set adc_latency=2 --option level_shifters=on --standard pal",
    "tlc5733a": "--strap ADC_CLK=open --strap clpen=0",
}


@pytest.fixture
def replacement_kit(backporch, tmp_path):
    """Writes the kit of a replacement, and returns the command's JSON."""

    def write(chip):
        words = f"testbench {chip} --replace {REPLACEMENTS[chip]} --lines 2 -o kit --json"
        return json.loads(backporch(*words.split()).stdout)

    return write


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "tool"),
    [
        ("tlv5734", "icarus"),
        ("sda9205", "icarus"),
        ("hi2303", "verilator"),
        ("tlc5733a", "verilator"),
    ],
)
def test_a_replacements_kit_passes(chip, tool, replacement_kit, need, tmp_path):
    need("iverilog")
    report = replacement_kit(chip)
    status, log = simulate(tmp_path / "kit", f"{chip}_replacement", tool, regression=True)
    assert (status, log.splitlines()[0]) == (0, f"PASS: {report['vectors']} vectors")
    unchecked = [warning for warning in report["warnings"] if "only for X" in warning]
    assert len(unchecked) == (1 if chip == "hi2303" else 0)


@pytest.mark.signoff
@pytest.mark.parametrize(
    "case",
    [
        ("tlv5734", "_bench.sv", "_adc #(3)", "_adc #(4)", "AD8 to AD1"),
        ("tlv5734", ".v", "ADC_CLK = CLK", "ADC_CLK = ~CLK", "ADC_CLK"),
        ("tlv5734", ".v", ".mode({1'b1, 1'b0})", ".mode({1'b0, 1'b1})", "CD8 and CD7"),
        ("tlv5734", ".v", "CLAMP_SWITCH = clamp_switch", "CLAMP_SWITCH = 0", "CLAMP_SWITCH"),
        ("sda9205", ".v", "? pump[0]", "? ~pump[0]", "PUMP_C to PUMP_A"),
        ("hi2303", ".v", "~port_b_oe[0]", "~port_b_oe[4]", "DRIVE_N_B0_B3"),
        ("hi2303", ".v", "DAC_B = dac[1]", "DAC_B = 1'bx", "DAC_B"),
    ],
)
def test_a_replacements_kit_fails_on_a_wrong_wire(case, replacement_kit, need, tmp_path):
    chip, file, right, wrong, pins = case
    need("iverilog")
    replacement_kit(chip)
    edit(tmp_path / "kit" / f"{chip}_replacement{file}", right, wrong)
    status, log = simulate(tmp_path / "kit", f"{chip}_replacement", "icarus")
    assert status != 0
    assert f" ns: {pins} is " in log


def test_a_replacement_brings_its_own_settings(tmp_path):
    with pytest.raises(InputError, match="give them to export_replacement"):
        write_testbench(export_replacement("tlv5734"), tmp_path, format="4:2:2")


def test_a_kit_fails_without_all_its_vectors(simulator, tmp_path):
    write_testbench("ths7327", tmp_path)
    vectors = tmp_path / "ths7327_vectors.hex"
    vectors.write_text("".join(vectors.read_text().splitlines(keepends=True)[:-1]))
    for _ in ("cut short", "missing"):
        status, log = simulate(tmp_path, "ths7327", simulator)
        assert status != 0
        assert "is missing, or has fewer" in log
        vectors.unlink(missing_ok=True)


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "arguments"),
    [
        ("tlc5733a", {"standard": "pal", "format": "4:1:1", "parameters": {"late_clocks": 0}}),
        ("tlv5734", {"clock_hz": 30e6, "parameters": {"adc_latency": 3}}),
        ("tlv5734", {"clock_hz": 5e6}),
        ("sda9205", {"clock_hz": 30e6, "parameters": {"oen_active_low": True, "adc_latency": 4}}),
        ("hi2303", {"clock_hz": 50e6, "options": {"clamp_polarity": "low", "reference": 9}}),
        ("ths7327", {"parameters": {"clk_hz": 16_000_000}}),
    ],
)
def test_other_boards_pass_with_the_whole_range_of_delays(chip, arguments, need, tmp_path):
    need("iverilog")
    write_testbench(chip, tmp_path, lines=None if chip == "ths7327" else 2, **arguments)
    edit(tmp_path / f"{chip}_bench.sv", 'DELAYS = "typ"', 'DELAYS = "range"')
    assert simulate(tmp_path, chip, "icarus")[1].startswith("PASS")


def test_open_pins_are_pulled_down_and_open_references_are_reported(simulator, tmp_path):
    write_testbench("hi2303", tmp_path, lines=1)
    files = [tmp_path / "hi2303.v", tmp_path / "hi2303_model.sv"]
    files.append(Path(__file__).with_name("open_hi2303.sv"))
    command = build({path.name: path.read_text("utf-8") for path in files}, "board", simulator)
    warning, test_pin, result = run(*command, cwd=tmp_path)[1].splitlines()[:3]
    assert "CRT is not above CRB" in warning
    assert "warning: TEST is high at 150.000 ns" in test_pin
    # The chip's own references are 0.54 V and 1.92 V more, which makes a code 7.5 mV.
    assert result == "codes 64 100 200, AIO 1.500 V"


@pytest.mark.parametrize(("chip", "pin"), [("sda9205", "TEST"), ("tlv5734", "NC")])
def test_a_pin_that_must_be_low_is_reported_once_if_it_is_tied_high(chip, pin, need, tmp_path):
    need("iverilog")
    write_testbench(chip, tmp_path, lines=1)
    sources = {
        name: (tmp_path / name).read_text("utf-8") for name in (f"{chip}.v", f"{chip}_model.sv")
    }
    sources["board.sv"] = f"module board; {chip}_model chip (.{pin}(1'b1)); endmodule\n"
    log = run(*build(sources, "board", "icarus"), cwd=tmp_path)[1]
    assert log.count(f"warning: {pin} is high") == 1


def test_unknown_inputs_leave_no_trace_and_reserved_codes_are_reported(need, tmp_path):
    need("iverilog")
    files = [Path(__file__).with_name("late_reset.sv")]
    for chip in ("tlc5733a", "hi2303", "ths7327"):
        write_testbench(chip, tmp_path, lines=None if chip == "ths7327" else 1)
        files += [tmp_path / f"{chip}.v", tmp_path / f"{chip}_model.sv"]
    command = build({path.name: path.read_text("utf-8") for path in files}, "board", "icarus")
    log = run(*command, cwd=tmp_path)[1]
    assert "filter 4, clamped 1, DAC known 1, violations 0" in log
    assert "EXTCLP is x at 35.000 ns, which counts as 0" in log
    assert log.count("SCL is x") == 1
    assert re.findall(r"register (\d) was given 0x(..)", log) == [
        ("2", "56"),
        ("4", "05"),
        ("4", "11"),
    ]


def test_the_vectors_hold_the_picture(backporch, tmp_path):
    with (tmp_path / "red.png").open("wb") as stream:
        write_png(stream, np.full((480, 720, 3), (255, 0, 0), np.uint8))
    words = "testbench TLV5734 --input red.png --lines 30 --format 4:2:2 -o kit --json"
    report = json.loads(backporch(*words.split()).stdout)
    assert sorted(report["files"]) == sorted(f"kit/{f.name}" for f in (tmp_path / "kit").iterdir())
    assert (report["picture_vectors"], report["warnings"]) == (30 * 910, [])

    lines = (tmp_path / "kit" / "tlv5734_vectors.hex").read_text().splitlines()
    names = [line.split()[1] for line in lines if line.startswith("//   ")]
    rows = [line.split("_") for line in lines if not line.startswith("//")]
    line = {
        name: [int(digits, 16) for digits in column]
        for name, column in zip(names, zip(*rows[28 * 910 : 29 * 910], strict=True), strict=True)
    }
    # BT.601 has red as 81, 90 and 240.
    assert (line["port_a"][500], sorted(line["port_b"][500:502])) == (81, [90, 240])
    assert set(line["port_c_oe"]) == {0xC0}
    assert sum(line["board_sync"]) == round(4.7e-6 * 14.318e6)
    assert line["extclp"] == line["board_clamp"] != [0] * 910


def test_warnings_are_in_the_result(tmp_path):
    fast = {"clk_hz": 200_000_000, "spike_ns": 10}
    assert "high-speed" in write_testbench("ths7327", tmp_path, parameters=fast).warnings[0]
    assert "before the picture" in write_testbench("hi2303", tmp_path, lines=3).warnings[0]


@every_chip
def test_ghdl_takes_the_declaration_and_it_matches_the_model(chip, need, tmp_path):
    write_testbench(chip, tmp_path, lines=None if chip == "ths7327" else 1)
    head = (tmp_path / f"{chip}_model.sv").read_text("utf-8").split("\n) (\n")[1].split("\n);")[0]
    modes = {"input": "in", "output": "out", "inout": "inout"}
    ports = [line.replace(",", " ").split()[:3] for line in head.splitlines()]
    declared = "; ".join(
        f"{name}: {modes[direction]} {kind.replace('wire', 'std_logic')}"
        for direction, kind, name in ports
    )
    (tmp_path / "board.vhd").write_text(
        f"library ieee; use ieee.std_logic_1164.all; use work.{chip}_model_pkg.all;\n"
        f"entity board is port ({declared}); end;\narchitecture wires of board is begin\n"
        f'u1: {chip}_model generic map (DELAYS => "max") port map '
        f"({', '.join(f'{name} => {name}' for *_, name in ports)}); end;\n"
    )
    assert run(need("ghdl"), "-a", f"{chip}_model.vhd", "board.vhd", cwd=tmp_path) == (0, "")


@pytest.mark.signoff
def test_fusesoc_runs_the_bench(need, tmp_path):
    need("iverilog")
    write_testbench("sda9205", tmp_path / "kit", lines=1)
    (tmp_path / "fusesoc.conf").write_text("[main]\ncache_root = cache\n")

    def fusesoc(delays):
        program = (sys.executable, "-m", "fusesoc.main", "--config", "fusesoc.conf")
        words = f"--cores-root kit run --target sim backporch:kits:sda9205 --DELAYS {delays}"
        return run(*program, *words.split(), cwd=tmp_path, env=os.environ)

    status, log = fusesoc("max")
    assert (status, "PASS" in log) == (0, True), log
    status, log = fusesoc("slow")
    assert status != 0
    assert "DELAYS must be" in log


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("z80", "unknown chip"),
        ("tlv5734 --lines 526", "525 lines"),
        ("tlv5734 --format 9:9:9", "format"),
        ("tlv5734 --input missing.png", "missing.png"),
        ("tlv5734 --set speed=1", "speed"),
        ("ths7327 --format 4:2:2", "takes no format"),
        ("ths7327 --replace", "for one converter"),
        ("tlv5734 --replace --seed 3", "a replacement takes no --seed"),
        ("tlv5734 --strap oe_n=0", "--replace"),
    ],
)
def test_bad_input_is_refused(refused, words, cause):
    assert cause in refused("testbench", *words.split(), "-o", "kit")
