"""Decodes SCL and SDA into STARTs, STOPs and bits (The I²C-Bus Specification, version 2.1)."""

from amaranth.hdl import Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ._delay import named
from ._i2c_timing import I2CTiming


class _SpikeFilter(wiring.Component):
    """Synchronises a line and drops its pulses of `spike_clocks` samples or fewer."""

    def __init__(self, spike_clocks: int) -> None:
        self._spike_clocks = spike_clocks
        super().__init__(
            {
                "pin": In(1, init=1),
                "sampled": Out(1, init=1),
                "level": Out(1, init=1),
                "changing": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # This synchroniser goes on sampling through a reset.
        m.submodules.synchroniser = FFSynchronizer(self.pin, self.sampled, init=1)

        differs = named(m, self.sampled != self.level, "differs")
        differed_for = Signal(range(self._spike_clocks + 1))
        m.d.comb += self.changing.eq(differs & (differed_for == self._spike_clocks))
        with m.If(differs & ~self.changing):
            m.d.sync += differed_for.eq(differed_for + 1)
        with m.Else():
            m.d.sync += [differed_for.eq(0), self.level.eq(self.sampled)]
        return m


class I2CConditions(wiring.Component):
    """Decodes the bus conditions, and knows nothing of addresses or bytes.

    SDA counts only once it has been steady, with SCL high, for `timing.steady_clocks`. The first
    such level in an SCL pulse is its bit; a second one is a START or a STOP, if SCL is still high
    a clock later. So SDA may move up to `timing.steady_clocks` before SCL falls, or a little after
    it rises, and neither is taken for a condition.

    Ports:
        scl, sda: the bus, asynchronous.
        start, stop: high for one clock.
        bit: high for one clock when an SCL pulse ends that held no START and no STOP. If edge n
            is the first to see SCL low, that is after edge n + 3 + `timing.spike_clocks`.
        level: the bit's value, from at least one clock before `bit` until two clocks after.
    """

    def __init__(self, timing: I2CTiming) -> None:
        self._timing = timing
        super().__init__(
            {
                "scl": In(1, init=1),
                "sda": In(1, init=1),
                "start": Out(1),
                "stop": Out(1),
                "bit": Out(1),
                "level": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.scl_filter = scl = _SpikeFilter(self._timing.spike_clocks)
        m.submodules.sda_filter = sda = _SpikeFilter(self._timing.spike_clocks)
        m.d.comb += [scl.pin.eq(self.scl), sda.pin.eq(self.sda)]

        steady_for = Signal(range(self._timing.steady_clocks))
        steady = Signal()
        with m.If(~scl.level | sda.changing):
            m.d.sync += [steady_for.eq(0), steady.eq(0)]
        with m.Elif(~steady):
            m.d.sync += [
                steady_for.eq(steady_for + 1),
                steady.eq(steady_for == self._timing.steady_clocks - 2),
            ]

        level = Signal(init=1, reset_less=True)
        has_level = Signal(init=1)
        is_bit = Signal()
        # Waiting a clock here, and not in `steady`, takes nothing from a short pulse's bit.
        has_moved = Signal()
        m.d.comb += self.level.eq(level)
        m.d.sync += [self.start.eq(0), self.stop.eq(0), self.bit.eq(0), has_moved.eq(0)]
        with m.If(~scl.level):
            m.d.sync += [self.bit.eq(is_bit), has_level.eq(0), is_bit.eq(0)]
        with m.Elif(has_moved):
            m.d.sync += [self.start.eq(level), self.stop.eq(~level), level.eq(~level), is_bit.eq(0)]
        with m.Elif(steady & has_level):
            m.d.sync += has_moved.eq(sda.level != level)
        with m.Elif(steady):
            m.d.sync += [level.eq(sda.level), has_level.eq(1), is_bit.eq(1)]

        # A reset that ends in the middle of someone's 0 bit must not look like a START.
        with m.If(ResetSignal(allow_reset_less=True)):
            m.d.sync += level.eq(sda.sampled)
        return m
