"""The signal's way to the clamp loop: gain, bandwidth, distortion, jitter, crosstalk and noise."""

from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel, kernel
from ._device import CHANNEL_COUNT, CODES, Device
from ._filters import high_pass, low_pass

_NORMAL_BITS = 12
_NORMAL_VALUES = 1 << _NORMAL_BITS
_HALF_SCALE = CODES / 2


class InputStage:
    """Turns volts at `oversampling` samples a clock into levels, in LSB, at one sample a clock.

    `rest` is where each pin is for an input of 0 V, once any clamp has settled. An effect that the
    device lacks costs nothing, and the result does not depend on how the signal is cut into blocks.
    """

    def __init__(
        self,
        device: Device,
        gains: NDArray[np.float64],
        rest: NDArray[np.float64],
        clock_hz: float,
        oversampling: int,
        seed: int,
    ) -> None:
        rate = clock_hz * oversampling
        self._device, self._oversampling = device, oversampling
        self._from_middle = (rest - _HALF_SCALE).astype(np.float32)
        self._bandwidth = low_pass(device.bandwidth_hz, rate, gains)
        self._fast_part = None
        if device.distortion_depth:
            depth_per_lsb = device.distortion_depth / _HALF_SCALE
            self._fast_part = high_pass(device.distortion_corner_hz, rate, depth_per_lsb)
        self._last = np.zeros(CHANNEL_COUNT, np.float32)
        self._noise = np.float32(device.noise_lsb) * _normal_values()
        self._jitter = np.float32(device.jitter_seconds * rate) * _normal_values()
        self._noise_count, self._jitter_count = np.random.default_rng([seed, 1]).integers(
            1 << 63, size=(2, 1), dtype=np.uint64
        )

    def process(self, volts: NDArray[np.float32]) -> NDArray[np.float32]:
        signal = self._bandwidth(volts)
        if self._fast_part:
            _distort(signal, self._fast_part(signal), self._from_middle)
        if self._device.jitter_seconds:
            levels = _sample(
                signal, self._oversampling, self._last, self._jitter, self._jitter_count
            )
        else:
            levels = signal[:, :: self._oversampling].copy()
        if self._device.crosstalk:
            _couple(levels[0], levels[1], levels[2], np.float32(self._device.crosstalk))
        if self._device.noise_lsb:
            _add_noise(levels, self._noise, self._noise_count)
        return levels


@cache
def _normal_values() -> NDArray[np.float32]:
    """Equally likely values of a standard normal variable."""
    chances = (np.arange(_NORMAL_VALUES) + 0.5) / _NORMAL_VALUES
    return np.array([*map(NormalDist().inv_cdf, chances.tolist())], np.float32)


@kernel
def _distort(
    signal: NDArray[np.float32], fast_part: NDArray[np.float32], from_middle: NDArray[np.float32]
) -> None:
    end = np.float32(_HALF_SCALE)
    for channel in range(CHANNEL_COUNT):
        levels, fast, offset = signal[channel], fast_part[channel], from_middle[channel]
        for n in range(len(levels)):
            levels[n] += fast[n] * min(max(levels[n] + offset, -end), end)


@kernel
def _sample(
    signal: NDArray[np.float32],
    oversampling: int,
    last: NDArray[np.float32],
    jitter: NDArray[np.float32],
    counter: NDArray[np.uint64],
) -> NDArray[np.float32]:
    """One sample a clock, moved along the signal's slope by that edge's error in time."""
    levels = np.empty((CHANNEL_COUNT, signal.shape[1] // oversampling), np.float32)
    count = counter[0]
    for clock in range(levels.shape[1]):
        count, bits = _random(count)
        late = jitter[bits & np.uint64(_NORMAL_VALUES - 1)]
        now = np.uint64(clock * oversampling)
        for channel in range(CHANNEL_COUNT):
            before = signal[channel, now - np.uint64(1)] if clock else last[channel]
            levels[channel, clock] = signal[channel, now] + late * (signal[channel, now] - before)
    for channel in range(CHANNEL_COUNT if signal.size else 0):
        last[channel] = signal[channel, -1]
    counter[0] = count
    return levels


@kernel
def _couple(
    a: NDArray[np.float32], b: NDArray[np.float32], c: NDArray[np.float32], share: np.float32
) -> None:
    for n in range(len(a)):
        a[n], b[n], c[n] = (
            a[n] + share * (b[n] + c[n]),
            b[n] + share * (a[n] + c[n]),
            c[n] + share * (a[n] + b[n]),
        )


@kernel
def _add_noise(
    levels: NDArray[np.float32], noise: NDArray[np.float32], counter: NDArray[np.uint64]
) -> None:
    count = counter[0]
    for clock in range(levels.shape[1]):
        count, bits = _random(count)
        for channel in range(CHANNEL_COUNT):
            levels[channel, clock] += noise[bits & np.uint64(_NORMAL_VALUES - 1)]
            bits >>= np.uint64(_NORMAL_BITS)
    counter[0] = count


@inline_kernel
def _random(count: np.uint64) -> tuple[np.uint64, np.uint64]:
    """SplitMix64: the next count and 64 random bits, several times faster than drawing normals."""
    count += np.uint64(0x9E3779B97F4A7C15)
    bits = (count ^ count >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return count, bits ^ bits >> np.uint64(31)
