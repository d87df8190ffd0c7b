"""A source as a function of time: when its samples come, and what lies between them."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ..._jit import kernel
from ...analog._timed import STEPS, TAPS, between
from .._raster._lanczos import lanczos_weights
from .._raster._raster import Raster
from ._faults import Faults
from ._signal import VideoSignal

# A DAC's edge is a raised cosine of this many pixels, so it rises from 10 to 90% in a quarter.
_EDGE_PIXELS = 0.25 / 0.59
_WIDEST_JITTER = 3  # In standard deviations.

_Times = NDArray[np.float64]


class Timebase:
    """The time of a source on `raster`, from power-up on, counted in periods of the board's clock.

    A tick of the source is one clock of the raster, and its sample belongs to its middle. Of
    `faults`, `clock_ppm` shortens every tick, and `jitter` moves each line as a whole. The chip
    samples `phase` clocks after its clock rises. Pixels of one clock each are a train of levels
    with a DAC's edges, unless they are `filtered`; all other video is band-limited.

    Raises `InputError` for a phase beyond a clock, or for more jitter than the front porch holds.
    """

    def __init__(
        self,
        raster: Raster,
        faults: Faults | None = None,
        *,
        phase: float = 0.0,
        seed: int = 0,
        filtered: bool = False,
    ) -> None:
        faults = faults or Faults()
        if not -1 <= phase <= 1:
            raise InputError(f"the phase must be from -1 to 1 clocks, not {phase:g}")
        self._raster = raster
        self._seed = seed
        self.phase = phase
        self._speed = 1 + faults.clock_ppm * 1e-6
        self._jitter = faults.jitter * raster.clock_hz
        self._porch = max(1, raster.front_porch - raster.sync_lead)
        most = self._porch / self._speed / (2 * _WIDEST_JITTER)
        if self._jitter >= most:
            raise InputError(
                f"the jitter must be below {most / raster.clock_hz:.2g} s, or the lines of "
                f"{raster.standard.name} would run into each other"
            )
        #: Whether the board's own clock takes anything but the source's samples as they are.
        self.moves = bool(phase or faults.clock_ppm or faults.jitter)
        train = not (filtered or raster.standard.television) and raster.pixel_clocks == 1
        #: How the six nearest samples make the signal, at each step from one sample to the next.
        self.weights = _train_weights() if train else _smooth_weights()
        self._elapsed = 0

    def times(self, ticks: int) -> _Times:
        """The time at which each of the next `ticks` starts, and at which the last has ended."""
        known, times = self._next(ticks)
        return np.asarray(np.interp(np.arange(ticks + 1.0), known, times))

    def at(self, samples: NDArray[np.float32], ticks: float) -> NDArray[np.float32]:
        """What an edge finds `ticks` after the start of `samples`, which has a column a tick."""
        found = np.empty((len(samples), 1), np.float32)
        _resample(samples, np.array([ticks - 0.5 + self.phase]), self.weights, found)
        return found[:, 0]

    def sampled(self, signal: VideoSignal) -> VideoSignal:
        """The source's next whole lines, as the board's own clock finds them."""
        if not self.moves:
            return signal
        oversampling = signal.volts.shape[1] // len(signal)
        ticks, times = self._next(len(signal))
        first, end = (math.ceil(at - 0.5) for at in np.interp([0, len(signal)], ticks, times))
        instants = np.arange(first * oversampling, end * oversampling) / oversampling + 0.5
        positions = np.interp(instants, times, ticks)
        volts = np.empty((3, len(instants)), np.float32)
        weights = self.weights if oversampling == 1 else _smooth_weights()
        at = (positions - 0.5 + self.phase) * oversampling
        _resample(np.ascontiguousarray(signal.volts), at, weights, volts)
        now = positions[::oversampling].astype(np.int64).clip(0, len(signal) - 1)
        return VideoSignal(volts, **{name: line[now] for name, line in signal.lines.items()})

    def _next(self, ticks: int) -> tuple[_Times, _Times]:
        """Ticks from the next on, and their times. Between two of them, time runs evenly."""
        raster = self._raster
        start = self._elapsed
        self._elapsed += ticks
        lines = np.arange(start // raster.line_clocks, self._elapsed // raster.line_clocks + 3)
        # The front porch stretches or shrinks, to take one line's jitter over to the next one's.
        edges = np.array([0, raster.line_clocks - self._porch]) - raster.sync_lead
        knots = np.add.outer(lines * raster.line_clocks, edges).ravel()
        times = knots / self._speed
        if self._jitter:
            frames, rows = np.divmod(lines, raster.standard.lines)
            draws = [
                _draws(self._seed, n, raster.standard.lines)
                for n in range(frames[0], frames[-1] + 1)
            ]
            times += self._jitter * np.array(draws)[frames - frames[0], rows].repeat(2)
        return (knots - start).astype(np.float64), times


@lru_cache(2)
def _draws(seed: int, frame: int, lines: int) -> _Times:
    """The jitter of each line of a frame, in standard deviations."""
    draws = np.random.default_rng([seed, 4, frame]).standard_normal(lines)
    if frame <= 0:
        draws[0] = 0  # Time starts with the first line.
    return draws.clip(-_WIDEST_JITTER, _WIDEST_JITTER)


def _smooth_weights() -> NDArray[np.float32]:
    lobes = TAPS // 2
    distance = np.arange(1 - lobes, lobes + 1) - np.arange(STEPS + 1)[:, np.newaxis] / STEPS
    return lanczos_weights(distance, lobes)


def _train_weights() -> NDArray[np.float32]:
    into_edge = ((np.arange(STEPS + 1) / STEPS - 0.5) / _EDGE_PIXELS).clip(-0.5, 0.5)
    weights = np.zeros((STEPS + 1, TAPS), np.float32)
    weights[:, TAPS // 2] = (1 + np.sin(np.pi * into_edge)) / 2
    weights[:, TAPS // 2 - 1] = 1 - weights[:, TAPS // 2]
    return weights


@kernel
def _resample(
    samples: NDArray[np.float32],
    positions: _Times,
    weights: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    for channel in range(len(out)):
        row = samples[channel]
        for index in range(len(positions)):
            out[channel, index] = between(row, positions[index], weights)
