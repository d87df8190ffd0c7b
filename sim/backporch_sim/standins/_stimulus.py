"""What goes into a converter's stand-in: video through a flawless clamp and quantiser."""

import os
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError
from backporch_models.files import read_picture
from backporch_models.video import Board, Frame, Picture, PictureSource, VideoSignal
from backporch_models.video._raster import WHITE_VOLTS

PictureOrFile = Picture | str | os.PathLike[str]

VIDEO_TIMING = ("sync", "sync_n", "porch")
"""Signals of the board, not of the chip. They are in step with the samples that go in."""


@dataclass(frozen=True)
class Stimulus:
    """Some clocks of input. `levels` are in LSB, may be out of range, and have a row a channel."""

    levels: NDArray[np.int64]
    signal: VideoSignal

    @classmethod
    def of_codes(cls, *channels: ArrayLike) -> Self:
        arrays = [np.atleast_1d(channel) for channel in channels]
        whole = all(array.ndim == 1 and array.dtype.kind in "iu" for array in arrays)
        if not whole or len({len(array) for array in arrays} - {1}) > 1:
            raise InputError("each channel takes one code, or an array of as many as the others")
        levels = np.array(np.broadcast_arrays(*arrays), np.int64)
        if not levels.size or levels.min() < 0 or levels.max() > 255:
            raise InputError("give at least one code for each channel, all from 0 to 255")
        quiet = np.zeros(levels.shape[1], np.bool_)
        return cls(levels, VideoSignal(np.zeros(levels.shape, np.float32), quiet, quiet))

    def streams(self, board: Board, start: int) -> dict[str, NDArray[np.int64]]:
        """The chip's inputs and `VIDEO_TIMING`, if the first clock is `start` after sample 0."""
        signal, channel_bits = self.signal, 1 << np.arange(3)
        streams = {
            **board.circuit.controls(signal.sync, signal.clamp, start),
            **dict(zip(("code_a", "code_b", "code_c"), self.levels.clip(0, 255), strict=True)),
            **dict(zip(VIDEO_TIMING, (signal.sync, ~signal.sync, signal.clamp), strict=True)),
            "over": channel_bits @ (self.levels > 255),
            "under": channel_bits @ (self.levels < 0),
        }
        return {name: np.full(len(signal), values, np.int64) for name, values in streams.items()}


class Camera:
    """One picture as a frame of video, from which any lines can be taken."""

    def __init__(self, board: Board, picture: PictureOrFile) -> None:
        if isinstance(picture, str | os.PathLike):
            picture = read_picture(picture)
        self._board = board
        source = PictureSource([np.asarray(picture)], board.raster, rgb=board.wiring.rgb)
        self._signal = source.frame(0)
        #: The lines that carry the picture's rows, from the top row down.
        self.picture_lines = board.raster.row_lines[source.area[0]]

    def take(self, lines: NDArray[np.int64]) -> tuple[Stimulus, Frame]:
        """These lines, counted from 0, one after another; and the rows of the picture in them."""
        wiring, raster, whole = self._board.wiring, self._board.raster, self._signal
        clocks = (lines[:, np.newaxis] * raster.line_clocks + np.arange(raster.line_clocks)).ravel()
        signal = VideoSignal(whole.volts[:, clocks], whole.sync[clocks], whole.clamp[clocks])
        upright = np.rint(signal.volts.T / WHITE_VOLTS * wiring.spans + wiring.blanking).T
        levels = (255 - upright if wiring.inverted else upright).astype(np.int64)

        _, rows, places = np.intersect1d(raster.row_lines, lines, return_indices=True)
        columns = raster.active_start + np.arange(raster.width) * raster.pixel_clocks
        by_line = upright.clip(0, 255).astype(np.uint8).reshape(3, len(lines), -1)
        codes = by_line[:, places[np.argsort(rows)]][:, :, columns]
        return Stimulus(levels, signal), Frame(codes, self._board)
