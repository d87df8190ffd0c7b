"""The notation of a datasheet's format table: which sample's which bits are on which pins."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from backporch_common.errors import ParameterError

_BITS = re.compile(r"([ABC])(\d+)(?:\[([0-7]):([0-7])\])?")
_IS_HIGH = {"H": True, "L": False}


class Bits(NamedTuple):
    """`width` bits, from bit `low` up, of the sample of `channel` that is `age` clocks old."""

    channel: int
    age: int
    low: int
    width: int


class Level(NamedTuple):
    """A pin at a fixed level."""

    high: bool
    width: int = 1


Word = tuple[Bits | Level, ...]


def parse_format(words: Sequence[str], pins: int, *, held: bool) -> list[Word]:
    """Read one port's words, one a slot, as `Multiplexer` describes them."""
    if len(words).bit_count() != 1:
        raise ParameterError(f"a format needs 1, 2, 4, ... slots, not {len(words)}")
    parsed = []
    for slot, text in enumerate(words):
        word = tuple(_parse_field(field, slot, held) for field in text.split())
        if driven_pins(word) > pins:
            raise ParameterError(f"{text!r} does not fit on {pins} pins")
        parsed.append(word)
    return parsed


def driven_pins(word: Word) -> int:
    return sum(field.width for field in word)


def _parse_field(text: str, slot: int, held: bool) -> Bits | Level:
    if text in _IS_HIGH:
        return Level(_IS_HIGH[text])
    match = _BITS.fullmatch(text)
    if match is None:
        raise ParameterError(f"{text!r} is none of H, L, a sample like B0 or bits like B0[7:6]")
    sample = int(match[2])
    high = int(match[3] or 7)
    low = int(match[4] or 0)
    if sample > slot:
        raise ParameterError(f"slot {slot} cannot send {text!r}, which is taken later")
    if high < low:
        raise ParameterError(f"{text!r} must name its higher bit first")
    return Bits("ABC".index(match[1]), 0 if held else slot - sample, low, high - low + 1)
