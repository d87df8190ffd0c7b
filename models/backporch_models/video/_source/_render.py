"""Draws lines of video: the picture, interpolated to the sample rate, and the sync."""

import numpy as np
from numpy.typing import NDArray

from ..._jit import kernel
from .._raster._colour import Picture, channel_matrix
from .._raster._lanczos import lanczos_weights
from .._raster._raster import SYNC_VOLTS, WHITE_VOLTS, Raster

_LOBES = 3  # Of the Lanczos kernel; `_interpolate` spells out its six taps.
_Floats = NDArray[np.float32]


class Renderer:
    """Draws pictures that cover `area` of a raster's active area."""

    def __init__(
        self, raster: Raster, area: tuple[slice, slice], rgb: bool, oversampling: int
    ) -> None:
        self._line_samples = raster.line_clocks * oversampling
        self._oversampling = oversampling
        self._left = raster.active_start // raster.pixel_clocks + area[1].start
        lines = raster.row_lines[area[0]]
        # The picture's row on each line of the raster, or -1.
        self._line_rows = np.full(raster.standard.lines, -1)
        self._line_rows[lines] = np.arange(len(lines))
        matrix = channel_matrix(rgb, raster.standard.matrix) * (WHITE_VOLTS / 255)
        self._matrix = matrix.astype(np.float32)
        phases = raster.pixel_clocks * oversampling
        distance = np.arange(1 - _LOBES, _LOBES + 1) - np.arange(phases)[:, np.newaxis] / phases
        self._weights = lanczos_weights(distance, _LOBES)

    def draw(self, picture: Picture, sync_level: NDArray[np.int8], lines: range) -> _Floats:
        """The volts of `lines`, with the shape (3, samples). `sync_level` covers the frame."""
        volts = np.empty((3, len(lines) * self._line_samples), np.float32)
        rows = np.ascontiguousarray(picture).reshape(len(picture), -1)
        rows.flags.writeable = False  # One compiled kernel then serves every picture.
        line_rows = self._line_rows[lines.start : lines.stop]
        _draw_picture(rows, line_rows, self._left, self._matrix, self._weights, volts)
        first_clock = lines.start * self._line_samples // self._oversampling
        _add_sync(sync_level, first_clock, self._oversampling, volts[0])
        return volts


@kernel
def _draw_picture(
    rows: NDArray[np.uint8],
    line_rows: NDArray[np.int64],
    left: int,
    matrix: _Floats,
    weights: _Floats,
    volts: _Floats,
) -> None:
    samples = volts.shape[1] // len(line_rows)
    width = rows.shape[1] // 3
    planes = np.empty((3, width), np.float32)
    padded = np.zeros(samples // len(weights) + 2 * _LOBES, np.float32)
    by_phase = np.empty((len(weights), samples // len(weights)), np.float32)
    for line, row in enumerate(line_rows):
        if row >= 0:
            _split(rows[row], planes[0], planes[1], planes[2])
        for channel in range(3):
            out = volts[channel][line * samples : (line + 1) * samples]
            if row < 0:
                out[:] = 0
            elif len(weights) == 1:
                out[:left] = 0
                _mix(planes, matrix[channel], out[left : left + width])
                out[left + width :] = 0
            else:
                start = left + _LOBES - 1
                _mix(planes, matrix[channel], padded[start : start + width])
                _interpolate(padded, weights, by_phase, out)


@kernel
def _split(row: NDArray[np.uint8], red: _Floats, green: _Floats, blue: _Floats) -> None:
    for x in range(len(red)):
        red[x] = row[3 * x]
        green[x] = row[3 * x + 1]
        blue[x] = row[3 * x + 2]


@kernel
def _mix(planes: _Floats, shares: _Floats, out: _Floats) -> None:
    red = planes[0]
    green = planes[1]
    blue = planes[2]
    of_red = shares[0]
    of_green = shares[1]
    of_blue = shares[2]
    for x in range(len(out)):
        out[x] = of_red * red[x] + of_green * green[x] + of_blue * blue[x]


@kernel
def _interpolate(pixels: _Floats, weights: _Floats, by_phase: _Floats, out: _Floats) -> None:
    phases = len(weights)
    if phases == 2:  # The usual case, with a stride that the compiler knows and so vectorises.
        a = weights[1, 0]
        b = weights[1, 1]
        c = weights[1, 2]
        for x in range(len(out) // 2):
            out[2 * x] = pixels[x + 2]
            out[2 * x + 1] = (
                a * (pixels[x] + pixels[x + 5])
                + b * (pixels[x + 1] + pixels[x + 4])
                + c * (pixels[x + 2] + pixels[x + 3])
            )
        return
    for phase in range(phases):
        a, b, c, d, e, f = weights[phase]
        samples = by_phase[phase]
        for x in range(len(samples)):
            samples[x] = (a * pixels[x] + b * pixels[x + 1] + c * pixels[x + 2]) + (
                d * pixels[x + 3] + e * pixels[x + 4] + f * pixels[x + 5]
            )
        for x in range(len(samples)):
            out[np.uint64(x * phases + phase)] = samples[x]


@kernel
def _add_sync(level: NDArray[np.int8], first: int, oversampling: int, luma: _Floats) -> None:
    """Add the sync to `luma`. An edge takes two clocks, and is half way where `level` changes."""
    half = np.float32(SYNC_VOLTS / 2)
    clocks = len(luma) // oversampling
    if oversampling == 1:
        luma[0] += half * np.float32(level[first - 1] + level[first])
        before = level[first:]
        now = level[first + 1 :]
        rest = luma[1:]
        for clock in range(clocks - 1):
            rest[clock] += half * np.float32(np.int32(before[clock] + now[clock]))
        return
    for clock in range(first, first + clocks):
        after = level[clock + 1 if clock + 1 < len(level) else 0]
        if level[clock - 1] or level[clock] or after:
            start = half * (level[clock - 1] + level[clock])
            slope = half * (after - level[clock - 1]) / oversampling
            for step in range(oversampling):
                luma[(clock - first) * oversampling + step] += start + slope * step
