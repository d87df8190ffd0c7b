"""What goes into a converter's stand-in: video, volts or codes, with the board's logic lines."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import Role
from backporch_common.errors import InputError
from backporch_models.converters.streams import vector
from backporch_models.files import read_picture
from backporch_models.video import Board, Frame, Picture, PictureSource, VideoSignal

from .._design._pin_names import TIMING_LINES
from .._engine._closed_loop import three_rows

PictureOrFile = Picture | str | os.PathLike[str]


@dataclass(frozen=True)
class Stimulus:
    """Some clocks of input."""

    #: The input in LSB, perhaps out of range, with a row for each channel. If the stand-in has a
    #: device, that device's codes replace these levels as they are played.
    levels: NDArray[np.int64]
    signal: VideoSignal
    #: The raster's line, from 1, of each line that is sent; none unless they are whole lines.
    lines: Sequence[int] = ()

    @classmethod
    def of_signal(cls, board: Board, signal: VideoSignal) -> Self:
        """`signal` through a flawless clamp and quantiser."""
        circuit = board.circuit
        levels = np.rint(signal.volts.T * (circuit.gain / circuit.lsb_volts) + board.wiring.levels)
        return cls(levels.T.clip(-1, 256).astype(np.int64), signal)

    @classmethod
    def of_volts(cls, board: Board, volts: ArrayLike, **lines: ArrayLike) -> Self:
        samples = three_rows(volts).copy()  # The caller may reuse its array while this plays.
        clocks = samples.shape[1]
        if not clocks:
            raise InputError("the volts must have at least one sample")
        streams = {}
        for name, line in lines.items():
            if np.shape(line) not in ((), (clocks,)):
                raise InputError(f"{name} takes one level, or one for each of {clocks} clocks")
            streams[name] = np.full(clocks, line, np.bool_)
        return cls.of_signal(board, VideoSignal(samples, **streams))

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

    @property
    def codes(self) -> NDArray[np.uint8]:
        return self.levels.clip(0, 255).astype(np.uint8)

    def streams(self, board: Board, start: int) -> dict[str, NDArray[np.uint16]]:
        """The chip's inputs and the timing lines, if the first clock is `start` after sample 0."""
        signal = self.signal
        lines = signal.lines
        # Each line's number stands at its first clock, for an inserter of timing codes.
        numbers = np.zeros(len(signal), np.uint16)
        numbers[:: board.raster.line_clocks][: len(self.lines)] = self.lines
        streams = {
            **board.circuit.controls(signal.sync, signal.clamp, start),
            **flawless_results(board, self.levels),
            "line_start": numbers,
            **{key: lines[line] ^ key.endswith("_n") for key, line in TIMING_LINES.items()},
        }
        return {name: np.full(len(signal), values, np.uint16) for name, values in streams.items()}


def flawless_results(board: Board, levels: NDArray[np.int64]) -> dict[str, NDArray[np.int64]]:
    """The quantisers' outputs for `levels` in LSB, which have a row or an element a channel."""
    chip = board.converter.description
    return {
        **dict(zip(chip.names(Role.CODE), levels.clip(0, 255), strict=True)),
        **dict.fromkeys(chip.names(Role.OVER), vector(levels > 255)),
        **dict.fromkeys(chip.names(Role.UNDER), vector(levels < 0)),
    }


class Shot:
    """Some `lines` of a frame that shows `picture`, counted from 0, one after another.

    Without `lines`, they are those of the picture's rows from the top down, as one field. A
    subcarrier's phase goes on from the lines that have been sent already, which number `before`.
    """

    def __init__(
        self,
        board: Board,
        picture: PictureOrFile,
        lines: NDArray[np.int64] | None = None,
        before: int = 0,
    ) -> None:
        if isinstance(picture, str | os.PathLike):
            picture = read_picture(picture)
        raster = board.raster
        source = PictureSource([np.asarray(picture)], raster, rgb=board.wiring.rgb)
        self._board = board
        self._lines = raster.row_lines[source.area[0]] if lines is None else lines
        signal = source.excerpt(0, self._lines, before)
        if lines is None:
            signal = replace(signal, field=np.zeros_like(signal.field))
            # Every row counts as the first line of the picture.
            numbers = np.full_like(self._lines, raster.row_lines[0])
        else:
            numbers = lines
        self.stimulus = replace(Stimulus.of_signal(board, signal), lines=(numbers + 1).tolist())

    def frame(self) -> Frame:
        """The codes of the rows of the active area that are among the lines."""
        return Frame.of_lines(self.stimulus.codes, self._lines, self._board)
