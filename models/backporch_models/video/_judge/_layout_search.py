"""Finds the layout of a design's picture, by comparing its luma with the source's.

The rows and the columns are fitted separately. For the rows, a table says how unlike each seen row
is to each of the source's rows. A scale and an offset are a straight line through that table, and
the line with the least error wins.

A table needs the other direction to be roughly right. So the two directions are fitted in turn,
first on broad bands and then on single lines. The plainest layout is kept unless another is much
better, since a picture of bars fits at any height.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._jit import inline_kernel, kernel
from ._coding import Floats
from ._layout import Filter, Layout, Stretch
from ._thresholds import (
    BAND_LINES,
    BAND_ROUNDS,
    BETTER_FIT,
    BORDER_CODES,
    COARSE_BANDS,
    DOUBT_BANDS,
    DOUBT_SHARE,
    FINE_BANDS,
    FINE_REACHES,
    FIT_NOISE,
    FOUND_MISFIT,
    FURTHER_DENOMINATORS,
    INVERTED_CORRELATION,
    LEAST_CORRELATION,
    LEAST_OVERLAP,
    MOST_BORDER_MISFIT,
    MOST_STEP,
    MOST_STEP_DRIFT,
    MUCH_BETTER_FIT,
    SIMPLE_DENOMINATORS,
    WIDEST_WINDOW_CELL,
    WINDOW_BAND_ROUNDS,
    WINDOW_CELLS,
    WINDOW_STEPS,
)

_Numbers = NDArray[np.float64]

#: The scales that are tried, 2% apart.
_STEPS = np.geomspace(1 / MOST_STEP, MOST_STEP, 181)
#: The offsets from a guess that refine it, and the phases of a scaler, the smallest first.
_OUTWARDS = np.array(sorted(np.linspace(-1, 1, 17), key=abs))
_PHASES = np.array(sorted(np.arange(-96, 97) / 64, key=abs))


def locate(seen: Floats, source: Floats, interlaced: bool) -> Layout:
    """The layout in which the luma `source` is most like the luma `seen`."""
    best = Layout.stretched(seen.shape, source.shape)
    if _correlation(seen, source, best) < INVERTED_CORRELATION:
        seen = 255 - seen
    plain_misfit = _misfit(seen, source, best)
    if seen.shape == source.shape:
        rivals = [_misfit(seen, source, layout) for layout in _nearby(best, interlaced)]
        if plain_misfit < MUCH_BETTER_FIT * min(rivals):
            return best  # No small change helps, so there is no need for a search.
    least = MUCH_BETTER_FIT * plain_misfit
    for guess, band_counts in _guesses(seen, source):
        found = _refined(seen, source, guess, band_counts, interlaced)
        misfit = _misfit(seen, source, found)
        # A layout that differs only in its filter or its phase need not be much better.
        handicap = MUCH_BETTER_FIT if all(map(_is_near, found, best)) else 1
        if misfit * handicap < least and _correlation(seen, source, found) > LEAST_CORRELATION:
            best = found
            least = misfit
        if least < FOUND_MISFIT:
            break
    return best


def _nearby(plain: Layout, interlaced: bool) -> Iterator[Layout]:
    """The layouts that differ least from the `plain` one."""
    for way in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        yield plain.moved(*way)
    for parity in (0, 1):
        yield plain.with_fields_swapped(parity)
    if interlaced:
        yield plain._replace(rows=plain.rows._replace(filter=Filter.BLEND))


def _refined(
    seen: Floats, source: Floats, guess: Layout, band_counts: tuple[int, ...], interlaced: bool
) -> Layout:
    """Fit the columns and the rows in turn, once for each of `band_counts`."""
    rows, columns = guess
    for count in band_counts:
        is_fine = count == FINE_BANDS
        columns = _fit_axis(*_strips(seen.T, source.T, rows, count), is_fine, interlaced=False)
        rows = _fit_axis(*_strips(seen, source, columns, count), is_fine, interlaced)
    return Layout(rows, columns)


def _correlation(seen: Floats, source: Floats, layout: Layout) -> float:
    """The correlation of the two, where they overlap."""
    ours, theirs = _strips(seen, source, layout.columns, FINE_BANDS)
    part = layout.rows.covered(len(source))
    if part.stop == part.start:
        return 0
    ours = ours[part]
    theirs = layout.rows.resample(theirs, 0, part)
    covariance = ((ours - ours.mean()) * (theirs - theirs.mean())).mean()
    return float(covariance / (ours.std() * theirs.std() + 1))


def _is_near(axis: Stretch, other: Stretch) -> bool:
    """Whether the two differ only as two scalers of one ratio do."""
    ends = axis.centres()[[0, -1]] - other.centres()[[0, -1]]
    return bool(np.abs(ends).max() < 1) and (axis.step != 1 or axis == other)


def _guesses(seen: Floats, source: Floats) -> Iterator[tuple[Layout, tuple[int, ...]]]:
    """Layouts to start from, each with the numbers of bands in which to refine it."""
    axes = []
    for size, ours, theirs in zip(seen.shape, _content(seen), _content(source), strict=True):
        step = len(theirs) / len(ours)
        axes.append(Stretch(size, theirs.start - ours.start * step, step))
    yield Layout(*axes), BAND_ROUNDS
    if seen.shape != source.shape:
        windows = [_window(seen, source, *steps) for steps in product(WINDOW_STEPS, repeat=2)]
        yield min(windows, key=lambda layout: _misfit(seen, source, layout)), WINDOW_BAND_ROUNDS


def _content(plane: Floats) -> list[range]:
    """The rows and the columns inside any flat border."""
    marked = np.abs(plane - plane[0, 0]) > BORDER_CODES
    found = [np.flatnonzero(marked.any(axis=axis)) for axis in (1, 0)]
    return [range(lines[0], lines[-1] + 1) if len(lines) else range(1) for lines in found]


def _window(seen: Floats, source: Floats, down: float, across: float) -> Layout:
    """The best layout with these steps, among all in which the pictures overlap almost fully."""
    cell = min(WIDEST_WINDOW_CELL, min(seen.shape) // WINDOW_CELLS)
    cell = max(2, cell - cell % 2)  # An even cell is a whole number of pixels at each step.
    ours = _shrunk(_shrunk(seen, int(cell / down)).T, int(cell / across)).T.astype(np.float64)
    theirs = _shrunk(_shrunk(source, cell).T, cell).T[::-1, ::-1].astype(np.float64)
    # The transform is fastest for sizes with small factors.
    padded = tuple(16 * math.ceil(length / 16) for length in np.add(ours.shape, theirs.shape))
    our_area = np.ones_like(ours)
    their_area = np.ones_like(theirs)

    def correlate(*pairs: tuple[_Numbers, _Numbers]) -> _Numbers:
        spectra = [np.fft.rfft2(one, padded) * np.fft.rfft2(other, padded) for one, other in pairs]
        return np.fft.irfft2(np.sum(spectra, axis=0), padded)

    # The sum of (ours - theirs)² at every offset, with the square multiplied out.
    errors = correlate((ours**2, their_area), (our_area, theirs**2), (-2 * ours, theirs))
    overlap = correlate((our_area, their_area))
    means = np.where(overlap >= LEAST_OVERLAP * overlap.max(), errors / overlap.clip(1), np.inf)
    top, left = (np.array(theirs.shape) - 1 - np.unravel_index(means.argmin(), padded)) * cell
    return Layout(Stretch(len(seen), float(top), down), Stretch(seen.shape[1], float(left), across))


def _shrunk(lines: Floats, count: int) -> Floats:
    """The mean of each `count` rows."""
    count = min(count, len(lines))
    whole = len(lines) // count
    means: Floats = lines[: whole * count].reshape(whole, count, -1).mean(axis=1)
    return means


def _strips(seen: Floats, source: Floats, other: Stretch, bands: int) -> tuple[Floats, Floats]:
    """Both pictures, each reduced to the same few bands of columns, which `other` lines up."""
    part = other.covered(source.shape[1])
    width = part.stop - part.start
    if not width:
        return seen[:, :1], source[:, :1]
    # Bands are means of a few lines each, and the finest are single lines.
    is_fine = bands == FINE_BANDS
    # An odd stride takes both fields.
    stride = max(1, width // (FINE_BANDS if is_fine else BAND_LINES)) | 1
    part = slice(part.start + stride // 2, part.stop, stride)
    ours = seen[:, part]
    theirs = np.asarray(other.resample(source, 1, part), np.float32)
    count = 1 if is_fine else max(1, ours.shape[1] // bands)
    return _shrunk(ours.T, count).T, _shrunk(theirs.T, count).T


def _misfit(seen: Floats, source: Floats, layout: Layout) -> float:
    """The mean size of the error, which a few wrong lines cannot swamp."""
    strips = _strips(seen, source, layout.columns, FINE_BANDS)
    sides = _border_misfit(seen[::8].T, layout.columns, source.shape[1])
    return _line_misfit(*strips, layout.rows) + sides


def _line_misfit(seen: Floats, source: Floats, axis: Stretch) -> float:
    part = axis.covered(len(source))
    if part.stop == part.start:
        return math.inf
    errors = np.abs(seen[part] - axis.resample(source, 0, part)).mean()
    return float(errors) + _border_misfit(seen, axis, len(source)) + FIT_NOISE


def _border_misfit(lines: Floats, axis: Stretch, length: int) -> float:
    """The misfit of the lines beyond the source, where a border should be."""
    inside = Stretch(axis.size, axis.start, axis.step).covered(length)
    if inside.stop - inside.start == axis.size:
        return 0
    errors = np.sqrt(_unlike_a_border(lines))
    errors[inside] = 0
    return float(errors.clip(max=MOST_BORDER_MISFIT).mean())


def _unlike_a_border(lines: Floats) -> Floats:
    """Each line's mean square error against a border, which is black or of the corner's colour."""
    unlike_black = np.square(lines).mean(axis=1)
    unlike_corner = np.square(lines - lines[0, 0]).mean(axis=1)
    return np.asarray(np.minimum(unlike_black, unlike_corner))


class _Table(NamedTuple):
    """Mean square errors: of each seen line against each of the source's, and against a border."""

    errors: Floats
    border: Floats
    #: The error of each of the source's lines against the next.
    gaps: Floats

    @classmethod
    def of(cls, seen: Floats, source: Floats) -> "_Table":
        gaps = np.square(np.diff(source, axis=0, append=source[-1:])).mean(axis=1)
        # Values around 0 keep the precision in the difference of large sums.
        ours = seen - np.float32(128)
        theirs = source - np.float32(128)
        errors = ours * (-2 / ours.shape[1]) @ theirs.T
        errors += np.square(ours).mean(axis=1)[:, np.newaxis]
        errors += np.square(theirs).mean(axis=1)
        return cls(errors, _unlike_a_border(seen), gaps)


