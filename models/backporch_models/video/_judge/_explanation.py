"""The search for the mistakes that best explain a wrong picture.

Mistakes in the values are sought first, on smooth pixels. Slips, delays and wrap-around show at
edges, and are then sought on the whole picture. `_proof.py` decides whether to believe the result.
"""

import numpy as np

from ._coding import mapped, recoded, rounded
from ._evidence import NO_DELAYS, Delays, Evidence, Explanation, looks_wrapped, smooth_trial
from ._layout import Layout
from ._mistakes import WRAPAROUND, Imitation, Mistakes, count_in_bits
from ._thresholds import (
    DELAY_MARGIN_DB,
    EXPLAINED_COST,
    HIDDEN_SLIPS,
    LEAST_GAIN_DB,
    MOST_CHROMA_DELAY,
    SLIP_MARGIN_DB,
    SPARSE_ROW_STEP,
    SURE_GAIN_DB,
    VERY_SURE_COST_RATIO,
    WRAP_DB,
)
from ._value_search import ValueSearch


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


def _in_values(evidence: Evidence, layout: Layout, right_db: float) -> Explanation:
    """The explanation with the mistakes that smooth pixels show."""
    search = ValueSearch(smooth_trial(evidence, layout), evidence.is_delivered)
    best = search.best()
    faultless = search.faultless
    found = Explanation(layout, best.mistakes, NO_DELAYS, best.trim, best.cost, faultless.cost)
    if best.cost <= EXPLAINED_COST or not best.mistakes:
        return found
    # Enough mistakes can be made to fit a part of any error. But a slip or a delay may have spoilt
    # the smooth pixels too, or the layout may be wrong.
    if faultless.cost > best.cost * VERY_SURE_COST_RATIO:
        return found
    mended_db = evidence.left_db(_with_delays(evidence, _with_slip(evidence, found)))
    if mended_db > max(right_db, evidence.left_db(Explanation(layout)) + SURE_GAIN_DB):
        return found
    return Explanation(layout, (), NO_DELAYS, faultless.trim, faultless.cost, faultless.cost)


def _located_again(evidence: Evidence, mistakes: Mistakes) -> Layout:
    """The layout of the clearest port, against what `mistakes` would make of the source there."""
    rows = evidence.seen[:, ::SPARSE_ROW_STEP].astype(np.float32)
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
        return evidence.sampled_db(explanation, SPARSE_ROW_STEP, counts_trim=False)

    best = max(odd, key=figure)
    return best if figure(best) > max(map(figure, usual)) + margin_db else usual[0]


def _with_slip(evidence: Evidence, explanation: Explanation) -> Explanation:
    """Add a small slip, if a mistake in the values has hidden one from the search for a layout."""
    if not explanation.mistakes:
        return explanation
    layout = explanation.layout
    slips = []
    for step in HIDDEN_SLIPS:
        slips += [layout.moved(0, step), layout.moved(step, 0)]
    slips += [layout.with_fields_swapped(parity) for parity in (0, 1)]
    slipped = [explanation._replace(layout=slip) for slip in slips]
    return _likeliest(evidence, [explanation], slipped, SLIP_MARGIN_DB)


def _with_delays(evidence: Evidence, explanation: Explanation) -> Explanation:
    """Add the delay of both chroma channels, or of one alone, if there is any."""

    def delayed(delays: list[Delays]) -> list[Explanation]:
        return [explanation._replace(delays=pair) for pair in dict.fromkeys(delays)]

    step = evidence.setup.chroma_step
    # Chroma that is held until its next sample is late by nature.
    held = (step - 1) / 2
    usual = delayed([NO_DELAYS, (held, held)])
    # A few small delays show whether the chroma is early or late. Only that side is searched.
    small = [-1.0, 1.0, step // 2 + 1.0]
    probes = delayed(_of_both(small) + _of_one(small))
    direction = float(np.sign(sum(_likeliest(evidence, usual, probes, margin_db=0).delays)))
    if not direction:
        return usual[0]
    further = [direction * pixels for pixels in range(1, MOST_CHROMA_DELAY + 1)]
    best = _likeliest(evidence, usual, delayed(_of_both(further)), DELAY_MARGIN_DB)
    return _likeliest(evidence, [best, *usual], delayed(_of_one(further)), DELAY_MARGIN_DB)


def _of_both(delays: list[float]) -> list[Delays]:
    """Each delay in Cb and Cr together."""
    return [(delay, delay) for delay in delays]


def _of_one(delays: list[float]) -> list[Delays]:
    """Each delay in Cb alone, and in Cr alone."""
    return [pair for delay in delays for pair in ((delay, 0.0), (0.0, delay))]


def _with_wraparound(evidence: Evidence, explanation: Explanation, right_db: float) -> Explanation:
    """Add wrap-around, if it removes clearly more of the error."""
    mistakes = explanation.mistakes
    if WRAPAROUND in mistakes or not (mistakes or looks_wrapped(evidence, explanation.layout)):
        return explanation
    wrapping = explanation._replace(mistakes=(*mistakes, WRAPAROUND))
    gain_db = evidence.left_db(wrapping) - evidence.left_db(explanation)
    # Another mistake's errors at edges can pass for some wrap-around.
    least_db = SURE_GAIN_DB if count_in_bits(mistakes) else LEAST_GAIN_DB + WRAP_DB * len(mistakes)
    if gain_db <= least_db:
        return explanation
    wrapping = _with_delays(evidence, wrapping)
    return wrapping if evidence.left_db(wrapping) > right_db - WRAP_DB else explanation
