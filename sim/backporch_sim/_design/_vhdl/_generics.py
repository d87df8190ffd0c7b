"""Converts a value for a generic by that generic's own type, and hands it to GHDL.

GHDL's `-g` takes only some types, so a wrapper round the entity gives the values.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from backporch_common.errors import InputError

from ..._tools._ghdl import as_ghdl_text
from .._module_interface import ParameterValue
from .._numbers import (
    UnsuitableValueError,
    WholeNumber,
    real_number,
    whole_number,
    whole_with_exponent,
)
from ._file import Interface, Item, VhdlFile, context_of_top
from ._modules import text_in
from ._tokens import Words, spelt, words_of
from ._types import INTEGER_BITS, LOGIC, VECTORS, Types, index_range, mark_of

WRAPPER = "backporch_wrapper"
WRAPPER_FILE = "our wrapper"

_FEMTOSECONDS = {"fs": 1, "ps": 10**3, "ns": 10**6, "us": 10**9, "ms": 10**12, "sec": 10**15}
_LEVELS = "01ZLHXUW-"
# Only GHDL knows a vector's length. A number that does not fit it keeps a length that GHDL refuses.
_VECTOR_PACKAGE = """\
library ieee; use ieee.std_logic_1164.all;
package backporch_values is
  function fitted(bits, number : std_logic_vector; signed : boolean; length : natural)
    return std_logic_vector;
