"""A routed replacement's times at its pins, beside those of the chip."""

from collections.abc import Iterator
from dataclasses import dataclass

from .._replacement import PinGroup, Replacement, pin_groups
from ._sdf import Delays

_OUTPUT_HOLD = "output hold"


@dataclass(frozen=True)
class PinTime:
    """One time of a group of `pins` in the FPGA, and the chip's if its datasheet gives one.

    `kind` is "setup", "hold", "output delay", "output hold" or "enable". The times are those of the
    group's worst pin, in nanoseconds, from the edge at the clock pin or from the output enable.

    `ns` is the FPGA's time, and `limit_ns` is the chip's.
    """

    pins: str
    kind: str
    ns: float
    limit_ns: float | None

    @property
    def margin_ns(self) -> float | None:
        """By how much the FPGA does better than the chip had to; below 0 if it does worse."""
        if self.limit_ns is None:
            return None
        spare = self.limit_ns - self.ns
        return round(-spare if self.kind == _OUTPUT_HOLD else spare, 1) + 0.0


def pin_timing(replacement: Replacement, sdf: str) -> tuple[PinTime, ...]:
    delays = Delays(sdf)
    return tuple(
        PinTime(group.label, kind, round(ns, 1) + 0.0, limit)
        for group in pin_groups(replacement)
        for kind, ns, limit in _times(replacement, group, delays)
    )


def _times(
    replacement: Replacement, group: PinGroup, delays: Delays
) -> Iterator[tuple[str, float, float | None]]:
    (kind, longest, hold), names = group.limits, [pin.name for pin in group.pins]
    clock = replacement.pins[0].name
    outputs = [pin.name for pin in replacement.pins if pin.direction == "output"]
    if kind in ("input", "adc") and (needed := delays.setup_and_hold(names, clock)):
        yield "setup", needed[0], longest
        yield "hold", needed[1], hold
    elif kind in ("output", "adc_clock") and (span := delays.between([clock], names)):
        yield "output delay", span.most, longest
        yield _OUTPUT_HOLD, span.least, hold
    elif kind == "enable" and (span := delays.between(names, outputs)):
        yield "enable", span.most, longest
