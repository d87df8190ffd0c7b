"""Step 3: the formats, the analog figures and the bit-exact reference."""

import numpy as np

from backporch_models.analog import ChargePump, Figures, Grade, Range
from backporch_models.converters import Converter, Format, multiplex
from backporch_models.converters.streams import delayed, rises, since, vector

from .description import CHIP

FORMATS = {
    "4:4:4": Format("4:4:4", 0, ("A0", "B0", "C0")),
    "4:2:2": Format("4:2:2", 1, ("A0", "C0 | B0", "ZZZZZZZZ")),
}


class Toy8(Converter):
    description = CHIP
    latency = 3
    formats = FORMATS
    figures = Figures(
        bottom_volts=Range.exactly(1.0),
        span_volts=Range.exactly(1.0),
        zero_scale_volts=Range(-10e-3, 0.0, 10e-3),
        full_scale_volts=Range(-10e-3, 0.0, 10e-3),
        inl_lsb=Grade(0.4, 1.0),
        dnl_lsb=Grade(0.2, 0.5),
        noise_lsb=Grade(0.25, 0.4),
        bandwidth_hz=Grade(40e6, 30e6),
        leakage_amps=Grade(0.1e-6, 1e-6),
        clamp=ChargePump(farads=0.1e-6, amps=150e-6, supply_volts=3.3),
    )

    def from_power_up(self, inputs, adc_latency=0):
        delay = self.latency - adc_latency
        samples = [delayed(inputs[f"code_{channel}"], delay) for channel in "abc"]
        ports = multiplex(
            FORMATS,
            select=delayed(inputs["pack"], self.latency),
            slot=delayed(since(rises(inputs["start"])), self.latency),
            sample=lambda port, channel, age: delayed(samples[channel], age),
            enabled=~inputs["hiz"],
        )
        keyed = delayed(inputs["key"], 2)
        errors = np.array(samples) - [[16], [128], [128]]
        return ports | {
            "keyed": keyed,
            "pump_out": vector(list(errors <= 0)),
            "pump_oe": vector(list(errors != 0)) * keyed,
        }


MODEL = Toy8()
