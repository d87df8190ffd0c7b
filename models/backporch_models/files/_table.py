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
from ._dialect import (
    Dialect,
    cell_at,
    find_dialect,
    typical_lines,
    why_not_a_number,
    with_decimal_points,
)
from ._heading import label
from ._on_disk import spool
from ._reading import lines_of

# The lines from which a file's dialect and its columns are found.
_SAMPLE_LINES = 1000
_COMMENT = re.compile(
    r"""\s*
    ( \# (?! [A-Z/0]+[!?] | N/A | \#\# )  # but a spreadsheet's #DIV/0! or #N/A is a spoilt cell
    | ;\s+[^\W\d]                         # with a letter, since ; may also end an empty cell
    | //
    )""",
    re.VERBOSE,
)
# Three or more characters that start with a letter, and do not stand for a missing number.
_SETTING_NAME = re.compile(r"(?!(nan|inf|infinity|null|n/a)$)[^\W\d].{2,}", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """A file's numbers and the text above them."""

    #: The rows before the data.
    heading: list[list[str]]
    #: Those of them that may name the columns.
    titles: list[list[str]]
    #: `values[:, i]` came from cell `columns[i]` of each row.
    columns: list[int]
    values: NDArray[np.float64]


def read_table(text: Iterator[str]) -> Table:
    """Read a CSV file, which `text` gives in blocks of whole lines."""
    blocks = map(lines_of, text)
    lines = next(blocks, [])
    sample = [line for line in lines[:_SAMPLE_LINES] if not _COMMENT.match(line)]
    dialect = find_dialect(sample)
    typical = [dialect.split(line) for line in typical_lines(sample)]
    width = max(map(len, typical), default=0)
    _limits.CHANNELS.check(width)
    # A column is data if it is so in at least half of the rows.
    columns = [
        column
        for column in range(width)
        if 2 * sum(dialect.is_data(row, column) for row in typical) >= len(typical)
    ]
    if not columns:
        raise InputError("no columns of numbers were found")

    heading = _heading(lines, dialect, columns)
    body = chain([lines[len(heading) :]], blocks)
    values = spool(_BodyReader(dialect, columns, width).blocks(body, len(heading) + 1))
    if not len(values):
        raise InputError("no rows of numbers were found")
    rows = [row for row in heading if row]
    titles = [row for row in rows if not _is_setting(row, dialect, columns)]
    return Table(rows, titles, columns, values)


def _heading(lines: list[str], dialect: Dialect, columns: list[int]) -> list[list[str]]:
    """The rows before the data. A first row with a spoilt cell counts as data, to be reported."""
    rows: list[list[str]] = []
    first_spoilt: int | None = None
    # Whether the last full row of text named the columns, and whether an axis was among the names.
    under_names = False
    under_axis = False
    for line in lines:
        cells = dialect.split(line)
        is_number = [dialect.is_data(cells, column) for column in columns]
        if all(is_number):
            break
        names_axis = _names_axis(cells)
        is_setting = _is_setting(cells, dialect, columns) and (
            under_axis or cells[columns[0]].endswith(("=", ":"))
        )
        is_text = is_setting or names_axis or _COMMENT.match(line)
        is_mostly_numbers = not is_text and 2 * sum(is_number) >= len(is_number)
        starts_like_data = is_number[0] and len(cells) > 1
        if is_mostly_numbers and (under_names or starts_like_data):
            if first_spoilt is None:
                first_spoilt = len(rows)
        elif len(cells) > columns[-1] and not is_setting:
            under_names = _names_columns(cells)
            under_axis = under_names and (names_axis or under_axis)
            if under_names and all(_is_name(cells[column]) for column in columns):
                first_spoilt = None  # What stands above the columns' names is no data.
        rows.append(cells)
    return rows[:first_spoilt]


def _names_columns(cells: list[str]) -> bool:
    # A setting such as "Time, 12:30" names no columns.
    if any(cell[:1].isdigit() for cell in cells):
        return False
    return len(cells) > 2 or _names_axis(cells) or bool(label(cells[0]).seconds)


def _names_axis(cells: list[str]) -> bool:
    return any(head.is_time or head.is_index for head in map(label, cells))


def _is_name(cell: str) -> bool:
    return bool(_SETTING_NAME.fullmatch(cell)) or (len(cell) < 3 and cell[:1].isalpha())


def _is_setting(cells: list[str], dialect: Dialect, columns: list[int]) -> bool:
    """Whether a row is like "Offset (V), 0.2, -6", with a name in the data's first column."""
    name = cell_at(cells, columns[0])
    if len(columns) < 2 or any(cells[: columns[0]]) or not _SETTING_NAME.fullmatch(name):
        return False
    numbers = all(dialect.is_data(cells, column) for column in columns[1:])
    return name[-1] in "=:" or (numbers and not _names_axis(cells))


class _BodyReader:
    """Reads the rows of data, whose numbers are in `columns` and which have up to `width` cells."""

    def __init__(self, dialect: Dialect, columns: list[int], width: int) -> None:
        self._dialect = dialect
        self._columns = columns
        self._width = width
        # Text is harmless after the last row, but between rows it hides a gap. This is the error
        # for the first line of text, to be raised if data follow.
        self._footer: InputError | None = None

    def blocks(self, blocks: Iterator[list[str]], first_line: int) -> Iterator[NDArray[np.float64]]:
        for lines in blocks:
            values = None if self._footer else _read_quickly(lines, self._dialect, self._columns)
            yield self._read_carefully(lines, first_line) if values is None else values
            first_line += len(lines)

    def _read_carefully(self, lines: list[str], first_line: int) -> NDArray[np.float64]:
        dialect = self._dialect
        columns = self._columns
        rows = []
        for number, line in enumerate(lines, first_line):
            cells = dialect.split(line)
            if not cells or _COMMENT.match(line):
                continue
            row = [dialect.number(cells, column) for column in columns]
            if None not in row and len(cells) <= self._width:
                if self._footer:
                    raise self._footer
                rows.append(row)
            elif row[0] is None and not any(row):  # A line of text, with no number but perhaps 0.
                self._footer = self._footer or _bad_row(number, cells, row, columns)
            else:
                raise _bad_row(number, cells, row, columns)
        return np.array(rows, np.float64).reshape(-1, len(columns))


def _read_quickly(
    lines: list[str], dialect: Dialect, columns: list[int]
) -> NDArray[np.float64] | None:
    """Parse lines in compiled code, or return None if any of them needs a closer look."""
    delimiter = dialect.delimiter
    # `loadtxt` would not notice a row with too many cells.
    if len({line.count(delimiter) for line in lines if line}) > 1 and delimiter != " ":
        return None
    if dialect.decimal_comma:
        if delimiter == ",":
            return None
        lines = with_decimal_points("\n".join(lines)).split("\n")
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
    cell = cell_at(cells, column)
    return InputError(f"line {number}, column {column + 1}: {why_not_a_number(cell)}")
