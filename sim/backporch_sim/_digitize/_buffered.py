"""A THS7327 between the source and the converter."""

import math

import numpy as np
from numpy.typing import NDArray

from backporch_models.ths7327 import ChannelSettings, Settings, SyncSettings
from backporch_models.ths7327_analog import Buffer
from backporch_models.video import Board, VideoSignal
from backporch_models.video._raster import SYNC_VOLTS, WHITE_VOLTS
from backporch_models.video._signal import Source

from .._i2c_link import configure

#: Samples a clock: enough that what the filter lets through aliases at the converter.
OVERSAMPLING = 8

#: What `--buffer` starts from: the datasheet's set-up for SD video with sync on channel 1.
_USUAL = Settings(
    ChannelSettings(mode="ac-stc-mid"),
    ChannelSettings(mode="ac-bias"),
    ChannelSettings(mode="ac-bias"),
    SyncSettings(hv_on=True),
)
# A DC-coupled input needs a source that stays clear of ground.
_LIFT_VOLTS = np.float32(max(SYNC_VOLTS, WHITE_VOLTS / 2) + 0.15)


def buffer_settings(settings: Settings | str) -> Settings:
    return Settings.parse(settings, _USUAL) if isinstance(settings, str) else settings


class BufferedSource:
    """`source` on both inputs of a THS7327 whose RTL has been set up over I²C.

    The converter's clock and the sync are delayed to match channel 1's filter, as a board's are.
    """

    def __init__(
        self, source: Source, settings: Settings, board: Board, device: str, seed: int
    ) -> None:
        raster = board.raster
        rate = raster.clock_hz * OVERSAMPLING
        self._source = source
        self._buffer = Buffer(configure(settings), rate, device=device, seed=seed)
        filter_samples = round(self._buffer.delays[0] * rate)
        grid = math.lcm(2, raster.pixel_clocks)
        clocks = math.ceil(filter_samples / OVERSAMPLING / grid) * grid
        self._held = VideoSignal(
            np.zeros((3, clocks * OVERSAMPLING - filter_samples), np.float32),
            *np.zeros((2, clocks), np.bool_),
        )
        self._blanking: NDArray[np.float32] | None = None

    def __len__(self) -> int:
        return len(self._source)

    def frame(self, index: int) -> VideoSignal:
        signal = self._source.frame(index)
        lifted = signal.volts + _LIFT_VOLTS
        if self._blanking is None:
            self._buffer.settle(lifted, lifted)
        volts = self._buffer.process(lifted, lifted)
        if self._blanking is None:
            # The converter's own capacitors take the buffer's DC level away.
            porch = volts[:, ::OVERSAMPLING][:, signal.clamp]
            self._blanking = np.median(porch, axis=1, keepdims=True)
        volts -= self._blanking

        now = volts, signal.sync, signal.clamp
        held = self._held.volts, self._held.sync, self._held.clamp
        joined = [np.concatenate(pair, axis=-1) for pair in zip(held, now, strict=True)]
        parts = [
            np.split(both, [new.shape[-1]], axis=-1) for both, new in zip(joined, now, strict=True)
        ]
        self._held = VideoSignal(*(rest.copy() for _, rest in parts))
        return VideoSignal(*(front for front, _ in parts))
