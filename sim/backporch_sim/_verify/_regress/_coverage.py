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


_BLOCKS_IN_WORDS = {
    "if": "if branch",
    "elsif": "else-if branch",
    "else": "else branch",
    "cond_then": "first arm of ?:",
    "cond_else": "second arm of ?:",
}


def _in_words(block: str) -> str:
    """Verilator's name for a kind of block, as a user would say it."""
    return _BLOCKS_IN_WORDS.get(block, block)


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
    name: str
    #: The lines that a block covers, as in "12,14-16".
    span: str


class CoverageCounts:
    """Collects the counts of all the runs of one design, over all its instances."""

    def __init__(self, subject: Subject, design: Design) -> None:
        self._subject = subject
        self._design = design
        self._counts: Counter[_Point] = Counter()

    def add(self, text: str) -> None:
        """`text` is that of Verilator's file, whose lines are `C 'keys and values' count`."""
        for line in text.split("\n"):
            if line.startswith("C '"):
                keys, _, count = line.removeprefix("C '").rpartition("' ")
                values = dict(entry.split("\x02", 1) for entry in keys.split("\x01") if entry)
                is_toggle = values["page"].startswith("v_toggle")
                point = _Point(
                    values["f"],
                    int(values["l"]),
                    int(values["n"]),
                    is_toggle,
                    values["o"],
                    values.get("S", ""),
                )
                self._counts[point] += int(count)

    def written(self, folder: Path) -> Coverage:
        """Write `<chip>.info`, and beside it the Verilog if that is ours."""
        chip = self._subject.chip
        lcov = folder / f"{chip}.info"
        our_file = folder / f"{chip}.v"
        counts = {
            point._replace(
                file=str(our_file) if point.file == _DESIGN_SOURCE else point.file
            ): count
            for point, count in self._counts.items()
        }
        texts = {lcov: "".join(f"{line}\n" for line in _lcov_lines(counts))}
        if not self._subject.own_verilog:
            texts[our_file] = self._design.verilog
        write_files(texts)

        blocks = {point: count for point, count in counts.items() if not point.is_toggle}
        bits = _fewest_toggles(counts)
        holes = [
            CoverageHole("line", f"{point.file}:{point.line}", _in_words(point.name), None)
            for point, count in sorted(blocks.items())
            if not count
        ]
        holes += [
            CoverageHole("toggle", f"{file}:{line}", name, self._reason(name))
            for (file, line, name), count in bits.items()
            if not count
        ]
        return Coverage(
            chip=chip,
            lines=len(blocks),
            lines_reached=sum(map(bool, blocks.values())),
            toggles=len(bits),
            toggles_reached=sum(map(bool, bits.values())),
            holes=holes,
            lcov=lcov,
        )

    def _reason(self, bit: str) -> str | None:
        reasons = {} if self._subject.own_verilog else toggle_reasons(self._subject.chip)
        return next((reasons[bits] for bits in reasons if re.fullmatch(bits, bit)), None)


def _fewest_toggles(counts: dict[_Point, int]) -> dict[tuple[str, int, str], int]:
    """For each bit by its file, line and name: its rises or its falls, whichever are fewer."""
    directions = defaultdict(list)
    for point, count in sorted(counts.items()):
        if point.is_toggle:
            directions[point.file, point.line, point.name.partition(":")[0]].append(count)
    return {bit: min(own) for bit, own in directions.items()}


def _lcov_lines(counts: dict[_Point, int]) -> Iterator[str]:
    """A line's count is that of its rarest block. lcov has no toggles, so they go as branches."""
    for file in sorted({point.file for point in counts}):
        points = sorted(point for point in counts if point.file == file)
        lines: dict[int, int] = {}
        for point in points:
            for line in () if point.is_toggle else _spanned_lines(point):
                lines[line] = min(counts[point], lines.get(line, counts[point]))
        yield f"SF:{Path(file).absolute()}"
        yield from (f"DA:{line},{lines[line]}" for line in sorted(lines))
        toggles = (point for point in points if point.is_toggle)
        yield from (f"BRDA:{point.line},0,{n},{counts[point]}" for n, point in enumerate(toggles))
        yield "end_of_record"


def _spanned_lines(point: _Point) -> Iterator[int]:
    for part in (point.span or str(point.line)).split(","):
        first, _, last = part.partition("-")
        yield from range(int(first), int(last or first) + 1)
