"""YUV4MPEG2 clips: every chroma format, depth and range, read as RGB."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, overload

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._reading import reading, warned

MAGIC = b"YUV4MPEG2"

_LONGEST_HEADER = 4096
_COLOUR_SPACE = re.compile(r"(mono|411|420|422|440|444)(jpeg|mpeg2|paldv|alpha|p?(9|1[0-6]))?")
# Luma samples to a chroma sample: down, across.
_STEPS = {"411": (1, 4), "420": (2, 2), "422": (1, 2), "440": (2, 1)}
# The format does not name its matrix, so the height decides between BT.601's and BT.709's.
_FEWEST_HD_ROWS = 720
_RED_AND_BLUE_SHARES = {False: (0.299, 0.114), True: (0.2126, 0.0722)}


@dataclass(frozen=True)
class _Header:
    height: int
    width: int
    sampling: str
    variant: str
    depth: int
    full_range: bool
    #: "t", "b", "m" for mixed, or anything else for progressive.
    interlacing: str

    @classmethod
    def parse(cls, line: bytes) -> Self:
        words = line.decode("latin-1").lower().split()[1:]
        tags = {word[0]: word[1:] for word in words}
        if not all(re.fullmatch(r"0*[1-9][0-9]{0,9}", tags.get(tag, "")) for tag in "hw"):
            raise InputError("the Y4M header has no valid width and height")
        height, width = int(tags["h"]), int(tags["w"])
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
            sampling=space[1],
            variant=space[2] or "",
            depth=int(space[3] or 8),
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
        chroma = (-(-self.height // down), -(-self.width // across))
        return (
            [luma] + [chroma] * 2 * (self.sampling != "mono") + [luma] * (self.variant == "alpha")
        )

    @property
    def frame_bytes(self) -> int:
        return sum(rows * columns for rows, columns in self.plane_shapes) * self.dtype.itemsize


class Clip(Sequence[NDArray[np.uint8]]):
    """The frames of a Y4M file as RGB. Only their offsets stay in memory."""

    def __init__(self, file: Path) -> None:
        self._file = file.absolute()
        self._offsets: list[int] = []
        size, orders = file.stat().st_size, Counter[str]()
        with file.open("rb") as stream:
            self._header = _Header.parse(stream.readline(_LONGEST_HEADER))
            frame_bytes = self._header.frame_bytes
            while (marker := stream.readline(_LONGEST_HEADER)).strip():
                number = len(self._offsets) + 1
                if not marker.startswith(b"FRAME"):
                    raise InputError(f"frame {number} is not where the Y4M header puts it")
                self._offsets.append(stream.tell())
                if tag := re.search(rb" I([tb]).i", marker, re.IGNORECASE):
                    orders[tag[1].decode().lower()] += 1
                if stream.seek(frame_bytes, 1) > size:
                    raise InputError(f"the file ends in the middle of frame {number}")
        if not self._offsets:
            raise InputError("the clip has no frames")
        if self._header.interlacing == "m" and orders:
            [(usual, count)] = orders.most_common(1)
            self._header = replace(self._header, interlacing=usual)
            if others := orders.total() - count:
                warned(file, [f"{others} of the frames have their fields in the other order"])

    @property
    def field_order(self) -> str | None:
        """Which field is the earlier, "top" or "bottom"; None for a progressive clip."""
        return {"t": "top", "b": "bottom"}.get(self._header.interlacing)

    def __len__(self) -> int:
        return len(self._offsets)

    @overload
    def __getitem__(self, index: int) -> NDArray[np.uint8]: ...
    @overload
    def __getitem__(self, index: slice) -> list[NDArray[np.uint8]]: ...
    def __getitem__(self, index: int | slice) -> NDArray[np.uint8] | list[NDArray[np.uint8]]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        offset, header = self._offsets[index], self._header
        with reading(self._file) as file, file.open("rb") as stream:
            stream.seek(offset)
            planes = []
            for rows, columns in header.plane_shapes:
                plane = np.fromfile(stream, header.dtype, rows * columns)
                if plane.size < rows * columns:
                    raise InputError("the file has shrunk since it was opened")
                planes.append(plane.reshape(rows, columns).astype(np.float32))
        return _to_rgb(planes, header)


def _to_rgb(planes: list[NDArray[np.float32]], header: _Header) -> NDArray[np.uint8]:
    unit, top = 2 ** (header.depth - 8), 2**header.depth - 1
    black, luma_span, chroma_span = (
        (0, top, top) if header.full_range else (16 * unit, 219 * unit, 224 * unit)
    )
    red = green = blue = luma = (planes[0] - black) * (255 / luma_span)
    if header.sampling != "mono":
        cb, cr = (_upsample((c - 128 * unit) * (255 / chroma_span), header) for c in planes[1:3])
        kr, kb = _RED_AND_BLUE_SHARES[header.height >= _FEWEST_HD_ROWS]
        red = luma + 2 * (1 - kr) * cr
        blue = luma + 2 * (1 - kb) * cb
        green = (luma - kr * red - kb * blue) / (1 - kr - kb)
    rgb = np.stack([red, green, blue], axis=-1).clip(0, 255)
    if header.variant == "alpha":
        rgb *= planes[3][..., None] / top
    picture: NDArray[np.uint8] = np.rint(rgb).astype(np.uint8)
    return picture


def _upsample(chroma: NDArray[np.float32], header: _Header) -> NDArray[np.float32]:
    """Interpolate chroma to the luma grid, from where its format sites it."""
    down, across = header.steps
    if across > 1:
        centred = header.sampling == "420" and header.variant in ("jpeg", "")
        columns = (np.arange(header.width) - 0.5 * centred) / across
        chroma = _rows_at(chroma.T, columns).T
    if down == 1:
        return chroma
    rows = (np.arange(header.height) - 0.5 * (header.variant != "paldv")) / down
    if header.interlacing not in ("t", "b") or len(chroma) < 2:
        return _rows_at(chroma, rows)
    # Each field has its own chroma rows.
    woven = np.empty((header.height, header.width), np.float32)
    for field in (0, 1):
        woven[field::2] = _rows_at(chroma[field::2], (rows[field::2] - field) / 2)
    return woven


def _rows_at(plane: NDArray[np.float32], positions: NDArray[np.floating]) -> NDArray[np.float32]:
    positions = positions.clip(0, len(plane) - 1)
    before, after = plane[np.floor(positions).astype(int)], plane[np.ceil(positions).astype(int)]
    rows: NDArray[np.float32] = before + (after - before) * (positions % 1).astype("f4")[:, None]
    return rows
