"""Vectors as `$readmemh` reads them: one word a line, with an underscore between its columns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role

from ._symbol import Symbol
from ._text import comment

Streams = dict[str, NDArray[np.int64]]

STEPS_PER_VOLT = 10_000
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


class Column(NamedTuple):
    name: str
    width: int
    meaning: str
    values: NDArray[np.int64]

    @property
    def digits(self) -> int:
        return -(-self.width // 4)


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
            *(f"//   {each.name:{width}}  {each.digits}  {each.meaning}" for each in self.columns),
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
        Column(each.name, each.width, f"drives {span(symbol, each.name)}", levels[each.name])
        for each in symbol.signals("input")
    ]


def expected_columns(symbol: Symbol, levels: Streams) -> list[Column]:
    """A column for each output of the core, with its mask next to it if it can float."""
    columns = []
    for each in symbol.chip.pins:
        if each.direction == "output" and each.role is not Role.DRIVE:
            name, drive = each.name, symbol.chip.drive(each.name)
            where = f"on {span(symbol, name)}" if symbol.wires(name) else "inside the model"
            columns.append(Column(name, each.width, f"is expected {where}", levels[name]))
            if drive:
                meaning = "is 1 where that is driven, and 0 where it floats"
                columns.append(Column(drive, each.width, meaning, levels[drive]))
    return columns


def span(symbol: Symbol, port: str) -> str:
    return label(symbol.wires(port))


def label(wires: list[str]) -> str:
    """`wires`, which are given from bit 0 up, in a few words and from the top bit down."""
    return f"{wires[-1]} to {wires[0]}" if len(wires) > 2 else " and ".join(reversed(wires))


def cut(columns: list[Column], clocks: slice) -> list[Column]:
    return [column._replace(values=column.values[clocks]) for column in columns]
