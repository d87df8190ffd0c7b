"""A capacitor's level, and the slow currents that move it."""

import math

from amaranth.hdl import Const, Module, Mux, Signal, Value, signed
from amaranth.utils import ceil_log2

from backporch_common.errors import ParameterError

from ..blocks import OneBitDac
from ._number import Number

# A rate is met to about one part in 2 ** this.
_RATE_BITS = 8


class Capacitor:
    """How far a capacitor's level has moved since power-up, with `fraction_bits` below the unit.

    It can move `reach` units in either direction. Some way beyond that it stops, as a pin does at
    its protection diodes, so it never wraps.
    """

    def __init__(self, m: Module, name: str, reach: float, fraction_bits: int) -> None:
        self._m = m
        self._fraction_bits = fraction_bits
        self._stop = 1 << (ceil_log2(math.ceil(reach)) + fraction_bits)
        # The upper half of the register's range takes the step that passes the stop.
        self._moved = Signal(signed(self._stop.bit_length() + 1), name=name)

    def moved(self, fraction_bits: int) -> Number:
        """How far the level has moved since power-up, with this many bits below the unit."""
        return Number.of(self._moved).shifted(fraction_bits - self._fraction_bits)

    def move_by(self, step: Number) -> None:
        """Add `step`, which has the capacitor's own fraction bits, on every clock."""
        if step.largest >= self._stop:
            raise ParameterError("a capacitor of the emulator is too small for its clock")
        is_negative = self._moved[-1]
        upper_half = self._moved[-2]
        falling = step.value < 0
        stopped = Signal(name=f"{self._moved.name}_stopped")
        self._m.d.comb += stopped.eq(Mux(is_negative, ~upper_half & falling, upper_half & ~falling))
        with self._m.If(~stopped):
            self._m.d.sync += self._moved.eq(self._moved + step.value)


def ticks(m: Module, name: str, share: float) -> Value:
    """High on that `share` of the clocks, evenly spread."""
    bits = _RATE_BITS + math.floor(-math.log2(share))
    # An odd word has a long period, so the ticks do not keep to the same columns of every line.
    word = math.floor(share * 2**bits) | 1
    if word >= 1 << bits:
        return Const(1)
    m.submodules[name] = spreader = OneBitDac(bits)
    m.d.comb += spreader.word.eq(word)
    return spreader.o


def trickle(m: Module, name: str, rate: float) -> Number:
    """Whole numbers whose mean over the clocks is `rate`, however small that is."""
    if not rate:
        return Number.of(0)
    size = math.ceil(abs(rate))
    return Number.of(size if rate > 0 else -size).where(ticks(m, name, abs(rate) / size))


def bits_for(rate: float, significant_bits: int = _RATE_BITS) -> int:
    """The bits below the unit that give `rate` at least that many significant ones."""
    return significant_bits - math.ceil(math.log2(rate))
