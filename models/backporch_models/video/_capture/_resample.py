"""Band-limited resampling by any ratio."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._jit import kernel
from .._raster._lanczos import lanczos_weights

# The kernel is tabulated at this many places between two samples.
_PHASES = 256
# This share of each line is counted back from its end.
_TAIL_SHARE = 0.008


class Resampler:
    """Takes a sample every `step` input samples, through a Lanczos kernel of `lobes` lobes.

    Unless it is `filtered`, the input keeps what is too fast for the output, as at a chip's pin.
    """

    def __init__(self, step: float, lobes: int, *, filtered: bool = True) -> None:
        self.step = step
        scale = max(1.0, step) if filtered else 1.0
        #: The input samples on either side that an output sample depends on.
        self.reach = math.ceil(lobes * scale)
        phases = math.ceil(_PHASES / scale)
        taps = np.arange(1 - self.reach, self.reach + 1)
        distance = (taps - np.arange(phases + 1)[:, np.newaxis] / phases) / scale
        self._weights = lanczos_weights(distance, lobes)

    def lines(
        self,
        samples: NDArray[np.float32],
        starts: NDArray[np.float64],
        ends: NDArray[np.float64],
        length: int,
    ) -> NDArray[np.float32]:
        """`length` samples from each of `starts` on, with the shape (lines, length).

        The last few count back from `ends`, so a line that is too long or too short loses or
        gains front porch, and the next sync's edge is whole.
        """
        margin = self.reach + 2
        padded = np.pad(samples, margin, mode="edge")
        result = np.empty((len(starts), length), np.float32)
        shift = margin - self.reach + 1
        _interpolate(padded, self._weights, starts + shift, ends + shift, self.step, result)
        return result


@kernel
def _interpolate(
    samples: NDArray[np.float32],
    weights: NDArray[np.float32],
    starts: NDArray[np.float64],
    ends: NDArray[np.float64],
    step: float,
    result: NDArray[np.float32],
) -> None:
    length = result.shape[1]
    last = len(samples) - weights.shape[1]
    tail = round(_TAIL_SHARE * length)
    for line in range(len(result)):
        for index in range(length):
            position = ends[line] - min(length - index, tail) * step
            if index < length - tail:
                position = min(position, starts[line] + index * step)
            position = min(max(position, 0.0), last)
            first = int(position)
            row = weights[int((position - first) * (len(weights) - 1) + 0.5)]
            window = samples[first : first + len(row)]
            # Two sums, so that the additions need not wait for each other.
            even = odd = np.float32(0)
            for tap in range(0, len(row), 2):
                even += row[tap] * window[tap]
                odd += row[tap + 1] * window[tap + 1]
            result[line, index] = even + odd
