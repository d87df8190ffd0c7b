"""What the judge is given: the ports that were watched, and their values at each clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._board import Board
from .._raster._colour import Picture, from_ycbcr, to_ycbcr
from ._coding import Planes

Words = NDArray[np.uint32]

_BLACK_WORD = {"rgb": 0, "ycbcr": 0x808010}


@dataclass(frozen=True)
class VideoRecording:
    """The watched ports during some clocks, with a word for each clock.

    A word has up to three channels in its three lowest bytes. Above them is a bit for each of
    `LINES`, which is high while that line is active. A data enable or a clock enable that is not
    watched is always high.
    """

    LINES: ClassVar[tuple[str, ...]] = ("de", "ce", "hsync", "vsync", "field", "sync", "flag")
    #: Each line's bit in a word. "unknown" is high where a visible pixel or a line is X.
    BITS: ClassVar[Mapping[str, int]] = {
        name: 1 << (24 + place) for place, name in enumerate((*LINES, "unknown"))
    }

    words: NDArray[np.uint32]
    #: Each clock's time is `origin + ticks * tick_seconds`, in seconds.
    ticks: NDArray[Any]
    tick_seconds: float = 1.0
    origin: float = 0.0

    def seconds(self, samples: Any) -> Any:
        """The times of the clocks with these indices."""
        return self.origin + self.ticks[samples] * self.tick_seconds


@dataclass(frozen=True)
class WatchedPorts:
    """What the words of a `VideoRecording` hold."""

    #: "rgb", "ycbcr", or "format" for ports that are laid out as those of a converter on `board`.
    kind: str
    #: The bits of each channel's port. In 4:2:2 there are two ports, for Y' and C, or one for both.
    widths: tuple[int, ...]
    #: The port on each watched line, and on "clk". A key ends in `_n` if the line is active low.
    lines: Mapping[str, str] = field(default_factory=dict)
    board: Board | None = None

    def port_of(self, line: str) -> str | None:
        """The name of the port on a line, or None if that line is not watched."""
        return self.lines.get(line) or self.lines.get(f"{line}_n")

    def is_active_low(self, line: str) -> bool:
        """Whether the line is watched by its key with `_n`."""
        return f"{line}_n" in self.lines

    def planes(self, fields: Sequence[Sequence[Words] | Words], width: int) -> Planes:
        """Three planes from the rows of one field, or of two fields in turn.

        Each row is cut to `width` words, or padded with black.
        """
        last_rows = [number + len(fields) * (len(rows) - 1) for number, rows in enumerate(fields)]
        height = max(last_rows) + 1
        words = np.full((height, width), _BLACK_WORD[self.kind], np.uint32)
        for number, rows in enumerate(fields):
            targets = words[number :: len(fields)]
            if isinstance(rows, np.ndarray) and rows.shape[1] == width:
                targets[: len(rows)] = rows
                continue
            for target, row in zip(targets, rows, strict=False):
                target[: len(row)] = row[:width]
        return _planes_of(words, len(self.widths))


@dataclass(frozen=True, kw_only=True, eq=False)
class SeenFrame:
    """A frame that a design has put out."""

    #: R, G and B, or else Y', Cb and Cr, with the shape (3, height, width).
    planes: NDArray[np.uint8]
    rgb: bool
    #: The colour matrix of the source: "bt601" or "bt709".
    matrix: str
    #: The frames a second.
    rate: Fraction
    #: Whether it was woven from two fields.
    interlaced: bool
    #: The source's frame in which it began, counted from 1.
    source_frame: int
    #: When it began, if that is known.
    seconds: float | None = None

    @cached_property
    def picture(self) -> Picture:
        """R, G and B, with the shape (height, width, 3)."""
        return np.dstack([*self.planes]) if self.rgb else from_ycbcr(self.planes, self.matrix)

    def ycbcr(self, matrix: str) -> NDArray[np.uint8]:
        """Y', Cb and Cr planes with the colour matrix `matrix`."""
        return to_ycbcr(self.picture, matrix) if self.rgb or matrix != self.matrix else self.planes


def _planes_of(words: Words, channels: int) -> Planes:
    """Three planes from words of three channels, of Y and C in 4:2:2, or of Cb, Y, Cr, Y."""
    if channels == 1:
        pairs = words[:, : words.shape[1] // 2 * 2] & 0xFF
        luma_and_chroma = pairs[:, 1::2] | (pairs[:, ::2] << 8)
        return _planes_of(luma_and_chroma.astype(np.uint32), channels=2)
    planes = np.empty((3, *words.shape), np.uint8)
    for number, plane in enumerate(planes):
        np.right_shift(words, 8 * number, out=plane, casting="unsafe")
    return _with_both_chromas(planes) if channels == 2 else planes


def _with_both_chromas(channels: Planes) -> Planes:
    """Interpolate 4:2:2 to a Cb and a Cr for every pixel, in place.

    The second channel comes with Cb and Cr in turn, and both are sited at the even pixels.
    """
    chroma = channels[1].astype(np.uint16)
    width = channels.shape[2]
    for first, plane in enumerate(channels[1:]):
        sited = np.pad(chroma[:, first::2], ((0, 0), (0, 2)), "edge")
        sums = (sited[:, :-1] + sited[:, 1:])[:, : width // 2]
        plane[:, ::2] = sited[:, : (width + 1) // 2]
        plane[:, 1::2] = (sums + ((sums >> 1) & 1)) >> 1  # A half goes to the even code.
    return channels
