"""A timing diagram as plain data. Time is cut into equal steps, and a signal has a cell in each."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple


class Shape(StrEnum):
    """How a cell looks, by its letter in WaveDrom's format."""

    LOW = "0"
    HIGH = "1"
    FLOATING = "z"
    WHITE_WORD = "2"
    YELLOW_WORD = "3"
    BLUE_WORD = "5"
    GREEN_WORD = "7"


class Cell(NamedTuple):
    shape: Shape
    text: str = ""


FLOATING = Cell(Shape.FLOATING)
#: A word that does not matter to the diagram.
BLANK = Cell(Shape.WHITE_WORD)


def levels(bits: Iterable[int]) -> list[Cell]:
    return [Cell(Shape.HIGH if bit else Shape.LOW) for bit in bits]


def words(values: Iterable[object]) -> list[Cell]:
    return [Cell(Shape.WHITE_WORD, str(value)) for value in values]


class Signal(NamedTuple):
    """A row with a waveform."""

    name: str
    cells: Sequence[Cell]

    def runs(self) -> list[tuple[Cell, int]]:
        """Each cell that differs from the one before, with the steps for which it lasts."""
        return [(cell, len(list(run))) for cell, run in groupby(self.cells)]


class Span(NamedTuple):
    """A row with an arrow, which measures the time from the step `start` to the step `stop`."""

    label: str
    start: int
    stop: int


class Heading(NamedTuple):
    """A row of text, which introduces the rows below it."""

    title: str
    remark: str = ""


Row = Signal | Span | Heading


@dataclass(frozen=True)
class Diagram:
    title: str
    #: What the numbers along the top count, and the number that stands at each marked step.
    unit: str
    ticks: dict[int, int]
    rows: Sequence[Row]

    @property
    def steps(self) -> int:
        [steps] = {len(row.cells) for row in self.rows if isinstance(row, Signal)}
        return steps

    def as_text(self) -> str:
        """Everything that the picture shows, as lines of JSON, with one line for each row."""
        rows = [[row.name, row.runs()] if isinstance(row, Signal) else row for row in self.rows]
        lines = [self.title, [self.unit, self.ticks], *rows]
        return "\n".join(json.dumps(line, ensure_ascii=False) for line in lines)


@dataclass(frozen=True)
class ClockAxis:
    """A time axis from the rising edge `first` to the edge `last`, in steps of half a clock.

    Its rows take a cell for each of `edges`.
    """

    first: int
    last: int

    @property
    def edges(self) -> range:
        return range(self.first, self.last + 1)

    def clock(self) -> Signal:
        return Signal("clk", levels([1, 0] * (self.last - self.first)))

    def input(self, name: str, cells: Sequence[Cell]) -> Signal:
        """A row in which each cell is centred on the edge that takes it."""
        return Signal(name, _doubled(cells)[1:-1])

    def output(self, name: str, cells: Sequence[Cell]) -> Signal:
        """A row in which each cell lasts from its edge to the next."""
        return Signal(name, _doubled(cells)[:-2])

    def span(self, name: str, start: int, stop: int) -> Span:
        """An arrow between two edges, labelled with its length."""
        length = f"{stop - start} clocks"
        return Span(f"{name}: {length}" if name else length, self._step(start), self._step(stop))

    def diagram(
        self, title: str, rows: Sequence[Row], marked: Iterable[int] | None = None
    ) -> Diagram:
        """The diagram of `rows`, with a number on the `marked` edges, or else on every edge."""
        ticks = {self._step(edge): edge for edge in sorted(marked or self.edges)}
        return Diagram(title, "edge", ticks, rows)

    def _step(self, edge: int) -> int:
        return 2 * (edge - self.first)


def _doubled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells for _ in range(2)]
