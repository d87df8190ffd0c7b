"""Sampled waveforms in, pictures out."""

import subprocess
import tracemalloc

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.converters import CONVERTERS
from backporch_models.files import Waveform, read_clip, read_waveform
from backporch_models.video import Faults, PictureSource, Raster, make_test_card
from backporch_sim import digitize

LINES = {"ntsc": 525, "pal": 625}


def likeness(picture, expected):
    """The best correlation of two pictures over a few pixels of horizontal offset."""
    columns = np.linspace(0, expected.shape[1] - 1, picture.shape[1])
    stretched = np.array([np.interp(columns, np.arange(len(row)), row) for row in expected])
    return max(
        np.corrcoef(np.roll(picture, shift, axis=1).ravel(), stretched.ravel())[0, 1]
        for shift in range(-8, 9)
    )


@pytest.mark.parametrize("chip", CONVERTERS)
@pytest.mark.parametrize(
    ("standard", "field", "active", "rows"),
    [
        ("ntsc", (263, 910), slice(130, 892), (slice(22, 262), slice(22, 262))),
        ("pal", (313, 1135), slice(174, 1120), (slice(21, 309), slice(21, 309))),
    ],
)
def test_a_real_capture_comes_out_as_its_picture(outside_data, chip, standard, field, active, rows):
    path = outside_data / "video" / f"{standard}_composite.tbc"
    result = digitize(path, chip=chip)
    assert result.board.raster.standard.name == standard
    assert abs(result.clamp_error_lsb) <= 1
    # The file is a picture as it stands; four samples span a cycle of the colour subcarrier.
    samples = np.convolve(np.fromfile(path, "<u2"), np.ones(4) / 4, "same").reshape(2, *field)
    woven = np.stack([samples[0, rows[0], active], samples[1, rows[1], active]], axis=1)
    assert likeness(result.picture[..., 1], woven.reshape(-1, woven.shape[-1])) > 0.98


