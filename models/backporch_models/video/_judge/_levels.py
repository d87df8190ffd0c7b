"""A plain gain and offset in each channel, fitted to the pixels that were seen."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from backporch_common.prose import listed

from ._coding import Coding, Floats, mapped
from ._diagnosis import with_verb
from ._mistakes import Imitation, Mistake, Mistakes, Site, scaling
from ._thresholds import (
    CLIPPING_MARGIN,
    FEWEST_LEVEL_PIXELS,
    FITTED_PERCENTILE,
    LEAST_LEVEL_SPREAD,
    LEVEL_GAINS,
    MOST_BEND,
    NEAR_BLACK_CODES,
    SPREAD_PERCENTILES,
    LevelLimits,
)
from ._trial import Trial


class _Line(NamedTuple):
    """A straight line from a channel's right values to those seen, counted from its black code."""

    gain: float
    offset: float
    #: How near to black the pixels come. The offset is extrapolated over that distance.
    nearest: float


def level_mistakes(trial: Trial, limits: LevelLimits, others: Mistakes) -> Iterator[Mistake]:
    """The gains and offsets that fit, at the ports and in the codes, if they exceed `limits`.

    They come on top of `others`, none of which may be a mistake in the bits.
    """
    route = trial.route
    # A narrow port that truncates stands for the middle of its cell.
    cells = route.coarseness[:, np.newaxis]
    seen = ((trial.seen & -cells) + (cells - 1) / 2).astype(np.float32)
    margin = cells * CLIPPING_MARGIN
    unclipped = (trial.seen >= margin) & (trial.seen < 256 - margin)
    # A narrow port may as well round, which is half a cell higher.
    limits = limits._replace(offset=limits.offset + (int(cells.max()) - 1) / 2)
    expected = mapped(Imitation.of(route, others).affine, trial.codes)
    lines = [
        _fitted(expected[channel, kept] - level, seen[channel, kept] - level)
        for channel, (kept, level) in enumerate(zip(unclipped, route.ports.levels, strict=True))
    ]
    yield from _as_mistake(lines, Site.PORTS, route.ports, limits)
    if route.has_matrix and not others:
        kept = unclipped.all(axis=0)
        seen = mapped(route.ports.to(route.codes), seen)
        lines = [
            _fitted(trial.codes[channel, kept] - level, seen[channel, kept] - level)
            for channel, level in enumerate(route.codes.levels)
        ]
        yield from _as_mistake(lines, Site.CODES, route.codes, limits)


def bend(trial: Trial, mistakes: Mistakes) -> float:
    """How far the error that `mistakes` leave follows a curve of the codes, as a deviation.

    A gamma on a dull picture is nearly a gain and an offset, and only this tells them apart.
    """
    kept = ((trial.seen > 0) & (trial.seen < 255)).all(axis=0)
    model = Imitation.of(trial.route, mistakes)
    if not mistakes or model.wraps or trial.route.is_narrow or kept.sum() < FEWEST_LEVEL_PIXELS:
        return 0
    codes = trial.codes[:, kept].astype(np.float64)
    errors = (trial.seen[:, kept] - mapped(model.affine, codes)).T
    linear = [np.ones(len(errors)), *(codes / 128 - 1)]
    products = [first * second for first, second in combinations_with_replacement(linear, 2)]
    fits = []
    for terms in (np.column_stack(linear), np.column_stack(products)):
        weights, *_ = np.linalg.lstsq(terms, errors)
        fits.append(terms @ weights)
    return float((fits[1] - fits[0]).std())


def _fitted(expected: Floats, seen: Floats) -> _Line | None:
    """The straight line through the pixels, or None if they lie on a curve, as with a gamma."""
    if len(expected) < FEWEST_LEVEL_PIXELS:
        return None
    nearest = float(np.abs(expected).min())
    if np.ptp(np.percentile(expected, SPREAD_PERCENTILES)) < LEAST_LEVEL_SPREAD:
        return _Line(1, float(np.median(seen - expected)), nearest)
    straight = np.polyfit(expected, seen, 1)
    # The second fit leaves out the pixels that an edge or a stray line has spoilt.
    misses = np.abs(np.polyval(straight, expected) - seen)
    kept = misses <= np.percentile(misses, FITTED_PERCENTILE)
    # With `full`, NumPy does not warn of a fit to only a few distinct values.
    straight, *_ = np.polyfit(expected[kept], seen[kept], 1, full=True)
    curve, *_ = np.polyfit(expected, seen, 3, full=True)
    departure = np.polyval(curve, expected) - np.polyval(straight, expected)
    least_gain, most_gain = LEVEL_GAINS
    if departure.std() > MOST_BEND or not least_gain < straight[0] < most_gain:
        return None
    return _Line(float(straight[0]), float(straight[1]), nearest)


def _as_mistake(
    fits: list[_Line | None], site: Site, coding: Coding, limits: LevelLimits
) -> Iterator[Mistake]:
    """Yield one mistake if every channel has a line, and some line is beyond the `limits`."""
    lines = [line for line in fits if line]
    if len(lines) < 3:
        return
    gains, offsets, nearest = np.array(lines).T
    wrong_gains = np.flatnonzero(np.abs(gains - 1) > limits.gain)
    doubt = limits.gain * np.maximum(nearest - NEAR_BLACK_CODES, 0)
    wrong_offsets = np.flatnonzero(np.abs(offsets) > limits.offset + doubt)
    clauses = []
    if len(wrong_gains):
        subject = with_verb([coding.names[channel] for channel in wrong_gains])
        clauses.append(f"{subject} multiplied by {_figures(gains[wrong_gains], '.2f')}")
    if len(wrong_offsets):
        subject = with_verb([coding.names[channel] for channel in wrong_offsets])
        clauses.append(f"{subject} offset by {_figures(offsets[wrong_offsets], '+.0f')}")
    if clauses:
        affine = scaling([0, 1, 2], gains, offsets + (1 - gains) * coding.levels)
        yield Mistake("levels", "; ".join(clauses), site, affine)


def _figures(values: Floats, style: str) -> str:
    texts = [format(value, style) for value in values]
    return texts[0] if len(set(texts)) == 1 else listed(texts)
