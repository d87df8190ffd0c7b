"""Mistakes in a picture's values, sought on a few hundred pixels where the source is smooth.

No slip, scaler or subsampled chroma disturbs those pixels. The search keeps several guesses at each
step, since the mistake that explains most alone need not be one of a pair.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._coding import Planes
from ._layout import Layout
from ._levels import level_mistakes
from ._mistakes import Mistake, Mistakes, Site, catalogue, count_in_bits, without
from ._thresholds import (
    BEAM_WIDTH,
    COMMON_GAINS,
    CONVERTER_COST,
    DELIVERED_LEVEL_LIMITS,
    DOUBTFUL_MISTAKE_PRICES,
    DRAWN_PIXELS,
    EXPLAINED_COST,
    FINALISTS,
    LARGE_COST,
    LEVEL_LIMITS,
    MISTAKE_PRICE,
    MOST_MISTAKES,
    PAIR_COST,
    ROUGHNESS_FLOOR,
    SCREENING_PIXELS,
    SMOOTH_PIXELS,
    TRIM_STEPS,
    TRIMMING_PIXELS,
)
from ._trial import Trial, Trim

_Indices = NDArray[np.intp]
#: Each common gain in all three channels, with no offset.
_COMMON_TRIMS = np.outer(COMMON_GAINS, [1, 1, 1, 0, 0, 0])
#: The steps by which each figure of a trim is moved. Of equally good ones, the first wins.
_TRIM_MOVES = np.array([0, -1, 1, -2, 2])


class Guess(NamedTuple):
    """Some mistakes, the converter's errors that suit them, and the mean size of what is left."""

    cost: float
    mistakes: Mistakes
    trim: Trim


