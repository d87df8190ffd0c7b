"""A THS7327, set up over I²C, ahead of each converter."""

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.video import Board, Faults, PictureSource
from backporch_sim import THS7327Chip, digitize
from backporch_sim._engine._stage import OVERSAMPLING
from backporch_sim._ths7327._stage import BufferStage

# VGA's line, in a frame of few lines.
RGBHV = "25.175 640 656 752 800 48 50 52 60 -hsync +vsync"
GREY = np.full((200, 512, 3), 128, np.uint8)


def test_the_9_mhz_filter_removes_an_interferer_that_aliases_into_the_picture():
    def spectrum(setting):
        faults = Faults(interferer=0.03, interferer_hz=20e6)
        result = digitize(GREY, chip="tlv5734", buffer=f"filter={setting}", faults=faults)
        rows = result.picture[..., 2] - result.picture[..., 2].mean()
        return np.sqrt(np.mean(np.abs(np.fft.rfft(rows * np.hanning(512))) ** 2, axis=0)) / 128

    bypassed = spectrum("bypass")
    filtered = spectrum(9)
    alias = round((20e6 - 14.31818e6) / 14.31818e6 * 512)
    assert bypassed.argmax() == alias
    assert bypassed[alias] > 10
    assert 20 * np.log10(bypassed[alias] / filtered[alias]) >= 25


@pytest.mark.parametrize(
    ("chip", "settings"),
    [
        ("tlc5733a", "filter=9"),
        ("tlv5734", "filter=16,input=B"),
        ("sda9205", "filter=35,mode=dc"),
        ("hi2303", "mode=ac-bias"),
    ],
)
def test_the_photo_passes_through_the_buffer(photo, decibels, chip, settings):
    result = digitize(photo, chip=chip, buffer=settings)
    assert decibels(result.picture, photo) >= 34
    assert abs(result.clamp_error_lsb) <= 1


def test_a_muted_buffer_gives_a_black_picture():
    assert digitize(GREY, chip="tlv5734", buffer="mode=mute").picture.max() < 8


def test_input_b_has_a_source_of_its_own(decibels):
    dark = GREY[:100] // 2
    result = digitize(GREY, chip="tlv5734", buffer="input=B", input_b=dark)
    assert decibels(result.picture, dark) == pytest.approx(result.psnr_db)
    assert result.psnr_db > 35
    with pytest.raises(InputError, match="--buffer"):
        digitize(GREY, chip="tlv5734", input_b=dark)


def buffered(chip, sync="separate"):
    board = Board("tlv5734", standard=RGBHV, sync=sync)
    source = PictureSource([GREY[:48]], board.raster, oversampling=OVERSAMPLING)
    return source.frame(0), BufferStage((source, source), chip, board, "ideal", 0)


@pytest.mark.parametrize("sync", ["separate", "composite", "bi-level"])
def test_every_line_stays_in_step_with_the_video(sync):
    sent, source = buffered("filter=35", sync)
    source.frame(0)
    got = source.frame(0)
    late = np.argmax(got.de) - np.argmax(sent.de)
    for name, line in sent.lines.items():
        np.testing.assert_array_equal(got.lines[name], np.roll(line, late))
    assert np.abs(got.volts - np.roll(sent.volts, late * OVERSAMPLING, axis=1)).max() < 0.03
    assert source.warnings() == []


def test_a_core_outside_steers_the_chip_between_blocks():
    outside = THS7327Chip()
    _, source = buffered("")

    def follow_outside():
        source.follow(outside.controls | dict(zip(registers, outside.registers, strict=True)))

    registers = source.hand_over("outside").inner
    follow_outside()
    blocks = source.blocks(0, 800 * 20)
    dark = next(blocks)
    assert not dark.volts.any()
    assert not dark.clamp.any()
    assert not np.diff(dark.hsync[9:]).any()
    assert "H and V paths are off" in source.warnings()[0]

    outside.configure("mode=dc,filter=bypass,hv_on=on")
    follow_outside()
    next(blocks)
    lit = next(blocks)
    assert lit.hsync.sum() == 20 * 96
    assert np.median(lit.volts[0, ::OVERSAMPLING][lit.de]) == pytest.approx(0.7 * 128 / 255)
    assert source.warnings() == []


def test_with_the_syncs_off_digitize_loses_an_rgbhv_picture_and_says_why():
    def run(settings):
        return digitize(GREY[:48], chip="tlv5734", standard=RGBHV, buffer=settings)

    assert run("hv_on=on").psnr_db > 35
    lost = run("hv_on=off")
    assert not lost.picture.any()
    assert "the picture is lost: the THS7327's H and V paths are off" in lost.warnings[0]
