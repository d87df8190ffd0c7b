"""The CSV that the logic analysers inside FPGAs export: Vivado's ILA and Quartus's SignalTap.

Vivado writes a row of titles, perhaps a row of radixes, and the samples. SignalTap first lists its
groups, which are buses, and its row of titles starts with the unit of its times.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._columns import Columns
from ._dialect import Dialect, cell_at
from ._logic_source import WIDEST_IN_CSV, break_warnings
from ._on_disk import row_blocks, spool
from ._reading import lines_of
from ._signal_names import bit_range, scoped
from ._units import seconds_in

# The start of the row of titles: Vivado's first title or SignalTap's, and then the delimiter.
_TITLES = re.compile(
    r'(?:Sample in (?:Buffer|Window)|time unit: *(?P<unit>\w+))[" ]*(?P<mark>[,;\t|])',
    re.IGNORECASE,
)
# SignalTap's list of groups, which may be long, or the row of X after its names.
_SIGNALTAP = re.compile(r'\bGroups:[\W_]*(Data:|.* =\W)|time unit:.*\s+"?0\W+X')
_BASES = {"binary": 2, "octal": 8, "unsigned": 10, "signed": 10, "hex": 16}
# The columns that Vivado adds to the user's probes.
_OWN_COLUMNS = ("sample in buffer", "sample in window", "trigger", "gap")
_BLOCK_ROWS = 2**13
_MOST_LINES_IN_A_ROW = 64
# SignalTap counts in ones, of seconds by default, unless it was told the clock's period. A period
# is believed only between these two, in seconds.
_SHORTEST_PERIOD = 1e-9
_LONGEST_PERIOD = 1.0

# A line's number in the file, with its text or with its cells.
_Line = tuple[int, str]
_Row = tuple[int, list[str]]


@dataclass
class _Probe:
    """A signal of the export, and how to read it from a row."""

    name: str
    #: One column, or those of a group's bits from the lowest up.
    columns: list[int]
    base: int
    width: int
    signed: bool = False
    #: Why it cannot be read, once that is known.
    fault: str = ""

    def value(self, row: _Row, as_bits: bool) -> float:
        """The probe's value in `row`: NaN if it was not captured, or if the probe has a fault."""
        number, cells = row
        text = "".join(
            cells[column] if column < len(cells) else "X" for column in self.columns[::-1]
        )
        if self.fault or "x" in text.lower().removeprefix("0x"):
            return np.nan
        try:
            value = int(text, self.base)
        except ValueError:
            value = None
        if value is None or not -(1 << (self.width - 1)) <= value < (1 << self.width):
            self.fault = (
                f"line {number}, column {self.columns[-1] + 1}: {text[:40]!r} is no value of "
                f"{self.name} in base {self.base}"
            )
            return np.nan
        if as_bits:
            return value % (1 << self.width)
        if self.signed and value >= 1 << (self.width - 1):
            return value - (1 << self.width)
        return value


def is_ila(text: str) -> bool:
    """Whether a file that starts with `text` is an export of Vivado's ILA or of SignalTap."""
    titles = _TITLES.search(text)
    if titles and not titles["unit"]:
        return True
    return bool(_SIGNALTAP.search(text.replace("\r", "\n")))


def read_ila(text: Iterator[str], *, as_bits: bool) -> Columns:
    """The probes, with a row for each sample. Through a gap, each keeps its last value.

    `as_bits` turns negative numbers into two's complement, and keeps the bits of a group too.
    """
    lines = enumerate(chain.from_iterable(map(lines_of, text)), 1)
    groups, found = _up_to_titles(lines)
    dialect = Dialect(found["mark"], decimal_comma=False)
    titles = dialect.split(found.string)
    _limits.CHANNELS.check(len(titles))
    radixes, rows = _radixes_and_rows(lines, titles, dialect)
    first_rows = list(islice(rows, _BLOCK_ROWS))
    if not first_rows:
        raise InputError("the export has no samples")

    time_unit = found["unit"]
    is_signaltap = bool(time_unit)
    own: dict[str, int] = {}  # The places of Vivado's own columns among the probes.
    if is_signaltap:
        probes = _signaltap_probes(titles, [dialect.split(line) for line in groups], as_bits)
        # The first row is the time before the capture, if no probe has a digit in it.
        _, cells = first_rows[0]
        if not re.search(r"\d", "".join(cells[1:])):
            del first_rows[0]
    else:
        probes = _vivado_probes(titles, radixes, first_rows)
        own = {probe.name.lower(): n for n, probe in enumerate(probes) if _is_own(probe.name)}
    table = spool(_blocks(chain(first_rows, rows), probes, as_bits))

    faults = [probe.fault for probe in probes if probe.fault]
    usable = [n for n, probe in enumerate(probes) if n not in own.values() and not probe.fault]
    if not usable or not len(table):
        no_probe = f"the export has no probe of up to {WIDEST_IN_CSV} bits with numbers"
        raise InputError(faults[0] if faults else no_probe)
    names = [probes[place].name for place in usable]
    return Columns(
        [scoped(name) for name in names],
        spool(_held(table, usable)),
        rate=_stated_rate(time_unit, first_rows, dialect) if is_signaltap else None,
        warnings=(*(f"{fault}; it is left out" for fault in faults), *_breaks(table, own, usable)),
        left_out=() if is_signaltap else _left_out(titles, set(names)),
    )


