"""A chip's switching table: the delays that it gives and the limits that it sets."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..errors import choose

CORNERS = ("min", "typ", "max")


class DelayRange(NamedTuple):
    """A datasheet's figures in nanoseconds, with None where it gives none."""

    min: float | None = None
    typ: float | None = None
    max: float | None = None

    def at(self, corner: str) -> float:
        """The delay at one of `CORNERS`. Raises `InputError` for another word.

        A missing least figure counts as 0, because nothing is promised. If the typical figure or
        the greatest is missing, the other takes its place.
        """
        figures = (self.min, self.typ or self.max, self.max or self.typ)
        return choose("corner", corner, dict(zip(CORNERS, figures, strict=True))) or 0.0


@dataclass(frozen=True)
class Delay:
    """How long the pins of `ports` take to follow their cause.

    The cause of an "output" delay is the rising edge of the clock, and its least figure is the
    output hold time. That of "enable" and "disable" is the output enable, and that of "through" is
    the input that the pin repeats.
    """

    kind: Literal["output", "enable", "disable", "through"]
    symbol: str
    ports: tuple[str, ...]
    #: For a pin that goes high, or that was high before it is disabled; and the same for low.
    high: DelayRange
    low: DelayRange
    #: The supply of the output drivers, where the datasheet has figures for more than one.
    supply_volts: float | None = None


@dataclass(frozen=True)
class TimeLimit:
    """A time that whatever drives the pins of `ports` must keep. A time on the limit is legal.

    "setup" and "hold" count from the rising edge of the clock; on a bus, that is SCL, and "hold"
    counts from its fall. "high", "low" and "period" are of the pin itself. "after_sync" counts
    from the end of the video's line sync to the pin's rise.
    """

    kind: Literal[
        "setup",
        "hold",
        "high",
        "low",
        "period",
        "bus_free",
        "start_setup",
        "start_hold",
        "stop_setup",
        "rise",
        "fall",
        "after_sync",
    ]
    symbol: str
    ports: tuple[str, ...]
    #: The least time as printed, in nanoseconds or in periods of the clock, and the greatest.
    ns: float | None = None
    clocks: int | None = None
    most_ns: float | None = None
    #: What a check allows in place of `ns`, where the datasheet rounded that up past its rating.
    unrounded_ns: float | None = None
    #: The limit holds only while this port has this value.
    when: tuple[str, int] | None = None
    #: The speed of the bus that the limit is for.
    bus_mode: Literal["standard", "fast"] | None = None
    #: Where the least time depends on the clock: each rate in Hz, rising, with its clocks.
    clocks_by_rate: tuple[tuple[float, int], ...] = ()

    def least_ns(self, period_ns: float = 0.0) -> float:
        """The shortest legal time, with a clock of `period_ns`.

        A rate that `clocks_by_rate` lacks keeps the time of the nearest, in whole clocks.
        """
        if self.clocks_by_rate and period_ns:
            hertz = 1e9 / period_ns
            listed_hz, clocks = min(self.clocks_by_rate, key=lambda row: abs(row[0] - hertz))
            return max(round(clocks * hertz / listed_hz), self.clocks or 0) * period_ns
        if self.clocks:
            return self.clocks * period_ns
        return self.unrounded_ns or self.ns or 0.0


@dataclass(frozen=True)
class SwitchingTable:
    """A chip's switching table. The clock is the port "clk"."""

    #: The titles of the datasheet's tables that hold the figures.
    tables: tuple[str, ...]
    delays: tuple[Delay, ...]
    limits: tuple[TimeLimit, ...]
    #: The misprints of those tables, and what they leave open.
    notes: tuple[str, ...] = ()

    def delay(self, kind: str, port: str, supply_volts: float | None = None) -> Delay | None:
        """The delay of `kind` for `port`, or None if the datasheet gives none.

        Where there are several, it is the one for `supply_volts`, or else the first.
        """
        found = [delay for delay in self.delays if delay.kind == kind and port in delay.ports]
        for delay in found:
            if delay.supply_volts == supply_volts:
                return delay
        return found[0] if found else None
