"""What closes a clamp through one digital pin, where the chip did it with an analog circuit."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ._clamps import ClampComparator
from ._delay import Synchroniser, delayed

_SYNCHRONISER_CLOCKS = 2


class PulseClamp(wiring.Component):
    """Pumps each channel towards its entry in `levels`, for the samples taken during `pulse`.

    The code of the sample taken at edge n is on `codes` at edge n + `adc_latency`.

    Latency: that sample, and `pulse` at edge n, set the outputs after edge n + `adc_latency` + 1,
    or after edge n + 2 if that is later.

    Ports:
        pulse: the clamp pulse, active high and asynchronous.
        codes: one 8-bit code for each level.
        out, oe: a three-state pin for each channel, as `ClampComparator` drives it.
    """

    def __init__(self, levels: Sequence[int], *, adc_latency: int = 0) -> None:
        self._levels, self._adc_latency = levels, adc_latency
        count = len(levels)
        super().__init__(
            {"pulse": In(1), "codes": In(8).array(count), "out": Out(count), "oe": Out(count)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.pulse_sync = synchroniser = Synchroniser()
        m.d.comb += synchroniser.i.eq(self.pulse)
        # A code gets a register ahead of its comparator, to keep the setup time at its pins short.
        age = max(self._adc_latency + 1, _SYNCHRONISER_CLOCKS)
        window = delayed(m, synchroniser.o, age - _SYNCHRONISER_CLOCKS, "window")
        for index, (code, level) in enumerate(zip(self.codes, self._levels, strict=True)):
            m.submodules[f"comparator_{index}"] = comparator = ClampComparator()
            m.d.comb += [
                comparator.sample.eq(delayed(m, code, age - self._adc_latency, f"code{index}")),
                comparator.level.eq(level),
                comparator.window.eq(window),
                self.out[index].eq(comparator.out),
                self.oe[index].eq(comparator.oe),
            ]
        return m


class OneBitDac(wiring.Component):
    """A first-order sigma-delta modulator: `o` is high on `word` of every 2 ** `bits` clocks.

    Over any stretch, the count of high clocks is within one of its due, so a low-pass filter on
    `o` gives the word's voltage.

    Latency: one register. `word` at edge n counts towards `o` after edge n.
    """

    def __init__(self, bits: int) -> None:
        super().__init__({"word": In(bits), "o": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        owed = Signal.like(self.word, name="owed")
        m.d.sync += Cat(owed, self.o).eq(owed + self.word)
        return m
