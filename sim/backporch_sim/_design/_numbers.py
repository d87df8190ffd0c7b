"""Reads a number as a user writes it on the command line."""

import math
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}
_PREFIXES = {"0b": 2, "0o": 8, "0x": 16}
_DIGITS = "0123456789abcdef"


class UnsuitableValueError(Exception):
    """A value does not suit its parameter or generic. The text says what that one takes."""


class WholeNumber(NamedTuple):
    value: int
    #: Whether it is written as bits, as 0xFF and 8'd255 are. Those may fill a signed type.
    is_bits: bool = False
    #: The width that a Verilog literal states.
    width: int | None = None


def whole_number(text: str) -> WholeNumber | None:
    """Read 200, -3, 0xC8, 0b1100_1000 or 8'hC8. Returns None for anything else."""
    text = text.strip().lower()
    if text.startswith("-"):
        magnitude = _without_sign(text[1:])
        return None if magnitude is None else WholeNumber(-magnitude.value)
    return _without_sign(text.removeprefix("+"))


def whole_with_exponent(text: str) -> WholeNumber | None:
    """Read 27e6 or 13.5e6. A float would round the digits of a large one."""
    if "e" not in text.lower() or real_number(text) is None:
        return None
    try:
        exact = Decimal(text)
    except InvalidOperation:  # The e is a digit, as in 0xE0, or the exponent is absurd.
        return None
    return WholeNumber(int(exact)) if exact == exact.to_integral_value() else None


def real_number(text: str) -> float | None:
    """Read 1.5, 1e-3, or a whole number in any of its forms."""
    number = whole_number(text)
    try:
        real = float(number.value if number else text)
    except (ValueError, OverflowError):
        return None
    return real if math.isfinite(real) and text.isascii() else None


def _without_sign(text: str) -> WholeNumber | None:
    if "'" in text:
        return _verilog_literal(text)
    is_bits = text[:2] in _PREFIXES
    value = _value(text[2:], _PREFIXES[text[:2]]) if is_bits else _value(text, 10)
    return None if value is None else WholeNumber(value, is_bits)


def _verilog_literal(text: str) -> WholeNumber | None:
    size, _, rest = text.partition("'")
    is_signed = rest.startswith("s")
    rest = rest.removeprefix("s")
    value = _value(rest[1:], _BASES[rest[0]]) if rest[:1] in _BASES else None
    if value is None:
        return None
    if not size:
        return WholeNumber(value, is_bits=True)
    width = _value(size, 10)
    if not width or value.bit_length() > width:
        return None
    if is_signed and value.bit_length() == width:
        return WholeNumber(value - (1 << width))
    return WholeNumber(value, is_bits=True, width=width)


def _value(digits: str, base: int) -> int | None:
    digits = digits.replace("_", "")
    is_number = digits and set(digits) <= set(_DIGITS[:base])
    return int(digits, base) if is_number else None