end;
package body backporch_values is
  function fitted(bits, number : std_logic_vector; signed : boolean; length : natural)
    return std_logic_vector is
    variable result : std_logic_vector(1 to length) := (others => number(0));
    variable needed : natural := number'length - 1;
  begin
    if bits'length = length then return bits; end if;
    if signed then needed := number'length; end if;
    if needed > length then return result & '0'; end if;
    for i in 1 to number'length - 1 loop
      result(length - i + 1) := number(number'length - i);
    end loop;
    return result;
  end;
end;
"""


class GenericValue(NamedTuple):
    expression: str
    #: What the user is told if GHDL refuses it.
    refusal: str


class _Given(NamedTuple):
    """A value in each of the forms in which it can be read."""

    text: str | None = None
    number: WholeNumber | None = None
    real: float | None = None


def from_user(generic: Item, value: object, types: Types, entity: str) -> GenericValue:
    """A generic's value, from the text after `-G NAME=` or from a value of Python."""
    text = str(value)
    if isinstance(value, int) and types.base_name(generic.type) in (*VECTORS, *LOGIC, "bit"):
        given = _Given(number=WholeNumber(int(value)))
    else:
        number = whole_number(text) or whole_with_exponent(text)
        real = real_number(text)
        given = _Given(as_ghdl_text(text), number, real)
    return _generic_value(
        generic, given, types, f"the generic {generic.name} of {entity}", repr(value)
    )


def from_verilog(generic: Item, value: ParameterValue, types: Types, where: str) -> GenericValue:
    """A generic's value, from a Verilog parameter. `where` names the generic and its instance."""
    if isinstance(value.value, str):
        text = as_ghdl_text(value.value)
        return _generic_value(generic, _Given(_quoted(text)), types, where, value.literal)
    if isinstance(value.value, float):
        return _generic_value(generic, _Given(real=value.value), types, where, value.literal)
    if "x" in value.literal or "z" in value.literal:
        raise InputError(f"{where} cannot take unknown bits, as in {value.literal}")
    bits = value.value % (1 << value.width)
    number = WholeNumber(value.value, is_bits=True, width=value.width)
    # A string in a parameter without a type is a number too.
    names = types.literals(generic.type)
    is_text = types.base_name(generic.type) == "string" or (names and bits >= len(names))
    given = _Given(_quoted(text_in(bits)) if is_text else None, number, float(value.value))
    return _generic_value(generic, given, types, where, str(value.value))


def with_values(entity: Interface, values: Mapping[str, GenericValue]) -> Interface:
    """The entity with these values, by the generics' names in lower case, as its defaults."""
    generics = []
    for generic in entity.generics:
        if value := values.get(generic.name.lower()):
            generic = generic._replace(default=words_of(value.expression))
        if not generic.default:
            raise InputError(f"the generic {generic.name} of {entity.name} needs a value")
        generics.append(generic)
    return entity._replace(generics=generics)


def wrapper(entity: Interface, files: Sequence[VhdlFile]) -> list[VhdlFile]:
    """An entity with the same generics and ports.

    From its second line on, each generic has a line for its declaration, and then one in the map.
    """
    context = context_of_top(entity.name, files)
    library = files[0].library
    generics = ";\n".join(map(str, entity.generics))
    ports = Interface("", [], entity.ports).clauses
    architecture = (
        f"architecture a of {WRAPPER} is begin backporch_unit : {instance_of(entity)} end;"
    )
    text = f"""library ieee; {context} entity {WRAPPER} is generic (
        {generics}); {ports} end; {architecture}"""
    return [
        VhdlFile(WRAPPER_FILE, text, library),
        VhdlFile("our functions for generics", _VECTOR_PACKAGE, library),
    ]


def generic_on_line(entity: Interface, line: int) -> Item | None:
    """The generic that this line of the wrapper declares or maps."""
    by_line = dict(enumerate([*entity.generics, *entity.generics], start=2))
    return by_line.get(line)


def instance_of(entity: Interface) -> str:
    """An instance whose generics and ports are given what has their own names."""
    text = f"entity work.{entity.name}"
    for keyword, items in (("generic", entity.generics), ("port", entity.ports)):
        if items:
            associations = ",".join(f"\n{item.name} => {item.name}" for item in items)
            text += f" {keyword} map ({associations})"
    return f"{text};"


def _generic_value(
    generic: Item, given: _Given, types: Types, where: str, shown: str
) -> GenericValue:
    try:
        expression = _expression(generic.type, given, types)
    except UnsuitableValueError as takes:
        raise InputError(f"{where} takes {takes}, not {shown}") from None
    refusal = (
        f"{where} has the type {spelt(types.resolved(generic.type))}, and {shown} does not fit"
    )
    return GenericValue(expression, refusal)


def _expression(type: Words, given: _Given, types: Types) -> str:
    name = types.base_name(type)
    if literals := types.literals(type):
        return _literal(literals, given)
    if name in (*LOGIC, "bit"):
        return _literal([f"'{level}'" for level in (_LEVELS if name in LOGIC else "01")], given)
    if name in VECTORS:
        return _vector(type, given, types)
    if types.bounds(type):
        return _integer(given)
    converters = {"real": _real_literal, "time": _time, "string": _string, "character": _character}
    if name not in converters:
        raise UnsuitableValueError(
            f"a value of the type {spelt(type)}, which only VHDL can give it"
        )
    return converters[name](given)


def _literal(literals: list[str], given: _Given) -> str:
    text = _unquoted(given.text or "")
    for spelling in (text, text.lower(), f"'{text}'", f"'{text.upper()}'"):
        if spelling in literals:
            return spelling
    # Verilog gives a value by its position. Of the levels, only 0 and 1 have a number.
    positions = 2 if literals[0] == "'0'" else len(literals)
    if given.number and 0 <= given.number.value < positions:
        return literals[given.number.value]
    raise UnsuitableValueError(f"one of {', '.join(literals)}")


def _integer(given: _Given) -> str:
    half = 1 << (INTEGER_BITS - 1)
    number = given.number
    if number and number.is_bits and half <= number.value < 2 * half:
        number = WholeNumber(number.value - 2 * half)
    if number is None or not -half <= number.value < half:
        raise UnsuitableValueError(f"a whole number of at most {INTEGER_BITS} bits")
    return "integer'low" if number.value == -half else str(number.value)


def _real_literal(given: _Given) -> str:
    if given.real is None:
        raise UnsuitableValueError("a real number, such as 1.5")
    return f"{given.real:.17e}"


def _time(given: _Given) -> str:
    text = _unquoted(given.text or "").lower()
    for unit, femtoseconds in _FEMTOSECONDS.items():
        amount = real_number(text.removesuffix(unit)) if text.endswith(unit) else None
        if amount is not None and 0 <= amount * femtoseconds < 2**63:
            return f"{round(amount * femtoseconds)} fs"
    raise UnsuitableValueError("a time with its unit, such as 10ns")


def _string(given: _Given) -> str:
    if given.text is None or any(character < " " for character in given.text):
        raise UnsuitableValueError("one line of text")
    return _quoted(_unquoted(given.text))


def _character(given: _Given) -> str:
    text = _unquoted(given.text or "")
    if len(text) == 3 and text[0] == text[2] == "'":
        text = text[1]
    if len(text) != 1 or not text.isprintable():
        raise UnsuitableValueError("one character")
    return f"'{text}'"


def _vector(type: Words, given: _Given, types: Types) -> str:
    """VHDL for the value of a vector.

    Digits are bits if there is one for each element. Otherwise they are a decimal number.
    """
    name = types.base_name(type)
    text = _unquoted(given.text or "")
    bits = _bits(text)
    number = given.number
    if text.lower().startswith('x"'):
        number = whole_number(f"0x{_unquoted(text[1:])}")
    was_quoted = text != given.text
    has_leading_zero = text.startswith("0") and len(bits) > 1
    if bits and (was_quoted or has_leading_zero or number is None):
        return f'"{bits}"'
    if number is None or (number.value < 0 and name != "signed" and not number.is_bits):
        sign = "" if name == "signed" else " that is not negative"
        raise UnsuitableValueError(f"its bits, such as 0101, or a whole number{sign}")
    length = _length(type, types)
    if length is None:
        if bits:
            return f'"{bits}"'
        length = str(number.width or max(INTEGER_BITS, number.value.bit_length()))
    # `digits` is the number in two's complement, with one bit for its sign.
    width = (~number.value if number.value < 0 else number.value).bit_length() + 1
    digits = f"{number.value % (1 << width):0{width}b}"
    is_signed = number.value < 0 or (name == "signed" and not number.is_bits)
    fitted = f'work.backporch_values.fitted("{bits}", "{digits}", {is_signed}, {length})'
    if name == "bit_vector":
        return f"ieee.std_logic_1164.to_bitvector({fitted})"
    return f"{spelt(mark_of(type))}({fitted})"


def _bits(text: str) -> str:
    digits = text.replace("_", "").upper()
    is_number = text.lower().startswith(("-", "0x")) and whole_number(text)
    return digits if set(digits) <= set(_LEVELS) and not is_number else ""


def _length(type: Words, types: Types) -> str | None:
    """VHDL for the length of a vector, or None if it takes that of its value."""
    if "(" not in type:
        return f"{spelt(type)}'length" if "(" in types.resolved(type) else None
    if bounds := index_range(type):
        return f"({bounds.high}) - ({bounds.low}) + 1"
    inner = type[type.index("(") + 1 : -1]
    if inner[-1] in ("range", "reverse_range"):
        return f"{spelt(inner[:-1])}length"
    return f"{spelt(inner)}'high - {spelt(inner)}'low + 1"


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _unquoted(text: str) -> str:
    """A string without its quotes, which a shell may already have taken off."""
    is_quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"') if is_quoted else text
