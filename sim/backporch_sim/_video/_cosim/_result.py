"""What `cosim` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import Comparison, Diagnosis

from .._result import Digitized


@dataclass(frozen=True, kw_only=True, eq=False)
class Cosimulated(Digitized):
    """What `cosim` found. If any port is watched, `picture` and `psnr_db` are the design's own.

    A design that stops the run leaves no picture, no ports and no pins, and a clamp error of NaN.
    """

    #: The design's top module.
    top: str
    #: The ports on each pin, with those that were connected by their names.
    connections: Mapping[str, tuple[str, ...]]
    #: Each of the design's ports in the last frame. Element n is what the chip's edge n sees. A
    #: port of more than 64 bits has a row of 32-bit words for each edge, the lowest word first.
    ports: Mapping[str, NDArray[np.unsignedinteger]] = field(repr=False)
    #: A sentence for each way in which the design misused the chip.
    misuse: tuple[str, ...]
    #: A sentence for each reason why the run failed, the misuse included.
    failures: tuple[str, ...]
    #: False if the picture is poor or shows a mistake, and there was no `min_psnr_db` to judge by.
    judged: bool = True
    #: A sentence for each part of the run in which GHDL's simulator has not confirmed the VHDL.
    vhdl_unchecked: tuple[str, ...] = ()
    #: What was found of the picture's scale, range and bits, or whose picture it is.
    notes: tuple[str, ...] = ()
    #: The PSNR of each frame, or None where the design gave no picture; empty for a waveform.
    frame_psnr_db: tuple[float | None, ...] = ()
    #: The worst frame, counted from 1, and how it compares with the picture that went in.
    worst_frame: int | None = None
    comparison: Comparison | None = field(default=None, repr=False)
    #: One line of the video, with a row for each channel and an element for each clock; and the
    #: clocks of that line at which the chip clamps.
    line_volts: NDArray[np.float32] | None = field(default=None, repr=False)
    line_clamp: NDArray[np.bool_] | None = field(default=None, repr=False)

    @property
    def diagnosis(self) -> list[Diagnosis]:
        """The mistakes that the worst frame shows, the likeliest first; none if it is right."""
        return self.comparison.diagnosis if self.comparison else []

    @property
    def passed(self) -> bool:
        """The verdict: true if there are no `failures`."""
        return not self.failures
