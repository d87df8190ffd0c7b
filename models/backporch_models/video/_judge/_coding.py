"""How three channels stand for a colour, and the route from a chip's codes to a design's ports."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._colour_figures import NO_COLOUR_CODE, YCBCR_LEVELS, YCBCR_SPANS
from .._raster._colour import channel_matrix

#: Three channels of 8 bits, with the shape (3, height, width).
Planes = NDArray[np.uint8]
Floats = NDArray[np.float32]
#: A 4×4 matrix that acts on three channels and a 1.
Affine = NDArray[np.floating]

#: A mask for each code, in which all eight bits reach the design.
ALL_WIRED = (255, 255, 255)


class Coding(NamedTuple):
    """How three channels of 8 bits stand for a colour."""

    #: The colour matrix of Y', Cb and Cr, such as "bt601"; or None for R, G and B.
    matrix: str | None = None
    #: Each channel's code for black, and the codes that its whole range spans.
    levels: tuple[int, ...] = (0, 0, 0)
    spans: tuple[int, ...] = (255, 255, 255)

    @classmethod
    def ycbcr(cls, matrix: str) -> "Coding":
        return cls(matrix, YCBCR_LEVELS, YCBCR_SPANS)

    @property
    def names(self) -> tuple[str, ...]:
        return ("Y'", "Cb", "Cr") if self.matrix else ("R", "G", "B")

    @property
    def full_range(self) -> "Coding":
        middle = NO_COLOUR_CODE if self.matrix else 0
        return Coding(self.matrix, (0, middle, middle))

    def from_rgb(self) -> Affine:
        mixed = channel_matrix(False, self.matrix) if self.matrix else np.eye(3)
        affine = np.eye(4)
        affine[:3, :3] = mixed * np.reshape(self.spans, (3, 1)) / 255
        affine[:3, 3] = self.levels
        return affine

    def to(self, other: "Coding") -> Affine:
        """The map that takes a colour in this coding to the `other`."""
        return _conversion(self, other)


RGB = Coding()


@cache
def _conversion(coding: Coding, wanted: Coding) -> Affine:
    return wanted.from_rgb() @ np.linalg.inv(coding.from_rgb())


class Route(NamedTuple):
    """What a right design does: it turns the chip's `codes` into `ports` that have `bits` bits.

    `wired` has a mask for each code, of the bits that reach the design.
    """

    codes: Coding
    ports: Coding
    bits: tuple[int, ...]
    wired: tuple[int, ...] = ALL_WIRED

    @property
    def has_matrix(self) -> bool:
        return self.codes.matrix != self.ports.matrix

    @property
    def is_narrow(self) -> bool:
        """Whether a right design must lose some bits."""
        return min(self.bits) < 8 or self.wired != ALL_WIRED

    @property
    def cells(self) -> NDArray[np.int64]:
        """How many 8-bit values each value of a port stands for."""
        return np.array([1 << max(0, 8 - bits) for bits in self.bits])

    @property
    def unwired(self) -> NDArray[np.int64]:
        """The most by which each code may be off, since some of its bits are not wired.

        Bits that a narrow port would drop in any case are not counted twice.
        """
        missing = 255 - np.array(self.wired)
        return missing if self.has_matrix else np.where(missing < self.cells, 0, missing)

    @property
    def coarseness(self) -> NDArray[np.int64]:
        """How many 8-bit values a port cannot tell apart, given its own bits and the unwired ones.

        A code that is not wired at all is left out.
        """
        spread = np.abs(self.codes.to(self.ports)[:3, :3]) @ np.where(self.wired, self.unwired, 0)
        bits_lost = np.ceil(np.log2(1 + spread.round())).clip(max=7).astype(np.int64)
        return np.asarray(np.maximum(self.cells, 2**bits_lost), np.int64)


def mapped(affine: Affine, planes: NDArray[np.generic]) -> Floats:
    """`affine` applied to an array whose first dimension is the channel."""
    rows = affine[:3].astype(np.float32)
    result: Floats = np.einsum("ij,j...->i...", rows[:, :3], planes.astype(np.float32))
    result += rows[:, 3].reshape(3, *[1] * (planes.ndim - 1))
    return result


def rounded(values: NDArray[np.floating]) -> Planes:
    return np.asarray(np.rint(values).clip(0, 255), np.uint8)


def recoded(planes: Planes, coding: Coding, wanted: Coding) -> Planes:
    return planes if coding == wanted else rounded(mapped(coding.to(wanted), planes))


def luma(planes: NDArray[np.generic], coding: Coding = RGB) -> Floats:
    """The brightness of `planes`, from 0 to 255."""
    weights = coding.to(Coding.ycbcr(coding.matrix or "bt601").full_range)[0].astype(np.float32)
    channels = [0] if coding.matrix else [0, 1, 2]
    terms = [planes[channel] * weights[channel] for channel in channels]
    return np.asarray(sum(terms) + weights[3], np.float32)
