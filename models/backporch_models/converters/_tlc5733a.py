"""TI TLC5733A, from "20 MSPS 3-Channel Analog-to-Digital Converter With High-Precision Clamp"."""

import numpy as np

from backporch_common import chips

from .._figures import ChargePump, Distortion, Drift, Figures, Grade, Range
from . import _ti
from ._converter import Converter
from ._sync_gate import GateTiming, clamp_window
from .streams import Stream, Streams, delayed

_PEDESTAL_LSB = Grade(0, 0.85)


class TLC5733A(Converter):
    description = chips.TLC5733A
    latency = _ti.LATENCY
    formats = _ti.FORMATS
    figures = Figures(
        bottom_volts=Range.exactly(0.5),
        span_volts=Range.exactly(2.0),
        zero_scale_volts=Range(-68e-3, -43e-3, -18e-3),
        full_scale_volts=Range(-20e-3, 0.0, 20e-3),
        inl_lsb=Grade(0.4, 0.75),
        dnl_lsb=Grade(0.3, 0.5),
        bandwidth_hz=Grade(27.5e6, 27.5e6),  # One pole that is 1 dB down at 14 MHz.
        jitter_seconds=Grade(30e-12, 30e-12),
        sampling_delay_seconds=4e-9,
        drift=Drift(Range(-20, 25, 75), inl_lsb=Grade(0.4, 1.0), dnl_lsb=Grade(0.3, 0.75)),
        # Fitted to the differential gain and phase of 1% and 0.7°.
        distortion=Distortion(corner_hz=12e6, depth=Grade(0.034, 0.034)),
        # Assumed: the datasheet gives none of these three.
        noise_lsb=Grade(0.25, 0.4),
        leakage_amps=Grade(0.1e-6, 1e-6),
        clamp=ChargePump(farads=0.1e-6, amps=100e-6, supply_volts=5.0, pedestal_lsb=_PEDESTAL_LSB),
        other_clamps={"clpv": _ti.clpv_circuit(5.0, _PEDESTAL_LSB)},
    )

    def from_power_up(self, inputs: Streams, **parameters: int) -> Streams:
        late = parameters.get("late_clocks", 2)
        # Table 3.
        ntsc = GateTiming(
            line=910, gate_opens=867, gate_closes=910 + late, counter_pulse=76, width=54
        )
        pal = GateTiming(
            line=1136,
            gate_opens=1075,
            gate_closes=1136 + late,
            counter_pulse=93,
            width=parameters.get("pal_clamp_clocks", 84),
        )
        clamp = _clamp(inputs, ntsc, pal)
        levels = np.array(_ti.YUV_LEVELS)[:, np.newaxis]
        return _ti.outputs(inputs, clamp, levels, parameters.get("adc_latency", 0))


def _clamp(inputs: Streams, ntsc_timing: GateTiming, pal_timing: GateTiming) -> Stream:
    """The clamp window: EXTCLP while CLPEN is low, else the sync gate's pulse (Table 2)."""
    extclp = inputs["extclp"]
    clpen = inputs["clpen"]
    pal = inputs["pal"]
    lag = _ti.SYNCHRONISER_CLOCKS
    pulse = np.where(clpen, 0, extclp)
    # A low CLPEN, or a change of NT/PAL, resets the gate.
    running = (clpen == 1) & (pal == delayed(pal, 1))
    for start, stop in np.flatnonzero(np.diff(running, prepend=False, append=False)).reshape(-1, 2):
        level_before = int(extclp[start - 1]) if start else 0
        timing = pal_timing if pal[start] else ntsc_timing
        window = clamp_window(extclp[start:stop], level_before, timing)
        # The gate's counts hold at the pins, so they already include the synchroniser.
        pulse[start:stop] = window[lag : lag + stop - start]
    return delayed(pulse, lag)
