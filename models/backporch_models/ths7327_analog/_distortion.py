"""An amplifier's distortion, all of the second order, and the limit on its slew rate.

A gain and a delay that change with the level give the differential gain and phase. Where those
leave the harmonic distortion short of the datasheet's, the square of the signal's changing part
adds the rest, which a staircase does not see. A path with no differential figures has a plain
square law.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._fit import least_squares
from .._jit import kernel
from ._datasheet import LARGE_PEAK, SUBCARRIERS, THD_HERTZ, WHITE_VOLTS, Imperfections
from ._signals import Volts

_CHANGING_ABOVE_HERTZ = 300e3
# A square law would fold back far beyond the swing, so it sees no more than this.
_MOST_VOLTS = np.float32(5)


@dataclass(frozen=True)
class Curvature:
    """The error for each volt of level, at a gain of 1."""

    #: Per volt of the level itself, and of the change over one stride and over two.
    level: float = 0.0
    near: float = 0.0
    far: float = 0.0
    #: Per square volt of the changing part.
    changing: float = 0.0


@lru_cache(maxsize=256)
def curvature(path: Imperfections, rate: float, stride: int) -> Curvature:
    """The curvature that gives `path` its differential gain and phase and its distortion."""

    def changes(hertz: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Each sine's change over one stride, and over two as well if the path has a filter."""
        lags = np.outer(hertz, [1, 2] if path.filtered else [1]) * stride / rate
        return np.asarray(1 - np.exp(-2j * np.pi * lags))

    # A square law of k gives a sine of peak A a second harmonic of k A / 2 times its size.
    square_law = 2 * 10 ** (path.thd_db / 20) / LARGE_PEAK
    if not path.differential:
        return Curvature(-square_law)

    # The level and the changes are weighted to give the differential gain and phase.
    wanted = [-gain / 100 - 1j * math.radians(phase) for gain, phase in path.differential]
    basis = np.insert(changes(np.array([*SUBCARRIERS.values()])), 0, 2, axis=1)
    weights = least_squares(basis, np.array(wanted) / WHITE_VOLTS)

    # The changing part adds what those leave the second harmonic short of.
    lag = np.exp(-2j * np.pi * THD_HERTZ / rate)
    high_pass = (1 - lag) / (1 - (1 - _follow(rate)) * lag)
    so_far = (weights[0] + changes(np.array([THD_HERTZ]))[0] @ weights[1:]) / high_pass**2
    short = math.sqrt(max(0, (square_law / abs(high_pass) ** 2) ** 2 - so_far.imag**2))
    changing = math.copysign(short, so_far.real) - so_far.real
    far = float(weights[2]) if path.filtered else 0.0
    return Curvature(float(weights[0]), float(weights[1]), far, float(changing))


def _follow(rate: float) -> float:
    """The share of the way to the signal that its running mean goes in one sample."""
    return -math.expm1(-2 * math.pi * _CHANGING_ABOVE_HERTZ / rate)


class Nonlinearity:
    """Bends a signal whose band ends at about `bandwidth`, and limits its volts a second."""

    def __init__(self, rate: float, bandwidth: float, slew_rate: float, swing: float) -> None:
        #: The samples over which a change is taken: short for the signal, long for its rounding.
        self.stride = max(1, round(rate / bandwidth / 16))
        self._follow = _follow(rate)
        self._most_step = slew_rate / rate
        self._slews = self._most_step < swing  # At lower rates, the whole swing fits in one step.
        self._past = np.zeros(2 * self.stride, np.float32)
        self._mean = self._output = 0.0

    def rest_at(self, volts: float) -> None:
        self._past[:] = self._mean = self._output = volts

    def run(self, volts: Volts, by: Curvature, gain: float, rest: float, middle: float) -> None:
        """Bend `volts` in place. The level `rest` stays, and so does the gain at `middle`."""
        padded = np.concatenate([self._past, volts])
        self._past = padded[len(volts) :]
        offset = by.level / gain * (rest - middle) ** 2
        scales = np.array([by.level / gain, by.near / gain, by.far / gain, middle, offset])
        _bend(padded, padded[self.stride :], scales.astype(np.float32), volts)
        if by.changing:
            clean = padded[2 * self.stride :]
            self._mean = _square(clean, self._mean, self._follow, by.changing / gain, volts)
        else:
            self._mean = float(padded[-1])
        if self._slews:
            self._output = _slew(volts, self._output, self._most_step)


@kernel
def _bend(older: Volts, old: Volts, scales: Volts, volts: Volts) -> None:
    """Add the errors of the level and its changes. `old` is one stride back, and `older` two."""
    level, near, far, middle, offset = scales
    for n in range(len(volts)):
        now = volts[n]
        height = min(max(now - middle, -_MOST_VOLTS), _MOST_VOLTS)
        error = height * (level * height + near * (now - old[n]) + far * (now - older[n]))
        volts[n] = now + (error - offset)


@kernel
def _square(clean: Volts, mean: float, follow: float, scale: float, volts: Volts) -> float:
    """Add the square of the changing part of `clean`, and return its running `mean`."""
    for n in range(len(volts)):
        volts[n] += scale * min((clean[n] - mean) ** 2, _MOST_VOLTS**2)
        mean = (1 - follow) * mean + follow * (clean[n] + 1e-30)  # Never a subnormal number.
    return mean


@kernel
def _slew(volts: Volts, output: float, most_step: float) -> float:
    """Limit each step from the last `output` on, and return the new last output."""
    for n in range(len(volts)):
        output = min(max(volts[n], output - most_step), output + most_step)
        volts[n] = output
    return output
