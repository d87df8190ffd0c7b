"""The pins of a replacement's top level."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from amaranth.lib.wiring import In

from backporch_common.chips import ConverterChip, Role
from backporch_common.verilog import bit_select

from ._logic import added_ports, socket_signals
from ._ports import ReplacementPorts

Direction = Literal["input", "output"]


@dataclass(frozen=True)
class ReplacementPin:
    """The top level's port `name`, which carries one `bit` of a `port` of the logic inside."""

    name: str
    direction: Direction
    port: str
    bit: int | None = None
    #: False for a pin on the side of the ADCs.
    in_socket: bool = True
    #: The pin's number on the original package, and the resistor that the chip had on it.
    number: int | None = None
    pull: Literal["down", "up"] | None = None

    @property
    def signal(self) -> str:
        """The port with its bit, as in `port_a[7]`."""
        return bit_select(self.port, self.bit)


Shifters = Mapping[ReplacementPin, list[ReplacementPin]]
"""Each level shifter's enable, with the data pins that it floats."""


def every_pin(chip: ConverterChip, options: Mapping[str, str]) -> list[ReplacementPin]:
    """The socket's clock, inputs and outputs, and then the pins on the side of the ADCs.

    The pins that `options` add lie between the two, so that a board's other pins do not move.
    """
    signals = [pin for pin in socket_signals(chip) if pin.role is not Role.DRIVE]
    pins = [_socket_pin(chip, ReplacementPorts.CLOCK, None, "input")]
    for signal in sorted(signals, key=lambda signal: signal.direction):
        bits = range(signal.width) if signal.width > 1 else [None]
        pins += [_socket_pin(chip, signal.name, bit, signal.direction) for bit in bits]
    pins += shifter_enables(chip, options)

    for port, member in added_ports(chip, options).items():
        if port == ReplacementPorts.ADC_CODES[0]:
            pins.append(_added_output(ReplacementPorts.ADC_CLOCK))
        if port == ReplacementPorts.CLAMP_SWITCH:
            pins.append(_added_output(port))
        elif not port.endswith("_oe"):
            pins += _added_bus(port, "input" if member.flow is In else "output")
    return pins


def _added_output(port: str) -> ReplacementPin:
    return ReplacementPin(port.upper(), "output", port, in_socket=False)


def _added_bus(port: str, direction: Direction) -> list[ReplacementPin]:
    """The eight pins of an ADC's code, or else one pin for each channel."""
    is_code = port in ReplacementPorts.ADC_CODES
    suffixes = [str(bit) for bit in range(8)] if is_code else ["_A", "_B", "_C"]
    return [
        ReplacementPin(port.upper() + suffix, direction, port, bit, in_socket=False)
        for bit, suffix in enumerate(suffixes)
    ]


def shifter_enables(chip: ConverterChip, options: Mapping[str, str]) -> Shifters:
    """A level shifter's enable, active low, for each run of data pins that float together."""
    if options.get("level_shifters") != "on":
        return {}
    enables = {}
    for index, port in enumerate(chip.names(Role.DATA)):
        # A format drives the top pins of a port, so a run ends wherever some format's pins begin.
        ends = {0, 8, *(8 - format.pins[index] for format in chip.formats.values())}
        for low, high in pairwise(sorted(ends)):
            run = [_socket_pin(chip, port, bit, "output") for bit in range(low, high)]
            name = f"DRIVE_N_{run[0].name}_{run[-1].name}"
            enables[ReplacementPin(name, "output", f"{port}_oe", low)] = run
    return enables


def _socket_pin(
    chip: ConverterChip, port: str, bit: int | None, direction: Direction
) -> ReplacementPin:
    """A pin with its datasheet's name, or with its port's if the description has no package."""
    package_pins = chip.package.carrying(port) if chip.package else ()
    for pin in package_pins:
        if pin.bit == bit:
            return ReplacementPin(
                pin.identifier, direction, port, bit, number=pin.number, pull=pin.pull
            )
    name = port.upper() if bit is None else f"{port.upper()}_{bit}"
    return ReplacementPin(name, direction, port, bit)
