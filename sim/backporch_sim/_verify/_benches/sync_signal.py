"""Composite sync for the TLC5733A, and the clamp pulses that it should make of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .recording import RecordedOutputs, Stream, Words, expect_pin
from .stimulus import pulses

Span = tuple[int, int]
"""A sync pulse: the first edge that sees it low, and its width."""

# Intervals C and D of Table 3.
NARROWEST_SYNC = 58
CLAMP_DELAY = 6
#: After a jump of phase, the clamp must be back on the porch within this many lines.
RELOCK_LINES = 32
#: How far another core's count may be from ours.
SLACK_CLOCKS = 3


@dataclass(frozen=True)
class LineTiming:
    """A standard's times, in clocks at four times the subcarrier.

    The letters name the intervals of the TLC5733A's Table 3.
    """

    #: The level of the core's input `pal`.
    pal: int
    gate_opens: int  # A
    gate_width: int  # B
    fallback: int  # E
    clamp_width: int  # F
    #: The widths of a line sync, and of the two kinds of pulse in the vertical interval.
    sync: int
    equalising: int
    broad: int
    #: The number of broad pulses, which is also that of the equalising pulses on either side.
    half_lines: int

    @property
    def line(self) -> int:
        return self.gate_opens + self.gate_width

    def lines(self, start: int, count: int) -> list[Span]:
        """The syncs of `count` ordinary lines, from clock `start` on."""
        return [(start + index * self.line, self.sync) for index in range(count)]

    def raster(self, start: int, count: int, vertical: int) -> list[Span]:
        """`count` lines, with a vertical interval that begins at half line `vertical`."""
        widths = np.tile([self.sync, 0], count)
        interval = np.repeat([self.equalising, self.broad, self.equalising], self.half_lines)
        widths[vertical : vertical + len(interval)] = interval
        return [
            (start + half_line * self.line // 2, width)
            for half_line, width in enumerate(widths.tolist())
            if width
        ]

    def inputs(self, clocks: int, spans: Iterable[Span]) -> dict[str, Stream | int]:
        """The core's inputs for a composite sync that is low during `spans`."""
        return {"extclp": 1 - pulses(clocks, spans), "clpen": 1, "pal": self.pal}


STANDARDS = {
    "ntsc": LineTiming(0, 867, 43, 76, 54, sync=67, equalising=33, broad=388, half_lines=6),
    "pal": LineTiming(1, 1075, 61, 93, 84, sync=83, equalising=42, broad=484, half_lines=5),
}


def line_timing(standard: str, parameters: Mapping[str, int]) -> LineTiming:
    """The timing of a core with these `parameters`."""
    if standard == "pal":
        return replace(STANDARDS[standard], clamp_width=parameters["pal_clamp_clocks"])
    return STANDARDS[standard]


def porch(sync: Span) -> int:
    """The edge after which the clamp rises for a valid sync."""
    start, width = sync
    return start + width + CLAMP_DELAY


def window(pins: Words) -> NDArray[np.bool_]:
    """The clocks in which the clamp acts, if the codes are off their levels."""
    return np.asarray(pins["clp_oe"] != 0)


def expect_clamps(pins: Words, rises: Sequence[int], width: int, rule: str, since: int = 0) -> None:
    """Check that from clock `since` on, the clamp has a pulse at each of `rises` and no other."""
    expected = pulses(len(pins["clamp"]), [(rise, width) for rise in rises])
    if isinstance(pins, RecordedOutputs):
        # A real chip shows its window only on CLP OUT, which drives since the codes are 0.
        expect_pin(pins, "clp_oe", since, 0b111 * expected[since:], rule)
    expect_pin(pins, "clamp", since, expected[since:], rule)


def expect_clamps_near(
    pins: Words, rises: Sequence[int], widths: Sequence[int], rule: str, since: int
) -> None:
    """Check that from `since` on, CLP OUT has a pulse near each of `rises`, with one of `widths`.

    The datasheet does not say on which edge a count starts, or how long a synchroniser takes.
    """
    is_driven = window(pins)
    edges = np.flatnonzero(np.diff(is_driven, prepend=False, append=False)).reshape(-1, 2)
    allowed = []
    for rise in rises:
        near = [(start, stop - start) for start, stop in edges if abs(start - rise) <= SLACK_CLOCKS]
        start, width = near[0] if near else (rise, widths[0])
        allowed.append((start, width if width in widths else widths[0]))
    expected = pulses(len(is_driven), allowed)
    expect_pin(pins, "clp_oe", since, 0b111 * expected[since:], rule)


@dataclass(frozen=True)
class PhaseJump:
    """A source that loses `skipped` clocks, as when a switch cuts to another camera."""

    standard: LineTiming
    skipped: int
    vertical: int | None = None
    """Half lines from the jump to a vertical interval, if one follows."""

    @property
    def _clock(self) -> int:
        """The clock of the jump, which is late in the second line."""
        return 2 * self.standard.line - self.standard.line // 4

    @property
    def _spans(self) -> list[Span]:
        count = RELOCK_LINES + 5
        if self.vertical is None:
            return self.standard.lines(10, count)
        return self.standard.raster(10, count, 4 + self.vertical)

    def inputs(self) -> dict[str, Stream | int]:
        clocks = self._clock + (RELOCK_LINES + 1) * self.standard.line + self.skipped
        inputs = self.standard.inputs(clocks, self._spans)
        cut = slice(self._clock, self._clock + self.skipped)
        return inputs | {"extclp": np.delete(inputs["extclp"], cut)}

    def check(self, pins: Words) -> None:
        """Check that the clamp is back on the porch in time, and never paused for two lines."""
        line = self.standard.line
        rises = [porch(span) - self.skipped for span in self._spans[-8:]]
        deadline = self._clock + (RELOCK_LINES - 1) * line
        rule = f"re-lock after a jump of {self.skipped} clocks"
        expect_clamps(pins, rises, self.standard.clamp_width, rule, since=deadline)
        starts = np.flatnonzero(np.diff(window(pins).astype(np.int8)) == 1)
        for start, next_start in pairwise(starts.tolist()):
            if next_start - start > 2 * line:
                raise AssertionError(
                    f"clock {start + 2 * line}, pin clamp: expected a pulse in the last two lines, "
                    f"actual none ({rule})"
                )
