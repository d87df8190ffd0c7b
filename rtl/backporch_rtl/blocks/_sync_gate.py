"""The TLC5733A's clamp pulse generator."""

from amaranth.hdl import Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._parameters import Parameter
from ._delay import delayed
from ._line_counter import MOST_LATE_CLOCKS, LineCounter

_NTSC_CLAMP_CLOCKS = 54  # interval F

LATE_CLOCKS = Parameter(
    "late_clocks",
    2,
    range(MOST_LATE_CLOCKS + 1),
    "clocks that noise gate 1 stays open past the nominal line; 0 is the datasheet to the letter",
)
PAL_CLAMP_CLOCKS = Parameter(
    "pal_clamp_clocks",
    84,
    range(1, 256),
    "width of the PAL clamp pulse; the datasheet's Table 3 gives 84 and its text 54",
)


class SyncGate(wiring.Component):
    """Makes one back-porch `clamp` pulse a line from composite sync, at four times the subcarrier.

    The first falling edge starts it. From then on it ignores spikes and half-line pulses, runs on
    through missing syncs, and looks for a new phase after seven of them. `sync_n` (active low),
    `pal` and `enable` must be synchronous already. An edge that sees `enable` low or `pal` changed
    resets the block, and `clamp` is low ahead of it.

    Latency: `clamp` rises three edges after the one that sees a sync end. A synchroniser in front
    and a register behind make that the datasheet's six.

    `late_clocks` keeps the first noise gate open past the nominal line, and `pal_clamp_clocks` is
    the width of the PAL clamp pulse. Raises `ParameterError` for a value out of range.
    """

    def __init__(
        self,
        *,
        late_clocks: int = LATE_CLOCKS.default,
        pal_clamp_clocks: int = PAL_CLAMP_CLOCKS.default,
    ) -> None:
        self._late_clocks = LATE_CLOCKS.check(late_clocks)
        self._pal_clamp_clocks = PAL_CLAMP_CLOCKS.check(pal_clamp_clocks)
        super().__init__({"sync_n": In(1), "pal": In(1), "enable": In(1), "clamp": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stopped = Signal()
        pal = delayed(m, self.pal, 1, "pal")
        m.submodules.line = line = ResetInserter(stopped)(LineCounter(self._late_clocks))
        m.submodules.pulse = pulse = ResetInserter(stopped)(_ClampPulse(self._pal_clamp_clocks))
        m.d.comb += [
            stopped.eq(~self.enable | (self.pal != pal)),
            line.low.eq(~self.sync_n),
            line.fell.eq(~self.sync_n & delayed(m, self.sync_n, 1, "sync_n")),
            line.pal.eq(pal),
            pulse.trigger.eq(line.trigger),
            pulse.pal.eq(pal),
            self.clamp.eq(pulse.active & ~stopped),
        ]
        return m


class _ClampPulse(wiring.Component):
    """Goes `active` three edges after a `trigger`. A trigger never stretches a pulse."""

    def __init__(self, pal_clocks: int) -> None:
        self._pal_clocks = pal_clocks
        super().__init__({"trigger": In(1), "pal": In(1), "active": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        remaining = Signal(range(max(self._pal_clocks, _NTSC_CLAMP_CLOCKS)))
        start = delayed(m, self.trigger, 3, "trigger")
        with m.If(self.active):
            m.d.sync += [self.active.eq(remaining.any()), remaining.eq(remaining - 1)]
        with m.Else():
            m.d.sync += [
                self.active.eq(start),
                remaining.eq(Mux(self.pal, self._pal_clocks - 1, _NTSC_CLAMP_CLOCKS - 1)),
            ]
        return m
