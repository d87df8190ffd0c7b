"""One run of video through a loop: what `digitize` and `cosim` have in common."""

import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError, check_seed
from backporch_common.output import FilePath
from backporch_models.ths7327 import Settings
from backporch_models.video import Board, Faults, Picture, PictureSource, psnr

from .._loop._closed_loop import ClosedLoop
from .._loop._playback import Playback
from ._buffered import OVERSAMPLING, BufferedSource, buffer_settings
from ._output_files import OutputFiles
from ._outputs import Output
from ._tally import Tally
from ._video_input import Input, VideoInput

_WHOLE_AREA = slice(None), slice(None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Digitized:
    """What `digitize` found. Pictures and pins are those of the last frame."""

    board: Board
    frames: int
    #: Every clock that went through the RTL, and how many of them came before the first frame.
    clocks: int
    settling_clocks: int
    #: From the source to the receiver, without the time to load and compile.
    clocks_per_second: float
    #: The mean back-porch code less the clamp level, on the worst channel.
    clamp_error_lsb: float
    #: Against `original`; None for a waveform, and infinite for a perfect copy.
    psnr_db: float | None
    #: R, G and B with the shape (height, width, 3); None in a format that is a fixed pattern.
    picture: Picture | None = field(repr=False)
    #: The picture that went in, after any scaling; None for a waveform.
    original: Picture | None = field(repr=False)
    #: An element a clock and a field an output port, from the word with the first sample on.
    pins: NDArray[np.void] = field(repr=False)


class VideoRun:
    """The video, the board and the output files, all checked. `wiring` is `Board`'s keywords."""

    def __init__(
        self,
        video: Input,
        *,
        chip: str,
        standard: str | None,
        wiring: Mapping[str, Any],
        device: str,
        seed: int,
        frames: int | None,
        faults: Faults | None,
        buffer: Settings | str | None,
        outputs: Iterable[FilePath] = (),
        ports: str = "abc",
        trace: FilePath | None = None,
        trace_lines: range = range(0),
        whole_input: bool = False,
    ) -> None:
        check_seed(seed)
        if frames is not None and frames < 1:
            raise InputError(f"the number of frames must be 1 or more, not {frames}")
        given = VideoInput(video, standard)
        self.board = Board(chip, standard=given.standard, **wiring)
        self._device, self._seed = device, seed
        self._settings = None if buffer is None else buffer_settings(buffer)
        self.oversampling = 1 if self._settings is None else OVERSAMPLING
        self._origin = given.source(self.board, faults, self.oversampling, seed)
        #: The source, if it is made of pictures, and the part of the active area that they cover.
        self.pictures = self._origin if isinstance(self._origin, PictureSource) else None
        self.area = self.pictures.area if self.pictures else _WHOLE_AREA
        #: The files that the run reads, which no output may replace.
        self.input_files: list[FilePath] = [video] if isinstance(video, str | os.PathLike) else []
        self._files = OutputFiles(self.board, outputs, ports, self.area, self.input_files)
        whole_input |= self._files.hold_every_frame
        self.frames = frames or (len(self._origin) if whole_input else 1)
        if trace is not None:
            self._files.add_trace(trace, trace_lines, self.frames)

    def play(
        self,
        loop: ClosedLoop,
        progress: Callable[[int, int], None] | None,
        listeners: Sequence[Output] = (),
    ) -> Digitized:
        """Settle the clamp, play the frames and write the files. `listeners` see the run too."""
        board, frames, origin, settings = self.board, self.frames, self._origin, self._settings
        source = (
            origin
            if settings is None
            else BufferedSource(origin, settings, board, self._device, self._seed)
        )
        playback = Playback(board, source, loop)
        with self._files.opened(playback) as files:
            sinks = [*files, *listeners]
            tally = Tally(playback, sinks)
            started = time.perf_counter()
            playback.settle()
            settling_clocks = loop.clocks
            for block in playback.play(frames):
                tally.take(block)
                if progress:
                    progress(block.start + len(block.signal), frames * board.raster.frame_clocks)
            picture = tally.last_picture(self.area)
            seconds = time.perf_counter() - started
            for sink in sinks:
                sink.finish(picture)

        original = self.pictures.picture(frames - 1) if self.pictures else None
        return Digitized(
            board=board,
            frames=frames,
            clocks=loop.clocks,
            settling_clocks=settling_clocks,
            clocks_per_second=loop.clocks / seconds,
            clamp_error_lsb=tally.clamp_error(),
            psnr_db=None if picture is None or original is None else psnr(picture, original),
            picture=picture,
            original=original,
            pins=tally.last_pins(),
        )
