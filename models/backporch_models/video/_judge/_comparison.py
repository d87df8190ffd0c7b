"""What the judge says of one picture: its PSNR, its diagnosis and its notes."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from backporch_common.prose import counted

from .._raster._colour import Picture, psnr
from ._candidates import about_as_good
from ._coding import RGB, Planes, recoded
from ._diagnosis import Diagnosis, psnr_text
from ._error_location import error_location, slant, slant_text
from ._evidence import Evidence
from ._examination import Examination
from ._explanation import explain
from ._layout import Layout, Slip
from ._notes import borders, crop_note, layout_notes, route_notes
from ._proof import ProvenCause, is_proven, proven_causes
from ._square_errors import View, as_rgb
from ._thresholds import (
    DELIVERED_RIGHT_DB,
    EXPLAINED_DB,
    EXPLAINED_MARGIN_DB,
    FEWEST_PIXELS,
    FLAT_CODES,
)
from ._wrong_lines import LineKind


@dataclass(frozen=True, eq=False)
class Comparison:
    """How one picture compares with its original.

    `compare_pictures` and `PictureJudge` return these. The diagnosis and the other findings are
    worked out only when they are read.
    """

    #: The PSNR over R, G and B, where the picture shows the original; infinite for a perfect copy.
    psnr_db: float
    #: Which of the originals the picture is most like, counted back from the latest.
    frames_late: int
    # The names of these fields are part of the released signature.
    _judge: Examination = field(repr=False)
    _planes: Planes = field(repr=False)
    _source: Planes = field(repr=False)
    _view: View = field(repr=False)
    #: Where a search found the picture. `_view` has the layout in which the picture should be.
    _found: Layout | None = field(repr=False)

    @property
    def share(self) -> float:
        """How much of the original the picture shows, from 0 to 1."""
        axes = zip(self._view.layout, self._source.shape[1:], strict=True)
        return math.prod(min(1.0, (axis.shown(size) + axis.slack) / size) for axis, size in axes)

    @property
    def flat(self) -> bool:
        """Whether the picture has one colour, although the original has more."""
        return self._examination.flat

    @property
    def poor(self) -> bool:
        """Whether the picture is flat, or below 30 dB and well below what its chroma allows."""
        return self._examination.poor

    @cached_property
    def diagnosis(self) -> list[Diagnosis]:
        """The mistakes that explain the error, the likeliest first; none for a right picture."""
        if self.flat:
            return [Diagnosis("flat", f"the picture is {self._colour()}, and the source is not")]
        if self._examination.tear or self._examination.late_rows:
            return self.local_faults
        causes = [proven.diagnosis for proven in self._causes]
        if any(cause in ("shift", "field_order", "wraparound") for cause, _ in causes):
            # These mistakes spoil some lines too, which are then no fault of their own.
            return causes + [fault.diagnosis for fault in self._examination.missing_lines]
        return causes + self.local_faults

    @cached_property
    def local_faults(self) -> list[Diagnosis]:
        """The tears, wrong rows and wrong columns. They are cheap to ask of every frame."""
        found = [fault.diagnosis for fault in self._examination.line_faults]
        if tear := self._examination.tear:
            top, _ = self._examination.corner
            figures = f"{self.psnr_db:.1f} dB, and {psnr_text(tear.mended_db)} without that"
            found.insert(0, Diagnosis("tear", f"{tear.text(top)}: {figures}"))
        return found

    @property
    def wrong_rows(self) -> tuple[int, ...]:
        """The rows of `pictures` that `local_faults` names, or that are beside missing ones."""
        tear = self._examination.tear
        return (tear.first_row,) if tear else self._lines(LineKind.ROWS)

    @property
    def wrong_columns(self) -> tuple[int, ...]:
        """The columns of `pictures` that `local_faults` names, or that are beside missing ones."""
        return self._lines(LineKind.COLUMNS)

    @cached_property
    def possible_lateness(self) -> tuple[int, ...]:
        """The indices of all the originals that the picture fits about as well as the best.

        A torn picture has the indices of both its frames.
        """
        frames, best, sampled = self._examination.match
        fits = [best, *about_as_good(sampled)] if sampled else [best]
        found = {late for fit in fits for late in frames.lateness(fit.candidate)}
        if tear := self._examination.tear:
            found |= {tear.late_above, tear.late_below}
        return tuple(sorted(found))

    @property
    def notes(self) -> list[str]:
        """What was found about the picture's scale, borders, crop, range, bits and lateness."""
        notes = notes_but_for_lateness(self)
        if self.frames_late:
            notes.append(f"the picture is {counted(self.frames_late, 'frame')} late")
        return notes

    @cached_property
    def pictures(self) -> tuple[Picture, Picture]:
        """What was compared: the original in the design's layout, and the design's picture."""
        expected, seen = self._compared
        return np.dstack([*expected]), np.dstack([*seen])

    @cached_property
    def where(self) -> str:
        """A sentence on where in the picture the error lies."""
        if self._slant:
            return slant_text(self._slant)
        slip = Slip.between(self._located, self._proper_layout(self._located))
        if slip.down or slip.right:
            return f"it is most like the original if taken to be {slip.text()}"
        return error_location(*self._compared, self._examination.corner)

    @property
    def _examination(self) -> Examination:
        return self._judge

    @property
    def _located(self) -> Layout:
        return self._found or self._examination.located

    @cached_property
    def _compared(self) -> tuple[Planes, Planes]:
        """The planes of `pictures`."""
        expected = self._examination.original.shown(self._view.layout)
        ports = self._planes[:, *self._examination.covered]
        return expected, as_rgb(ports, self._view.route, expected)

    @cached_property
    def _slant(self) -> float:
        return slant(*self._compared)

    def _colour(self) -> str:
        """The colour of a flat picture, in words."""
        some = recoded(self._planes[:, ::8, ::8], self._view.route.ports, RGB)
        colour = tuple(int(np.median(plane)) for plane in some)
        return "black" if max(colour) <= FLAT_CODES else f"all of one colour, RGB {colour}"

    def _lines(self, axis: LineKind) -> tuple[int, ...]:
        faults = [fault for fault in self._examination.line_faults if fault.axis is axis]
        return tuple(sorted({line for fault in faults for line in fault.lines}))

    def _proper_layout(self, found: Layout) -> Layout:
        """The layout that the picture should have, given one in which it was `found`."""
        layout = self._view.layout
        if (found.rows.step, found.columns.step) == (layout.rows.step, layout.columns.step):
            return layout
        return self._examination.setup.proper_layout(found, self._source.shape)

    @cached_property
    def _causes(self) -> list[ProvenCause]:
        """The mistakes that spoil the whole picture, if mending them leaves a right one."""
        if not self._needs_explaining() or self._located.pixels(self._source.shape) < FEWEST_PIXELS:
            return []
        examination = self._examination
        reference = examination.reference
        evidence = Evidence(
            examination.setup,
            self._view.route,
            examination.with_lines_mended(),
            reference.planes,
            reference.coding,
            reference.is_delivered,
        )
        best = explain(evidence, self._located, examination.poor_db)
        if not is_proven(evidence, best, self._least_mended_db(best.layout)):
            return []
        source_db = psnr(reference.original.planes, self._source)
        proper = self._proper_layout(best.layout)
        causes = proven_causes(evidence, best, proper, self.psnr_db, source_db)
        is_only_shifted = [proven.diagnosis.cause for proven in causes] == ["shift"]
        # Some rows of a slanted picture fit at any shift.
        return [] if is_only_shifted and self._slant else causes

    def _needs_explaining(self) -> bool:
        examination = self._examination
        if self._view.route.is_narrow and examination.is_right:
            return False
        if examination.reference.is_delivered:
            return examination.reference.errors.psnr_db <= DELIVERED_RIGHT_DB
        return not examination.is_right

    def _least_mended_db(self, layout: Layout) -> float:
        """The PSNR that mending must leave, for an explanation in this layout to be believed."""
        if all(axis.is_plain for axis in layout):
            return min(EXPLAINED_DB, self._examination.held_chroma_db - EXPLAINED_MARGIN_DB)
        # A scaler or a deinterlacer is never imitated exactly, so it leaves more error.
        return self._examination.poor_db


# `VideoJudge` needs these three. They are functions so that they stay out of the public class.


def notes_but_for_lateness(comparison: Comparison) -> list[str]:
    layout, route = comparison._view
    sides = list(borders(comparison._examination.setup, layout, comparison._source.shape))
    return [*layout_notes(layout, comparison.share, sides), *route_notes(route)]


def note_on_the_crop(comparison: Comparison) -> str:
    return crop_note(comparison._view.layout, comparison.share)


def is_too_far_right(comparison: Comparison) -> bool:
    """Whether a shift to the right is among the proven mistakes."""
    return any(proven.slip and proven.slip.right > 0 for proven in comparison._causes)
