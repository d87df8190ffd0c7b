"""A design that drives the chip's clamp, enables and format restart, soundly and not."""

from fractions import Fraction

import numpy as np
import pytest

from backporch_models.files import read_waveform
from backporch_sim import cosim, digitize

NEVER = 1 << 30
SOUND = {
    **{"delay": 10, "width": 32, "columns": NEVER, "last_field": NEVER, "restart_at": NEVER},
    **{"first_field_only": 0, "enables": 0, "fault": 0},
}
GREY = np.full((480, 762), 128, np.uint8)
WATCHED = {
    "chip": "hi2303",
    "pins": {"clp": "pulse", "xoe": "enables", "sy": "restart"},
    "watch": {"ycbcr": "pixel", "de": "valid"},
    "timing_delay": 6,
}
UNWATCHED = {"chip": "sda9205", "pins": {"clamp": "pulse", "oen": "enables", "fsy": "restart"}}


@pytest.fixture(scope="module")
def settings_folder(tmp_path_factory):
    """A build holds the path of the settings, so one path for all tests lets them share builds."""
    return tmp_path_factory.mktemp("steered")


@pytest.fixture
def run(designs, settings_folder, monkeypatch):
    monkeypatch.chdir(settings_folder)

    def run_with(board, settings=(), **more):
        words = (f"{value:x}\n" for value in (SOUND | dict(settings)).values())
        (settings_folder / "settings.hex").write_text("".join(words))
        return cosim(designs / "steered.sv", top="steered", **{"device": "ideal"} | board | more)

    return run_with


@pytest.mark.parametrize("standard", ["ntsc", "vga"])
def test_delayed_timing_lines_meet_the_pins(run, standard):
    result = run(WATCHED, standard=standard, min_psnr_db=40)
    assert result.passed
    assert result.warnings == ["steered has inouts that are not connected: spare"]
    ours = digitize(chip="hi2303", standard=standard, device="ideal")
    assert result.psnr_db == pytest.approx(ours.psnr_db, abs=1)


def test_timing_lines_that_are_not_delayed_are_named(run):
    warning = run(WATCHED, timing_delay=0).warnings[-1]
    assert "6 pixels too far right" in warning
    assert "--timing-delay" in warning


def test_a_clip_of_a_waveform_has_the_waveforms_rate(run, tmp_path):
    """An arcade board's 264 lines at 16 kHz, with eight lines of vertical sync."""
    line, x = np.divmod(np.arange(4 * 264 * 500), 500)
    volts = np.where((x < 37) | ((line + 164) % 264 < 8), -0.3, 0.35 * ((x > 100) & (x < 480)))
    np.save(tmp_path / "arcade.npy", volts)
    video = read_waveform(tmp_path / "arcade.npy", rate=8e6)
    run(WATCHED, video=video, outputs=tmp_path / "clip.y4m")
    rate = (tmp_path / "clip.y4m").read_bytes()[:80].split()[3].decode()
    assert Fraction(rate[1:].replace(":", "/")) == pytest.approx(16000 / 264, rel=1e-4)


def test_a_design_that_freezes_fails(run):
    # Without a clamp to settle, the lead-in is one frame.
    result = run(WATCHED, {"last_field": 6}, coupling="dc", frames=4)
    assert result.failures == ("the design gave no picture after frame 2 of 4",)
    result = run(WATCHED, {"last_field": 6}, coupling="dc", frames=3)
    assert "the design gave a picture in only 2 of 3 frames" in result.warnings


@pytest.mark.parametrize(
    ("fault", "start", "end"),
    [
        (1, "lead-in frame 1, line 1: ", "again"),
        (2, "lead-in frame 1, line 1: the design never", "a combinational loop oscillates"),
        (3, "at the end: ", "too late"),
    ],
)
def test_a_failure_is_told_once_and_plainly(run, fault, start, end):
    [failure] = run(WATCHED, {"fault": fault}, coupling="dc").failures
    assert (failure[: len(start)], failure[-len(end) :]) == (start, end)


def test_a_sliver_of_the_picture_meets_no_least_psnr(run):
    result = run(WATCHED, {"columns": 40}, video=GREY, min_psnr_db=38)
    assert result.psnr_db > 38
    assert ["less than half of the original" in text for text in result.failures] == [True]


def test_a_pulse_in_one_field_alone_is_a_warning(run):
    result = run(WATCHED, {"first_field_only": 1}, video=GREY)
    assert result.passed
    assert "line 286: the clamp pulse is missing; 239 lines in all" in result.warnings[-1]


@pytest.mark.signoff
def test_the_sda9205s_clamp_acts_where_the_design_puts_it(run):
    assert run(UNWATCHED, {"enables": 7}).psnr_db > 40
    result = run(UNWATCHED, {"enables": 7, "delay": 1, "width": 12})
    assert result.psnr_db < 25
    assert "before the sync ends" in result.misuse[0]
    # Leakage alone takes the level past the right one, at which the run must not stop to look.
    result = run(UNWATCHED, {"enables": 7, "width": 0}, device="typical")
    assert result.psnr_db < 25
    assert "is missing" in result.misuse[0]


@pytest.mark.signoff
def test_ports_that_are_turned_off_give_our_receiver_no_picture(run):
    assert not run(UNWATCHED, {"enables": 0}, min_psnr_db=20).passed


@pytest.mark.signoff
@pytest.mark.parametrize("restart_at", [NEVER, 100, 101, 103])
def test_our_receiver_follows_the_designs_restart_of_the_format(run, restart_at):
    bars = np.array([[[200, 40, 40], [40, 40, 200]]], np.uint8).repeat(360, 1).repeat(480, 0)
    result = run(UNWATCHED, {"enables": 7, "restart_at": restart_at}, format="8:2:2", video=bars)
    assert result.psnr_db > 32


@pytest.mark.signoff
def test_a_format_without_a_picture_meets_no_least_psnr(run):
    result = run(WATCHED, watch=None, format="scan-1", coupling="dc", min_psnr_db=30)
    assert result.failures == ("there is no picture to hold to the 30 dB asked for",)


@pytest.mark.signoff
def test_a_run_that_stops_keeps_the_waves_that_it_reached(designs, tmp_path):
    picture = np.full((480, 720), 84, np.uint8)  # It calls $fatal on line 32.
    board = {"top": "faulty", "chip": "tlv5734", "coupling": "dc", "lead_in": 0, "video": picture}
    for first, reached in (31, True), (100, False):
        waves = tmp_path / f"{first}.vcd"
        lines = range(first, first + 5)
        result = cosim(designs / "faulty.sv", **board, trace=waves, trace_lines=lines)
        assert (result.passed, waves.exists()) == (False, reached)
        assert any("before the lines to trace" in text for text in result.warnings) != reached
    assert (tmp_path / "31.vcd").read_text().count("\n#") > 2 * 910
