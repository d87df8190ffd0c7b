"""What building an image needs to know about an FPGA family."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .._yowasp import Tool

OSCILLATOR = "oscillator"


class PLL(NamedTuple):
    """`verilog` makes `clk`, of `hz`, and `locked` from the port `OSCILLATOR`."""

    hz: float
    verilog: str


class Location(NamedTuple):
    """A port of the top level on an FPGA pin."""

    port: str
    fpga_pin: str
    pull: Literal["up", "down"] | None = None


@dataclass(frozen=True)
class Family:
    """`constraints_suffix` is also nextpnr's option; `routed_option` names the packer's input."""

    target: str
    nearest_pll: Callable[[float, float], PLL]
    """From the oscillator's frequency and the wanted one."""
    constraints: Callable[[Sequence[Location], str, float], str]
    """From the locations, and the clock's port and frequency."""
    location: re.Pattern[str]
    """Finds each `port` and its `pin` in a constraints file without comments."""
    pulls: tuple[str, ...]
    parts: Mapping[str, str]
    """nextpnr's option for each part, by Lattice's name."""
    constraints_suffix: str
    routed_option: str
    packer: Tool
    packer_options: tuple[str, ...]
    image_suffix: str
