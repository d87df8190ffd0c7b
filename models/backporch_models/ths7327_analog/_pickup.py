"""What an amplifier picks up beside its input: noise, its neighbours and the supply's ripple."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._jit import inline_kernel, kernel
from .._splitmix import random_bits
from ._datasheet import BUFFER, WHITE_VOLTS, Imperfections, Leak
from ._signals import Volts

# The sum of four even draws of 16 bits is close to a Gaussian.
_DRAW_MEAN = 2 * (2**16 - 1)
_DRAW_RMS = 2**16 / math.sqrt(3)


class Neighbours(NamedTuple):
    """The signals that leak into a channel: the other channels' pins, and its unselected input."""

    left: Volts
    right: Volts
    unselected: Volts


@dataclass(frozen=True)
class Surroundings:
    """What a channel can pick up: its neighbours, and the ripple on the supply."""

    neighbours: Neighbours
    ripple: Volts | None


@dataclass(frozen=True)
class Strengths:
    """How much of each is picked up, referred to the input.

    The two leaks are capacitive, so they are the shares of each sample's change that pass.
    """

    noise_volts: float = 0.0
    crosstalk: float = 0.0
    mux_leak: float = 0.0
    ripple: float = 0.0


@lru_cache(maxsize=256)
def strengths(path: Imperfections, rejection_db: float, rate: float) -> Strengths:
    def leak(figure: Leak | None) -> float:
        if figure is None:  # The datasheet has no row, so the path takes the bypass's.
            return leak(BUFFER[-1].isolation)
        return float(10 ** (figure.decibels / 20) * rate / (2 * math.pi * figure.hertz))

    hertz = np.arange(0, 101e6, 5e3)
    bandwidth = float(path.noise_weights(hertz).sum() * hertz[1])
    noise = WHITE_VOLTS * 10 ** (-path.snr_db / 20) * math.sqrt(rate / 2 / bandwidth)
    return Strengths(noise, leak(path.crosstalk), leak(path.isolation), 10 ** (-rejection_db / 20))


class Pickup:
    """An amplifier's input stage. Its noise depends only on `key` and on the sample's number."""

    def __init__(self, key: int) -> None:
        self._sample = key
        self._before = np.zeros(3, np.float32)  # Each neighbour's last sample.

    def rest_at(self, around: Surroundings) -> None:
        self._before[:] = [volts[0] for volts in around.neighbours]

    def run(
        self, pin: Volts, around: Surroundings, by: Strengths, gain: float, shift: float
    ) -> Volts:
        """`gain` times the pin and all that is picked up, plus `shift`."""
        out = np.empty_like(pin)
        noise = gain * (by.noise_volts / _DRAW_RMS)
        scales = np.array([gain, gain * by.crosstalk, gain * by.mux_leak, noise, shift], np.float32)
        _mix(pin, around.neighbours, self._before, scales, np.uint64(self._sample), out)
        self._sample += len(pin)
        if around.ripple is not None:
            out += np.float32(gain * by.ripple) * around.ripple
        return out


@inline_kernel
def _draw(sample: np.uint64) -> np.float32:
    """The noise of the sample with this number: the sum of four draws, less its mean."""
    bits = random_bits(sample)
    halves = np.uint64(0x0000FFFF0000FFFF)
    pairs = (bits & halves) + ((bits >> np.uint64(16)) & halves)
    return np.float32(np.int32(pairs + (pairs >> np.uint64(32)) - np.uint64(_DRAW_MEAN)))


@kernel
def _mix(
    pin: Volts, neighbours: Neighbours, before: Volts, scales: Volts, first: np.uint64, out: Volts
) -> None:
    """The loop of `Pickup.run`, for the samples from number `first` on."""
    left, right, other = neighbours
    gain, crosstalk, mux_leak, noise, shift = scales
    out[0] = crosstalk * (left[0] - before[0] + (right[0] - before[1]))
    out[0] += mux_leak * (other[0] - before[2])
    for n in range(len(pin) - 1):
        across = crosstalk * (left[n + 1] - left[n] + (right[n + 1] - right[n]))
        out[n + 1] = across + mux_leak * (other[n + 1] - other[n])
    for n in range(len(pin)):
        out[n] += gain * pin[n] + shift + noise * _draw(first + np.uint64(n))
    before[0] = left[-1]
    before[1] = right[-1]
    before[2] = other[-1]
