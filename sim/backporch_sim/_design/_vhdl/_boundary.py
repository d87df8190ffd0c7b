"""Where the two languages meet: a Verilog module as a VHDL component, and values in both ways."""

import re
import struct
from collections.abc import Iterable, Mapping

from backporch_common.errors import InputError

from .._module_interface import ModuleInterface
from ._text import COMPONENTS, Interface, Item, Types, readable, without_comments

VECTOR = re.compile(r"\w*(_vector|signed)\b")

_BASED = re.compile(r"(\d*)'s?([bodh])([\da-f_]+)", re.IGNORECASE)
_MODES = {"input": "in", "output": "out", "inout": "inout"}
_TRUTHS = ('"true"', '"false"')
# A generic takes the type of the first value that the design gives it, or else of its default.
_TYPES = {
    r"(true|false)\b": "boolean",
    r'[box]"': "bit_vector",
    r'"': "string",
    r"'.'": "bit",
    r"-?[\d_]+\.\d": "real",
}


class VerilogModule:
    """Its parameters and ports are items whose `type` is the range, if they have one."""

    def __init__(self, interface: ModuleInterface) -> None:
        self.name = interface.name
        items = [
            Item(found.name, "parameter", "real" if found.is_real else "", found.default)
            for found in interface.parameters
        ]
        items += [
            Item(port.name, port.direction, ":".join(port.range or ()), port.default)
            for port in interface.ports
        ]
        self.items = {item.name.lower(): item for item in items}

    def spelling(self, name: str) -> str:
        item = self.items.get(name.lower())
        return item.name if item else name

    def component(self, design: str) -> Interface:
        """With the generics that the VHDL text `design` names, and those that ports depend on."""
        items = self.items.values()
        parameters = {item.name.lower() for item in items if item.mode == "parameter"}
        ports = [_port(item, parameters) for item in items if item.mode in _MODES]
        in_ports = set(re.findall(r"\w+", " ".join(port.type for port in ports).lower()))
        generics = []
        for item in (item for item in items if item.mode == "parameter"):
            given = re.findall(rf"\b{item.name}\s*=>\s*([^\n]*)", design, re.IGNORECASE)
            if given or item.name.lower() in in_ports:
                generics.append(_generic(item, map(readable, given)))
        return Interface(self.name, generics, ports)

    def parameter(self, name: str, kind: str, value: str) -> str:
        """Vendors' VHDL has booleans where their Verilog has the strings "TRUE" and "FALSE"."""
        item = self.items.get(name.lower())
        if kind != "string" and item and item.default.lower() in _TRUTHS:
            text = _TRUTHS[value.endswith("0")]
            return text.upper() if item.default.isupper() else text
        return value


def components_package(components: Iterable[Interface]) -> str:
    lines = [f"  component {each.name} is {each.clauses} end component;" for each in components]
    head = f"library ieee; use ieee.std_logic_1164.all;\npackage {COMPONENTS} is"
    return "\n".join([head, *lines, "end;\n"])


def verilog_value(kind: str, bits: str, signed: bool) -> str:
    """A generic's value, from its bits in GHDL's netlist."""
    number = int(re.sub("[^1]", "0", bits) or "0", 2)
    if kind == "string":
        return verilog_string(_as_text(number))
    if kind == "real":
        return repr(struct.unpack(">d", number.to_bytes(8, "big"))[0])
    if kind == "vector":
        return f"{max(len(bits), 1)}'b{number:b}"
    return str(number - (1 << len(bits)) * (signed and bits[0] == "1"))


