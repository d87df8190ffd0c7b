"""A characterization in words and cells, for the terminal and the report alike."""

import math
import textwrap
from collections import Counter
from typing import Any

from backporch_models.measure import Verdict
from backporch_sim import Characterization, Measurement

HEADINGS = ("figure", "conditions", "unit", "min", "typ", "max", "measured", "spread", "verdict")
NARROW_HEADINGS = ("figure", "min", "typ", "max", "measured", "verdict")
_NAME_WIDTH = 32
_WHOLE_WORDS: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
_TALLY: dict[Verdict, str] = {
    "inside": "inside their limits",
    "outside": "outside",
    "no limit": "with no limit",
    "assumed": "assumed",
    "fact": "given as facts",
    "not modelled": "not modelled",
}


def cells(figure: Measurement, remark: int | None = None) -> tuple[str, ...]:
    """A figure's cells under `HEADINGS`. `remark` is the number of its remark, if it has one."""
    limits = (figure.minimum, figure.typical, figure.maximum)
    printed = ("" if limit is None else f"{limit:g}" for limit in limits)
    mean = spread = ""
    if figure.mean is not None:
        mean = _number(figure.mean)
        low = _number(min(figure.values))
        high = _number(max(figure.values))
        spread = "" if low == high else f"{low} to {high}"
    verdict: str = "OUTSIDE" if figure.verdict == "outside" else figure.verdict
    if remark:
        verdict += f" [{remark}]"
    return figure.name, figure.conditions, figure.unit, *printed, mean, spread, verdict


def narrow_cells(figure: Measurement, remark: int | None = None) -> tuple[str, ...]:
    """A figure's cells under `NARROW_HEADINGS`.

    The conditions go under the name, and the spread under the mean.
    """
    name, conditions, unit, *limits, mean, spread, verdict = cells(figure, remark)
    lines = textwrap.wrap(f"{name}, {unit}" if unit else name, _NAME_WIDTH, **_WHOLE_WORDS)
    lines += (f"  {line}" for line in textwrap.wrap(conditions, _NAME_WIDTH - 2, **_WHOLE_WORDS))
    return "\n".join(lines), *limits, f"{mean}\n{spread}".strip(), verdict


def summary(result: Characterization) -> str:
    first = result.seeds[0]
    last = result.seeds[-1]
    seeds = f"seed {first}" if first == last else f"seeds {first} to {last}"
    count = Counter(figure.verdict for figure in result.measurements)
    tally = (
        f"{count[verdict]} {words}"
        for verdict, words in _TALLY.items()
        if count[verdict] or verdict == "outside"
    )
    return f"{result.device}, {seeds}; {', '.join(tally)}"


def remarks(result: Characterization) -> dict[str, int]:
    """Each remark once, with the number that its rows carry."""
    texts = dict.fromkeys(figure.remark for figure in result.measurements if figure.remark)
    return {text: number for number, text in enumerate(texts, start=1)}


def _number(value: float) -> str:
    """Three significant digits, but no more than three decimals."""
    if math.isinf(value):
        return "∞"
    for below, decimals in ((1, 3), (10, 2), (100, 1)):
        if abs(value) < below:
            return f"{value:z.{decimals}f}"
    return f"{value:z.0f}"
