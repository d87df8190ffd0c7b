"""Encodes Y'PbPr with sync as composite video or S-Video."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from ..._colour_figures import U_PER_PB, V_PER_PR
from ..._jit import kernel
from .._raster._raster import SYNC_VOLTS, WHITE_VOLTS, Raster
from ._systems import SYSTEMS, Floats, convolve, low_pass

# Less than 2 dB down at 1.3 MHz, and more than 20 dB down at 3.6 MHz.
_CHROMA_HZ = 2.15e6
_CHROMA_REACH_SECONDS = 0.37e-6
# The burst's start, from the line's, and its length, both in cycles.
_BURST_CYCLES = {"ntsc": (19, 9), "pal": (5.6e-6 * SYSTEMS["pal"][0].subcarrier_hz, 10)}
_BURST_EDGE_SECONDS = 0.5e-6
_BLANKING_EDGE_SECONDS = 0.24e-6


class _AlongLine(NamedTuple):
    """What is the same on every line. Each array has an element for each sample of a line."""

    #: The subcarrier, if its phase is 0 at the line's start.
    sines: Floats
    cosines: Floats
    #: The burst's envelope, whose top is at white's volts.
    envelope: Floats
    #: The luma's gain and offset: row 0 for a line without a picture, and row 1 for a line with.
    luma_gains: Floats
    luma_offsets: Floats


class _ByLine(NamedTuple):
    """What changes from line to line. Each array has an element for each line."""

    #: 1 if the line has a picture, and otherwise 0.
    is_row: NDArray[np.int64]
    #: The subcarrier at the line's start.
    sine: Floats
    cosine: Floats
    #: The sign of V.
    switch: Floats
    burst_u: Floats
    burst_v: Floats


class _ChromaFilter(NamedTuple):
    """The filters that make U of Pb, and V of Pr. Their taps are `spacing` samples apart."""

    u_taps: Floats
    v_taps: Floats
    spacing: int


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
        self._raster = raster
        self.lines_sent = 0
        self._cycles_a_line = system.subcarrier_hz / float(standard.line_hz)

        seconds = np.arange(raster.line_clocks * oversampling) / (raster.clock_hz * oversampling)
        phase = 2 * np.pi * system.subcarrier_hz * seconds
        start, length = np.divide(_BURST_CYCLES[str(standard.television)], system.subcarrier_hz)
        burst = _gate(seconds, start, start + length, _BURST_EDGE_SECONDS)
        left = raster.active_start
        right = raster.line_clocks - raster.front_porch
        edge = _BLANKING_EDGE_SECONDS
        active = _gate(seconds, left / raster.clock_hz - edge / 2, right / raster.clock_hz, edge)
        white = raster.white_volts
        black = raster.white_volts * raster.setup / 100
        # The sync takes what white leaves of one volt.
        sync_gain = (1 - white) / SYNC_VOLTS
        gain = (white - black) / WHITE_VOLTS
        self._along_line = _AlongLine(
            sines=_floats(np.sin(phase)),
            cosines=_floats(np.cos(phase)),
            envelope=_floats(burst * white),
            luma_gains=_floats(
                [np.full_like(active, sync_gain), np.where(active > 0, gain, sync_gain)]
            ),
            luma_offsets=_floats([np.zeros_like(active), active * black]),
        )
        # The picture has no detail finer than a pixel, so the chroma's filter needs no more taps.
        pixel_hz = raster.clock_hz / raster.pixel_clocks
        taps = low_pass(_CHROMA_HZ / pixel_hz, round(_CHROMA_REACH_SECONDS * pixel_hz))
        u_taps, v_taps = _floats(np.outer([U_PER_PB * gain, V_PER_PR * gain], taps))
        self._filter = _ChromaFilter(u_taps, v_taps, raster.pixel_clocks * oversampling)
        self._is_row = np.bincount(raster.row_lines, minlength=standard.lines)

    def encode(self, volts: Floats, lines: ArrayLike) -> Floats:
        """Encode the next lines in time. `lines` are their numbers in a frame, counted from 0."""
        system = self._system
        lines = np.asarray(lines)
        sent = self.lines_sent + np.arange(len(lines))
        self.lines_sent += len(lines)
        phase = 2 * np.pi * (sent * self._cycles_a_line % 1)
        switch = 1 - 2 * (sent % 2) if system.alternates else np.ones_like(sent)
        burst = np.where(self._has_burst(lines, switch), system.burst, 0.0)
        angle = np.radians(135 if system.alternates else 180)
        by_line = _ByLine(
            is_row=self._is_row[lines],
            sine=_floats(np.sin(phase)),
            cosine=_floats(np.cos(phase)),
            switch=_floats(switch),
            burst_u=_floats(burst * np.cos(angle)),
            burst_v=_floats(burst * np.sin(angle)),
        )
        encoded = np.zeros(volts.shape, np.float32)
        luma = encoded[0]
        chroma = encoded[1] if self._raster.encoding == "s-video" else luma
        _modulate(
            np.ascontiguousarray(volts), by_line, self._along_line, self._filter, luma, chroma
        )
        return encoded

    def _has_burst(self, lines: NDArray[np.int64], switch: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of `lines` have a burst: as a rule, those that start with a line sync.

        Interlaced PAL blanks nine lines, in a sequence such that the bursts on either side of them
        have V positive.
        """
        standard = self._raster.standard
        pulses = standard.vertical_pulses
        # Each line's place in its field, in half lines from the first equalising pulse.
        field_half_lines = 2 * standard.lines // standard.fields
        place = (2 * (lines - standard.broad_line) + pulses) % field_half_lines
        if not (self._system.alternates and standard.interlaced):
            return np.array(place >= 3 * pulses)
        # The blanking moves within ten lines, from three half lines before that pulse.
        place = (place + 3) % standard.lines
        return np.array((place > 19) | (np.isin(place, (0, 1, 18, 19)) & (switch > 0)))


