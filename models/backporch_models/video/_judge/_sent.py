"""What was sent to a design, as far as the judge can know it."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._board import Board
from .._raster._colour import Picture
from .._raster._raster import Raster
from .._source._picture_source import PictureSource
from ._coding import ALL_WIRED
from ._thresholds import LIVELY_PERCENTILES, LIVELY_VOLTS

#: The source announces its frames ahead of the judge, which needs only the last few.
_KEPT_FIELDS = 64


class SourceField(NamedTuple):
    """A field that the source sent."""

    #: A time in the middle of the vertical blanking, so that a design may be some lines late.
    start: float
    is_second: bool
    #: The number of its frame among those that count, from 1; or 0 if it does not count.
    frame: int


class SentVideo:
    """The pictures that went in, and the board that they went through, if that is known.

    `pictures` is None for a waveform. `frames` is how many the source played, where each is
    announced with `add_frame`. Without `frames`, nothing is known of the source's times.

    A frame *counts* if it is to be judged. Those of the lead-in do not, and nor does the one that
    plays on at the end while the design finishes its picture.
    """

    def __init__(
        self,
        pictures: PictureSource | Sequence[Picture] | None,
        board: Board | None = None,
        frames: int | None = None,
    ) -> None:
        #: The pictures are replaced if a switch ahead of the chip picks another input.
        self.pictures = pictures
        self.board = board
        self.frames = frames
        #: For R, G and B, or Y', Cb and Cr, the bits of the chip's code that the design gets.
        self.wired_bits: Sequence[int] = ALL_WIRED
        #: Gives the codes that the chip delivered in a frame, counted from 0, if it can.
        self.delivered: Callable[[int], NDArray[np.uint8] | None] | None = None
        #: Whether the source's own syncs are regular, so that the design's ought to be.
        self.is_steady = not (isinstance(pictures, PictureSource) and pictures._faults._in_sync)
        #: Whether the design gets the source's syncs and DE earlier than the chip's codes.
        self.timing_leads = False
        #: Whether `take_luma` has shown that a waveform has more than one colour.
        self.is_lively = False
        self._fields = [SourceField(-math.inf, is_second=False, frame=0)]
        self._counted = 0

    @property
    def raster(self) -> Raster | None:
        """The source's raster, if that is known."""
        if self.board:
            return self.board.raster
        return self.pictures.raster if isinstance(self.pictures, PictureSource) else None

    def picture(self, index: int) -> Picture:
        """What frame `index` showed, counted from 0. A clip starts again after its last frame."""
        if isinstance(self.pictures, PictureSource):
            return self.pictures.picture(index)
        assert self.pictures is not None
        return self.pictures[index % len(self.pictures)]

    def take_luma(self, volts: NDArray[np.float32]) -> None:
        """Take some of a waveform's visible luma, to learn whether its picture is flat."""
        span = np.ptp(np.percentile(volts, LIVELY_PERCENTILES))
        self.is_lively |= bool(span > LIVELY_VOLTS)

    def add_frame(self, start: float, seconds: float, counts: bool) -> None:
        """Announce the source's next frame, which begins at `start` and lasts for `seconds`.

        One thread may do so while another judges.
        """
        assert self.raster
        standard = self.raster.standard
        blank_lines = (standard.lines - standard.active_lines) / standard.fields
        first_line = int(max(0, standard.first_active_line - blank_lines / 2))
        start += first_line / float(standard.line_hz)
        if counts:
            self._counted += 1
        frame = self._counted if counts else 0
        added = [
            SourceField(start + number * seconds / 2, is_second=number == 1, frame=frame)
            for number in range(standard.fields)
        ]
        self._fields = self._fields[-_KEPT_FIELDS:] + added

    def field_at(self, seconds: float) -> SourceField:
        """The source's field at a time."""
        fields = self._fields
        return fields[max(0, bisect_right(fields, seconds, key=lambda field: field.start) - 1)]

    def field_starts(self, after: float, until: float) -> list[float]:
        """The times at which the source's fields start, between two others."""
        return [field.start for field in self._fields if after < field.start <= until]
