"""Holds a design's pictures against those that went in."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._board import Board
from .._raster._colour import Picture, check_picture, psnr
from ._coding import ALL_WIRED, RGB, Coding, Planes, Route, luma, recoded
from ._diagnosis import Diagnosis, counted
from ._errors import Errors, Original, View, as_rgb, measure
from ._explanation import Evidence, explain, figure_of, is_proven, proven_causes, slip, slip_text
from ._frames import Fit, RecentFrames, about_as_good
from ._layout import Layout
from ._notes import borders, layout_notes, route_notes
from ._place import (
    LineFault,
    LineKind,
    LineScreen,
    Overlap,
    alternates,
    can_examine,
    late_rows,
    missing_lines,
    wrong_lines,
)
from ._setup import PictureSetup
from ._tears import Tear, find_tear, fits_far_better
from ._thresholds import (
    COARSE_CELL,
    COMPOSITE_CHROMA_STEP,
    DELIVERED_MARGIN_DB,
    DELIVERED_RIGHT_DB,
    EXPLAINED_DB,
    FEWEST_PIXELS,
    FLAT_CODES,
    FORMAT_MARGIN_DB,
    LIKE_DB,
    LIVELY_CODES,
    MARKED_SHARES,
    MOST_SEARCHES,
    NARROW_RIGHT_DB,
    NEARLY_FLAT_DB,
    POOR_DB,
    POOR_MARGIN_DB,
    RIGHT_DB,
    SAME_DB,
    SAMPLED_ROW_STEP,
    SOUND_DB,
)
from ._where import slant, slant_text, where


class _Match(NamedTuple):
    """What the judge measured while it chose a picture's frame."""

    frames: RecentFrames
    #: On every row, for the chosen frame and view.
    best: Fit
    #: On some rows, for each frame in that view. It is empty if there was no choice.
    sampled: list[Fit]


class _Reference(NamedTuple):
    """What a picture is examined against: the chip's codes if they are known, or the original."""

    planes: Planes
    coding: Coding
    original: Original
    errors: Errors
    is_delivered: bool