def _up_to_titles(lines: Iterator[_Line]) -> tuple[list[str], re.Match[str]]:
    """Read as far as the titles. Returns the lines of any groups, and the match of `_TITLES`."""
    groups: list[str] = []
    for _, line in lines:
        if found := _TITLES.search(line):
            return groups, found
        if "=" in line:
            groups.append(line)
    raise InputError("the export ends before the names of its probes")


def _radixes_and_rows(
    lines: Iterator[_Line], titles: list[str], dialect: Dialect
) -> tuple[list[str], Iterator[_Row]]:
    """The radixes, if the first of `lines` has them, and the rows of samples."""
    rows = _rows(lines, dialect)
    first = next(rows, None)
    radixes = []
    if first and any(cell.lower() in _BASES for cell in first[1]):
        radixes = _radixes(titles, first[1])
    elif first:
        rows = chain([first], rows)
    if "ascii" in radixes:
        rows = _rows_with_text(lines, titles, radixes, dialect.delimiter)
    return radixes, (row for row in rows if any(map(str.isdecimal, row[1])))


def _rows(lines: Iterator[_Line], dialect: Dialect) -> Iterator[_Row]:
    for number, line in lines:
        if cells := dialect.split(line):
            yield number, cells


def _left_out(titles: list[str], read: set[str]) -> tuple[str, ...]:
    return tuple(scoped(title) for title in titles if title not in read and not _is_own(title))


def _is_own(title: str) -> bool:
    return title.lower() in _OWN_COLUMNS


def _radixes(titles: list[str], cells: list[str]) -> list[str]:
    """Each title's radix, from a row such as "Radix - UNSIGNED,HEX", which may leave GAP out."""
    radixes = [cell.split("-")[-1].strip().lower() for cell in cells]
    names = [title.lower() for title in titles]
    if "gap" in names and len(radixes) < len(names):
        radixes.insert(names.index("gap"), "unsigned")
    return radixes


def _rows_with_text(
    lines: Iterator[_Line], titles: list[str], radixes: list[str], delimiter: str
) -> Iterator[_Row]:
    """The rows of an export with ASCII probes, whose text may run over several lines."""
    pattern = _row_pattern(titles, radixes, delimiter)
    held: list[str] = []
    for number, line in lines:
        held.append(line)
        if row := pattern.fullmatch("\n".join(held)):
            if any(row.groups()):
                yield number, [cell.strip(' "') for cell in row.groups()]
            held.clear()
        elif len(held) == 1 and not line.strip(f" {delimiter}"):
            held.clear()
        elif len(held) > _MOST_LINES_IN_A_ROW:
            break
    if held:
        raise InputError(f"line {number - len(held) + 1} has not one cell for each probe")


def _row_pattern(titles: list[str], radixes: list[str], delimiter: str) -> re.Pattern[str]:
    """A pattern for a whole row, with a group for each cell.

    Text is in quotes but not escaped, so it may hold quotes, delimiters and line ends.
    """
    mark = re.escape(delimiter)
    cells = []
    for title, radix in zip_longest(titles, radixes[: len(titles)]):
        text = ""
        if radix == "ascii":
            letters = math.ceil(_width(title) / 8)
            text = (
                rf'(?:".{{{letters}}}"|"[^\n]*?")'  # All the probe's letters, or any on one line,
                rf"(?= *(?:{mark}|\Z))"  # with the cell's end after them;
                r'|(?!")'  # or else a cell without quotes.
            )
        # Nothing is given back once matched, so that a row that fails does so quickly.
        cells.append(rf" *+((?>{text}[^{mark}\n]*))")
    return re.compile(rf"{mark.join(cells)}[ {mark}]*", re.DOTALL)


def _width(title: str) -> int:
    found = bit_range(title)
    return len(found.bits) if found else 1


def _vivado_probes(titles: list[str], radixes: list[str], first_rows: list[_Row]) -> list[_Probe]:
    """The probes, but for any that is too wide, or is shown as text or by names for its values."""
    probes = []
    for column, title in enumerate(titles):
        width = _width(title)
        cells = [cell_at(row, column) for _, row in first_rows]
        known = [cell for cell in cells if cell.strip("xX")]
        numbers = sum(bool(re.fullmatch(r"-?[0-9a-fA-F]+", cell)) for cell in known)
        if width > WIDEST_IN_CSV or 2 * numbers < len(known):
            continue
        if _is_own(title):
            probes.append(_Probe(title, [column], 10, WIDEST_IN_CSV))
        elif column < len(radixes):
            if radixes[column] in _BASES:
                # A title without a range does not say how wide its probe is.
                most_bits = width if "[" in title else WIDEST_IN_CSV
                probes.append(_Probe(title, [column], _BASES[radixes[column]], most_bits))
        elif base := _evident_base(width, known):
            probes.append(_Probe(title, [column], base, width))
        else:
            fault = (
                f"the radix of {title} is unknown without a second row such as "
                "'Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX', with a radix for each column"
            )
            probes.append(_Probe(title, [column], 0, width, fault=fault))
    return probes


