"""The error between a design's picture and an original, summed by rows and by columns."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._jit import inline_kernel, kernel
from .._raster._colour import Picture, decibels
from ._coding import RGB, Floats, Planes, Route, recoded
from ._layout import Layout

Profile = NDArray[np.float64]
_Weights = tuple[np.float32, np.float32, np.float32, np.float32]


class View(NamedTuple):
    """A way to read a design's picture. The layout counts from the original's corner."""

    layout: Layout
    route: Route


class _Window(NamedTuple):
    """The rows and the columns of a picture that are measured."""

    top: int
    left: int
    row_step: int


class Original:
    """A frame that the source sent, with a cache of what each layout shows of it."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self._shown: dict[tuple[Layout, int], Planes] = {}

    @classmethod
    def of_planes(cls, planes: Planes) -> "Original":
        original = cls(np.moveaxis(planes, 0, 2))
        original.planes = planes
        return original

    @cached_property
    def planes(self) -> Planes:
        return np.ascontiguousarray(np.moveaxis(self.picture, 2, 0))

    def shown(self, layout: Layout, row_step: int = 1) -> Planes:
        """What every so many rows of a picture in `layout` should show."""
        if (layout, row_step) not in self._shown:
            self._shown[layout, row_step] = layout.resample(self.planes, row_step)
        return self._shown[layout, row_step]


class Errors(NamedTuple):
    """The mean square error over R, G and B, of each row and of each column."""

    rows: Profile
    columns: Profile

    @property
    def mean_square(self) -> float:
        return float(self.rows.mean())

    @property
    def psnr_db(self) -> float:
        return decibels(self.mean_square)


def measure(planes: Planes, view: View, original: Original, row_step: int = 1) -> Errors:
    """The errors of the ports' `planes`, where they show `original`, on every so many rows."""
    expected = original.shown(view.layout, row_step)
    _, height, width = expected.shape
    if not expected.size:
        return Errors(np.full(1, 255.0**2), np.full(1, 255.0**2))
    rows, columns = view.layout.covered(original.planes.shape)
    window = _Window(rows.start, columns.start, row_step)
    coding = view.route.ports
    if view.route.is_narrow:
        planes = as_rgb(planes[:, rows, columns][:, ::row_step], view.route, expected)
        window = _Window(top=0, left=0, row_step=1)
        coding = RGB
    to_rgb = coding.to(RGB).astype(np.float32)
    row_sums, column_sums = _square_sums(planes, window, to_rgb, expected)
    return Errors(row_sums / (3 * width), column_sums / (3 * height))


def as_rgb(seen: Planes, route: Route, expected: Planes) -> Planes:
    """The ports' values as R, G and B, as near to `expected` as their missing bits allow.

    A narrow port is right if it truncates or rounds, and an unwired bit may have had either level.
    """
    if not route.is_narrow:
        return recoded(seen, route.ports, RGB)
    cells = route.cells.astype(np.int32)
    to_ports = RGB.to(route.ports).astype(np.float32)
    values = _within_cells(np.ascontiguousarray(seen), expected, to_ports, cells)
    coding = route.ports
    if route.unwired.any():
        to_codes = coding.to(route.codes).astype(np.float32)
        wanted_codes = RGB.to(route.codes).astype(np.float32)
        reaches = route.unwired.astype(np.float32)
        values = _within_reach(values, to_codes, expected, wanted_codes, reaches)
        coding = route.codes
    return values if coding == RGB else _converted(values, coding.to(RGB).astype(np.float32))


@inline_kernel
def _mixed(weights: _Weights, first: int, second: int, third: int) -> np.float32:
    """Apply one row of an affine map to one pixel."""
    return np.float32(weights[0] * first + weights[1] * second + weights[2] * third + weights[3])


@inline_kernel
def _code(value: np.float32) -> np.int32:
    """`value`, rounded and clipped to 8 bits."""
    return np.int32(min(max(value + np.float32(0.5), np.float32(0)), np.float32(255)))


@kernel
def _square_sums(
    planes: Planes, window: _Window, to_rgb: Floats, expected: Planes
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """The sums of the square errors in each row and in each column.

    Each channel has a loop of its own in 32 bits, which the compiler vectorises.
    """
    top, left, row_step = window
    _, height, width = expected.shape
    row_sums = np.zeros(height, np.uint32)
    column_sums = np.zeros(width, np.uint32)
    for row in range(height):
        first = planes[0, top + row * row_step, left:]
        second = planes[1, top + row * row_step, left:]
        third = planes[2, top + row * row_step, left:]
        for channel in range(3):
            weights = _row_of(to_rgb, channel)
            wanted = expected[channel, row]
            total = np.uint32(0)
            for column in range(width):
                value = _code(_mixed(weights, first[column], second[column], third[column]))
                error = np.int32(value - np.int32(wanted[column]))
                square = np.uint32(error * error)
                total = np.uint32(total + square)
                column_sums[column] += square
            row_sums[row] += total
    return row_sums, column_sums


@kernel
def _within_cells(
    seen: Planes, expected: Planes, to_ports: Floats, cells: NDArray[np.int32]
) -> Planes:
    """Move each narrow port towards its expected value, within the values that it stands for."""
    result = np.empty_like(seen)
    red, green, blue = _flat_planes(expected)
    for channel in range(3):
        weights = _row_of(to_ports, channel)
        cell = cells[channel]
        ports = seen[channel].reshape(-1)
        nearest = result[channel].reshape(-1)
        for pixel in range(len(ports)):
            wanted = _code(_mixed(weights, red[pixel], green[pixel], blue[pixel]))
            truncated = np.int32(ports[pixel] & -cell)
            lowest = np.int32(truncated - (cell >> 1))
            highest = np.int32(truncated + cell - 1)
            nearest[pixel] = min(max(wanted, lowest), highest)
    return result


@kernel
def _within_reach(
    seen: Planes, to_codes: Floats, expected: Planes, wanted_codes: Floats, reaches: Floats
) -> Planes:
    """Move each code that was seen towards the expected one, by at most its one of `reaches`."""
    result = np.empty_like(seen)
    first, second, third = _flat_planes(seen)
    red, green, blue = _flat_planes(expected)
    for channel in range(3):
        seen_weights = _row_of(to_codes, channel)
        wanted_weights = _row_of(wanted_codes, channel)
        reach = reaches[channel]
        nearest = result[channel].reshape(-1)
        for pixel in range(len(nearest)):
            code = _mixed(seen_weights, first[pixel], second[pixel], third[pixel])
            wanted = _mixed(wanted_weights, red[pixel], green[pixel], blue[pixel])
            nearest[pixel] = _code(min(max(wanted, code - reach), code + reach))
    return result


@kernel
def _converted(planes: Planes, affine: Floats) -> Planes:
    """What `recoded` gives, fast enough for every frame."""
    result = np.empty_like(planes)
    first, second, third = _flat_planes(planes)
    for channel in range(3):
        weights = _row_of(affine, channel)
        values = result[channel].reshape(-1)
        for pixel in range(len(values)):
            values[pixel] = _code(_mixed(weights, first[pixel], second[pixel], third[pixel]))
    return result


@kernel
def _flat_planes(planes: Planes) -> tuple[Planes, Planes, Planes]:
    return planes[0].reshape(-1), planes[1].reshape(-1), planes[2].reshape(-1)


@inline_kernel
def _row_of(affine: Floats, row: int) -> _Weights:
    """A map's row as a tuple, which stays in registers. An array is read again for each pixel."""
    return affine[row, 0], affine[row, 1], affine[row, 2], affine[row, 3]
