"""The four converters' tables, typed from their datasheets and not taken from the models.

A figure that is printed with ± is a magnitude here.
"""

from dataclasses import dataclass

from . import _rows as rows
from ._clamp_tests import ClampConditions
from ._rows import Row, not_modelled, row
from ._signal_tests import Staircase


@dataclass(frozen=True)
class ConverterTable:
    clock_hz: float
    clamp: ClampConditions
    rows: tuple[Row, ...]


_NTSC_HZ, _PAL_HZ = 3.579545e6, 4.433619e6
# The range is taken to hold the 100 IRE ramp with its 40 IRE of subcarrier.
_FORTY_IRE = Staircase(14.3e6, _NTSC_HZ, 40 / 140)
_FORTY_IRE_WORDS = "NTSC, 40 IRE, 14.3 MSPS"
_DIGITAL_PINS = (
    not_modelled("Logic levels and pin currents"),
    not_modelled("Pin timing within a clock"),
)

# "Electrical characteristics" and "operating characteristics". The capacitor is assumed.
_TLC5733A = ConverterTable(
    clock_hz=20e6,
    clamp=ClampConditions(4 * _NTSC_HZ, 910, pulse_seconds=0, farads=0.1e-6),
    rows=(
        *rows.linearity(inl=(None, 0.4, 0.75), dnl=(None, 0.3, 0.5)),
        rows.bottom_offset("Zero-scale error", (-68, -43, -18)),
        rows.top_offset("Full-scale error", (-20, 0, 20)),
        rows.bandwidth(1, (None, 14, None), around_mhz=20),
        rows.snr(1),
        rows.sfdr(1),
        *rows.thd_and_enob(1),
        rows.jitter((None, 30, None), mhz=49),
        *rows.differential(_FORTY_IRE_WORDS, _FORTY_IRE, (None, 1, None), (None, 0.7, None)),
        *rows.clamp("own pulse, NTSC, 0.1 µF", (None, 1, None)),
        not_modelled("Maximum conversion rate", "MSPS", (20, None, None)),
        not_modelled("Sampling delay", "ns", (None, 4, None)),
        not_modelled("Reference resistance", "Ω", (160, 220, 350)),
        not_modelled("Input capacitance", "pF", (None, 16, None)),
        not_modelled("Supply current", "mA", (None, 50, 75)),
        not_modelled("Linearity over temperature"),
        *_DIGITAL_PINS,
    ),
)

# The same two tables, and Table 3's shortest pulse. The capacitor is assumed.
_TLV5734 = ConverterTable(
    clock_hz=30e6,
    clamp=ClampConditions(27e6, 1716, pulse_seconds=32 / 27e6, farads=0.047e-6),
    rows=(
        *rows.linearity(inl=(None, 0.3, 0.75), dnl=(None, 0.2, 0.5)),
        rows.bottom_offset("Zero-scale error", (-16, -2, 15)),
        rows.top_offset("Full-scale error", (-13, 2, 17)),
        rows.bandwidth(3, (None, 130, None), around_mhz=130),
        rows.snr(1),
        rows.sfdr(1),
        *rows.thd_and_enob(1),
        *rows.clamp("32 clocks, 27 MHz, 47 nF", (None, 0.5, 1)),
        not_modelled("Maximum conversion rate", "MSPS", (30, None, None)),
        not_modelled("Sampling delay", "ns", (None, 4.3, None)),
        not_modelled("Reference resistance", "Ω", (None, 450, None)),
        not_modelled("Input capacitance", "pF", (None, 5, None)),
        not_modelled("Supply current", "mA", (73, 82, 91)),
        not_modelled("Power dissipation", "mW", (240, 270, 300)),
        *_DIGITAL_PINS,
    ),
)

