"""Y'CbCr planes to RGB in one pass, with the chroma interpolated on the way."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel

_Floats = NDArray[np.float32]


class _Planes(NamedTuple):
    luma: NDArray[Any]
    cb: NDArray[Any]
    cr: NDArray[Any]


class Sites(NamedTuple):
    """The chroma samples on either side of each luma row or column, and the second's share."""

    before: NDArray[np.uint32]
    after: NDArray[np.uint32]
    share: _Floats


def sites(positions: NDArray[np.floating], count: int, fields: int = 1) -> Sites:
    """The sites of `positions` among `count` chroma samples. Two `fields` each keep their own."""
    field = np.arange(len(positions)) % fields
    within = ((positions - field) / fields).clip(0, (count - 1 - field) // fields)
    before = field + fields * np.floor(within)
    after = field + fields * np.ceil(within)
    return Sites(before.astype(np.uint32), after.astype(np.uint32), (within % 1).astype(np.float32))


def to_rgb(
    planes: list[NDArray[Any]], rows: Sites, columns: Sites, matrix: NDArray[np.float64]
) -> NDArray[np.uint8]:
    """The picture in the `planes` Y', Cb and Cr, whose chroma is sited by `rows` and `columns`.

    `matrix` has a row for each of R, G and B: what it takes of Y', Cb and Cr, and an offset.
    """
    height, width = planes[0].shape
    picture = np.empty((height, 3 * width), np.uint8)
    _convert(_Planes(*planes[:3]), rows, columns, matrix.astype(np.float32), picture)
    return picture.reshape(height, width, 3)


@kernel
def _convert(
    planes: _Planes, rows: Sites, columns: Sites, matrix: _Floats, picture: NDArray[np.uint8]
) -> None:
    luma, cb, cr = planes
    width = luma.shape[1]
    # One row of chroma as it is stored, that row of Cb and of Cr at full width, and its R, G and B.
    narrow = np.empty(cb.shape[1], np.float32)
    wide = np.empty((2, width), np.float32)
    levels = np.empty((3, width), np.uint8)
    for y in range(len(luma)):
        for number, plane in enumerate((cb, cr)):
            row = wide[number] if len(narrow) == width else narrow
            _between(plane[rows.before[y]], plane[rows.after[y]], rows.share[y], row)
            if len(narrow) != width:
                _widen(narrow, columns, wide[number])
        for colour in range(3):
            _mix(luma[y], wide[0], wide[1], matrix[colour], levels[colour])
        out = picture[y]
        red = levels[0]
        green = levels[1]
        blue = levels[2]
        for x in range(width):
            out[3 * x] = red[x]
            out[3 * x + 1] = green[x]
            out[3 * x + 2] = blue[x]


@kernel
def _between(upper: NDArray[Any], lower: NDArray[Any], share: np.float32, out: _Floats) -> None:
    for x in range(len(out)):
        out[x] = np.float32(upper[x]) + share * (np.float32(lower[x]) - np.float32(upper[x]))


@kernel
def _widen(narrow: _Floats, columns: Sites, out: _Floats) -> None:
    before, after, share = columns
    for x in range(len(out)):
        out[x] = narrow[before[x]] + share[x] * (narrow[after[x]] - narrow[before[x]])


@kernel
def _mix(
    luma: NDArray[Any], cb: _Floats, cr: _Floats, shares: _Floats, out: NDArray[np.uint8]
) -> None:
    of_luma = shares[0]
    of_cb = shares[1]
    of_cr = shares[2]
    offset = shares[3] + np.float32(0.5)  # So that the cast below rounds.
    for x in range(len(out)):
        level = of_luma * np.float32(luma[x]) + of_cb * cb[x] + of_cr * cr[x] + offset
        out[x] = min(max(int(np.int32(level)), 0), 255)
