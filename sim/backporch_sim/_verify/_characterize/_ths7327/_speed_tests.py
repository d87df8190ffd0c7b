"""The datasheet's tests of large signals, of steps, of turning on and off, and of the syncs."""

import numpy as np

from backporch_models.measure import settling_index
from backporch_models.ths7327_analog import AnalogPaths, InputPins, on_every_channel

from ._rig import (
    BYPASS,
    CENTRE_VOLTS,
    DC,
    DISABLED,
    LARGE_PEAK,
    LEVEL_RATE,
    PATHS,
    ROUTES,
    ChannelRig,
    Path,
    Readings,
    Trace,
)
from ._table import typical

_SETTLING_BAND = 0.005
_STEP_RATE = 10e9
# A square wave of 20 MHz, whose edges take 0.2 ns. Its repeats average the noise away.
_HALF_PERIOD = 250
_EDGE_SAMPLES = 2
_REPEATS = 128


def speed_readings(rig: ChannelRig) -> Readings:
    for name, code, path in ROUTES:
        row = f"{name}, large-signal bandwidth"
        nominal = typical(row, rig.supply)
        yield row, rig.corner(nominal, 16 * nominal, code, path, LARGE_PEAK)
    for path in PATHS:
        slew_rate, settling = _step(rig, path)
        yield f"{path} slew rate", slew_rate
        yield f"{path} settling to 0.5%", settling
    yield from _turning(rig)
    yield from _syncs(rig)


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
    slopes = []
    times = []
    for half, start, end in zip(halves, ends[::-1], ends, strict=True):
        done = (half - start) / (end - start)
        slopes.append(0.6 * abs(end - start) / (_crossing(done, 0.8) - _crossing(done, 0.2)))
        times.append((settling_index(done, 1, _SETTLING_BAND) or len(done)) - _EDGE_SAMPLES / 2)
    return min(slopes) * _STEP_RATE, max(times) / _STEP_RATE


def _turning(rig: ChannelRig) -> Readings:
    """The times from a change of the core's outputs until the buffer's output is halfway.

    The datasheet times the supply current, which is not simulated.
    """
    buffer = rig.buffer(LEVEL_RATE, code=BYPASS)
    steady = np.full(1000, CENTRE_VOLTS)
    on = rig.run(buffer, steady, "buffer")[-1]
    for name, mode in ("off", DISABLED), ("on", DC):
        buffer.steer(rig.controls(mode=mode, filter=BYPASS))
        is_on = rig.run(buffer, steady, "buffer") > on / 2
        yield f"turn-{name} time", int(np.argmax(is_on == is_on[-1])) / LEVEL_RATE


def _syncs(rig: ChannelRig) -> Readings:
    """The syncs' delay, skew and levels.

    One edge goes to both sync inputs and to the video, with the filter bypassed.
    """
    paths = AnalogPaths(_STEP_RATE, supply=rig.supply, device=rig.device, seed=rig.seed)
    paths.steer(on_every_channel(buffer_on=1))
    paths.steer({**rig.controls(mode=DC, filter=BYPASS), "hv_on": 1})
    edge = (np.arange(2 * _HALF_PERIOD) >= _HALF_PERIOD).astype(np.float64)
    video = np.tile(CENTRE_VOLTS + 0.2 * edge, (3, 1))
    out = paths.process(InputPins(video, rig.supply * edge, rig.supply * edge))

    def halfway(volts: Trace) -> float:
        after = volts[_HALF_PERIOD - 1 :]
        return _crossing((after - after[0]) / (after[-1] - after[0]), 0.5) / _STEP_RATE

    latest = max(halfway(np.asarray(pin, np.float64)) for pin in (out.hsync, out.vsync))
    yield "H and V delay", latest - halfway(edge) - paths.video.latency
    buffered = halfway(np.asarray(out.buffer[rig.channel - 1], np.float64))
    yield "H and V skew to the buffer", latest - buffered
    yield "H and V output, low", out.hsync[0]
    yield "H and V output, high", out.hsync[-1]


def _crossing(rising: Trace, level: float) -> float:
    """Where a trace first passes `level`, in samples and parts of one."""
    past = int(np.argmax(rising >= level))
    return float(past - (rising[past] - level) / (rising[past] - rising[past - 1]))