@dataclass(frozen=True, eq=False)
class Comparison:
    """How one picture compares with its original. All but `psnr_db` is worked out when asked."""

    #: Over R, G and B, where the picture shows the original; infinite for a perfect copy.
    psnr_db: float
    #: Which of the originals it is most like, counted back from the latest.
    frames_late: int
    _judge: "PictureJudge" = field(repr=False)
    _planes: Planes = field(repr=False)
    _source: Planes = field(repr=False)
    _view: View = field(repr=False)
    #: Where the picture was found, if it was sought. That need not be where it belongs.
    _found: Layout | None = field(repr=False)
    _given_match: _Match | None = field(default=None, repr=False)

    @property
    def share(self) -> float:
        """How much of the original the picture shows, from 0 to 1."""
        axes = zip(self._view.layout, self._source.shape[1:], strict=True)
        return math.prod(min(1.0, (axis.shown(size) + axis.slack) / size) for axis, size in axes)

    @cached_property
    def flat(self) -> bool:
        """The picture has one colour, and the original has not."""
        if self.psnr_db > SOUND_DB and self._view.route.is_narrow:
            return False
        if _swing(self._planes) <= FLAT_CODES:
            return _swing(self._source) > LIVELY_CODES
        if self.psnr_db >= NEARLY_FLAT_DB:
            return False
        # A stray column or a cursor makes no picture.
        most_seen, least_sent = MARKED_SHARES
        return _marked(self._planes) < most_seen and _marked(self._source) > least_sent

    @cached_property
    def poor(self) -> bool:
        """It is below 30 dB, and well below what the chip's subsampled chroma allows."""
        return self.flat or (self.psnr_db < POOR_DB and self.psnr_db < self._poor_db)

    @cached_property
    def diagnosis(self) -> list[Diagnosis]:
        """The mistakes that explain the error, the likeliest first; none for a right picture."""
        if self.flat:
            return [Diagnosis("flat", f"the picture is {self._colour()}, and the source is not")]
        if self._tear or self._late_rows:
            return self.local_faults
        causes = self._causes()
        if any(cause in ("shift", "field_order", "wraparound") for cause, _ in causes):
            # These spoil some lines by the way.
            return causes + [fault.diagnosis for fault in self._missing_lines]
        return causes + self.local_faults

    @cached_property
    def local_faults(self) -> list[Diagnosis]:
        """The tears, wrong rows and wrong columns. They are cheap to ask of every frame."""
        found = [fault.diagnosis for fault in self._line_faults]
        if tear := self._tear:
            figures = f"{self.psnr_db:.1f} dB, and {figure_of(tear.mended_db)} without that"
            found.insert(0, Diagnosis("tear", f"{tear.text(self._corner[0])}: {figures}"))
        return found

    @property
    def wrong_rows(self) -> tuple[int, ...]:
        """The rows of `pictures` that `local_faults` names, or that are beside missing ones."""
        return (self._tear.first_row,) if self._tear else self._lines(LineKind.ROWS)

    @property
    def wrong_columns(self) -> tuple[int, ...]:
        """The columns of `pictures` that `local_faults` names, or that are beside missing ones."""
        return self._lines(LineKind.COLUMNS)

    @cached_property
    def possible_lateness(self) -> tuple[int, ...]:
        """The indices of all the originals that the picture fits about as well as the best.

        A torn picture has those of both its frames.
        """
        frames, best, sampled = self._match
        fits = [best, *about_as_good(sampled)] if sampled else [best]
        found = {late for fit in fits for late in frames.lateness(fit.candidate)}
        if self._tear:
            found |= {self._tear.late_above, self._tear.late_below}
        return tuple(sorted(found))

    @property
    def notes(self) -> list[str]:
        """What was found about the picture's scale, borders, crop, range, bits and lateness."""
        layout, route = self._view
        sides = list(borders(self._setup, layout, self._source.shape))
        notes = [*layout_notes(layout, self.share, sides), *route_notes(route)]
        if self.frames_late:
            notes.append(f"the picture is {counted(self.frames_late, 'frame')} late")
        return notes

    @cached_property
    def pictures(self) -> tuple[Picture, Picture]:
        """The two that were compared: the original in the picture's layout, and the picture."""
        expected, seen = self._compared
        return np.dstack([*expected]), np.dstack([*seen])

    @cached_property
    def where(self) -> str:
        """A sentence on where in the picture the error lies."""
        if self._slant:
            return slant_text(self._slant)
        down, right = slip(self._located, self._home(self._located))
        if down or right:
            return f"it is most like the original if taken to be {slip_text(down, right)}"
        return where(*self._compared, self._corner)

    @property
    def _setup(self) -> PictureSetup:
        return self._judge._setup

    @cached_property
    def _match(self) -> _Match:
        if self._given_match:
            return self._given_match
        frames = RecentFrames([Original.of_planes(self._source)], may_weave=False, delivered=None)
        [only] = frames.whole
        errors = measure(self._planes, self._view, only.original)
        return _Match(frames, Fit(only, self._view, errors), [])

    @property
    def _covered(self) -> tuple[slice, slice]:
        return self._view.layout.covered(self._source.shape)

    @property
    def _corner(self) -> tuple[int, int]:
        rows, columns = self._covered
        return rows.start, columns.start

    @cached_property
    def _compared(self) -> tuple[Planes, Planes]:
        expected = self._match.best.candidate.original.shown(self._view.layout)
        return expected, as_rgb(self._planes[:, *self._covered], self._view.route, expected)

    @cached_property
    def _slant(self) -> float:
        return slant(*self._compared)

    def _colour(self) -> str:
        some = recoded(self._planes[:, ::8, ::8], self._view.route.ports, RGB)
        colour = tuple(int(np.median(plane)) for plane in some)
        return "black" if max(colour) <= FLAT_CODES else f"all of one colour, RGB {colour}"

    @cached_property
    def _allowed_db(self) -> float:
        """What the chip's format leaves a design that holds each chroma sample until the next."""
        return self._setup.format_db(self._source, held=True)

    @property
    def _poor_db(self) -> float:
        return min(POOR_DB, self._allowed_db - POOR_MARGIN_DB)

    @cached_property
    def _is_right(self) -> bool:
        """It is as good as a typical converter and its format can give."""
        if self._view.route.is_narrow:
            return self.psnr_db > NARROW_RIGHT_DB
        if self.psnr_db > RIGHT_DB:
            return True
        return self.psnr_db > self._setup.format_db(self._source, held=False) - FORMAT_MARGIN_DB

    @cached_property
    def _reference(self) -> _Reference:
        """The chip's codes, unless they fit worse, as where a design undoes the board's gain."""
        frames, best, _ = self._match
        references = [_Reference(self._source, RGB, best.candidate.original, best.errors, False)]
        for late in frames.lateness(best.candidate):
            if delivered := self._delivered(late):
                references.append(delivered)
                if delivered.errors.psnr_db > DELIVERED_RIGHT_DB:
                    return delivered
        return max(references, key=_preference)

    def _delivered(self, late: int) -> _Reference | None:
        frames, best, _ = self._match
        codes = frames.delivered(late) if frames.delivered and not best.candidate.is_woven else None
        if codes is None or codes.shape[1:] != self._setup.active_shape(self._source.shape):
            return None
        codes = np.ascontiguousarray(codes[:, *self._setup.covered(self._source.shape)])
        original = Original.of_planes(recoded(codes, self._setup.codes, RGB))
        errors = measure(self._planes, self._view, original)
        return _Reference(codes, self._setup.codes, original, errors, True)

    @cached_property
    def _tear(self) -> Tear | None:
        frames, best, sampled = self._match
        own = next((fit.errors.rows for fit in sampled if fit.candidate is best.candidate), None)
        if own is None or len(frames.whole) < 2:
            return None
        rivals = [fit.errors.rows for fit in sampled]
        if not self._is_suspect and not any(fits_far_better(rival, own) for rival in rivals):
            return None
        profiles = [
            (candidate.late, measure(self._planes, self._view, candidate.original).rows)
            for candidate in frames.whole + frames.woven
        ]
        tear = find_tear(profiles)
        return tear if tear and tear.mended_db > self._poor_db else None

    @cached_property
    def _is_suspect(self) -> bool:
        return self._judge._screen.is_suspect(self._match.best)

    @cached_property
    def _overlap(self) -> Overlap:
        layout, route = self._view
        expected = self._reference.original.shown(layout)
        ports = self._planes[:, *self._covered]
        raw = recoded(ports, route.ports, RGB)
        seen = as_rgb(ports, route, expected) if route.is_narrow else raw
        axes = zip(layout, self._setup.active_shape(self._source.shape), strict=True)
        has_border = tuple(axis.size * axis.step > length + axis.slack for axis, length in axes)
        return Overlap(expected, raw, seen, layout, self._corner, has_border)

    @cached_property
    def _late_rows(self) -> LineFault | None:
        if not alternates(self._match.best.errors.rows) or not can_examine(self._overlap):
            return None
        return late_rows(self._overlap, self._poor_db)

    @cached_property
    def _wrong_lines(self) -> list[LineFault]:
        if not self._is_suspect or self._tear or self.flat or not can_examine(self._overlap):
            return []
        found = wrong_lines(self._overlap, self._setup.chroma_step, self._poor_db)
        if not found:
            self._judge._screen.clear(self._match.best)
        return found

    @cached_property
    def _missing_lines(self) -> list[LineFault]:
        found = list(missing_lines(self._view.layout, self._source.shape))
        return [] if found and self.poor else found

    @cached_property
    def _line_faults(self) -> list[LineFault]:
        wrong = [self._late_rows] if self._late_rows else self._wrong_lines
        return self._missing_lines + wrong

    def _lines(self, axis: LineKind) -> tuple[int, ...]:
        faults = [fault for fault in self._line_faults if fault.axis is axis]
        return tuple(sorted({line for fault in faults for line in fault.lines}))

    @cached_property
    def _located(self) -> Layout:
        if self._found or self.psnr_db >= SOUND_DB:
            return self._found or self._view.layout
        route = self._view.route

        if route.coarseness.max() < COARSE_CELL:
            return self._setup.locate(luma(self._planes, route.ports), luma(self._source))
        # With one or two bits, a right picture is too unlike the original to be found by it.
        kept = (-route.coarseness & 255).astype(np.uint8).reshape(3, 1, 1)
        coarse = recoded(self._source, RGB, route.ports) & kept
        return self._setup.locate(luma(self._planes & kept, route.ports), luma(coarse, route.ports))

    def _home(self, found: Layout) -> Layout:
        """Where a picture belongs that is `found` in some layout."""
        layout = self._view.layout
        if (found.rows.step, found.columns.step) == (layout.rows.step, layout.columns.step):
            return layout
        return self._setup.home(found, self._source.shape)

    def _causes(self) -> list[Diagnosis]:
        """The mistakes that spoil the whole picture, if mending them leaves a right one."""
        if not self._needs_explaining() or _pixels(self._located, self._source) < FEWEST_PIXELS:
            return []
        reference = self._reference
        evidence = Evidence(
            self._setup,
            self._view.route,
            self._mended(),
            reference.planes,
            reference.coding,
            reference.is_delivered,
        )
        best = explain(evidence, self._located, self._poor_db)
        # A scaler or a deinterlacer is never imitated exactly, so it leaves more error.
        is_plain = all(axis.is_plain for axis in best.layout)
        right_db = min(EXPLAINED_DB, self._allowed_db - 1) if is_plain else self._poor_db
        if not is_proven(evidence, best, right_db):
            return []
        source_db = psnr(reference.original.planes, self._source)
        causes = proven_causes(evidence, best, self._home(best.layout), self.psnr_db, source_db)
        # Some rows of a slanted picture fit at any shift.
        return [] if [cause for cause, _ in causes] == ["shift"] and self._slant else causes

    def _needs_explaining(self) -> bool:
        if self._view.route.is_narrow and self._is_right:
            return False
        if self._reference.is_delivered:
            return self._reference.errors.psnr_db <= DELIVERED_RIGHT_DB
        return not self._is_right

    def _mended(self) -> Planes:
        """The ports' planes, with the reference in place of any wrong lines."""
        if not self._wrong_lines:
            return self._planes
        right = recoded(self._overlap.expected, RGB, self._view.route.ports)
        planes = self._planes.copy()
        part = planes[:, *self._covered]
        for axis, lines, _ in self._wrong_lines:
            np.moveaxis(part, 1 + axis, 0)[list(lines)] = np.moveaxis(right, 1 + axis, 0)[
                list(lines)
            ]
        return planes


