"""`backporch buffer`: video through the THS7327 and nothing else."""

import json

import numpy as np
import pytest
from measurements.benchmark._buffer import buffer_figures
from PIL import Image

from backporch_common.errors import InputError
from backporch_models.files import read_clip
from backporch_models.video import STANDARDS, Faults, make_test_card
from backporch_sim import THS7327Chip, buffer

# VGA's line, in a frame of few lines.
RGBHV = "25.175 640 656 752 800 48 50 52 60 -hsync +vsync"
WHITE = np.full((48, 640, 3), 255, np.uint8)
RED = WHITE * np.uint8([1, 0, 0])
BLUE = WHITE * np.uint8([0, 0, 1])

# The list in the datasheet's Application Information.
RECOMMENDED = {
    9: ["ntsc", "pal", "240p", "288p"],
    16: ["480p", "576p", "vga"],
    35: ["720p50", "720p60", "1080i50", "1080i60", "svga", "xga"],
    75: ["1080p50", "1080p60", "sxga"],
    "bypass": ["uxga"],
}
FILTER_FOR = {name: corner for corner, names in RECOMMENDED.items() for name in names}
FILTER_FOR["720x400"] = 35  # It is not listed, and its pixels are faster than any for 16 MHz.


@pytest.mark.parametrize("standard", ["480p", "720p60", "1080p60", "uxga"])
def test_the_photo_comes_through_the_recommended_filter(photo, decibels, standard):
    result = buffer(photo, standard=standard, settings=f"filter={FILTER_FOR[standard]}")
    assert result.psnr_db == pytest.approx(decibels(result.picture, photo))
    assert result.psnr_db >= 35
    assert result.warnings == []


@pytest.mark.signoff
@pytest.mark.parametrize("standard", STANDARDS)
def test_the_default_settings_suit_every_standard(standard):
    result = buffer(standard=standard)
    assert {channel.filter for channel in result.settings.channels} == {FILTER_FOR[standard]}
    assert result.psnr_db >= 35
    assert result.warnings == []


def test_bars_two_pixels_wide_survive_75_mhz_and_vanish_in_16_mhz_at_1080p():
    bars = np.tile(np.uint8([64, 64, 192, 192]), (8, 100))
    wide, narrow = (buffer(bars, standard="1080p60", settings=f"filter={f}") for f in (75, 16))
    contrast = [result.picture[:, 100:300, 1].std() / bars.std() for result in (wide, narrow)]
    # The 16 MHz filter loses 40 dB at 54 MHz. At the bars' 37.1 MHz, four or five poles lose 13
    # to 16 dB less.
    assert contrast[0] > 0.95
    assert 0.04 < contrast[1] < 0.07
    assert wide.warnings == []
    assert narrow.warnings == [
        "the 16 MHz filter on channels 1, 2 and 3 is too narrow for 1080p60 and blurs it; "
        "the datasheet recommends filter=75"
    ]


def test_the_monitor_has_twice_the_gain_and_no_filter():
    card = make_test_card(640, 48)
    filtered, monitor = (
        buffer(card, standard=RGBHV, settings="filter=9", output=output)
        for output in ("buffer", "monitor")
    )
    assert filtered.psnr_db < 32 < 40 < monitor.psnr_db
    assert (len(filtered.warnings), monitor.warnings) == (1, [])
    assert np.ptp(monitor.after[0]) / np.ptp(monitor.before[0]) == pytest.approx(2, abs=0.06)


def test_the_monitor_swings_to_the_datasheet_s_level_for_its_load():
    def top(**board):
        driven = {"settings": "mode=dc", "faults": Faults(offset=2), "device": "ideal"}
        return buffer(WHITE, standard=RGBHV, output="monitor", **driven, **board).after[0].max()

    assert top() == pytest.approx(3.05)
    assert top(load_ohms=75) == pytest.approx(2.9)
    assert top(load_ohms=75, midrail_load=True) == pytest.approx(3.05)
    assert top(supply=2.7) == pytest.approx(2.7 - 0.25)


