"""The numbers in a CSV file of any dialect, and the rows of text above them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._dialect import Dialect, find_dialect, later_half, why_not_a_number
from ._heading import label
from ._on_disk import spool

_SAMPLE_LINES = 1000
# A spreadsheet's "#DIV/0!" or "#N/A" is a spoilt cell, not a comment.
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A|##)|;\s+[^\W\d]|//)")
_SETTING_NAME = re.compile(r"(?!(nan|inf|infinity|null|n/a)$)[^\W\d].{2,}", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """`values[:, i]` came from cell `columns[i]` of each row."""

    #: The rows before the data, and those of them that may name the columns.
    heading: list[list[str]]
    titles: list[list[str]]
    columns: list[int]
    values: NDArray[np.float64]


def read_table(text: Iterator[str]) -> Table:
    """`text` gives the file in blocks of whole lines."""
    blocks = (block.removesuffix("\n").split("\n") for block in text)
    lines = next(blocks, [])
    # The end of the first lines is past any title, so it shows what a row of data looks like.
    sample = [line for line in lines[:_SAMPLE_LINES] if not _COMMENT.match(line)]
    dialect = find_dialect(sample)
    typical = [dialect.split(line) for line in later_half(sample)]
    width = max(map(len, typical), default=0)
    _limits.CHANNELS.check(width)
    columns = [
        column
        for column in range(width)
        if 2 * sum(dialect.is_data(row, column) for row in typical) >= len(typical)
    ]
    if not columns:
        raise InputError("no columns of numbers were found")

    heading = _heading(lines, dialect, columns)
    body = chain([lines[len(heading) :]], blocks)
    values = spool(_read_body(body, len(heading) + 1, dialect, columns, width))
    if not len(values):
        raise InputError("no rows of numbers were found")
    rows = [row for row in heading if row]
    titles = [row for row in rows if not _is_setting(row, dialect, columns)]
    return Table(rows, titles, columns, values)


def _heading(lines: list[str], dialect: Dialect, columns: list[int]) -> list[list[str]]:
    """The rows before the data. A first row with a spoilt cell counts as data, to be reported."""
    rows: list[list[str]] = []
    spoilt: int | None = None
    under_names = under_axis = False
    for line in lines:
        cells = dialect.split(line)
        numbers = [dialect.is_data(cells, column) for column in columns]
        if all(numbers):
            break
        names_axis = _names_axis(cells)
        setting = _is_setting(cells, dialect, columns) and (
            under_axis or cells[columns[0]][-1] in "=:"
        )
        mostly = 2 * sum(numbers) >= len(numbers) and not (names_axis or _COMMENT.match(line))
        if mostly and not setting and (under_names or (numbers[0] and len(cells) > 1)):
            spoilt = len(rows) if spoilt is None else spoilt
        elif len(cells) > columns[-1] and not setting:
            # A setting such as "Time, 12:30" names no columns.
            names = names_axis or len(cells) > 2 or bool(label(cells[0]).seconds)
            under_names = names and not any(cell[:1].isdigit() for cell in cells)
            under_axis = under_names and (names_axis or under_axis)
            if under_names and all(_is_name(cells[column]) for column in columns):
                spoilt = None  # What stands above the columns' names is no data.
        rows.append(cells)
    return rows[:spoilt]


def _names_axis(cells: list[str]) -> bool:
    return any(head.is_time or head.is_index for head in map(label, cells))


def _is_name(cell: str) -> bool:
    return bool(_SETTING_NAME.fullmatch(cell)) or (len(cell) < 3 and cell[:1].isalpha())


def _is_setting(cells: list[str], dialect: Dialect, columns: list[int]) -> bool:
    """A row such as "Offset (V), 0.2, -6", with a name where the data has its first column."""
    name = "".join(cells[columns[0] : columns[0] + 1])
    if len(columns) < 2 or any(cells[: columns[0]]) or not _SETTING_NAME.fullmatch(name):
        return False
    numbers = all(dialect.is_data(cells, column) for column in columns[1:])
    return name[-1] in "=:" or (numbers and not _names_axis(cells))


def _read_body(
    blocks: Iterator[list[str]], first_line: int, dialect: Dialect, columns: list[int], width: int
) -> Iterator[NDArray[np.float64]]:
    footer: InputError | None = None
    for lines in blocks:
        values = None if footer else _read_quickly(lines, dialect, columns)
        if values is None:
            rows = []
            for number, line in enumerate(lines, first_line):
                cells = dialect.split(line)
                if not cells or _COMMENT.match(line):
                    continue
                row = [dialect.number(cells, column) for column in columns]
                if None not in row and len(cells) <= width:
                    if footer:
                        raise footer
                    rows.append(row)
                elif row[0] is None and not any(row):
                    # Text is harmless after the last row, but between rows it hides a gap.
                    footer = footer or _bad_row(number, cells, row, columns)
                else:
                    raise _bad_row(number, cells, row, columns)
            values = np.array(rows, np.float64).reshape(-1, len(columns))
        first_line += len(lines)
        yield values


def _read_quickly(
    lines: list[str], dialect: Dialect, columns: list[int]
) -> NDArray[np.float64] | None:
    """Parse lines in compiled code, or return None if any of them needs a closer look."""
    delimiter = dialect.delimiter
    if len({line.count(delimiter) for line in lines if line}) > 1 and delimiter != " ":
        return None
    if dialect.decimal_comma:
        if delimiter == ",":
            return None
        lines = [line.replace(".", "?").replace(",", ".") for line in lines]
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        values = np.loadtxt(
            lines,
            delimiter=delimiter.strip(" ") or None,
            comments=None,
            quotechar='"',
            usecols=columns,
            ndmin=2,
        )
        if np.isfinite(values).all():
            return values
    return None


def _bad_row(
    number: int, cells: list[str], row: list[float | None], columns: list[int]
) -> InputError:
    if None not in row:
        return InputError(f"line {number} has more cells than the other rows")
    column = columns[row.index(None)]
    cell = "".join(cells[column : column + 1])
    return InputError(f"line {number}, column {column + 1}: {why_not_a_number(cell)}")
