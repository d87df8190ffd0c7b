"""Vectors as `$readmemh` reads them: one word a line, with an underscore between its columns."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.converters.streams import Streams

from ._symbol import Symbol
from ._text import comment

STEPS_PER_VOLT = 10_000
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


class Column(NamedTuple):
    """One signal of the vectors. `meaning` follows its name in the head of the file."""

    name: str
    width: int
    meaning: str
    values: NDArray[np.int64]

    @property
    def digits(self) -> int:
        return math.ceil(self.width / 4)


@dataclass(frozen=True)
class Vectors:
    """`count` vectors. The first column is never 0, so that a bench can tell a short file."""

    summary: str
    count: int
    columns: list[Column]

    def text(self) -> bytes:
        width = max(len(column.name) for column in self.columns)
        head = [
            comment(self.summary),
            "// The columns, each with its number of hexadecimal digits:",
            *(
                f"//   {column.name:{width}}  {column.digits}  {column.meaning}"
                for column in self.columns
            ),
        ]
        characters = []
        for column in self.columns:
            values = np.broadcast_to(np.asarray(column.values, np.int64), self.count)
            places = reversed(range(column.digits))
            characters += [_DIGITS[values >> 4 * place & 15] for place in places]
            characters.append(np.full(self.count, ord("_"), np.uint8))
        characters[-1] = np.full(self.count, ord("\n"), np.uint8)
        return "\n".join([*head, ""]).encode() + np.column_stack(characters).tobytes()


def input_columns(symbol: Symbol, levels: Streams) -> list[Column]:
    """A column for each signal that goes in at the package's pins."""
    return [
        Column(
            signal.name, signal.width, f"drives {span(symbol, signal.name)}", levels[signal.name]
        )
        for signal in symbol.signals("input")
    ]


def expected_columns(symbol: Symbol, levels: Streams) -> list[Column]:
    """A column for each output of the core, with its mask next to it if it can float."""
    columns = []
    for signal in symbol.chip.pins:
        if signal.direction == "output" and signal.role is not Role.DRIVE:
            name = signal.name
            drive = symbol.chip.drive(name)
            where = f"on {span(symbol, name)}" if symbol.wires(name) else "inside the model"
            columns.append(Column(name, signal.width, f"is expected {where}", levels[name]))
            if drive:
                columns.append(drive_column(drive, signal.width, levels[drive]))
    return columns


def drive_column(name: str, width: int, values: NDArray[np.int64]) -> Column:
    """The column that follows that of a three-state output, and says which of its pins drive."""
    return Column(name, width, "is 1 where that is driven, and 0 where it floats", values)


def span(symbol: Symbol, port: str) -> str:
    """The model's ports that carry `port`, in a few words."""
    return label(symbol.wires(port))


def label(wires: list[str]) -> str:
    """`wires`, which are given from bit 0 up, in a few words and from the top bit down."""
    return f"{wires[-1]} to {wires[0]}" if len(wires) > 2 else " and ".join(reversed(wires))


def cut(columns: list[Column], clocks: slice) -> list[Column]:
    """The `columns`, with only the values of some `clocks`."""
    return [column._replace(values=column.values[clocks]) for column in columns]