def _preference(reference: _Reference) -> float:
    bonus_db = DELIVERED_MARGIN_DB if reference.is_delivered else 0
    return reference.errors.psnr_db + bonus_db


def _swing(planes: Planes) -> int:
    return max(int(plane.max()) - int(plane.min()) for plane in planes)


def _marked(planes: Planes) -> float:
    """The share of the pixels that have not the usual colour."""
    some = planes[:, ::SAMPLED_ROW_STEP, ::3].reshape(3, -1)
    usual = np.median(some, axis=1, keepdims=True)
    return float((np.abs(some - usual) > FLAT_CODES / 2).any(axis=0).mean())


def _pixels(layout: Layout, source: Planes) -> int:
    return math.prod(part.stop - part.start for part in layout.covered(source.shape))


class PictureJudge:
    """Compares one design's pictures in turn, and keeps what it has learnt of their layout.

    The design is behind `board`, or else behind any BT.601 converter. Its ports carry full-range
    R, G and B, or with `ycbcr` limited-range Y', Cb and Cr, in the top `bits` of 8 each, and with
    one Cb and Cr in `chroma_step` pixels. The originals cover `area` of the board's active area; by
    default they are all that was sent. `wired_bits` has a mask for each of the chip's codes, in the
    order R, G, B or Y', Cb, Cr, of the bits that reach the design.
    """

    def __init__(
        self,
        board: Board | None = None,
        *,
        ycbcr: bool = False,
        bits: Sequence[int] = (8, 8, 8),
        area: tuple[slice, slice] | None = None,
        chroma_step: int = 1,
        wired_bits: Sequence[int] = ALL_WIRED,
    ) -> None:
        if len(wired_bits) != 3 or not all(0 <= mask <= 255 for mask in wired_bits):
            raise InputError(f"wired_bits must be three masks from 0 to 255, not {wired_bits}")
        codes = _codes(board)
        # A design decodes all three codes from the bits of a composite signal.
        wired = ALL_WIRED if board and board.raster.encoded else tuple(wired_bits)
        routes = [Route(codes, ports, tuple(bits), wired) for ports in _ports(board, ycbcr)]
        self._setup = PictureSetup(
            tuple(routes),
            max(chroma_step, _chroma_step(board)),
            interlaced=not board or board.raster.standard.interlaced,
            active=(board.raster.height, board.raster.width) if board and area else None,
            area=area if board else None,
        )
        self._screen = LineScreen()
        #: For each size of picture, the one from which its layout was learnt.
        self._known: dict[tuple[int, ...], Comparison] = {}
        self._originals: list[Original] = []
        self._searches = 0
        self._late = 0

    def compare(
        self,
        planes: NDArray[np.uint8],
        originals: Sequence[Picture],
        *,
        woven: bool = False,
        delivered: Callable[[int], NDArray[np.uint8] | None] | None = None,
    ) -> Comparison:
        """Compare the ports' `planes`, of shape (3, height, width), with the likest of `originals`.

        Those are the source's last few frames, the latest first, since a design may be late.
        With `woven`, the even and the odd rows may show two frames in a row. `delivered(late)`
        gives the codes that the chip delivered for `originals[late]`, as planes of the whole active
        area, or None. It is called only for a picture that looks suspect, or for its `diagnosis`.
        """
        planes = np.ascontiguousarray(planes)
        kept = {id(original.picture): original for original in self._originals}
        self._originals = [kept.setdefault(id(picture), Original(picture)) for picture in originals]
        frames = RecentFrames(self._originals, woven and self._setup.interlaced, delivered)
        known = self._known.get(planes.shape)
        if known:
            views = _with_either_field(known._view, self._setup.interlaced)
        else:
            layouts = self._setup.plain_layouts(planes.shape, self._originals[0].planes.shape)
            views = self._views(layouts)
        result = self._best(planes, frames, views)
        if self._is_lost(result, known):
            result = self._sought(result, known)
        elif not known and _swing(result._source) > LIVELY_CODES and not result.flat:
            self._known[planes.shape] = result
        self._late = result.frames_late
        return result

    def _views(self, layouts: Sequence[Layout]) -> list[View]:
        return [View(layout, route) for layout in layouts for route in self._setup.routes]

    def _is_lost(self, result: Comparison, known: Comparison | None) -> bool:
        """Whether another layout may suit the picture better."""
        if result.psnr_db >= _enough_db(known) or self._searches >= MOST_SEARCHES:
            return False
        return not (result.flat or result._is_right or result._tear or result._late_rows)

    def _sought(self, result: Comparison, known: Comparison | None) -> Comparison:
        """The comparison in the layout that a search finds, if that is to be believed."""
        self._searches += 1
        found = result._located
        home = self._setup.home(found, result._source.shape)
        if not _pixels(home, result._source):
            return result
        located = self._best(result._planes, result._match.frames, self._views([home]), found)
        # A layout must suit the earlier frames too, or a frame that slips would pass.
        if known and not known.poor:
            earlier = measure(known._planes, located._view, known._match.best.candidate.original)
            if earlier.psnr_db <= _enough_db(known):
                return result
        self._known[result._planes.shape] = located
        return located

    def _best(
        self, planes: Planes, frames: RecentFrames, views: list[View], found: Layout | None = None
    ) -> Comparison:
        """The comparison with the frame that fits best, in the view that does."""
        sampled = []
        choices = [(frames.whole[0], views[0])]
        if len(frames.whole) > 1 or len(views) > 1:
            sampled = frames.sampled_fits(planes, views)
            # Most designs stay as late as they were.
            alike = sorted(about_as_good(sampled), key=self._change_of_lateness)
            choices = [(fit.candidate, fit.view) for fit in alike]
        known = self._known.get(planes.shape)
        fits = []
        for candidate, view in choices:
            fits.append(Fit(candidate, view, measure(planes, view, candidate.original)))
            is_as_before = known and fits[-1].errors.psnr_db >= known.psnr_db - SAME_DB
            if len(choices) > 1 and is_as_before and not self._screen.is_suspect(fits[-1]):
                break
        best = min(fits, key=lambda fit: fit.errors.mean_square)
        match = _Match(frames, best, [fit for fit in sampled if fit.view == best.view])
        late = best.candidate.late
        source = best.candidate.original.planes
        psnr_db = best.errors.psnr_db
        return Comparison(psnr_db, late, self, planes, source, best.view, found, match)

    def _change_of_lateness(self, fit: Fit) -> int:
        return abs(fit.candidate.late - self._late)


