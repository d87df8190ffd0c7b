"""What `verilog --emulate` writes, and what it refuses."""

import re
import sys

import numpy as np
import pytest
from amaranth.sim import Simulator
from PIL import Image

from backporch_sim import export_emulator, write_testbench
from backporch_synth import export, write_verilog

CHIPS = ["tlc5733a", "tlv5734", "sda9205", "hi2303", "ths7327"]
TIMING = {"hsync", "vsync", "de", "field", "sync", "porch"}
LINT = ("verilator", "--lint-only", "--quiet", "-Wall", "--default-language", "1364-2005")


def port_names(design):
    return {port.name for port in design.ports}


def test_the_command_writes_a_module_and_all_that_it_needs(backporch, tmp_path):
    Image.new("RGB", (8, 6), "red").save(tmp_path / "red.png")
    words = ("--emulate", "--input", "red.png", "--picture-size", "4x3", "-o", "hdl")
    backporch("verilog", "tlv5734", *words)
    suffixes = (".v", "_picture.hex", ".core", ".f", ".sdc")
    files = {path.name: path.read_text() for path in (tmp_path / "hdl").iterdir()}
    assert files.keys() == {f"tlv5734_emulator{suffix}" for suffix in suffixes}
    assert files["tlv5734_emulator.f"] == "tlv5734_emulator.v\n"
    assert "-period 69.841" in files["tlv5734_emulator.sdc"]
    # BT.601's red is 209 mV of Y, -118 mV of Pb and 350 mV of Pr, here in 1/1024 V.
    for word in files["tlv5734_emulator_picture.hex"].split()[: 4 * 3]:
        assert [int(word, 16) >> shift & 1023 for shift in (0, 10, 20)] == [214, 1024 - 121, 358]


def test_the_ports_are_the_cores_without_the_codes_and_with_the_timing():
    inside = {"code_a", "code_b", "code_c", "over", "under"}
    expected = port_names(export("sda9205")) - inside | TIMING | {"clamp"}
    assert port_names(export_emulator("sda9205").design) == expected


def test_a_format_and_a_strap_take_their_ports_away():
    emulator = export_emulator("tlv5734", format="4:2:2", straps={"oe_n": 0})
    ports = port_names(emulator.design)
    assert {"mode", "oe_n"}.isdisjoint(ports)
    assert {"init", "extclp", "yuv"} <= ports


