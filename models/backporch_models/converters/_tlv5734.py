"""TI TLV5734, from "Triple 8-Bit 30-MSPS ADC With High-Precision Clamp for YUV/RGB Video"."""

import numpy as np

from backporch_common import chips

from .._figures import ChargePump, Figures, Grade, Range
from . import _ti
from ._converter import Converter
from .streams import Streams, delayed

# With the leakage, it takes the worst device to the clamp's limit of 1 LSB.
_PEDESTAL_LSB = Grade(0, 0.5)


class TLV5734(Converter):
    description = chips.TLV5734
    latency = _ti.LATENCY
    formats = _ti.FORMATS
    _most_span_volts = 1.0  # "Features".
    figures = Figures(
        bottom_volts=Range.exactly(1.0),
        span_volts=Range.exactly(1.0),
        zero_scale_volts=Range(-16e-3, -2e-3, 15e-3),
        full_scale_volts=Range(-13e-3, 2e-3, 17e-3),
        inl_lsb=Grade(0.3, 0.75),
        dnl_lsb=Grade(0.2, 0.5),
        bandwidth_hz=Grade(130e6, 130e6),
        sampling_delay_seconds=4.3e-9,
        # Assumed: the datasheet gives none of these figures, and no value of any part.
        noise_lsb=Grade(0.25, 0.4),
        leakage_amps=Grade(0.1e-6, 1e-6),
        clamp=ChargePump(farads=0.1e-6, amps=150e-6, supply_volts=3.3, pedestal_lsb=_PEDESTAL_LSB),
        other_clamps={"clpv": _ti.clpv_circuit(3.3, _PEDESTAL_LSB)},
    )

    def from_power_up(self, inputs: Streams, **parameters: int) -> Streams:
        clamp = delayed(inputs["extclp"], _ti.SYNCHRONISER_CLOCKS)
        yuv = delayed(inputs["yuv"], self.latency)
        levels = np.array(
            [np.where(yuv, *pair) for pair in zip(_ti.YUV_LEVELS, _ti.RGB_LEVELS, strict=True)]
        )
        return _ti.outputs(inputs, clamp, levels, parameters.get("adc_latency", 0))