def test_an_output_capacitor_removes_the_mean_and_sag_correction_lessens_its_tilt(tmp_path):
    def porches(**parts):
        driven = {
            "settings": "mode=dc",
            "faults": Faults(offset=0.3),
            "outputs": [tmp_path / "v.npy"],
        }
        buffer(WHITE // 2, standard=RGBHV, output="monitor", **driven, **parts)
        volts = np.load(tmp_path / "v.npy")[:, 0]
        assert volts.mean() == pytest.approx(0, abs=0.03)
        return volts.reshape(60, -1)[:, 100:200].mean(axis=1)

    plain = porches(output_farads=22e-6)
    assert 0 < np.ptp(porches(output_farads=22e-6, sag_farads=33e-6)) < np.ptp(plain)


def test_puc_gives_the_power_up_state_and_the_settings_change_only_what_they_name():
    passed = buffer(WHITE // 2, standard=RGBHV, puc="high", output="monitor")
    assert (passed.settings.to_bytes(), passed.warnings) == (bytes([0, 0, 0, 0x41]), [])
    assert passed.psnr_db > 40
    unfinished = buffer(WHITE, standard=RGBHV, puc="low", settings="ch1.mode=ac-bias")
    assert (unfinished.settings.to_bytes(), unfinished.picture_lost) == (bytes([4, 0, 0, 0]), True)


@pytest.mark.parametrize(("level", "lost"), [(1.2, False), (1.3, True)])
def test_a_sync_must_pass_the_schmitt_level_by_a_quarter_of_a_volt(level, lost):
    result = buffer(WHITE, standard=RGBHV, sync_volts=1.5, schmitt_adjust=level)
    assert result.picture_lost == lost == (not result.picture.any())
    assert ["Schmitt" in warning for warning in result.warnings] == ([True] if lost else [])


def test_a_sync_above_the_supply_is_a_warning():
    def warnings(**board):
        return buffer(WHITE // 4, standard=RGBHV, supply=3.0, **board).warnings

    assert ["above the THS7327's supply of 3 V" in warning for warning in warnings()] == [True]
    assert warnings(sync_volts=3.0) == []


def test_input_b_shows_its_own_source_or_else_that_of_a(decibels):
    def shown(settings, **b):
        return buffer(RED, standard=RGBHV, settings=settings, **b)

    assert decibels(shown("", input_b=BLUE).picture, RED) > 33
    assert decibels(shown("input=B").picture, RED) > 33
    other = shown("input=B", input_b=BLUE[:30])
    assert decibels(other.picture, BLUE[:30]) == pytest.approx(other.psnr_db)
    assert (other.input, other.psnr_db > 33) == ("B", True)
    magenta = shown("ch2.input=B", input_b=BLUE).picture[24, 320]
    assert magenta == pytest.approx([255, 0, 255], abs=3)


@pytest.mark.parametrize(
    ("sync", "lost"), [("separate", True), ("composite", True), ("bi-level", False)]
)
def test_with_the_syncs_off_only_a_sync_in_the_video_keeps_the_picture(caplog, sync, lost):
    result = buffer(WHITE, standard=RGBHV, sync=sync, settings="hv_on=off")
    assert result.picture_lost == lost == (not result.picture.any())
    assert ["H and V paths are off" in warning for warning in result.warnings] == (
        [True] if lost else []
    )
    assert caplog.messages == result.warnings
    assert result.after[3:].max(initial=0) < 0.05


def test_clipping_is_reported_with_its_depth():
    def warnings(settings, offset=0.0):
        keywords = {"sync": "bi-level", "device": "ideal", "faults": Faults(offset=offset)}
        return buffer(WHITE // 4, standard=RGBHV, settings=settings, **keywords).warnings

    # The sync tip is at 0.34 - 0.3 V and rings a little; the swing ends at 0.14 V.
    assert warnings("mode=dc-shift") == [
        "channel 1 of the THS7327 clips: with mode=dc-shift its buffer output loses 0.11 V "
        "at the bottom of its swing; mode=ac-stc-mid suits this signal"
    ]
    assert warnings("mode=dc", offset=0.5) == []
    assert ["at the top" in warning for warning in warnings("mode=dc", offset=1.9)] == [True] * 3


def test_a_chip_is_used_as_it_was_left_and_its_faults_are_named():
    chip = THS7327Chip()
    assert "disabled on channels 1, 2 and 3" in buffer(WHITE, standard=RGBHV, chip=chip).warnings[1]
    chip.configure("ch1=0xDC,ch2.mode=mute,ch3.mode=ac-bias,ch3.filter=16,hv_on=on")
    result = buffer(WHITE, standard=RGBHV, chip=chip)
    assert result.picture[24, 320] == pytest.approx([255, 255, 0], abs=3)
    reserved, muted = result.warnings
    assert "0xDC" in reserved
    assert "muted on channel 2" in muted
    with pytest.raises(InputError, match="its own settings"):
        buffer(chip=chip, settings="filter=9")


def test_a_clip_and_its_volts_are_written_whole(tmp_path, decibels):
    steps = []
    files = [tmp_path / "clip.y4m", tmp_path / "volts.npy"]
    result = buffer(
        [RED, BLUE], standard=RGBHV, outputs=files, line=30, progress=lambda *at: steps.append(at)
    )
    for frame, original in zip(read_clip(files[0]), [RED, BLUE], strict=True):
        assert decibels(frame, original) > 30
    volts = np.load(files[1]).reshape(2, 60, -1, 5)
    np.testing.assert_array_equal(volts[1, 29].T, result.after)
    assert result.signals == ("G'", "B'", "R'", "H", "V")
    assert result.rate == pytest.approx(25.175e6 * volts.shape[2] / 800)
    # The syncs keep their widths, their polarities and their places but for 6.5 ns, a sample.
    assert (volts[1, :, :, 3] < 1).mean() == pytest.approx(96 / 800)
    assert (volts[1, :, :, 4] > 3).mean() == pytest.approx(2 / 60)
    np.testing.assert_array_equal(result.after[3:, 1:] > 1, result.before[3:, :-1] > 1)
    assert steps[-1] == (120, 120)


def test_a_real_composite_capture_passes(outside_data):
    capture = outside_data / "video" / "pal_composite.tbc"
    filtered, bypassed = (buffer(capture, settings=f"filter={f}") for f in (9, "bypass"))
    assert (filtered.raster.standard.name, filtered.psnr_db) == ("pal", None)
    assert filtered.picture.std() > 20
    assert np.abs(filtered.picture / 1 - bypassed.picture).mean() < 1
    assert filtered.after[0].min() == pytest.approx(0.345, abs=0.05)


def test_the_command_writes_its_files_and_fails_when_the_picture_is_lost(backporch, tmp_path):
    for name, picture in ("a.png", RED), ("b.png", BLUE):
        Image.fromarray(picture).save(tmp_path / name)
    words = ["buffer", "a.png", "--input-b", "b.png", "--standard", RGBHV, "--settings"]
    done = backporch(
        *words,
        "input=B",
        "--settings",
        "filter=16",
        "--monitor",
        "-o",
        "out.png",
        "--plot",
        "line.svg",
        "--json",
    )
    report = json.loads(done.stdout)
    assert (report["input"], report["output"], report["warnings"]) == ("B", "monitor", [])
    assert report["registers"] == [0b0_0110_100] * 3 + [1]
    assert Image.open(tmp_path / "out.png").getpixel((9, 9)) == pytest.approx((0, 0, 255), abs=3)
    assert "monitor output" in (tmp_path / "line.svg").read_text()
    lost = backporch(*words, "hv_on=off,ch1.input=B", status=1)
    assert "hv_on=on" in lost.stderr
    assert "from inputs A and B" in lost.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["a.png", "-o", "a.png"], "would replace the input"),
        (["--input-b", "a.png", "--plot", "a.png"], "would replace the input"),
        (["-o", "x.png", "--plot", "./x.png"], "twice"),
        (["-o", "x.raw"], ".png, .y4m, .npy"),
        (["--plot", "x.npy"], ".png, .svg, .pdf"),
        (["--standard", "8k"], "1080p60"),
        (["--settings", "filter=10"], "9, 16, 35, 75, bypass"),
        (["--line", "526", "--plot", "x.png"], "1 to 525"),
        (["--line", "20"], "needs --plot"),
        (["--supply", "12"], "2.7 to 5 V"),
        (["--schmitt", "2.5"], "0.9 to 2.0 V"),
        (["--sync-volts", "nan"], "above 0 V"),
        (["--load", "50"], "75 Ω or more"),
        (["--puc", "open"], "high, low"),
        (["--output-farads", "47e-6"], "--monitor"),
        (["--monitor", "--sag-farads", "33e-6"], "needs an output capacitor"),
        (["--device", "best"], "ideal, typical, worst"),
        (["--colour", "hsv"], "ypbpr, rgb"),
        (["--input-b", "absent.png"], "absent.png"),
    ],
)
def test_bad_input_is_refused(refused, tmp_path, words, cause):
    Image.fromarray(RED).save(tmp_path / "a.png")
    assert cause in refused("buffer", *words)


@pytest.mark.signoff
def test_a_1080p_frame_takes_under_a_gigabyte():
    assert 50e6 < buffer_figures(frames=1)["peak_bytes"] < 1e9
