"""Fails a test whose design breaks a setup, hold or width limit of the datasheet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import cocotb
from cocotb.simtime import get_sim_time

from backporch_common.chips import TimeLimit

from ._wires import Wire, is_known

#: A limit counts as kept to within this, since times in ns are not exact as floats.
ROUNDING_NS = 1e-6


@dataclass
class _History:
    """The times of a wire's last two changes, in ns. None means no change since it was X or Z."""

    wire: Wire
    last: float | None = None
    before: float | None = None


class LimitChecks:
    """Watches the `clock` and the `inputs`, and raises `AssertionError` at a broken limit.

    `levels` gives the chip's inputs at the latest edge, or None while nothing is to be checked.
    """

    def __init__(
        self,
        limits: Sequence[TimeLimit],
        clock: Wire,
        inputs: Sequence[Wire],
        levels: Callable[[], Mapping[str, int] | None],
    ) -> None:
        self._levels = levels
        self._limits: dict[tuple[str, str], list[TimeLimit]] = {}
        for limit in limits:
            for port in limit.ports:
                self._limits.setdefault((port, limit.kind), []).append(limit)
        self._edge: float | None = None
        self._period = 0.0
        self._clock = _History(clock)
        self._inputs = [*map(_History, inputs)]
        for history in (self._clock, *self._inputs):
            cocotb.start_soon(self._follow(history))

    async def _follow(self, history: _History) -> None:
        wire = history.wire
        old = history.wire.text()
        while True:
            await wire.handle.value_change
            new = wire.text()
            now = get_sim_time("ns")
            if new == old:
                continue
            if not is_known(old + new):
                history.last = history.before = None
            elif now == history.last:  # A glitch of no length is no pulse.
                if len(new) == 1:
                    history.last = history.before
                    history.before = None
            else:
                self._changed(history, new, now)
            old = new

    def _changed(self, history: _History, text: str, now: float) -> None:
        if history.last is not None and len(text) == 1:
            self._check(history.wire, "low" if text == "1" else "high", now - history.last)
        history.before = history.last
        history.last = now
        if history is not self._clock:
            if self._edge is not None:
                self._check(history.wire, "hold", now - self._edge)
        elif text == "1":
            self._clock_rose(now)

    def _clock_rose(self, now: float) -> None:
        if self._edge is not None:
            self._period = now - self._edge
            self._check(self._clock.wire, "period", self._period)
        self._edge = now
        for history in self._inputs:
            # A change at the very time of the edge follows from it, whichever is reported first.
            caused = history.last == now
            changed = history.before if caused else history.last
            if changed is not None:
                self._check(history.wire, "setup", now - changed)
            if caused:
                self._check(history.wire, "hold", 0.0)

    def _check(self, wire: Wire, kind: str, ns: float) -> None:
        if (levels := self._levels()) is None:
            return
        for limit in self._limits.get((wire.pins.port, kind), ()):
            if limit.when:
                port, level = limit.when
                if levels[port] != level:
                    continue
            allowed = min(max(ns, limit.least_ns(self._period)), limit.most_ns or float("inf"))
            if abs(ns - allowed) > ROUNDING_NS:
                raise AssertionError(
                    f"{wire.title}: {kind} {ns:g} ns at {get_sim_time('ns'):.12g} ns, "
                    f"limit {allowed:g} ns ({limit.symbol})"
                )
