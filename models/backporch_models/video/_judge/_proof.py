"""Decides which mistakes of an explanation may be named.

Nothing is named unless the whole explanation leaves about the error of a right design. Each mistake
in it is then named only if the explanation is worse without that mistake.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from backporch_common.prose import counted

from ._diagnosis import Diagnosis, psnr_text, with_verb
from ._evidence import NO_DELAYS, Evidence, Explanation, looks_wrapped, smooth_trial
from ._layout import Layout, Slip
from ._levels import bend
from ._mistakes import NO_FAULT, WRAPAROUND, Mistake, count_in_bits, without
from ._thresholds import (
    BEND_SHARE,
    EXPLAINED_COST,
    LEAST_GAIN_DB,
    LEAST_LEVELS_GAIN_DB,
    LEAST_VALUE_GAIN_DB,
    MOST_LEFT_BEND,
    PROVEN_COST,
    SURE_COST_RATIO,
    VERY_SURE_COST_RATIO,
)


class _Claim(NamedTuple):
    """A mistake that an explanation blames, and the explanation `without` that mistake."""

    cause: str
    text: str
    without: Explanation
    #: The mistake is named only if the explanation is better with it by this much.
    least_gain_db: float = LEAST_GAIN_DB
    #: The slip of a claim that the picture is shifted.
    slip: Slip | None = None


class ProvenCause(NamedTuple):
    diagnosis: Diagnosis
    #: The slip of a picture that is shifted.
    slip: Slip | None


def is_proven(evidence: Evidence, explanation: Explanation, right_db: float) -> bool:
    """Whether `explanation` leaves about the error of a right design, which has `right_db`."""
    if evidence.left_db(explanation) < right_db:
        return False
    only_wraps = explanation.mistakes == (WRAPAROUND,)
    if (
        only_wraps
        and not _is_clear(explanation)
        and not looks_wrapped(evidence, explanation.layout)
    ):
        return False
    if _has_weak_levels(evidence, explanation):
        return False
    # Edges may hide a wrong curve from the PSNR, but not from the smooth pixels.
    trial = smooth_trial(evidence, explanation.layout, explanation.delays)
    [cost] = trial.costs(explanation.mistakes, np.array([explanation.trim])).tolist()
    if count_in_bits(explanation.mistakes):
        is_very_clear = explanation.faultless_cost > cost * VERY_SURE_COST_RATIO
        return bool(cost <= (EXPLAINED_COST if is_very_clear else PROVEN_COST))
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


def proven_causes(
    evidence: Evidence, explanation: Explanation, proper: Layout, psnr_db: float, source_db: float
) -> list[ProvenCause]:
    """The mistakes without which `explanation` is clearly worse, the gravest first.

    The picture should have the `proper` layout, in which it has `psnr_db`. The evidence's source
    has `source_db` against the original, and a mended picture would keep that error.
    """
    claims = [
        *_value_claims(explanation),
        *_place_claims(explanation, proper, evidence.setup.chroma_step),
    ]
    gains = [evidence.left_db(explanation) - evidence.left_db(claim.without) for claim in claims]
    ranked = sorted(zip(gains, claims, strict=True), key=lambda pair: -pair[0])
    proven = [claim for gain_db, claim in ranked if gain_db > claim.least_gain_db]
    if not proven:
        return []
    mended = {1: "without that", 2: "with both mended"}.get(len(proven), "with all mended")
    left_db = evidence.left_db(explanation, counts_trim=True)
    # The two errors add up as powers.
    left_db = -10 * math.log10(10 ** (-left_db / 10) + 10 ** (-source_db / 10))
    figures = f"{psnr_db:.1f} dB, and {psnr_text(max(left_db, psnr_db))} {mended}"
    return [
        ProvenCause(Diagnosis(claim.cause, f"{claim.text}: {figures}"), claim.slip)
        for claim in proven
    ]


def _value_claims(explanation: Explanation) -> Iterator[_Claim]:
    for mistake in explanation.mistakes:
        if mistake.cause == NO_FAULT:
            continue
        others = explanation._replace(mistakes=without(explanation.mistakes, mistake))
        yield _Claim(mistake.cause, mistake.text, others, _least_gain_db(mistake, explanation))


def _is_clear(explanation: Explanation) -> bool:
    """Whether the mistakes fit the smooth pixels far better than no mistake does."""
    return explanation.faultless_cost > explanation.cost * SURE_COST_RATIO


def _least_gain_db(mistake: Mistake, explanation: Explanation) -> float:
    """The least that a mistake must cost, in order to be named."""
    # What smooth pixels have shown clearly need hardly show in a PSNR that edges dominate.
    if mistake.cause == "levels" or (_is_clear(explanation) and mistake is not WRAPAROUND):
        return LEAST_VALUE_GAIN_DB
    return LEAST_GAIN_DB


def _place_claims(explanation: Explanation, proper: Layout, chroma_step: int) -> Iterator[_Claim]:
    """The claims that the fields are swapped, that chroma is delayed, and that all is shifted."""
    layout = explanation.layout
    rows, columns = layout
    down, right = Slip.between(layout, proper)
    if rows.swapped is not None:
        unswapped = explanation._replace(layout=layout.with_fields_swapped(None))
        yield _Claim("field_order", "the two fields are swapped", unswapped)
    if any(explanation.delays):
        names = [
            name for name, delay in zip(("Cb", "Cr"), explanation.delays, strict=True) if delay
        ]
        late = round(max(explanation.delays, key=abs) / columns.step)
        in_step = explanation._replace(delays=NO_DELAYS)
        text = _delay_text(names, late, "Y'")
        if right and len(names) == 2 and 0 <= (right + late) * columns.step <= chroma_step // 2:
            # Only Y' has moved, so the picture has not.
            text = _delay_text(["Y'"], right, "Cb and Cr")
            in_step = in_step._replace(layout=Layout(rows, proper.columns))
            right = 0
        yield _Claim("chroma_delay", text, in_step)
    if down or right:
        back = explanation._replace(layout=layout.moved(down * rows.step, right * columns.step))
        slip = Slip(down, right)
        yield _Claim("shift", f"the picture is {slip.text()}", back, slip=slip)


def _delay_text(names: list[str], pixels: int, others: str) -> str:
    way = "behind" if pixels > 0 else "ahead of"
    return f"{with_verb(names)} {counted(abs(pixels), 'pixel')} {way} {others}"
