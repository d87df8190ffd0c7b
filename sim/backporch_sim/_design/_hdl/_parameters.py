"""Converts each value that a user gives the top module by the type of its parameter."""

from collections.abc import Mapping

from pyslang import SourceManager
from pyslang.ast import SymbolKind
from pyslang.syntax import SyntaxKind, SyntaxTree

from backporch_common.errors import InputError

from .._escapes import string_literal
from .._numbers import (
    UnsuitableValueError,
    WholeNumber,
    real_number,
    whole_number,
    whole_with_exponent,
)
from ._elaboration import Elaboration
from ._flat_text import FlatText
from ._syntax import Symbol, descendants

_TRUTHS = {"false": "0", "true": "1"}
_QUOTES_ADVICE = "a string needs double quotes of its own"


def parameter_literals(text: FlatText, top: str, given: Mapping[str, object]) -> dict[str, str]:
    """Verilog for each of the `given` values. Raises `InputError` for one that does not suit."""
    if not given:
        return {}
    elaboration = Elaboration(text, top, {})
    names = list(_parameters(elaboration))
    for name in given:
        if name not in names:
            choices = f"its parameters are {', '.join(names)}" if names else "it has none"
            raise InputError(f"{top} has no parameter {name!r}; {choices}")
    values: dict[str, str] = {}
    for name in (name for name in names if name in given):
        if values:  # A parameter's width may depend on an earlier one.
            elaboration = Elaboration(text, top, values)
        try:
            values[name] = _literal(_parameters(elaboration)[name], given[name])
        except UnsuitableValueError as takes:
            raise InputError(
                f"the parameter {name} of {top} takes {takes}, not {given[name]!r}"
            ) from None
    return values


def _parameters(elaboration: Elaboration) -> dict[str, Symbol]:
    parameters = elaboration.top.body.parameters
    return {found.name: found for found in parameters if not found.isLocalParam}


def _literal(parameter: Symbol, value: object) -> str:
    if parameter.kind == SymbolKind.TypeParameter:
        raise UnsuitableValueError("a type, which only a wrapper of your own can give it")
    text = str(value)
    if not text.isprintable():
        raise UnsuitableValueError("one line of text")
    if isinstance(value, int) and value >= 0 and _holds_text(parameter):
        text = f"'d{value:d}"  # From Python, a number is known to be no text.
    if _is_untyped(parameter):
        return _for_untyped(parameter, text)
    type = parameter.type.canonicalType
    if type.isString:
        return _string(str(value))
    if type.isFloating:
        return _real(text)
    if type.isEnum:
        return _member(type, text)
    if type.isIntegral:
        return _for_vector(parameter, text)
    raise UnsuitableValueError(f"a value of the type {type}, which only a wrapper can give it")


def _is_untyped(parameter: Symbol) -> bool:
    declared = parameter.declaredType.typeSyntax
    return bool(declared.kind == SyntaxKind.ImplicitType and not len(declared.dimensions))


def _holds_text(parameter: Symbol) -> bool:
    default = parameter.initializer
    return default is not None and (default.isImplicitString or default.type.isString)


def _for_untyped(parameter: Symbol, text: str) -> str:
    """Verilog for the value of a parameter without a type. Its default shows what it expects."""
    if _is_quoted(text) or (_holds_text(parameter) and not _is_verilog_number(text)):
        return _string(text)
    if _is_verilog_number(text):
        return text
    if parameter.type.isFloating:
        return _real(text)
    number = _whole(text)
    if number is None:
        return _real(text, takes=f"a number ({_QUOTES_ADVICE})")
    if number.is_bits:
        return f"{max(32, number.value.bit_length())}'h{number.value:x}"
    # A plain number has only 32 bits.
    width = number.value.bit_length() + 1
    return str(number.value) if width <= 32 else _signed(number.value, max(width, 64))


def _for_vector(parameter: Symbol, text: str) -> str:
    width = parameter.type.bitWidth
    if text in ("'0", "'1"):
        return text
    is_text = _is_quoted(text) or (_holds_text(parameter) and not _is_verilog_number(text))
    if is_text:
        if 8 * len(text.strip('"').encode()) > width:
            raise UnsuitableValueError(f"a string of at most {width // 8} characters")
        return f"{{{_string(text)}}}"  # Icarus pads a string to a range only as a concatenation.
    lowest = -(1 << (width - 1)) if parameter.type.isSigned else 0
    highest = lowest + (1 << width) - 1
    number = _whole(text)
    if number is None and _has_unknown_digits(text, width):
        return text
    if number is not None and number.is_bits and number.value.bit_length() <= width:
        return f"{width}'h{number.value:x}"
    if number is None or not lowest <= number.value <= highest:
        raise UnsuitableValueError(f"a whole number from {lowest} to {highest}")
    return _signed(number.value, width) if number.value < 0 else f"{width}'d{number.value}"


def _whole(text: str) -> WholeNumber | None:
    """Read a whole number in any of its forms, with true, false and 27e6 among them."""
    could_be_bits = text.startswith("0") and set(text) <= set("01_")
    if could_be_bits and int(text.replace("_", ""), 2) > 1:  # 0 and 1 are the same either way.
        raise UnsuitableValueError(f"0b{text} for bits, or a decimal number without zeros in front")
    return whole_number(_TRUTHS.get(text.lower(), text)) or whole_with_exponent(text)


def _signed(value: int, width: int) -> str:
    return f"{width}'sh{value % (1 << width):x}"


def _real(text: str, takes: str = "a real number, such as 1.5") -> str:
    real = real_number(text)
    if real is None:
        raise UnsuitableValueError(takes)
    return f"{real:.17e}"


def _member(enumeration: Symbol, text: str) -> str:
    members = {member.name: int(member.value.value) for member in enumeration}
    number = _whole(text)
    value = members.get(text, number.value if number else None)
    if value is None or value not in members.values():
        raise UnsuitableValueError(f"one of {', '.join(members)}")
    return f"{enumeration.bitWidth}'h{value % (1 << enumeration.bitWidth):x}"


def _string(text: str) -> str:
    """A string literal. A shell takes the quotes off a string, so `text` may lack them."""
    if _is_quoted(text):
        return text
    if '"' in text:
        raise UnsuitableValueError("one string")
    return string_literal(text)


def _is_quoted(text: str) -> bool:
    return _is_one(SyntaxKind.StringLiteralExpression, text)


def _is_verilog_number(text: str) -> bool:
    """Whether it is a whole literal with a base, as 8'hF0 and 4'b1x are."""
    return _is_one(SyntaxKind.IntegerVectorExpression, text)


def _has_unknown_digits(text: str, width: int) -> bool:
    size = whole_number(text.partition("'")[0])
    return _is_verilog_number(text) and size is not None and size.value <= width


def _is_one(kind: object, text: str) -> bool:
    """Whether all of `text` is one faultless expression of this kind."""
    tree = SyntaxTree.fromText(f"module m; localparam p = {text}; endmodule\n", SourceManager())
    values = descendants(tree.root, SyntaxKind.EqualsValueClause)
    if len(values) != 1 or len(tree.diagnostics):
        return False
    return bool(values[0].expr.kind == kind) and str(values[0].expr).strip() == text
