"""A converter's table, what the datasheets' tables share, and how one is measured.

Each table is typed from its datasheet and not taken from the model. A figure that is printed with ±
is a magnitude here.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from backporch_common.errors import choose_name
from backporch_common.registry import Registry
from backporch_models.converters import CONVERTERS
from backporch_models.measure import Measurement, amplitude_spectrum

from .._results import Sweep
from . import _rows as rows
from ._clamp_tests import ClampConditions, ClampTests
from ._rig import Rig, Values
from ._rows import Lab, Row
from ._signal_tests import SignalTests, Staircase

# The colour subcarriers.
NTSC_HZ = 3.579545e6
PAL_HZ = 4.433619e6
# The range is taken to hold the 100 IRE ramp with its 40 IRE of subcarrier.
FORTY_IRE = Staircase(14.3e6, NTSC_HZ, 40 / 140)
FORTY_IRE_WORDS = "NTSC, 40 IRE, 14.3 MSPS"
NO_OFFSET = (
    "The model's loop has no offset of its own, and the datasheet does not say what causes the "
    "chip's. Allow for the datasheet's figure, which the worst device has."
)
_LIMITS: Registry[Mapping[str, rows.Limits]] = Registry({}, "limits", "LIMITS")
_LINE_SECONDS = 64e-6
_PULSE_SECONDS = 2.75e-6
_FLOOR_DB = -100


@dataclass(frozen=True)
class ConverterTable:
    clock_hz: float
    clamp: ClampConditions
    rows: tuple[Row, ...]
    #: The keywords of `Circuit` for the table's conditions.
    parts: Mapping[str, object] = field(default_factory=dict)


def usual_table(name: str) -> ConverterTable:
    """The figures that any converter has, with the limits that an added chip gives for them."""
    model = CONVERTERS[name]
    clock_hz = model.max_clock_hz
    farads = model.figures.clamp.farads
    table = [
        *rows.linearity(inl=rows.UNSTATED, dnl=rows.UNSTATED),
        rows.bottom_offset("Zero-scale error", rows.UNSTATED),
        rows.top_offset("Full-scale error", rows.UNSTATED),
        rows.bandwidth(3, rows.UNSTATED, around_mhz=model.figures.bandwidth_hz.typical / 1e6),
        rows.snr(1),
        rows.sfdr(1),
        *rows.thd_and_enob(1),
        *rows.clamp(f"{_PULSE_SECONDS * 1e6:g} µs, {farads * 1e9:g} nF", rows.UNSTATED),
    ]
    by_name = {row.figure.name: row._replace(remarks=()) for row in table}
    for given, (low, typical, high) in _LIMITS.get(name, {}).items():
        row = by_name[choose_name(f"figure in the limits of {name}:", given, by_name)]
        figure = replace(row.figure, minimum=low, typical=typical, maximum=high)
        by_name[figure.name] = row._replace(figure=figure)
    clamp = ClampConditions(clock_hz, round(clock_hz * _LINE_SECONDS), _PULSE_SECONDS, farads)
    return ConverterTable(clock_hz, clamp, tuple(by_name.values()))


def measure_converter(
    chip: str, sheet: ConverterTable, device: str, seed: int
) -> tuple[list[Measurement], Iterator[Sweep]]:
    rig = Rig(chip, device, seed, **sheet.parts)
    lab = Lab(rig, SignalTests(rig, sheet.clock_hz), ClampTests(rig, sheet.clamp))
    return [row.measured(lab) for row in sheet.rows], _sweeps(lab)


def _sweeps(lab: Lab) -> Iterator[Sweep]:
    """The curves behind the figures, from the tests that have run."""
    signal = lab.signal
    for name in ("inl", "dnl"):
        errors = [getattr(found, name) for found in signal.linearity]
        yield Sweep(name.upper(), "code", "LSB", _counted(errors[0]), _by_channel(errors))
    for hertz, gains in signal.responses.values():
        yield Sweep(
            "Response", "MHz", "dB", hertz[1:] / 1e6, _by_channel(gains[:, 1:]), logarithmic=True
        )
    yield from _tone_sweeps(signal)
    for test, found in signal.staircases.items():
        at = f"at {test.subcarrier_hz / 1e6:.2f} MHz"
        gain = _by_channel(channel.gain_percent for channel in found)
        phase = _by_channel(channel.phase_degrees for channel in found)
        steps = _counted(found[0].gain_percent)
        yield Sweep(f"Differential gain {at}", "step", "%", steps, gain)
        yield Sweep(f"Differential phase {at}", "step", "degrees", steps, phase)
    drift = lab.clamp.errors
    yield Sweep(
        "Clamp settling", "line", "LSB", _counted(drift[0]), _by_channel(drift), logarithmic=True
    )


def _tone_sweeps(signal: SignalTests) -> Iterator[Sweep]:
    in_band = {hz: found for hz, found in sorted(signal.captures.items()) if found.frequency < 0.5}
    if len(in_band) > 1:
        tones = [found.tones[0] for found in in_band.values()]
        curves = {
            name: np.array([getattr(tone, f"{name.lower()}_db") for tone in tones])
            for name in ("SNR", "SFDR", "SINAD")
        }
        megahertz = np.array([*in_band]) / 1e6
        yield Sweep("Dynamic range, channel A", "MHz", "dB", megahertz, curves, logarithmic=True)
    hertz = max(hz for hz in in_band if hz < 5e6)
    bins = amplitude_spectrum(in_band[hertz].codes[0])
    yield Sweep(
        f"Spectrum of {hertz / 1e6:g} MHz, channel A",
        "MHz",
        "dBc",
        np.linspace(0, signal.clock_hz / 2e6, len(bins)),
        {"A": 20 * np.log10((bins / bins.max()).clip(10 ** (_FLOOR_DB / 20)))},
    )


def _by_channel(curves: Iterable[Values]) -> dict[str, Values]:
    return dict(zip("ABC", curves, strict=True))


def _counted(curve: Values) -> Values:
    return np.arange(1.0, len(curve) + 1)
