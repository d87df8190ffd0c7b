"""Video made from pictures."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from backporch_common.errors import InputError

from ._colour import Picture, to_channels
from ._faults import Disturbance, Faults
from ._raster import SYNC_VOLTS, WHITE_VOLTS, Raster
from ._resample import Resampler
from ._signal import VideoSignal
from ._sync import Logic, frame_sync


class PictureSource:
    """A full interlaced raster that shows `pictures`, one a frame, as Y'PbPr or as G'B'R'.

    A picture that fits the active area is centred unscaled; a larger one is scaled down.
    """

    def __init__(
        self,
        pictures: Sequence[Picture],
        raster: Raster,
        *,
        rgb: bool = False,
        faults: Faults | None = None,
        oversampling: int = 1,
        seed: int = 0,
    ) -> None:
        self._pictures, self._raster, self._rgb = pictures, raster, rgb
        self._faults, self._oversampling = faults or Faults(), oversampling
        self._rng = np.random.default_rng([seed, 3])
        self._disturbance = Disturbance(
            self._faults, raster.clock_hz * oversampling, raster.standard.mains_hz, seed
        )
        self._timing = frame_sync(raster, Faults(), self._rng)
        self._fitted: tuple[int, Picture] | None = None
        self._rendered: tuple[int, NDArray[np.float32], NDArray[np.float32]] | None = None
        height, width, _ = self.picture(0).shape
        top, left = (raster.height - height) // 2, (raster.width - width) // 2
        #: The rows and columns of the active area that the pictures cover.
        self.area = slice(top, top + height), slice(left, left + width)

    def __len__(self) -> int:
        return len(self._pictures)

    def picture(self, index: int) -> Picture:
        """What frame `index` shows, after any scaling."""
        index %= len(self)
        if self._fitted is None or self._fitted[0] != index:
            self._fitted = index, self._fit(_checked(self._pictures[index]))
        return self._fitted[1]

    def frame(self, index: int) -> VideoSignal:
        """The next frame in time, which shows picture `index`; indices wrap round."""
        index %= len(self)
        if self._rendered is None or self._rendered[0] != index:
            video = self._video(self.picture(index))
            self._rendered = index, video, self._with_sync(video, self._timing[0])
        _, video, volts = self._rendered
        _, sync, clamp = self._timing
        if self._faults._in_sync:
            embedded, sync, clamp = frame_sync(self._raster, self._faults, self._rng)
            volts = self._with_sync(video, embedded)
        return VideoSignal(self._disturbance.apply(volts), sync, clamp)

    def _fit(self, picture: Picture) -> Picture:
        height, width, _ = picture.shape
        scale = min(self._raster.width / width, self._raster.height / height)
        if scale >= 1:
            return picture
        size = max(1, round(width * scale)), max(1, round(height * scale))
        return np.asarray(Image.fromarray(picture).resize(size, Image.Resampling.LANCZOS))

    def _video(self, picture: Picture) -> NDArray[np.float32]:
        raster, standard = self._raster, self._raster.standard
        lines = raster.row_lines[self.area[0]]
        left = raster.active_start // raster.pixel_clocks + self.area[1].start
        pixels = np.zeros(
            (3, standard.lines, raster.line_clocks // raster.pixel_clocks), np.float32
        )
        pixels[:, lines, left : left + picture.shape[1]] = WHITE_VOLTS * to_channels(
            picture, self._rgb
        )
        channels = pixels.reshape(3, -1)
        factor = raster.pixel_clocks * self._oversampling
        if factor == 1:
            return channels
        upsample = Resampler(1 / factor, lobes=3)
        return np.array([upsample(channel, 0, len(channel) * factor) for channel in channels])

    def _with_sync(self, video: NDArray[np.float32], sync: Logic) -> NDArray[np.float32]:
        """An edge takes two clocks, and is half way at the clock on which `sync` changes."""
        now = sync.astype(np.float32)
        depth = (now + np.roll(now, 1)) / 2
        between = np.arange(self._oversampling, dtype=np.float32) / self._oversampling
        ramps = depth[:, np.newaxis] + np.outer(np.roll(depth, -1) - depth, between)
        volts = video.copy()
        volts[0] -= SYNC_VOLTS * ramps.ravel()
        return volts


def _checked(picture: Picture) -> Picture:
    if picture.dtype != np.uint8 or picture.shape[2:] not in ((), (3,)) or picture.ndim < 2:
        raise InputError(
            "a picture is an array of uint8 with the shape (height, width, 3) or (height, width), "
            f"not {picture.dtype} with {picture.shape}"
        )
    if not picture.size:
        raise InputError("the picture is empty")
    return picture if picture.ndim == 3 else np.repeat(picture[..., np.newaxis], 3, axis=2)