# "Characteristics" and "Clamping". The pulse and the size of a "complete loading" are assumed.
_SDA9205 = ConverterTable(
    clock_hz=27e6,
    clamp=ClampConditions(27e6, 1728, pulse_seconds=2.75e-6, farads=10e-9),
    rows=(
        *rows.linearity(inl=(None, 0.5, 1), dnl=(None, None, 0.5)),
        rows.gain_error((-3, None, 3)),
        rows.bandwidth(3, (10, None, None), around_mhz=12),
        rows.snr(4.4, (42, 46, None)),
        rows.sfdr(4.4),
        *rows.thd_and_enob(4.4),
        rows.harmonics((2, 4), 4.4, (None, None, -40)),
        rows.harmonics((3,), 4.4, (None, None, -40)),
        rows.harmonics((5, 6), 4.4, (None, None, -46)),
        *(
            figure
            for hertz in (_NTSC_HZ, _PAL_HZ)
            for figure in rows.differential(
                f"{hertz / 1e6:.1f} MHz, 1/10 of the range",
                Staircase(27e6, hertz, 0.1),
                gain=(None, None, 3),
                phase=(None, None, 3),
            )
        ),
        *rows.clamp("2.75 µs, 10 nF", (None, 1, 3)),
        row("Clamp current", "", "µA", (None, 200, None), lambda lab: 1e6 * lab.clamp.clamp_amps()),
        row(
            "Clamp loading time",
            "0.89 V, 10 nF",
            "clocks",
            (None, 1200, None),
            lambda lab: lab.clamp.loading_clocks(0.89),
        ),
        row("Input current", "", "nA", (None, 5, 100), lambda lab: 1e9 * lab.clamp.leakage_amps()),
        not_modelled("Sampling rate", "MSPS", (None, 27, 30)),
        not_modelled("Supply rejection", "%/V", (None, None, 2.5)),
        not_modelled("Reference resistance", "Ω", (None, 250, None)),
        not_modelled("Input capacitance", "pF", (None, 5, None)),
        not_modelled("Supply and reference currents"),
        *_DIGITAL_PINS,
    ),
)

# "Electrical Specifications": the input's MHz, and the SNR and SFDR there.
_HI2303_TONES = (
    (0.15, 43, 59),
    (0.5, 42, 59),
    (1, 42, 55),
    (3, 41, 49),
    (10, 38, 44),
    (20, 35, 41),
)
_HI2303 = ConverterTable(
    clock_hz=50e6,
    clamp=ClampConditions(14.3e6, round(14.3e6 / 15.75e3), pulse_seconds=2.75e-6, farads=10e-6),
    rows=(
        *rows.linearity(inl=(None, 0.7, 1.5), dnl=(None, 0.3, 0.5)),
        rows.bottom_offset("Offset, bottom", (0, None, 40)),
        rows.top_offset("Offset, top", (-50, None, -10), beyond_lsb=0.5),
        row("Self bias, bottom", "", "V", (0.5, 0.54, 0.58), lambda lab: lab.signal.rig.bottom),
        row(
            "Self bias, span",
            "",
            "V",
            (1.8, 1.92, 2.04),
            lambda lab: lab.signal.rig.top - lab.signal.rig.bottom,
        ),
        rows.bandwidth(1, (None, 60, None), around_mhz=100),
        rows.bandwidth(3, (None, 100, None), around_mhz=100),
        *(rows.snr(mhz, (None, snr, None)) for mhz, snr, _ in _HI2303_TONES),
        *(rows.sfdr(mhz, (None, sfdr, None)) for mhz, _, sfdr in _HI2303_TONES),
        *rows.thd_and_enob(1),
        rows.jitter(rows.UNSTATED, mhz=20),
        *rows.differential(_FORTY_IRE_WORDS, _FORTY_IRE, (None, 3, None), (None, 1.5, None)),
        row("Crosstalk", "1 MHz", "dB", (None, 52, None), lambda lab: lab.signal.crosstalk_db(1e6)),
        *rows.clamp("2.75 µs, 14.3 MHz, 10 µF", (None, None, 1)),
        not_modelled("Conversion rate", "MSPS", (0.5, None, 50)),
        not_modelled("Sampling delay", "ns", (None, -3, None)),
        not_modelled("Reference resistance", "Ω", (260, 370, 480)),
        not_modelled("Input capacitance", "pF", (None, 15, None)),
        not_modelled("Input resistance against the clock"),
        not_modelled("Supply and reference currents"),
        *_DIGITAL_PINS,
    ),
)

DATASHEETS = {"tlc5733a": _TLC5733A, "tlv5734": _TLV5734, "sda9205": _SDA9205, "hi2303": _HI2303}
