"""Rows and columns that are wrong, missing or late, in a picture that is otherwise right.

The sums of every frame show cheaply whether any line stands out. If one does, its pixels are
examined, since a scaler, a filter or subsampled chroma also leaves more error along an edge. A line
is wrong if its pixels are further off than the source's own contrast there could explain. It is
also wrong if it provably shows something else: one colour, or another line of the source.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from backporch_common.prose import counted, listed

from .._raster._colour import decibels
from ._candidates import Fit
from ._coding import Floats, Planes, luma
from ._diagnosis import Diagnosis
from ._layout import Layout, Stretch
from ._square_errors import Profile
from ._thresholds import (
    ALIKE_LINES_RATIO,
    BLACK_CODES,
    CALM_ERROR_RATIO,
    CALM_PERCENTILE,
    COARSE_CELL,
    COLOUR_FAULT_SHARE,
    DARK_CODES,
    DENSE_ROW_STEP,
    EDGE_LINES_SHARE,
    FAINT_CONTRAST_SHARE,
    FAINT_LINE_SHARE,
    FEWEST_EDGE_LINES,
    FEWEST_LINE_PIXELS,
    FILTER_REACH,
    FLAT_CODES,
    LATE_ROWS_RATIO,
    LINE_MATCH_RATIO,
    LINE_NEIGHBOURS,
    LINE_NOISE_CODES,
    LIVELY_CODES,
    MILD_OVERSHOOT,
    MOST_LINES_LISTED,
    MOST_MISSING_LINES,
    MOST_ROW_DELAY,
    MOST_WRONG_RUN,
    NEIGHBOUR_LINE_SHARE,
    SAME_COLOUR_CODES,
    SCATTERED_SHARE,
    SLIPPED_RATIO,
    SPAN_PERCENTILES,
    STANDOUT_NOISE,
    STANDOUT_RATIO,
    WRAPPED_CODES,
    WRONG_LINE_SHARE,
    WRONG_LINE_SPAN,
)

_Mask = NDArray[np.bool_]


class LineKind(IntEnum):
    """The lines of a picture, numbered as its dimensions are."""

    ROWS = 0
    COLUMNS = 1

    @property
    def cause(self) -> str:
        return self.name.lower()

    @property
    def unit(self) -> str:
        return self.cause.removesuffix("s")


class LineFault(NamedTuple):
    """Some wrong or missing lines, and a sentence on them."""

    axis: LineKind
    #: The lines to mark, counted in the part of the picture that shows the original.
    lines: tuple[int, ...]
    text: str

    @property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis(self.axis.cause, self.text)


class Overlap(NamedTuple):
    """The part of a picture that shows the original. All its planes are R, G and B."""

    #: What the design was given, as far as that is known, and what the source sent.
    expected: Planes
    original: Planes
    #: What the ports gave, and the same as near to `expected` as their missing bits allow.
    raw: Planes
    seen: Planes
    layout: Layout
    #: The picture's row and column at which this part starts.
    corner: tuple[int, int]
    #: For rows and for columns, whether the picture has more than the active area.
    has_border: tuple[bool, ...]


@dataclass
class LineScreen:
    """A cheap test of whether a picture's lines need examining.

    A sharp edge stands out in every frame. The screen knows which lines have stood out and were
    right, so that they are not examined again and again.
    """

    #: The latest picture whose lines were examined and found right.
    cleared: Fit | None = None
    #: For rows and for columns, the most by which a right line has stood out.
    most_cleared: tuple[float, ...] = (0.0, 0.0)

    def is_suspect(self, fit: Fit) -> bool:
        return any(self._stands_out(fit, axis) for axis in LineKind)

    def learn_from(self, fit: Fit) -> None:
        """Remember a picture that has been examined and has no wrong line."""
        most = [max(self.most_cleared[axis], _excess(fit.errors[axis]).max()) for axis in LineKind]
        self.cleared = fit
        self.most_cleared = tuple(most)

    def _stands_out(self, fit: Fit, axis: LineKind) -> bool:
        errors = fit.errors[axis]
        cleared = self.cleared
        if cleared and cleared.view == fit.view and cleared.candidate == fit.candidate:
            has_grown = errors > STANDOUT_RATIO * cleared.errors[axis] + STANDOUT_NOISE
            return bool(has_grown.any() and _excess(errors)[has_grown].any())
        return bool(_excess(errors).max() > STANDOUT_RATIO * self.most_cleared[axis])


def _excess(errors: Profile) -> Profile:
    """The amount by which each line's error stands out from that of its neighbours, or else 0."""
    padded = np.pad(errors.astype(np.float32), LINE_NEIGHBOURS, mode="reflect")
    windows = np.sort(sliding_window_view(padded, 2 * LINE_NEIGHBOURS + 1))
    usual = windows[:, LINE_NEIGHBOURS]
    return np.asarray(np.maximum(errors - STANDOUT_RATIO * usual - STANDOUT_NOISE, 0))


