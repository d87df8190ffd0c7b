"""How a CSV file separates its cells and spells its numbers."""

import csv
import math
import re
from dataclasses import dataclass

from backporch_common.errors import InputError

# A comma comes after those that leave it free to be a decimal mark.
_DELIMITERS = ";\t|, "
_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*")
# "1.5 mV" or "(1.5)" is no number, but its column is data: it is reported, not left out.
_NEAR_NUMBER = re.compile(
    r"\(?[-+−]?(\d+([.,]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?\s*[^\W\d]{0,2}[-)]?"
)
_WITH_FRACTION = re.compile(r"[-+−]?\d*[.,]\d+([eE][-+]?\d+)?")
# A spreadsheet with decimal commas keeps an instrument's "2.0e-08" as it is.
_POINT_AND_EXPONENT = re.compile(r"[-+−]?\d*\.\d*[eE][-+]?\d+")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Dialect:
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
        return column < len(cells) and (
            self.number(cells, column) is not None or bool(_NEAR_NUMBER.fullmatch(cells[column]))
        )

    def number(self, cells: list[str], column: int) -> float | None:
        text = "".join(cells[column : column + 1]).replace("\N{MINUS SIGN}", "-")
        if self.decimal_comma and not _POINT_AND_EXPONENT.fullmatch(text):
            # Among decimal commas, a point would group thousands.
            text = text.replace(".", "?").replace(",", ".")
        try:
            value = float(int(text, 16) if text[:2].lower() == "0x" else text)
        except (ValueError, OverflowError):
            return None
        return value if math.isfinite(value) else None


def later_half(lines: list[str]) -> list[str]:
    numeric = [line for line in lines if re.match(r"""[\s"',;|]*[-+−]?[.,]?\d""", line)] or [
        line for line in lines if re.search(r"\d", line)
    ]
    return numeric[len(numeric) // 2 :]


def find_dialect(lines: list[str]) -> Dialect:
    typical = later_half(lines)
    bare = [re.sub(r'"[^"]*"', "", line.strip(" ")) for line in typical]
    delimiter = next(
        (mark for mark in _DELIMITERS if 2 * sum(mark in line for line in bare) > len(bare)), ";"
    )
    titles = [line for line in lines if line.strip() and not _DECIMAL_COMMA.fullmatch(line)]
    if delimiter == "," and 0 < len(titles) < len(lines) / 2 and "," not in "".join(titles):
        delimiter = ";"  # One name over rows like "3,28": one column, not two.
    cells = [cell for line in typical for cell in Dialect(delimiter, False).split(line)]
    commas = [cell for cell in cells if "," in cell and _DECIMAL_COMMA.fullmatch(cell)]
    points = [cell for cell in cells if "." in cell and _WITH_FRACTION.fullmatch(cell)]
    if (delimiter == "," or points) and commas and all(map(_THOUSANDS.fullmatch, commas)):
        raise InputError(
            f"the comma in {commas[0]!r} may group thousands; save the numbers without commas"
        )
    plain_points = sum(not _POINT_AND_EXPONENT.fullmatch(cell) for cell in points)
    return Dialect(delimiter, len(commas) > plain_points)


def why_not_a_number(cell: str) -> str:
    if not cell:
        return "the cell is empty"
    if _WITH_FRACTION.fullmatch(cell):
        return f"{cell[:40]!r} has another decimal mark than the rest; save the file with one kind"
    return f"{cell[:40]!r} is not a number"