def test_the_component_runs_in_amaranths_simulator():
    component = export_emulator("tlv5734").component()
    levels = []

    async def bench(context):
        for _ in range(100):
            levels.append(context.get(component.hsync))
            await context.tick()

    simulator = Simulator(component)
    simulator.add_clock(70e-9)
    simulator.add_testbench(bench)
    simulator.run()
    # 4.7 µs at 14.318 MHz.
    assert levels == [1] * 67 + [0] * 33


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tlv5734 --standard 720p60", "runs at up to 30 MHz"),
        ("tlv5734 --fault jitter=1e-9", "does not model the fault jitter"),
        ("tlv5734 --encoding composite", "--option source=port"),
        ("tlv5734 --set adc_latency=3", "takes no adc_latency"),
        ("tlv5734 --strap code_a=1", "cannot strap 'code_a'"),
        ("tlv5734 --strap oe_n=8", "must be 0 to 7"),
        ("tlv5734 --format 4:2:2 --strap mode=1", "contradicts the format"),
        ("tlv5734 --picture-size 800x600", "762"),
        ("tlv5734 --input missing.png", "missing.png"),
        ("tlv5734 --input-b missing.png", "--buffer"),
        ("tlv5734 --option source=port --picture-size 8x8", "no camera"),
        ("tlv5734 --timing-delay 910", "from 0 to 909"),
        ("tlv5734 --name 2fast", "2fast"),
        ("ths7327 --format 4:2:2", "ths7327 has none"),
        ("ths7327 --clock 10MHz", "needs a faster --clock"),
        ("ths7327 --set clk_hz=1000000", "--clock"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_folder(refused, words, message):
    assert message in refused("verilog", *words.split(), "--emulate", "-o", "hdl")


@pytest.mark.parametrize(
    ("chip", "options", "warning"),
    [
        ("tlv5734", {"clamp_farads": 10e-9}, "choose a larger --clamp-farads"),
        ("hi2303", {"straps": {"sy": 0}}, "takes ctl as 0"),
        ("sda9205", {"straps": {"dt": 7}}, "choose the --option"),
    ],
)
def test_a_doubtful_board_brings_a_warning(chip, options, warning):
    assert export_emulator(chip).warnings == ()
    [found] = export_emulator(chip, **options).warnings
    assert warning in found


@pytest.mark.signoff
def test_decode_finds_a_tied_format_in_the_benchs_waves(backporch, simulate):
    backporch("testbench", "tlv5734", "--emulate", "--format", "4:2:2", "--lines", "30")
    simulate("icarus", "-f", "tlv5734_emulator_bench.f")
    decoded = backporch("decode", "tlv5734_emulator.vcd", "--chip", "tlv5734", "-o", "a.png")
    assert "TI TLV5734, 4:2:2" in decoded.stdout


def test_a_clip_is_refused(refused, tmp_path):
    frame = b"FRAME\n" + bytes(3 * 16)
    (tmp_path / "clip.y4m").write_bytes(b"YUV4MPEG2 W4 H4 F30:1 C444\n" + 2 * frame)
    assert "has 2 frames" in refused("verilog", "tlv5734", "--emulate", "--input", "clip.y4m")


def test_an_emulators_option_is_refused_for_a_core(refused):
    assert "--device goes with --emulate" in refused("verilog", "tlv5734", "--device", "ideal")


@pytest.mark.parametrize(
    "words", ["synth --part up5k", "bitstream --board icebreaker -o image"], ids=["synth", "board"]
)
def test_a_picture_that_does_not_fit_is_refused_with_the_size_that_does(refused, words):
    command, *rest = words.split()
    message = refused(command, "tlv5734", "--emulate", "--picture-size", "380x240", *rest)
    assert "the largest that fits and fills the screen is --picture-size 58x36" in message


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "options"),
    [
        *((chip, {}) for chip in CHIPS),
        ("tlc5733a", {"options": {"clamp_circuit": "clpv"}, "standard": "pal"}),
        ("sda9205", {"format": "4:2:2", "options": {"timing_codes": "on"}, "timing_delay": 9}),
        ("hi2303", {"standard": "vga", "picture_size": (32, 24), "buffer": ""}),
        ("tlv5734", {"options": {"source": "port"}, "encoding": "composite"}),
    ],
)
def test_no_linter_has_a_warning_and_no_output_is_unknown(
    chip, options, need, tool, record, tmp_path
):
    emulator = export_emulator(chip, **options)
    outputs = [port.name for port in emulator.design.ports if port.direction == "output"]
    assert any(np.ptp(levels) for levels in record(emulator, 25, pins=outputs).values())
    assert tool(*LINT, "-f", f"{emulator.name}.f", cwd=tmp_path) == ""
    assert tool(need("iverilog"), "-g2005", "-Wall", f"{emulator.name}.v", cwd=tmp_path) == ""
    assert not re.search("lint_off|SB_", emulator.design.verilog)


@pytest.mark.signoff
def test_fusesoc_lints_the_module_and_runs_the_bench(need, tool, tmp_path):
    need("iverilog")
    write_testbench(export_emulator("tlv5734", picture_size=(16, 12)), tmp_path / "kit", lines=25)
    (tmp_path / "fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    fusesoc = (sys.executable, "-m", "fusesoc.main", "--cores-root", "kit", "run", "--target")
    for target, kind in (("lint", "chips"), ("sim", "kits")):
        log = tool(*fusesoc, target, f"backporch:{kind}:tlv5734_emulator", cwd=tmp_path)
        assert not re.search("%Warning|ERROR", log)
    [waves] = tmp_path.rglob("tlv5734_emulator.vcd")
    assert waves.stat().st_size > 10_000


@pytest.mark.signoff
def test_the_same_arguments_give_the_same_bytes(backporch, tmp_path):
    backporch("verilog", "hi2303", "--emulate", "--seed", "5", "-o", "first")
    for path in write_verilog([export_emulator("hi2303", seed=5)], tmp_path / "second"):
        assert path.read_bytes() == (tmp_path / "first" / path.name).read_bytes()
    assert export_emulator("hi2303", seed=6).design.verilog != path.with_suffix(".v").read_text()