def alternates(errors: Profile) -> bool:
    """Whether the odd rows have far more error than the even ones, or the other way round."""
    if len(errors) < 2:
        return False
    better, worse = sorted([errors[0::2].mean(), errors[1::2].mean()])
    return bool(worse > STANDOUT_RATIO * better + STANDOUT_NOISE)


def find_missing_lines(layout: Layout, original: tuple[int, ...]) -> Iterator[LineFault]:
    """The lines that a picture lacks, if it is not scaled and lacks only one or two."""
    for axis, stretch, length in zip(LineKind, layout, original[-2:], strict=True):
        first = max(0, round(stretch.start))
        last = max(0, length - round(stretch.start) - stretch.size)
        is_short = stretch.size < length and first + last <= MOST_MISSING_LINES
        if stretch.step != 1 or not is_short:
            continue
        ends = {"first": (first, 0), "last": (last, length - first - last - 1)}
        for end, (count, beside) in ends.items():
            if count:
                lost = f"{axis.unit} is" if count == 1 else f"{count} {axis.cause} are"
                size = f"the picture has {stretch.size} {axis.cause}, and the original {length}"
                yield LineFault(axis, (beside,), f"the {end} {lost} missing: {size}")


def find_late_rows(overlap: Overlap, right_db: float) -> LineFault | None:
    """The fault in which every second row is shifted, if moving those rows back mends them."""
    errors = [_shifted_error(overlap, slice(parity, None, 2), 0, 0) for parity in (0, 1)]
    parity = int(np.argmax(errors))
    rows = slice(parity, None, 2)
    delays = [delay for size in range(1, MOST_ROW_DELAY + 1) for delay in (size, -size)]
    mended = {delay: _shifted_error(overlap, rows, 0, delay) for delay in delays}
    delay = min(mended, key=mended.__getitem__)
    is_mended = mended[delay] < min(
        errors[parity] / LATE_ROWS_RATIO, LATE_ROWS_RATIO * errors[1 - parity] + STANDOUT_NOISE
    )
    if not is_mended or decibels(mended[delay]) < right_db:
        return None
    which = "odd" if (overlap.corner[0] + parity) % 2 else "even"
    way = "right" if delay > 0 else "left"
    lines = tuple(range(overlap.seen.shape[1])[rows])
    return LineFault(
        LineKind.ROWS, lines, f"the {which} rows are {counted(abs(delay), 'pixel')} too far {way}"
    )


def _shifted_error(overlap: Overlap, rows: slice, down: int, right: int) -> float:
    """The mean square error of some rows, if they are taken to have slipped so far."""
    _, height, width = overlap.raw.shape
    margin = MOST_ROW_DELAY
    chosen = np.arange(height)[rows]
    chosen = chosen[(chosen > 0) & (chosen < height - 1)][::DENSE_ROW_STEP]
    seen = overlap.raw[:, chosen, margin : width - margin].astype(np.float32)
    errors = seen - overlap.expected[:, chosen - down, margin - right : width - margin - right]
    return float(np.square(errors).mean())