def _enough_db(known: Comparison | None) -> float:
    """The PSNR at which a picture is taken to have the layout that is `known`."""
    return min(SOUND_DB, known.psnr_db - LIKE_DB) if known else SOUND_DB


def _with_either_field(view: View, may_be_a_field: bool) -> list[View]:
    """A picture that is made of one field is made of the other in the next frame."""
    rows, columns = view.layout
    if rows.field is None and rows.step == 2 and may_be_a_field:
        return [View(Layout(rows.moved(down), columns), view.route) for down in (0, -1, 1)]
    if rows.field is None:
        return [view]
    other = rows._replace(field=1 - rows.field)
    return [view, *(View(Layout(other.moved(down), columns), view.route) for down in (0, 1, -1))]


def _matrix(board: Board | None) -> str:
    return board.raster.standard.matrix if board else "bt601"


def _codes(board: Board | None) -> Coding:
    """How the chip's codes stand for a colour. Of composite video, they are the decoded ones."""
    if not board or board.raster.encoded:
        return Coding.ycbcr(_matrix(board))
    wiring = board.wiring
    return Coding(None if wiring.rgb else _matrix(board), wiring.blanking, wiring.spans)


def _ports(board: Board | None, ycbcr: bool) -> list[Coding]:
    """The codings that a right design's ports may have."""
    if ycbcr:
        return [Coding.ycbcr(_matrix(board))]
    codes = _codes(board)
    return [RGB] if codes.matrix else [RGB, codes]


def _chroma_step(board: Board | None) -> int:
    if not board:
        return 1
    if board.raster.encoded:
        return COMPOSITE_CHROMA_STEP
    return max(1, max(board.format.steps, default=1) // board.raster.pixel_clocks)


def compare_pictures(
    picture: Picture,
    original: Picture,
    *,
    board: Board | None = None,
    bits: Sequence[int] = (8, 8, 8),
) -> Comparison:
    """How near a design's `picture` is to the `original` that went in, and why it is no nearer.

    Both are 8-bit RGB of shape (height, width, 3), and may differ in size. `board` is the one that
    the design is behind, which says whether the codes were RGB and how the chroma was subsampled.
    `bits` are the widths of the design's ports for R, G and B.

    Raises `InputError` for an array that is no picture.
    """
    check_picture(picture)
    check_picture(original)
    if len(bits) != 3 or min(bits) < 1:
        raise InputError(f"bits must be three widths of 1 or more, not {bits}")
    return PictureJudge(board, bits=bits).compare(np.moveaxis(picture, 2, 0), [original])
