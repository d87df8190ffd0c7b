"""Tallies of lengths, such as a sync's periods. A tally does not grow with the length of a run."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from ._runs import Flags

Positions = NDArray[np.int64]


class PulseTally:
    """Counts the periods and the widths of a sync's pulses, which are taken to be at `level`."""

    def __init__(self, level: bool) -> None:
        self._level = level
        self.periods: Counter[int] = Counter()
        self.widths: Counter[int] = Counter()
        #: The starts of the pulses in the last `take`, after the last start before those.
        self.starts: Positions = np.zeros(0, np.int64)
        self._was_in_pulse: bool | None = None

    def pass_over(self, last_level: bool) -> None:
        """Note the level at the end of a stretch that is not measured."""
        self._was_in_pulse = last_level == self._level

    def take(self, levels: Flags, positions: Positions) -> None:
        """Take the sync's next `levels`, each of which begins at one of `positions`."""
        in_pulse = levels == self._level
        before = in_pulse[0] if self._was_in_pulse is None else self._was_in_pulse
        changes = np.diff(in_pulse.astype(np.int8), prepend=np.int8(before))
        self._was_in_pulse = bool(in_pulse[-1])
        self.starts = np.concatenate([self.starts[-1:], positions[changes > 0]])
        count(self.periods, np.diff(self.starts))
        ends = positions[changes < 0]
        latest = np.searchsorted(self.starts, ends) - 1
        count(self.widths, ends[latest >= 0] - self.starts[latest[latest >= 0]])


def count(tally: Counter[int], values: Positions) -> None:
    distinct, counts = np.unique(values, return_counts=True)
    tally.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))


def commonest(tally: Counter[int]) -> int | None:
    """The commonest value, or the least of several that are equally common."""
    return min(tally, key=lambda value: (-tally[value], value), default=None)


def mean(tally: Counter[int]) -> float | None:
    return sum(value * times for value, times in tally.items()) / tally.total() if tally else None


def spread(tally: Counter[int]) -> int:
    return max(tally) - min(tally) if tally else 0