def smooth_pixels(source: Planes, layout: Layout) -> tuple[_Indices, _Indices]:
    """Pixels of many colours, far from any edge, counted in the part that shows the source."""
    random = np.random.default_rng(0)
    covered = layout.covered(source.shape)
    rows, columns = (random.integers(part.start, part.stop, DRAWN_PIXELS) for part in covered)
    tops = layout.rows.centres()[rows].astype(np.intp)
    lefts = layout.columns.centres()[columns].astype(np.intp)
    roughness = _roughness(source, tops, lefts)
    smooth = np.argsort(roughness, kind="stable")[: len(rows) // 2]
    # The top five bits of each channel give a number for each colour.
    colours = (source[:, tops[smooth], lefts[smooth]].T >> 3) @ np.array([1024, 32, 1])
    by_colour = smooth[np.argsort(colours, kind="stable")]
    colours.sort()
    rank_in_colour = np.arange(len(colours)) - np.searchsorted(colours, colours) + 1
    # Each colour's smoothest pixel comes before any colour's second, unless it is far rougher.
    order = np.argsort(
        rank_in_colour * (roughness[by_colour] + ROUGHNESS_FLOOR) ** 2, kind="stable"
    )
    chosen = random.permutation(by_colour[order[:SMOOTH_PIXELS]])
    return rows[chosen] - covered[0].start, columns[chosen] - covered[1].start


def _roughness(source: Planes, tops: _Indices, lefts: _Indices) -> NDArray[np.int16]:
    """How much some pixels differ from their neighbours. The furthest neighbour counts half."""
    _, height, width = source.shape
    colours = source[:, tops, lefts].astype(np.int16)
    roughness = np.zeros(len(tops), np.int16)
    for down, across, divisor in ((0, 1, 1), (0, 2, 1), (0, 5, 2), (1, 0, 1), (2, 0, 1)):
        for way in (1, -1):
            rows = (tops + way * down).clip(0, height - 1)
            columns = (lefts + way * across).clip(0, width - 1)
            roughness += np.abs(source[:, rows, columns] - colours).max(axis=0) // divisor
    return roughness


class ValueSearch:
    """Seeks the mistakes that explain a `trial` of smooth pixels.

    If its codes are those that the chip `delivered`, smaller mistakes can be told.
    """

    def __init__(self, trial: Trial, delivered: bool) -> None:
        self._trial = trial
        self._limits = DELIVERED_LEVEL_LIMITS if delivered else LEVEL_LIMITS
        # What is allowed for a narrow port also hides most of the converter's noise.
        self._right_cost = MISTAKE_PRICE if delivered or trial.route.is_narrow else CONVERTER_COST
        self._screening = trial.first(SCREENING_PIXELS)
        self._trimming = trial.first(TRIMMING_PIXELS)

    @cached_property
    def faultless(self) -> Guess:
        """The guess that the design makes no mistake."""
        return self._trimmed(())

    def best(self) -> Guess:
        """The likeliest guess."""
        best = self._without_needless(self._from_catalogue())
        levels = self._with_levels(())
        if not best.mistakes:
            # The trim can mimic a small offset, which is beyond a converter's all the same.
            return levels if levels and levels.cost < best.cost * MISTAKE_PRICE else best
        rivals = [levels]
        if best.cost > CONVERTER_COST:
            # A tinted grey picture would pass for stuck chroma with wrong levels.
            rivals += [
                self._with_levels((mistake,))
                for mistake in best.mistakes
                if mistake.cause in ("channels_swapped", "matrix")
            ]
        # A mistake of the catalogue says more than a fitted line, so it wins a tie.
        better = [
            rival for rival in rivals if rival and _price(rival) * MISTAKE_PRICE < _price(best)
        ]
        return min(better, key=_price, default=best)

    def _with_levels(self, others: Mistakes) -> Guess | None:
        """The guess that adds a fitted gain and offset to the `others`, if any fit."""
        mistakes = level_mistakes(self._trial, self._limits, others)
        fitted = [self._trimmed((*others, mistake)) for mistake in mistakes]
        if not fitted:
            return None
        # Of two that fit alike, the first is that at the ports, which is easier to check.
        return fitted[-1] if fitted[-1].cost * MISTAKE_PRICE < fitted[0].cost else fitted[0]

    def _from_catalogue(self) -> Guess:
        """The best guess of a beam search, which adds one known mistake in each round."""
        best = self.faultless
        beam = [best]
        for count in range(1, MOST_MISTAKES + 1):
            if best.cost <= self._right_cost:
                break
            ranked = self._next_guesses(beam)
            if _price(ranked[0]) < _price(best):
                best = ranked[0]
            elif count > 1 or self.faultless.cost < PAIR_COST:
                break
            # The best guess of each kind, since a later entry replaces an earlier one.
            leaders = {_kind(guess.mistakes): guess for guess in reversed(ranked)}
            is_wide = count == 1 and best.cost > LARGE_COST
            beam = sorted(leaders.values(), key=_price)[: BEAM_WIDTH if is_wide else 1]
        return best

    def _next_guesses(self, beam: list[Guess]) -> list[Guess]:
        """The guesses with one mistake more than those of `beam`, the likeliest first."""
        ranked = sorted((guess for known in beam for guess in self._extended(known)), key=_price)
        leader = ranked[0]
        if len(leader.mistakes) == 2 and leader.cost > CONVERTER_COST:
            # The first of the pair was chosen without knowing of the second.
            second = leader._replace(mistakes=leader.mistakes[1:])
            return sorted(ranked + self._extended(second), key=_price)
        return ranked

    def _without_needless(self, best: Guess) -> Guess:
        """Drop each mistake that the others have made needless."""
        for mistake in best.mistakes:
            fewer = self._trimmed(without(best.mistakes, mistake))
            if _price(fewer) < _price(best):
                best = fewer
        return best

    @cached_property
    def _suspects(self) -> list[Mistake]:
        """The known mistakes, but for those that would hold a bit which is seen to change."""
        ones = np.bitwise_or.reduce(self._trial.seen, axis=1).tolist()
        zeros = np.bitwise_or.reduce(~self._trial.seen, axis=1).tolist()
        return [
            mistake
            for mistake in catalogue(self._trial.route)
            if not any(ones[port] & low or zeros[port] & high for port, low, high in mistake.stuck)
        ]

    def _extended(self, known: Guess) -> list[Guess]:
        """The best ways to add one mistake."""
        tried = [
            (*known.mistakes, mistake)
            for mistake in self._suspects
            if not any(_exclude_each_other(mistake, other) for other in known.mistakes)
        ]
        # A trim that was fitted to a large error means nothing.
        trims = _COMMON_TRIMS[1::2] if known.cost > LARGE_COST else np.array([known.trim])
        tried.sort(key=lambda mistakes: self._screening.costs(mistakes, trims).min())
        leaders = {_kind(mistakes): mistakes for mistakes in reversed(tried)}
        finalists = dict.fromkeys([*tried[:FINALISTS], *leaders.values()])
        return [self._trimmed(mistakes) for mistakes in finalists]

    def _trimmed(self, mistakes: Mistakes) -> Guess:
        """The guess of these mistakes, with the converter's errors that suit them best."""
        # A converter's three gains are much alike, so one gain for all is fitted first.
        trim = _COMMON_TRIMS[self._trimming.costs(mistakes, _COMMON_TRIMS).argmin()]
        for number, step in enumerate(TRIM_STEPS):
            trims = np.tile(trim, (len(_TRIM_MOVES), 1))
            trims[:, number] += _TRIM_MOVES * step
            trim = trims[self._trimming.costs(mistakes, trims).argmin()]
        [cost] = self._trial.costs(mistakes, trim[np.newaxis]).tolist()
        return Guess(cost, mistakes, tuple(trim.tolist()))


def _exclude_each_other(first: Mistake, second: Mistake) -> bool:
    """Whether no design can make both, since it has one matrix, one way to clip and one range."""
    if first.site is second.site and first.site in (Site.MATRIX, Site.CLIPPING):
        return True
    return first.sets_levels and second.sets_levels


def _price(guess: Guess) -> float:
    """The figure by which guesses are ranked: the cost, with a penalty for each mistake.

    The penalty is higher for mistakes that can fit noise, and where much error is left over.
    """
    in_codes = tuple(mistake for mistake in guess.mistakes if mistake.site is Site.CODES)
    count = len(guess.mistakes) + count_in_bits(in_codes)
    count += DOUBTFUL_MISTAKE_PRICES * max(0, count_in_bits(guess.mistakes) - 1)
    if guess.cost > EXPLAINED_COST:
        count += DOUBTFUL_MISTAKE_PRICES * max(0, len(guess.mistakes) - 1)
    return guess.cost * float(MISTAKE_PRICE**count)


def _kind(mistakes: Mistakes) -> tuple[str, Site]:
    return mistakes[-1].cause, mistakes[-1].site
