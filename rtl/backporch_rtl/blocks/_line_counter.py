"""The TLC5733A's line counter and two noise gates (its datasheet's Table 3)."""

from collections.abc import Callable
from typing import NamedTuple

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ._delay import named


class _Standard(NamedTuple):
    line: int
    gate_opens: int  # interval A
    free_running_clamp: int  # interval E


_NTSC = _Standard(line=910, gate_opens=867, free_running_clamp=76)
_PAL = _Standard(line=1136, gate_opens=1075, free_running_clamp=93)
_SHORTEST_SYNC = 58  # interval C
_CLAMP_DELAY = 6  # interval D
_MISSES_BEFORE_HUNTING = 7

# A sync any later would still be waiting for gate 2 when its line is given up.
MOST_LATE_CLOCKS = _NTSC.free_running_clamp - _CLAMP_DELAY - _SHORTEST_SYNC


class LineCounter(wiring.Component):
    """Says once a line, on `trigger`, that the back porch begins.

    `low` is composite sync at its tip, and `fell` the first clock of that. After each edge,
    `position` is the number of clocks since the counter's zero; it is 0 until the first fall.
    That fall is judged as if it had come exactly one line after a valid sync.

    Latency: none. `trigger` is high ahead of the edge that sees a sync end or gives a line up.
    """

    def __init__(self, late_clocks: int) -> None:
        self._late_clocks = late_clocks
        super().__init__(
            {
                "low": In(1),
                "fell": In(1),
                "pal": In(1),
                "trigger": Out(1),
                "position": Out(range(_PAL.line + _PAL.free_running_clamp)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        locked = Signal()
        misses = Signal(range(_MISSES_BEFORE_HUNTING + 1))
        hunting = named(m, misses == _MISSES_BEFORE_HUNTING, "hunting")
        gate_open = Signal()
        overdue = Signal()
        awaiting_rise = Signal()

        first = named(m, self.fell & ~locked, "first")
        passed = self._gate_2(m, named(m, first | self.fell & gate_open, "candidate"))
        m.d.comb += self.trigger.eq(overdue | (awaiting_rise & ~self.low))
        m.d.sync += [
            locked.eq(locked | self.fell),
            awaiting_rise.eq(passed | (awaiting_rise & self.low)),
        ]

        opens = named(m, self._next_edge_is(lambda standard: standard.gate_opens), "opens")
        shut_from = self._late_clocks + 1
        closes = named(m, self._next_edge_is(lambda standard: standard.line + shut_from), "closes")
        with m.If(first):
            m.d.sync += self.position.eq(self._by_standard(lambda standard: standard.line))
        with m.Elif(passed):
            m.d.sync += [
                self.position.eq(_SHORTEST_SYNC - 1),
                misses.eq(0),
                gate_open.eq(0),
                overdue.eq(0),
            ]
        with m.Elif(overdue):
            m.d.sync += [
                self.position.eq(self._by_standard(_given_up_at)),
                misses.eq(misses + ~hunting),
                overdue.eq(0),
            ]
        with m.Else():
            m.d.sync += [
                self.position.eq(self.position + locked),
                gate_open.eq(opens | (gate_open & (hunting | ~closes))),
                overdue.eq(
                    self._next_edge_is(lambda standard: standard.line + _given_up_at(standard))
                ),
            ]
        return m

    def _gate_2(self, m: Module, candidate: Value) -> Value:
        """Return whether sync is low at the end of interval C after the latest `candidate`."""
        countdown = Signal(range(_SHORTEST_SYNC))
        deciding = Signal()
        with m.If(candidate):
            m.d.sync += [countdown.eq(_SHORTEST_SYNC - 2), deciding.eq(0)]
        with m.Else():
            m.d.sync += [countdown.eq(countdown - countdown.any()), deciding.eq(countdown == 1)]
        return named(m, deciding & self.low & ~candidate, "passed")

    def _by_standard(self, clocks: Callable[[_Standard], int]) -> Value:
        return Mux(self.pal, clocks(_PAL), clocks(_NTSC))

    def _next_edge_is(self, clocks: Callable[[_Standard], int]) -> Value:
        """Whether the edge after the coming one is that many `clocks` from the counter's zero."""
        return self.position == self._by_standard(lambda standard: clocks(standard) - 2)


def _given_up_at(standard: _Standard) -> int:
    return standard.free_running_clamp - _CLAMP_DELAY
