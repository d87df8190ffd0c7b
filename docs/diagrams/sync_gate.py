"""The diagrams of the TLC5733A's clamp pulse generator, for NTSC.

The two gates are not pins. They are found by trying syncs at other times and of other widths.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from backporch_models.converters import converter

from .diagram import Cell, ClockAxis, Diagram, Row, levels

# Edge 0 sees the fall of a first sync, which sets the line counter to zero.
_AXIS = ClockAxis(850, 1050)
_LEAD_IN = 8
_SYNC_CLOCKS = 67  # 4.7 µs.
# A sync that is a little early, so that its fall stands clear of both ends of gate 1.
_EARLY_FALL = 890
_SPIKE = range(880, 886)
# Wide enough for gate 2. Its clamp pulse never coincides with the one for a missing sync.
_TRIAL_CLOCKS = 60


def valid_sync() -> Diagram:
    sync = range(_EARLY_FALL, _EARLY_FALL + _SYNC_CLOCKS)
    gate_1 = _gate_1()
    shortest = bisect_left(
        range(_SYNC_CLOCKS),
        True,
        key=lambda width: _is_valid(range(sync.start, sync.start + width)),
    )
    gate_2 = range(sync.start, sync.start + shortest)
    clamp = _last_pulse(_clamp(sync))
    rows: list[Row] = [
        _AXIS.input("gate 1 open", _high_in(gate_1)),
        _AXIS.input("extclp", levels(edge not in sync for edge in _AXIS.edges)),
        _AXIS.span("C", gate_2.start, gate_2.stop),
        _AXIS.input("gate 2 waiting", _high_in(gate_2)),
        _AXIS.span("D", sync.stop, clamp.start),
        _AXIS.output("clamp", _high_in(clamp)),
        _AXIS.span("F", clamp.start, clamp.stop),
    ]
    marked = [gate_1[0], gate_1[-1], sync.start, gate_2[-1], sync.stop, clamp.stop]
    return _AXIS.diagram("The TLC5733A's clamp pulse after a valid sync", rows, marked)


def missing_sync() -> Diagram:
    gate_1 = _gate_1()
    clamp = _last_pulse(_clamp(_SPIKE))
    # With no sync at all, the pulses are one line apart.
    line = _last_pulse(_clamp(range(0), last_edge=2 * _AXIS.last)).start - clamp.start
    rows: list[Row] = [
        _AXIS.input("gate 1 open", _high_in(gate_1)),
        _AXIS.input("extclp", levels(edge not in _SPIKE for edge in _AXIS.edges)),
        _AXIS.span("E", line, clamp.start),
        _AXIS.output("clamp", _high_in(clamp)),
        _AXIS.span("F", clamp.start, clamp.stop),
    ]
    marked = [gate_1[0], line, clamp.start, clamp.stop]
    return _AXIS.diagram("The TLC5733A's clamp pulse after a spike and no sync", rows, marked)


@cache
def _gate_1() -> range:
    """The edges at which a sync may fall. Each end is found by bisection."""

    def passes(fall: int) -> bool:
        return _is_valid(range(fall, fall + _TRIAL_CLOCKS))

    earlier = range(_AXIS.first, _EARLY_FALL)
    later = range(_EARLY_FALL, _AXIS.last - 2 * _TRIAL_CLOCKS)
    opens = earlier[bisect_left(earlier, True, key=passes)]
    closes = later[bisect_left(later, True, key=lambda fall: not passes(fall))]
    return range(opens, closes)


def _is_valid(sync: range) -> bool:
    """Whether the model acts on a second sync that is low at these edges."""
    return not np.array_equal(_clamp(sync), _clamp(range(0)))


def _clamp(second_sync: range, last_edge: int = _AXIS.last) -> NDArray[np.int64]:
    """The clamp window after each edge from 0, with `extclp` low in the two syncs."""
    extclp = np.ones(_LEAD_IN + last_edge + 1, np.int64)
    for sync in (range(_SYNC_CLOCKS), second_sync):
        extclp[_LEAD_IN + sync.start : _LEAD_IN + sync.stop] = 0
    return converter("tlc5733a").reference({"extclp": extclp, "clpen": 1})["clamp"][_LEAD_IN:]


def _last_pulse(clamp: NDArray[np.int64]) -> range:
    rise, fall = (1 + np.flatnonzero(np.diff(clamp)))[-2:].tolist()
    return range(rise, fall)


def _high_in(edges: Sequence[int]) -> list[Cell]:
    return levels(edge in edges for edge in _AXIS.edges)
