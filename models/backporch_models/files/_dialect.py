"""How a CSV file separates its cells and spells its numbers."""

import csv
import math
import re
from dataclasses import dataclass

from backporch_common.errors import InputError

# In the order of preference. A comma comes after those that leave it free to be a decimal mark.
_DELIMITERS = ";\t|, "
# A number whose only mark, if it has one, is a decimal comma.
_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*")
# "1.5 mV" or "(1.5)" is no number, but its column is data: it is reported, not left out.
_NEAR_NUMBER = re.compile(
    r"""
    \(? [-+−]?
    ( \d+ ([.,]\d{3})* ([.,]\d*)?  # digits, perhaps in thousands and with a fraction
    | [.,]\d+                      # or a fraction alone
    )
    ([eE][-+]?\d+)?
    \s* [^\W\d]{0,2}               # a unit of up to two letters
    [-)]?                          # a minus sign after it, or the closing bracket
    """,
    re.VERBOSE,
)
_WITH_FRACTION = re.compile(r"[-+−]?\d*[.,]\d+([eE][-+]?\d+)?")
# A spreadsheet with decimal commas keeps an instrument's "2.0e-08" as it is.
_POINT_AND_EXPONENT = re.compile(r"[-+−]?\d*\.\d*[eE][-+]?\d+")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# A line whose first cell with anything in it starts as a number does.
_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*[-+−]?[.,]?\d""")


def cell_at(cells: list[str], column: int) -> str:
    """The cell in `column`, which is empty if the row ends before it."""
    return cells[column] if column < len(cells) else ""


def with_decimal_points(text: str) -> str:
    """Turn decimal commas into points. A point would group thousands, so it spoils its number."""
    return text.replace(".", "?").replace(",", ".")


@dataclass(frozen=True)
class Dialect:
    """The mark between a file's cells, and whether its numbers have a decimal comma."""

    delimiter: str
    decimal_comma: bool

    def split(self, line: str) -> list[str]:
        """A line's cells, less any empty ones at its end."""
        try:
            cells = next(
                csv.reader([line.strip(" ")], delimiter=self.delimiter, skipinitialspace=True)
            )
        except csv.Error as error:
            raise InputError(f"not a CSV file ({error})") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def is_data(self, cells: list[str], column: int) -> bool:
        """Whether the cell in `column` is a number, or was meant to be one."""
        return column < len(cells) and (
            self.number(cells, column) is not None or bool(_NEAR_NUMBER.fullmatch(cells[column]))
        )

    def number(self, cells: list[str], column: int) -> float | None:
        """The finite number in `column`, in decimal or with "0x", or None if there is none."""
        text = cell_at(cells, column).replace("\N{MINUS SIGN}", "-")
        if self.decimal_comma and not _POINT_AND_EXPONENT.fullmatch(text):
            text = with_decimal_points(text)
        try:
            value = float(int(text, 16) if text[:2].lower() == "0x" else text)
        except (ValueError, OverflowError):
            return None
        return value if math.isfinite(value) else None


def typical_lines(lines: list[str]) -> list[str]:
    """The later half of the lines with numbers, which is past any heading and shows the data."""
    numeric = [line for line in lines if _STARTS_WITH_NUMBER.match(line)]
    if not numeric:
        numeric = [line for line in lines if re.search(r"\d", line)]
    return numeric[len(numeric) // 2 :]


def find_dialect(lines: list[str]) -> Dialect:
    """The dialect of a file that starts with `lines`. Raises `InputError` if that is ambiguous."""
    typical = typical_lines(lines)
    unquoted = [re.sub(r'"[^"]*"', "", line.strip(" ")) for line in typical]

    def is_in_most(mark: str) -> bool:
        return 2 * sum(mark in line for line in unquoted) > len(unquoted)

    delimiter = next(filter(is_in_most, _DELIMITERS), ";")
    titles = [line for line in lines if line.strip() and not _DECIMAL_COMMA.fullmatch(line)]
    if delimiter == "," and 0 < len(titles) < len(lines) / 2 and "," not in "".join(titles):
        delimiter = ";"  # One name over rows like "3,28": one column, not two.
    split = Dialect(delimiter, decimal_comma=False).split
    cells = [cell for line in typical for cell in split(line)]
    commas = [cell for cell in cells if "," in cell and _DECIMAL_COMMA.fullmatch(cell)]
    points = [cell for cell in cells if "." in cell and _WITH_FRACTION.fullmatch(cell)]
    if (delimiter == "," or points) and commas and all(map(_THOUSANDS.fullmatch, commas)):
        raise InputError(
            f"the comma in {commas[0]!r} may group thousands; save the numbers without commas"
        )
    plain_points = sum(not _POINT_AND_EXPONENT.fullmatch(cell) for cell in points)
    return Dialect(delimiter, decimal_comma=len(commas) > plain_points)


def why_not_a_number(cell: str) -> str:
    if not cell:
        return "the cell is empty"
    if _WITH_FRACTION.fullmatch(cell):
        return f"{cell[:40]!r} has another decimal mark than the rest; save the file with one kind"
    return f"{cell[:40]!r} is not a number"
