"""The datasheet's tests of large signals, of steps, of turning on and off, and of the syncs."""

from collections.abc import Iterator

import numpy as np

from ..measure import Measurement, settling_index
from ._ac_performance import (
    LARGE_PEAK,
    SETTLING_BAND,
    SETTLING_SECONDS,
    SYNC_DELAY,
    SYNC_SKEW,
    TURN_OFF_SECONDS,
    TURN_ON_SECONDS,
)
from ._controls import Mode, on_every_channel
from ._datasheet import Characteristics
from ._paths import AnalogPaths
from ._rig import BYPASS, CENTRE_VOLTS, LEVEL_RATE, PATHS, ChannelRig, Path, Trace, measured
from ._signals import InputPins

_STEP_RATE = 10e9
# A square wave of 20 MHz, whose edges take 0.2 ns. Its repeats average the noise away.
_HALF_PERIOD, _EDGE_SAMPLES, _REPEATS = 250, 2, 128


def speed_figures(rig: ChannelRig, sheet: Characteristics) -> Iterator[Measurement]:
    corners: list[tuple[str, float, int, Path]] = [
        (each.name, each.corner.typical, code, "buffer") for code, each in enumerate(sheet.filters)
    ]
    corners.append(("monitor", sheet.monitor_large_signal_corner, 0, "monitor"))
    for name, typical, code, path in corners:
        hertz = rig.corner(typical, 16 * typical, code, path, LARGE_PEAK)
        yield measured(f"{name}, large-signal bandwidth", "Hz", hertz, typical)
    for path, output in zip(PATHS, (sheet.buffer, sheet.monitor), strict=True):
        slew_rate, settling = _step(rig, path)
        yield measured(f"{path} slew rate", "V/s", slew_rate, output.slew_rate)
        yield measured(f"{path} settling to 0.5%", "s", settling, SETTLING_SECONDS)
    yield from _turning(rig)
    yield from _syncs(rig, sheet)


def _step(rig: ChannelRig, path: Path) -> tuple[float, float]:
    """The slope from 20% to 80% of a step of 1 V, and the time from the input's edge to settling.

    Each is the worse of the rising and the falling step.
    """
    rise = np.clip(np.arange(_HALF_PERIOD) / _EDGE_SAMPLES, 0, 1)
    square = CENTRE_VOLTS + LARGE_PEAK * np.concatenate([2 * rise - 1, 1 - 2 * rise])
    buffer = rig.buffer(_STEP_RATE, code=BYPASS)
    out = rig.run(buffer, np.tile(square, 2 * _REPEATS), path)
    late = round(buffer.latency * _STEP_RATE)
    halves = np.roll(out.reshape(-1, len(square))[_REPEATS:].mean(axis=0), -late).reshape(2, -1)
    ends = halves[:, -20:].mean(axis=1)
    slopes, times = [], []
    for half, start, end in zip(halves, ends[::-1], ends, strict=True):
        done = (half - start) / (end - start)
        slopes.append(0.6 * abs(end - start) / (_crossing(done, 0.8) - _crossing(done, 0.2)))
        times.append((settling_index(done, 1, SETTLING_BAND) or len(done)) - _EDGE_SAMPLES / 2)
    return min(slopes) * _STEP_RATE, max(times) / _STEP_RATE


def _turning(rig: ChannelRig) -> Iterator[Measurement]:
    """From a change of the core's outputs until the buffer's output is halfway."""
    buffer, steady = rig.buffer(LEVEL_RATE, code=BYPASS), np.full(1000, CENTRE_VOLTS)
    on = rig.run(buffer, steady, "buffer")[-1]
    for name, mode, typical in (
        ("off", Mode.DISABLED, TURN_OFF_SECONDS),
        ("on", Mode.DC, TURN_ON_SECONDS),
    ):
        buffer.steer(rig.controls(mode=mode, filter=BYPASS))
        lit = rig.run(buffer, steady, "buffer") > on / 2
        yield measured(f"turn-{name} time", "s", np.argmax(lit == lit[-1]) / LEVEL_RATE, typical)


def _syncs(rig: ChannelRig, sheet: Characteristics) -> Iterator[Measurement]:
    """One edge goes to both sync inputs and to the video, with the filter bypassed."""
    paths = AnalogPaths(_STEP_RATE, supply=rig.supply, device=rig.device, seed=rig.seed)
    paths.steer(on_every_channel(buffer_on=1))
    paths.steer({**rig.controls(mode=Mode.DC, filter=BYPASS), "hv_on": 1})
    edge = (np.arange(2 * _HALF_PERIOD) >= _HALF_PERIOD).astype(np.float64)
    video = np.tile(CENTRE_VOLTS + 0.2 * edge, (3, 1))
    out = paths.process(InputPins(video, rig.supply * edge, rig.supply * edge))

    def halfway(volts: Trace) -> float:
        after = volts[_HALF_PERIOD - 1 :]
        return _crossing((after - after[0]) / (after[-1] - after[0]), 0.5) / _STEP_RATE

    latest = max(halfway(np.asarray(pin, np.float64)) for pin in (out.hsync, out.vsync))
    yield measured("H and V delay", "s", latest - halfway(edge) - paths.video.latency, SYNC_DELAY)
    buffered = halfway(np.asarray(out.buffer[rig.channel - 1], np.float64))
    yield measured("H and V skew to the buffer", "s", latest - buffered, SYNC_SKEW)
    low, high = sheet.sync_levels
    yield measured("H and V output, low", "V", out.hsync[0], low)
    yield measured("H and V output, high", "V", out.hsync[-1], high)


def _crossing(rising: Trace, level: float) -> float:
    """Where a trace first passes `level`, in samples and parts of one."""
    past = int(np.argmax(rising >= level))
    return float(past - (rising[past] - level) / (rising[past] - rising[past - 1]))