def can_examine(overlap: Overlap) -> bool:
    return bool(min(overlap.seen.shape[1:]) >= FEWEST_LINE_PIXELS)


def find_wrong_lines(overlap: Overlap, chroma_step: int, right_db: float) -> list[LineFault]:
    """The wrong rows and columns, provided that the rest of the picture has `right_db`."""
    if _has_slipped(overlap):
        return []
    errors = np.abs(overlap.seen.astype(np.int16) - overlap.expected)
    pixels = _wrong_pixels(overlap, errors.max(axis=0), chroma_step)
    found = {axis: _wrong_along(axis, overlap, pixels) for axis in LineKind}
    rest = np.square(errors, dtype=np.float32).mean(axis=0)
    for axis, lines in found.items():
        rest = np.delete(rest, list(lines), axis)
    if not rest.size or decibels(float(rest.mean())) < right_db:
        return []
    return [
        LineFault(axis, tuple(lines), _lines_text(axis, lines, overlap.corner[axis]))
        for axis, lines in found.items()
        if lines
    ]


def _has_slipped(overlap: Overlap) -> bool:
    """Whether the whole picture fits better a pixel away. That alone makes its edges wrong."""
    everywhere = slice(None)
    ways = ((0, 1), (0, -1), (1, 0), (-1, 0))
    moved = min(_shifted_error(overlap, everywhere, down, right) for down, right in ways)
    return moved < SLIPPED_RATIO * _shifted_error(overlap, everywhere, 0, 0)


class _WrongPixels(NamedTuple):
    """How wrong each pixel of a picture is."""

    #: The largest error among each pixel's channels.
    errors: NDArray[np.int16]
    #: The pixels that are wrong unless the design has a filter, and those that no filter explains.
    faint: _Mask
    gross: _Mask
    #: The design is right at edges too, so it has no filter.
    is_sharp: bool

    def along(self, axis: LineKind) -> "_WrongPixels":
        """The same pixels, turned so that the lines of `axis` are the rows."""
        if axis is LineKind.ROWS:
            return self
        return _WrongPixels(self.errors.T, self.faint.T, self.gross.T, self.is_sharp)


def _wrong_pixels(overlap: Overlap, errors: NDArray[np.int16], chroma_step: int) -> _WrongPixels:
    contrast = local_contrast(overlap.expected, overlap.layout, chroma_step)
    noise = _noise(overlap.expected, errors, contrast)
    differs = errors > noise
    if _is_exact_but_for_rows(overlap, differs, contrast):
        gross = differs & (errors < WRAPPED_CODES)
        gross &= ~_in_wrong_colours(overlap.expected, gross)
        return _WrongPixels(errors, differs, gross, is_sharp=True)
    faint = errors > noise + contrast * np.float32(FAINT_CONTRAST_SHARE)
    is_sharp = _is_sharp(overlap, faint)
    gross = (errors > noise + contrast) & (errors < WRAPPED_CODES)
    # The analog path may darken a picture where it meets black, and a design's filter may also
    # overshoot there.
    for edge in _black_edges(overlap):
        expected = overlap.expected[:, *edge]
        brighter = luma(overlap.seen[:, *edge]) - luma(expected)
        overshoot = expected.max(axis=0) * (MILD_OVERSHOOT if is_sharp else 1)
        gross[edge] &= brighter > noise[edge] + contrast[edge] + overshoot
    gross &= ~_in_wrong_colours(overlap.expected, gross)
    return _WrongPixels(errors, faint, gross, is_sharp)


