"""Finds which of the source's frames a design's picture shows, and in which layout."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._board import Board
from .._raster._colour import Picture, check_picture
from ._candidates import Fit, RecentFrames, about_as_good
from ._coding import ALL_WIRED, RGB, Coding, Planes, Route
from ._comparison import Comparison
from ._examination import Examination, Match, swing
from ._layout import Layout
from ._setup import PictureSetup
from ._square_errors import Original, View, measure
from ._thresholds import (
    COMPOSITE_CHROMA_STEP,
    LIKE_DB,
    LIVELY_CODES,
    MOST_SEARCHES,
    SAME_DB,
    SOUND_DB,
)
from ._wrong_lines import LineScreen


class PictureJudge:
    """Compares one design's pictures in turn, and keeps what it has learnt of their layout.

    The design is behind `board`, or else behind any BT.601 converter. The originals cover `area` of
    the board's active area. By default they are all that was sent.

    The design's ports carry full-range R, G and B, or with `ycbcr` limited-range Y', Cb and Cr.
    Each port is in the top `bits` of a byte. There is one Cb and one Cr in `chroma_step` pixels.

    `wired_bits` says which bits of the chip's codes reach the design. It has a mask for each code,
    in the order R, G, B or Y', Cb, Cr.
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
        self._known: dict[tuple[int, ...], Examination] = {}
        self._originals: list[Original] = []
        self._searches = 0
        self._latest: Examination | None = None

    def compare(
        self,
        planes: NDArray[np.uint8],
        originals: Sequence[Picture],
        *,
        woven: bool = False,
        delivered: Callable[[int], NDArray[np.uint8] | None] | None = None,
    ) -> Comparison:
        """Compare the ports' `planes`, of shape (3, height, width), with the likest of `originals`.

        The originals are the source's last few frames, the latest first, as a design may be late.
        With `woven`, the even and the odd rows may show two frames in a row.

        `delivered(late)` gives the codes that the chip delivered for `originals[late]`, as planes
        of the whole active area, or None. It is called only for a picture that looks suspect, or
        when the `diagnosis` is read.
        """
        planes = np.ascontiguousarray(planes)
        # An original that comes again keeps what has been worked out for it.
        kept = {id(original.picture): original for original in self._originals}
        self._originals = [kept.setdefault(id(picture), Original(picture)) for picture in originals]
        frames = RecentFrames(self._originals, woven and self._setup.interlaced, delivered)
        known = self._known.get(planes.shape)
        result = self._best(planes, frames, self._first_views(planes.shape, known))
        found = None
        if self._is_lost(result, known):
            if relocated := self._search(result, known):
                found = result.located
                result = relocated
                self._known[planes.shape] = result
        elif not known and swing(result.source) > LIVELY_CODES and not result.flat:
            self._known[planes.shape] = result
        self._latest = result
        return Comparison(
            result.psnr_db, result.frames_late, result, planes, result.source, result.view, found
        )

    def _first_views(self, shape: tuple[int, ...], known: Examination | None) -> list[View]:
        """The views to try before any search: the one that is known, or else the plain ones."""
        if known:
            return _with_either_field(known.view, self._setup.interlaced)
        return self._views(self._setup.plain_layouts(shape, self._originals[0].planes.shape))

    def _views(self, layouts: Sequence[Layout]) -> list[View]:
        return [View(layout, route) for layout in layouts for route in self._setup.routes]

    def _is_lost(self, result: Examination, known: Examination | None) -> bool:
        """Whether another layout may suit the picture better."""
        if result.psnr_db >= _enough_db(known) or self._searches >= MOST_SEARCHES:
            return False
        return not (result.flat or result.is_right or result.tear or result.late_rows)

    def _search(self, lost: Examination, known: Examination | None) -> Examination | None:
        """The picture in the layout that a search finds, or None if that is not to be believed."""
        self._searches += 1
        proper = self._setup.proper_layout(lost.located, lost.source.shape)
        if not proper.pixels(lost.source.shape):
            return None
        relocated = self._best(lost.planes, lost.match.frames, self._views([proper]))
        # A layout must suit the earlier frames too, or a frame that slips would pass.
        if known and not known.poor:
            earlier = measure(known.planes, relocated.view, known.original)
            if earlier.psnr_db <= _enough_db(known):
                return None
        return relocated

    def _best(self, planes: Planes, frames: RecentFrames, views: list[View]) -> Examination:
        """The picture with the frame that it fits best, in the best of `views`."""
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
            fit = Fit(candidate, view, measure(planes, view, candidate.original))
            fits.append(fit)
            is_as_before = known and fit.errors.psnr_db >= known.psnr_db - SAME_DB
            if len(choices) > 1 and is_as_before and not self._screen.is_suspect(fit):
                break
        best = min(fits, key=lambda fit: fit.errors.mean_square)
        match = Match(frames, best, [fit for fit in sampled if fit.view == best.view])
        return Examination(self._setup, planes, match, self._screen)

    def _change_of_lateness(self, fit: Fit) -> int:
        late_before = self._latest.frames_late if self._latest else 0
        return abs(fit.candidate.late - late_before)


def _enough_db(known: Examination | None) -> float:
    """The PSNR at which a picture is taken to have the layout that is `known`."""
    return min(SOUND_DB, known.psnr_db - LIKE_DB) if known else SOUND_DB


def _with_either_field(view: View, may_be_a_field: bool) -> list[View]:
    """A view, and if it shows one field, the views of the other field, which may come next."""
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
    """The pixels for which the chip gives one Cb and one Cr."""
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
