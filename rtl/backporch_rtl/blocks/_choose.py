"""A table look-up as a tree of two-way multiplexers."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from amaranth.hdl import Mux, Value

Entry = TypeVar("Entry")


def choose(index: Value, entries: Sequence[Entry], value_of: Callable[[Entry], Value]) -> Value:
    """`value_of(entries[index])`, for a power of two of entries. Higher index bits are ignored.

    Equal halves of the table share their logic, and a compiled simulation evaluates only the
    branch that is taken; neither holds for an `Array` or a `Switch`.
    """
    if len(entries) == 1:
        return value_of(entries[0])
    half = len(entries) // 2
    lower = entries[:half]
    upper = entries[half:]
    if lower == upper:
        return choose(index, lower, value_of)
    top_bit = index[half.bit_length() - 1]
    return Mux(top_bit, choose(index, upper, value_of), choose(index, lower, value_of))
