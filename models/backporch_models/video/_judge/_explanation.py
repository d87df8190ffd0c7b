"""Why a design's picture is wrong: each explanation is tested by how much of the error it removes.

The source is put through a model of the design with some mistakes in it, and held against what was
seen. Mistakes in the values are sought first, on smooth pixels. Slips, delays and wrap-around show
at edges, and are sought on the whole picture. Nothing is named unless the explanation leaves about
the error of a right design.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._raster._colour import decibels
from ._coding import Coding, Floats, Planes, Route, luma, mapped, recoded, rounded
from ._diagnosis import Diagnosis, counted, listed, with_verb
from ._layout import Filter, Layout, Stretch
from ._levels import bend
from ._mistakes import (
    NO_FAULT,
    WRAPAROUND,
    Imitation,
    Mistake,
    Mistakes,
    count_in_bits,
    without,
)
from ._place import local_contrast
from ._setup import PictureSetup
from ._thresholds import (
    BEND_SHARE,
    COARSE_CELL,
    DELAY_MARGIN_DB,
    EXPLAINED_COST,
    FAINT_CONTRAST_SHARE,
    FEW_ROWS_STEP,
    FLAT_CODES,
    HIGHEST_DB,
    LEAST_GAIN_DB,
    LEAST_LEVELS_GAIN_DB,
    LEAST_VALUE_GAIN_DB,
    LEVEL_LIMITS,
    MOST_CHROMA_DELAY,
    MOST_LEFT_BEND,
    PROVEN_COST,
    SLIP_MARGIN_DB,
    SOME_ROWS_STEP,
    SURE_COST_RATIO,
    SURE_GAIN_DB,
    WRAP_DB,
    WRAP_ERROR,
    WRAP_NOISE,
    WRAPPED_SHARE,
)
from ._trial import NO_TRIM, Trial, Trim
from ._values import ValueSearch, smooth_pixels

#: The pixels by which Cb and Cr are right of Y'.
_Delays = tuple[float, float]
_NO_DELAYS = (0.0, 0.0)


class Explanation(NamedTuple):
    """An account of all that the design did."""

    layout: Layout
    mistakes: Mistakes = ()
    delays: _Delays = _NO_DELAYS
    trim: Trim = NO_TRIM
    #: The mean size of the error that the mistakes leave on smooth pixels, and that without them.
    cost: float = 1
    faultless_cost: float = 1


class _Claim(NamedTuple):
    """One mistake of an explanation, and the explanation `without` it."""

    cause: str
    text: str
    without: Explanation
    least_gain_db: float = LEAST_GAIN_DB


@dataclass(frozen=True, eq=False)
class Evidence:
    """The ports' values that were `seen`, and the `source` in the coding `source_coding`."""

    setup: PictureSetup
    route: Route
    seen: Planes
    source: Planes
    source_coding: Coding
    #: The source is what the chip delivered, and so has the converter's errors in it.
    is_delivered: bool
    _figures: dict[tuple[Explanation, bool], float] = field(default_factory=dict)

    def left_db(self, explanation: Explanation, counts_trim: bool = False) -> float:
        """The PSNR that is left if `explanation` is true."""
        key = (explanation, counts_trim)
        if key not in self._figures:
            step = _row_step(explanation.mistakes)
            self._figures[key] = self.sampled_db(explanation, step, counts_trim)
        return self._figures[key]

    def sampled_db(self, explanation: Explanation, row_step: int, counts_trim: bool) -> float:
        """The same on every so many rows."""
        layout = explanation.layout
        rows, columns = layout.covered(self.source.shape)
        rows = slice(rows.start, rows.stop, row_step)
        seen = self.seen[:, rows, columns].reshape(3, -1)
        if not seen.size:
            return 0
        codes = self.codes_shown(layout, rows, explanation.delays)
        trial = Trial(self.route, codes.reshape(3, -1), seen)
        mean_square = trial.mean_square(explanation.mistakes, explanation.trim, counts_trim)
        return min(decibels(mean_square), HIGHEST_DB)

    def codes_shown(self, layout: Layout, rows: slice, delays: _Delays) -> Floats:
        """The chip's codes behind some of the picture's `rows`, where those show the source."""
        lines = layout.rows.resample(self.source, 1, rows)
        coding = self.source_coding
        if any(delays):
            video = Coding.ycbcr(self.route.codes.matrix or self.route.ports.matrix or "bt601")
            lines = _delayed(mapped(coding.to(video), lines), delays)
            coding = video
        columns = layout.columns.covered(self.source.shape[2])
        return mapped(coding.to(self.route.codes), layout.columns.resample(lines, 2, columns))


