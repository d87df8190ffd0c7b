from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory


class Luma(wiring.Component):
    """Full-range grey from a table, with a DE that is `wait` clocks late."""

    port_a: wiring.In(8)
    de: wiring.In(1)
    grey: wiring.Out(8)
    valid: wiring.Out(1)

    def __init__(self, wait=7):
        self._wait = wait
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        levels = [min(max(round((code - 16) * 255 / 219), 0), 255) for code in range(256)]
        m.submodules.table = table = Memory(shape=8, depth=256, init=levels)
        read = table.read_port()
        late = Signal(self._wait)
        m.d.sync += late.eq(late << 1 | self.de)
        m.d.comb += [read.addr.eq(self.port_a), self.grey.eq(read.data), self.valid.eq(late[-1])]
        return m
