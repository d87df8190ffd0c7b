"""Texas Instruments TLC5733A, after its datasheet, SLAS104B."""

from amaranth.hdl import Module, Mux
from amaranth.lib.wiring import In

from backporch_common import chips

from ._ti_converter import ADC_LATENCY, BLACK_LEVEL, CHROMA_LEVEL, TIConverter
from .blocks import SyncGate
from .blocks._sync_gate import LATE_CLOCKS, PAL_CLAMP_CLOCKS


class TLC5733A(TIConverter):
    """Triple 8-bit, 20 MSPS video ADC with a clamp pulse generator for NTSC and PAL.

    Latency 5: the code at edge n is on the pins after edge n + 5. With `clpen` low, `extclp` at
    edge n is on `clamp` after edge n + 2; with it high, `extclp` is composite sync, and `clamp`
    rises six edges after the one that sees a sync end.

    `adc_latency`, 0 to 5, is the number of clocks by which the codes arrive late. `late_clocks`
    keeps the first noise gate open past the nominal line, and `pal_clamp_clocks` is the width of
    the PAL clamp pulse. Raises `ParameterError` for a value out of range.
    """

    description = chips.TLC5733A
    parameters = (ADC_LATENCY, LATE_CLOCKS, PAL_CLAMP_CLOCKS)

    def __init__(
        self,
        *,
        adc_latency: int = ADC_LATENCY.default,
        late_clocks: int = LATE_CLOCKS.default,
        pal_clamp_clocks: int = PAL_CLAMP_CLOCKS.default,
    ) -> None:
        super().__init__(
            {"clpen": In(1), "pal": In(1)},
            adc_latency=adc_latency,
            late_clocks=late_clocks,
            pal_clamp_clocks=pal_clamp_clocks,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        extclp = self.synchronised(m, "extclp")
        clpen = self.synchronised(m, "clpen")
        m.submodules.gate = gate = SyncGate(
            late_clocks=self._values["late_clocks"],
            pal_clamp_clocks=self._values["pal_clamp_clocks"],
        )
        m.d.comb += [
            gate.sync_n.eq(extclp),
            gate.enable.eq(clpen),
            gate.pal.eq(self.synchronised(m, "pal")),
        ]
        self._convert(
            m,
            window=Mux(clpen, gate.clamp, extclp),
            levels=(BLACK_LEVEL, CHROMA_LEVEL, CHROMA_LEVEL),
        )
        return m
