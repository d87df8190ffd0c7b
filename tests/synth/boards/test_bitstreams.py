import json
import re
import sys
from pathlib import Path

import pytest

from backporch_rtl import CORES, ParameterError
from backporch_synth import BOARDS, ToolError, bitstream
from backporch_synth._boards._build import build_image
from backporch_synth._boards._catalogue import find_board, load_pinout
from backporch_synth._boards._standalone import standalone_project

# The synchronisation word of an iCE40 image, and the IDCODE that an LFE5U-12F checks.
MARKS = {"icebreaker": bytes.fromhex("7eaa997e"), "ulx3s-12f": bytes.fromhex("21111043")}


@pytest.mark.signoff
@pytest.mark.parametrize("board", MARKS)
@pytest.mark.parametrize("chip", CORES)
def test_every_chip_builds_and_meets_timing(chip, board, tmp_path):
    built = bitstream(chip, board, tmp_path)
    assert MARKS[board] in built.image.read_bytes()[:200]
    assert built.meets_timing
    assert abs(built.clock_mhz / built.wanted_mhz - 1) < 0.005

    # nextpnr works the clock out for itself, from the oscillator and the PLL's dividers.
    report = json.loads(
        (
            build_image(standalone_project(chip, board, None, None)).folder / "report.json"
        ).read_text()
    )
    (clock,) = report["fmax"].values()
    assert clock["constraint"] == pytest.approx(built.clock_mhz, rel=1e-3)


@pytest.mark.signoff
def test_the_hx8k_breakout_has_a_pll_that_its_oscillator_reaches(tmp_path):
    built = bitstream("tlv5734", "hx8k-breakout", tmp_path)
    assert (built.format, built.clock_mhz, built.meets_timing) == ("4:4:4", 13.5, True)


@pytest.mark.signoff
def test_the_command_writes_a_pin_table_and_warns(backporch, tmp_path):
    words = ["bitstream", "THS7327", "--board", "iCEBreaker", "-o", "mon café"]
    printed = backporch(*words).stdout
    page = (tmp_path / "mon café/ths7327_icebreaker_pins.md").read_text()
    assert "| sda | inout | PMOD1A.2 | 2 |" in page
    for text in (printed, page):
        assert "No image has run on hardware" in text
        assert "level shifters" in text
    result = json.loads(backporch(*words, "--json").stdout)
    assert sorted(tmp_path / file for file in result["files"]) == sorted(tmp_path.glob("*/*"))
    assert (result["clock_mhz"], result["meets_timing"]) == (27, True)


@pytest.mark.parametrize("name", BOARDS)
def test_a_board_offers_each_pin_once(name):
    board = find_board(name)
    pinout = load_pinout(board)
    pins = [pinout.fpga_pins[pin.name] for group in (*board.buses, board.singles) for pin in group]
    assert len({*pins, pinout.oscillator_pin}) == len(pins) + 1


def test_the_manual_has_the_pins_that_are_built():
    manual = (Path(__file__).parents[3] / "docs/boards.md").read_text("utf-8")
    rows = re.findall(r"^\| (`[^|]+) \| ((?:PMOD|–).*) \| (G.*) \|$", manual, re.MULTILINE)
    assert len(rows) > 10
    for column, board, chips in (
        (1, "icebreaker", {"tlv5734": "4:2:2", "hi2303": "4:2:2", "ths7327": None}),
        (2, "ulx3s-12f", {"tlv5734": "4:4:4", "hi2303": "4:2:2-8fs", "ths7327": None}),
    ):
        listed = {
            (port, header)
            for row in rows
            for port in re.findall(r"`(\w+)", row[0])
            for header in expanded(row[column])
        }
        for chip, format in chips.items():
            pins = standalone_project(chip, board, format, None).pins
            assert {(pin.signal.partition("[")[0], pin.header) for pin in pins} <= listed


def expanded(cell):
    """`GP0–2, GN5` as GP0, GP1, GP2 and GN5."""
    for stem, first, last in re.findall(r"(PMOD\w+\.|G[PN])(\d+)(?:–(\d+))?", cell):
        yield from (f"{stem}{number}" for number in range(int(first), int(last or first) + 1))


@pytest.mark.parametrize(
    ("chip", "board", "options", "cause"),
    [
        ("all", "icebreaker", {}, "an image holds one chip; choose from tlc5733a"),
        ("hi2303", "ulx3s", {}, "unknown board 'ulx3s'; choose from icebreaker, ulx3s-12f"),
        ("hi2303", "ulx3s-85f", {"format": "scan-1"}, "no picture format 'scan-1'; choose from"),
        ("sda9205", "icebreaker", {"standard": "secam"}, "choose from ntsc, pal"),
        ("ths7327", "icebreaker", {"format": "4:2:2"}, "takes no format or standard"),
    ],
)
def test_bad_input_is_refused(chip, board, options, cause, tmp_path):
    with pytest.raises(ParameterError, match=cause):
        bitstream(chip, board, tmp_path, **options)


def test_the_command_refuses_a_format_that_does_not_fit(refused):
    line = refused("bitstream", "tlv5734", "--board", "icebreaker", "--format", "4:4:4", "-o", "x")
    assert "too few pins for tlv5734 in 4:4:4; choose from 4:2:2, 4:1:1" in line


def test_without_the_boards_the_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "amaranth_boards.icebreaker", None)
    with pytest.raises(ToolError, match=r"backporch\[fpga\]"):
        bitstream("ths7327", "icebreaker", tmp_path)
