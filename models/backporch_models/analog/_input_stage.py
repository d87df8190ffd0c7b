"""The signal's way to the clamp loop: gain, bandwidth, distortion, jitter, crosstalk and noise."""

import math

import numpy as np
from numpy.typing import NDArray

from ._condition import EFFECTS, GROUP, HALF_SCALE, RESPONSES, VERSIONS, Filters, condition
from ._device import CHANNEL_COUNT, Device
from ._filters import Taps, high_passed, low_pass, sampled_late
from ._noise import STRETCH, noise_record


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
        self._oversampling = oversampling
        self._effects = effects = np.zeros(1, EFFECTS)
        effects["first_noise"] = np.random.default_rng([seed, 1]).integers(1 << 62)
        effects["gains"] = gains
        effects["from_middle"] = rest - HALF_SCALE
        effects["noise_lsb"] = device.noise_lsb
        effects["crosstalk"] = device.crosstalk
        effects["depths"][0, : len(device.distortion_depths)] = device.distortion_depths
        effects["slow_depth"] = device.slow_depth
        effects["slow_share"] = -math.expm1(-math.tau * device.slow_corner_hz / clock_hz)

        responses = _responses(device, clock_hz * oversampling, oversampling)
        groups = [math.ceil(len(taps) / oversampling / GROUP) for taps in responses]
        effects["groups"] = groups
        reach = max(groups) * GROUP  # In clocks.
        padded = [np.pad(taps, (0, reach * oversampling - len(taps))) for taps in responses]
        by_clock = np.reshape(padded, (RESPONSES, reach, oversampling))
        self._filters = Filters(
            taps=np.ascontiguousarray(by_clock.transpose(0, 2, 1), np.float32),
            samples=np.zeros((CHANNEL_COUNT, oversampling, reach + STRETCH), np.float32),
            versions=np.zeros((VERSIONS, CHANNEL_COUNT, STRETCH), np.float32),
        )

    def process(self, volts: NDArray[np.float32]) -> NDArray[np.float32]:
        """The levels for the next `volts`, without `rest`. Both have a row for each channel."""
        rows = tuple(np.require(row, np.float32, ("C", "W")) for row in volts)
        levels = np.empty((CHANNEL_COUNT, volts.shape[1] // self._oversampling), np.float32)
        condition(rows, levels, self._effects, self._filters, noise_record())
        return levels


def _responses(device: Device, rate: float, oversampling: int) -> tuple[Taps, Taps, Taps]:
    """The filters that give the signal, its fast part, and its change in the jitter's RMS time.

    The first tap of each weighs the last sample before the next clock. A filter whose effect the
    device lacks has no taps.
    """
    signal = low_pass(device.bandwidth_hz, rate, device.one_db_share)
    if device.sampling_delay_seconds is None:
        signal = np.pad(signal, (oversampling - 1, 0))
    else:
        signal = sampled_late(signal, device.sampling_delay_seconds * rate, oversampling - 1)
    fast = slope = np.zeros(0)
    if any(device.distortion_depths) or device.slow_depth:
        fast = high_passed(signal, device.distortion_corner_hz, rate)
    if device.jitter_seconds:
        slope = np.convolve(signal, [1, -1]) * device.jitter_seconds * rate
    return signal, fast, slope
