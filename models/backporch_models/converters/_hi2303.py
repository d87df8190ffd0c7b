"""Intersil HI2303, from "Triple 8-Bit, 50 MSPS, Video A/D Converter with Clamp Function"."""

from itertools import accumulate

import numpy as np

from backporch_common import chips

from .._figures import DacClamp, Distortion, Figures, Grade, Range
from ._converter import Converter
from ._format import FLOATING, Format, by_name, multiplex
from .streams import CHANNELS, Stream, Streams, delayed, latest, rises, since

_SYNCHRONISER_CLOCKS = 2
_ACCUMULATOR_BITS = 15
_DAC_BITS = 12
_TGR = ("tgr", 0)

# Table 2, the table of each mode, and Table 3.
_FORMATS = by_name(
    Format("4:4:4", 0, ("A0", "B0", "C0")),
    Format("4:2:2-8fs", 1, ("A0 | A0", "B0 | B0 | C0 | C0", "B0 | A0 | C0 | A2"), _TGR),
    Format("4:2:2", 2, ("A0", "B0 | C0", FLOATING), _TGR),
    Format("4:2:2-special", 3, ("A0", "B0 | C1", FLOATING), _TGR),
    Format(
        "4:1:1",
        4,
        ("A0", "|".join(f"B0[{n}:{n - 1}] C0[{n}:{n - 1}] ZZZZ" for n in (7, 5, 3, 1)), FLOATING),
        _TGR,
    ),
    Format(
        "4:1:1-special",
        5,
        ("A0", "B0[3:0] ZZZZ | B0[7:4] ZZZZ | C2[3:0] ZZZZ | C2[7:4] ZZZZ", FLOATING),
        _TGR,
    ),
    Format("scan-1", 6, ("HLHLHLHL",) * 3),
    Format("scan-2", 7, ("LHLHLHLH",) * 3),
)

# Table 4: the level of channel A, and that of channels B and C.
_REFERENCES = (
    *((16, 128), (32, 128), (48, 128), (64, 128)),
    *((1, 1), (16, 16), (32, 32), (48, 48)),
    *((239, 127), (223, 127), (207, 127), (191, 127)),
    *((254, 254), (239, 239), (223, 223), (207, 207)),
)


class HI2303(Converter):
    description = chips.HI2303
    latency = 5
    formats = _FORMATS
    figures = Figures(
        # Self bias.
        bottom_volts=Range(0.50, 0.54, 0.58),
        span_volts=Range(1.8, 1.92, 2.04),
        zero_scale_volts=Range(0.0, 20e-3, 40e-3),
        # EOT, of -50 to -10 mV, is taken 1 LSB below the end of the range (Note 2).
        full_scale_volts=Range(-42e-3, -22e-3, -2.5e-3),
        inl_lsb=Grade(0.7, 1.5),
        dnl_lsb=Grade(0.3, 0.5),
        bandwidth_hz=Grade(100e6, 100e6),
        one_db_share=0.6,
        sampling_delay_seconds=-3e-9,
        crosstalk=Grade(2.5e-3, 2.5e-3),  # 52 dB at 1 MHz; assumed flat.
        # The typical values of these four are fitted to the SNR and SFDR tables, and the slow
        # depth to the differential gain and phase. The worst are assumed.
        noise_lsb=Grade(0.52, 0.7),
        jitter_seconds=Grade(140e-12, 180e-12),
        bow_lsb=Grade(0.26, 1.1),
        distortion=Distortion(
            corner_hz=4.5e6,
            depth=Grade(0.0135, 0.02),
            slow_depth=Grade(0.031, 0.035),
            slow_corner_hz=50e3,
        ),
        leakage_amps=Grade(0.0, 0.0),
        # The sampling capacitor is fitted to the input resistance, and the pedestal to EOC.
        clamp=DacClamp(
            farads=10e-6,
            sampling_farads=1.66e-12,
            dac_bits=_DAC_BITS,
            dac_span_lsb=512,
            pedestal_lsb=Grade(0, 1),
        ),
    )

    def from_power_up(self, inputs: Streams, **parameters: int) -> Streams:
        early = parameters.get("adc_latency", 0)
        samples = [delayed(inputs[f"code_{channel}"], self.latency - early) for channel in CHANNELS]
        latch = rises(inputs["sy"])
        # The mode is 0 until the first rise of SY and, by default, whenever SY is low.
        in_force = latch.cumsum() > 0 if parameters.get("sy_keeps_mode") else inputs["sy"]
        mode = delayed(np.where(in_force, inputs["ctl"][latest(latch)], 0), self.latency)
        slot = delayed(since(latch), self.latency)
        pins = multiplex(
            _FORMATS,
            mode,
            slot,
            sample=lambda _, channel, age: delayed(samples[channel], age),
            enabled=~inputs["xoe"],
        )
        flagged = np.array([form.flag is not None for form in _FORMATS.values()])[mode]
        period = np.array([form.period for form in _FORMATS.values()])[mode]
        pins["tgr"] = (flagged & (slot % period == 0)).astype(np.int64)

        pulse = (inputs["clp"] ^ inputs["sel"]) & inputs["cle"]
        pins["clamp"] = delayed(pulse, _SYNCHRONISER_CLOCKS)
        level_a, level_bc = np.array(_REFERENCES)[delayed(inputs["ref_sel"], self.latency)].T
        is_clamped = delayed(pulse, self.latency)
        for channel, level, codes in zip(
            CHANNELS, (level_a, level_bc, level_bc), samples, strict=True
        ):
            error = np.where(is_clamped, level - codes, 0)
            pins[f"dac_{channel}"] = _dac_words(delayed(error, 1))
        return pins


def _dac_words(errors: Stream) -> Stream:
    """The top bits of a saturating sum of the errors, which starts at mid-scale."""
    full = 1 << _ACCUMULATOR_BITS
    sums = accumulate(
        errors.tolist(),
        lambda total, error: min(max(total + error, 0), full - 1),
        initial=full // 2,
    )
    return np.fromiter(sums, np.int64)[1:] >> (_ACCUMULATOR_BITS - _DAC_BITS)