def _row_step(mistakes: Mistakes) -> int:
    """A few wrapped pixels can hold most of the error, but a search of bits is slow."""
    if count_in_bits(mistakes):
        return FEW_ROWS_STEP
    return SOME_ROWS_STEP if without(mistakes, WRAPAROUND) else 1


def _delayed(video: Floats, delays: _Delays) -> Floats:
    for channel, delay in enumerate(delays, start=1):
        late = Stretch(video.shape[2], -delay, filter=Filter.LINEAR)
        video[channel] = late.resample(video[channel], 1, slice(None))
    return video


def explain(evidence: Evidence, found: Layout, right_db: float) -> Explanation:
    """The best account of a picture that was `found` in some layout.

    `right_db` is the least PSNR that a right design would have.
    """
    best = _in_values(evidence, found, right_db)
    if best.mistakes and evidence.left_db(best) < right_db:
        # The mistakes may have misled the search for the layout.
        again = _located_again(evidence, best.mistakes)
        second = best if again == found else _in_values(evidence, again, right_db)
        if evidence.left_db(second) > evidence.left_db(best) + LEAST_GAIN_DB:
            best = second
    best = _with_delays(evidence, _with_slip(evidence, best))
    return _with_wraparound(evidence, best, right_db)


def is_proven(evidence: Evidence, explanation: Explanation, right_db: float) -> bool:
    """Whether `explanation` leaves about the error of a right design, which has `right_db`."""
    if evidence.left_db(explanation) < right_db:
        return False
    is_clear = explanation.faultless_cost > explanation.cost * SURE_COST_RATIO
    only_wraps = explanation.mistakes == (WRAPAROUND,)
    if only_wraps and not is_clear and not _looks_wrapped(evidence, explanation.layout):
        return False
    if _has_weak_levels(evidence, explanation):
        return False
    # Edges may hide a wrong curve from the PSNR, but not from the smooth pixels.
    trial = _smooth_trial(evidence, explanation.layout, explanation.delays)
    [cost] = trial.costs(explanation.mistakes, np.array([explanation.trim])).tolist()
    if count_in_bits(explanation.mistakes):
        is_clear = explanation.faultless_cost > cost * SURE_COST_RATIO**2
        return bool(cost <= (EXPLAINED_COST if is_clear else PROVEN_COST))
    most_bend = max(MOST_LEFT_BEND, BEND_SHARE * explanation.faultless_cost)
    return bool(cost <= PROVEN_COST) and bend(trial, explanation.mistakes) <= most_bend


def _has_weak_levels(evidence: Evidence, explanation: Explanation) -> bool:
    """Whether a fitted gain and offset mend little, although no edges dominate the error."""
    if evidence.setup.chroma_step > 1 or not all(axis.is_plain for axis in explanation.layout):
        return False
    others = tuple(mistake for mistake in explanation.mistakes if mistake.cause != "levels")
    if others == explanation.mistakes:
        return False
    with_db = evidence.left_db(explanation, counts_trim=True)
    without_db = evidence.left_db(explanation._replace(mistakes=others), counts_trim=True)
    return with_db < without_db + LEAST_LEVELS_GAIN_DB


