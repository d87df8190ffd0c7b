"""Outputs that take the datasheet's time to follow the clock and the output enables."""

import random
from dataclasses import dataclass

import cocotb
from cocotb.triggers import Timer

from backporch_common.chips import CORNERS, DelayRange, SwitchingTable

from ._wires import Wire

DELAYS = (*CORNERS, "range")


@dataclass
class _Lagging:
    """Bits on their way to the pins."""

    #: The latest word that was asked for.
    wanted: int = 0
    #: The word on the pins.
    shown: int = 0
    #: A mask of the bits that are between their least and their greatest delay.
    unsure: int = 0


class DelayedWire:
    """Drives `wire` at one of `DELAYS`. Over "range", a pin that changes is unknown for a while."""

    def __init__(
        self, wire: Wire, timing: SwitchingTable, delays: str, supply_volts: float | None
    ) -> None:
        self.pins = wire.pins
        self._wire = wire
        self._corners = ("min", "max") if delays == "range" else (delays, delays)
        self._delays = {
            kind: timing.delay(kind, wire.pins.port, supply_volts)
            for kind in ("output", "enable", "disable")
        }
        # A level and its enable travel apart, as either may overtake the other.
        self._levels = _Lagging()
        self._driven = _Lagging(wire.pins.mask, wire.pins.mask)
        self._noise = random.Random(wire.title)
        self._show()

    def drive(self, word: int, driven: int = -1) -> None:
        """Do what `Wire.drive` does, after the datasheet's delay."""
        word &= self.pins.mask
        driven &= self.pins.mask
        moved = word ^ self._levels.wanted
        switched = driven ^ self._driven.wanted
        high_before = self._levels.shown
        self._levels.wanted = word
        self._driven.wanted = driven
        self._start("output", self._levels, moved, word)
        self._start("enable", self._driven, switched & driven, word)
        self._start("disable", self._driven, switched & ~driven, high_before)

    def _start(self, kind: str, state: _Lagging, bits: int, high: int) -> None:
        """Send the changed `bits` on their way. Those in `high` take the delay of a high level."""
        delay = self._delays[kind]
        groups = {delay.high if delay else DelayRange(): bits & high}
        low = delay.low if delay else DelayRange()
        groups[low] = groups.get(low, 0) | bits & ~high
        for spread, group in groups.items():
            if group:
                first, last = map(spread.at, self._corners)
                cocotb.start_soon(self._arrive(state, group, state.wanted, first, last))

    async def _arrive(self, state: _Lagging, bits: int, to: int, first: float, last: float) -> None:
        """Make `bits` unknown after `first` ns, and show them as in `to` after `last` ns."""
        if first:
            await Timer(first, "ns", round_mode="round")
        if last > first:
            state.unsure |= bits
            self._show()
            await Timer(last - first, "ns", round_mode="round")
        bits &= ~(to ^ state.wanted)  # A later change takes over the pins that it turns back.
        state.shown = state.shown & ~bits | to & bits
        state.unsure &= ~bits
        self._show()

    def _show(self) -> None:
        levels = self._levels
        driven = self._driven
        unknown = levels.unsure & driven.shown | driven.unsure
        # A simulator without X gets noise in its place.
        noise = self._noise.getrandbits(unknown.bit_length()) & unknown
        self._wire.drive(levels.shown ^ noise, driven.shown | unknown, unknown)
