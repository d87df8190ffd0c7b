"""Designs of other shapes than the example's. Each takes a build of its own."""

import json
import runpy
import shutil

import numpy as np
import pytest

from backporch_models.files import read_clip
from backporch_models.video import make_test_card
from backporch_sim import cosim, digitize

pytestmark = pytest.mark.signoff

GREY_CARD = make_test_card()[..., 1]
LUMA = {"chip": "tlc5733a", "device": "ideal", "watch": {"rgb": "grey,grey,grey", "de": "valid"}}
CLOCKING = {
    "top": "own_clock",
    "chip": "sda9205",
    "device": "ideal",
    "pins": {
        "clk": "adc_clk",
        "port_a": "pins[23:16]",
        "port_b": "pins[15:8]",
        "port_c": "pins[7:0]",
    },
    "watch": {"ycbcr": "y,cb,cr", "de": "valid", "clk": "sys_clk", "vsync_n": "frame_start_n"},
}


def test_a_design_makes_the_clock_and_the_analog_clamp_pulse(designs, decibels):
    result = cosim(designs / "own_clock.sv", **CLOCKING, clocks={"sys_clk": 54e6})
    assert result.passed
    assert abs(result.clamp_error_lsb) < 1
    assert decibels(result.picture, digitize(chip="sda9205", device="ideal").picture[:, 16:]) > 55
    assert result.psnr_db == pytest.approx(decibels(result.picture, make_test_card()[:, 16:]))
    assert "704×480 picture is only 97% of the original" in result.warnings[0]


def test_a_clock_of_another_rate_than_the_boards_fails(designs):
    result = cosim(designs / "own_clock.sv", **CLOCKING, clocks={"sys_clk": 50e6})
    assert "clocks the chip at 25 MHz, but the board is set up for 27" in result.misuse[0]


def test_ports_in_a_chips_format_from_a_file_list(backporch, designs, tmp_path):
    (tmp_path / "my sources").mkdir()
    shutil.copy(designs / "relay.v", tmp_path / "my sources")
    (tmp_path / "my sources" / "all.f").write_text("// The design.\nrelay.v\n")
    done = backporch(
        *("cosim", "my sources/all.f", "--top", "relay", "-G", "GREETING=hello", "--json"),
        *("--chip", "hi2303", "--format", "4:2:2", "--device", "ideal"),
        *("--watch", "port_a=luma", "--watch", "port_b=chroma", "--watch", "flag=bit"),
    )
    report = json.loads(done.stdout)
    ours = digitize(chip="hi2303", format="4:2:2", device="ideal")
    assert report["psnr_db"] == pytest.approx(ours.psnr_db, abs=0.1)
    assert "hello from relay" in done.stderr
    assert "relay.v:12: delays in assignments are ignored" in report["warnings"][0]


def test_an_amaranth_component(designs):
    component = runpy.run_path(str(designs / "luma.py"))["Luma"]()
    result = cosim(component, **LUMA, video=GREY_CARD)
    assert (result.top, result.passed, result.warnings) == ("Luma", True, [])
    assert np.abs(result.picture[..., 0].astype(int) - GREY_CARD).max() <= 2


@pytest.mark.parametrize("standard", ["ntsc", "pal"])
def test_syncs_alone_give_the_picture_with_its_blanking(designs, standard):
    watch = {"ycbcr": "port_a,port_b,port_c", "hsync": "hsync", "vsync_n": "vsync_n"}
    board = {"chip": "tlv5734", "standard": standard, "device": "ideal"}
    result = cosim(designs / "wires.v", top="wires", watch=watch, **board)
    assert result.picture.shape[1] == {"ntsc": 910, "pal": 1136}[standard]
    assert result.psnr_db == pytest.approx(digitize(**board).psnr_db, abs=0.5)


def test_a_de_that_forgets_the_chips_latency_is_named(designs):
    result = cosim(
        designs / "luma.py", top="Luma", top_parameters={"wait": "1"}, **LUMA, video=GREY_CARD
    )
    assert result.psnr_db < 20
    assert "6 pixels too far right" in result.warnings[0]


def test_a_changed_include_file_is_built_again(tmp_path):
    (tmp_path / "inc").mkdir()
    (tmp_path / "top.v").write_text(
        '`include "value.vh"\n'
        "module top(output [7:0] value); assign value = `VALUE + `MORE; endmodule\n"
    )
    found = []
    for value in (3, 4, 3):
        (tmp_path / "inc" / "value.vh").write_text(f"`define VALUE {value}\n")
        result = cosim(
            tmp_path / "top.v",
            top="top",
            chip="tlv5734",
            includes=[tmp_path / "inc"],
            defines={"MORE": 10},
        )
        found.append(int(result.ports["value"][0]))
    assert found == [13, 14, 13]
    assert result.psnr_db == pytest.approx(digitize(chip="tlv5734").psnr_db, abs=0.5)


def test_ports_on_one_bus_must_take_turns(designs):
    wired = {
        **{"top": "one_bus", "chip": "tlv5734", "device": "ideal", "timing_delay": 6},
        "pins": dict.fromkeys(["port_a", "port_b", "port_c"], "data"),
        "clocks": {"fast": "4x"},
        "watch": {"ycbcr": "y,cb,cr", "clk": "fast", "ce": "strobe", "de": "de", "field": "field"},
    }
    assert cosim(designs / "one_bus.sv", **wired, min_psnr_db=44).failures == ()
    result = cosim(designs / "one_bus.sv", **wired, top_parameters={"ALWAYS_ON": "0b011"})
    clash = "frame 1, line 1: port_a and port_b are wired together, and both are enabled"
    assert result.misuse == (f"{clash}; 477,750 clocks in all",)


def test_luma_with_one_port_of_chroma(designs):
    """The ports' samples are those of the chip's own 4:2:2, which starts each line with Cb."""
    board = {"chip": "tlv5734", "format": "4:2:2", "standard": "480p", "device": "ideal"}
    watch = {"ycbcr": "port_a,port_b", "de": "de"}
    result = cosim(designs / "wires.v", top="wires", watch=watch, timing_delay=6, **board)
    assert result.psnr_db == pytest.approx(digitize(**board).psnr_db, abs=0.5)


def test_a_tall_clip_has_the_matrix_that_its_height_implies(designs, tmp_path):
    """Readers take BT.709 from 720 rows on, though the source's 480 rows are BT.601."""
    green = np.full((480, 720, 3), (40, 200, 60), np.uint8)
    board = {"chip": "tlv5734", "standard": "480p", "device": "ideal", "timing_delay": 6}
    watch = {"ycbcr": "port_a,port_b,port_c", "de": "valid"}
    clip = tmp_path / "tall.y4m"
    cosim(designs / "doubler.v", top="doubler", watch=watch, video=green, outputs=clip, **board)
    [frame] = read_clip(clip)
    assert frame.shape == (960, 300, 3)
    assert np.median(frame, axis=(0, 1)) == pytest.approx(green[0, 0], abs=3)