@pytest.mark.parametrize("standard", LINES)
def test_hacktv_colour_bars_come_out_as_falling_steps(need, standard):
    command = [need("hacktv"), "-o", "file:/dev/stdout", "-m", standard, "-s", "16000000", "test"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as hacktv:
        samples = np.frombuffer(hacktv.stdout.read(3_000_000), np.int16)
        hacktv.kill()
    result = digitize(Waveform(samples, 16e6), chip="tlc5733a")
    assert result.board.raster.standard.name == standard
    assert result.clocks % result.board.raster.frame_clocks == 5
    assert abs(result.clamp_error_lsb) <= 1
    width = result.picture.shape[1]
    bars = result.picture[150:250, (np.arange(1, 16, 2) * width // 16), 1]
    assert (np.diff(bars.mean(axis=0)) < -10).all()
    assert bars[:, 0].min() > 235
    assert bars[:, -1].max() < 30


def recorded(standard="ntsc", frames=1, picture=None, **faults):
    """Component video at 40 MHz or so, as a digitiser would have stored it."""
    raster = Raster.at(standard, 13.5e6)
    pictures = [make_test_card(720, raster.height)] if picture is None else picture
    source = PictureSource(pictures, raster, oversampling=3, faults=Faults(**faults))
    volts = np.hstack([source.frame(index).volts for index in range(frames)])
    return volts.T, raster.clock_hz * 3


@pytest.mark.parametrize("standard", LINES)
@pytest.mark.parametrize("start", [0.0, 0.31, 0.77])
@pytest.mark.parametrize("length", [1.0, 2.1])
def test_a_capture_may_start_anywhere(decibels, standard, start, length):
    volts, rate = recorded(standard, frames=3)
    frame = len(volts) // 3
    cut = volts[round(start * frame) :][: round(length * frame)]
    result = digitize(Waveform(2000 * cut + 500, rate), chip="tlv5734", clock_hz=13.5e6)
    assert result.board.raster.standard.name == standard
    card = make_test_card(720, len(result.picture))
    assert decibels(result.picture, card) > 32


def test_the_lines_in_a_frame_decide_the_standard():
    volts, rate = recorded("pal", frames=2)
    at_the_ntsc_line_rate = Waveform(volts[:, 0], rate * 1.007)
    assert digitize(at_the_ntsc_line_rate, chip="tlc5733a").picture.shape[0] == 576
    with pytest.raises(InputError, match="625 lines a frame, so its standard is pal"):
        digitize(at_the_ntsc_line_rate, chip="tlc5733a", standard="ntsc")


def test_a_few_lines_are_looped_until_the_clamp_settles():
    volts, rate = recorded()
    line = len(volts) // 525
    result = digitize(Waveform(volts[round(60.4 * line) : 66 * line, 0], rate), chip="tlc5733a")
    assert abs(result.clamp_error_lsb) <= 1
    # The luma of 75% bars.
    expected = 0.75 * 255 * np.array([1, 0.886, 0.701, 0.587, 0.413, 0.299, 0.114, 0])
    bars = result.picture[:400, np.arange(1, 16, 2) * 762 // 16, 1]
    assert np.abs(bars.mean(axis=0) - expected).max() < 6


def test_the_slicer_follows_hum_and_noise():
    volts, rate = recorded(frames=2, hum=0.1, noise=0.01)
    result = digitize(Waveform(volts[:, 0], rate), chip="hi2303", clock_hz=13.5e6)
    luma = make_test_card() @ [0.299, 0.587, 0.114]
    assert likeness(result.picture[..., 1], luma) > 0.97


def test_a_long_capture_becomes_a_clip(tmp_path):
    greys = [np.full((480, 720, 3), level, np.uint8) for level in (50, 110, 170)]
    volts, rate = recorded(frames=3, picture=greys)
    digitize(Waveform(volts, rate), chip="tlv5734", outputs=[tmp_path / "clip.y4m"])
    levels = [frame[100:400, 100:600].mean() for frame in read_clip(tmp_path / "clip.y4m")]
    assert levels == pytest.approx([50, 110, 170], abs=4)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(100_000), "flat"),
        (np.random.default_rng(0).normal(size=100_000), "nothing in the waveform repeats"),
        (np.sin(np.arange(100_000) / 144.8), "a tone at 15.7"),
        (np.zeros(1000), "less than two lines"),
    ],
    ids=["flat", "noise", "sine at the line rate", "short"],
)
def test_a_waveform_without_sync_says_so(samples, cause):
    with pytest.raises(InputError, match=f"no sync found.*{cause}"):
        digitize(Waveform(samples, 14.318e6), chip="tlc5733a")


def test_black_is_the_files_own(outside_data):
    """NTSC's black is 7.5% above blanking, which would show as code 19."""
    tbc = read_waveform(outside_data / "video" / "ntsc_composite.tbc")
    samples = np.array(tbc.samples[:]).reshape(525, 910)
    samples[100:110, 200:800] = tbc.black
    samples[110:120, 200:800] = tbc.white
    marked = Waveform(samples.ravel(), tbc.rate, black=tbc.black, white=tbc.white)
    result = digitize(marked, chip="tlc5733a", device="ideal")
    assert result.picture[160:172:2, 100:600].mean() < 2
    assert result.picture[180:192:2, 100:600].mean() == pytest.approx(255, abs=2)
    assert result.survey.assumed == ()


@pytest.mark.signoff
def test_memory_does_not_grow_with_the_capture(tmp_path):
    volts, rate = recorded()

    def peak(frames):
        np.tile(volts[::3, 0], frames).tofile(tmp_path / "capture.bin")
        waveform = read_waveform(tmp_path / "capture.bin", rate=rate / 3, dtype="float32")
        tracemalloc.start()
        try:
            result = digitize(waveform, chip="tlv5734", outputs=[tmp_path / "clip.y4m"])
            assert result.frames == frames
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(60) < 1.2 * peak(6)
