"""Seeded specimens and their quantisers, against the datasheets' limits."""

from dataclasses import replace

import numpy as np
import pytest

from backporch_common.chips import SDA9205, Role
from backporch_models import InputError
from backporch_models.analog import FrontEnd
from backporch_models.analog._device import draw_device
from backporch_models.converters import CONVERTERS

SEEDS = range(15)
# Typical and largest INL and DNL. The SDA 9205-2 states no typical DNL.
LINEARITY = {
    "tlc5733a": {"typical": (0.4, 0.3), "worst": (0.75, 0.5)},
    "tlv5734": {"typical": (0.3, 0.2), "worst": (0.75, 0.5)},
    "sda9205": {"typical": (0.5, 0.3), "worst": (1, 0.5)},
    "hi2303": {"typical": (0.7, 0.3), "worst": (1.5, 0.5)},
}


def errors_of(chip, device):
    """The end-point error of each threshold, a row for each channel of each seed."""
    steps = np.vstack([draw_device(CONVERTERS[chip].figures, device, n).thresholds for n in SEEDS])
    return (steps - steps[:, :1]) / np.diff(steps).mean(axis=1, keepdims=True) - np.arange(255)


@pytest.mark.parametrize("device", ["typical", "worst"])
@pytest.mark.parametrize("chip", CONVERTERS)
def test_inl_and_dnl_reach_their_figures_and_stay_within_them(chip, device):
    errors = errors_of(chip, device)
    for curves, figure in zip((errors, np.diff(errors)), LINEARITY[chip][device], strict=True):
        peaks = np.abs(curves).max(axis=1)
        assert peaks.max() <= figure * 1.02
        assert peaks.min() >= figure * 0.8


def test_no_hi2303_has_a_static_spur_far_from_its_59_db():
    sine = 127 + 120.8 * np.cos(np.linspace(0, 2 * np.pi, 2048, endpoint=False))
    for errors in errors_of("hi2303", "typical"):
        harmonics = np.abs(np.fft.rfft(np.interp(sine, np.arange(255), errors)))[2:] / 1024
        assert 20 * np.log10(120.8 / harmonics.max()) == pytest.approx(59, abs=2.5)


@pytest.mark.parametrize("chip", CONVERTERS)
def test_an_ideal_device_rounds_to_the_nearest_code(chip):
    model = CONVERTERS[chip]
    flags = (SDA9205.pin(Role.OVER), SDA9205.pin(Role.UNDER))
    flagged = replace(model.description, pins=(*model.description.pins, *flags))
    analog = FrontEnd(flagged, model.figures, 14e6, device="ideal", seed=5)
    rest = analog.nodes["shift"]
    for level in np.add.outer(np.arange(-3, 260), [-0.48, 0.48]).ravel():
        found = analog.convert(level - rest)
        assert {found[f"code_{name}"] for name in "abc"} == {min(max(round(level), 0), 255)}
        assert (found["under"], found["over"]) == (7 * (level < 0), 7 * (level > 256))


def test_a_seed_is_one_specimen():
    figures = CONVERTERS["hi2303"].figures
    first, again, other = (draw_device(figures, "typical", n).thresholds for n in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=0.1)


def test_an_unknown_device_is_refused():
    with pytest.raises(InputError, match="ideal, typical, worst"):
        draw_device(CONVERTERS["hi2303"].figures, "best", 0)
