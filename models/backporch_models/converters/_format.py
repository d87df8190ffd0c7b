"""An output format as data: which sample's which bits are on which pins in which slot."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .streams import PORTS, Stream, Streams

FLOATING = "ZZZZZZZZ"
_PINS_PER_PORT = 8
_CELL = re.compile(
    r"""
    (?P<channel>[ABC]) (?P<sample>\d)       # A sample, such as B4,
    (?: \[ (?P<top>\d) : (?P<bottom>\d) \] )?  # or some of its bits, such as B4[7:6].
    | (?P<high>H) | L | (?P<floating>Z)     # One pin that carries no sample.
    """,
    re.VERBOSE,
)


class Field(NamedTuple):
    """Neighbouring pins that carry neighbouring bits of one sample, taken `age` slots before.

    The `width` bits from `low_bit` up, of the sample of `channel`, are on the pins from `low_pin`
    up.
    """

    channel: int
    age: int
    low_bit: int
    low_pin: int
    width: int


class Word(NamedTuple):
    """One port in one slot: its fields, the pins held high and the pins driven."""

    fields: tuple[Field, ...]
    high: int
    driven: int


@dataclass(frozen=True)
class Format:
    """An output format. `select` is the code on the chip's mode pins.

    Each port's table is written as the datasheets draw it, with `|` between slots and the MSB
    first. `B4` is all of channel B's sample 4 and `B4[7:6]` its top two bits; `H`, `L` and `Z` are
    one pin each. A table repeats, with the sample numbers moving on.
    """

    name: str
    select: int
    tables: tuple[str, str, str]
    #: The pin, as (port, bit), that is high in slot 0 alone, where the format has one.
    flag: tuple[str, int] | None = None

    @cached_property
    def period(self) -> int:
        """The slots after which the whole format repeats."""
        return max(table.count("|") + 1 for table in self.tables)

    @cached_property
    def steps(self) -> tuple[int, ...]:
        """The clocks from one sample of each channel to the next; empty for a fixed pattern."""
        taken = {(field.channel, slot - field.age) for slot, _, field in self.fields()}
        counts = np.bincount(np.array([channel for channel, _ in taken], int))
        return tuple(self.period // int(count) for count in counts)

    def fields(self) -> Iterator[tuple[int, int, Field]]:
        """Every field of one period, as (slot, number of the port, field)."""
        for slot in range(self.period):
            for port, table in enumerate(self.tables):
                for field in _word(table, slot).fields:
                    yield slot, port, field


def multiplex(
    formats: Mapping[str, Format],
    select: Stream,
    slot: Stream,
    sample: Callable[[int, int, int], Stream],
    enabled: Stream,
) -> Streams:
    """The data pins and their drive. A `select` that names no format floats every port.

    `select` and `slot` are the format's code and phase for the word that is on the pins.
    `sample(port, channel, age)` is the stream that a field reads; `enabled` has one bit a port.

    `formats` are the chip's, by name.
    """
    pins = {name: np.zeros_like(slot) for port in PORTS for name in (port, f"{port}_oe")}
    stream_of = cache(sample)
    for form in formats.values():
        selected = np.flatnonzero(select == form.select)
        if not len(selected):
            continue
        slots = slot[selected] % form.period
        for table_slot in range(form.period):
            now = selected[slots == table_slot]
            if not len(now):
                continue
            for index, port in enumerate(PORTS):
                word = _word(form.tables[index], table_slot)
                pins[port][now] = word.high
                pins[f"{port}_oe"][now] = word.driven * (enabled[now] >> index & 1)
                for field in word.fields:
                    bits = stream_of(index, field.channel, field.age)[now] >> field.low_bit
                    pins[port][now] |= bits % (1 << field.width) << field.low_pin
    return pins


def by_name(*formats: Format) -> dict[str, Format]:
    return {form.name: form for form in formats}


@cache
def _word(table: str, slot: int) -> Word:
    """Parse what one port's `table` says of `slot`."""
    texts = table.split("|")
    slot %= len(texts)
    text = texts[slot]
    fields = []
    high = 0
    driven = 0
    pin = _PINS_PER_PORT
    for cell in _CELL.finditer(text):
        low_bit = int(cell["bottom"] or 0)
        width = int(cell["top"] or 7) - low_bit + 1 if cell["channel"] else 1
        pin -= width
        mask = ((1 << width) - 1) << pin
        if cell["channel"]:
            age = slot - int(cell["sample"])
            fields.append(Field("ABC".index(cell["channel"]), age, low_bit, pin, width))
        if cell["high"]:
            high |= mask
        if not cell["floating"]:
            driven |= mask
    if pin:
        raise ValueError(f"{text!r} does not describe eight pins")
    return Word(tuple(fields), high, driven)
