"""Where the TLC5733A puts its clamp pulses, given composite sync (Table 3)."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .streams import Stream

# Interval C: a sync must still be low this many edges after its fall.
_GATE_2 = 57
# Interval D: the edges from the end of a sync to the clamp pulse.
_CLAMP_DELAY = 6
# After this many lines without a valid sync, gate 1 stays open until one comes.
_MISSES_BEFORE_HUNTING = 7


class GateTiming(NamedTuple):
    """A standard's counts, in clocks. All but `width` are from the line counter's zero."""

    line: int
    #: The first and the last clock at which gate 1 passes the fall of a sync.
    gate_opens: int
    gate_closes: int
    #: Where the counter starts a clamp pulse by itself, if no valid sync has come.
    counter_pulse: int
    #: The width of a clamp pulse.
    width: int


def clamp_window(sync: Stream, level_before: int, timing: GateTiming) -> Stream:
    """The clamp output after each edge of a run in which the gate is not reset.

    It goes on for a few edges after `sync` ends, as far as those are already decided.
    """
    window = np.zeros(len(sync) + _CLAMP_DELAY, np.int64)
    for trigger in _triggers([level_before, *sync.tolist()], timing):
        rise = trigger + _CLAMP_DELAY
        if not window[rise - 1]:
            window[rise : rise + timing.width] = 1
    return window


def _triggers(levels: list[int], timing: GateTiming) -> Iterator[int]:
    """The edges from which a clamp pulse is timed."""
    # The edge from which the line counter counts.
    zero: int | None = None
    # The edge on which the counter gives its own pulse, unless a valid sync comes first.
    deadline: int | None = None
    # The latest fall that gate 1 has passed, and that gate 2 is to judge.
    candidate: int | None = None
    misses = 0
    awaiting_rise = False
    patience = timing.counter_pulse - _CLAMP_DELAY
    for edge, (before, level) in enumerate(pairwise(levels)):
        hunting = misses >= _MISSES_BEFORE_HUNTING
        if level < before:
            if zero is None:
                zero = edge
                candidate = edge
                deadline = edge + patience
            elif edge - zero >= timing.gate_opens and (
                hunting or edge - zero <= timing.gate_closes
            ):
                candidate = edge
        if level and awaiting_rise:
            awaiting_rise = False
            yield edge
        if edge == deadline:
            # While it hunts, the gate stays on the last zero, so that it opens once and for good.
            if not hunting:
                zero = edge - patience
            deadline = edge + timing.line
            misses += 1
            yield edge
        if candidate is not None and edge == candidate + _GATE_2 and not level:
            zero = candidate
            deadline = candidate + timing.line + patience
            misses = 0
            awaiting_rise = True
