"""Where the data of a clocked bus are stable, in a capture that an instrument made from outside.

An analyser's channels are skewed, so a change that follows a clock edge may be recorded before it.
The data are therefore read half a clock from where they change on average.
"""

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

_EARLIEST_CHANGE = 0.1  # Of a clock before its edge, for skew between an analyser's channels.
# The least mean of the changes' phasors: 1 if all come at the same phase, and 0 if at any.
_LEAST_ALIGNMENT = 0.3


class DataPhase:
    """Measures how long after a clock's edges the data change, from one stretch or from many."""

    def __init__(self) -> None:
        self._total_time = 0.0
        self._periods = 0
        self._phasor = 0j  # The sum of a unit phasor for each change, at its phase in the clock.
        self._changes = 0

    @property
    def period(self) -> float:
        """The clock's mean period, without the pauses of a clock that stops now and then."""
        return self._total_time / max(1, self._periods)

    def add(self, edges: NDArray[np.float64], changes: NDArray[np.float64]) -> None:
        """Take the sorted times of a stretch's rising `edges`, and of the data's `changes`."""
        if len(edges) < 2:
            return
        periods = np.diff(edges)
        periods = periods[periods <= 2 * np.median(periods)]
        self._total_time += float(periods.sum())
        self._periods += len(periods)
        changes = changes[(changes >= edges[0]) & (changes < edges[-1])]
        delays = changes - edges[np.searchsorted(edges, changes, side="right") - 1]
        self._phasor += np.exp(2j * np.pi * (delays / self.period)).sum()
        self._changes += len(changes)

    def settling_time(self) -> float:
        """The time from an edge to the middle of the data that it launches.

        Raises `InputError` if the data do not change in step with the clock.
        """
        if abs(self._phasor) < _LEAST_ALIGNMENT * self._changes:
            raise InputError(
                "the data pins do not change in step with the clock; check which signal is the "
                "clock, and capture at three or more times its rate"
            )
        turns = float(np.angle(self._phasor)) / (2 * np.pi)
        delay = (turns + _EARLIEST_CHANGE) % 1 - _EARLIEST_CHANGE
        return (delay + 0.5) * self.period
