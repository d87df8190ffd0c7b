"""First-order filters for three channels, whose state carries over from block to block."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._jit import kernel
from ._device import CHANNEL_COUNT

# Far below an LSB, but it keeps a decaying output out of the denormal numbers, which are slow.
_TINY = 1e-9


class FirstOrder:
    """An output is a weighted sum of this input, the last input and the last output."""

    def __init__(self, now: float, earlier: float, feedback: float, gains: ArrayLike) -> None:
        gains = np.broadcast_to(gains, CHANNEL_COUNT)
        self._weights = np.outer([now, earlier], gains).astype(np.float32)
        self._feedback = np.float32(feedback if abs(feedback) > _TINY else 0)
        self._history = np.zeros((2, CHANNEL_COUNT), np.float32)
        self._memory = np.empty(0, np.float32)

    def __call__(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """The next call overwrites the result: fresh memory would cost more than the filter."""
        if self._memory.size < samples.size:
            self._memory = np.empty(samples.size, np.float32)
        outputs = self._memory[: samples.size].reshape(samples.shape)
        a, b, c = (np.ascontiguousarray(channel, np.float32) for channel in samples)
        _filter(a, b, c, outputs, self._weights, self._feedback, self._history)
        return outputs


def low_pass(corner_hz: float, rate: float, gains: ArrayLike) -> FirstOrder:
    """A pole with the analog gain at DC and at a third of the rate, even if it is above Nyquist."""
    feedback = np.exp(-2 * np.pi * corner_hz / rate)
    wanted_power = 1 / (1 + (rate / 3 / corner_hz) ** 2)
    total = 1 - feedback
    product = (total**2 - wanted_power * (1 + feedback + feedback**2)) / 3
    earlier = (total - np.sqrt(total**2 - 4 * product)) / 2
    return FirstOrder(total - earlier, earlier, feedback, gains)


def high_pass(corner_hz: float, rate: float, gains: ArrayLike) -> FirstOrder:
    """By the bilinear transform, which keeps the phase of the analog pole."""
    corner = np.pi * corner_hz / rate
    return FirstOrder(1 / (1 + corner), -1 / (1 + corner), (1 - corner) / (1 + corner), gains)


@kernel
def _filter(
    a: NDArray[np.float32],
    b: NDArray[np.float32],
    c: NDArray[np.float32],
    outputs: NDArray[np.float32],
    weights: NDArray[np.float32],
    feedback: np.float32,
    history: NDArray[np.float32],
) -> None:
    """Each output waits for the one before, so the channels share a loop and overlap."""
    (now_a, now_b, now_c), (earlier_a, earlier_b, earlier_c) = weights
    (last_a, last_b, last_c), (out_a, out_b, out_c) = history
    tiny = np.float32(_TINY)
    for n in range(len(a)):
        out_a = now_a * a[n] + earlier_a * last_a + tiny + feedback * out_a
        out_b = now_b * b[n] + earlier_b * last_b + tiny + feedback * out_b
        out_c = now_c * c[n] + earlier_c * last_c + tiny + feedback * out_c
        last_a, last_b, last_c = a[n], b[n], c[n]
        outputs[0, n], outputs[1, n], outputs[2, n] = out_a, out_b, out_c
    history[0], history[1] = (last_a, last_b, last_c), (out_a, out_b, out_c)
