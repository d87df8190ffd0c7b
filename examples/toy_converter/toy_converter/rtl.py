"""Step 2: the core."""

from amaranth.hdl import Module
from amaranth.lib.wiring import In, Out

from backporch_rtl import Converter, PortWords, adc_latency_up_to
from backporch_rtl.blocks import ClampComparator, SlotCounter, delayed

from .description import CHIP

FORMATS = (PortWords(("A0",), ("B0",), ("C0",)), PortWords(("A0",), ("C0", "B0")))


class Toy8(Converter):
    description = CHIP
    latency = 3
    parameters = (adc_latency_up_to(latency),)

    def __init__(self, *, adc_latency=0):
        inputs = {"pack": In(1), "start": In(1), "hiz": In(3), "key": In(1)}
        outputs = {"keyed": Out(1), "pump_out": Out(3), "pump_oe": Out(3)}
        super().__init__(inputs | outputs, adc_latency=adc_latency)

    def elaborate(self, platform):
        m = Module()
        samples = self.samples(m, self.latency)

        m.submodules.phase = phase = SlotCounter(1)
        m.d.comb += phase.align.eq(delayed(m, self.start, self.latency - 1, "start"))
        self.drive_ports(
            m,
            FORMATS,
            mode=delayed(m, self.pack, self.latency, "pack"),
            slot=phase.slot,
            samples_by_port=[samples] * 3,
            enables=~self.hiz,
        )

        window = self.synchronised(m, "key")
        m.d.sync += self.keyed.eq(window)
        for index, level in enumerate((16, 128, 128)):
            m.submodules[f"comparator_{index}"] = comparator = ClampComparator()
            m.d.comb += [
                comparator.sample.eq(samples[index]),
                comparator.level.eq(level),
                comparator.window.eq(window),
                self.pump_out[index].eq(comparator.out),
                self.pump_oe[index].eq(comparator.oe),
            ]
        return m


CORE = Toy8
