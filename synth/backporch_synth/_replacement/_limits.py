"""A replacement's pins in groups, each with the times that the original chip kept at them."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from backporch_common.chips import Role, SwitchingTable

from ._export import Replacement
from ._pins import ReplacementPin
from ._ports import ReplacementPorts

Kind = Literal["input", "enable", "asynchronous", "output", "shifter", "clamp", "adc", "adc_clock"]
"""How a pin is timed. "enable" is an output enable, and "shifter" a level shifter's enable."""


class PinLimits(NamedTuple):
    """The times that the chip kept at a pin, in ns. A time is None if the datasheet gives none."""

    kind: Kind
    #: An input's setup time; the greatest delay of an output, or from an output enable.
    setup_or_delay: float | None = None
    #: The hold time of an input or of an output; the least delay from an output enable.
    hold: float | None = None


class PinGroup(NamedTuple):
    """Pins of one kind, with the same limits."""

    limits: PinLimits
    pins: Sequence[ReplacementPin]

    @property
    def label(self) -> str:
        """The first and the last pin of each port, as in "INIT, MODE0..MODE1"."""
        ranges = []
        for _, run in groupby(self.pins, lambda pin: pin.port):
            names = [pin.name for pin in run]
            ranges.append(names[0] if len(names) == 1 else f"{names[0]}..{names[-1]}")
        return ", ".join(ranges)


def pin_groups(replacement: Replacement) -> list[PinGroup]:
    """Every pin but the clock, in groups. The times are those of the datasheet's first supply."""
    groups: dict[PinLimits, list[ReplacementPin]] = {}
    for pin in replacement.pins:
        if pin.port != ReplacementPorts.CLOCK:
            groups.setdefault(_limits(replacement, pin), []).append(pin)
    return [PinGroup(limits, pins) for limits, pins in groups.items()]


def _limits(replacement: Replacement, pin: ReplacementPin) -> PinLimits:
    chip = replacement.description
    timing = chip.timing or SwitchingTable((), (), ())
    if pin.port == ReplacementPorts.ADC_CLOCK:
        return PinLimits("adc_clock")
    if pin.port in (*ReplacementPorts.ADC_CODES, ReplacementPorts.OUT_OF_RANGE):
        return PinLimits("adc")
    if not pin.in_socket or pin.port in chip.names(Role.CLAMP_FEEDBACK):
        return PinLimits("clamp")
    if pin.direction == "output":
        kind: Kind = "shifter" if pin.port in chip.names(Role.DRIVE) else "output"
        return PinLimits(kind, *_delay(timing, ["output"], pin.port.removesuffix("_oe")))
    if pin.port in chip.names(Role.OUTPUT_ENABLE):
        return PinLimits("enable", *_delay(timing, ["enable", "disable"], chip.names(Role.DATA)[0]))
    analog_controls = [signal.name for signal in chip.pins if not signal.on_core]
    if pin.port in chip.asynchronous or pin.port in analog_controls:
        return PinLimits("asynchronous")
    least = {limit.kind: limit.ns for limit in timing.limits if pin.port in limit.ports}
    return PinLimits("input", least.get("setup"), least.get("hold"))


def _delay(
    timing: SwitchingTable, kinds: Sequence[str], port: str
) -> tuple[float | None, float | None]:
    """The greatest and the least delay that keep within every one of `kinds`, at either level."""
    delays = filter(None, (timing.delay(kind, port) for kind in kinds))
    spreads = [spread for delay in delays for spread in (delay.high, delay.low)]
    return (
        min((spread.max for spread in spreads if spread.max is not None), default=None),
        max((spread.min for spread in spreads if spread.min is not None), default=None),
    )
