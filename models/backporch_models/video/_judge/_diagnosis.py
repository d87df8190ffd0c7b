"""What the judge says of a mistake, and the wording that its messages share."""

from collections.abc import Sequence
from typing import NamedTuple


class Diagnosis(NamedTuple):
    """One mistake that a design's output shows."""

    #: Of the values: "flat", "channels_swapped", "bit_order", "stuck_bit", "range", "levels",
    #: "matrix" or "wraparound". Of the place: "chroma_delay", "field_order", "shift", "rows" or
    #: "columns". Of the time: "tear", "frame_order", "sync_timing" or "blanking".
    cause: str
    #: A sentence that names the mistake. Where it can, it gives the PSNR with and without it.
    message: str


def counted(number: int, unit: str) -> str:
    """As in "1 row" and "2 rows", without a sign."""
    return f"1 {unit}" if abs(number) == 1 else f"{abs(number)} {unit}s"


def listed(words: Sequence[str]) -> str:
    """As in "R, G and B"."""
    if len(words) == 1:
        return words[0]
    return f"{', '.join(words[:-1])} and {words[-1]}"


def with_verb(words: Sequence[str]) -> str:
    """As in "R is" and "R and G are"."""
    return f"{listed(words)} {'is' if len(words) == 1 else 'are'}"
