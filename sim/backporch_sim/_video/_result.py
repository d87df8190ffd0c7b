"""What every run of video finds."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from backporch_models.ths7327 import Settings
from backporch_models.video import Board, Picture, Raster, Survey


@dataclass(frozen=True, kw_only=True, eq=False)
class VideoResult:
    #: What is doubtful about the result. Each has been logged too.
    warnings: list[str] = field(default_factory=list)
    #: The files that were written.
    files: tuple[Path, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Played(VideoResult):
    """What a run that plays a source and receives a picture has found."""

    frames: int
    #: The PSNR of `picture` against `original`; None for a waveform, and infinite for a copy.
    psnr_db: float | None
    #: The last frame as R, G and B, with the shape (height, width, 3); None if there is none.
    picture: Picture | None = field(repr=False)
    #: The picture that went in, after any scaling; None for a waveform.
    original: Picture | None = field(repr=False)
    #: What was measured of a waveform, and what was assumed; None for a picture.
    survey: Survey | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Digitized(Played):
    """What `digitize` found. A format that is a fixed pattern gives no picture."""

    board: Board
    #: For composite video and S-Video, the system that the last frame's bursts showed.
    colour_system: str | None = None
    #: Every clock that went through the RTL, and how many of them came before the first frame.
    clocks: int
    settling_clocks: int
    #: The speed from the source to the receiver, without the time to load and compile.
    clocks_per_second: float
    #: The mean back-porch code less the clamp level, on the worst channel.
    clamp_error_lsb: float
    #: The last frame, with an element a clock and a field an output port, from the word with the
    #: first sample on.
    pins: NDArray[np.void] = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Buffered(Played):
    """What `buffer` found. The pictures and the line are those of the last frame."""

    raster: Raster
    settings: Settings
    #: The output that was looked at, "buffer" or "monitor".
    output: str
    #: The input that channel 1 selects, "A" or "B". `original` and `survey` are that input's.
    input: str
    #: The names of the channels, and then of the sync pins that the raster uses.
    signals: tuple[str, ...]
    #: The samples a second of all volts.
    rate: float
    #: The speed from the source to the picture. Blanking counts as pixels, and the time to load,
    #: compile and settle is left out.
    pixels_per_second: float
    #: Whether the syncs that the picture needs did not come out. The picture is then black.
    picture_lost: bool
    picture: Picture = field(repr=False)
    #: One line, counted from 1, and its volts at the selected inputs and at the outputs. They
    #: have a row for each of `signals`.
    line: int
    before: NDArray[np.float32] = field(repr=False)
    after: NDArray[np.float32] = field(repr=False)
