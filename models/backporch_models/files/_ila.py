"""The CSV that Vivado's integrated logic analyser (ILA) exports: a radix for each probe."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._capture import bit_range
from ._columns import Columns
from ._dialect import Dialect
from ._on_disk import row_blocks, spool
from ._reading import text_blocks

_TITLES = re.compile(r'Sample in (?:Buffer|Window)[" ]*([,;\t|])', re.IGNORECASE)
_BASES = {"binary": 2, "octal": 8, "unsigned": 10, "signed": 10, "hex": 16}
_OWN_COLUMNS = ("sample in buffer", "sample in window", "trigger", "gap")
_WIDEST = 53  # What a float holds exactly.
_BLOCK_ROWS = 2**13

_Row = tuple[int, list[str]]


class _Probe(NamedTuple):
    column: int
    name: str
    base: int
    width: int


def is_ila(text: str) -> bool:
    return bool(_TITLES.search(text))


def read_ila(file: Path, *, as_bits: bool) -> Columns:
    """The probes, a row a sample. `as_bits` turns negative numbers into two's complement."""
    rows = _rows(file)
    _, titles = next(rows)
    _limits.CHANNELS.check(len(titles))
    sample = list(islice(rows, _BLOCK_ROWS))
    radixes: list[str] = []
    if sample and any(cell.lower() in _BASES for cell in sample[0][1]):
        radixes = [cell.split("-")[-1].strip().lower() for cell in sample.pop(0)[1]]
    if not sample:
        raise InputError("the ILA export has no samples")
    probes = [
        probe
        for column, title in enumerate(titles)
        if (probe := _probe(column, title, radixes, sample))
    ]
    own = {
        p.name.lower(): place for place, p in enumerate(probes) if p.name.lower() in _OWN_COLUMNS
    }
    kept = [place for place in range(len(probes)) if place not in own.values()]
    if not kept:
        raise InputError(f"the ILA export has no probe of up to {_WIDEST} bits that holds numbers")
    table = spool(_blocks(chain(sample, rows), probes, as_bits))
    return Columns(
        [probes[place].name.replace("/", ".") for place in kept],
        spool(block[:, kept] for _, block in row_blocks(table)),
        warnings=tuple(_breaks(table, own)),
    )


def _rows(file: Path) -> Iterator[_Row]:
    """The rows that have cells, with their line numbers, from the titles on."""
    lines = chain.from_iterable(block.removesuffix("\n").split("\n") for block in text_blocks(file))
    dialect = None
    for number, line in enumerate(lines, 1):
        if dialect is None and (titles := _TITLES.search(line)):
            dialect = Dialect(titles[1], decimal_comma=False)
        if dialect and (cells := dialect.split(line)):
            yield number, cells


def _probe(column: int, title: str, radixes: list[str], sample: list[_Row]) -> _Probe | None:
    """None for a probe that is too wide, or that is shown as text or by names for its values."""
    bits = bit_range(title)
    width = len(bits[1]) if bits else 1
    cells = ["".join(row[column : column + 1]) for _, row in sample]
    numbers = sum(bool(re.fullmatch(r"-?[0-9a-fA-F]+", cell)) for cell in cells)
    if width > _WIDEST or 2 * numbers < len(cells):
        return None
    if title.lower() in _OWN_COLUMNS:
        return _Probe(column, title, 10, _WIDEST)
    if column >= len(radixes):
        return _Probe(column, title, _evident_base(title, width, cells), width)
    base = _BASES.get(radixes[column])
    return _Probe(column, title, base, width if bits else _WIDEST) if base else None


def _evident_base(title: str, width: int, cells: list[str]) -> int:
    """Without a row of radixes: Vivado pads binary and hex to the probe's width, not decimal."""
    lengths, digits = {len(cell) for cell in cells}, set("".join(cells).lower())
    if lengths == {width} and digits <= set("01"):
        return 2
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in cells)
    if digits & set("abcdef") or (padded and lengths == {-(-width // 4)}):
        return 16
    if not padded and (lengths == {1} or lengths != {-(-width // 4)}):
        return 10
    raise InputError(
        f"the radix of {title} is unknown; add a second row such as "
        "'Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX', with a radix for each column"
    )


def _blocks(
    rows: Iterator[_Row], probes: list[_Probe], as_bits: bool
) -> Iterator[NDArray[np.float64]]:
    while block := list(islice(rows, _BLOCK_ROWS)):
        yield np.array([[_value(row, probe, as_bits) for probe in probes] for row in block], float)


def _value(row: _Row, probe: _Probe, as_bits: bool) -> int:
    number, cells = row
    try:
        value = int(cells[probe.column], probe.base)
    except (ValueError, IndexError):
        value = None
    if value is None or not -(1 << probe.width - 1) <= value < 1 << probe.width:
        cell = "".join(cells[probe.column : probe.column + 1])
        raise InputError(
            f"line {number}, column {probe.column + 1}: {cell[:40]!r} is no value of "
            f"{probe.name} in base {probe.base}"
        )
    return value % (1 << probe.width) if as_bits else value


def _breaks(table: NDArray[np.float64], own: dict[str, int]) -> Iterator[str]:
    jumps = gaps = 0
    for _, block in row_blocks(table, overlap=1):
        if (window := own.get("sample in window")) is not None:
            jumps += int(np.count_nonzero(np.diff(block[:, window]) != 1))
        gaps += "gap" in own and bool(block[:, own["gap"]].any())
    if jumps:
        yield f"the ILA export has {jumps + 1} windows; they are joined without the time between"
    if gaps:
        yield "the ILA export marks gaps, whose samples were not captured"
