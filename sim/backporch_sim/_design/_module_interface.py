"""What the VHDL in a design needs to know of its Verilog, as plain values."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Protocol


class ModuleParameter(NamedTuple):
    name: str
    is_real: bool
    #: The Verilog expression, or "" if there is none.
    default: str


class ModulePort(NamedTuple):
    name: str
    #: "input", "output" or "inout".
    direction: str
    #: The Verilog expressions at the two ends of its range, or None for one bit.
    range: tuple[str, str] | None
    default: str


class ModuleInterface(NamedTuple):
    """A Verilog module's parameters and ports, as they are declared."""

    name: str
    parameters: tuple[ModuleParameter, ...]
    ports: tuple[ModulePort, ...]


class ParameterValue(NamedTuple):
    """The value of one parameter in one instance."""

    #: As a Verilog literal of the same type.
    literal: str
    value: int | float | str
    #: The bits of an integer. A string literal in an untyped parameter is an integer too.
    width: int


class EntityInstance(NamedTuple):
    """An instance, in the Verilog, of the module that stands for a VHDL entity."""

    module: str
    place: str
    parameters: Mapping[str, ParameterValue]


class VerilogModules(Protocol):
    """Finds a module by its name in any case of letters, as VHDL writes it."""

    def interface(self, name: str) -> ModuleInterface | None:
        """A module of the design, or a primitive that we have a model of."""

    def files_with_module(self, name: str) -> list[Path]:
        """The user's Verilog files that define it."""

    def vendors_interface(self, name: str) -> ModuleInterface | None:
        """A vendor's primitive of which only the ports are known."""

    def black_box(self, name: str) -> str | None:
        """The name as the user has spelt it, if it is that of a black box."""