def _floats(values: ArrayLike) -> Floats:
    return np.array(values, np.float32)


def _gate(seconds: NDArray[np.float64], start: float, stop: float, edge: float) -> Floats:
    """A pulse with raised-cosine edges that last `edge`, and are half way at `start` and `stop`."""
    inside = np.minimum(seconds - start, stop - seconds) / edge
    return np.array((1 + np.sin(np.pi * inside.clip(-0.5, 0.5))) / 2, np.float32)


@kernel
def _modulate(
    volts: Floats,
    by_line: _ByLine,
    along_line: _AlongLine,
    chroma_filter: _ChromaFilter,
    luma: Floats,
    chroma: Floats,
) -> None:
    """Write `luma`, and then add to `chroma`. In composite video the two are one array."""
    sines = along_line.sines
    cosines = along_line.cosines
    envelope = along_line.envelope
    length = len(sines)
    u = np.empty(length, np.float32)
    v = np.empty(length, np.float32)
    for line in range(len(by_line.is_row)):
        part = slice(line * length, (line + 1) * length)
        given = volts[0][part]
        out = luma[part]
        gain = along_line.luma_gains[by_line.is_row[line]]
        offset = along_line.luma_offsets[by_line.is_row[line]]
        for x in range(length):
            out[x] = gain[x] * given[x] + offset[x]

        convolve(volts[1][part], chroma_filter.u_taps, chroma_filter.spacing, u)
        convolve(volts[2][part], chroma_filter.v_taps, chroma_filter.spacing, v)
        sine = by_line.sine[line]
        cosine = by_line.cosine[line]
        switch = by_line.switch[line]
        burst_u = by_line.burst_u[line]
        burst_v = by_line.burst_v[line]
        out = chroma[part]
        for x in range(length):
            along = u[x] + burst_u * envelope[x]
            across = switch * (v[x] + burst_v * envelope[x])
            out[x] += sines[x] * (along * cosine - across * sine)
            out[x] += cosines[x] * (along * sine + across * cosine)
