"""A routed replacement's times at its pins, beside those of the chip."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._replacement import PinGroup, Replacement, pin_groups
from ._sdf import Delays, Silicon, Span, widest

# These times must be at least the chip's. All others must be at most the chip's.
_LEAST_TIMES = ("output hold", "enable hold")


@dataclass(frozen=True)
class PinTime:
    """A time at a group of the FPGA's `pins`, beside the chip's if its datasheet gives one.

    `kind` is "setup", "hold", "output delay", "output hold", "float delay", "enable" or "enable
    hold". The float delay is that of a pin which a new format floats or drives, and the enable hold
    is the least enable time. The times are those of the group's worst pin, in nanoseconds, from the
    edge at the clock pin or from the output enable.

    `ns` is the FPGA's time, and `limit_ns` is the chip's.
    """

    pins: str
    kind: str
    ns: float
    limit_ns: float | None

    @property
    def margin_ns(self) -> float | None:
        """The time by which the FPGA beats the chip's limit. It is negative for a miss."""
        if self.limit_ns is None:
            return None
        spare = self.ns - self.limit_ns if self.kind in _LEAST_TIMES else self.limit_ns - self.ns
        # The addition turns a negative zero into a plain one.
        return round(spare, 1) + 0.0


def pin_timing(replacement: Replacement, sdf: str, silicon: Silicon) -> dict[PinTime, PinGroup]:
    """Each time, at the corner where it is worse, with the pins that it is for."""
    corners = [Delays(sdf, silicon), Delays(sdf, silicon, fast=True)]
    groups = {}
    for group in pin_groups(replacement):
        for kind, ns, limit_ns in _times(replacement, group, corners):
            groups[PinTime(group.label, kind, _rounded(kind, ns), limit_ns)] = group
    return groups


def adc_delay_ns(replacement: Replacement, times: Sequence[PinTime]) -> float | None:
    """The time that the ADCs' outputs may take, or None if the ADCs have no pins.

    This is a period, less the delay of the ADCs' clock and the setup time of their codes.
    """
    kinds = {group.label: group.limits.kind for group in pin_groups(replacement)}
    wanted = (("adc_clock", "output delay"), ("adc", "setup"))
    spent = [time.ns for time in times if (kinds[time.pins], time.kind) in wanted]
    return 1e9 / replacement.clock_hz - sum(spent) if len(spent) == len(wanted) else None


def _rounded(kind: str, ns: float) -> float:
    """`ns`, rounded to 0.1 ns on the worse side, so that rounding hides no miss."""
    tenths = round(ns * 10, 6)
    if kind in _LEAST_TIMES:
        return math.floor(tenths) / 10
    return math.ceil(tenths) / 10


def _times(
    replacement: Replacement, group: PinGroup, corners: Sequence[Delays]
) -> Iterator[tuple[str, float, float | None]]:
    """The kind of each of the group's times, with the FPGA's figure and the chip's."""
    kind, setup_or_delay, hold = group.limits
    names = [pin.name for pin in group.pins]
    clock = replacement.pins[0].name
    if kind in ("input", "adc"):
        windows = [corner.setup_and_hold(names, clock) for corner in corners]
        if needed := [window for window in windows if window]:
            yield "setup", max(window.setup for window in needed), setup_or_delay
            yield "hold", max(window.hold for window in needed), hold
    elif kind in ("output", "adc_clock"):
        if span := _paths(corners, [clock], names):
            yield "output delay", span.most, setup_or_delay
            yield "output hold", span.least, hold
        if span := _paths(corners, [clock], names, enables=True):
            yield "float delay", span.most, setup_or_delay
    elif kind == "shifter":
        if span := _paths(corners, [clock], names):
            yield "float delay", span.most, setup_or_delay
    elif kind == "enable":
        yield from _enable_times(replacement, group, corners)


def _enable_times(
    replacement: Replacement, group: PinGroup, corners: Sequence[Delays]
) -> Iterator[tuple[str, float, float | None]]:
    """The times from an output enable to the data pins' drive, or to a level shifter's enable."""
    names = [pin.name for pin in group.pins]
    outputs = [pin.name for pin in replacement.pins if pin.direction == "output"]
    to_levels = _paths(corners, names, outputs)
    to_enables = _paths(corners, names, outputs, enables=True)
    if span := widest([to_levels, to_enables]):
        yield "enable", span.most, group.limits.setup_or_delay
        if group.limits.hold is not None:
            yield "enable hold", span.least, group.limits.hold


def _paths(
    corners: Sequence[Delays], starts: Sequence[str], ends: Sequence[str], *, enables: bool = False
) -> Span | None:
    return widest(corner.between(starts, ends, enables=enables) for corner in corners)
