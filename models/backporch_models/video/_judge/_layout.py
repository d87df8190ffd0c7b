"""Where the source's picture lies in a design's: at what scale, with what borders and crops."""

import math
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.prose import counted, listed

from ._coding import Floats, Planes, rounded
from ._thresholds import MOST_STEP, SCALER_SLACK

_Indices = NDArray[np.intp]
_Numbers = NDArray[np.float64]


class Filter(Enum):
    """How a design makes each of its pixels from the source's."""

    NEAREST = auto()
    LINEAR = auto()
    #: The mean over the area that the pixel covers.
    MEAN = auto()
    #: The plain mean of the pixels whose centres it covers.
    BOX = auto()
    #: A linear filter that is as wide as the step.
    SMOOTH = auto()
    CUBIC = auto()
    #: A deinterlacer's blend of three rows, by 1/4, 1/2 and 1/4.
    BLEND = auto()

    def reach(self, step: float) -> int:
        """How many source pixels on each side have any weight, for a step of 1 or more."""
        if self is Filter.LINEAR:
            return 1
        return math.ceil(2 * step if self in (Filter.CUBIC, Filter.BLEND) else step)

    def weights(self, distance: _Numbers, step: float) -> _Numbers:
        """The weights of source pixels at some distance, before they are scaled to a sum of 1."""
        if self is Filter.MEAN:
            return np.clip((step + 1) / 2 - distance, 0, 1)
        if self is Filter.BOX:
            return (distance <= step / 2).astype(np.float64)
        if self is Filter.CUBIC:
            return _catmull_rom(np.minimum(distance / step, 2))
        width = {Filter.LINEAR: 1, Filter.SMOOTH: step, Filter.BLEND: 2 * step}[self]
        return np.maximum(1 - distance / width, 0)


def _catmull_rom(distance: _Numbers) -> _Numbers:
    near = np.polyval([1.5, -2.5, 0, 1], distance)
    far = np.polyval([-0.5, 2.5, -4, 2], distance)
    return np.where(distance < 1, near, far)


class Stretch(NamedTuple):
    """How a design's rows, or its columns, are laid over the source's."""

    #: The design's pixels along this axis.
    size: int
    #: Where the first of them begins, in the source's pixels. It is negative in a border.
    start: float = 0
    #: The source's pixels in each of the design's. A line doubler has 0.5.
    step: float = 1
    filter: Filter = Filter.NEAREST
    #: Only the source's even rows (0) or its odd rows (1) are shown.
    field: int | None = None
    #: Each of the source's even rows (0) or odd rows (1) has changed places with the next.
    swapped: int | None = None

    @property
    def is_plain(self) -> bool:
        """Whether each of the source's pixels is copied, once or a whole number of times."""
        repeats = 1 / self.step
        return self.filter is Filter.NEAREST and self.field is None and repeats == round(repeats)

    @property
    def slack(self) -> float:
        """The most by which a scaler's phase may move a picture, in the source's pixels."""
        return 0 if self.step == 1 and self.is_plain else max(SCALER_SLACK, self.step)

    def centres(self) -> _Numbers:
        return self.start + (np.arange(self.size) + 0.5) * self.step

    def covered(self, length: int) -> slice:
        """The design's pixels that show a source of `length`.

        Filters differ in how they end, so a margin is left out where there is one.
        """
        return _covered(self, length)

    def shown(self, length: int) -> float:
        """How many pixels of a source of `length` the picture shows. A sliver cannot show all."""
        inside = max(0, min(length, self.start + self.size * self.step) - max(0, self.start))
        return inside * min(1, MOST_STEP / self.step)

    def moved(self, distance: float) -> "Stretch":
        return self._replace(start=self.start + distance)

    def resample(self, source: NDArray[Any], axis: int, part: slice) -> NDArray[Any]:
        """What `part` of the pixels would show of `source`, along its dimension `axis`."""
        indices, weights = (table[:, part] for table in _taps(self, source.shape[axis]))
        if len(indices) == 1:
            return _taken(source, axis, indices[0])
        weights = weights.reshape(*weights.shape, *[1] * (source.ndim - 1 - axis))
        total: Floats = source.take(indices[0], axis) * weights[0]
        for index, weight in zip(indices[1:], weights[1:], strict=True):
            total += source.take(index, axis) * weight
        return total