def _smooth_trial(evidence: Evidence, layout: Layout, delays: _Delays = _NO_DELAYS) -> Trial:
    rows, columns = smooth_pixels(evidence.source, layout)
    covered = layout.covered(evidence.source.shape)
    codes = evidence.codes_shown(layout, covered[0], delays)
    seen = evidence.seen[:, *covered]
    return Trial(evidence.route, codes[:, rows, columns], seen[:, rows, columns])


def proven_causes(
    evidence: Evidence, explanation: Explanation, home: Layout, psnr_db: float, source_db: float
) -> list[Diagnosis]:
    """The mistakes without which `explanation` is clearly worse, the gravest first.

    The picture belongs at `home`, where it has `psnr_db`. The evidence's source has `source_db`
    against the original, and a mended picture would keep that error.
    """
    claims = [
        *_value_claims(explanation),
        *_place_claims(explanation, home, evidence.setup.chroma_step),
    ]
    gains = [evidence.left_db(explanation) - evidence.left_db(claim.without) for claim in claims]
    ranked = sorted(zip(gains, claims, strict=True), key=lambda pair: -pair[0])
    proven = [claim for gain_db, claim in ranked if gain_db > claim.least_gain_db]
    if not proven:
        return []
    mended = {1: "without that", 2: "with both mended"}.get(len(proven), "with all mended")
    left_db = evidence.left_db(explanation, counts_trim=True)
    left_db = -10 * math.log10(10 ** (-left_db / 10) + 10 ** (-source_db / 10))
    figures = f"{psnr_db:.1f} dB, and {figure_of(max(left_db, psnr_db))} {mended}"
    return [Diagnosis(claim.cause, f"{claim.text}: {figures}") for claim in proven]


def figure_of(mended_db: float) -> str:
    return "no error" if mended_db > HIGHEST_DB - 1 else f"{mended_db:.1f} dB"


def _in_values(evidence: Evidence, layout: Layout, right_db: float) -> Explanation:
    """The mistakes that smooth pixels show."""
    search = ValueSearch(_smooth_trial(evidence, layout), evidence.is_delivered)
    best = search.best()
    faultless = search.faultless
    found = Explanation(layout, best.mistakes, _NO_DELAYS, best.trim, best.cost, faultless.cost)
    if best.cost <= EXPLAINED_COST or not best.mistakes:
        return found
    # Enough mistakes can be made to fit a part of any error. But a slip or a delay may have spoilt
    # the smooth pixels too, or the layout may be wrong.
    if faultless.cost > best.cost * SURE_COST_RATIO**2:
        return found
    mended_db = evidence.left_db(_with_delays(evidence, _with_slip(evidence, found)))
    if mended_db > max(right_db, evidence.left_db(Explanation(layout)) + SURE_GAIN_DB):
        return found
    return Explanation(layout, (), _NO_DELAYS, faultless.trim, faultless.cost, faultless.cost)


def _located_again(evidence: Evidence, mistakes: Mistakes) -> Layout:
    """The layout of the clearest port, against what `mistakes` would make of the source there."""
    rows = evidence.seen[:, ::FEW_ROWS_STEP].astype(np.float32)
    noise = np.abs(np.diff(rows)).mean(axis=(1, 2)) + 1
    port = int(np.argmax(rows.std(axis=(1, 2)) / noise))
    model = Imitation.of(evidence.route, mistakes)
    ideal = recoded(evidence.source, evidence.source_coding, evidence.route.codes)
    codes = np.array([table[plane] for table, plane in zip(model.before, ideal, strict=True)])
    wanted = model.after[port][rounded(mapped(model.affine, codes)[port])]
    return evidence.setup.locate(evidence.seen[port].astype(np.float32), wanted.astype(np.float32))


def _likeliest(
    evidence: Evidence, usual: list[Explanation], odd: list[Explanation], margin_db: float
) -> Explanation:
    """The best of the `odd` explanations if it beats all the `usual` ones, or else the first."""

    def figure(explanation: Explanation) -> float:
        return evidence.sampled_db(explanation, FEW_ROWS_STEP, counts_trim=False)

    best = max(odd, key=figure)
    return best if figure(best) > max(map(figure, usual)) + margin_db else usual[0]


