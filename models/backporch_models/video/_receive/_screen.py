"""An ideal monitor, which turns analog video back into a picture."""

import math

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ..._jit import kernel
from .._composite._decoder import Decoder
from .._raster._colour import Picture, from_ycbcr, to_picture
from .._raster._lanczos import lanczos_weights
from .._raster._raster import WHITE_VOLTS, Raster

_LOBES = 4  # Of the Lanczos kernel that finds the volts between two samples.


class Screen:
    """Samples each pixel at its middle, and takes black from each line's back porch.

    Its clock is locked to `raster`. The video has `oversampling` samples a clock, comes `delay`
    samples late, and has been amplified by `gain`; it is G'B'R' if `rgb`, and else Y'PbPr.
    Composite video and S-Video are drawn when their frame ends; `line_hz` is as for `Receiver`.
    Raises `InputError` for a raster that has no blanking to take black from.
    """

    def __init__(
        self,
        raster: Raster,
        *,
        rgb: bool,
        oversampling: int,
        delay: float = 0,
        gain: float = 1,
        line_hz: float | None = None,
    ) -> None:
        porch = raster.clamp_pulse
        if not porch and not raster.sync_in_video:
            porch = range(raster.active_start - 1)  # The video is blank during the sync too.
        if not porch:
            raise InputError(f"{raster.standard.name} has no back porch to take black from")
        self._raster = raster
        self._rgb = rgb
        self._white = np.float32(WHITE_VOLTS * gain)
        self._line_samples = raster.line_clocks * oversampling
        self._oversampling = oversampling
        self._step = raster.pixel_clocks * oversampling
        late = math.floor(delay)
        self._porch = np.arange(porch.start * oversampling, porch.stop * oversampling) + late
        self._first_tap = raster.active_start * oversampling + late + 1 - _LOBES
        distance = np.arange(1 - _LOBES, _LOBES + 1) - (delay - late)
        self._weights = lanczos_weights(distance, _LOBES)
        #: The samples that `show` needs beyond the end of the last line.
        self.overhang = late + _LOBES + 1
        #: The active area as drawn so far: R, G and B with the shape (height, width, 3).
        self.picture: Picture = np.zeros((raster.height, raster.width, 3), np.uint8)
        self._decoder = None
        if raster.encoded:
            self._decoder = Decoder(raster, raster.white_volts * gain, line_hz)
            shape = self._decoder.channels, raster.height, self._line_samples // self._step
            self._lines = np.zeros(shape, np.float32)

    @property
    def warnings(self) -> list[str]:
        """Why composite video or S-Video has come out grey, if it has."""
        return self._decoder.warnings if self._decoder else []

    def show(self, volts: NDArray[np.float32], lines: range) -> None:
        """Draw `lines` of a frame. `volts` has a row a channel, from the first line's start on.

        Raises `InputError` if there are too few samples for those lines.
        """
        if volts.shape[1] < len(lines) * self._line_samples + self.overhang:
            raise InputError(f"{volts.shape[1]} samples are too few for {len(lines)} lines")
        row_lines = self._raster.row_lines
        rows = np.flatnonzero((row_lines >= lines.start) & (row_lines < lines.stop))
        starts = (row_lines[rows] - lines.start) * self._line_samples
        if self._decoder:
            first = starts + self._first_tap - self._raster.active_start * self._oversampling
            for channel, whole in zip(volts, self._lines, strict=False):
                sampled = np.empty((len(rows), whole.shape[1]), np.float32)
                _sample(channel, first, self._step, self._weights, sampled)
                whole[rows] = sampled
            if lines.stop == self._raster.standard.lines:
                self._decode(self._decoder)
            return
        planes = np.empty((3, len(rows), self._raster.width), np.float32)
        for channel, plane in zip(volts, planes, strict=True):
            _sample(channel, starts + self._first_tap, self._step, self._weights, plane)
            plane -= channel[np.add.outer(starts, self._porch)].mean(axis=1, keepdims=True)
        planes /= self._white
        self.picture[rows] = to_picture(planes, self._rgb, self._raster.standard.matrix)

    def _decode(self, decoder: Decoder) -> None:
        in_time = np.argsort(self._raster.row_lines)
        starts = self._raster.row_lines[in_time] * float(self._lines.shape[2])
        planes, system = decoder.decode(self._lines[:, in_time], starts)
        decoder.count(system)
        self.picture[in_time] = from_ycbcr(planes)


@kernel
def _sample(
    volts: NDArray[np.float32],
    starts: NDArray[np.int64],
    step: int,
    weights: NDArray[np.float32],
    plane: NDArray[np.float32],
) -> None:
    for row in range(len(starts)):
        for x in range(plane.shape[1]):
            first = max(starts[row] + x * step, 0)
            taps = volts[first : first + 2 * _LOBES]
            total = np.float32(0)
            for tap in range(2 * _LOBES):
                total += weights[tap] * taps[tap]
            plane[row, x] = total
