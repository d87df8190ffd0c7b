"""The columns that the four datasheets' format tables share, in `Multiplexer`'s notation."""

from typing import NamedTuple

Words = tuple[str, ...]

FLOATING: Words = ("",)


class PortWords(NamedTuple):
    """A format: each port's word in each slot, in `Multiplexer`'s notation.

    A shorter column repeats, and a port that is left out floats.
    """

    port_a: Words = FLOATING
    port_b: Words = FLOATING
    port_c: Words = FLOATING


FULL_RATE = PortWords(("A0",), ("B0",), ("C0",))

CHROMA_BYTES: Words = ("B0", "C0")

CHROMA_BIT_PAIRS: Words = (
    "B0[7:6] C0[7:6]",
    "B0[5:4] C0[5:4]",
    "B0[3:2] C0[3:2]",
    "B0[1:0] C0[1:0]",
)


def half_rate(words: Words) -> Words:
    """Each word for two clocks. The words must name sample 0 only."""
    return tuple(word for word in words for _ in range(2))


# 4:2:2 at twice the luma rate; port C carries the byte order of CCIR 656.
CCIR_656 = PortWords(half_rate(("A0",)), half_rate(CHROMA_BYTES), ("B0", "A0", "C0", "A2"))