def _is_exact_but_for_rows(overlap: Overlap, differs: _Mask, contrast: NDArray[np.int16]) -> bool:
    """Whether only a few rows differ at all, so that the contrast in them excuses nothing.

    The same does not hold for columns, since subsampled chroma may spoil a single coloured edge.
    """
    if (differs.mean(axis=0) > FAINT_LINE_SHARE).any() or not _is_sharp(overlap, differs):
        return False
    return bool((contrast[~differs] > LIVELY_CODES).sum() > differs.sum())


def _black_edges(overlap: Overlap) -> Iterator[tuple[slice, slice]]:
    """The strips that lie beside the blanking, or beside black rows above and below."""
    across = _reach(overlap.layout.columns, MOST_WRONG_RUN)
    yield np.s_[:, :across]
    yield np.s_[:, -across:]
    if overlap.corner[0]:
        down = _reach(overlap.layout.rows, MOST_WRONG_RUN)
        yield np.s_[:down, :]
        yield np.s_[-down:, :]


def _is_sharp(overlap: Overlap, faint: _Mask) -> bool:
    """Whether the `faint` pixels lie in so few lines that no filter can be to blame for them."""
    if np.abs(overlap.raw.astype(np.int16) - overlap.seen).max() >= COARSE_CELL:
        # So few bits would hide a filter.
        return False
    rows = faint.mean(axis=1) > FAINT_LINE_SHARE
    columns = faint.mean(axis=0) > FAINT_LINE_SHARE
    scattered = faint[~rows][:, ~columns].sum()
    is_confined = scattered <= SCATTERED_SHARE * (faint.sum() - scattered)
    return bool(is_confined and rows.sum() + columns.sum() <= MOST_WRONG_RUN)


def _noise(expected: Planes, errors: NDArray[np.int16], contrast: NDArray[np.int16]) -> Floats:
    """The error that each pixel may have, going by the calmer half of the picture.

    It grows with the brightness, since a converter's gain is not exact.
    """
    brightness = expected.max(axis=0).astype(np.float32)
    some = slice(None, None, DENSE_ROW_STEP)
    calm = contrast[some] <= np.median(contrast[some])
    calm_errors = errors[some][calm]
    beyond_rounding = np.maximum(calm_errors - 1, 0)
    gain_errors = beyond_rounding / np.maximum(brightness[some][calm], DARK_CODES)
    gain = np.percentile(gain_errors, CALM_PERCENTILE)
    floor = LINE_NOISE_CODES + CALM_ERROR_RATIO * np.percentile(calm_errors, CALM_PERCENTILE)
    return np.asarray(np.float32(floor) + np.float32(gain) * brightness, np.float32)


def _reach(stretch: Stretch, source_pixels: int) -> int:
    """How many of the picture's pixels a filter over some of the source's may spread."""
    return int(np.ceil(source_pixels / min(1, stretch.step)))


def local_contrast(planes: Planes, layout: Layout, chroma_step: int) -> NDArray[np.int16]:
    """The widest range that any channel has around each pixel, as far as a filter may reach."""
    down = _reach(layout.rows, FILTER_REACH)
    across = _reach(layout.columns, FILTER_REACH + chroma_step - 1)
    _, height, width = planes.shape
    padded = np.pad(planes, [(0, 0), (down, down), (across, across)], mode="edge")
    extremes = []
    for extreme in (np.maximum, np.minimum):
        tall = reduce(extreme, (padded[:, top : top + height] for top in range(2 * down + 1)))
        wide = reduce(extreme, (tall[:, :, left : left + width] for left in range(2 * across + 1)))
        extremes.append(wide)
    highest, lowest = extremes
    return np.asarray((highest - lowest).max(axis=0), np.int16)


