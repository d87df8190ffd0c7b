"""Holds a design's pictures against those that went in."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ..._jit import kernel
from .._board import Board
from .._raster._colour import Picture
from ._diagnosis import Diagnosis, Inquiry, Planes, decibels, luma
from ._layout import Layout, Plane, Stretch, locate
from ._mistakes import RGB, Coding, Route, mapped

_POOR_DB, _EXPLAINED_DB = 30, 35
_SOUND_DB = 40  # No other layout, reading or frame of the source is tried above this.
_RIGHT_DB = 48  # No mistake is sought above this.
_LIKE_DB = 2
_CONVERTER_NOISE = 1  # As a mean square.
_MOST_SEARCHES = 4
_LEAST_SLANT = 4  # Pixels, from the top to the bottom.
_FEWEST_PIXELS = 2000  # Fewer can be made to fit any story.
_COMPOSITE_CHROMA_STEP = 6  # About what its chroma's bandwidth and its cross-colour cost.
_FLAT_CODES, _LIVELY_CODES = 8, 32


class _View(NamedTuple):
    """A way to read a design's picture. The layout counts from the original's corner."""

    layout: Layout
    ports: Coding


class _Sent:
    """An original, and what each layout shows of it."""

    def __init__(self, picture: Picture) -> None:
        self.picture, self.shown = picture, dict[Layout, Planes]()

    @classmethod
    def of(cls, planes: Planes) -> "_Sent":
        sent = cls(np.moveaxis(planes, 0, 2))
        sent.planes = planes
        return sent

    @cached_property
    def planes(self) -> Planes:
        return np.ascontiguousarray(np.moveaxis(self.picture, 2, 0))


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
    _view: _View = field(repr=False)
    _found: Layout | None = field(repr=False)

    @property
    def share(self) -> float:
        """How much of the original the picture shows, from 0 to 1."""
        pairs = zip(self._view.layout, self._source.shape[1:], strict=True)
        return float(
            np.prod([min(1, (axis.shown(size) + _slack(axis)) / size) for axis, size in pairs])
        )

    @cached_property
    def flat(self) -> bool:
        """The picture has one colour, and the original has not."""
        if self.psnr_db > _SOUND_DB and min(self._judge._bits) < 8:
            return False
        if _swing(self._planes) <= _FLAT_CODES:
            return _swing(self._source) > _LIVELY_CODES
        # A stray column or a cursor makes no picture.
        return (
            self.psnr_db < _POOR_DB - 10
            and _marked(self._planes) < 0.01 < _marked(self._source) / 20
        )

    @cached_property
    def poor(self) -> bool:
        """It is below 30 dB, and well below what the chip's subsampled chroma allows."""
        return self.flat or (self.psnr_db < _POOR_DB and self.psnr_db < self._allowed_db - 3)

    @cached_property
    def diagnosis(self) -> list[Diagnosis]:
        """The mistakes that explain the error, the likeliest first; none for a right picture."""
        if self.flat:
            colour = [int(np.median(plane)) for plane in self._rgb(self._planes[:, ::8, ::8])]
            name = (
                "black" if max(colour) <= _FLAT_CODES else f"all of one colour, RGB {tuple(colour)}"
            )
            return [Diagnosis("flat", f"the picture is {name}, and the source is not")]
        if self._right:
            return []
        judge, (layout, ports) = self._judge, self._view

        def settle(found: Layout) -> Layout:
            same = all(a.step == b.step for a, b in zip(found, layout, strict=True))
            return layout if same else judge._settled(found, self._source)

        found = self._found or layout
        if not self._found and self.psnr_db < _SOUND_DB:
            found = judge._locate(luma(self._planes, ports), luma(self._source))
        if _pixels(found, self._source) < _FEWEST_PIXELS:
            return []
        explained_db = min(_EXPLAINED_DB, self._allowed_db - 1)
        inquiry = Inquiry(
            judge._route(ports), self._planes, self._source, judge._chroma_step, explained_db
        )
        causes = inquiry.diagnose(self.psnr_db, found, judge._locate, settle)
        # Some rows of a slanted picture fit at any shift.
        return [] if [cause for cause, _ in causes] == ["shift"] and self._slant else causes

    @property
    def local_faults(self) -> list[Diagnosis]:
        """The tears, wrong rows and wrong columns. They are cheap to ask of every frame."""
        return []

    @property
    def wrong_rows(self) -> tuple[int, ...]:
        """The rows of `pictures` that `local_faults` names."""
        return ()

    @property
    def wrong_columns(self) -> tuple[int, ...]:
        """The columns of `pictures` that `local_faults` names."""
        return ()

    @property
    def possible_lateness(self) -> tuple[int, ...]:
        """The indices of all the originals that the picture fits about as well as the best."""
        return (self.frames_late,)

    @property
    def notes(self) -> list[str]:
        """What was found about the picture's scale, borders, crop, range, bits and lateness."""
        (rows, columns), ports = self._view
        found = [
            {0.5: f"doubled in {way}", 2: f"halved in {way}"}.get(axis.step)
            or f"scaled by {1 / axis.step:.3g} in {way}"
            for axis, way in ((rows, "height"), (columns, "width"))
            if axis.step != 1
        ]
        if rows.field is not None:
            found.append("made of one field")
        if self.share < 1:
            percent = int(100 * self.share)
            found.append(f"{f'only {percent}' if percent else 'less than 1'}% of the original")
        area = self._judge._area(self._source)
        borders = [
            f"{round(beyond / axis.step)} {side}"
            for axis, part, size, sides in zip(
                (rows, columns),
                area,
                self._judge._active(self._source),
                (("above", "below"), ("left", "right")),
                strict=True,
            )
            for beyond, side in zip(
                (-axis.start - part.start, axis.start + part.start + axis.size * axis.step - size),
                sides,
                strict=True,
            )
            if beyond > _slack(axis)
        ]
        if borders:
            found.append(f"inside a border ({', '.join(borders)})")
        notes = [f"the {columns.size}×{rows.size} picture is {' and '.join(found)}"] * bool(found)
        if not ports.matrix and ports != RGB:
            notes.append(f"the picture keeps the codes' range, with black at {ports.levels[0]}")
        if min(bits := self._judge._bits) < 8:
            notes.append("the PSNR allows for ports of {}, {} and {} bits".format(*bits))
        if self.frames_late:
            notes.append(
                f"the picture is {self.frames_late} frame{'s' * (self.frames_late > 1)} late"
            )
        return notes

    @cached_property
    def pictures(self) -> tuple[Picture, Picture]:
        """The two that were compared: the original in the picture's layout, and the picture."""
        expected = self._view.layout.resample(self._source)
        seen = self._judge._shown(self._planes, self._view, self._source.shape, expected)
        return np.dstack([*expected]), np.dstack([*self._rgb(seen)])

    @cached_property
    def where(self) -> str:
        """A sentence on where in the picture the error lies."""
        expected, seen = self.pictures
        errors = np.square(seen.astype(np.float32) - expected)
        if not (total := float(errors.sum(dtype=np.float64))):
            return "there is no error"
        if self._slant:
            way = f"{abs(self._slant):.2g} pixels further {'right' if self._slant > 0 else 'left'}"
            return f"the picture slants, as if its clock were not locked: each row is {way}"
        corner, plane = self._view.layout.covered(self._source.shape), errors.sum(axis=2)
        places = []
        for axis, name in enumerate(("row", "column")):
            sums = plane.sum(axis=1 - axis, dtype=np.float64) / total
            first, last = np.searchsorted(sums.cumsum(), [0.025, 0.975]).tolist()
            if last - first < 0.7 * len(sums):
                first, last = first + corner[axis].start, last + corner[axis].start
                places.append(f"{name}s {first} to {last}" if last > first else f"{name} {first}")
            elif sums[0::2].sum() > 0.9 or sums[1::2].sum() > 0.9:
                odd = (corner[axis].start + (sums[1::2].sum() > 0.9)) % 2
                places.append(f"the {'odd' if odd else 'even'} {name}s")
        shares = errors.sum(axis=(0, 1), dtype=np.float64) / total
        if shares.max() > 0.9:
            places.append(f"{'RGB'[shares.argmax()]} alone")
        if places:
            return f"most of the error lies in {', '.join(places)}"
        means = seen.mean(axis=(0, 1)) - expected.mean(axis=(0, 1))
        if np.square(means).sum() * plane.size > 0.6 * total:
            fault = "too bright" if means.min() > 0 else "too dark" if means.max() < 0 else "tinted"
            offsets = "{:+.0f}, {:+.0f} and {:+.0f}".format(*means)
            return f"the whole picture is {fault}, by {offsets} in R, G and B on average"
        grey = luma(np.moveaxis(expected, 2, 0))
        edges = np.abs(np.diff(grey, axis=1, prepend=grey[:, :1])) > 8
        edges |= np.abs(np.diff(grey, axis=0, prepend=grey[:1])) > 8
        if (share := float(plane[edges].sum()) / total) > max(0.6, 2.5 * edges.mean()):
            return f"{share:.0%} of the error lies at the picture's edges and in its fine detail"
        return "the error lies all over the picture"

    @cached_property
    def _slant(self) -> float:
        """The pixels by which each row is right of the one above, if most rows agree on that."""
        height, width, _ = self.pictures[0].shape
        rows = np.arange(0, height, 2 * max(1, height // 64))
        theirs, ours = (
            np.fft.rfft(np.diff(luma(np.moveaxis(each[rows], 2, 0))), 2 * width)
            for each in self.pictures
        )
        slips = np.fft.fftshift(np.fft.irfft(ours * theirs.conj()), axes=1).argmax(axis=1)
        if len(rows) < 8:
            return 0
        # Each pair of rows some way apart gives a line, and the one that most rows are on wins.
        first, second = np.triu_indices(len(rows), len(rows) // 8)
        slopes = (slips[second] - slips[first]) / (rows[second] - rows[first])
        lines = slips[first, np.newaxis] + slopes[:, np.newaxis] * (rows - rows[first, np.newaxis])
        on_line = np.abs(lines - slips) < 1
        on_line = on_line[on_line.sum(axis=1).argmax()]
        if 2 * on_line.sum() < len(rows):
            return 0
        slope = float(np.polyfit(rows[on_line], slips[on_line], 1)[0])
        return slope if abs(slope) * height >= _LEAST_SLANT else 0

    def _rgb(self, planes: Planes) -> Planes:
        return _coded(planes, self._view.ports, RGB)

    @cached_property
    def _allowed_db(self) -> float:
        """What the chip's format leaves a design that holds each chroma sample until the next."""
        return self._format_db(held=True)

    @cached_property
    def _right(self) -> bool:
        """It is as good as a typical converter and its format can give."""
        if min(self._judge._bits) < 8:
            # What is allowed for a narrow port also hides some of the converter's noise.
            return self.psnr_db > _RIGHT_DB + 6
        return self.psnr_db > _RIGHT_DB or self.psnr_db > self._format_db(held=False) - 1.5

    def _format_db(self, held: bool) -> float:
        if (step := self._judge._chroma_step) == 1:
            return math.inf
        video, rows = self._judge._codes, self._source[:, ::7]
        codes = mapped(RGB.to(video), rows)
        before, part = np.divmod(np.arange(rows.shape[2]), step)
        this, following = (codes[1:, :, ::step].take(before + n, 2, mode="clip") for n in (0, 1))
        codes[1:] = this if held else this + (following - this) * (part / step)
        errors = mapped(video.to(RGB), codes).clip(0, 255) - rows
        return decibels(float(np.square(errors).mean()) + _CONVERTER_NOISE)


def _slack(axis: Stretch) -> float:
    """By how many of the source's pixels a scaler's phase may move a picture."""
    return 0 if axis.step == 1 and axis.field is None else max(1.5, axis.step)


def _swing(planes: Planes) -> int:
    return max(int(plane.max()) - int(plane.min()) for plane in planes)


def _marked(planes: Planes) -> float:
    """The share of the pixels that have not the usual colour."""
    some = planes[:, ::7, ::3].reshape(3, -1)
    usual = np.median(some, axis=1, keepdims=True)
    return float((np.abs(some - usual) > _FLAT_CODES / 2).any(axis=0).mean())


def _pixels(layout: Layout, source: Planes) -> int:
    return math.prod(part.stop - part.start for part in layout.covered(source.shape))


def _coded(planes: Planes, coding: Coding, wanted: Coding) -> Planes:
    if coding == wanted:
        return planes
    return np.rint(mapped(coding.to(wanted), planes)).clip(0, 255).astype(np.uint8)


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
        wired_bits: Sequence[int] = (255, 255, 255),
    ) -> None:
        matrix = board.raster.standard.matrix if board else "bt601"
        self._codes, self._chroma_step = Coding.ycbcr(matrix), 1
        self._readings = [self._codes if ycbcr else RGB]
        self._bits, self._interlaced = tuple(bits), not board or board.raster.standard.interlaced
        self._place = (area, (board.raster.height, board.raster.width)) if board and area else None
        if board and board.raster.encoded:
            self._chroma_step = _COMPOSITE_CHROMA_STEP
        elif board:
            wiring = board.wiring
            self._codes = Coding(None if wiring.rgb else matrix, wiring.blanking, wiring.spans)
            self._chroma_step = max(
                1, max(board.format.steps, default=1) // board.raster.pixel_clocks
            )
            self._readings += [self._codes] * (wiring.rgb and not ycbcr)
        self._chroma_step = max(self._chroma_step, chroma_step)
        self._known: dict[tuple[int, ...], Comparison] = {}
        self._searches = self._late = 0
        self._sent: list[_Sent] = []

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
        area, or None. It is called only for a picture that looks suspect.
        """
        planes, woven = np.ascontiguousarray(planes), woven and self._interlaced
        kept = {id(each.picture): each for each in self._sent}
        self._sent = [kept.setdefault(id(picture), _Sent(picture)) for picture in originals]
        known = self._known.get(planes.shape)
        if known:
            result = self._best(planes, self._alternatives(known._view), woven, known.psnr_db - 0.5)
        else:
            plain = self._stretched(planes.shape[1:], self._sent[0].planes)
            result = self._best(planes, self._views(plain), woven)
        enough = min(_SOUND_DB, known.psnr_db - _LIKE_DB) if known else _SOUND_DB
        lost = result.psnr_db < enough and self._searches < _MOST_SEARCHES
        if lost and not result.flat and not result._right:
            self._searches += 1
            found = self._locate(luma(planes, result._view.ports), luma(result._source))
            if _pixels(layout := self._settled(found, result._source), result._source):
                located = self._best(planes, self._views(layout), woven, found=found)
                # A layout must suit the earlier frames too, or a frame that slips would pass.
                if not known or known.poor or self._suits(located._view, known):
                    self._known[planes.shape] = result = located
        elif not known and _swing(result._source) > _LIVELY_CODES and not result.flat:
            self._known[planes.shape] = result
        self._late = result.frames_late
        return result

    def _suits(self, view: _View, known: Comparison) -> bool:
        psnr_db = self._psnr_db(known._planes, view, _Sent.of(known._source))
        return psnr_db > min(_SOUND_DB, known.psnr_db - _LIKE_DB)

    def _views(self, layout: Layout) -> list[_View]:
        return [_View(layout, ports) for ports in self._readings]

    def _alternatives(self, view: _View) -> list[_View]:
        """A picture that is made of one field is made of the other in the next frame."""
        rows, columns = view.layout
        if rows.field is None:
            return [view]
        other = rows._replace(field=1 - rows.field)
        return [view, *(_View(Layout(other.moved(n), columns), view.ports) for n in (0, 1, -1))]

    def _best(
        self,
        planes: Planes,
        views: list[_View],
        woven: bool,
        enough_db: float = _RIGHT_DB,
        found: Layout | None = None,
    ) -> Comparison:
        """The best of each view of each frame, or the first that gives `enough_db`."""
        tried = []
        for late, sent in self._frames(woven):
            for view in views:
                psnr_db = self._psnr_db(planes, view, sent)
                tried.append(Comparison(psnr_db, late, self, planes, sent.planes, view, found))
                if psnr_db >= min(enough_db, _RIGHT_DB):
                    return tried[-1]
        return max(tried, key=lambda each: each.psnr_db)

    def _frames(self, woven: bool) -> Iterator[tuple[int, _Sent]]:
        """What a picture may show, and how late that is. Most designs stay as late as they were."""
        first = {sent: late for late, sent in reversed([*enumerate(self._sent)])}
        for sent, late in sorted(first.items(), key=lambda item: abs(item[1] - self._late)):
            yield late, sent
        for late, (later, earlier) in enumerate(pairwise(self._sent) if woven else ()):
            for parity in (0, 1) if later is not earlier else ():
                mixed = earlier.planes.copy()
                mixed[:, parity::2] = later.planes[:, parity::2]
                yield late, _Sent.of(mixed)

    def _psnr_db(self, planes: Planes, view: _View, sent: _Sent) -> float:
        if view.layout not in sent.shown:
            sent.shown[view.layout] = view.layout.resample(sent.planes)
        expected = sent.shown[view.layout]
        if not expected.size:
            return 0
        rows, columns = view.layout.covered(sent.planes.shape)
        corner = rows.start, columns.start
        if min(self._bits) < 8:
            planes, corner = self._shown(planes, view, sent.planes.shape, expected), (0, 0)
        to_rgb = view.ports.to(RGB).astype(np.float32)
        return decibels(_square_error(planes, *corner, to_rgb, expected) / expected.size)

    def _shown(
        self, planes: Planes, view: _View, shape: tuple[int, ...], expected: Planes
    ) -> Planes:
        """The part that shows the original. A narrow port is right if it truncates or rounds."""
        planes = planes[:, *view.layout.covered(shape)]
        if min(self._bits) >= 8:
            return planes
        last = (self._route(view.ports).cells - 1).astype(np.uint8).reshape(3, 1, 1)
        half = last - last // 2
        low, high = np.maximum(planes & ~last, half) - half, planes | last
        return np.asarray(np.minimum(np.maximum(_coded(expected, RGB, view.ports), low), high))

    def _route(self, ports: Coding) -> Route:
        return Route(self._codes, ports, self._bits)

    def _active(self, source: NDArray[np.generic]) -> tuple[int, ...]:
        return self._place[1] if self._place else source.shape[-2:]

    def _area(self, source: NDArray[np.generic]) -> tuple[slice, ...]:
        return self._place[0] if self._place else tuple(slice(0, n) for n in source.shape[-2:])

    def _stretched(self, shape: tuple[int, ...], source: Planes) -> Layout:
        top, left = (part.start for part in self._area(source))
        return Layout.stretched(shape, self._active(source)).moved(-top, -left)

    def _locate(self, seen: Plane, original: Plane) -> Layout:
        area = self._area(original)
        sent = np.zeros(self._active(original), np.float32)
        sent[area] = original
        return locate(seen, sent, self._interlaced).moved(-area[0].start, -area[1].start)

    def _settled(self, found: Layout, source: Planes) -> Layout:
        """Where a picture belongs. One with room for just the whole active area has one place."""
        plain = self._stretched((found.rows.size, found.columns.size), source)
        axes = [axis._replace(swapped=None) for axis in found]
        if all(abs(a.step - b.step) * a.size < 1 for a, b in zip(axes, plain, strict=True)):
            for number, (axis, home) in enumerate(zip(axes, plain, strict=True)):
                if abs(axis.start - home.start) > _slack(axis):
                    axes[number] = axis.moved(round(home.start - axis.start))
        return Layout(*axes)


@kernel
def _square_error(planes: Planes, top: int, left: int, to_rgb: Plane, expected: Planes) -> int:
    """Each channel has a loop of its own in 32 bits, which the compiler vectorises."""
    _, height, width = expected.shape
    total = 0
    for row in range(height):
        first, second = planes[0, top + row, left:], planes[1, top + row, left:]
        third = planes[2, top + row, left:]
        for channel in range(3):
            a, b, c, d = to_rgb[channel]
            wanted, part = expected[channel, row], np.uint32(0)
            for x in range(width):
                value = a * first[x] + b * second[x] + c * third[x] + (d + np.float32(0.5))
                value = min(max(value, np.float32(0)), np.float32(255))
                error = np.int32(np.int32(value) - np.int32(wanted[x]))
                part = np.uint32(part + np.uint32(error * error))
            total += int(part)
    return total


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
    for each in (picture, original):
        if each.dtype != np.uint8 or each.shape[2:] != (3,) or not each.size:
            raise InputError(
                "a picture is an array of uint8 with the shape (height, width, 3), "
                f"not {each.dtype} with {each.shape}"
            )
    if len(bits) != 3 or min(bits) < 1:
        raise InputError(f"bits must be three widths of 1 or more, not {bits}")
    return PictureJudge(board, bits=bits).compare(np.moveaxis(picture, 2, 0), [original])
