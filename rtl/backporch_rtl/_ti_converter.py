"""The formats and the feedback clamp that the TLC5733A and the TLV5734 share."""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Module, Value
from amaranth.lib.wiring import In, Member, Out

from ._converter import CHANNELS, Converter, adc_latency_up_to
from ._formats import CHROMA_BIT_PAIRS, CHROMA_BYTES, FULL_RATE, PortWords
from .blocks import ClampComparator, SlotCounter, delayed

LATENCY = 5
ADC_LATENCY = adc_latency_up_to(LATENCY)
BLACK_LEVEL = 16
CHROMA_LEVEL = 128

# By MODE1:MODE0. The TLC5733A's Tables 5 to 8, the TLV5734's Tables 4 to 7.
_FORMATS = (
    PortWords(("A0",), CHROMA_BIT_PAIRS, ("H L", "L L", "L L", "L H")),  # 4:1:1
    FULL_RATE,  # 4:4:4
    PortWords(("A0",), CHROMA_BYTES, ("H L", "L H")),  # 4:2:2
    PortWords(),  # "not used"
)


class TIConverter(Converter):
    """A chip supplies the clamp's window and levels; the data path is the same in both."""

    latency = LATENCY

    def __init__(self, members: Mapping[str, Member], **parameters: object) -> None:
        shared = {
            "mode": In(2),
            "init": In(1),
            "oe_n": In(3),
            "extclp": In(1),
            "clamp": Out(1),
            "clp_out": Out(3),
            "clp_oe": Out(3),
        }
        super().__init__(shared | dict(members), **parameters)

    def _convert(self, m: Module, window: Value, levels: Sequence[Value | int]) -> None:
        """Add the data path. `window` and `levels` reach the pins at the coming edge."""
        samples = self.samples(m, LATENCY)

        m.submodules.phase = phase = SlotCounter(2)
        m.d.comb += phase.align.eq(delayed(m, self.init, LATENCY - 1, "init"))
        self.drive_ports(
            m,
            _FORMATS,
            mode=delayed(m, self.mode, LATENCY, "mode", init=_FORMATS.index(FULL_RATE)),
            slot=phase.slot,
            samples_by_port=[samples] * 3,
            enables=~self.oe_n,
        )

        m.d.sync += self.clamp.eq(window)
        for index, channel in enumerate(CHANNELS):
            m.submodules[f"comparator_{channel}"] = comparator = ClampComparator()
            m.d.comb += [
                comparator.sample.eq(samples[index]),
                comparator.level.eq(levels[index]),
                comparator.window.eq(window),
                self.clp_out[index].eq(comparator.out),
                self.clp_oe[index].eq(comparator.oe),
            ]
