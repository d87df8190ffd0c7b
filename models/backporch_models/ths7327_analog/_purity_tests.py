"""The datasheet's tests of noise, distortion, and what leaks from one pin to another."""

import math
from collections.abc import Iterator

import numpy as np

from ..measure import Measurement, analyse_tone, differential_errors
from ._ac_performance import (
    BUFFER,
    LARGE_PEAK,
    MONITOR,
    SUBCARRIERS,
    THD_HERTZ,
    WHITE_VOLTS,
    Imperfections,
    Leak,
)
from ._datasheet import Characteristics
from ._rig import CENTRE_VOLTS, LEVEL_RATE, REFERENCE_HZ, ChannelRig, Path, Pin, decibels, measured

_NOISE_RATE, _NOISE_SAMPLES = 250e6, 2**16
# Television's modulated staircase: six levels from black to white, under 40 IRE of subcarrier.
_STEPS, _STEP_SAMPLES, _SUBCARRIER_PEAK, _BLACK_VOLTS = 6, 2000, 0.143, 0.45
_REPEATS = 8


def purity_figures(rig: ChannelRig, sheet: Characteristics) -> Iterator[Measurement]:
    for code, (response, figures) in enumerate(zip(sheet.filters, BUFFER, strict=True)):
        yield from _path(rig, response.name, figures, code, "buffer")
    yield from _path(rig, sheet.monitor_response.name, MONITOR, 0, "monitor")
    leaked = rig.gain(REFERENCE_HZ, LEVEL_RATE, 0, "buffer", pin="supply")
    yield measured("buffer supply rejection", "dB", -decibels(leaked), sheet.supply_rejection_db)


def _path(
    rig: ChannelRig, name: str, figures: Imperfections, code: int, path: Path
) -> Iterator[Measurement]:
    def leak(figure: Leak, *pins: Pin) -> float:
        wanted, *leaked = (
            rig.gain(figure.hertz, 16 * figure.hertz, code, path, pin=pin)
            for pin in ("input", *pins)
        )
        return decibels(max(map(abs, leaked)) / wanted)

    yield measured(f"{name}, THD at 1 MHz", "dB", _thd(rig, code, path), figures.thd_db)
    snr = f"{name}, SNR {'weighted' if figures.filtered else 'to 100 MHz'}"
    yield measured(snr, "dB", _snr(rig, figures, code, path), figures.snr_db)
    for (system, hertz), (gain, phase) in zip(
        SUBCARRIERS.items(), figures.differential, strict=False
    ):
        percent, degrees = _differential(rig, hertz, code, path)
        yield measured(f"{name}, differential gain, {system}", "%", percent, gain)
        yield measured(f"{name}, differential phase, {system}", "°", degrees, phase)
    across = figures.crosstalk
    title = f"{name}, crosstalk at {across.hertz / 1e6:g} MHz"
    yield measured(title, "dB", leak(across, "next", "previous"), across.decibels)
    if mux := figures.isolation:
        title = f"{name}, MUX isolation at {mux.hertz / 1e6:g} MHz"
        yield measured(title, "dB", -leak(mux, "unselected"), -mux.decibels)


def _thd(rig: ChannelRig, code: int, path: Path) -> float:
    cycles = THD_HERTZ / LEVEL_RATE
    sine = CENTRE_VOLTS + LARGE_PEAK * np.sin(2 * np.pi * cycles * np.arange(4500))
    return analyse_tone(rig.run(rig.buffer(LEVEL_RATE, code=code), sine, path)[500:], cycles).thd_db


def _snr(rig: ChannelRig, figures: Imperfections, code: int, path: Path) -> float:
    """The output from black to white, over the RMS noise on a flat field."""
    buffer = rig.buffer(_NOISE_RATE, code=code)
    flat = rig.run(buffer, np.full(_NOISE_SAMPLES + 2000, CENTRE_VOLTS), path)[2000:]
    powers = 2 * np.abs(np.fft.rfft(flat - flat[0]) / len(flat)) ** 2
    noise = math.sqrt(powers @ figures.noise_weights(np.fft.rfftfreq(len(flat), 1 / _NOISE_RATE)))
    return -decibels(noise / WHITE_VOLTS / rig.gain(REFERENCE_HZ, LEVEL_RATE, code, path))


def _differential(rig: ChannelRig, hertz: float, code: int, path: Path) -> tuple[float, float]:
    """Peak to peak over the steps. Each is read once it has settled, and averaged over repeats."""
    cycles, buffer = hertz / LEVEL_RATE, rig.buffer(LEVEL_RATE, code=code)
    lead = 300
    steps = []
    for step, level in enumerate(_BLACK_VOLTS + np.linspace(0, WHITE_VOLTS, _STEPS)):
        samples = step * _STEP_SAMPLES + np.arange(-lead, _STEP_SAMPLES)
        volts = level + _SUBCARRIER_PEAK * np.sin(2 * np.pi * cycles * samples)
        repeats = rig.run(buffer, np.tile(volts, _REPEATS), path).reshape(_REPEATS, -1)
        steps.append(repeats.mean(axis=0)[lead:])
    errors = differential_errors(np.concatenate(steps), cycles, _STEPS)
    return float(np.ptp(errors.gain_percent)), float(np.ptp(errors.phase_degrees))
