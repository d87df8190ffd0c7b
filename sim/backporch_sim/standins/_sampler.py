"""Looks at a design's signals once in every clock, between two rising edges."""

from collections.abc import Sequence

from cocotb.triggers import FallingEdge, ReadOnly, RisingEdge

from backporch_common.errors import choose_name

from ._wires import Watcher, Wire


class Sampler:
    """Takes the levels at the "falling" `edge`, or those that the next "rising" one finds."""

    def __init__(self, clock: Wire, wires: Sequence[Wire], edge: str) -> None:
        self._late = choose_name("edge", edge, ("falling", "rising")) == "rising"
        self._falling = FallingEdge(clock.handle)
        self._rising = RisingEdge(clock.handle)
        self._watchers = {wire: Watcher(wire) for wire in wires if self._late}

    async def next_clock(self) -> None:
        await self._falling
        await (self._rising if self._late else ReadOnly())

    def read(self, wire: Wire) -> int:
        """The levels of `wire`, as from `Wire.read`, in the clock that `next_clock` waited for."""
        return wire.read(self._watchers[wire].before_now() if self._late else None)
