"""Faults that one PSNR cannot see: in the syncs, in the order of frames, and in single lines."""

import json

import numpy as np
import pytest

from backporch_models.video import Faults
from backporch_sim import cosim

pytestmark = pytest.mark.signoff

REGEN = {
    "options": {"colour": "rgb"},
    "standard": "vga",
    "watch": {"rgb": "rgb", "hsync_n": "hs_n", "vsync_n": "vs_n", "de": "de_o"},
}
MATRIX = {"watch": {"rgb": "r,g,b", "de": "de_o", "hsync": "hs", "vsync": "vs", "field": "f"}}
WEAVE = {
    "clocks": {"clk2": "2x"},
    "watch": {"clk": "clk2", "ycbcr": "ycc", "de": "de_o", "vsync": "vs"},
}
TTL = {
    "options": {"colour": "rgb"},
    "pins": {"port_a[7]": "g", "port_b[7]": "b", "port_c[7]": "r"},
    "watch": {"rgb": "R,G,B", "de": "on"},
}
SETTINGS = {"regen": REGEN, "matrix": MATRIX, "weave": WEAVE, "ttl": TTL}


@pytest.fixture
def run(designs):
    def play(top, bug=0, **options):
        options = {"chip": "tlv5734", "timing_delay": 6, **SETTINGS[top], **options}
        return cosim(designs / f"{top}.v", top=top, plusargs=[f"bug={bug}"], **options)

    return play


@pytest.fixture
def full_photo(photo):
    """The photo without a black border, in which a wrong line could hide."""
    return np.pad(photo, [(40, 40), (0, 0), (0, 0)], "reflect")


@pytest.fixture(params=["card", "photo"])
def still(request):
    return request.getfixturevalue("full_photo") if request.param == "photo" else None


@pytest.fixture(params=[2, 8])
def pan(request, full_photo):
    return {"video": [np.roll(full_photo, request.param * n, 1) for n in range(8)], "frames": 8}


@pytest.mark.parametrize(
    ("top", "bug"), [("regen", 0), ("regen", 30), ("matrix", 0), ("weave", 0), ("ttl", 0)]
)
def test_a_right_design_gets_no_warning(top, bug, still, run):
    result = run(top, bug, video=still, strict=True)
    assert (result.failures, result.warnings, result.judged) == ((), [], True)
    assert "a still picture cannot show tears or frames out of order" in result.notes


@pytest.mark.parametrize(
    ("top", "bug", "cause", "words"),
    [
        ("regen", 11, "sync_timing", "from 796 to 804 clocks"),
        ("regen", 12, "sync_timing", "after 524 to 526 lines"),
        ("regen", 14, "sync_timing", "all at the vertical sync"),
        ("regen", 15, "sync_timing", "the hsync, hs_n, never pulses"),
        ("regen", 17, "sync_timing", "hs_n, is active inside the picture"),
        ("matrix", 10, "sync_timing", "after 262 to 263 lines"),
        ("regen", 22, "blanking", "colour in"),
        ("regen", 1, "columns", "the last column is missing"),
        ("regen", 4, "columns", "column 639"),
        ("regen", 24, "columns", "column 639 is black"),
        ("regen", 5, "rows", "the last row is missing"),
        ("regen", 6, "rows", "the odd rows are 1 pixel too far right"),
        ("regen", 18, "rows", "row 0"),
        ("regen", 25, "rows", "row 479 is black"),
        ("regen", 26, "rows", "row 200"),
        ("matrix", 7, "levels", "offset by +5"),
        ("matrix", 12, "levels", "G is multiplied by 0.8"),
        ("matrix", 11, "chroma_delay", "Cr is 1 pixel behind"),
        ("matrix", 8, "field_order", "the two fields are swapped"),
        ("matrix", 9, "field_order", "the field flag, f, never changes"),
    ],
)
def test_a_fault_is_named_and_nothing_else(top, bug, cause, words, still, run):
    result = run(top, bug, video=still)
    [diagnosis] = result.diagnosis
    assert diagnosis.cause == cause
    assert words in diagnosis.message
    assert not result.judged


@pytest.mark.parametrize(
    ("bug", "figures"),
    [
        (0, {"standard": "vga", "h_total": 800, "v_total": 525, "v_back_porch": 33}),
        (8, {"standard": None, "hsync_polarity": "+", "vsync_polarity": "+"}),
        (9, {"vsync_offset": 144}),
        (10, {"standard": None, "h_sync": 120, "h_back_porch": 24}),
        (13, {"h_front_porch": 14, "h_back_porch": 50}),
        (30, {"v_front_porch": 2, "v_sync": 2}),
    ],
)
def test_the_raster_shows_what_is_only_unusual(bug, figures, run):
    result = run("regen", bug)
    assert {name: getattr(result.timing, name) for name in figures} == figures
    assert not result.diagnosis
    assert len(result.warnings) == (2 if bug == 8 else 0)


def test_an_interlaced_raster_is_measured_from_its_enable_alone(capture):
    timing = cosim(**capture).timing
    assert (timing.interlaced, timing.v_total, timing.v_active) == (True, 525, 480)
    assert timing.standard == "ntsc"


@pytest.mark.parametrize(
    ("bug", "cause", "words"),
    [
        (20, "tear", "torn at row 123"),
        (21, "tear", "torn at row 456"),
        (27, "frame_order", "1, 2, 2, 4, 4"),
        (28, "frame_order", "1, 2, 1, 4, 5"),
    ],
)
def test_a_moving_picture_shows_faults_in_time(bug, cause, words, pan, run):
    [diagnosis] = run("regen", bug, **pan).diagnosis
    assert diagnosis.cause == cause
    assert words in diagnosis.message


@pytest.mark.parametrize("top", ["regen", "weave"])
def test_a_right_design_keeps_a_moving_picture_in_order(top, pan, run):
    assert run(top, **pan).warnings == []


def test_a_clip_that_is_not_run_to_its_end_is_said_to_be(pan, run):
    notes = run("regen", video=pan["video"]).notes
    assert "only 1 of the clip's 8 frames was judged; --frames runs more" in notes


def test_a_source_with_faulty_syncs_excuses_the_design(run):
    result = run("matrix", faults=Faults(dropped_syncs=0.02))
    assert "sync_timing" not in [cause for cause, _ in result.diagnosis]


def test_the_last_line_counts_the_warnings_and_strict_fails_on_them(backporch, designs):
    words = "cosim", designs / "regen.v", "--top", "regen", "--chip", "tlv5734", "--standard", "vga"
    words += "--option", "colour=rgb", "--timing-delay", 6, "--plusarg", "bug=8"
    for key, port in REGEN["watch"].items():
        words += "--watch", f"{key}={port}"
    assert backporch(*words).stdout.splitlines()[-1] == "regen passed, with 2 warnings"
    report = json.loads(backporch(*words, "--strict", "--json", status=1).stdout)
    assert report["failures"] == ["--strict allows no warning, and there are 2"]
    assert report["timing"]["h_sync"] == 96


def test_a_design_that_can_change_nothing_is_not_said_to_pass(backporch, tmp_path):
    (tmp_path / "empty.v").write_text("module empty(input clk); endmodule")
    words = "cosim", "empty.v", "--top", "empty", "--chip", "tlv5734", "--min-psnr", 40
    last_line = backporch(*words).stdout.splitlines()[-1]
    assert last_line.startswith("empty ran, but nothing of it was judged")
    assert "FAILED" in backporch(*words, "--strict", status=1).stdout
