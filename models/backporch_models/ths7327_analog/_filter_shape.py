"""The five poles of a filter: a Butterworth's, or the nearest to those that meet the table.

The datasheet calls its filters Butterworths, but a true one would lose a third as much in the
passband as the table's typical chip does, and reject up to 13 dB more.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ._datasheet import Response

Poles = NDArray[np.complex128]

# A shape is five numbers: the real pole's frequency, and then the frequency and 1 / Q of each pair
# of poles. The frequencies are multiples of the corner's.
_BUTTERWORTH = (1, 1, 2 * math.cos(math.pi / 5), 1, 2 * math.cos(2 * math.pi / 5))
# The losses leave the delay variation open. A shape near a Butterworth has about the table's,
# except in the 9 MHz filter. Its typical shape was solved with that as a fourth condition.
_TYPICAL_SHAPES = {9e6: (1.85, 0.8, 1.37, 1.49, 0.62)}
_HALF_POWER_DB = 10 * math.log10(2)

# The search for a shape.
_MOST_STEPS = 50
_LONGEST_STEP = 0.2
_CLOSE_ENOUGH_DB = 1e-4
_NUDGE = 1e-6  # The change in each of a shape's numbers over which its slope is taken.


@dataclass(frozen=True)
class FilterShape:
    """The figures of the whole path, with its amplifier. A Butterworth has only its corner."""

    corner: float
    #: Hertz and dB, in the passband and in the stopband.
    losses: tuple[tuple[float, float], ...] = ()
    #: At low frequencies. What the poles lack of it is a plain delay.
    delay: float = 0.0
    #: The shape from which the poles move to meet `losses`.
    start: tuple[float, ...] = _BUTTERWORTH

    @classmethod
    def of_table(cls, response: Response, corner: float, *, worst: bool) -> Self:
        """The shape whose losses go as far towards their limits as `corner` does towards its own.

        A low corner loses more of the passband, and a high one peaks. Either lets more of the
        stopband by, so that no worst device flatters an anti-alias filter.
        """
        (pass_hertz, passband), (stop_hertz, stopband) = response.attenuation.items()
        reach = response.corner.reach(corner)
        typical = response.corner.typical
        passband_limit = passband.minimum if corner > typical else passband.maximum
        losses = (
            (pass_hertz, passband.towards(passband_limit, reach)),
            (stop_hertz, stopband.towards(stopband.minimum, reach)),
        )
        delay = response.delay.typical * typical / corner
        start = _BUTTERWORTH if worst else _TYPICAL_SHAPES.get(typical, _BUTTERWORTH)
        return cls(corner, losses, delay, start)

    def poles(self, amplifier_hertz: float) -> list[Poles]:
        """The five poles and the amplifier's own, in three pairs, in radians a second."""
        if self.losses:
            shape = self._fitted(amplifier_hertz)
        else:
            # The amplifier has taken a little of the 3 dB.
            wider = (2 / (1 + (self.corner / amplifier_hertz) ** 2) - 1) ** -0.1
            shape = np.multiply(self.start, [wider, wider, 1, wider, 1])
        return list(2 * math.pi * self._in_hertz(shape, amplifier_hertz).reshape(-1, 2))

    def _in_hertz(self, shape: NDArray[np.float64], amplifier_hertz: float) -> Poles:
        """The two real poles, and then the two pairs of `shape`."""
        hertz = self.corner * shape[1::2, None]
        damping = shape[2::2, None] / 2
        pairs = hertz * (np.sqrt(damping**2 - 1 + 0j) * [1, -1] - damping)
        return np.append([-self.corner * shape[0], -amplifier_hertz], pairs)

    def _fitted(self, amplifier_hertz: float) -> NDArray[np.float64]:
        """The shape near `start` that has the corner and the losses.

        Newton's method finds it by the shortest steps. The steps are in the logarithms of the
        shape's numbers, so that every pole stays stable.
        """
        hertz, decibels = np.array([(self.corner, _HALF_POWER_DB), *self.losses]).T

        def errors(shape: NDArray[np.float64]) -> NDArray[np.float64]:
            factors = 1 - 1j * hertz[:, None] / self._in_hertz(shape, amplifier_hertz)
            return np.asarray(20 * np.log10(np.abs(factors)).sum(axis=1) - decibels)

        shape = np.array(self.start)
        for _ in range(_MOST_STEPS):
            now = errors(shape)
            if np.abs(now).max() < _CLOSE_ENOUGH_DB:
                return shape
            nudged = shape * (1 + _NUDGE * np.eye(len(shape)))
            slopes = np.array([errors(neighbour) - now for neighbour in nudged]) / _NUDGE
            step = slopes @ np.linalg.solve(slopes.T @ slopes, now)
            shape /= np.exp(step / max(1, np.abs(step).max() / _LONGEST_STEP))
        raise ArithmeticError(f"no five poles give {self}")
