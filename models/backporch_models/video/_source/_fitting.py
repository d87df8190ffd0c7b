"""Puts a picture in a raster's active area: centred, scaled down if need be, fields in order."""

import math

import numpy as np
from PIL import Image

from backporch_common.errors import InputError, choose

from .._raster._colour import Picture
from .._raster._raster import Raster

# A studio's 486 rows, and a few more, are television's 480 with some to spare.
_MOST_CROPPED_ROWS = 8


class Fitting:
    """How pictures of one size are shown. `field_order` is "top", "bottom" or None.

    A raster sends its even rows first, so the earlier field of an interlaced picture goes on those.
    `room` is the width and the height that the picture may take, by default the active area's.
    """

    def __init__(
        self,
        height: int,
        width: int,
        raster: Raster,
        field_order: str | None,
        room: tuple[int, int] | None = None,
    ) -> None:
        room_width, room_height = room or (raster.width, raster.height)
        earlier = choose("field order", field_order or "top", {"top": 0, "bottom": 1})
        self._by_field = bool(field_order) and raster.standard.interlaced and height > 1
        spare = _MOST_CROPPED_ROWS if self._by_field else 0
        rows = height
        columns = width
        if width > room_width or height > room_height + spare:
            tall = raster.standard.rows_a_line
            scale = min(1, room_width / width, tall * room_height / height)
            rows = max(1, round(height * scale / tall))
            columns = max(1, round(width * scale))
        self._size = rows, columns
        top = (room_height - rows) // 2
        left = (room_width - columns) // 2
        if self._by_field and top % 2 != earlier:
            # The picture moves up by a row, or down if it is at the top and has room below.
            top += 1 if top == 0 and rows < room_height else -1
        self._kept = slice(max(0, -top), room_height - top)
        # Encoders refuse an odd height, so a row that is lost at the top is made up at the bottom.
        self._short = top < 0 and top + rows < room_height
        bottom = top + rows + 1 if self._short else min(room_height, top + rows)
        #: The rows and columns of the active area that a fitted picture covers.
        self.area = slice(max(0, top), bottom), slice(left, left + columns)

    def __call__(self, picture: Picture) -> Picture:
        rows, columns = self._size
        if picture.shape[:2] != self._size:
            picture = (
                _scaled_by_field(picture, rows, columns)
                if self._by_field and rows > 1
                else _scaled(picture, rows, columns, 0, len(picture))
            )
        if self._short:
            picture = np.concatenate([picture, picture[-2:-1]])
        return picture[self._kept]


def _scaled_by_field(picture: Picture, rows: int, columns: int) -> Picture:
    """`picture`, scaled a field at a time. Each row is where scaling the frame would put it."""
    step = len(picture) / rows
    margin = math.ceil(step) + 1
    woven = np.empty((rows, columns, 3), np.uint8)
    for field in (0, 1):
        padded = np.pad(picture[field::2], [(margin, margin), (0, 0), (0, 0)], mode="edge")
        top = margin + (field - 0.5) * (step - 1) / 2
        count = len(woven[field::2])
        woven[field::2] = _scaled(padded, count, columns, top, top + count * step)
    return woven


def _scaled(picture: Picture, rows: int, columns: int, top: float, bottom: float) -> Picture:
    box = 0, top, picture.shape[1], bottom
    return np.asarray(
        Image.fromarray(picture).resize((columns, rows), Image.Resampling.LANCZOS, box)
    )


class StoredFitting:
    """Fits pictures for a camera that stores them at `size`, a width and a height.

    The picture is fitted into that size, on black. Each stored pixel is then repeated across and
    down, as often as the active area has room for.
    """

    def __init__(
        self,
        height: int,
        width: int,
        raster: Raster,
        field_order: str | None,
        size: tuple[int, int],
    ) -> None:
        columns, rows = size
        if not (0 < columns <= raster.width and 0 < rows <= raster.height):
            raise InputError(
                f"the picture size must be from 1x1 to {raster.width}x{raster.height}, which is "
                f"the active area of {raster.standard.name} at this clock, not {columns}x{rows}"
            )
        self._shape = rows, columns, 3
        self._repeats = min(raster.width // columns, raster.height // rows)
        top = (raster.height - rows * self._repeats) // 2
        left = (raster.width - columns * self._repeats) // 2
        # Only at full height does a stored row keep to its field.
        self._fit = Fitting(
            height, width, raster, field_order if rows == raster.height else None, size
        )
        #: The rows and columns of the active area that the enlarged picture covers.
        self.area = (
            slice(top, top + rows * self._repeats),
            slice(left, left + columns * self._repeats),
        )

    def __call__(self, picture: Picture) -> Picture:
        stored = np.zeros(self._shape, np.uint8)
        stored[self._fit.area] = self._fit(picture)
        return stored.repeat(self._repeats, axis=0).repeat(self._repeats, axis=1)
