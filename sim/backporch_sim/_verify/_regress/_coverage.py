"""Sums up Verilator's counts of lines and toggles, and writes them for lcov."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from backporch_common.output import write_files
from backporch_synth import Design

from ._subjects import Subject
from ._test_plan import toggle_reasons

# Verilator's name for the first text that a build is given, which is the design's.
_DESIGN_SOURCE = "source0.v"
# Verilator's names for the kinds of block, as a user would say them.
_BLOCKS_IN_WORDS = {
    "if": "if branch",
    "elsif": "else-if branch",
    "else": "else branch",
    "cond_then": "first arm of ?:",
    "cond_else": "second arm of ?:",
}


class CoverageHole(NamedTuple):
    """A block of lines that never ran, or a bit that did not both rise and fall.

    `kind` is "line" or "toggle", and `place` is a file and a line. `name` is the bit's, or what
    kind of block it is. `reason` says why it cannot be reached, if we know that.
    """

    kind: str
    place: str
    name: str
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """What the tests of `chip` reached of its design's `lines` and `toggles`.

    A line here is a block of statements or a branch, and a toggle is one bit. `holes` has those
    that were not reached, and `lcov` is the file with all counts.
    """

    chip: str
    lines: int
    lines_reached: int
    toggles: int
    toggles_reached: int
    holes: Sequence[CoverageHole]
    lcov: Path


class _Point(NamedTuple):
    """One thing that Verilator counts."""

    file: str
    line: int
    column: int
    is_toggle: bool
    #: A block's kind, such as "else", or a bit and its direction, such as "code[3]:0->1".
    name: str
    #: The lines that a block covers, as in "12,14-16".
    span: str


class _Bit(NamedTuple):
    """One bit of a signal, with the place where the signal is declared."""

    file: str
    line: int
    name: str


class CoverageCounts:
    """Collects the counts of all the runs of one design, over all its instances."""

    def __init__(self, subject: Subject, design: Design) -> None:
        self._subject = subject
        self._design = design
        self._counts: Counter[_Point] = Counter()

    def add(self, text: str) -> None:
        """Add the counts in one coverage file, whose lines are `C 'keys and values' count`."""
        for line in text.split("\n"):
            if line.startswith("C '"):
                keys, _, count = line.removeprefix("C '").rpartition("' ")
                self._counts[_point(keys)] += int(count)

    def write(self, folder: Path) -> Coverage:
        """Write the lcov file `<chip>.info`, and return the totals and the holes.

        Our Verilog is generated, so it is written too, as `<chip>.v`, for the line numbers to
        refer to. A user's design has its files already.
        """
        chip = self._subject.chip
        lcov = folder / f"{chip}.info"
        our_file = folder / f"{chip}.v"
        counts = {}
        for point, count in self._counts.items():
            file = str(our_file) if point.file == _DESIGN_SOURCE else point.file
            counts[point._replace(file=file)] = count
        texts = {lcov: "".join(f"{line}\n" for line in _lcov_lines(counts))}
        if not self._subject.user_design:
            texts[our_file] = self._design.verilog
        write_files(texts)

        blocks = {point: count for point, count in counts.items() if not point.is_toggle}
        bits = _fewest_toggles(counts)
        missed_blocks = sorted(point for point, count in blocks.items() if count == 0)
        idle_bits = [bit for bit, count in bits.items() if count == 0]
        return Coverage(
            chip=chip,
            lines=len(blocks),
            lines_reached=len(blocks) - len(missed_blocks),
            toggles=len(bits),
            toggles_reached=len(bits) - len(idle_bits),
            holes=[*map(_line_hole, missed_blocks), *map(self._toggle_hole, idle_bits)],
            lcov=lcov,
        )

    def _toggle_hole(self, bit: _Bit) -> CoverageHole:
        reasons = {} if self._subject.user_design else toggle_reasons(self._subject.chip)
        fitting = (reason for pattern, reason in reasons.items() if re.fullmatch(pattern, bit.name))
        return CoverageHole("toggle", f"{bit.file}:{bit.line}", bit.name, next(fitting, None))


def _line_hole(block: _Point) -> CoverageHole:
    kind = _BLOCKS_IN_WORDS.get(block.name, block.name)
    return CoverageHole("line", f"{block.file}:{block.line}", kind, None)


def _point(keys: str) -> _Point:
    """Parse Verilator's description of a point: byte 1 starts each key, and byte 2 its value."""
    values = dict(entry.split("\x02", 1) for entry in keys.split("\x01") if entry)
    return _Point(
        file=values["f"],
        line=int(values["l"]),
        column=int(values["n"]),
        is_toggle=values["page"].startswith("v_toggle"),
        name=values["o"],
        span=values.get("S", ""),
    )


def _fewest_toggles(counts: dict[_Point, int]) -> dict[_Bit, int]:
    """The number of each bit's rises or of its falls, whichever is smaller."""
    rises_and_falls = defaultdict(list)
    for point, count in sorted(counts.items()):
        if point.is_toggle:
            # Verilator has a point for each direction, which it names after a colon.
            name = point.name.partition(":")[0]
            rises_and_falls[_Bit(point.file, point.line, name)].append(count)
    return {bit: min(both) for bit, both in rises_and_falls.items()}


def _lcov_lines(counts: dict[_Point, int]) -> Iterator[str]:
    """The lines of the lcov file.

    A source line's count is that of its rarest block. lcov has no toggles, so they go as branches.
    """
    for file in sorted({point.file for point in counts}):
        points = sorted(point for point in counts if point.file == file)
        blocks = [point for point in points if not point.is_toggle]
        toggles = [point for point in points if point.is_toggle]
        line_counts = defaultdict(list)
        for block in blocks:
            for line in _spanned_lines(block):
                line_counts[line].append(counts[block])
        yield f"SF:{Path(file).absolute()}"
        yield from (f"DA:{line},{min(line_counts[line])}" for line in sorted(line_counts))
        yield from (f"BRDA:{point.line},0,{n},{counts[point]}" for n, point in enumerate(toggles))
        yield "end_of_record"


def _spanned_lines(block: _Point) -> Iterator[int]:
    for part in (block.span or str(block.line)).split(","):
        first, _, last = part.partition("-")
        yield from range(int(first), int(last or first) + 1)