def _evident_base(width: int, cells: list[str]) -> int | None:
    """The base that `cells` must have, or None if they could be hex or decimal.

    Vivado pads binary and hex with zeros to the probe's `width`, and does not pad decimal.
    """
    lengths = {len(cell) for cell in cells}
    digits = set("".join(cells).lower())
    if lengths == {width} and digits <= set("01"):
        return 2
    is_padded = any(len(cell) > 1 and cell.startswith("0") for cell in cells)
    is_as_long_as_hex = lengths == {math.ceil(width / 4)}
    if digits & set("abcdef") or (is_padded and is_as_long_as_hex):
        return 16
    # Single digits mean the same in both.
    if not is_padded and (lengths == {1} or not is_as_long_as_hex):
        return 10
    return None


def _signaltap_probes(titles: list[str], groups: list[list[str]], as_bits: bool) -> list[_Probe]:
    """The groups and the single bits. Each of `groups` is "NAME =", its bits and its radix.

    A group is read from its bits' own columns, so the radix of its own column does not matter.
    """
    places = {title: column for column, title in enumerate(titles)}
    probes = []
    taken = set()  # The titles that are not to be probes of one bit.
    for head, *bits, radix in (group for group in groups if len(group) > 2):
        name = head.removesuffix("=").strip()
        taken.add(name)
        if len(bits) > WIDEST_IN_CSV or not set(bits) <= set(places):
            continue
        columns = [places[bit] for bit in reversed(_highest_first(bits))]
        signed = radix.lower().startswith("signed")
        probes.append(_Probe(name, columns, 2, len(bits), signed))
        if not as_bits:
            taken.update(bits)
    probes += [_Probe(title, [places[title]], 2, 1) for title in titles[1:] if title not in taken]
    return sorted(probes, key=lambda probe: min(probe.columns))


def _highest_first(bits: list[str]) -> list[str]:
    """A group's bits by their numbers if they are all of one vector, and otherwise as listed."""
    ranges = {bit: found for bit in bits if (found := bit_range(bit))}
    if set(ranges) != set(bits) or len({found.stem for found in ranges.values()}) > 1:
        return bits
    return sorted(bits, key=lambda bit: -ranges[bit].bits.start)


def _stated_rate(unit: str, first_rows: list[_Row], dialect: Dialect) -> float | None:
    """The sample rate that SignalTap's first two times give, if they are real times."""
    times = [dialect.number(cells, 0) or 0.0 for _, cells in first_rows[:2]]
    period = (times[-1] - times[0]) * (seconds_in(unit) or 0)
    return 1 / period if _SHORTEST_PERIOD < period < _LONGEST_PERIOD else None


def _blocks(
    rows: Iterator[_Row], probes: list[_Probe], as_bits: bool
) -> Iterator[NDArray[np.float64]]:
    """The values of `probes` in blocks of rows."""
    if not probes:
        return
    while block := list(islice(rows, _BLOCK_ROWS)):
        yield np.array([[probe.value(row, as_bits) for probe in probes] for row in block], float)


def _held(table: NDArray[np.float64], places: list[int]) -> Iterator[NDArray[np.float64]]:
    """The columns at `places`, in which each NaN has become the last known value before it.

    A NaN at the start becomes the first known value.
    """
    columns = np.arange(len(places))
    last = None
    for _, block in row_blocks(table):
        values = block[:, places]
        if last is None:
            last = np.nan_to_num(values[np.isnan(values).argmin(axis=0), columns])
        values = np.vstack([last, values])
        row_if_known = np.where(np.isnan(values), 0, np.arange(len(values))[:, np.newaxis])
        values = values[np.maximum.accumulate(row_if_known), columns]
        last = values[-1]
        yield values[1:]


def _breaks(table: NDArray[np.float64], own: dict[str, int], usable: list[int]) -> Iterator[str]:
    """The warnings about several windows, and about gaps."""
    windows = 1
    has_gaps = False
    for _, block in row_blocks(table, overlap=1):
        if "sample in window" in own:
            steps = np.diff(block[:, own["sample in window"]])
            windows += int(np.count_nonzero(np.abs(steps - 1) > 0))  # A NaN does not count.
        if np.isnan(block[:, usable]).any() or ("gap" in own and block[:, own["gap"]].any()):
            has_gaps = True
    return break_warnings(windows, has_gaps)
