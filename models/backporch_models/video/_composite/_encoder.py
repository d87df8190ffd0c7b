"""From Y'PbPr with sync to composite video or S-Video."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from ..._colour_figures import U_PER_PB, V_PER_PR
from ..._jit import kernel
from .._raster._raster import SYNC_VOLTS, WHITE_VOLTS, Raster
from ._systems import SYSTEMS, Floats, convolve, low_pass

# Less than 2 dB down at 1.3 MHz, and more than 20 dB down at 3.6 MHz.
_CHROMA_HZ, _CHROMA_REACH_SECONDS = 2.15e6, 0.37e-6
# The burst's start, from the line's, and its length, both in cycles.
_BURST_CYCLES = {"ntsc": (19, 9), "pal": (5.6e-6 * SYSTEMS["pal"][0].subcarrier_hz, 10)}
_BURST_EDGE_SECONDS, _BLANKING_EDGE_SECONDS = 0.5e-6, 0.24e-6


class Encoder:
    """The NTSC or PAL encoder of a raster, for video with `oversampling` samples a clock.

    The subcarrier starts at phase 0 with the first line's sync, as in the first colour field, and
    runs on from call to call. That gives NTSC's sequence of four fields and PAL's of eight.
    """

    def __init__(self, raster: Raster, oversampling: int = 1) -> None:
        standard = raster.standard
        self._system = system = SYSTEMS[str(standard.television)][0]
        if raster.setup and system.alternates:
            raise InputError(f"a picture in {standard.name} is sent as PAL, which has no set-up")
        self._raster, self.lines_sent = raster, 0
        self._cycles_a_line = system.subcarrier_hz / float(standard.line_hz)
        # The picture has no detail finer than a pixel, so the chroma's filter needs no more taps.
        self._spacing = raster.pixel_clocks * oversampling
        pixel_hz = raster.clock_hz / raster.pixel_clocks
        self._taps = low_pass(_CHROMA_HZ / pixel_hz, round(_CHROMA_REACH_SECONDS * pixel_hz))

        seconds = np.arange(raster.line_clocks * oversampling) / (raster.clock_hz * oversampling)
        phase = 2 * np.pi * system.subcarrier_hz * seconds
        start, length = np.divide(_BURST_CYCLES[str(standard.television)], system.subcarrier_hz)
        burst = _gate(seconds, start, start + length, _BURST_EDGE_SECONDS)
        left, right = raster.active_start, raster.line_clocks - raster.front_porch
        edge = _BLANKING_EDGE_SECONDS
        active = _gate(seconds, left / raster.clock_hz - edge / 2, right / raster.clock_hz, edge)
        white, black = raster.white_volts, raster.white_volts * raster.setup / 100
        # The sync takes what white leaves of one volt.
        self._gain, sync_gain = (white - black) / WHITE_VOLTS, (1 - white) / SYNC_VOLTS
        self._carrier = np.array([np.sin(phase), np.cos(phase), burst * white], np.float32)
        #: The luma's gain and offset along a line without a picture, and along one with.
        self._luma = np.array(
            [
                [np.full_like(active, sync_gain), 0 * active],
                [np.where(active > 0, self._gain, sync_gain), active * black],
            ],
            np.float32,
        )
        self._is_row = np.bincount(raster.row_lines, minlength=standard.lines)

    def encode(self, volts: Floats, lines: ArrayLike) -> Floats:
        """The next lines in time. `lines` are their numbers in a frame, counted from 0."""
        system, lines = self._system, np.asarray(lines)
        sent = self.lines_sent + np.arange(len(lines))
        self.lines_sent += len(lines)
        phase = 2 * np.pi * (sent * self._cycles_a_line % 1)
        switch = 1 - 2 * (sent % 2) * system.alternates
        burst = system.burst * self._has_burst(lines, switch)
        angle = np.radians(135 if system.alternates else 180)
        by_line = np.sin(phase), np.cos(phase), switch, burst * np.cos(angle), burst * np.sin(angle)
        encoded = np.zeros(volts.shape, np.float32)
        _modulate(
            np.ascontiguousarray(volts),
            self._is_row[lines],
            np.array(by_line, np.float32),
            self._carrier,
            self._luma,
            np.outer([U_PER_PB * self._gain, V_PER_PR * self._gain], self._taps).astype(np.float32),
            self._spacing,
            encoded[0],
            encoded[int(self._raster.encoding == "s-video")],
        )
        return encoded

    def _has_burst(self, lines: NDArray[np.int64], switch: NDArray[np.int64]) -> NDArray[np.bool_]:
        """A line has a burst if it starts with a line sync.

        Interlaced PAL blanks nine lines, in a sequence such that the bursts on either side of them
        have V positive.
        """
        standard = self._raster.standard
        pulses = standard.vertical_pulses
        # In half lines from the first equalising pulse.
        place = (2 * (lines - standard.broad_line) + pulses) % (
            2 * standard.lines // standard.fields
        )
        if not (self._system.alternates and standard.interlaced):
            return np.array(place >= 3 * pulses)
        place = (place + 3) % standard.lines
        return np.array((place > 19) | (np.isin(place, (0, 1, 18, 19)) & (switch > 0)))


def _gate(seconds: NDArray[np.float64], start: float, stop: float, edge: float) -> Floats:
    """A pulse with raised-cosine edges that last `edge`, and are half way at `start` and `stop`."""
    inside = np.minimum(seconds - start, stop - seconds) / edge
    return np.array((1 + np.sin(np.pi * inside.clip(-0.5, 0.5))) / 2, np.float32)


@kernel
def _modulate(
    volts: Floats,
    is_row: NDArray[np.int64],
    by_line: Floats,
    carrier: Floats,
    levels: Floats,
    taps: Floats,
    spacing: int,
    luma: Floats,
    chroma: Floats,
) -> None:
    """Add to `luma` and to `chroma`, which in composite video are one array."""
    sines, cosines, envelope = carrier[0], carrier[1], carrier[2]
    length = len(sines)
    u, v = np.empty(length, np.float32), np.empty(length, np.float32)
    for line in range(len(is_row)):
        part = slice(line * length, (line + 1) * length)
        given, out = volts[0][part], luma[part]
        gain, offset = levels[is_row[line], 0], levels[is_row[line], 1]
        for x in range(length):
            out[x] = gain[x] * given[x] + offset[x]
        convolve(volts[1][part], taps[0], spacing, u)
        convolve(volts[2][part], taps[1], spacing, v)
        sine, cosine, switch = by_line[0, line], by_line[1, line], by_line[2, line]
        burst_u, burst_v, out = by_line[3, line], by_line[4, line], chroma[part]
        for x in range(length):
            along, across = u[x] + burst_u * envelope[x], switch * (v[x] + burst_v * envelope[x])
            out[x] += sines[x] * (along * cosine - across * sine)
            out[x] += cosines[x] * (along * sine + across * cosine)
