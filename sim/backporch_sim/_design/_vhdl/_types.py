"""What the declarations in some files say of a type."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ._file import Item, VhdlFile
from ._tokens import Words, closing, find, spelt, split

LOGIC = ("std_logic", "std_ulogic")
LOGIC_VECTORS = (
    *("std_logic_vector", "std_ulogic_vector", "signed", "unsigned"),
    *("unresolved_signed", "unresolved_unsigned", "ufixed", "sfixed"),
)
VECTORS = (*LOGIC_VECTORS, "bit_vector")
SIGNED = ("signed", "unresolved_signed", "sfixed")
INTEGER_BITS = 32

_DEEPEST = 8  # A type may be made of another that has the same name.
_LARGEST = str(2 ** (INTEGER_BITS - 1) - 1)


class Bounds(NamedTuple):
    """VHDL's expressions for the two ends of a range."""

    left: str
    right: str
    ascends: bool

    @property
    def low(self) -> str:
        return self.left if self.ascends else self.right

    @property
    def high(self) -> str:
        return self.right if self.ascends else self.left


_INTEGERS = {
    "integer": Bounds(f"-{_LARGEST}-1", _LARGEST, ascends=True),
    "natural": Bounds("0", _LARGEST, ascends=True),
    "positive": Bounds("1", _LARGEST, ascends=True),
}


def mark_of(type: Words) -> Words:
    """A type's name, without any constraint."""
    return type[: find(type, 0, ("(", "range"))]


def range_in(words: Words) -> Bounds | None:
    """The range that starts these words, if it has `to` or `downto`."""
    way = find(words, 0, ("to", "downto"))
    if words[way : way + 1] not in (("to",), ("downto",)):
        return None
    right = words[way + 1 : find(words, way, ())]
    return Bounds(spelt(words[:way]), spelt(right), ascends=words[way] == "to")


def index_range(type: Words) -> Bounds | None:
    return range_in(type[type.index("(") + 1 :]) if "(" in type else None


class Types:
    """The types and subtypes that some files declare. Of two with one name, the first counts."""

    def __init__(self, files: Iterable[VhdlFile]) -> None:
        self._definitions: dict[str, Words] = {}
        for file in files:
            for name, definition in _definitions_in(file):
                self._definitions.setdefault(name, definition)

    def resolved(self, type: Words) -> Words:
        """The type's definition, or its base type with the nearest constraint."""
        for _ in range(_DEEPEST):
            mark = mark_of(type)
            if not mark or type[0] == "record" or mark[-1] not in self._definitions:
                break
            definition = self._definitions[mark[-1]]
            is_subtype = mark_of(definition)[:1] not in ((), ("array",), ("record",))
            constraint = type[len(mark) :]
            type = mark_of(definition) + constraint if is_subtype and constraint else definition
        return type

    def base_name(self, type: Words) -> str:
        """A type's base, such as "unsigned", "array" or "record". It is "" for an enumeration."""
        type = self.resolved(type)
        if type[:1] == ("record",):
            return "record"
        return "".join(mark_of(type)[-1:])

    def literals(self, type: Words) -> list[str]:
        """The values of an enumeration that the files declare, or of `boolean`."""
        type = self.resolved(type)
        if type == ("boolean",):
            return ["false", "true"]
        return list(type[1:-1:2]) if type[:1] == ("(",) else []

    def is_literal(self, word: str) -> bool:
        return any(word in self.literals((name,)) for name in self._definitions)

    def bounds(self, type: Words) -> Bounds | None:
        """The range of an integer type."""
        name = self.base_name(type)
        type = self.resolved(type)
        if name not in _INTEGERS:
            return None
        if "range" in type:
            return range_in(type[type.index("range") + 1 :]) or _INTEGERS[name]
        return _INTEGERS[name]

    def leaves(self, port: Item, depth: int = 0) -> list[Item]:
        """The port, or each field of a record, which GHDL makes a port of its own."""
        fields = self._fields(port.type) if depth < _DEEPEST else []
        inner = (Item(f"{port.name}.{field.name}", port.mode, field.type) for field in fields)
        return [leaf for field in inner for leaf in self.leaves(field, depth + 1)] or [port]

    def zero(self, type: Words, depth: int = 0) -> str:
        """An expression for the value that is nearest to all zeros, or "" if none is known."""
        name = self.base_name(type)
        if name in LOGIC + LOGIC_VECTORS:
            return "'0'" if name in LOGIC else "(others => '0')"
        if bounds := self.bounds(type):
            return _first_value(bounds)
        if name == "array" and depth < _DEEPEST:
            dimensions, element_type = self._array(type)
            element = self.zero(element_type, depth + 1)
            if element:
                return "(others => " * dimensions + element + ")" * dimensions
        if name == "record" and depth < _DEEPEST:
            values = [
                f"{field.name} => {self.zero(field.type, depth + 1) or _leftmost(field.type)}"
                for field in self._fields(type)
            ]
            return f"({', '.join(values)})"
        return ""

    def has_integer_not_from_zero(self, type: Words, depth: int = 0) -> bool:
        if bounds := self.bounds(type):
            return bounds.left != "0"
        parts = [field.type for field in self._fields(type)]
        if self.base_name(type) == "array":
            parts.append(self._array(type)[1])
        return depth < _DEEPEST and any(
            self.has_integer_not_from_zero(part, depth + 1) for part in parts
        )

    def _array(self, type: Words) -> tuple[int, Words]:
        """The number of dimensions, and the elements' type."""
        type = self.resolved(type)
        return len(split(type, 2, ",")), type[closing(type, 1) + 2 :]

    def _fields(self, type: Words) -> list[Item]:
        if self.base_name(type) != "record":
            return []
        record = VhdlFile("", spelt(self.resolved(type)))
        return [field for part in split(record.words, 1, ";") for field in record.items(part)]


def _definitions_in(file: VhdlFile) -> Iterator[tuple[str, Words]]:
    for index in file.indices("type", "subtype"):
        if file.word(index + 2) == "is":
            last = "end" if file.word(index + 3) == "record" else ";"
            yield file.word(index + 1), file.words[index + 3 : find(file.words, index, (last,))]


def _first_value(bounds: Bounds) -> str:
    """VHDL for the value at which an integer register starts.

    A rising range starts as near to 0 as it can, and a falling one where VHDL starts it.
    """
    if not bounds.ascends or bounds.left.isdecimal():
        return bounds.left
    if bounds == _INTEGERS["integer"]:
        return "0"
    low = f"({bounds.low})"
    high = f"({bounds.high})"
    # VHDL-93 has no conditional expression. This gives low if low > 0, high if high < 0, or else 0.
    return f"boolean'pos({low} > 0) * {low} + boolean'pos({high} < 0) * {high}"


def _leftmost(type: Words) -> str:
    return "(others => '0')" if "bit_vector" in type else f"{spelt(mark_of(type))}'left"