def _fit_axis(seen: Floats, source: Floats, is_fine: bool, interlaced: bool) -> Stretch:
    """How the rows of `source` became those of `seen`."""
    size = len(seen)
    length = len(source)
    middle, step, doubt = _coarse_line(seen, source)
    table = _Table.of(seen, source)
    reaches = (doubt, *FINE_REACHES) if is_fine else (doubt,)
    for reach in reaches:
        offsets = reach * _OUTWARDS
        middle, step = _best_line(table, middle + offsets, step + 2 * offsets / size, linear=True)
    found = Stretch(size, middle - size * step / 2, step, Filter.LINEAR)
    if not is_fine:
        return found
    plain = Stretch(size, 0, length / size)
    best = plain
    least = _line_misfit(seen, source, plain)
    for axis in _candidates(table, found, length, interlaced):
        misfit = _line_misfit(seen, source, axis)
        leaves_plain = best is plain and not _is_near(axis, plain)
        if misfit < least * (MUCH_BETTER_FIT if leaves_plain else BETTER_FIT):
            best = axis
            least = misfit
    return best


def _coarse_line(seen: Floats, source: Floats) -> tuple[float, float, float]:
    """A first fit on broad bands: the picture's middle in the source, the step, and their doubt."""
    size = len(seen)
    length = len(source)
    our_band = max(1, size // COARSE_BANDS)
    their_band = max(1, length // COARSE_BANDS)
    table = _Table.of(_shrunk(seen, our_band), _shrunk(source, their_band))
    # The likeliest lines come first, so that the others can be given up early.
    offsets = np.arange(length // their_band + 1) / 2
    middles = length / their_band / 2 + np.column_stack([offsets, -offsets]).ravel()
    steps = _STEPS[np.abs(np.log(_STEPS * size / length)).argsort()]
    middle, step = _best_line(table, middles, steps * our_band / their_band, linear=True)
    step *= their_band / our_band
    middle = middle * their_band + size % our_band * step / 2
    return middle, step, DOUBT_BANDS * their_band + DOUBT_SHARE * size * step


def _candidates(table: _Table, found: Stretch, length: int, interlaced: bool) -> Iterator[Stretch]:
    """What real scalers do near the line that was `found`, the plainest first."""
    size = found.size
    middle = found.start + size * found.step / 2
    exact = Fraction(found.step)
    simple = [float(exact.limit_denominator(most)) for most in SIMPLE_DENOMINATORS]
    further = [float(exact.limit_denominator(most)) for most in FURTHER_DENOMINATORS]
    for step in dict.fromkeys([*simple, length / size, *further, found.step]):
        if not step or abs(step - found.step) * size >= MOST_STEP_DRIFT:
            continue
        rough = Stretch(size, middle - size * step / 2, step)
        if step == 1:
            yield from _unscaled(rough, interlaced)
            return
        yield from _scalers(table, rough)
        if interlaced:
            yield from _field_scalers(rough)


def _unscaled(rough: Stretch, interlaced: bool) -> Iterator[Stretch]:
    """Copies, and what deinterlacers make of them."""
    size = rough.size
    starts = sorted(range(round(rough.start) - 1, round(rough.start) + 2), key=abs)
    for start in starts:
        yield Stretch(size, start)
    if not interlaced:
        return
    for start, parity in product(starts, (0, 1)):
        yield Stretch(size, start, swapped=parity)
        yield Stretch(size, start, field=parity)
        yield Stretch(size, start, 1, Filter.LINEAR, parity)
        yield Stretch(size, start + 0.5 - parity, 1, Filter.LINEAR, parity)
    for start in starts:
        yield Stretch(size, start + 0.5, 1, Filter.LINEAR)
        yield Stretch(size, start, 1, Filter.BLEND)


def _scalers(table: _Table, rough: Stretch) -> Iterator[Stretch]:
    """Each filter, at the phase that suits it best."""
    half = rough.size * rough.step / 2
    middles = round(rough.start) + _PHASES + half
    steps = np.array([rough.step])
    middle, _ = _best_line(table, middles, steps, linear=False)
    yield rough._replace(start=middle - half)
    middle, _ = _best_line(table, middles, steps, linear=True)
    for kind in (Filter.LINEAR, Filter.MEAN, Filter.BOX, Filter.SMOOTH, Filter.CUBIC):
        yield rough._replace(start=middle - half, filter=kind)


def _field_scalers(rough: Stretch) -> Iterator[Stretch]:
    """Scalers that show one field, or both in the wrong order."""
    for kind, parity, offset in product((Filter.NEAREST, Filter.LINEAR), (0, 1), (0, -0.5, 0.5)):
        start = round(2 * (rough.start + 0.5 - parity)) / 2 + offset
        yield rough._replace(start=start, filter=kind, field=parity)
    if rough.step < 1:
        for offset, parity in product((0, -1, 1), (0, 1)):
            yield rough._replace(start=round(rough.start) + offset, swapped=parity)


@kernel
def _best_line(
    table: _Table, middles: _Numbers, steps: _Numbers, linear: bool
) -> tuple[float, float]:
    """The best pair of one of `middles` and one of `steps`.

    A middle is the place in the source that the middle of the picture shows. With `linear`, a seen
    line may be a blend of two of the source's.
    """
    size = len(table.errors)
    best = (middles[0], steps[0])
    least = np.inf
    for step in steps:
        for middle in middles:
            total = 0.0
            for line in range(size):
                centre = middle + (line + 0.5 - size / 2) * step + 1e-6
                total += math.sqrt(max(_line_error(table, line, centre, linear), 0) + FIT_NOISE)
                if total >= least:
                    break
            if total < least:
                best = (middle, step)
                least = total
    return best


@inline_kernel
def _line_error(table: _Table, line: int, centre: float, linear: bool) -> float:
    """The error of a seen `line` against the source at `centre`."""
    length = table.errors.shape[1]
    if not 0 <= centre < length:
        return np.float64(table.border[line])
    if not linear or not 0.5 <= centre < length - 0.5:
        return np.float64(table.errors[line, int(centre)])
    before = int(centre - 0.5)
    part = centre - 0.5 - before
    mean = table.errors[line, before] * (1 - part) + table.errors[line, before + 1] * part
    # The square error against a blend is the blend of the two square errors, less this term.
    return np.float64(mean - part * (1 - part) * table.gaps[before])
