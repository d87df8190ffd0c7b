"""Differential gain and phase, from a subcarrier on a staircase."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from ._records import record
from ._sine import fit_sine


@dataclass(frozen=True, eq=False)
class Differential:
    """The subcarrier on each step, against the first. A datasheet's figure is the peak-to-peak."""

    gain_percent: NDArray[np.float64]
    phase_degrees: NDArray[np.float64]


def differential_errors(samples: ArrayLike, frequency: float, steps: int) -> Differential:
    """`samples` are `steps` levels of equal length under one unbroken sine.

    `frequency` is in cycles a sample. Raises `InputError` if the samples do not divide into two or
    more steps, or if the first step has no sine.
    """
    values = record(samples, least=4 * steps)
    if steps < 2 or len(values) % steps:
        raise InputError(f"{len(values)} samples are not two or more steps of equal length")
    phasors = np.array([fit_sine(step, frequency) for step in values.reshape(steps, -1)])
    if not np.ptp(values[: len(values) // steps]):
        raise InputError("the first step carries no subcarrier")
    starts = np.arange(steps) * (len(values) // steps)
    changes = phasors / phasors[0] * np.exp(-2j * np.pi * frequency * starts)
    return Differential(100 * (np.abs(changes) - 1), np.degrees(np.angle(changes)))
