"""What the judge says of a mistake, and the wording that its messages share."""

from collections.abc import Sequence
from typing import NamedTuple

from backporch_common.prose import listed

from ._thresholds import NO_ERROR_DB


class Diagnosis(NamedTuple):
    """A mistake that a design's output shows."""

    #: Of the values: "flat", "channels_swapped", "bit_order", "stuck_bit", "range", "levels",
    #: "matrix" or "wraparound". Of the place: "chroma_delay", "field_order", "shift", "rows" or
    #: "columns". Of the time: "tear", "frame_order", "sync_timing" or "blanking".
    cause: str
    #: A sentence that names the mistake. Where it can, it gives the PSNR with and without it.
    message: str


def with_verb(words: Sequence[str]) -> str:
    """A list with its verb, as in "R is" and "R and G are"."""
    return f"{listed(words)} {'is' if len(words) == 1 else 'are'}"


def psnr_text(psnr_db: float) -> str:
    """A PSNR as in "45.1 dB", or "no error" for a perfect picture."""
    return "no error" if psnr_db > NO_ERROR_DB else f"{psnr_db:.1f} dB"


def in_nanoseconds(seconds: float) -> str:
    """A time in the form that a wave viewer takes, as in "420,140 ns"."""
    return f"{seconds * 1e9:,.3f}".rstrip("0").rstrip(".") + " ns"
