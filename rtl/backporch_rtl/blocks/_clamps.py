"""The digital halves of two clamp loops, one channel each."""

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_ACCUMULATOR_BITS = 15
_DAC_BITS = 12


class ClampComparator(wiring.Component):
    """Drives a three-state charge pump towards `level`, as in the TLV5734's Table 2.

    `out` is high unless `sample` is above `level`. `oe` is high inside `window`, unless `sample`
    is on `level`.

    Latency: one register. The inputs at edge n set the outputs after edge n.
    """

    def __init__(self) -> None:
        super().__init__(
            {"sample": In(8), "level": In(8), "window": In(1), "out": Out(1, init=1), "oe": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.sync += [
            self.out.eq(self.sample <= self.level),
            self.oe.eq(self.window & (self.sample != self.level)),
        ]
        return m


class ClampIntegrator(wiring.Component):
    """Integrates `level` - `sample` inside `window`, into the word for a clamp DAC.

    The 15-bit sum starts at mid-scale and stops at either end; `dac` is its top 12 bits. A higher
    word must raise the input.

    Latency: two registers. The inputs at edge n show in `dac` after edge n + 1.
    """

    def __init__(self) -> None:
        super().__init__({"sample": In(8), "level": In(8), "window": In(1), "dac": Out(_DAC_BITS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        error = Signal(signed(9))
        accumulator = Signal(_ACCUMULATOR_BITS, init=1 << _ACCUMULATOR_BITS - 1)
        total = Signal(_ACCUMULATOR_BITS + 1)
        out_of_range = total[-1]
        falling = error[-1]
        end_stop = Mux(falling, 0, (1 << _ACCUMULATOR_BITS) - 1)
        m.d.comb += [total.eq(accumulator + error), self.dac.eq(accumulator[-_DAC_BITS:])]
        m.d.sync += [
            error.eq(Mux(self.window, self.level - self.sample, 0)),
            accumulator.eq(Mux(out_of_range, end_stop, total[:-1])),
        ]
        return m
