"""A datasheet's format table, written as text, and the check of each of its cells."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .recording import ALL_BITS, Expectation, RecordedOutputs, Stream, Words, expect_all
from .stimulus import CHANNELS, CODES

COLUMNS = 8
FRAMES = 16
"""How often a check repeats the table: a wrong bit of random data escapes once in 2**16."""
CLOCKS = COLUMNS * FRAMES

_ROW = re.compile(r"(?P<port>[ABC])(?:(?P<top>\d)(?:-(?P<bottom>\d))?)?")
_CELL = re.compile(r"(?P<channel>[abc])(?P<sample>\d)(?:\.(?P<bit>\d))?")
# The level of each cell that is no sample, and whether the pin is driven.
_FIXED = {"H": (1, 1), "L": (0, 1), "Z": (0, 0)}


class FormatTable:
    """A datasheet's table of one output format, against which `check` holds a run's pins.

    The table has a row for each port (`B`), pin (`B7`) or run of pins (`B3-0`), and a column for
    each clock.

    A cell is `H`, `L`, `Z` for Hi-Z, `b4.7` for bit 7 of channel B's sample 4, or `b4` for the
    bit of that sample that has the pin's own number. Any other row is a one-bit output of that
    name. A cell that ends in `?` is our choice where the datasheet is unclear, and is left out
    when only the datasheet is checked. `lsb` is the number that the datasheet gives the lowest
    bit. Raises `ValueError` unless every data pin has a row of eight cells.

    `text` is the table, and `title` names it in messages.
    """

    def __init__(self, title: str, text: str, *, lsb: int = 0) -> None:
        self.title = title
        self._lsb = lsb
        rows: dict[tuple[str, int], list[str]] = {}
        for label, *cells in map(str.split, text.strip().splitlines()):
            if len(cells) != COLUMNS:
                raise ValueError(f"{title}: row {label} does not have {COLUMNS} cells")
            rows |= dict.fromkeys(self._pins(label), cells)
        if not rows.keys() >= {pin for port in "ABC" for pin in self._pins(port)}:
            raise ValueError(f"{title}: a pin has no row")
        self._layouts: dict[str, _PortLayout] = defaultdict(_PortLayout)
        for (port, pin), cells in rows.items():
            for column, cell in enumerate(cells):
                self._layouts[port].add(pin, column, cell, lsb)

    def check(
        self,
        pins: Words,
        first_clock: int,
        samples: Mapping[str, Stream],
        coding: Callable[[str, Stream], Stream] = lambda port, words: words,
    ) -> None:
        """Check that the table repeats from `first_clock` on, for `samples` by channel letter.

        It is checked 16 times over, which takes 128 clocks. `coding` changes the samples that are
        on their way to a port. Raises `AssertionError` at the first wrong pin.
        """
        recording = pins.recording if isinstance(pins, RecordedOutputs) else None
        stated_only = recording is not None and recording.target.datasheet_only
        words: Words = {}
        checked: Words = {}
        for port, layout in self._layouts.items():
            coded = {channel: coding(port, stream) for channel, stream in samples.items()}
            words[port] = layout.words(coded)
            checked[port] = np.full(CLOCKS, ALL_BITS)
            if stated_only:
                # That a floating bit reads 0 is only our convention.
                checked[port] = np.tile(layout.driven & layout.stated, FRAMES)
            if f"{port}_oe" in pins:
                words[f"{port}_oe"] = np.tile(layout.driven, FRAMES)
                checked[f"{port}_oe"] = np.full(CLOCKS, ALL_BITS)
        if recording:
            for mask in checked.values():
                mask[: recording.unsettled_clocks] = 0
        present = {name: stream for name, stream in words.items() if name in pins}
        expect_all(pins, Expectation(present, checked, first_clock, self.title))

    def _pins(self, label: str) -> list[tuple[str, int]]:
        """The output and the bit of each pin that a row's `label` names."""
        row = _ROW.fullmatch(label)
        if row is None:
            return [(label.lower(), 0)]
        port, top, bottom = row.groups()
        bits = range(int(bottom or top) - self._lsb, int(top) - self._lsb + 1) if top else range(8)
        return [(f"port_{port.lower()}", bit) for bit in bits]


class _Source(NamedTuple):
    """Where some pins of `column` get their bits: a `sample` of `channel`, `shift` bits up."""

    column: int
    channel: str
    sample: int
    shift: int


class _PortLayout:
    """The cells of one port. Each array has a word for each column."""

    def __init__(self) -> None:
        self.high = np.zeros(COLUMNS, np.int64)
        self.driven = np.zeros(COLUMNS, np.int64)
        #: The pins whose cells the datasheet states clearly, which are those without a `?`.
        self.stated = np.zeros(COLUMNS, np.int64)
        # A mask of the pins that take their bits from each source.
        self._pins: dict[_Source, int] = defaultdict(int)

    def add(self, pin: int, column: int, cell: str, lsb: int) -> None:
        if not cell.endswith("?"):
            self.stated[column] |= 1 << pin
        cell = cell.removesuffix("?")
        if sample := _CELL.fullmatch(cell):
            channel, index, bit = sample.groups()
            shift = pin - (int(bit) - lsb) if bit else 0
            self._pins[_Source(column, channel, int(index), shift)] |= 1 << pin
            self.driven[column] |= 1 << pin
        else:
            level, driven = _FIXED[cell]
            self.high[column] |= level << pin
            self.driven[column] |= driven << pin

    def words(self, samples: Mapping[str, Stream]) -> Stream:
        """The port's word on each clock of all frames."""
        words = np.tile(self.high, FRAMES)
        for (column, channel, index, shift), pins in self._pins.items():
            sample = samples[channel][index::COLUMNS][:FRAMES]
            words[column::COLUMNS] |= (sample << shift if shift >= 0 else sample >> -shift) & pins
        return words


def samples_from(codes: Words, first: int) -> Words:
    """Each channel's samples by its letter, with the one taken at edge `first` as sample 0."""
    return {channel: codes[name][first:] for channel, name in zip(CHANNELS, CODES, strict=True)}
