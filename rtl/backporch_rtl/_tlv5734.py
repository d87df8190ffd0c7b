"""Texas Instruments TLV5734, after its datasheet, SLES026A."""

from amaranth.hdl import Module, Mux
from amaranth.lib.wiring import In

from backporch_common import chips

from ._ti_converter import ADC_LATENCY, BLACK_LEVEL, CHROMA_LEVEL, LATENCY, TIConverter
from .blocks import delayed, named


class TLV5734(TIConverter):
    """Triple 8-bit, 30 MSPS video ADC with a clamp for YUV or RGB.

    Latency 5: the code at edge n is on the pins after edge n + 5. `extclp` at edge n is on `clamp`
    after edge n + 2.

    `adc_latency`, 0 to 5, is the number of clocks by which the codes arrive late. Raises
    `ParameterError` for a value out of range.
    """

    description = chips.TLV5734
    parameters = (ADC_LATENCY,)

    def __init__(self, *, adc_latency: int = ADC_LATENCY.default) -> None:
        super().__init__({"yuv": In(1)}, adc_latency=adc_latency)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        yuv = delayed(m, self.yuv, LATENCY, "yuv")
        level_b_c = named(m, Mux(yuv, CHROMA_LEVEL, BLACK_LEVEL), "level_b_c")
        self._convert(
            m, window=self.synchronised(m, "extclp"), levels=(BLACK_LEVEL, level_b_c, level_b_c)
        )
        return m