def _taken(source: NDArray[Any], axis: int, indices: _Indices) -> NDArray[Any]:
    """`source.take`, without a copy where the indices follow one another."""
    if not len(indices) or (np.diff(indices) != 1).any():
        return np.asarray(source.take(indices, axis))
    window = [slice(None)] * source.ndim
    window[axis] = slice(indices[0], indices[-1] + 1)
    return source[tuple(window)]


@lru_cache(64)
def _covered(axis: Stretch, length: int) -> slice:
    margin = 0 if axis.filter is Filter.NEAREST else max(1, axis.step)
    if axis.swapped is not None:
        margin += 1
    first, last = np.searchsorted(axis.centres(), [margin, length - margin]).tolist()
    return slice(first, max(first, last))


@lru_cache(16)
def _taps(axis: Stretch, length: int) -> tuple[_Indices, Floats]:
    """The source's pixels in each seen pixel and their weights, with a row for each tap."""
    pitch = 1 if axis.field is None else 2
    centres = axis.centres() / pitch
    step = max(1, axis.step / pitch)
    if axis.filter is Filter.NEAREST:
        indices = np.floor(centres + 1e-6)[np.newaxis]
        weights = np.ones((1, axis.size))
    else:
        reach = axis.filter.reach(step)
        indices = np.floor(centres - 0.5) + np.arange(1 - reach, reach + 1)[:, np.newaxis]
        weights = axis.filter.weights(np.abs(indices + 0.5 - centres), step)
    whole = indices.astype(np.intp) * pitch + (axis.field or 0)
    if axis.swapped is not None:
        whole = ((whole - axis.swapped) ^ 1) + axis.swapped
    return whole.clip(0, length - 1), (weights / weights.sum(axis=0)).astype(np.float32)


class Layout(NamedTuple):
    """How a design's picture is laid over the source's."""

    rows: Stretch
    columns: Stretch

    @classmethod
    def stretched(cls, seen: tuple[int, ...], source: tuple[int, ...]) -> "Layout":
        """The layout in which the whole source fills the picture."""
        sizes = zip(seen, source, strict=True)
        return cls(*(Stretch(ours, 0, theirs / ours) for ours, theirs in sizes))

    def moved(self, down: float, across: float) -> "Layout":
        return Layout(self.rows.moved(down), self.columns.moved(across))

    def with_fields_swapped(self, parity: int | None) -> "Layout":
        return Layout(self.rows._replace(swapped=parity), self.columns)

    def covered(self, shape: tuple[int, ...]) -> tuple[slice, slice]:
        return self.rows.covered(shape[-2]), self.columns.covered(shape[-1])

    def pixels(self, shape: tuple[int, ...]) -> int:
        """How many of the picture's pixels show a source of this shape."""
        return math.prod(part.stop - part.start for part in self.covered(shape))

    def resample(self, planes: Planes, row_step: int = 1) -> Planes:
        """What the covered part of the picture would show of the source's `planes`."""
        rows, columns = self.covered(planes.shape)
        lines = self.rows.resample(planes, 1, slice(rows.start, rows.stop, row_step))
        shown = self.columns.resample(lines, 2, columns)
        return np.ascontiguousarray(shown if shown.dtype == np.uint8 else rounded(shown))


class Slip(NamedTuple):
    """The rows and the pixels by which a picture is below its proper place, and right of it."""

    down: int
    right: int

    @classmethod
    def between(cls, found: Layout, proper: Layout) -> "Slip":
        down = (proper.rows.start - found.rows.start) / found.rows.step
        right = (proper.columns.start - found.columns.start) / found.columns.step
        return cls(round(down), round(right))

    def text(self) -> str:
        """The slip in words, as in "6 pixels too far right and 1 row too far up"."""
        parts = []
        if self.right:
            way = "right" if self.right > 0 else "left"
            parts.append(f"{counted(abs(self.right), 'pixel')} too far {way}")
        if self.down:
            way = "down" if self.down > 0 else "up"
            parts.append(f"{counted(abs(self.down), 'row')} too far {way}")
        return listed(parts)
