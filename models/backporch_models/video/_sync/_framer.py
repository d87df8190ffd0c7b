"""Cuts the lines and fields of a sync into the frames of a raster, through losses and splices."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._raster._raster import Raster
from ._pulses import Samples
from ._separator import LineNumbers, Separator

#: A whole frame, parts of fields in their places, or lines without a vertical sync.
Kind = Literal["whole", "partial", "unplaced"]

#: More lines than this without a sync are a loss of the signal.
LONGEST_GAP = 8

# A field may differ from the usual one by this many lines.
_FIELD_TOLERANCE = 4
# The usual field may differ from the standard's by this share.
_FIELD_RANGE = 0.12
# A stretch that follows a frame has these lines before the next frame, and after it.
_LEAD_LINES = 8
_TAIL_LINES = 24
# Any other stretch has this many fields, for a standard with one field a frame, or with two.
_SEARCHED_FIELDS = {1: 3.4, 2: 4.6}
# Parts of two fields are woven if together they have this share of the rows.
_WOVEN_SHARE = 0.97
# Lines without a vertical sync give frames if they fill this share of the stretch.
_STEADY_COVERAGE = 0.9


@dataclass(frozen=True)
class Cut:
    """Where one frame lies in a signal. Each array has an element for each line of the raster."""

    #: The line's first sample, and that of the line after it.
    starts: Samples
    ends: Samples
    #: Whether the signal has the line.
    held: NDArray[np.bool_]
    kind: Kind
    #: The length of a field, if some rows owe their place to it and it was never measured.
    assumed_field_lines: float | None = None

    @property
    def worth(self) -> tuple[bool, int]:
        """A key by which the best of the cuts that are not whole is the greatest."""
        return self.kind == "partial" and bool(self.held.any()), int(self.held.sum())

    def moved(self, offset: float, scale: float = 1.0) -> "Cut":
        return replace(self, starts=self.starts * scale + offset, ends=self.ends * scale + offset)


class Framer:
    """Picks one frame after another from a stretch of sync that moves along a signal.

    A line is there if the stretch has its part `needed`, given in lines from its sync's edge.
    Lines without a vertical sync each fill `rows_a_line` rows.
    """

    def __init__(
        self,
        raster: Raster,
        needed: tuple[float, float],
        *,
        longest_gap: float = LONGEST_GAP,
        field_lines: float | None = None,
        rows_a_line: int = 1,
    ) -> None:
        self._standard = standard = raster.standard
        self._rows = raster.row_lines
        self._needed = needed
        self._longest_gap = longest_gap
        self._measured_field_lines = field_lines
        self._rows_a_line = rows_a_line
        # For each line of the raster: its field, and its number within that field.
        self._field, self._line = np.divmod(np.arange(standard.lines), self._first_field_lines)
        # Whether the last stretch gave a whole frame, so that the next one's place is known.
        self._following = False
        # Whether frames are being made of lines without a vertical sync.
        self._rolling = False

    @property
    def frame_lines(self) -> float:
        return self._field_lines * self._standard.fields

    @property
    def wanted_lines(self) -> float:
        """How long the next stretch should be."""
        if self._following:
            return self.frame_lines + _LEAD_LINES + _TAIL_LINES
        return self._field_lines * _SEARCHED_FIELDS[self._standard.fields]

    def cut(self, sync: Separator, final: bool) -> tuple[Cut | None, int]:
        """The first whole frame, if any, and the samples that the next stretch can leave out."""
        following = self._following
        self._following = False
        self._measure_fields(sync.verticals)
        verticals = sync.verticals
        count = self._standard.fields
        for first in range(len(verticals) - count + 1):
            fields = verticals[first : first + count]
            # The second field of an interlaced frame starts in the middle of a line.
            second_comes_first = np.ptp(fields) % 1 > 0 and fields[0] % 1 > 0
            if not second_comes_first and all(
                self._is_whole(sync, index, final) for index in range(first, first + count)
            ):
                self._following = True
                self._rolling = False
                lines = self._lines(fields[self._field])
                due = fields[-1] + self._field_lines - _LEAD_LINES
                cut = self._cut(sync, lines, self._inside(sync, lines), "whole")
                return cut, min(int(sync.starts(np.array(int(due)))), sync.span)
        steady = not len(verticals) and sync.coverage > _STEADY_COVERAGE
        if steady and not following and (self._rolling or not final):
            self._rolling = True
            cut = self._unplaced(sync)
            if cut.held.any():
                return cut, min(int(cut.ends[cut.held].max()), sync.span)
        if final:
            return None, sync.span
        return None, 0 if following else int(self.frame_lines * sync.period)

    def remnant(self, sync: Separator) -> Cut:
        """What a stretch without a whole frame holds. A lone field fills both sets of rows."""
        standard = self._standard
        verticals = sync.verticals
        if not len(verticals):
            return self._unplaced(sync)
        fields = np.append(verticals[0] - self._field_lines, verticals)
        fields[0] = round(2 * fields[0]) / 2
        lines = self._lines(fields[:, np.newaxis])
        held = self._inside(sync, lines) & sync.locked(lines, self._longest_gap)
        held &= (lines < np.append(verticals, np.inf)[:, np.newaxis]) & self._is_row
        order = np.argsort(-held.sum(axis=1), kind="stable")
        lines = lines[order]
        held = held[order]
        own = held & ((fields[order] % 1 > 0)[:, np.newaxis] == self._field)
        woven = standard.interlaced and own.any(axis=0).sum() >= _WOVEN_SHARE * len(self._rows)
        # Each line comes from the fullest field that has it; if they are woven, from its own.
        best = (held.astype(int) + (own & woven)).argmax(axis=0)
        chosen = best, np.arange(len(best))
        cut = self._cut(sync, lines[chosen], held[chosen], "partial")
        counted_back = (order[best] == 0) & cut.held
        if counted_back.any() and not self._measured_field_lines:
            return replace(cut, assumed_field_lines=self._field_lines)
        return cut

    @property
    def _field_lines(self) -> float:
        return self._measured_field_lines or self._standard.lines / self._standard.fields

    @property
    def _first_field_lines(self) -> int:
        return math.ceil(self._standard.lines / self._standard.fields)

    @property
    def _is_row(self) -> NDArray[np.bool_]:
        return np.bincount(self._rows, minlength=self._standard.lines) > 0

    def _lines(self, verticals: Samples) -> LineNumbers:
        """The signal's line for each of the raster's, given the vertical sync of its field."""
        return np.ceil(verticals).astype(np.int64) - self._standard.broad_line + self._line

    def _measure_fields(self, verticals: Samples) -> None:
        lengths = np.diff(verticals)
        nominal = self._standard.lines / self._standard.fields
        for length, next_length in pairwise(lengths):
            steady = abs(length - next_length) <= _FIELD_TOLERANCE
            if steady and abs(length / nominal - 1) < _FIELD_RANGE:
                self._measured_field_lines = float(length + next_length) / 2
                return

    def _is_whole(self, sync: Separator, index: int, final: bool) -> bool:
        """Whether a field has all its rows, and ends where the next is due or the signal does."""
        standard = self._standard
        before, start, after = np.concatenate([[-np.inf], sync.verticals, [np.inf]])[index:][:3]
        due = start + self._field_lines
        if abs(after - due) > _FIELD_TOLERANCE:
            beyond = np.array(int(due) + _TAIL_LINES - _LEAD_LINES)
            if self._inside(sync, beyond):
                signal_ends = not sync.locked(beyond, LONGEST_GAP)
            else:
                signal_ends = final
            came_early = start - before < self._field_lines - _FIELD_TOLERANCE
            if after < due or came_early or not signal_ends:
                return False
        top = int(np.ceil(start)) + standard.first_active_line - standard.broad_line
        rows = np.arange(top, top + standard.active_lines // standard.fields)
        # A short field's last rows fall in the next vertical interval.
        rows = rows[rows < min(after, due)]
        locked = sync.locked(rows[rows < min(after, due) - _FIELD_TOLERANCE], self._longest_gap)
        return bool(locked.all() and self._inside(sync, rows[-1:]).all())

    def _unplaced(self, sync: Separator) -> Cut:
        """The lines of a stretch without a vertical sync, as the rows from the top on."""
        lines = np.zeros_like(self._line)
        held = np.zeros_like(self._is_row)
        if not len(sync.syncs):
            return Cut(lines * 0.0, lines * 0.0, held, "unplaced")
        near = np.arange(-LONGEST_GAP // 2, 1)
        top = near[self._inside(sync, near).argmax()]
        lines[self._rows] = top + np.arange(len(self._rows)) // self._rows_a_line
        held = self._is_row & self._inside(sync, lines) & sync.locked(lines, self._longest_gap)
        return self._cut(sync, lines, held, "unplaced")

    def _inside(self, sync: Separator, lines: LineNumbers) -> NDArray[np.bool_]:
        """Which of `lines` have their needed part within the stretch."""
        starts = sync.starts(lines)
        first, last = np.multiply(self._needed, sync.period)
        return np.array((starts + first > -0.5) & (starts + last < sync.span + 0.5))

    @staticmethod
    def _cut(sync: Separator, lines: LineNumbers, held: NDArray[np.bool_], kind: Kind) -> Cut:
        return Cut(sync.starts(lines), sync.starts(lines + 1), held, kind)