def _in_wrong_colours(expected: Planes, wrong: _Mask) -> _Mask:
    """The pixels whose colour is also wrong away from the suspect lines, or is found only in them.

    A mistake in the values makes a line stand out if the line has a colour of its own.
    """
    # The top three bits of each channel give 512 colours.
    red, green, blue = (expected >> 5).astype(np.int16)
    colours = (red << 6) | (green << 3) | blue
    rows = wrong.mean(axis=1) < WRONG_LINE_SHARE
    columns = wrong.mean(axis=0) < WRONG_LINE_SHARE
    elsewhere = rows[:, np.newaxis] & columns
    counts = np.bincount(colours[elsewhere], minlength=512)
    wrong_counts = np.bincount(colours[elsewhere & wrong], minlength=512)
    return np.asarray((wrong_counts >= COLOUR_FAULT_SHARE * counts)[colours])


def _wrong_along(axis: LineKind, overlap: Overlap, pixels: _WrongPixels) -> dict[int, str]:
    """Each wrong row, or each wrong column, with what it shows if that is known."""
    raw = np.moveaxis(overlap.raw, 1 + axis, 0)
    expected = np.moveaxis(overlap.expected, 1 + axis, 0)
    pixels = pixels.along(axis)
    stretch = overlap.layout[axis]
    found = dict.fromkeys(_grossly_wrong(pixels), "")
    # Only in an exact copy is it a fault to show a neighbouring line.
    is_exact = pixels.is_sharp and stretch.is_plain
    nearest = 1 if is_exact else 1 + _reach(stretch, MOST_ROW_DELAY)
    for line in {*found, *_isolated(pixels.faint, pixels.errors, FAINT_LINE_SHARE)}:
        shown = _what_it_shows(raw[line], expected, line, nearest)
        if axis is LineKind.ROWS and _repeats_its_only_neighbour(raw, line):
            # A deinterlacer has nothing else to fill its outermost row with.
            found.pop(line, None)
            continue
        # In a pattern that repeats, a filter can make one line look like another.
        if shown and (shown.colour or is_exact or pixels.gross[line].mean() > FAINT_LINE_SHARE):
            found[line] = _shown_text(shown, axis, overlap.corner[axis])
    judged = _judged_lines(stretch, len(raw), overlap.has_border[axis])
    return {
        line: found[line]
        for line in sorted(found)
        if line in judged and not _is_truer_than_expected(overlap, axis, line)
    }


def _is_truer_than_expected(overlap: Overlap, axis: LineKind, line: int) -> bool:
    """Whether a line is nearer to the original than our own reading of the chip's codes is.

    Our receiver blends the last column's chroma with the blanking, and a design need not.
    """
    original = overlap.original.take(line, 1 + axis).astype(np.int16)
    seen_error = np.abs(overlap.seen.take(line, 1 + axis) - original).mean()
    expected_error = np.abs(overlap.expected.take(line, 1 + axis) - original).mean()
    return bool(seen_error < expected_error)


def _repeats_its_only_neighbour(lines: Planes, line: int) -> bool:
    """Whether a line is the first or the last, has some detail, and copies the line beside it."""
    if line not in (0, len(lines) - 1) or np.ptp(lines[line], axis=1).max() <= FLAT_CODES:
        return False
    neighbour = 1 if line == 0 else line - 1
    return np.array_equal(lines[line], lines[neighbour])


def _grossly_wrong(pixels: _WrongPixels) -> list[int]:
    """The rows with many grossly wrong pixels all along them, unless such pixels are everywhere."""
    gross = pixels.gross
    lines = []
    for line in _isolated(gross, pixels.errors, WRONG_LINE_SHARE):
        first, last = np.percentile(np.flatnonzero(gross[line]), SPAN_PERCENTILES)
        if last - first > WRONG_LINE_SPAN * gross.shape[1]:
            lines.append(line)
    scattered = np.delete(gross, lines, axis=0)[:, gross.mean(axis=0) < WRONG_LINE_SHARE]
    return lines if scattered.sum() < SCATTERED_SHARE * gross[lines].sum() else []


