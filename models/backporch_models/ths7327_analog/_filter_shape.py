"""The five poles of a filter: a Butterworth's, or those that put its losses at their limits.

With w for (f / corner)², the power that a filter lets through is 1 / (1 + a w + b w³ + c w⁵).
Three losses settle a, b and c: those at the corner, in the passband and in the stopband. A
Butterworth has only c.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._datasheet import Response

_POWERS = np.array([1, 3, 5])
# How the stopband follows a corner that is below typical, in dB for a factor of ten.
_STOPBAND_SLOPE = 80


@dataclass(frozen=True)
class FilterShape:
    """The figures of the whole path, with its amplifier. A Butterworth has only its corner."""

    corner: float
    #: Hertz and dB, in the passband and in the stopband.
    losses: tuple[tuple[float, float], ...] = ()
    delay: float = 0.0

    def poles(self, amplifier_hertz: float) -> list[NDArray[np.complex128]]:
        """In radians a second and in pairs, with the amplifier's own pole as the sixth."""
        hertz, decibels = np.array([(self.corner, 10 * math.log10(2)), *self.losses]).T
        wanted = 10 ** (decibels / 10) / (1 + (hertz / amplifier_hertz) ** 2) - 1
        powers, terms = _POWERS[-len(hertz) :], np.array([1.0, 0, 0, 0, 0, 0])
        terms[powers] = np.linalg.solve((hertz[:, None] / self.corner) ** (2 * powers), wanted)
        poles = -2 * math.pi * self.corner * np.sqrt(-np.roots(terms[::-1]).astype(complex))
        real = np.append(poles[poles.imag == 0], -2 * math.pi * amplifier_hertz).reshape(-1, 2)
        upper = poles[poles.imag > 0]
        return [*real, *(np.array([pole, pole.conjugate()]) for pole in np.sort(upper))]


def worst_shape(response: Response, corner: float) -> FilterShape:
    """The losses go as far towards their limits as the corner has gone towards its own.

    A low corner loses more of the passband. A high one peaks, and lets more of the stopband by.
    """
    typical = response.corner.typical
    (pass_hertz, passband), (stop_hertz, stopband) = response.attenuation.items()

    def towards(start: float, limit: float | None, corner_limit: float | None) -> float:
        assert limit is not None
        assert corner_limit is not None
        return start + (limit - start) * (corner - typical) / (corner_limit - typical)

    if corner < typical:
        passed = towards(passband.typical, passband.maximum, response.corner.minimum)
        stopped = stopband.typical + _STOPBAND_SLOPE * math.log10(typical / corner)
    else:
        passed = towards(passband.typical, passband.minimum, response.corner.maximum)
        stopped = towards(stopband.typical, stopband.minimum, response.corner.maximum)
    losses = (pass_hertz, passed), (stop_hertz, stopped)
    return FilterShape(corner, losses, response.delay.typical * typical / corner)
