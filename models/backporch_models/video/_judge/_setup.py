"""What is known of a design before any picture is seen: its route, and where the original lies."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from .._raster._colour import decibels
from ._coding import RGB, Coding, Floats, Planes, Route, mapped
from ._layout import Layout, Stretch
from ._layout_search import locate
from ._thresholds import CONVERTER_NOISE, MEDIUM_ROW_STEP, MOST_MISSING_LINES, OTHER_SCALE_PIXELS

_Shape = tuple[int, ...]


@dataclass(frozen=True)
class PictureSetup:
    """The board's and the ports' part in a comparison, which is the same for every picture."""

    #: The routes that a right design may take. Behind an RGB board it may keep the codes' range.
    routes: tuple[Route, ...]
    #: The chip's format, or the design's, has one Cb and one Cr in this many pixels.
    chroma_step: int
    interlaced: bool
    #: The size of the board's active area, and the part of it that the originals cover. Without
    #: them, the originals are all that was sent.
    active: _Shape | None = None
    area: tuple[slice, slice] | None = None

    def active_shape(self, original: _Shape) -> _Shape:
        return self.active or original[-2:]

    def covered(self, original: _Shape) -> tuple[slice, slice]:
        """The part of the active area that an original of this shape covers."""
        return self.area or (slice(0, original[-2]), slice(0, original[-1]))

    def stretched(self, picture: _Shape, original: _Shape) -> Layout:
        """The layout in which the whole active area fills the picture."""
        rows, columns = self.covered(original)
        whole = Layout.stretched(picture[-2:], self.active_shape(original))
        return whole.moved(-rows.start, -columns.start)

    def plain_layouts(self, picture: _Shape, original: _Shape) -> list[Layout]:
        """The layouts to try first. A picture that is a line or two short is not scaled."""
        choices = []
        stretched = self.stretched(picture, original)
        for axis, length in zip(stretched, self.active_shape(original), strict=True):
            missing = length - axis.size
            lost_first = range(missing + 1) if 0 < missing <= MOST_MISSING_LINES else range(0)
            choices.append([*(Stretch(axis.size, axis.start + lost) for lost in lost_first), axis])
        return [Layout(rows, columns) for rows, columns in product(*choices)]

    def locate(self, seen: Floats, original: Floats) -> Layout:
        """The layout in which the plane `original` is most like the plane `seen`."""
        rows, columns = self.covered(original.shape)
        sent = np.zeros(self.active_shape(original.shape), np.float32)
        sent[rows, columns] = original
        return locate(seen, sent, self.interlaced).moved(-rows.start, -columns.start)

    def proper_layout(self, found: Layout, original: _Shape) -> Layout:
        """The layout that a right design would have, given the one in which a picture was `found`.

        A picture with room for just the whole active area has only one right place. Any other
        picture may be cropped or framed on purpose, and so is right wherever it was found.
        """
        plain = self.stretched((found.rows.size, found.columns.size), original)
        axes = [axis._replace(swapped=None) for axis in found]
        pairs = list(zip(axes, plain, strict=True))
        if any(
            abs(axis.step - whole.step) * axis.size > OTHER_SCALE_PIXELS for axis, whole in pairs
        ):
            return Layout(*axes)
        for number, (axis, whole) in enumerate(pairs):
            if abs(axis.start - whole.start) > axis.slack:
                axes[number] = axis.moved(round(whole.start - axis.start))
        return Layout(*axes)

    def format_db(self, original: Planes, held: bool) -> float:
        """The best PSNR that subsampled chroma allows, with `held` or interpolated samples."""
        step = self.chroma_step
        if step == 1:
            return math.inf
        video = self.codes
        rows = original[:, ::MEDIUM_ROW_STEP]
        codes = mapped(RGB.to(video), rows)
        samples = codes[1:, :, ::step]
        number, phase = np.divmod(np.arange(rows.shape[2]), step)
        before = samples.take(number, 2)
        after = samples.take(number + 1, 2, mode="clip")
        codes[1:] = before if held else before + (after - before) * (phase / step)
        errors = mapped(video.to(RGB), codes).clip(0, 255) - rows
        return decibels(float(np.square(errors).mean()) + CONVERTER_NOISE)

    @property
    def codes(self) -> Coding:
        return self.routes[0].codes
