"""The CSV that the logic analysers inside FPGAs export: Vivado's ILA and Quartus's SignalTap."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._columns import Columns
from ._dialect import Dialect
from ._logic_source import break_warnings
from ._on_disk import row_blocks, spool
from ._signal_names import bit_range, scoped
from ._units import seconds_in

_TITLES = re.compile(
    r'(?:Sample in (?:Buffer|Window)|time unit: *(?P<unit>\w+))[" ]*(?P<mark>[,;\t|])',
    re.IGNORECASE,
)
# SignalTap's list of groups, which may be long, or the row of X after its names.
_SIGNALTAP = re.compile(r'\bGroups:[\W_]*(Data:|.* =\W)|time unit:.*\s+"?0\W+X')
_BASES = {"binary": 2, "octal": 8, "unsigned": 10, "signed": 10, "hex": 16}
_OWN_COLUMNS = ("sample in buffer", "sample in window", "trigger", "gap")
_WIDEST = 53  # What a float holds exactly.
_BLOCK_ROWS = 2**13
_MOST_LINES_IN_A_ROW = 64
# SignalTap counts in ones, of seconds by default, unless it was told the clock's period.
_REAL_PERIODS = 1e-9, 1.0

_Row = tuple[int, list[str]]


@dataclass
class _Probe:
    name: str
    #: One column, or those of a group's bits from the lowest up.
    columns: list[int]
    base: int
    width: int
    signed: bool = False
    #: Why it cannot be read.
    fault: str = ""

    def value(self, row: _Row, as_bits: bool) -> float:
        """NaN if it was not captured."""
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
        if value is None or not -(1 << self.width - 1) <= value < 1 << self.width:
            self.fault = (
                f"line {number}, column {self.columns[-1] + 1}: {text[:40]!r} is no value of "
                f"{self.name} in base {self.base}"
            )
            return np.nan
        if as_bits:
            return value % (1 << self.width)
        return value - (1 << self.width) * (self.signed and value >= 1 << self.width - 1)


def is_ila(text: str) -> bool:
    titles = _TITLES.search(text)
    return bool((titles and not titles["unit"]) or _SIGNALTAP.search(text.replace("\r", "\n")))


def read_ila(text: Iterator[str], *, as_bits: bool) -> Columns:
    """The probes, a row a sample. Through a gap, each keeps its last value.

    `as_bits` turns negative numbers into two's complement, and keeps the bits of a group too.
    """
    blocks = (block.removesuffix("\n").split("\n") for block in text)
    lines = enumerate(chain.from_iterable(blocks), 1)
    heading: list[str] = []
    for _, line in lines:
        if found := _TITLES.search(line):
            break
        if "=" in line:
            heading.append(line)
    else:
        raise InputError("the export ends before the names of its probes")
    dialect = Dialect(found["mark"], decimal_comma=False)
    titles = dialect.split(line)
    _limits.CHANNELS.check(len(titles))
    rows: Iterator[_Row] = (
        (number, cells) for number, line in lines if (cells := dialect.split(line))
    )
    sample, radixes = list(islice(rows, 1)), []
    if sample and any(cell.lower() in _BASES for cell in sample[0][1]):
        radixes = _radixes(titles, sample.pop()[1])
    if "ascii" in radixes:
        rows = _rows_with_text(lines, titles, radixes, dialect.delimiter)
    rows = (row for row in chain(sample, rows) if any(map(str.isdecimal, row[1])))
    sample = list(islice(rows, _BLOCK_ROWS))
    if not sample:
        raise InputError("the export has no samples")

    if unit := found["unit"]:
        probes = _signaltap_probes(titles, [*map(dialect.split, heading)], as_bits)
        # Its first row is the time before the capture.
        sample = sample[not re.search(r"\d", "".join(sample[0][1][1:])) :]
    else:
        probes = [each for each in _vivado_probes(titles, radixes, sample) if each]
    table = spool(_blocks(chain(sample, rows), probes, as_bits))
    own = {p.name.lower(): n for n, p in enumerate(probes) if not unit and _is_own(p.name)}
    sound = [n for n, probe in enumerate(probes) if n not in own.values() and not probe.fault]
    faults = [probe.fault for probe in probes if probe.fault]
    if not sound or not len(table):
        raise InputError(
            faults[0] if faults else f"the export has no probe of up to {_WIDEST} bits with numbers"
        )
    return Columns(
        [scoped(probes[place].name) for place in sound],
        spool(_held(table, sound)),
        rate=_stated_rate(unit, sample, dialect) if unit else None,
        warnings=(*(f"{each}; it is left out" for each in faults), *_breaks(table, own, sound)),
        left_out=() if unit else _left_out(titles, {probes[place].name for place in sound}),
    )


def _left_out(titles: list[str], read: set[str]) -> tuple[str, ...]:
    return tuple(scoped(title) for title in titles if title not in read and not _is_own(title))


def _is_own(title: str) -> bool:
    return title.lower() in _OWN_COLUMNS


def _radixes(titles: list[str], cells: list[str]) -> list[str]:
    """One for each title. The row may have no cell for GAP."""
    radixes = [cell.split("-")[-1].strip().lower() for cell in cells]
    names = [title.lower() for title in titles]
    if "gap" in names and len(radixes) < len(names):
        radixes.insert(names.index("gap"), "unsigned")
    return radixes


def _rows_with_text(
    lines: Iterator[tuple[int, str]], titles: list[str], radixes: list[str], delimiter: str
) -> Iterator[_Row]:
    """Text is in quotes but not escaped, so it may hold quotes, delimiters and line ends."""
    mark, cells = re.escape(delimiter), []
    for title, radix in zip(titles, chain(radixes, [""] * len(titles)), strict=False):
        letters = -(-_width(title) // 8)
        quoted = rf'(?:".{{{letters}}}"|"[^\n]*?")(?= *(?:{mark}|\Z))|(?!")'
        text = quoted if radix == "ascii" else ""
        cells.append(rf" *+((?>{text}[^{mark}\n]*))")
    pattern, held = re.compile(rf"{mark.join(cells)}[ {mark}]*", re.DOTALL), list[str]()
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


def _width(title: str) -> int:
    bits = bit_range(title)
    return len(bits[1]) if bits else 1


def _vivado_probes(
    titles: list[str], radixes: list[str], sample: list[_Row]
) -> Iterator[_Probe | None]:
    """None for a probe that is too wide, or that is shown as text or by names for its values."""
    for column, title in enumerate(titles):
        cells = ["".join(row[column : column + 1]) for _, row in sample]
        cells, width = [cell for cell in cells if cell.strip("xX")], _width(title)
        numbers = sum(bool(re.fullmatch(r"-?[0-9a-fA-F]+", cell)) for cell in cells)
        if width > _WIDEST or 2 * numbers < len(cells):
            yield None
        elif _is_own(title):
            yield _Probe(title, [column], 10, _WIDEST)
        elif column < len(radixes):
            base = _BASES.get(radixes[column])
            yield (
                _Probe(title, [column], base, width if "[" in title else _WIDEST) if base else None
            )
        else:
            base = _evident_base(width, cells)
            fault = (
                f"the radix of {title} is unknown without a second row such as "
                "'Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX', with a radix for each column"
            )
            yield _Probe(title, [column], base or 0, width, fault="" if base else fault)


def _evident_base(width: int, cells: list[str]) -> int | None:
    """Without a row of radixes: Vivado pads binary and hex to the probe's width, not decimal."""
    lengths, digits = {len(cell) for cell in cells}, set("".join(cells).lower())
    if lengths == {width} and digits <= set("01"):
        return 2
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in cells)
    if digits & set("abcdef") or (padded and lengths == {-(-width // 4)}):
        return 16
    return 10 if not padded and (lengths == {1} or lengths != {-(-width // 4)}) else None


def _signaltap_probes(titles: list[str], groups: list[list[str]], as_bits: bool) -> list[_Probe]:
    """A group's bits have columns of their own, which say what it holds in whatever radix."""
    places = {title: column for column, title in enumerate(titles)}
    probes, grouped, members = [], set(), set()
    for head, *bits, radix in (group for group in groups if len(group) > 2):
        name = head.removesuffix("=").strip()
        grouped.add(name)
        if len(bits) <= _WIDEST and set(bits) <= set(places):
            numbered = [bit_range(bit) for bit in bits]
            if len({each and each[0] for each in numbered}) == 1 and numbered[0]:
                bits.sort(key=lambda bit: -int(bit[bit.rindex("[") + 1 : -1].split(":")[0]))
            signed = radix.lower().startswith("signed")
            probes.append(_Probe(name, [places[bit] for bit in bits[::-1]], 2, len(bits), signed))
            members |= set() if as_bits else set(bits)
    alone = (title for title in titles[1:] if title not in grouped | members)
    probes += [_Probe(title, [places[title]], 2, 1) for title in alone]
    return sorted(probes, key=lambda probe: min(probe.columns))


def _stated_rate(unit: str, sample: list[_Row], dialect: Dialect) -> float | None:
    times = [dialect.number(cells, 0) or 0.0 for _, cells in sample[:2]]
    period = (times[-1] - times[0]) * (seconds_in(unit) or 0)
    return 1 / period if _REAL_PERIODS[0] < period < _REAL_PERIODS[1] else None


def _blocks(
    rows: Iterator[_Row], probes: list[_Probe], as_bits: bool
) -> Iterator[NDArray[np.float64]]:
    while probes and (block := list(islice(rows, _BLOCK_ROWS))):
        yield np.array([[probe.value(row, as_bits) for probe in probes] for row in block], float)


def _held(table: NDArray[np.float64], places: list[int]) -> Iterator[NDArray[np.float64]]:
    """Those columns, each with its last known value, or at the start its first, for a NaN."""
    last, across = None, np.arange(len(places))
    for _, block in row_blocks(table):
        values = block[:, places]
        if last is None:
            last = np.nan_to_num(values[np.isnan(values).argmin(axis=0), across])
        values = np.vstack([last, values])
        known = np.where(np.isnan(values), 0, np.arange(len(values))[:, np.newaxis])
        values = values[np.maximum.accumulate(known), across]
        last = values[-1]
        yield values[1:]


def _breaks(table: NDArray[np.float64], own: dict[str, int], sound: list[int]) -> Iterator[str]:
    jumps = gaps = 0
    for _, block in row_blocks(table, overlap=1):
        if (window := own.get("sample in window")) is not None:
            jumps += int(np.count_nonzero(np.abs(np.diff(block[:, window]) - 1) > 0))
        gaps += bool(
            np.isnan(block[:, sound]).any() or ("gap" in own and block[:, own["gap"]].any())
        )
    yield from break_warnings(jumps + 1, bool(gaps))
