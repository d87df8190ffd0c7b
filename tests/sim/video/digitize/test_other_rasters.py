"""Rasters other than interlaced television, and every style of sync, through the closed loop."""

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import Waveform, read_clip
from backporch_models.video import (
    STANDARDS,
    Faults,
    PictureSource,
    Raster,
    make_test_card,
    survey_waveform,
)
from backporch_sim import digitize

MODELINE = "25.175 640 656 752 800 350 362 364 400 -hsync +vsync"
signoff = pytest.mark.signoff


@pytest.mark.parametrize(
    ("chip", "standard"),
    [("tlv5734", "480p"), ("tlv5734", "576p"), ("tlv5734", "vga"), ("hi2303", "svga")],
)
def test_the_photo_comes_back_at_44_db(photo, decibels, chip, standard):
    result = digitize(photo, chip=chip, standard=standard, device="ideal")
    assert decibels(result.picture, photo) >= 44
    assert result.warnings == []


@pytest.mark.parametrize(
    ("standard", "sync", "clock_hz"),
    [
        ("ntsc", "composite", None),
        ("pal", "separate", None),
        ("vga", "bi-level", None),
        (MODELINE, None, None),
        ("720p50", None, 37.125e6),
        pytest.param("1080i60", "tri-level", 37.125e6, marks=signoff),
        pytest.param("1080i50", "separate", 37.125e6, marks=signoff),
    ],
)
def test_every_style_of_sync_is_received(decibels, standard, sync, clock_hz):
    keywords = {"standard": standard, "sync": sync, "clock_hz": clock_hz, "frames": 2}
    result = digitize(chip="hi2303", device="ideal", **keywords)
    assert decibels(result.picture, result.original) >= 44
    assert (result.frames, result.warnings) == (2, [])


def test_a_small_clip_in_a_large_raster_keeps_its_colours(tmp_path, decibels):
    card = make_test_card(320, 200)
    path = tmp_path / "clip.y4m"
    digitize(card, chip="hi2303", standard="720p50", clock_hz=37.125e6, outputs=[path])
    assert decibels(read_clip(path)[0], card) >= 36


def test_240p_has_its_rows_doubled(decibels):
    card = make_test_card(320, 200)
    result = digitize(card, chip="tlc5733a", standard="240p", device="ideal")
    assert decibels(result.picture, card.repeat(2, axis=0)) >= 44


def captured(standard, sync=None, frames=2.3, oversampling=2):
    """The test card as a scope takes it, with any sync lines on further channels."""
    raster = Raster.at(standard, sync=sync)
    card = make_test_card(raster.width, raster.height)
    rgb = not raster.sync_in_video
    signal = PictureSource([card], raster, rgb=rgb, oversampling=oversampling).frame(0)
    lines = {
        "composite": [~signal.sync],
        "separate": [
            signal.vsync == raster.standard.vsync_positive,
            signal.hsync == raster.standard.hsync_positive,
        ],
    }.get(raster.sync, [])
    logic = [np.float32(3.3) * line.repeat(oversampling) for line in lines]
    samples = np.column_stack([*signal.volts[[2, 0, 1] if rgb else slice(3)], *logic])
    taken = (np.arange(frames * len(samples)) + len(samples) // 3).astype(int) % len(samples)
    return Waveform(samples[taken], raster.clock_hz * oversampling), card


@pytest.mark.parametrize(
    ("standard", "sync"), [("480p", "bi-level"), ("576p", "composite"), ("vga", "separate")]
)
def test_a_waveform_is_recognised_without_options(decibels, standard, sync):
    waveform, card = captured(standard, sync)
    result = digitize(waveform, chip="tlv5734", device="ideal")
    raster = result.board.raster
    assert (raster.standard.name, raster.sync, result.warnings) == (standard, sync, [])
    assert decibels(result.picture, card) > 38


@signoff
@pytest.mark.parametrize("standard", STANDARDS)
def test_every_named_raster_is_recognised(standard):
    survey = survey_waveform(captured(standard, oversampling=1)[0])
    assert (survey.standard.name, survey.sync) == (standard, STANDARDS[standard].sync)
    assert survey.warnings == ()


def test_a_raster_without_a_name_takes_its_modeline(decibels):
    waveform, card = captured(MODELINE)
    with pytest.raises(InputError, match=r"400 lines a frame .* 31\.469 kHz.*modeline"):
        digitize(waveform, chip="tlv5734")
    with pytest.raises(InputError, match="sync is separate, not composite"):
        digitize(waveform, chip="tlv5734", standard=MODELINE, sync="composite")
    assert decibels(digitize(waveform, chip="tlv5734", standard=MODELINE).picture, card) > 38


def test_a_waveform_that_is_too_fast_is_refused_with_both_rates():
    with pytest.raises(InputError, match=r"720p60 .* 74\.25 MHz.* 30 MHz"):
        digitize(captured("720p60", frames=1.8, oversampling=1)[0], chip="tlv5734")


@pytest.mark.parametrize(
    ("reference", "seeds"),
    [(4, 2), (12, 2), *(pytest.param(choice, 8, marks=signoff) for choice in range(16))],
)
def test_every_reference_of_the_hi2303_reaches_32_db(decibels, reference, seeds):
    for seed in range(seeds):
        result = digitize(chip="hi2303", options={"reference": reference}, seed=seed)
        assert decibels(result.picture, result.original) >= 32


@pytest.mark.parametrize(
    ("keywords", "warning"),
    [
        ({"gain": 3.2}, "channel A clips in"),
        ({"video": np.zeros((8, 8), np.uint8)}, "the picture is black"),
        ({"clamp_farads": 1e-3, "faults": Faults(offset=0.2)}, "the clamp never settled"),
    ],
)
def test_a_doubtful_result_has_a_warning(caplog, keywords, warning):
    result = digitize(chip="tlc5733a", **keywords)
    assert any(warning in text for text in result.warnings)
    assert warning in caplog.text
