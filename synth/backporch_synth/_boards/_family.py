"""What building an image needs to know about an FPGA family."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .._yowasp import Tool

#: The top level's port for the board's oscillator.
OSCILLATOR = "oscillator"


class PLL(NamedTuple):
    """A PLL's frequency, and the Verilog that makes `clk` and `locked` from `OSCILLATOR`."""

    hz: float
    verilog: str


class Location(NamedTuple):
    """A port of the top level on an FPGA pin."""

    port: str
    fpga_pin: str
    pull: Literal["up", "down"] | None = None


@dataclass(frozen=True)
class Family:
    """The tools of an FPGA family, and its ways to describe a PLL and a pin's place."""

    #: The family's name in `TARGETS` and in `NEXTPNR`.
    target: str
    #: Takes the oscillator's frequency and the wanted one.
    nearest_pll: Callable[[float, float], PLL]
    #: Writes a constraints file from the locations, and the clock's port and frequency.
    constraints: Callable[[Sequence[Location], str, float], str]
    #: Finds each `port` and its `pin` in a constraints file without comments.
    location: re.Pattern[str]
    #: The directions in which a pin's resistor can pull.
    pulls: tuple[str, ...]
    #: nextpnr's option for each part, by Lattice's name.
    parts: Mapping[str, str]
    #: The suffix of a constraints file, which is also nextpnr's option for it.
    constraints_suffix: str
    #: The option with which nextpnr writes the routed design, for the packer.
    routed_option: str
    #: The program that turns the routed design into an image.
    packer: Tool
    packer_options: tuple[str, ...]
    image_suffix: str
