"""The input's linear responses, as the weights of the present sample and of those before it.

A sum of a few weighted samples needs no result before it, so a loop of them is vectorised.
"""

import math

import numpy as np
from numpy.typing import NDArray

Taps = NDArray[np.float64]

# How much may be cut from the tail of a response, as a share of a step.
_SIGNAL_TAIL = 1e-4
_DISTORTION_TAIL = 1e-3  # The distortion is small to begin with.
# Where the gain is 1 dB down, the power is 1 / (1 + this).
_ONE_DB = 10**0.1 - 1


def low_pass(corner_hz: float, rate: float, one_db_share: float | None = None) -> Taps:
    """A low pass of one pole, or of two that lose 1 dB at `one_db_share` of the corner.

    The gain is the analog one at DC and at a third of the rate, even with a corner above Nyquist.
    """
    if math.isinf(corner_hz):
        return np.ones(1)
    # At x times the corner, the power is 1 / (1 + (1 - steep) x² + steep x⁴).
    square = (one_db_share or 0) ** 2
    steep = (square - _ONE_DB) / (square - square**2) if square else 0.0
    roots = np.roots([steep, 0, steep - 1, 0, 1])
    poles = np.exp(roots[roots.real < 0] * math.tau * corner_hz / rate)
    # A little of the sample before corrects the poles' gain at a third of the rate.
    third = (rate / 3 / corner_hz) ** 2
    wanted_power = 1 / (1 + (1 - steep) * third + steep * third**2)
    of_poles = abs(np.prod((1 - poles) / (1 - poles * np.exp(-1j * math.tau / 3)))) ** 2
    earlier = (1 - math.sqrt(max(0, 4 * wanted_power / of_poles - 1) / 3)) / 2
    taps = np.array([1 - earlier, earlier])
    for pole in poles:
        taps = np.convolve(taps, _decay(pole))
    return _shortened(taps.real, _SIGNAL_TAIL)


def high_passed(taps: Taps, corner_hz: float, rate: float) -> Taps:
    """`taps` and then a high-pass pole. The bilinear transform keeps the analog phase."""
    corner = math.pi * corner_hz / rate
    high_pass = np.convolve([0.5, -0.5], _decay((1 - corner) / (1 + corner))) / corner
    return _shortened(np.convolve(taps, high_pass), _DISTORTION_TAIL)


def sampled_late(taps: Taps, samples: float, most_ahead: int) -> Taps:
    """`taps`, moved so that a slow signal is seen as it is `samples` after the present one.

    The first weight of the result is that of the sample `most_ahead` after the present one. Between
    two samples, and beyond that one, the signal is taken to be straight.
    """
    back = most_ahead - samples - float(taps @ np.arange(len(taps)))
    whole = max(0, math.floor(back))
    return np.convolve(taps, np.r_[np.zeros(whole), 1 - (back - whole), back - whole])


def _decay(pole: complex) -> Taps:
    """The response of one pole with a gain of 1 at DC."""
    length = math.ceil(math.log(1e-8) / math.log(max(abs(pole), 1e-9)))
    taps: Taps = (1 - pole) * pole ** np.arange(length)
    return taps


def _shortened(taps: Taps, tail: float) -> Taps:
    """`taps` without a `tail`. The last weight takes those that are cut, to keep the DC gain."""
    count = max(1, int(np.count_nonzero(np.abs(taps)[::-1].cumsum() > tail)))
    return np.append(taps[: count - 1], taps[count - 1 :].sum())
