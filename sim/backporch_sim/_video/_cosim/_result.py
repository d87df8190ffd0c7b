"""What `cosim` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._judged import DesignVerdict
from .._result import Digitized


@dataclass(frozen=True, kw_only=True, eq=False)
class Cosimulated(Digitized, DesignVerdict):
    """What `cosim` found. If any port is watched, `picture` and `psnr_db` are the design's own.

    A design that stops the run leaves no picture, no ports and no pins, and a clamp error of NaN.
    """

    #: The design's top module.
    top: str
    #: The files that the design was read from.
    sources: tuple[Path, ...] = ()
    #: The ports on each pin, with those that were connected by their names.
    connections: Mapping[str, tuple[str, ...]]
    #: Each of the design's ports in the last frame. Element n is what the chip's edge n sees. A
    #: port of more than 64 bits has a row of 32-bit words for each edge, the lowest word first.
    ports: Mapping[str, NDArray[np.unsignedinteger]] = field(repr=False)
    #: A sentence for each way in which the design misused the chip. These are `failures` too.
    misuse: tuple[str, ...]
    #: True if no signal is watched and the design drives no pin, so that it can change no result.
    unseen: bool = False
    #: A sentence for each part of the run in which GHDL's simulator has not confirmed the VHDL.
    vhdl_unchecked: tuple[str, ...] = ()
    #: One line of the video, with a row for each channel and an element for each clock; and the
    #: clocks of that line at which the chip clamps.
    line_volts: NDArray[np.float32] | None = field(default=None, repr=False)
    line_clamp: NDArray[np.bool_] | None = field(default=None, repr=False)