def _with_slip(evidence: Evidence, explanation: Explanation) -> Explanation:
    """With a small slip that a mistake in the values hid from the search for the layout."""
    if not explanation.mistakes:
        return explanation
    layout = explanation.layout
    slips = [layout.moved(*way) for step in (1, -1, 2, -2) for way in ((0, step), (step, 0))]
    slips += [layout.with_fields_swapped(parity) for parity in (0, 1)]
    slipped = [explanation._replace(layout=slip) for slip in slips]
    return _likeliest(evidence, [explanation], slipped, SLIP_MARGIN_DB)


def _with_delays(evidence: Evidence, explanation: Explanation) -> Explanation:
    """With the delay of both chroma channels, or of one alone, if there is any."""

    def delayed(delays: list[_Delays]) -> list[Explanation]:
        return [explanation._replace(delays=pair) for pair in dict.fromkeys(delays)]

    step = evidence.setup.chroma_step
    # Chroma that is held until its next sample is late by nature.
    held = (step - 1) / 2
    usual = delayed([_NO_DELAYS, (held, held)])
    first_tries = (-1.0, 1.0, step // 2 + 1.0)
    tried = [(delay, delay) for delay in first_tries]
    tried += [pair for delay in first_tries for pair in ((delay, 0.0), (0.0, delay))]
    hint = sum(_likeliest(evidence, usual, delayed(tried), margin_db=0).delays)
    if not hint:
        return usual[0]
    further = [float(np.sign(hint)) * pixels for pixels in range(1, MOST_CHROMA_DELAY + 1)]
    both = delayed([(delay, delay) for delay in further])
    alone = delayed([pair for delay in further for pair in ((delay, 0.0), (0.0, delay))])
    best = _likeliest(evidence, usual, both, DELAY_MARGIN_DB)
    return _likeliest(evidence, [best, *usual], alone, DELAY_MARGIN_DB)


def _with_wraparound(evidence: Evidence, explanation: Explanation, right_db: float) -> Explanation:
    mistakes = explanation.mistakes
    if WRAPAROUND in mistakes or not (mistakes or _looks_wrapped(evidence, explanation.layout)):
        return explanation
    wrapping = explanation._replace(mistakes=(*mistakes, WRAPAROUND))
    gain_db = evidence.left_db(wrapping) - evidence.left_db(explanation)
    # Another mistake's errors at edges can pass for some wrap-around.
    least_db = SURE_GAIN_DB if count_in_bits(mistakes) else LEAST_GAIN_DB + WRAP_DB * len(mistakes)
    if gain_db <= least_db:
        return explanation
    wrapping = _with_delays(evidence, wrapping)
    return wrapping if evidence.left_db(wrapping) > right_db - WRAP_DB else explanation


def _looks_wrapped(evidence: Evidence, layout: Layout) -> bool:
    """Whether there are gross errors, and nearly all of them are of just the whole range."""
    route = evidence.route
    if route.ports.matrix or route.coarseness.max() >= COARSE_CELL:
        return False
    shown = layout.resample(evidence.source)
    expected = mapped(evidence.source_coding.to(route.ports), shown)
    seen = evidence.seen[:, *layout.covered(evidence.source.shape)]
    errors = np.abs(seen - expected)
    gross = errors.max(axis=0) > WRAP_ERROR
    if not gross.any() or _is_painted(seen[:, gross], expected[:, gross]):
        return False
    allowed = _edge_errors(rounded(expected), layout, evidence.setup.chroma_step)[gross]
    allowed += WRAP_NOISE + route.coarseness.max()
    gain_error = 0 if evidence.is_delivered else LEVEL_LIMITS.gain
    # Each channel of such a pixel has either wrapped or is right.
    misses = np.minimum(errors[:, gross], np.abs(256 - errors[:, gross]))
    fits = misses < allowed + gain_error * expected[:, gross]
    return bool(fits.all(axis=0).mean() > WRAPPED_SHARE)


def _is_painted(seen: Planes, expected: Floats) -> bool:
    """Whether pixels of many colours have all become one, as under a cursor."""
    return not np.ptp(seen, axis=1).any() and bool(np.ptp(expected, axis=1).max() > FLAT_CODES)


def _edge_errors(expected: Planes, layout: Layout, chroma_step: int) -> Floats:
    """The error that a scaler or subsampled chroma may leave in each pixel of an RGB picture."""
    contrast = local_contrast(expected, layout, chroma_step).astype(np.float32)
    if not (layout.rows.is_plain and layout.columns.is_plain):
        return contrast
    contrast *= FAINT_CONTRAST_SHARE
    if chroma_step > 1:
        # Half of each colour difference fits into a byte.
        differences = rounded(128 + (expected - luma(expected)) / 2)
        contrast += 2 * local_contrast(differences, layout, chroma_step)
    return contrast


def _value_claims(explanation: Explanation) -> Iterator[_Claim]:
    for mistake in explanation.mistakes:
        if mistake.cause == NO_FAULT:
            continue
        others = explanation._replace(mistakes=without(explanation.mistakes, mistake))
        yield _Claim(mistake.cause, mistake.text, others, _least_gain_db(mistake, explanation))


def _least_gain_db(mistake: Mistake, explanation: Explanation) -> float:
    """What smooth pixels have shown clearly need hardly show in a PSNR that edges dominate."""
    is_clear = explanation.faultless_cost > explanation.cost * SURE_COST_RATIO
    if mistake.cause == "levels" or (is_clear and mistake is not WRAPAROUND):
        return LEAST_VALUE_GAIN_DB
    return LEAST_GAIN_DB


def slip(found: Layout, home: Layout) -> tuple[int, int]:
    """The picture's rows and pixels by which it is `found` below and right of its `home`."""
    down, right = (
        round((there.start - here.start) / here.step)
        for here, there in zip(found, home, strict=True)
    )
    return down, right


def slip_text(down: int, right: int) -> str:
    slips = []
    if right:
        slips.append(f"{counted(right, 'pixel')} too far {'right' if right > 0 else 'left'}")
    if down:
        slips.append(f"{counted(down, 'row')} too far {'down' if down > 0 else 'up'}")
    return listed(slips)


def _place_claims(explanation: Explanation, home: Layout, chroma_step: int) -> Iterator[_Claim]:
    layout = explanation.layout
    rows, columns = layout
    down, right = slip(layout, home)
    if rows.swapped is not None:
        unswapped = explanation._replace(layout=layout.with_fields_swapped(None))
        yield _Claim("field_order", "the two fields are swapped", unswapped)
    if any(explanation.delays):
        names = [
            name for name, delay in zip(("Cb", "Cr"), explanation.delays, strict=True) if delay
        ]
        late = round(max(explanation.delays, key=abs) / columns.step)
        in_step = explanation._replace(delays=_NO_DELAYS)
        text = _delay_text(names, late, "Y'")
        if right and len(names) == 2 and 0 <= (right + late) * columns.step <= chroma_step // 2:
            # Only Y' has moved, so the picture has not.
            text = _delay_text(["Y'"], right, "Cb and Cr")
            in_step = in_step._replace(layout=Layout(rows, home.columns))
            right = 0
        yield _Claim("chroma_delay", text, in_step)
    if down or right:
        back = explanation._replace(layout=layout.moved(down * rows.step, right * columns.step))
        yield _Claim("shift", f"the picture is {slip_text(down, right)}", back)


def _delay_text(names: list[str], pixels: int, others: str) -> str:
    way = "behind" if pixels > 0 else "ahead of"
    return f"{with_verb(names)} {counted(pixels, 'pixel')} {way} {others}"
