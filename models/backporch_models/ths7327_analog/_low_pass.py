"""An amplifier and its Butterworth filter, in discrete time at any sample rate.

The bilinear transform would warp the stopband, and has no answer for a corner beyond Nyquist.
Here each analog pole maps exactly, to exp(s / rate), and a short FIR filter is fitted to what
remains of the analog response, in magnitude and in phase. That costs `LATENCY` samples.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._fit import least_squares
from .._jit import kernel
from ._datasheet import Response

LATENCY = 8

_ORDER = 5
_STRETCH = 2048
_ACCURATE_BAND = 0.42  # of the sample rate
# Keeps a decay to 0 V out of the subnormal numbers, on which some processors crawl.
_TRICKLE = 1e-30


@dataclass(frozen=True)
class FilterDesign:
    taps: NDArray[np.float32]
    sections: NDArray[np.float64]  # Three rows of gain, a1, a2; each has a gain of 1 at DC.
    delay: float  # of the analog path, at low frequencies


def design(rate: float, amplifier: Response, corner: float | None) -> FilterDesign:
    """The amplifier is one pole and enough plain delay to make up its group delay."""
    return _design(rate, amplifier.corner.typical, amplifier.delay.typical, corner)


@lru_cache(maxsize=256)
def _design(rate: float, bandwidth: float, delay: float, corner: float | None) -> FilterDesign:
    amplifier = -2 * math.pi * bandwidth
    transit = delay + 1 / amplifier
    groups = [np.array([amplifier])]
    if corner:
        turns = np.exp(1j * math.pi / _ORDER * np.array([[1, -1], [2, -2]]))
        # The datasheet's corner is that of the whole path, the amplifier's droop included.
        droop = 1 + (corner / bandwidth) ** 2
        radius = -2 * math.pi * corner / (2 / droop - 1) ** (1 / (2 * _ORDER))
        groups = [np.array([amplifier, radius]), *radius * turns]
    poles = np.concatenate(groups)

    sections = np.tile([1.0, 0.0, 0.0], (3, 1))
    for section, group in zip(sections, groups, strict=False):
        section[1 : 1 + len(group)] = np.poly(np.exp(group / rate))[1:].real
        section[0] = 1 + section[1:].sum()

    cycles = np.linspace(0, 0.5, 512)
    s, lag = 2j * math.pi * rate * cycles[:, None], np.exp(-2j * math.pi * cycles[:, None])
    analog = np.prod(poles / (poles - s), axis=1, keepdims=True) * np.exp(-s * transit)
    gain, a1, a2 = sections.T
    recursive = np.prod(gain / (1 + a1 * lag + a2 * lag**2), axis=1, keepdims=True)
    wanted = analog * lag**LATENCY / recursive
    # The fit is in relative error, is tightest where video is, and gives way near Nyquist.
    weight = np.where(cycles < _ACCURATE_BAND, 1 / (cycles + 0.01), 0.02)[:, None]
    basis = weight * lag ** np.arange(2 * LATENCY + 1 + math.ceil(transit * rate)) / wanted
    taps = least_squares(basis, weight[:, 0])
    return FilterDesign(
        (taps / taps.sum()).astype(np.float32), sections, transit - float((1 / poles).sum().real)
    )


class LowPass:
    """A running filter. Its state is past voltages, so a change of design makes no jump."""

    def __init__(self, first: FilterDesign) -> None:
        self.design = first
        self._inputs = np.zeros(len(first.taps) - 1, np.float32)
        self._outputs = np.zeros((3, 2))

    def rest_at(self, volts: float) -> None:
        self._inputs[:] = self._outputs[:] = volts

    def run(self, volts: NDArray[np.float32], out: NDArray[np.float32]) -> None:
        padded = np.concatenate([self._inputs, volts])
        self._inputs = padded[len(volts) :]
        _convolve(padded, self.design.taps, out)
        _resonate(out, self.design.sections, self._outputs)


@kernel
def _convolve(
    padded: NDArray[np.float32], taps: NDArray[np.float32], out: NDArray[np.float32]
) -> None:
    # A tap at a time over a short stretch: that vectorises, and stays in the first-level cache.
    for start in range(0, len(out), _STRETCH):
        sums = out[start : start + _STRETCH]
        sums[:] = 0
        for lag in range(len(taps)):
            tap, delayed = taps[lag], padded[start + len(taps) - 1 - lag :]
            for n in range(len(sums)):
                sums[n] += tap * delayed[n]


@kernel
def _resonate(
    volts: NDArray[np.float32], sections: NDArray[np.float64], past: NDArray[np.float64]
) -> None:
    (ga, a1, a2), (gb, b1, b2), (gc, c1, c2) = sections[0], sections[1], sections[2]
    (a, a_old), (b, b_old), (c, c_old) = past[0], past[1], past[2]
    for n in range(len(volts)):
        a, a_old = ga * (volts[n] + _TRICKLE) - a2 * a_old - a1 * a, a
        b, b_old = gb * a - b2 * b_old - b1 * b, b
        c, c_old = gc * b - c2 * c_old - c1 * c, c
        volts[n] = c
    past[0], past[1], past[2] = (a, a_old), (b, b_old), (c, c_old)
