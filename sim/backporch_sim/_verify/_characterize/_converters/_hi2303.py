"""The HI2303's table."""

from collections.abc import Callable

from . import _pin_timing as pins
from . import _rows as rows
from ._clamp_tests import ClampConditions
from ._rig import Rig, Values
from ._rows import Lab, Limits, Row, fact, row
from ._table import FORTY_IRE, FORTY_IRE_WORDS, NO_OFFSET, ConverterTable

_DRAWN = "The model draws this voltage from the datasheet's range, and the row only reads it back."

# "Electrical Specifications": the input's MHz, and the SNR and SFDR there.
_TONES = (
    (0.15, 43, 59),
    (0.5, 42, 59),
    (1, 42, 55),
    (3, 41, 49),
    (10, 38, 44),
    (20, 35, 41),
)
# "Timing": the drivers' supply, the least delay, the typical for high and for low, and the most.
_DELAYS = (
    ("output", 5, 4.5, 8.5, 7.4, 11),
    ("output", 3.3, 3.8, 10, 6.7, 13.8),
    ("enable", 5, 4.2, 7.1, 8.0, 11.3),
    ("enable", 3.3, 3.5, 8.4, 7.2, 12.8),
    ("disable", 5, 3.6, 6.8, 6.3, 9.5),
    ("disable", 3.3, 2.9, 6.8, 6.0, 10.5),
)


def _self_bias(name: str, limits: Limits, read: Callable[[Rig], Values]) -> Row:
    def test(lab: Lab) -> Values:
        return read(lab.rig.changed(reference_volts=None))

    drawn = row(f"Self bias, {name}", "", "V", limits, test)
    return drawn.remarked(worst=rows.LOWEST_GAIN).assumed(_DRAWN)


TABLE = ConverterTable(
    clock_hz=50e6,
    parts={"reference_volts": (0.5, 2.5)},
    clamp=ClampConditions(14.3e6, round(14.3e6 / 15.75e3), pulse_seconds=2.75e-6, farads=10e-6),
    rows=(
        *rows.linearity(inl=(None, 0.7, 1.5), dnl=(None, 0.3, 0.5)),
        rows.bottom_offset("Offset, bottom", (0, None, 40)),
        rows.top_offset("Offset, top", (-50, None, -10), beyond_lsb=0.5),
        _self_bias("bottom", (0.5, 0.54, 0.58), lambda rig: rig.bottom),
        _self_bias("span", (1.8, 1.92, 2.04), lambda rig: rig.top - rig.bottom),
        rows.bandwidth(1, (None, 60, None), around_mhz=100),
        rows.bandwidth(3, (None, 100, None), around_mhz=100),
        *(rows.snr(mhz, (None, snr, None)) for mhz, snr, _ in _TONES),
        *(rows.sfdr(mhz, (None, sfdr, None)) for mhz, _, sfdr in _TONES),
        *rows.thd_and_enob(1),
        rows.jitter(rows.UNSTATED, mhz=20),
        *rows.differential(FORTY_IRE_WORDS, FORTY_IRE, (None, 3, None), (None, 1.5, None)),
        row("Crosstalk", "1 MHz", "dB", (None, 52, None), lambda lab: lab.signal.crosstalk_db(1e6)),
        *rows.clamp("2.75 µs, 14.3 MHz, 10 µF", (None, None, 1), typical=NO_OFFSET),
        rows.input_resistance(50, (None, 13, None)),
        rows.input_resistance(35, (None, 16, None)),
        rows.input_resistance(20, (None, 30, None)),
        rows.sampling_delay((None, -3, None)),
        *(
            pins.delay(kind, (least, typical, most), level, volts)
            for kind, volts, least, *typicals, most in _DELAYS
            for level, typical in zip(("high", "low"), typicals, strict=True)
        ),
        fact("Conversion rate", "MSPS", (0.5, None, 50)),
        fact("Setup time", "ns", (3.5, None, None)),
        fact("Hold time", "ns", (4.5, None, None)),
        fact("Reference resistance", "Ω", (260, 370, 480)),
        fact("Reference current", "mA", (4.1, 5.4, 7.7)),
        fact("Input capacitance", "pF", (None, 15, None)),
        fact("Input capacitance", "pF", (None, None, 9), "reference and logic pins"),
        fact("Output capacitance", "pF", (None, None, 11)),
        fact("Supply current", "mA", (None, 80, 100), "5 V, clamp on"),
        fact("Supply current", "mA", (None, 70, 90), "5 V, clamp off"),
        fact("Supply current", "mA", (None, 70, 90), "analog, clamp on"),
        fact("Supply current", "mA", (None, 60, 80), "analog, clamp off"),
        fact("Supply current", "mA", (None, 5, 10), "digital, 3.3 V"),
        fact("Logic input, high", "V", (2.2, None, None)),
        fact("Logic input, low", "V", (None, None, 0.8)),
        fact("Logic input current", "µA", (-40, None, 240)),
        fact("Logic output, high", "V", (None, None, 0.8), "below 5 V, 2 mA"),
        fact("Logic output, low", "V", (None, None, 0.4), "4 mA"),
        fact("Output leakage", "µA", (-40, None, 40)).remarked(
            "The datasheet prints mA, which we take for a misprint."
        ),
    ),
)
