"""An amplifier and its filter, in discrete time at any sample rate.

The bilinear transform would warp the stopband, and has no answer for a corner beyond Nyquist.
Here each analog pole maps exactly, to exp(s / rate), and a short FIR filter is fitted to what
remains of the analog response, in magnitude and in phase. That costs `LATENCY` samples.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._fit import least_squares
from .._jit import kernel
from ._datasheet import SETTLING_BAND, SETTLING_SECONDS, Response
from ._filter_shape import FilterShape

#: The samples by which the model delays every path, beyond the chip's own delay.
LATENCY = 8

# The most plain delay, in seconds, that a filter may need beside its poles and its amplifier.
_MOST_PADDING = 30e-9
_TAPS = 2 * LATENCY + 2
_ACCURATE_BAND = 0.42  # of the sample rate
# Keeps a decay to 0 V out of the subnormal numbers, on which some processors crawl.
_TRICKLE = 1e-30
# The last part of a step, which comes slowly and so sets the settling time.
_TAIL = 0.02


@dataclass(frozen=True)
class FilterDesign:
    """A path's response at one sample rate: an FIR filter, and then three recursive sections."""

    taps: NDArray[np.float32]
    wait: int  # Whole samples of delay before the first tap.
    sections: NDArray[np.float64]  # Three rows of gain, a1, a2; each has a gain of 1 at DC.
    delay: float  # of the analog path, at low frequencies


def design(
    rate: float, amplifier: Response, shape: FilterShape | None, *, tail: bool
) -> FilterDesign:
    """The design for an amplifier, with a filter of `shape` or with none.

    The amplifier is one pole, and enough plain delay to make up its group delay. With no filter, a
    `tail` adds a pole and a zero close together, and keeps the corner and the delay.
    """
    return _design(rate, amplifier.corner.typical, amplifier.delay.typical, shape, tail)


@lru_cache(maxsize=256)
def _design(
    rate: float, bandwidth: float, delay: float, shape: FilterShape | None, tail: bool
) -> FilterDesign:
    amplifier = -2 * math.pi * bandwidth
    transit = delay + 1 / amplifier  # The plain delay.
    lead = 0.0  # The zero's time constant.
    groups: list[NDArray[Any]] = [np.array([amplifier])]
    if tail:
        slow = (SETTLING_SECONDS - delay) / math.log(_TAIL / SETTLING_BAND)
        lead = slow * (1 - _TAIL)
        amplifier /= math.sqrt(2 * (1 - _TAIL) ** 2 - 1)
        transit = delay + 1 / amplifier - (slow - lead)
        groups = [np.array([amplifier]), np.array([-1 / slow])]
    elif shape:
        groups = shape.poles(bandwidth)
        transit = max(transit, shape.delay + float((1 / np.concatenate(groups)).sum().real))
    poles = np.concatenate(groups)

    # Each group of poles is one recursive section. A section that is left over passes everything.
    sections = np.tile([1.0, 0.0, 0.0], (3, 1))
    for section, group in zip(sections, groups, strict=False):
        section[1 : 1 + len(group)] = np.poly(np.exp(group / rate))[1:].real
        section[0] = 1 + section[1:].sum()

    # The taps make up the difference between those sections and the analog response.
    cycles = np.linspace(0, 0.5, 512)
    s = 2j * math.pi * rate * cycles[:, None]
    lag = np.exp(-2j * math.pi * cycles[:, None])
    analog = np.prod(poles / (poles - s), axis=1, keepdims=True) * np.exp(-s * transit)
    gain, a1, a2 = sections.T
    recursive = np.prod(gain / (1 + a1 * lag + a2 * lag**2), axis=1, keepdims=True)
    wait = math.floor(transit * rate)
    wanted = analog * (1 + s * lead) * lag ** (LATENCY - wait) / recursive
    # The fit is in relative error, is tightest where video is, and gives way near Nyquist.
    weight = np.where(cycles < _ACCURATE_BAND, 1 / (cycles + 0.01), 0.02)[:, None]
    basis = weight * lag ** np.arange(_TAPS) / wanted
    taps = least_squares(basis, weight[:, 0])
    total_delay = transit - lead - float((1 / poles).sum().real)
    return FilterDesign((taps / taps.sum()).astype(np.float32), wait, sections, total_delay)


class LowPass:
    """A running filter. Its state is past voltages, so a change of design makes no jump."""

    def __init__(self, first: FilterDesign, rate: float) -> None:
        self.design = first
        self._inputs = np.zeros(_TAPS + math.ceil(_MOST_PADDING * rate), np.float32)
        self._outputs = np.zeros((3, 2))

    def rest_at(self, volts: float) -> None:
        self._inputs[:] = self._outputs[:] = volts

    def run(self, volts: NDArray[np.float32], out: NDArray[np.float32]) -> None:
        padded = np.concatenate([self._inputs, volts])
        self._inputs = padded[len(volts) :]
        _convolve(padded[len(self._inputs) + 1 - _TAPS - self.design.wait :], self.design.taps, out)
        _resonate(out, self.design.sections, self._outputs)


@kernel
def _convolve(
    padded: NDArray[np.float32], taps: NDArray[np.float32], out: NDArray[np.float32]
) -> None:
    # The number of taps is a constant, so the inner loop unrolls and the outer one vectorises.
    for n in range(len(out)):
        total = np.float32(0)
        for lag in range(_TAPS):
            total += taps[_TAPS - 1 - lag] * padded[n + lag]
        out[n] = total


@kernel
def _resonate(
    volts: NDArray[np.float32], sections: NDArray[np.float64], past: NDArray[np.float64]
) -> None:
    """Pass `volts` through the sections a, b and c. `past` has the last two outputs of each."""
    a_gain, a1, a2 = sections[0]
    b_gain, b1, b2 = sections[1]
    c_gain, c1, c2 = sections[2]
    a, a_old = past[0]
    b, b_old = past[1]
    c, c_old = past[2]
    for n in range(len(volts)):
        a, a_old = a_gain * (volts[n] + _TRICKLE) - a2 * a_old - a1 * a, a
        b, b_old = b_gain * a - b2 * b_old - b1 * b, b
        c, c_old = c_gain * b - c2 * c_old - c1 * c, c
        volts[n] = c
    past[0] = a, a_old
    past[1] = b, b_old
    past[2] = c, c_old
