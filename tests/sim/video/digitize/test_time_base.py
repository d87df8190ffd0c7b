"""A source that keeps its own time: the sampling phase, a clock error and jitter."""

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.files import Waveform
from backporch_models.video import Faults, Raster, Timebase, VideoSignal, make_test_card
from backporch_sim import buffer, digitize

STRIPES = np.tile(np.array([255, 0], np.uint8), (600, 400))


@pytest.fixture(scope="module")
def captured_stripes():
    """VESA's 800×600 at 60 Hz, at five samples a pixel, with H and V on channels of their own."""
    n = np.arange(5280 * 620, 5280 * (620 + 660), dtype=np.int32)
    pixel = n // 5 % 1056
    line = n // 5280 % 628
    lit = (pixel >= 216) & (pixel < 1016) & (line >= 27) & (line < 627) & (pixel % 2 == 0)
    volts = np.column_stack([0.7 * lit, 4 * (pixel < 128), 4 * (line < 4)]).astype(np.float32)
    return Waveform(volts, rate=200e6)


@pytest.mark.parametrize("kind", ["picture", pytest.param("waveform", marks=pytest.mark.signoff)])
@pytest.mark.parametrize(
    ("phase", "even", "odd"),
    [(0, 255, 0), (0.2, 255, 0), (0.5, 128, 128), (-0.5, 128, 128), (1, 0, 255)],
)
def test_stripes_keep_their_swing_at_the_centre_and_go_grey_at_the_edge(
    request, kind, phase, even, odd
):
    video = STRIPES if kind == "picture" else request.getfixturevalue("captured_stripes")
    result = digitize(video, chip="hi2303", standard="svga", device="ideal", phase=phase)
    middle = result.picture[100:500, 100:700, 1]
    assert [middle[:, 0::2].mean(), middle[:, 1::2].mean()] == pytest.approx([even, odd], abs=6)


@pytest.mark.signoff
@pytest.mark.parametrize(("skew", "rate"), [(1, 200e6), (-3, 200e6), (0, 198.6e6)])
def test_the_centres_are_found_in_video_that_is_skewed_or_a_little_slow(
    captured_stripes, skew, rate
):
    volts = np.array(captured_stripes.samples)
    volts[:, 0] = np.roll(volts[:, 0], skew)
    picture = digitize(Waveform(volts, rate), chip="hi2303", device="ideal").picture[100:500, :, 1]
    assert [picture[:, 0::2].mean(), picture[:, 1::2].mean()] == pytest.approx([255, 0], abs=6)


def tone(raster, lines, cycles_a_tick):
    ticks = np.arange(lines * raster.line_clocks)
    volts = np.tile(np.sin(2 * np.pi * cycles_a_tick * ticks), (3, 1)).astype(np.float32)
    return VideoSignal(volts, ticks % raster.line_clocks < 60, np.zeros(len(ticks), bool))


def test_a_fast_source_is_the_same_function_of_a_shorter_time():
    raster = Raster.at("ntsc")
    timebase = Timebase(raster, Faults(clock_ppm=1000))
    whole = tone(raster, 200, 0.05)
    parts = [timebase.sampled(part) for part in whole.blocks(100 * raster.line_clocks)]
    volts = np.hstack([p.volts[0] for p in parts])
    sync = np.hstack([p.sync for p in parts])
    assert len(volts) == round(len(whole) / 1.001)
    wanted = np.sin(2 * np.pi * 0.05 * ((np.arange(len(volts)) + 0.5) * 1.001 - 0.5))
    assert np.percentile(abs(volts - wanted), 99.9) < 0.01
    starts = np.flatnonzero(np.diff(sync.astype(int)) > 0) + 1
    assert abs(starts - np.arange(1, 200) * 858 / 1.001).max() <= 0.5


def test_jitter_moves_each_line_as_a_whole():
    raster = Raster.at("ntsc")
    times = Timebase(raster, Faults(jitter=50e-9)).times(3 * raster.frame_clocks)[:-1]
    late = (times - np.arange(len(times))).reshape(-1, 858) / 13.5e6
    assert late[:, 0].std() == pytest.approx(50e-9, rel=0.06)
    assert np.ptp(late[:, :842], axis=1).max() < 1e-15
    assert (np.diff(times) > 0).all()


@pytest.mark.parametrize("extra", [{}, pytest.param({"buffer": ""}, marks=pytest.mark.signoff)])
def test_the_receiver_follows_a_drifting_source_to_the_nearest_clock(extra):
    card = make_test_card()[:, :, 1] // 64 * 64
    result = digitize(card, chip="tlv5734", faults=Faults(clock_ppm=-300), frames=3, **extra)
    frame_clocks = 910 * 525 / (1 - 300e-6)
    assert result.clocks - result.settling_clocks == pytest.approx(3 * frame_clocks, abs=8)
    assert (result.frames, result.warnings) == (3, [])
    assert 22 < result.psnr_db < digitize(card, chip="tlv5734", **extra).psnr_db - 3


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: digitize(chip="tlv5734", phase=1.5), "phase must be from -1 to 1"),
        (lambda: digitize(chip="tlv5734", faults=Faults(jitter=1e-6)), "jitter must be below"),
        (lambda: buffer(faults=Faults(clock_ppm=10)), "need a converter's clock"),
    ],
)
def test_what_has_no_meaning_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
