"""Whole numbers that know their own range, so that every word is as wide as it needs to be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.hdl import Const, Module, Mux, Signal, Value

from ..blocks._choose import choose

#: A product is this exact, unless its caller asks for less: a sixteenth of an LSB at full scale.
_TOLERANCE = 1 / 4096
#: The terms of a product keep this many bits below its unit until they are summed.
_GUARD_BITS = 2


@dataclass(frozen=True, eq=False)
class Number:
    """A `value` that is never below `low` or above `high`. Its arithmetic cannot wrap."""

    value: Value
    low: int
    high: int

    @staticmethod
    def of(value: "Number | Value | int") -> "Number":
        """A constant, or a signal that may take every value of its shape."""
        if isinstance(value, Number):
            return value
        if isinstance(value, int):
            return Number(Const(value), value, value)
        count = 1 << len(value)
        low = -count // 2 if value.shape().signed else 0
        return Number(value, low, low + count - 1)

    @property
    def largest(self) -> int:
        """The greatest size, of either sign."""
        return max(-self.low, self.high)

    def __add__(self, other: "Number | int") -> "Number":
        other = Number.of(other)
        if not other.largest:
            return self
        return Number(self.value + other.value, self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Number | int") -> "Number":
        if isinstance(other, int):
            return self + -other
        return Number(self.value - other.value, self.low - other.high, self.high - other.low)

    def shifted(self, bits: int) -> "Number":
        """Times 2 ** `bits`, rounded down."""
        if bits >= 0:
            return Number(self.value.shift_left(bits), self.low << bits, self.high << bits)
        return Number(self.value.shift_right(-bits), self.low >> -bits, self.high >> -bits)

    def times(self, factor: float, tolerance: float = _TOLERANCE) -> "Number":
        """Times a constant, by adding shifted copies: an iCE40 HX has no multiplier.

        The factor is met within the share `tolerance`, with as few copies as that takes.
        """
        terms = _powers_of_two(factor, tolerance)
        if not terms:
            return Number.of(0)
        if len(terms) == 1 and factor > 0:
            return self.shifted(terms[0][1])
        total = Number.of(0)
        for sign, power in terms:
            term = self.shifted(power + _GUARD_BITS)
            total = total + term if sign > 0 else total - term
        # The copies move together, so the range is tighter than that of a sum of strangers.
        met = sum(sign * 2.0**power for sign, power in terms)
        low, high = sorted((self.low * met, self.high * met))
        rounding = 1 + len(terms) / 2**_GUARD_BITS
        product = total.shifted(-_GUARD_BITS).value
        return Number(product, math.floor(low - rounding), math.ceil(high + rounding))

    def where(self, condition: Value, otherwise: "Number | int" = 0) -> "Number":
        """This number while `condition` holds, and else the other."""
        other = Number.of(otherwise)
        value = Mux(condition, self.value, other.value)
        return Number(value, min(self.low, other.low), max(self.high, other.high))

    def limited(self, low: int, high: int) -> "Number":
        """This number, stopped at `low` and at `high`."""
        value = self.value
        if self.high > high:
            value = Mux(self.value > high, high, value)
        if self.low < low:
            value = Mux(self.value < low, low, value)
        return Number(value, min(max(self.low, low), high), max(min(self.high, high), low))

    def named(self, m: Module, name: str) -> "Number":
        """The same on a wire of its own."""
        wire = Signal(range(self.low, self.high + 1), name=name, init=self.low)
        m.d.comb += wire.eq(self.value)
        return Number(wire, self.low, self.high)

    def registered(self, m: Module, name: str) -> "Number":
        """The same one clock later. The register powers up at 0."""
        low = min(self.low, 0)
        high = max(self.high, 0)
        if low == high:
            return self
        register = Signal(range(low, high + 1), name=name)
        m.d.sync += register.eq(self.value)
        return Number(register, low, high)


@dataclass(frozen=True, eq=False)
class Lookup(Number):
    """A choice among a few constants. A gain or an offset changes them, and costs no logic."""

    index: Value
    entries: tuple[float, ...]

    @staticmethod
    def among(entries: Sequence[float], index: Value) -> "Lookup":
        """`entries[index]`, rounded. An index beyond the last entry gives the first."""
        padded = (*entries, *[entries[0]] * ((1 << len(index)) - len(entries)))
        rounded = [round(entry) for entry in padded]
        return Lookup(choose(index, rounded, Const), min(rounded), max(rounded), index, padded)

    def __add__(self, other: Number | int) -> Number:
        if isinstance(other, int):
            return Lookup.among([entry + other for entry in self.entries], self.index)
        return super().__add__(other)

    def times(self, factor: float, tolerance: float = _TOLERANCE) -> Number:
        return Lookup.among([entry * factor for entry in self.entries], self.index)


def _powers_of_two(factor: float, tolerance: float) -> list[tuple[int, int]]:
    """The sign and the exponent of each power of two in a short sum that is close to `factor`."""
    terms = []
    rest = factor
    while abs(rest) > tolerance * abs(factor):
        sign = 1 if rest > 0 else -1
        # From 1.5 on, 2 is nearer than 1.
        power = math.floor(math.log2(abs(rest) / 1.5)) + 1
        terms.append((sign, power))
        rest -= sign * 2.0**power
    return terms
