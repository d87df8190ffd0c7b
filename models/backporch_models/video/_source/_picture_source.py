"""Video made from pictures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._composite._encoder import Encoder
from .._raster._colour import Picture, check_picture
from .._raster._raster import Raster
from ._faults import Disturbance, Faults
from ._fitting import Fitting, StoredFitting
from ._render import Renderer
from ._signal import VideoSignal
from ._timing import FrameTiming, frame_timing

_KEPT_PICTURES = 6


class PictureSource:
    """A full raster that shows `pictures`, one a frame, as Y'PbPr, G'B'R' or its `encoding`.

    A picture that fits the active area is centred unscaled; a larger one is scaled down. `sync` is
    "bi-level", "tri-level", "composite" or "separate", and by default the raster's. The signal has
    `oversampling` samples a clock.

    `field_order`, "top" or "bottom", names the earlier field of interlaced pictures; a clip from
    `read_clip` brings its own. On an interlaced raster their fields stay apart and in order, at the
    cost of a few rows if need be.

    With a `picture_size`, a width and a height, the source stores each picture at that size, as an
    emulator does. It then enlarges the picture by repeating its pixels, as often as they fit.

    `rgb` picks G'B'R'. `faults` are added to the signal, and `seed` picks their random parts.

    Raises `InputError` for an array that is no picture, for pictures of different sizes, or for a
    `picture_size` beyond the active area.
    """

    def __init__(  # noqa: PLR0913
        self,
        pictures: Sequence[Picture],
        raster: Raster,
        *,
        rgb: bool = False,
        faults: Faults | None = None,
        oversampling: int = 1,
        seed: int = 0,
        sync: str | None = None,
        field_order: str | None = None,
        picture_size: tuple[int, int] | None = None,
    ) -> None:
        if oversampling < 1:
            raise InputError(f"the oversampling must be 1 or more, not {oversampling}")
        if not len(pictures):
            raise InputError("there are no pictures")
        #: The raster, with the sync that this source sends.
        self.raster = raster = replace(raster, sync=sync or raster.sync)
        self._pictures = pictures
        self._faults = faults or Faults()
        self._rng = np.random.default_rng([seed, 3])
        self._disturbance = Disturbance(
            self._faults, raster.clock_hz * oversampling, raster.standard.mains_hz, seed
        )
        self._timing = frame_timing(raster, Faults(), self._rng)
        first = _checked(pictures[0])
        self._shape = height, width, _ = first.shape
        field_order = field_order or getattr(pictures, "field_order", None)
        self._fit = (
            Fitting(height, width, raster, field_order)
            if picture_size is None
            else StoredFitting(height, width, raster, field_order, picture_size)
        )
        #: The rows and columns of the active area that the pictures cover.
        self.area = self._fit.area
        self._renderer = Renderer(raster, self.area, rgb and not raster.encoded, oversampling)
        self._encoder = Encoder(raster, oversampling) if raster.encoded else None
        # A design's picture is held against the last few frames.
        self._shown = {0: self._blanked(self._fit(first))}
        # The latest picture that `frame` drew: its index, and its volts.
        self._drawn: tuple[int, NDArray[np.float32]] | None = None

    def __len__(self) -> int:
        return len(self._pictures)

    def picture(self, index: int) -> Picture:
        """What frame `index` shows, after any scaling and blanking.

        Raises `InputError` if it has another size than the first picture.
        """
        index %= len(self)
        shown = self._shown
        if index not in shown:
            picture = _checked(self._pictures[index])
            if picture.shape != self._shape:
                raise InputError(f"picture {index} has another size than the first")
            kept = dict(list(shown.items())[-_KEPT_PICTURES:])
            self._shown = shown = kept | {index: self._blanked(self._fit(picture))}
        return shown[index]

    def frame(self, index: int) -> VideoSignal:
        """The next frame in time, which shows picture `index`; indices wrap round."""
        index %= len(self)
        timing = self._next_timing()
        lines = range(self.raster.standard.lines)
        if self._faults._in_sync or self._drawn is None or self._drawn[0] != index:
            self._drawn = index, self._renderer.draw(self.picture(index), timing.level, lines)
        return self._signal(self._drawn[1], timing, lines)

    def blocks(self, index: int, lines: int = 64) -> Iterator[VideoSignal]:
        """The next frame as `frame` gives it, but drawn `lines` lines at a time to save memory.

        Noise has the same strength as in `frame`, but other values.

        Raises `InputError` if `lines` is below 1.
        """
        if lines < 1:
            raise InputError(f"a block must have 1 line or more, not {lines}")
        picture = self.picture(index)
        timing = self._next_timing()
        whole = range(self.raster.standard.lines)
        parts = (whole[start : start + lines] for start in whole[::lines])
        return (
            self._signal(self._renderer.draw(picture, timing.level, part), timing, part)
            for part in parts
        )

    def excerpt(self, index: int, lines: NDArray[np.int64], before: int = 0) -> VideoSignal:
        """Some `lines` of a frame, counted from 0, sent one after another.

        A subcarrier runs through them as it would after `before` lines.
        """
        timing = self._next_timing()
        count = self.raster.standard.lines
        whole = self._renderer.draw(self.picture(index), timing.level, range(count))
        volts = np.ascontiguousarray(whole.reshape(3, count, -1)[:, lines]).reshape(3, -1)
        if self._encoder:
            self._encoder.lines_sent = before
            volts = self._encoder.encode(volts, lines)
        logic = {
            name: levels.reshape(count, -1)[lines].ravel() for name, levels in timing.lines.items()
        }
        return VideoSignal(self._disturbance.apply(volts), **logic)

    def _next_timing(self) -> FrameTiming:
        if self._faults._in_sync:
            return frame_timing(self.raster, self._faults, self._rng)
        return self._timing

    def _signal(self, volts: NDArray[np.float32], timing: FrameTiming, lines: range) -> VideoSignal:
        clocks = slice(lines.start * self.raster.line_clocks, lines.stop * self.raster.line_clocks)
        if self._encoder:
            volts = self._encoder.encode(volts, lines)
        logic = {name: levels[clocks] for name, levels in timing.lines.items()}
        return VideoSignal(self._disturbance.apply(volts), **logic)

    def _blanked(self, picture: Picture) -> Picture:
        """`picture` as it is sent. PAL's last row is half a line, and the rest of it is black."""
        raster = self.raster
        middle = raster.row_lines[self.area[0]][-1] * raster.line_clocks + raster.line_clocks // 2
        if not self._timing.sync[middle]:
            return picture
        clocks = raster.line_clocks // 2 - raster.front_porch - raster.active_start
        picture = picture.copy()
        picture[-1, max(0, clocks // raster.pixel_clocks - self.area[1].start) :] = 0
        return picture


def _checked(picture: Picture) -> Picture:
    check_picture(picture, may_be_grey=True)
    return picture if picture.ndim == 3 else np.repeat(picture[..., np.newaxis], 3, axis=2)
