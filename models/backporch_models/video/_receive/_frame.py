"""A picture as a converter's codes."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...converters import Wiring
from .._board import Board
from .._composite._decoder import Decoder
from .._raster._colour import Picture, to_picture, to_ycbcr

# The default wiring has BT.601's levels, as decoded composite video does.
_BT601 = Wiring(straps={})


@dataclass(frozen=True)
class Frame:
    """The active area of one frame. In 240p and 288p every row is there twice."""

    #: The three channels' codes in straight binary, with the shape (3, height, width). For
    #: composite video and S-Video they are the decoded Y', Cb and Cr.
    codes: NDArray[np.uint8]
    board: Board
    _: KW_ONLY
    #: The colour system that the bursts showed, such as "NTSC" or "PAL-M"; None without a burst.
    colour_system: str | None = None
    #: For composite video and S-Video, the codes on the one or two channels along each row's
    #: whole line from its sync on, with the shape (channels, height, pixels a line).
    lines: NDArray[np.uint8] | None = None

    @classmethod
    def of_lines(cls, codes: NDArray[np.uint8], numbers: NDArray[np.int64], board: Board) -> Self:
        """The rows that are among some whole lines, which followed one another in time.

        `codes` are the three quantisers', one a clock, and `numbers` count a frame's lines from 0.
        """
        raster = board.raster
        upright = ~codes if board.wiring.inverted else codes
        _, rows, places = np.intersect1d(raster.row_lines, numbers, return_indices=True)
        by_line = upright.reshape(3, len(numbers), -1)
        if not raster.encoded or not len(rows):
            columns = raster.active_start + np.arange(raster.width) * raster.pixel_clocks
            return cls(by_line[:, places[np.argsort(rows)]][:, :, columns], board)
        decoder = Decoder(raster, board._spans[0])
        in_time = np.sort(places)
        lines = by_line[: decoder.channels, in_time, :: raster.pixel_clocks]
        planes, system = decoder.decode(lines, in_time * float(lines.shape[2]))
        order = np.searchsorted(in_time, places[np.argsort(rows)])
        return cls(planes[:, order], board, colour_system=system, lines=lines[:, order])

    @property
    def _wiring(self) -> Wiring:
        """The wiring whose levels `codes` have."""
        return _BT601 if self.board.raster.encoded else self.board.wiring

    @property
    def rows_a_line(self) -> int:
        """How many rows show each line: 2 in 240p and 288p, and otherwise 1."""
        return self.board.raster.standard.rows_a_line

    def picture(self) -> Picture:
        """R, G and B, with the shape (height, width, 3)."""
        wiring = self._wiring
        channels = (self.codes - _by_plane(wiring.blanking)) / _by_plane(wiring.spans)
        return to_picture(channels, wiring.rgb, self.board.raster.standard.matrix)

    def ycbcr(self) -> NDArray[np.uint8]:
        """Y', Cb and Cr planes in the limited range, with the standard's colour matrix."""
        if self._wiring.levels == _BT601.levels:
            return self.codes
        return to_ycbcr(self.picture(), self.board.raster.standard.matrix)


def _by_plane(values: tuple[int, ...]) -> NDArray[np.float32]:
    return np.array(values, np.float32).reshape(3, 1, 1)
