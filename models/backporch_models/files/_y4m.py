"""YUV4MPEG2 clips: every chroma format, depth and range, read as RGB; and a writer."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, Literal, Self, overload

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._colour_figures import (
    BLACK_CODE,
    CHROMA_SPAN,
    LUMA_SHARES,
    LUMA_SPAN,
    NO_COLOUR_CODE,
    usual_matrix,
)
from . import _limits
from ._reading import reading, warned

MAGIC = b"YUV4MPEG2"

_LONGEST_HEADER = 4096
_COLOUR_SPACE = re.compile(
    r"(?P<sampling>mono|411|420|422|440|444)"
    r"(?P<variant>jpeg|mpeg2|paldv|alpha|p?(?P<depth>9|1[0-6]))?"
)
# Luma samples to a chroma sample: down, across.
_STEPS = {"411": (1, 4), "420": (2, 2), "422": (1, 2), "440": (2, 1)}
# The letters of the I tag: which field is first, or that each frame says so itself.
_FIELD_ORDERS = {"t": "top", "b": "bottom"}
_MIXED = "m"


@dataclass(frozen=True)
class _Header:
    """What the first line of a Y4M file says."""

    height: int
    width: int
    sampling: str
    variant: str
    depth: int
    full_range: bool
    #: The I tag. Any but `_MIXED` and those of `_FIELD_ORDERS` means progressive.
    interlacing: str

    @classmethod
    def parse(cls, line: bytes) -> Self:
        words = line.decode("latin-1").lower().split()[1:]
        tags = {word[0]: word[1:] for word in words}
        if not all(re.fullmatch(r"0*[1-9][0-9]{0,9}", tags.get(tag, "")) for tag in "hw"):
            raise InputError("the Y4M header has no valid width and height")
        height = int(tags["h"])
        width = int(tags["w"])
        _limits.PIXELS.check(height * width)
        space = _COLOUR_SPACE.fullmatch(tags.get("c", "420jpeg"))
        if not space:
            raise InputError(
                f"unknown Y4M colour space {tags['c']!r}; "
                "use mono, 411, 420, 422, 440 or 444, at 8 to 16 bits"
            )
        return cls(
            height,
            width,
            sampling=space["sampling"],
            variant=space["variant"] or "",
            depth=int(space["depth"] or 8),
            full_range="xcolorrange=full" in words,
            interlacing=tags.get("i", "p"),
        )

    @property
    def dtype(self) -> np.dtype[np.generic]:
        return np.dtype("u1" if self.depth == 8 else "<u2")

    @property
    def steps(self) -> tuple[int, int]:
        return _STEPS.get(self.sampling, (1, 1))

    @property
    def plane_shapes(self) -> list[tuple[int, int]]:
        down, across = self.steps
        luma = (self.height, self.width)
        chroma = (math.ceil(self.height / down), math.ceil(self.width / across))
        shapes = [luma]
        if self.sampling != "mono":
            shapes += [chroma, chroma]
        if self.variant == "alpha":
            shapes.append(luma)
        return shapes

    @property
    def frame_bytes(self) -> int:
        return sum(rows * columns for rows, columns in self.plane_shapes) * self.dtype.itemsize


class Clip(Sequence[NDArray[np.uint8]]):
    """The frames of a Y4M file as RGB. Only their offsets stay in memory."""

    def __init__(self, file: Path) -> None:
        self._file = file.absolute()
        self._offsets: list[int] = []
        size = file.stat().st_size
        orders = Counter[str]()
        with file.open("rb") as stream:
            self._header = _Header.parse(stream.readline(_LONGEST_HEADER))
            frame_bytes = self._header.frame_bytes
            while (marker := stream.readline(_LONGEST_HEADER)).strip():
                number = len(self._offsets) + 1
                if not marker.startswith(b"FRAME"):
                    raise InputError(f"frame {number} is not where the Y4M header puts it")
                self._offsets.append(stream.tell())
                # A frame's own I tag has its field order, and an i if it is interlaced.
                if tag := re.search(rb" I([tb]).i", marker, re.IGNORECASE):
                    orders[tag[1].decode().lower()] += 1
                if stream.seek(frame_bytes, 1) > size:
                    raise InputError(f"the file ends in the middle of frame {number}")
        if not self._offsets:
            raise InputError("the clip has no frames")
        if self._header.interlacing == _MIXED and orders:
            [(usual, count)] = orders.most_common(1)
            self._header = replace(self._header, interlacing=usual)
            if others := orders.total() - count:
                warned(file, [f"{others} of the frames have their fields in the other order"])

    @property
    def field_order(self) -> str | None:
        """Which field is the earlier, "top" or "bottom"; None for a progressive clip."""
        return _FIELD_ORDERS.get(self._header.interlacing)

    def __len__(self) -> int:
        return len(self._offsets)

    @overload
    def __getitem__(self, index: int) -> NDArray[np.uint8]: ...
    @overload
    def __getitem__(self, index: slice) -> list[NDArray[np.uint8]]: ...
    def __getitem__(self, index: int | slice) -> NDArray[np.uint8] | list[NDArray[np.uint8]]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        offset = self._offsets[index]
        header = self._header
        with reading(self._file) as file, file.open("rb") as stream:
            stream.seek(offset)
            planes = []
            for rows, columns in header.plane_shapes:
                plane = np.fromfile(stream, header.dtype, rows * columns)
                if plane.size < rows * columns:
                    raise InputError("the file has shrunk since it was opened")
                planes.append(plane.reshape(rows, columns))
        return _to_rgb(planes, header)


def _to_rgb(planes: list[NDArray[Any]], header: _Header) -> NDArray[np.uint8]:
    from ._ycbcr import sites, to_rgb  # Loads Numba, which only a clip needs.

    if header.sampling == "mono":
        planes = planes * 3  # The matrix takes nothing from the two that stand for chroma.
    # Where the format sites its chroma. In an interlaced clip each field has its own chroma rows.
    down, across = header.steps
    rows, columns = planes[1].shape
    first_column = 0.5 if header.sampling == "420" and header.variant in ("jpeg", "") else 0.0
    first_row = 0.5 if down > 1 and header.variant != "paldv" else 0.0
    fields = 2 if header.interlacing in _FIELD_ORDERS and rows > 1 else 1
    picture = to_rgb(
        planes,
        sites((np.arange(header.height) - first_row) / down, rows, fields),
        sites((np.arange(header.width) - first_column) / across, columns),
        _matrix(header),
    )
    if header.variant == "alpha":
        return np.array(np.rint(picture * (planes[3][..., None] / 255)), np.uint8)
    return picture


def _matrix(header: _Header) -> NDArray[np.float64]:
    """The matrix that `to_rgb` takes, for the clip's depth and range."""
    unit = 2 ** (header.depth - 8)
    top = 2**header.depth - 1
    black = 0 if header.full_range else BLACK_CODE * unit
    luma_span = top if header.full_range else LUMA_SPAN * unit
    chroma_span = top if header.full_range else CHROMA_SPAN * unit
    no_colour = NO_COLOUR_CODE * unit
    # The format does not name its colour matrix, so the height decides.
    kr, _, kb = LUMA_SHARES[usual_matrix(header.height)]
    # Each colour as its shares of Y', Pb and Pr.
    red = np.array([1, 0, 2 * (1 - kr)])
    blue = np.array([1, 2 * (1 - kb), 0])
    green = ([1, 0, 0] - kr * red - kb * blue) / (1 - kr - kb)
    chroma = 0 if header.sampling == "mono" else 255 / chroma_span
    shares = np.array([red, green, blue]) * [255 / luma_span, chroma, chroma]
    return np.column_stack([shares, -shares @ [black, no_colour, no_colour]])


