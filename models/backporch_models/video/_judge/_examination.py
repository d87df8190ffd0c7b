"""Examines one picture in one layout: how good it is, and whether it has tears or wrong lines."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ._candidates import Fit, RecentFrames
from ._coding import RGB, Coding, Planes, luma, recoded
from ._layout import Layout
from ._setup import PictureSetup
from ._square_errors import Errors, Original, as_rgb, measure
from ._tears import Tear, find_tear, fits_far_better
from ._thresholds import (
    COARSE_CELL,
    DELIVERED_MARGIN_DB,
    DELIVERED_RIGHT_DB,
    FLAT_CODES,
    FORMAT_MARGIN_DB,
    LIVELY_CODES,
    MARKED_SHARES,
    MEDIUM_ROW_STEP,
    NARROW_RIGHT_DB,
    NEARLY_FLAT_DB,
    POOR_DB,
    POOR_MARGIN_DB,
    RIGHT_DB,
    SAME_COLOUR_CODES,
    SOUND_DB,
)
from ._wrong_lines import (
    LineFault,
    LineKind,
    LineScreen,
    Overlap,
    alternates,
    can_examine,
    find_late_rows,
    find_missing_lines,
    find_wrong_lines,
)


class Match(NamedTuple):
    """What the judge measured while it chose the frame that a picture shows."""

    frames: RecentFrames
    #: The fit of the chosen frame in the chosen view, on every row.
    best: Fit
    #: The fit of each frame in that view, on some rows. The list is empty if there was no choice.
    sampled: list[Fit]


class Reference(NamedTuple):
    """What a picture's faults are sought against: the chip's codes, or else the original."""

    planes: Planes
    coding: Coding
    #: The same planes as R, G and B, and the picture's errors against those.
    original: Original
    errors: Errors
    #: Whether these are the codes that the chip delivered.
    is_delivered: bool


class Examination:
    """The facts about a picture that both `PictureJudge` and `Comparison` need.

    Each fact is worked out when it is first read, since a right picture needs few of them.
    """

    def __init__(
        self, setup: PictureSetup, planes: Planes, match: Match, screen: LineScreen
    ) -> None:
        self.setup = setup
        #: The values of the design's ports.
        self.planes = planes
        self.match = match
        self.view = match.best.view
        self.psnr_db = match.best.errors.psnr_db
        self.frames_late = match.best.candidate.late
        #: The original that the picture shows, and its planes.
        self.original = match.best.candidate.original
        self.source = self.original.planes
        # All of a judge's pictures share one screen, which learns from each that is found right.
        self._screen = screen

    @property
    def covered(self) -> tuple[slice, slice]:
        """The rows and the columns of the picture that show the original."""
        return self.view.layout.covered(self.source.shape)

    @property
    def corner(self) -> tuple[int, int]:
        """The first of the `covered` rows, and the first of the columns."""
        rows, columns = self.covered
        return rows.start, columns.start

    @cached_property
    def flat(self) -> bool:
        """Whether the picture has one colour, although the original has more."""
        if self.psnr_db > SOUND_DB and self.view.route.is_narrow:
            return False
        if swing(self.planes) <= FLAT_CODES:
            return swing(self.source) > LIVELY_CODES
        if self.psnr_db >= NEARLY_FLAT_DB:
            return False
        # A stray column or a cursor makes no picture.
        most_seen, least_sent = MARKED_SHARES
        return _marked(self.planes) < most_seen and _marked(self.source) > least_sent

    @cached_property
    def held_chroma_db(self) -> float:
        """The best PSNR of a design that holds each chroma sample until the next."""
        return self.setup.format_db(self.source, held=True)

    @property
    def poor_db(self) -> float:
        """The PSNR below which this picture is poor."""
        return min(POOR_DB, self.held_chroma_db - POOR_MARGIN_DB)

    @property
    def poor(self) -> bool:
        # The first bound spares most pictures the work for the second.
        return self.flat or (self.psnr_db < POOR_DB and self.psnr_db < self.poor_db)

    @cached_property
    def is_right(self) -> bool:
        """Whether the picture is as good as a typical converter and its format can give."""
        if self.view.route.is_narrow:
            return self.psnr_db > NARROW_RIGHT_DB
        if self.psnr_db > RIGHT_DB:
            return True
        return self.psnr_db > self.setup.format_db(self.source, held=False) - FORMAT_MARGIN_DB

    @cached_property
    def located(self) -> Layout:
        """The layout in which the picture is most like the original. It may include a slip."""
        if self.psnr_db >= SOUND_DB:
            return self.view.layout
        route = self.view.route
        if route.coarseness.max() < COARSE_CELL:
            return self.setup.locate(luma(self.planes, route.ports), luma(self.source))
        # With one or two bits, a right picture is too unlike the original to be found by it.
        top_bits = (-route.coarseness & 255).astype(np.uint8).reshape(3, 1, 1)
        seen = self.planes & top_bits
        sent = recoded(self.source, RGB, route.ports) & top_bits
        return self.setup.locate(luma(seen, route.ports), luma(sent, route.ports))

    @cached_property
    def reference(self) -> Reference:
        """The chip's codes, unless the original fits better, as where a design undoes a gain."""
        frames, best, _ = self.match
        references = [Reference(self.source, RGB, self.original, best.errors, is_delivered=False)]
        for late in frames.lateness(best.candidate):
            if delivered := self._delivered(late):
                references.append(delivered)
                if delivered.errors.psnr_db > DELIVERED_RIGHT_DB:
                    return delivered
        return max(references, key=_preference)

    def _delivered(self, late: int) -> Reference | None:
        """The codes that the chip delivered so many frames ago, if they are known."""
        frames, best, _ = self.match
        codes = frames.delivered(late) if frames.delivered and not best.candidate.is_woven else None
        if codes is None or codes.shape[1:] != self.setup.active_shape(self.source.shape):
            return None
        codes = np.ascontiguousarray(codes[:, *self.setup.covered(self.source.shape)])
        original = Original.of_planes(recoded(codes, self.setup.codes, RGB))
        errors = measure(self.planes, self.view, original)
        return Reference(codes, self.setup.codes, original, errors, is_delivered=True)

    @cached_property
    def tear(self) -> Tear | None:
        frames, best, sampled = self.match
        own = next((fit.errors.rows for fit in sampled if fit.candidate is best.candidate), None)
        if own is None or len(frames.whole) < 2:
            return None
        rivals = [fit.errors.rows for fit in sampled]
        if not self._is_suspect and not any(fits_far_better(rival, own) for rival in rivals):
            return None
        profiles = [
            (candidate.late, measure(self.planes, self.view, candidate.original).rows)
            for candidate in frames.whole + frames.woven
        ]
        tear = find_tear(profiles)
        return tear if tear and tear.mended_db > self.poor_db else None

    @cached_property
    def late_rows(self) -> LineFault | None:
        """The fault in which every second row is shifted sideways, if the picture has it."""
        if not alternates(self.match.best.errors.rows) or not can_examine(self._overlap):
            return None
        return find_late_rows(self._overlap, self.poor_db)

    @cached_property
    def wrong_lines(self) -> list[LineFault]:
        if not self._is_suspect or self.tear or self.flat or not can_examine(self._overlap):
            return []
        found = find_wrong_lines(self._overlap, self.setup.chroma_step, self.poor_db)
        if not found:
            self._screen.learn_from(self.match.best)
        return found

    @cached_property
    def missing_lines(self) -> list[LineFault]:
        """The lines that the picture lacks. A poor picture's layout is too doubtful to tell."""
        found = list(find_missing_lines(self.view.layout, self.source.shape))
        return [] if found and self.poor else found

    @property
    def line_faults(self) -> list[LineFault]:
        """The missing lines, and then the late rows or else the wrong lines."""
        wrong = [self.late_rows] if self.late_rows else self.wrong_lines
        return self.missing_lines + wrong

    def with_lines_mended(self) -> Planes:
        """The ports' planes, with the reference in place of any wrong lines."""
        if not self.wrong_lines:
            return self.planes
        right = recoded(self._overlap.expected, RGB, self.view.route.ports)
        planes = self.planes.copy()
        part = planes[:, *self.covered]
        for fault in self.wrong_lines:
            lines = list(fault.lines)
            if fault.axis is LineKind.ROWS:
                part[:, lines] = right[:, lines]
            else:
                part[:, :, lines] = right[:, :, lines]
        return planes

    @cached_property
    def _is_suspect(self) -> bool:
        return self._screen.is_suspect(self.match.best)

    @cached_property
    def _overlap(self) -> Overlap:
        layout, route = self.view
        expected = self.reference.original.shown(layout)
        ports = self.planes[:, *self.covered]
        raw = recoded(ports, route.ports, RGB)
        seen = as_rgb(ports, route, expected) if route.is_narrow else raw
        axes = zip(layout, self.setup.active_shape(self.source.shape), strict=True)
        has_border = tuple(axis.size * axis.step > length + axis.slack for axis, length in axes)
        original = self.original.shown(layout)
        return Overlap(expected, original, raw, seen, layout, self.corner, has_border)


def _preference(reference: Reference) -> float:
    bonus_db = DELIVERED_MARGIN_DB if reference.is_delivered else 0
    return reference.errors.psnr_db + bonus_db


def swing(planes: Planes) -> int:
    """The widest range of values in any one channel."""
    return max(int(plane.max()) - int(plane.min()) for plane in planes)


def _marked(planes: Planes) -> float:
    """The share of the pixels that do not have the usual colour, going by a sample."""
    some = planes[:, ::MEDIUM_ROW_STEP, ::3].reshape(3, -1)
    usual = np.median(some, axis=1, keepdims=True)
    return float((np.abs(some - usual) > SAME_COLOUR_CODES).any(axis=0).mean())
