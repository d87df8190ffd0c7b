"""What closes a clamp through one digital pin, where the chip did it with an analog circuit."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ._clamps import ClampComparator, ClampIntegrator
from ._delay import Synchroniser, delayed

_SYNCHRONISER_CLOCKS = 2
_LOG2_MOST_WEIGHT = 4
_LOG2_LONGEST_WINDOW = 10
_FRACTION_BITS = 2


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
        self._levels = levels
        self._adc_latency = adc_latency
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


class MeanIntegrator(ClampIntegrator):
    """A `ClampIntegrator` for a DAC that is too slow to answer within the window.

    Such a loop is blind until the next line, so its gain must not grow with the window's width.
    This one sums `level` - `sample` over the window, and halves that sum until it stands for fewer
    than 16 samples. A quarter of it then moves `dac`, which starts at mid-scale and stops at either
    end. Every sample weighs the same, so a colour burst averages out. A window that stays open is
    taken 1024 clocks at a time.

    Latency: `dac` moves 2 to 9 edges after the first that finds `window` low. Samples that come
    while the sum is being halved are left out.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        error = Signal(signed(9))
        gathering = Signal()
        closing = Signal()
        count = Signal(_LOG2_LONGEST_WINDOW + 1)
        errors = Signal(signed(len(error) + _LOG2_LONGEST_WINDOW))
        step = Signal(signed(len(error) + _LOG2_MOST_WEIGHT))
        m.d.sync += [error.eq(self.level - self.sample), gathering.eq(self.window), step.eq(0)]
        with m.If(gathering & ~closing & ~count[-1]):
            m.d.sync += [errors.eq(errors + error), count.eq(count + 1)]
        with m.Elif(count[_LOG2_MOST_WEIGHT:].any()):
            m.d.sync += [errors.eq(errors >> 1), count.eq(count >> 1), closing.eq(1)]
        with m.Else():
            m.d.sync += [step.eq(errors), errors.eq(0), count.eq(0), closing.eq(0)]

        bits = len(self.dac) + _FRACTION_BITS
        accumulator = Signal(bits, init=1 << bits - 1)
        total = Signal(bits + 1)
        out_of_range = total[-1]
        falling = step[-1]
        m.d.comb += [total.eq(accumulator + step), self.dac.eq(accumulator[_FRACTION_BITS:])]
        m.d.sync += accumulator.eq(Mux(out_of_range, Mux(falling, 0, (1 << bits) - 1), total[:-1]))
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