def _judged_lines(stretch: Stretch, count: int, has_border: bool) -> range:
    """The lines that can be blamed, which leaves out a margin at each end.

    Scalers and deinterlacers differ in how they end, and a border may crop a little.
    """
    margin = 0 if stretch.is_plain else max(FEWEST_EDGE_LINES, round(EDGE_LINES_SHARE * count))
    if has_border:
        margin = max(margin, MOST_WRONG_RUN)
    return range(margin, count - margin)


def _isolated(wrong: _Mask, errors: NDArray[np.int16], least_share: float) -> list[int]:
    """The rows with enough `wrong` pixels, in thin runs between rows that are better."""
    shares = wrong.mean(axis=1)
    sizes = errors.mean(axis=1)
    found = []
    for run in _runs(np.flatnonzero(shares > least_share)):
        if not 0 < len(run) <= MOST_WRONG_RUN:
            continue
        around = range(max(0, run[0] - FILTER_REACH), min(len(shares), run[-1] + FILTER_REACH + 1))
        beside = [line for line in around if line not in run]
        has_more_pixels = shares[beside].max() < NEIGHBOUR_LINE_SHARE * shares[run].max()
        # The rim of a wide filter's halo has less error than the lines nearer to the edge.
        if has_more_pixels and sizes[beside].max() < sizes[run].max():
            found += run
    return found


def _runs(numbers: NDArray[np.intp]) -> list[list[int]]:
    """Rising `numbers`, split wherever one is left out."""
    return [run.tolist() for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)]


class _Shown(NamedTuple):
    """What a wrong line shows: one colour, or another line of the source."""

    colour: tuple[int, ...] | None = None
    line: int | None = None


def _what_it_shows(seen: Planes, expected: Planes, line: int, nearest: int) -> _Shown | None:
    """What the line that was `seen` shows in place of its own content, or None if that is unclear.

    `expected` has all the lines. To show one that is closer to `line` than `nearest` is no fault.
    """
    misses = np.square(expected - seen.astype(np.float32)).mean(axis=(1, 2))
    own = misses[max(0, line - nearest + 1) : line + nearest].min()
    if np.ptp(seen, axis=1).max() <= SAME_COLOUR_CODES:
        colour = tuple(int(level) for level in np.median(seen, axis=1))
        # A flat line of the source that has another colour shows a mistake in the values.
        is_black = max(colour) <= BLACK_CODES
        if is_black or np.ptp(expected[line], axis=1).max() > FLAT_CODES:
            return _Shown(colour=colour) if own > SAME_COLOUR_CODES**2 else None
    if LINE_MATCH_RATIO * misses.min() >= own:
        return None
    # Of several lines that are alike, none can be named.
    alike = np.flatnonzero(misses <= ALIKE_LINES_RATIO * misses.min() + STANDOUT_NOISE)
    return _Shown(line=int(alike[0]) if len(alike) == 1 else None)


def _shown_text(shown: _Shown, axis: LineKind, start: int) -> str:
    if shown.colour:
        return "black" if max(shown.colour) <= BLACK_CODES else f"all of RGB {shown.colour}"
    if shown.line is None:
        return f"a copy of another {axis.unit}"
    return f"a copy of {axis.unit} {start + shown.line}"


def _lines_text(axis: LineKind, lines: dict[int, str], start: int) -> str:
    """A sentence such as "row 479 is black", or "columns 0 to 3 and 8 are wrong"."""
    runs = _runs(np.array(list(lines)) + start)
    names = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    if len(names) > MOST_LINES_LISTED:
        further = sum(len(run) for run in runs[MOST_LINES_LISTED:])
        names = [*names[:MOST_LINES_LISTED], f"{further} more"]
    contents = set(lines.values())
    content = contents.pop() if len(contents) == 1 else ""
    if len(lines) == 1:
        subject = f"{axis.unit} {names[0]} is"
    else:
        subject = f"{axis.cause} {listed(names)} are"
    return f"{subject} {content or 'wrong'}, and the other {axis.cause} are right"