class Y4MWriter:
    """Writes a clip of limited-range Y'CbCr 4:4:4, a frame at a time.

    `interlacing` is "t" for top field first, "b" for bottom field first or "p" for progressive.

    `stream` is a binary stream, `width` and `height` are in pixels, and `frame_rate` is in frames a
    second. Raises `InputError` for another `interlacing`.
    """

    def __init__(
        self,
        stream: BinaryIO,
        width: int,
        height: int,
        frame_rate: Fraction,
        interlacing: Literal["t", "b", "p"] = "p",
    ) -> None:
        if interlacing not in ("t", "b", "p"):
            raise InputError(f"unknown interlacing {interlacing!r}; choose from t, b, p")
        #: The colour matrix that readers will assume, "bt601" or "bt709": a file does not name it.
        self.matrix = usual_matrix(height)
        self._stream = stream
        self._shape = (3, height, width)
        rate = f"{frame_rate.numerator}:{frame_rate.denominator}"
        tags = f" W{width} H{height} F{rate} I{interlacing} A0:0 C444 XCOLORRANGE=LIMITED\n"
        stream.write(MAGIC + tags.encode())

    def write(self, planes: NDArray[np.uint8]) -> None:
        """Append a frame: Y', Cb and Cr, of shape (3, height, width).

        Raises `InputError` unless `planes` is `uint8` and has that shape.
        """
        if planes.dtype != np.uint8 or planes.shape != self._shape:
            raise InputError(
                f"a frame is uint8 of shape {self._shape}, not {planes.dtype} {planes.shape}"
            )
        self._stream.write(b"FRAME\n" + planes.tobytes())
