"""A THS7327, set up over I²C, ahead of each converter."""

import numpy as np
import pytest

from backporch_models.video import Faults
from backporch_sim import digitize

GREY = np.full((200, 512, 3), 128, np.uint8)


def test_the_9_mhz_filter_removes_an_interferer_that_aliases_into_the_picture():
    def spectrum(setting):
        faults = Faults(interferer=0.03, interferer_hz=20e6)
        result = digitize(GREY, chip="tlv5734", buffer=f"filter={setting}", faults=faults)
        rows = result.picture[..., 2] - result.picture[..., 2].mean()
        return np.sqrt(np.mean(np.abs(np.fft.rfft(rows * np.hanning(512))) ** 2, axis=0)) / 128

    bypassed, filtered = spectrum("bypass"), spectrum(9)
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
