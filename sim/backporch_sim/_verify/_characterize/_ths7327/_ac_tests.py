"""The datasheet's tests of frequency response, noise, distortion and leaks between pins."""

import math

import numpy as np

from backporch_models.measure import analyse_tone, differential_errors

from ._rig import (
    BYPASS,
    CENTRE_VOLTS,
    LARGE_PEAK,
    LEVEL_RATE,
    PATHS,
    REFERENCE_HZ,
    ROUTES,
    ChannelRig,
    Path,
    Pin,
    Readings,
    Trace,
    decibels,
)
from ._table import tested_at, typical

_NOISE_RATE = 250e6
_NOISE_SAMPLES = 2**16
_SUBCARRIERS = {"NTSC": 3_579_545.45, "PAL": 4_433_618.75}
# Television's modulated staircase: six levels from black to white, under 40 IRE of subcarrier.
_STEPS = 6
_STEP_SAMPLES = 2000
_SUBCARRIER_PEAK = 0.143
_BLACK_VOLTS = 0.45
_BLACK_TO_WHITE_VOLTS = 0.7
_REPEATS = 8


def ac_readings(rig: ChannelRig) -> Readings:
    for route in ROUTES:
        yield from _response(rig, *route)
        yield from _purity(rig, *route)
    for path in PATHS:
        yield f"{path} gain", decibels(rig.gain(REFERENCE_HZ, LEVEL_RATE, 0, path, peak=LARGE_PEAK))
    leaked = rig.gain(REFERENCE_HZ, LEVEL_RATE, 0, "buffer", pin="supply")
    yield "buffer supply rejection", -decibels(leaked)


def _response(rig: ChannelRig, name: str, code: int, path: Path) -> Readings:
    corner = f"{name}, -3 dB corner"
    losses = dict(tested_at(f"{name}, attenuation"))
    nominal = typical(corner, rig.supply)
    rate = max(LEVEL_RATE, 8 * nominal, *(4 * hertz for hertz in losses.values()))
    yield corner, rig.corner(nominal, rate, code, path)
    delay = rig.group_delay(REFERENCE_HZ, LEVEL_RATE, code, path)
    yield f"{name}, group delay", delay
    for row, hertz in tested_at(f"{name}, delay variation"):
        yield row, rig.group_delay(hertz, rate, code, path) - delay
    reference = rig.gain(REFERENCE_HZ, LEVEL_RATE, code, path)
    for row, hertz in losses.items():
        yield row, decibels(reference / rig.gain(hertz, rate, code, path))


def _purity(rig: ChannelRig, name: str, code: int, path: Path) -> Readings:
    def leak(hertz: float, *pins: Pin) -> float:
        """The worst leak in dB from any of `pins`, against the channel's own input."""
        wanted, *leaked = (
            rig.gain(hertz, 16 * hertz, code, path, pin=pin) for pin in ("input", *pins)
        )
        return decibels(max(map(abs, leaked)) / wanted)

    for row, hertz in tested_at(f"{name}, THD"):
        yield row, _thd(rig, hertz, code, path)
    weighted = path == "buffer" and code != BYPASS
    yield f"{name}, SNR {'weighted' if weighted else 'to 100 MHz'}", _snr(rig, code, path, weighted)
    if code == 0:  # The table has these for the 9 MHz filter and the monitor alone.
        for system, hertz in _SUBCARRIERS.items():
            percent, degrees = _differential(rig, hertz, code, path)
            yield f"{name}, differential gain, {system}", percent
            yield f"{name}, differential phase, {system}", degrees
    for row, hertz in tested_at(f"{name}, crosstalk"):
        yield row, leak(hertz, "next", "previous")
    for row, hertz in tested_at(f"{name}, MUX isolation"):
        yield row, -leak(hertz, "unselected")


def _thd(rig: ChannelRig, hertz: float, code: int, path: Path) -> float:
    cycles = hertz / LEVEL_RATE
    sine = CENTRE_VOLTS + LARGE_PEAK * np.sin(2 * np.pi * cycles * np.arange(4500))
    return analyse_tone(rig.run(rig.buffer(LEVEL_RATE, code=code), sine, path)[500:], cycles).thd_db


def _snr(rig: ChannelRig, code: int, path: Path, weighted: bool) -> float:
    """The output from black to white, over the RMS noise on a flat field."""
    buffer = rig.buffer(_NOISE_RATE, code=code)
    flat = rig.run(buffer, np.full(_NOISE_SAMPLES + 2000, CENTRE_VOLTS), path)[2000:]
    powers = 2 * np.abs(np.fft.rfft(flat - flat[0]) / len(flat)) ** 2
    hertz = np.fft.rfftfreq(len(flat), 1 / _NOISE_RATE).astype(np.float64)
    weights = _unified_weighting(hertz) if weighted else (hertz > 0) & (hertz <= 100e6)
    noise = math.sqrt(powers @ weights)
    return -decibels(noise / _BLACK_TO_WHITE_VOLTS / rig.gain(REFERENCE_HZ, LEVEL_RATE, code, path))


def _unified_weighting(hertz: Trace) -> Trace:
    """The power that television's weighting network passes, from 10 kHz to 5 MHz."""
    zero = 2j * np.pi * hertz * 245e-9 / 4.5
    return np.where((hertz >= 10e3) & (hertz <= 5e6), abs((1 + zero) / (1 + 5.5 * zero)) ** 2, 0)


def _differential(rig: ChannelRig, hertz: float, code: int, path: Path) -> tuple[float, float]:
    """Differential gain in percent and phase in degrees, peak to peak over the steps.

    Each step is read once it has settled, and is averaged over repeats.
    """
    cycles = hertz / LEVEL_RATE
    buffer = rig.buffer(LEVEL_RATE, code=code)
    settling = 300
    steps = []
    for step, level in enumerate(_BLACK_VOLTS + np.linspace(0, _BLACK_TO_WHITE_VOLTS, _STEPS)):
        samples = step * _STEP_SAMPLES + np.arange(-settling, _STEP_SAMPLES)
        volts = level + _SUBCARRIER_PEAK * np.sin(2 * np.pi * cycles * samples)
        repeats = rig.run(buffer, np.tile(volts, _REPEATS), path).reshape(_REPEATS, -1)
        steps.append(repeats.mean(axis=0)[settling:])
    errors = differential_errors(np.concatenate(steps), cycles, _STEPS)
    return float(np.ptp(errors.gain_percent)), float(np.ptp(errors.phase_degrees))