def verilog_string(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"'


def vhdl_value(generic: Item, value: str, types: Types, entity: str) -> str:
    """`value` is a number or a string of Verilog, and the result suits the generic's type."""
    type, text = types.resolved(generic.type).lower(), value.strip('"')
    based, number = _BASED.fullmatch(value), _number(value)
    if type.startswith("string"):
        text = _as_text(number) if value.startswith("'h") and number is not None else text
        return without_comments('"' + text.replace('"', '""') + '"')
    if type.startswith("real") and re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", text, re.IGNORECASE):
        return f"{float(text):.17e}"
    if type == "boolean" or type.startswith("("):
        names = re.findall(r"\w+", type) if type.startswith("(") else ["false", "true"]
        if number is not None and number >= max(len(names), 32):  # A string, read as a number.
            text = _as_text(number)
        if number is not None and 0 <= number < len(names):
            return names[number]
        if text.lower() in names:
            return text
    elif number is not None:
        if types.bounds(type):
            return str(number - (1 << 32) * (number >> 31 == 1))
        if type in ("std_logic", "std_ulogic", "bit") and number in (0, 1):
            return f"'{number}'"
        if VECTOR.match(type):
            return _vector_value(generic.type, type, number, int((based and based[1]) or 32))
    raise InputError(
        f"the generic {generic.name} of {entity} has the type {readable(generic.type)}, "
        f"which cannot take the value {value}"
    )


def _vector_value(declared: str, type: str, number: int, width: int) -> str:
    """As in Verilog, a number is cut or filled to the length that the declaration has."""
    bits = f"{number % (1 << width):0{width}b}"
    if not (ends := re.fullmatch(r"\w+ ?\((.*)\b(?:down)?to\b(.*)\)", type)):
        return f'"{bits}"'
    package = "ieee.numeric_bit" if type.startswith("bit") else "ieee.numeric_std"
    sort, length = "signed" if number < 0 else "unsigned", f"abs (({ends[1]}) - ({ends[2]})) + 1"
    resized = f'{package}.resize({package}.{sort}\'("{bits}"), {length})'
    return f"{declared.partition('(')[0]}({resized})"


def _as_text(number: int) -> str:
    return number.to_bytes((number.bit_length() + 7) // 8, "big").decode("latin-1")


def _number(value: str) -> int | None:
    if based := _BASED.fullmatch(value):
        base = {"b": 2, "o": 8, "d": 10, "h": 16}[based[2].lower()]
        digits = based[3].replace("_", "")
        return int(digits, base) if digits and int(max(digits.lower()), 16) < base else None
    return int(value.replace("_", "")) if re.fullmatch(r"-?\d[\d_]*", value) else None


def _port(item: Item, parameters: set[str]) -> Item:
    """An input may be left open. A range that VHDL cannot say is left to the instance."""
    level = int(bool(_number(item.default)) or item.default in ("'1", "~0"))
    mode, default = _MODES[item.mode], f"'{level}'" * (item.mode == "input")
    if not item.type:
        return Item(item.name, mode, "std_logic", default)
    ends = re.fullmatch(r"([-+*/()\w\s]+):([-+*/()\w\s]+)", item.type)
    if not ends or not set(re.findall(r"[a-z_]\w*", item.type.lower())) <= parameters:
        return Item(item.name, mode, "std_logic_vector", default and f'"{level}"')
    way = "to" if ends[1].strip() == "0" != ends[2].strip() else "downto"
    type = " ".join(f"std_logic_vector({ends[1]} {way} {ends[2]})".split())
    return Item(item.name, mode, type, default and f"(others => {default})")


def _generic(item: Item, given: Iterable[str]) -> Item:
    literals = [text for text in given if re.match(r"""(?i)[-\d'"]|[box]"|true\b|false\b""", text)]
    example = [*literals, "0.0" if item.type == "real" else item.default][0]
    type = next((v for k, v in _TYPES.items() if re.match(k, example, re.IGNORECASE)), "integer")
    number, based = _number(item.default), _BASED.fullmatch(item.default)
    defaults: Mapping[str, object] = {
        "boolean": item.default.lower() == '"true"' or bool(number),
        "bit_vector": f'"{number or 0:0{(based and based[1]) or 1}b}"',
        "string": item.default if item.default.startswith('"') else f'"{item.default}"',
        "bit": f"'{number or 0}'",
        "real": f"{float(item.default):e}" if re.fullmatch(r"-?[\d.]+", item.default) else "",
        "integer": "" if number is None else number,
    }
    return Item(item.name, "in", type, without_comments(str(defaults[type])))
