"""The THS7327's Electrical Characteristics at 25 °C, typed apart from the model's own figures."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from backporch_models.measure import Measurement

SUPPLIES = (3.3, 5.0)
#: The minimum, typical and maximum, or the typical figure alone.
_Limits = tuple[float | None, float | None, float | None] | float


class _Row(NamedTuple):
    unit: str
    at_3v3: _Limits
    #: None if the limits are the same as at 3.3 V.
    at_5v: _Limits | None = None
    remark: str = ""
    assumed: bool = False


def _given(unit: str, at_3v3: _Limits, at_5v: _Limits | None = None) -> _Row:
    """A row for a figure that was typed into the model."""
    remark = "The model was given this figure, and the row only reads it back from the pins."
    return _Row(unit, at_3v3, at_5v, remark, assumed=True)


_SLEWING = "At 5 V the table's own slew rate holds this below the datasheet's figure."
_VARIATION = "Five poles that meet the table's losses vary by less than its figure, most at 5 V."
_INPUT_RANGE = (
    "The range ends where the buffer clips at 3.3 V, and where the monitor does at 5 V. The "
    "datasheet's own swings and offsets do not quite give its range, and the model keeps those."
)

# In SI units and dB. A row that names a frequency is measured there.
_ROWS = {
    "9 MHz filter, -3 dB corner": _Row("Hz", (7e6, 9e6, 10.4e6), (6.8e6, 9e6, 10.4e6)),
    "9 MHz filter, group delay": _Row("s", 56e-9),
    "9 MHz filter, delay variation at 5.1 MHz": _Row("s", 10.5e-9),
    "9 MHz filter, attenuation at 5.75 MHz": _Row("dB", (-0.3, 0.4, 1.5)),
    "9 MHz filter, attenuation at 27 MHz": _Row("dB", (31, 39, None)),
    # The upper limit is misprinted as 9.6.
    "16 MHz filter, -3 dB corner": _Row("Hz", (13.1e6, 16e6, 19.6e6)),
    "16 MHz filter, group delay": _Row("s", 31e-9),
    "16 MHz filter, delay variation at 11 MHz": _Row("s", 7.2e-9),
    "16 MHz filter, attenuation at 11 MHz": _Row("dB", (-0.3, 0.5, 1.5)),
    "16 MHz filter, attenuation at 54 MHz": _Row("dB", (32, 40, None)),
    "35 MHz filter, -3 dB corner": _Row("Hz", (28e6, 35e6, 40.5e6)),
    "35 MHz filter, group delay": _Row("s", 16e-9),
    "35 MHz filter, delay variation at 27 MHz": _Row("s", 4e-9),
    "35 MHz filter, attenuation at 27 MHz": _Row("dB", (-0.3, 1, 2.7)),
    "35 MHz filter, attenuation at 74 MHz": _Row("dB", (19, 27, None)),
    "75 MHz filter, -3 dB corner": _Row("Hz", (61e6, 75e6, 86.8e6), (64e6, 78e6, 89e6)),
    "75 MHz filter, group delay": _Row("s", 8e-9),
    "75 MHz filter, delay variation at 54 MHz": _Row("s", 2e-9, remark=_VARIATION),
    "75 MHz filter, attenuation at 54 MHz": _Row("dB", (-0.3, 0.6, 1.8)),
    "75 MHz filter, attenuation at 148 MHz": _Row("dB", (17, 25, None)),
    "bypass, -3 dB corner": _Row("Hz", 500e6),
    "bypass, group delay": _Row("s", 1.3e-9),
    "monitor, -3 dB corner": _Row("Hz", 450e6, 500e6),
    "monitor, group delay": _Row("s", 1.3e-9, 1.25e-9),
    "buffer gain": _Row("dB", 0),
    "monitor gain": _Row("dB", (5.8, 6, 6.25)),
    # Noise, distortion and leaks.
    "9 MHz filter, THD at 1 MHz": _Row("dB", -61),
    "9 MHz filter, SNR weighted": _Row("dB", 80),
    "9 MHz filter, differential gain, NTSC": _Row("%", 0.3),
    "9 MHz filter, differential phase, NTSC": _Row("°", 0.45),
    "9 MHz filter, differential gain, PAL": _Row("%", 0.45),
    "9 MHz filter, differential phase, PAL": _Row("°", 0.5),
    "9 MHz filter, crosstalk at 5 MHz": _Row("dB", -58),
    "9 MHz filter, MUX isolation at 5.5 MHz": _Row("dB", 65),
    "16 MHz filter, THD at 1 MHz": _Row("dB", -60),
    "16 MHz filter, SNR weighted": _Row("dB", 77),
    "16 MHz filter, crosstalk at 10 MHz": _Row("dB", -65),
    "16 MHz filter, MUX isolation at 11 MHz": _Row("dB", 65),
    "35 MHz filter, THD at 1 MHz": _Row("dB", -57),
    "35 MHz filter, SNR weighted": _Row("dB", 75),
    "35 MHz filter, crosstalk at 27 MHz": _Row("dB", -58),
    "35 MHz filter, MUX isolation at 27 MHz": _Row("dB", 65),
    "75 MHz filter, THD at 1 MHz": _Row("dB", -55),
    "75 MHz filter, SNR weighted": _Row("dB", 73),
    "75 MHz filter, crosstalk at 60 MHz": _Row("dB", -58),
    "bypass, THD at 1 MHz": _Row("dB", -60),
    "bypass, SNR to 100 MHz": _Row("dB", 66),
    "bypass, crosstalk at 100 MHz": _Row("dB", -47),
    "bypass, MUX isolation at 60 MHz": _Row("dB", 65),
    "monitor, THD at 1 MHz": _Row("dB", -60),
    "monitor, SNR to 100 MHz": _Row("dB", 71),
    "monitor, differential gain, NTSC": _Row("%", 0.07),
    "monitor, differential phase, NTSC": _Row("°", 0.07),
    "monitor, differential gain, PAL": _Row("%", 0.08),
    "monitor, differential phase, PAL": _Row("°", 0.08),
    "monitor, crosstalk at 100 MHz": _Row("dB", -35),
    "monitor, MUX isolation at 100 MHz": _Row("dB", 66),
    "buffer supply rejection": _Row("dB", 50, 46),
    # Speed.
    "9 MHz filter, large-signal bandwidth": _Row("Hz", 9e6),
    "16 MHz filter, large-signal bandwidth": _Row("Hz", 16e6),
    "35 MHz filter, large-signal bandwidth": _Row("Hz", 35e6),
    "75 MHz filter, large-signal bandwidth": _Row("Hz", 75e6, 78e6),
    "bypass, large-signal bandwidth": _Row("Hz", 500e6),
    "monitor, large-signal bandwidth": _Row("Hz", 300e6, 425e6, _SLEWING),
    "buffer slew rate": _Row("V/s", 1050e6, 1150e6),
    "buffer settling to 0.5%": _Row("s", 6e-9),
    "monitor slew rate": _Row("V/s", 1050e6, 1300e6),
    "monitor settling to 0.5%": _Row("s", 6e-9),
    "turn-off time": _given("s", 2e-6),
    "turn-on time": _given("s", 5e-6),
    "H and V delay": _given("s", 6.5e-9),
    "H and V skew to the buffer": _Row("s", 5e-9),
    "H and V output, low": _given("V", (None, 0.01, 0.05)),
    "H and V output, high": _given("V", (3.05, 3.15, None), (4.7, 4.8, None)),
    # Levels. The limits of the monitor's lowest outputs are printed as minimums.
    "buffer offset, DC": _Row("V", (None, 0.065, 0.13), (None, 0.05, 0.12)),
    "buffer level, DC + shift": _Row("V", (0.26, 0.34, 0.41), (0.265, 0.345, 0.425)),
    "buffer level, AC bias": _Row("V", (0.95, 1.1, 1.25), (1.4, 1.55, 1.7)),
    "buffer level, sync-tip clamp": _Row("V", (0.26, 0.345, 0.43), (0.265, 0.35, 0.43)),
    "buffer lowest output": _given("V", (None, 0.14, 0.24)),
    "buffer highest output": _given("V", (1.8, 2, None), (3.1, 3.4, None)),
    "buffer output impedance": _Row("Ω", 2),
    "monitor offset, DC": _Row("V", (None, 0.02, 0.09), (None, 0.005, 0.08)),
    "monitor level, DC + shift": _Row("V", (0.16, 0.23, 0.325), (0.15, 0.23, 0.32)),
    "monitor level, AC bias": _Row("V", (1.55, 1.7, 1.85), (2.5, 2.65, 2.8)),
    "monitor level, sync-tip clamp": _Row("V", (0.21, 0.305, 0.4)),
    "monitor lowest output": _given("V", (None, 0.1, 0.18), (None, 0.11, 0.19)),
    "monitor highest output": _given("V", (2.85, 3.05, None), (4.55, 4.7, None)),
    "monitor lowest output, 150 Ω to mid-rail": _given("V", (None, 0.15, 0.25), (None, 0.19, 0.25)),
    "monitor highest output, 150 Ω to mid-rail": _given("V", (2.9, 3.15, None), (4.65, 4.8, None)),
    "monitor lowest output, 75 Ω to ground": _given("V", 0.08, 0.085),
    "monitor highest output, 75 Ω to ground": _given("V", 2.9, 4.6),
    "monitor lowest output, 75 Ω to mid-rail": _given("V", 0.25, 0.24),
    "monitor highest output, 75 Ω to mid-rail": _given("V", 3.05, 4.7),
    "monitor output impedance": _Row("Ω", 0.4),
    "sync-tip clamp current, low bias": _Row(
        "A", (0.9e-6, 2.3e-6, 3.5e-6), (1e-6, 2.45e-6, 3.9e-6)
    ),
    "sync-tip clamp current, mid bias": _Row(
        "A", (4.2e-6, 5.9e-6, 8e-6), (4.3e-6, 6.35e-6, 8.4e-6)
    ),
    "sync-tip clamp current, high bias": _Row(
        "A", (6.1e-6, 8.2e-6, 10.8e-6), (6.4e-6, 8.75e-6, 11.2e-6)
    ),
    "input range, bottom": _Row("V", 0, remark=_INPUT_RANGE),
    "input range, top": _Row("V", 1.8, 2.5, _INPUT_RANGE),
    "input resistance, clamp": _Row("Ω", 3e6),
    "input resistance, AC bias": _Row("Ω", 25e3, 20e3),
    "input resistance, DC": _Row("Ω", 3e6),
    # The limit is printed as a maximum, which it is in size.
    "input bias current": _Row("A", (-3e-6, -1.4e-6, None)),
    "Schmitt trigger, VT+": _given("V", 0.25),
    "Schmitt trigger, VT-": _given("V", -0.3),
    "Schmitt trigger, reference": _given("V", (1.35, 1.48, 1.6), (1.45, 1.55, 1.65)),
}

_LOADS = "The model's loads are 75 Ω or more, and never draw this much."
_DRIFT = "The model is at 25 °C."
_FLOATS = "This is from the datasheet's text. The model's disabled outputs float altogether."

# Shown and not simulated, in the units that are printed.
_FACTS = {
    "Analog supply current": _Row("mA", (80, 100, 120), (95, 118, 145)),
    "Digital supply current": _Row("mA", (0.35, 0.65, 1.2), (0.5, 1, 2)),
    "Supply current, all disabled": _Row("µA", 0.1, 1),
    "Input capacitance": _Row("pF", 1.5, 2),
    "Buffer output current, sourcing": _Row("mA", (50, 80, None), (85, 110, None), _LOADS),
    # At 5 V the typical figure is printed as 80, which is below the minimum.
    "Buffer output current, sinking": _Row("mA", (50, 75, None), (85, None, None), _LOADS),
    "Monitor output current, sourcing": _Row("mA", (50, 80, None), (85, 110, None), _LOADS),
    "Monitor output current, sinking": _Row("mA", (50, 75, None), (85, 115, None), _LOADS),
    "Monitor output impedance, disabled": _Row("kΩ", (500, None, None), remark=_FLOATS),
    "Monitor output capacitance, disabled": _Row("pF", 8, remark=_FLOATS),
    "Offset drift": _Row("µV/°C", 20, remark=_DRIFT),
    "Bias current drift": _Row("nA/°C", 10, remark=_DRIFT),
    "H and V input impedance": _Row("MΩ", 10),
    "H and V source current": _Row("mA", (35, 50, None), (60, 90, None)),
    "H and V sink current": _Row("mA", (25, 35, None), (30, 50, None)),
    "Schmitt trigger, adjust pin's resistance": _Row("kΩ", 10),
}


def figures(supply: float) -> dict[str, Measurement]:
    """The rows that are measured, in order and still without values."""
    return {name: _figure(name, row, supply) for name, row in _ROWS.items()}


def facts(supply: float) -> list[Measurement]:
    return [replace(_figure(name, row, supply), basis="fact") for name, row in _FACTS.items()]


def typical(name: str, supply: float) -> float:
    return _figure(name, _ROWS[name], supply).typical or 0.0


def tested_at(start: str) -> Iterator[tuple[str, float]]:
    """Each row whose name begins with `start` and ends in a frequency, with that frequency."""
    for name in _ROWS:
        if match := re.fullmatch(rf"{start} at ([\d.]+) MHz", name):
            yield name, float(match[1]) * 1e6


def _figure(name: str, row: _Row, supply: float) -> Measurement:
    limits = row.at_5v if supply == 5 and row.at_5v else row.at_3v3
    low, usual, high = limits if isinstance(limits, tuple) else (None, limits, None)
    return Measurement(
        name=name,
        unit=row.unit,
        minimum=low,
        typical=usual,
        maximum=high,
        basis="assumed" if row.assumed else "measured",
        remark=row.remark,
    )
