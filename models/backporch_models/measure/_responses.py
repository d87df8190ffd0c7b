"""Figures that are read off a curve."""

import math

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.errors import InputError

from ._records import record


def corner_frequency(frequencies: ArrayLike, gains_db: ArrayLike, drop_db: float = 3.01) -> float:
    """Where a sweep first falls `drop_db` below its first point; infinity if it never does.

    Raises `InputError` unless the `frequencies` rise and each has a gain in `gains_db`.
    """
    hertz, gains = record(frequencies, least=2), record(gains_db, least=2)
    if len(hertz) != len(gains) or (np.diff(hertz, prepend=0) <= 0).any() or not drop_db > 0:
        raise InputError("a sweep needs rising frequencies, a gain for each, and a drop above 0 dB")
    losses = gains[0] - gains
    if not (past := int((losses >= drop_db).argmax())):
        return math.inf
    around = slice(past - 1, past + 1)
    return math.exp(np.interp(drop_db, losses[around], np.log(hertz[around])))


def settling_index(samples: ArrayLike, final: float, band: float) -> int | None:
    """The index from which `samples` stay within `band` of `final`; None if they end outside.

    Raises `InputError` if there are no samples, or one is not finite.
    """
    outside = np.abs(record(samples, least=1) - final) > band
    return None if outside[-1] else int(np.flatnonzero(outside).max(initial=-1)) + 1
