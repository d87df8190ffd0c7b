"""An exported core."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Port:
    """A port of a Verilog module."""

    name: str
    direction: Literal["input", "output"]
    width: int


@dataclass(frozen=True)
class Design:
    """A core with its parameters fixed, as Verilog-2005.

    `verilog` holds the module `name`, whose `ports` start with `clk` and `rst`. `pads_verilog`
    holds `<name>_pads`, the same core behind three-state pins.
    """

    chip: str
    name: str
    parameters: Mapping[str, int] = field(hash=False)
    ports: tuple[Port, ...]
    verilog: str = field(repr=False)
    pads_verilog: str = field(repr=False)
    #: What the core cannot do with these parameters.
    warnings: tuple[str, ...] = ()
    #: The text of each file that the module reads from the current folder, by name.
    data_files: Mapping[str, str] = field(default_factory=dict, hash=False, repr=False)
