"""Figures that are read off a curve: the linearity of a ramp, a corner, and settling."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from ._measurement import checked_record


@dataclass(frozen=True, eq=False)
class Linearity:
    """A converter's errors in LSB, against the line through its first and last transitions."""

    #: Element k is the input at which the code steps from k to k + 1.
    transitions: NDArray[np.float64]

    @property
    def lsb(self) -> float:
        """The mean width of a code, in the input's unit."""
        return float(np.diff(self.transitions).mean())

    @property
    def inl(self) -> NDArray[np.float64]:
        """How far each transition is above the line."""
        steps: NDArray[np.float64] = (self.transitions - self.transitions[0]) / self.lsb
        return steps - np.arange(len(steps))

    @property
    def dnl(self) -> NDArray[np.float64]:
        """How much too wide each code is, from code 1 to the last but one. A missing code is -1."""
        return np.diff(self.inl)


def ramp_linearity(codes: ArrayLike, low: float, high: float, bits: int = 8) -> Linearity:
    """Find the transitions from the `codes` of an even ramp from `low` to `high`.

    The ramp must pass both ends of the range. Only the counts matter, so noise does not bias them.
    Raises `InputError` if the ramp is too short, or if a code does not fit in `bits`.
    """
    values = checked_record(codes, least=1 << bits)
    top = (1 << bits) - 1
    if (values % 1).any() or values.min() < 0 or values.max() > top:
        raise InputError(f"the codes of {bits} bits are whole numbers from 0 to {top}")
    if not low < high or values.min() > 0 or values.max() < top:
        raise InputError(f"the ramp must run from a low in code 0 to a high in code {top}")
    below = np.bincount(values.astype(np.int64)).cumsum()[:-1]
    return Linearity(low + (high - low) * below / len(values))


def corner_frequency(frequencies: ArrayLike, gains_db: ArrayLike, drop_db: float = 3.01) -> float:
    """Where a sweep first falls `drop_db` below its first point; infinity if it never does.

    Raises `InputError` unless the `frequencies` rise and each has a gain in `gains_db`.
    """
    hertz = checked_record(frequencies, least=2)
    gains = checked_record(gains_db, least=2)
    if len(hertz) != len(gains) or (np.diff(hertz, prepend=0) <= 0).any() or not drop_db > 0:
        raise InputError("a sweep needs rising frequencies, a gain for each, and a drop above 0 dB")
    losses = gains[0] - gains
    fallen = losses >= drop_db
    if not fallen.any():
        return math.inf
    past = int(fallen.argmax())
    around = slice(past - 1, past + 1)
    return math.exp(np.interp(drop_db, losses[around], np.log(hertz[around])))


def settling_index(samples: ArrayLike, final: float, band: float) -> int | None:
    """The index from which `samples` stay within `band` of `final`; None if they end outside.

    Raises `InputError` if there are no samples, or one is not finite.
    """
    outside = np.abs(checked_record(samples, least=1) - final) > band
    if outside[-1]:
        return None
    return int(np.flatnonzero(outside).max(initial=-1)) + 1
