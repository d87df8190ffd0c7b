"""Named wires and chains of registers: pipeline delays and synchronisers."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


def named(m: Module, value: Value, name: str) -> Signal:
    """`value` on a wire of its own, so that the Verilog and its waveforms call it `name`.

    The wire is added to the module `m`, and is returned.
    """
    wire = Signal(value.shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def delay_taps(m: Module, value: Value, clocks: int, name: str, init: int = 0) -> list[Value]:
    """Add `clocks` registers to `m`. Element k of the result is `value`, k clocks old."""
    taps = [value]
    for age in range(1, clocks + 1):
        tap = Signal(len(value), init=init, name=f"{name}_{age}")
        m.d.sync += tap.eq(taps[-1])
        taps.append(tap)
    return taps


def delayed(m: Module, value: Value, clocks: int, name: str, init: int = 0) -> Value:
    """Add `clocks` registers to `m`, and return `value` as it leaves the last.

    The registers are called after `name`, and power up holding `init`.
    """
    return delay_taps(m, value, clocks, name, init)[-1]


class Synchroniser(wiring.Component):
    """Brings `width` unrelated asynchronous bits into the clock domain.

    Latency: two registers, so `i` at edge n is on `o` after edge n + 1. Both hold `init` at
    power-up and after a reset.
    """

    def __init__(self, width: int = 1, *, init: int = 0) -> None:
        self._init = init
        super().__init__({"i": In(width), "o": Out(width, init=init)})

    def elaborate(self, platform: object) -> FFSynchronizer:
        # Amaranth's own, so that each platform marks the registers as its tools need.
        return FFSynchronizer(self.i, self.o, init=self._init, reset_less=False)
