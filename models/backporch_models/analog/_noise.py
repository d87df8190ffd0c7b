"""White, normal noise for the price of two loads a sample.

The noise comes in numbered stretches. Each is the sum of two pieces of one fixed record of noise,
and the stretch's number picks where in the record those pieces start.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel
from .._splitmix import random_bits

#: The clocks in a stretch.
STRETCH = 512
# The places where a piece can start. The number is a power of two.
_PLACES = 1 << 14


@cache
def noise_record() -> NDArray[np.float32]:
    """Noise with a flat spectrum and a variance of ½. It repeats after `_PLACES` samples."""
    phases = np.random.default_rng(0).random(_PLACES // 2 + 1)
    record = np.fft.irfft(np.r_[0, np.exp(2j * np.pi * phases[1:])])
    return np.resize(record / record.std() / np.sqrt(2), _PLACES + STRETCH).astype(np.float32)


@inline_kernel
def noise_pieces(
    record: NDArray[np.float32], number: int, skipped: int
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The two pieces of the stretch `number`, each without its first `skipped` samples.

    Their sum is noise with a variance of 1.
    """
    bits = random_bits(np.uint64(number))
    # An even place and an odd one, so that the two are never the same.
    first = np.int64(bits >> np.uint64(48)) & (_PLACES - 2)
    second = (np.int64(bits >> np.uint64(32)) & (_PLACES - 1)) | 1
    return record[first + skipped :], record[second + skipped :]
