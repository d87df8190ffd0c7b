"""A Verilog module as VHDL sees it: its component, and the parameters that its generics give."""

import struct
from collections.abc import Sequence

from .._escapes import string_literal
from .._module_interface import ModuleInterface, ModuleParameter, ModulePort
from .._numbers import whole_number
from ._file import Interface, Item, VhdlFile
from ._tokens import Words, words_of

_MODES = {"input": "in", "output": "out", "inout": "inout"}
_TRUTHS = ('"true"', '"false"')
_ARITHMETIC = ("+", "-", "*", "/", "(", ")")


class VerilogModule:
    def __init__(self, interface: ModuleInterface) -> None:
        self.interface = interface
        self.name = interface.name
        self._parameters = {found.name.lower(): found for found in interface.parameters}
        self._ports = {port.name.lower(): port for port in interface.ports}

    def spelling(self, name: str) -> str:
        item = self._parameters.get(name.lower()) or self._ports.get(name.lower())
        return item.name if item else name

    def component(self, files: Sequence[VhdlFile]) -> Interface:
        """The module as a component, with the generics that its instances or its ports need."""
        ports = [_port(port, {*self._parameters}) for port in self.interface.ports]
        in_ports = {word for port in ports for word in port.type}
        generics = []
        for name, parameter in self._parameters.items():
            actuals = [
                actual for file in files for actual in file.actuals_of(self.name.lower(), name)
            ]
            if actuals or name in in_ports:
                generics.append(_generic(parameter, actuals))
        return Interface(self.name, generics, ports)

    def parameter_value(self, name: str, kind: str, value: str) -> str:
        """Verilog for the value that a generic gives the parameter `name`.

        Vendors' VHDL has booleans where their Verilog has the strings "TRUE" and "FALSE".
        """
        parameter = self._parameters.get(name.lower())
        if kind != "string" and parameter and parameter.default.lower() in _TRUTHS:
            text = '"false"' if value.endswith("0") else '"true"'
            return text.upper() if parameter.default.isupper() else text
        return value


def verilog_value(kind: str, bits: str, signed: bool) -> str:
    """A generic's value, from its bits in GHDL's netlist."""
    number = int("0" + "".join("1" if bit == "1" else "0" for bit in bits), 2)
    if kind == "string":
        return from_ghdl_string(text_in(number))
    if kind == "real":
        return repr(struct.unpack(">d", number.to_bytes(8, "big"))[0])
    if kind == "vector":
        base = "sb" if signed else "b"
        return f"{max(len(bits), 1)}'{base}{number:b}"
    return str(number - (1 << len(bits)) if signed and bits[0] == "1" else number)


def from_ghdl_string(text: str) -> str:
    """Verilog for the bytes of a string of GHDL's, which has one character for each."""
    return string_literal(text.encode("latin-1").decode("utf-8", "surrogateescape"))


def text_in(number: int) -> str:
    """The string in a number of Verilog's, which has a byte for each character."""
    return number.to_bytes((number.bit_length() + 7) // 8, "big").decode("latin-1")


def _port(port: ModulePort, parameters: set[str]) -> Item:
    """A Verilog port as the port of a component.

    An input may be left open. A range that VHDL cannot say is left to the instance.
    """
    number = whole_number(port.default)
    level = "1" if (number and number.value) or port.default in ("'1", "~0") else "0"
    if port.range is None:
        type = "std_logic"
        default = f"'{level}'"
    elif all(_is_arithmetic(end, parameters) for end in port.range):
        left, right = (end.strip() for end in port.range)
        way = "to" if left == "0" and right != "0" else "downto"
        type = f"std_logic_vector({left} {way} {right})"
        default = f"(others => '{level}')"
    else:
        type = "std_logic_vector"
        default = f'"{level}"'
    default = default if port.direction == "input" else ""
    return Item(port.name, _MODES[port.direction], words_of(type), words_of(default))


def _is_arithmetic(expression: str, parameters: set[str]) -> bool:
    """Whether an expression of Verilog is VHDL too, with the same meaning."""
    words = words_of(expression)
    return all(word.isdecimal() or word in _ARITHMETIC or word in parameters for word in words)


def _generic(parameter: ModuleParameter, actuals: Sequence[Words]) -> Item:
    """A parameter as a generic.

    It takes the type of the first literal that the design gives it, or else of its default.
    """
    declared = "real" if parameter.is_real else _type_of_literal(words_of(parameter.default))
    type = next(filter(None, map(_type_of_literal, actuals)), declared or "integer")
    return Item(parameter.name, "in", (type,), words_of(_default(parameter.default, type)))


def _type_of_literal(words: Words) -> str | None:
    first = next((word for word in words if word != "-"), "")
    if first in ("true", "false"):
        return "boolean"
    if first.endswith('"'):
        return "string" if first.startswith('"') else "bit_vector"
    if first.startswith("'") and first != "'":
        return "bit"
    if first[:1].isdecimal():
        return "real" if "." in first else "integer"
    return None


def _default(verilog: str, type: str) -> str:
    """VHDL for a parameter's default, or "" if it is no plain value."""
    number = whole_number(verilog)
    value = number.value if number else 0
    if type == "boolean":
        return "true" if value or verilog.lower() == '"true"' else "false"
    if type == "bit_vector":
        return f'"{value:0{(number and number.width) or 1}b}"'
    if type == "string":
        return verilog if verilog.startswith('"') else f'"{verilog}"'
    if type == "bit":
        return f"'{value}'"
    if type == "real":
        is_plain = verilog.removeprefix("-").replace(".", "", 1).isdecimal()
        return f"{float(verilog):.17e}" if is_plain else ""
    return str(value) if number else ""
