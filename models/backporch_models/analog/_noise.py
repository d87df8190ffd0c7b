"""White, normal noise for the price of two loads a sample.

A stretch of noise is the sum of two stretches of one record, from places that its number picks.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel

STRETCH = 512
_PLACES = 1 << 14


@cache
def noise_record() -> NDArray[np.float32]:
    """A record with a flat spectrum and a variance of ½, whose start follows its end."""
    phases = np.random.default_rng(0).random(_PLACES // 2 + 1)
    record = np.fft.irfft(np.r_[0, np.exp(2j * np.pi * phases[1:])])
    return np.resize(record / record.std() / np.sqrt(2), _PLACES + STRETCH).astype(np.float32)


@inline_kernel
def stretches(
    record: NDArray[np.float32], number: int, skipped: int
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The two parts of the stretch `number`, less their first samples. SplitMix64 picks them."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    # An even place and an odd one, so that the two are never the same.
    first = np.int64(bits >> np.uint64(48)) & _PLACES - 2
    second = np.int64(bits >> np.uint64(32)) & _PLACES - 1 | 1
    return record[first + skipped :], record[second + skipped :]
