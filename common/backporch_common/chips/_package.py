"""A chip as it is on a schematic: the pins of its package."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..verilog import bit_select

Direction = Literal["input", "output", "inout", "power", "unknown"]
Analog = Literal["video", "top", "bottom", "top_bias", "bottom_bias", "clamp", "other"]


@dataclass(frozen=True)
class PackagePin:
    """One numbered pin of a package, with the name that the datasheet gives it."""

    number: int
    name: str
    direction: Direction
    #: The signal of the description that the pin carries, and its bit if that is a vector.
    port: str | None = None
    bit: int | None = None
    #: The resistor inside the chip that holds the pin when a board leaves it open.
    pull: Literal["down", "up"] | None = None
    #: What an analog pin is for, and its channel from 0. A bias pin turns on a reference inside
    #: the chip, and a "clamp" pin is the output of the clamp's D/A converter.
    analog: Analog | None = None
    channel: int | None = None

    @property
    def identifier(self) -> str:
        """The name as an HDL takes it: "NT/PAL" is `NT_PAL`."""
        return re.sub(r"[^A-Z0-9]+", "_", self.name.upper()).strip("_")

    @property
    def key(self) -> str | None:
        """The port with its bit, as in "port_a[7]", or None for a pin that has no port."""
        return None if self.port is None else bit_select(self.port, self.bit)


@dataclass(frozen=True)
class Package:
    """A chip's package. Raises `ValueError` unless `pins` has each number from 1 just once."""

    name: str
    #: In the order of their numbers, however they were given.
    pins: tuple[PackagePin, ...]
    #: The ports of the core that are no pin, each with what it is instead.
    not_pins: Mapping[str, str]
    #: How many pins are on the side that has pin 1. That side and the next have half of all pins.
    side: int
    #: Pin 1 is in the middle of its side, as on a chip carrier, and not at a corner.
    centred: bool = False
    #: The misprints of the pin table, and what it leaves open.
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        pins = tuple(sorted(self.pins, key=lambda pin: pin.number))
        object.__setattr__(self, "pins", pins)
        for expected, pin in enumerate(pins, 1):
            if pin.number != expected:
                fault = "is missing" if pin.number > expected else "is given twice"
                raise ValueError(f"pin {min(pin.number, expected)} of the {self.name} {fault}")

    def carrying(self, *ports: str) -> tuple[PackagePin, ...]:
        """The pins that carry one of `ports`, in that order and from bit 0 up."""
        found = (pin for pin in self.pins if pin.port in ports)
        return tuple(sorted(found, key=lambda pin: (ports.index(pin.port), pin.bit or 0)))


def vector(
    port: str, direction: Direction, numbers: Iterable[int], name: str, labels: str, **more: Any
) -> list[PackagePin]:
    """The pins of `port` from bit 0 up; each of `labels` in turn fills the braces of `name`."""
    return [
        PackagePin(number, name.format(label), direction, port, bit, **more)
        for bit, (number, label) in enumerate(zip(numbers, labels, strict=True))
    ]


def channels(
    use: Analog, direction: Direction, numbers: Iterable[int], name: str, labels: str = "ABC"
) -> list[PackagePin]:
    """An analog pin for each channel, named as by `vector`."""
    return [
        replace(pin, port=None, bit=None, analog=use, channel=pin.bit)
        for pin in vector("", direction, numbers, name, labels)
    ]


def power(numbers: Mapping[str, Iterable[int]]) -> list[PackagePin]:
    """The supply and ground pins, given the numbers that have each name."""
    return [PackagePin(number, name, "power") for name in numbers for number in numbers[name]]
