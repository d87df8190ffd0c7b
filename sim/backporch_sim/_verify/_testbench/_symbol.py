"""A chip's schematic symbol: the ports and the parameters of its package model."""

from typing import NamedTuple

from backporch_common.chips import Chip, PackagePin, Pin, Role
from backporch_common.errors import InputError

from ._text import joined


class ModelParameter(NamedTuple):
    name: str
    default: str | int | float
    meaning: str


def literal(value: str | float) -> str:
    """A parameter's value, as SystemVerilog and VHDL both write it."""
    return f'"{value}"' if isinstance(value, str) else repr(value)


class Symbol:
    """What the package model of `chip` looks like from outside.

    Raises `InputError` for a chip whose description has no package or no switching table.
    """

    def __init__(self, chip: Chip) -> None:
        if not (chip.package and chip.timing):
            raise InputError(f"the description of {chip.name} has no package, or no timing")
        self.chip = chip
        self.package = chip.package
        self.timing = chip.timing
        self.module = f"{chip.name}_model"
        signals = [pin for pin in self.package.pins if pin.direction not in ("power", "unknown")]
        first = {pin.identifier: pin for pin in reversed(signals)}
        #: One pin for each port of the model. Pins of one name share a port.
        self.ports = sorted(first.values(), key=_order)
        #: The numbers of the package's pins behind each port.
        self.numbers = {
            name: [pin.number for pin in signals if pin.identifier == name] for name in first
        }
        #: The port of the clock, on a chip that has one.
        self.clock = next((pin.identifier for pin in self.package.carrying("clk")), None)
        #: The data line of the bus, on a chip that has one.
        self.bus = next((pin for pin in self.ports if pin.direction == "inout"), None)
        #: The core's output that pulls that line low.
        self.pull = next(
            (pin.name for pin in chip.pins if (pin.role, pin.direction) == (Role.BUS, "output")), ""
        )
        #: The supplies for which the datasheet has delays, if it has several sets of them.
        self.supplies = list(
            dict.fromkeys(delay.supply_volts for delay in self.timing.delays if delay.supply_volts)
        )

    @property
    def parameters(self) -> list[ModelParameter]:
        found = [
            ModelParameter(
                "DELAYS", "typ", '"min", "typ", "max", or "range" for X from min to max'
            ),
            ModelParameter("CHECKS", 1, "0 turns the timing checks off"),
            ModelParameter("MOST_REPORTS", 20, "later violations are counted, but not printed"),
        ]
        if self.supplies:
            volts = " or ".join(f"{supply:g}" for supply in self.supplies)
            meaning = f"picks the delays for a digital supply of {volts} V"
            found.append(ModelParameter("SUPPLY_VOLTS", float(self.supplies[0]), meaning))
        if self.bus:
            found += [
                ModelParameter("BUS_MODE", "fast", '"standard" or "fast": which limits hold'),
                ModelParameter("WARN_RESERVED", 1, "0 turns off the warning of a reserved code"),
            ]
        return found

    def signals(self, direction: str) -> list[Pin]:
        """The description's signals in one direction that are on the package."""
        return [
            pin
            for pin in self.chip.pins
            if pin.direction == direction and self.package.carrying(pin.name)
        ]

    def wires(self, port: str) -> list[str]:
        """The model's ports that carry `port`, from bit 0 up."""
        return [pin.identifier for pin in self.package.carrying(port)]

    def vector(self, port: str) -> str:
        """A Verilog expression of the model's ports that carry `port`."""
        return joined(self.wires(port))

    def analog(self, use: str) -> list[str]:
        """The model's ports that have this use, by channel."""
        return [pin.identifier for pin in self.ports if pin.analog == use]


def _order(pin: PackagePin) -> tuple[object, ...]:
    """A sort key: analog pins, the clock, other inputs and then outputs, each top bit first."""
    return (
        not pin.analog,
        pin.direction == "output",
        pin.analog != "video",
        pin.port != "clk",
        pin.port is None,
        pin.analog or pin.port or "",
        -(pin.bit or 0),
        pin.identifier,
    )
