"""Decodes lines of composite video or S-Video into Y'CbCr."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._colour_figures import (
    BLACK_CODE,
    CHROMA_SPAN,
    LUMA_SPAN,
    NO_COLOUR_CODE,
    U_PER_PB,
    V_PER_PR,
)
from ..._jit import inline_kernel, kernel, lean_kernel
from .._raster._raster import Raster
from .._sync._recognise import RATE_TOLERANCE
from ._burst import FIXED_BURST_PAL, SECAM, SYNC_TIP_SECONDS, Bursts, LineSamples, Lock
from ._systems import SYSTEMS, Floats, convolve, low_pass


class _Band(NamedTuple):
    """A low-pass filter: its cutoff, and how far its taps reach on either side."""

    cutoff_hz: float
    reach_seconds: float

    def taps(self, rate: float, nulls: tuple[float, ...] = ()) -> Floats:
        return low_pass(self.cutoff_hz / rate, round(self.reach_seconds * rate), nulls)


_COMPOSITE_BAND = _Band(2e6, 0.42e-6)
_S_VIDEO_BAND = _Band(2.6e6, 0.42e-6)
_COARSE_BAND = _Band(0.3e6, 0.7e-6)
# The filters need this much of a line on either side of the picture.
_MARGIN_SECONDS = 1.5e-6
# A comb needs a line on which the subcarrier is within 30° of the opposite phase.
_OPPOSITE = -0.86
# Lines that differ by less than this are alike, and less detail than this is none. Both are shares
# of white, squared.
_ALIKE = np.float32(3e-3)
_FAINT = np.float32(5e-5)
# The weight of a difference in saturation between two lines, beside one in luma.
_OF_SATURATION = np.float32(0.25)
# A sync whose depth is within this share of the expected one does not change the gain.
_SAME_GAIN = 0.05

# The kernel keeps its work on this many lines, in the following planes. Up to `_CHROMA` they come
# in pairs, for U and then V.
_KEPT = 8
_CARRIER = 0  # The subcarrier along each axis.
_BAND = 2  # The demodulated chroma.
_COMBED = 4  # The same, after the comb.
_COARSE = 6  # The combed chroma without its fine detail.
_CHROMA = 8  # The final chroma, with the detail that is not luma.
_SATURATION = 10
_NOTCHED = 11  # The signal without its demodulated chroma, which is a rough luma.
_PLANES = 12

#: For each line, the index of one above it and of one below it, with the shape (2, lines).
_Neighbours = NDArray[np.int64]


class _ByLine(NamedTuple):
    """What changes from line to line. Each array has an element for each line."""

    #: The subcarrier at the line's first sample.
    sine: Floats
    cosine: Floats
    #: The sign of V.
    switch: Floats
    chroma_gain: Floats
    #: The blanking level of each channel. In composite video the two are the same.
    luma_blanking: Floats
    chroma_blanking: Floats
    #: The lines with which PAL's delay line averages the chroma.
    delayed: _Neighbours


class _Demodulator(NamedTuple):
    #: The subcarrier along a line, if its phase is 0 at the line's first sample.
    sines: Floats
    cosines: Floats
    taps: Floats


class _Separation(NamedTuple):
    """How the luma is taken out of the demodulated chroma."""

    #: False in S-Video, and where there is no burst.
    is_needed: bool
    #: The lines on which the subcarrier has the opposite phase, and those next to each line.
    opposite: _Neighbours
    adjacent: _Neighbours
    coarse_taps: Floats


class _Levels(NamedTuple):
    #: White's height above blanking, in the units of the lines.
    white: np.float32
    #: The set-up, as a share of white.
    black: np.float32


class Decoder:
    """Decodes the colour of a raster's lines, in which white is `white` above blanking.

    Each line is demodulated against its own burst, so any clock that is fast enough will do.
    `line_hz` is the lines' true rate, if it is not the standard's. Black is taken from the back
    porch, and the chroma's gain from the burst.

    Luma that is near the subcarrier comes out of the demodulator too, and two steps remove it:

    - It has the opposite sign on the next line of NTSC, and on the next but one of PAL. A comb
      averages each sample with those lines, above and below, leaning toward the more alike.
    - What is left of it is mostly below the subcarrier, so it goes round in the plane of U and V.
      An edge between two colours has both sidebands, and keeps to a straight line. Fine detail
      counts as chroma as far as it does that.

    Luma is what the chroma leaves. PAL's chroma is then averaged with the lines on either side, as
    in a delay line, which turns an error of phase into a slight loss of saturation.
    """

    def __init__(self, raster: Raster, white: float, line_hz: float | None = None) -> None:
        self._raster = raster
        self._white = white
        clock_hz = (line_hz or 0) * raster.line_clocks
        if abs(clock_hz / raster.clock_hz - 1) > RATE_TOLERANCE:
            clock_hz = raster.clock_hz  # No source is that far off, so the rate is what is wrong.
        self._rate = clock_hz / raster.pixel_clocks
        self._found: Counter[str | None] = Counter()
        #: How many channels carry the video.
        self.channels = 2 if raster.encoding == "s-video" else 1
        #: Whether a sync whose depth is far from what `white` implies gives the gain instead.
        self.any_gain = False

    @property
    def warnings(self) -> list[str]:
        frames = self._found.total()
        channel = "A" if self.channels == 1 else "B"
        causes = {
            None: f"there is no colour burst on channel {channel}",
            SECAM.name: "the colour is SECAM, which is not decoded",
            FIXED_BURST_PAL.name: (
                "the colour is PAL, but its burst does not swing from line to line; nothing else "
                "tells which lines have V inverted"
            ),
        }
        warnings = []
        for system, cause in causes.items():
            if count := self._found[system]:
                share = f" in {count} of {frames} frames" if count < frames else ""
                warnings.append(f"{cause}, so the picture is grey{share}")
        return warnings

    def count(self, system: str | None) -> None:
        """Record that a frame in this colour system has been shown, for the sake of `warnings`."""
        self._found[system] += 1

    def decode(
        self, lines: LineSamples, starts: NDArray[np.floating]
    ) -> tuple[NDArray[np.uint8], str | None]:
        """The Y', Cb and Cr planes of `lines`, and their colour system if they have a burst.

        `lines` has the shape (channels, lines, pixels a line), in the order of time. `starts` are
        the pixels up to each one's sync.
        """
        raster = self._raster
        rate = self._rate
        is_s_video = len(lines) > 1
        porches = [Bursts(channel, starts, rate) for channel in lines]
        lock = porches[-1].lock(raster.standard, self._white)
        system = lock.system.name if lock else None
        if not lock:
            usual = SYSTEMS[str(raster.standard.television)][0]
            lock = Lock.grey(usual, rate, len(starts))
        blanking = [channel.blanking(lock.cycles_a_sample, self._white) for channel in porches]
        white = self._measured_white(lines[0], blanking[0]) if self.any_gain else self._white
        black = raster.setup / 100

        numbers = porches[0].numbers
        chroma_gain = CHROMA_SPAN * lock.system.burst * white / lock.amplitude / (1 - black)
        by_line = _ByLine(
            sine=np.sin(lock.phase).astype(np.float32),
            cosine=np.cos(lock.phase).astype(np.float32),
            switch=lock.switch.astype(np.float32),
            chroma_gain=np.where(lock.coloured, chroma_gain, 0).astype(np.float32),
            luma_blanking=blanking[0].astype(np.float32),
            chroma_blanking=blanking[-1].astype(np.float32),
            delayed=_neighbours(numbers, 1 if lock.system.alternates else 0),
        )
        separation = _Separation(
            is_needed=system is not None and not is_s_video,
            opposite=_neighbours(numbers, _comb_spacing(lock)),
            adjacent=_neighbours(numbers, 1),
            coarse_taps=_COARSE_BAND.taps(rate),
        )
        left = raster.active_start // raster.pixel_clocks
        margin = round(_MARGIN_SECONDS * rate)
        columns = np.arange(left - margin, left + raster.width + margin)
        planes = np.empty((3, len(starts), raster.width), np.uint8)
        _decode(
            np.ascontiguousarray(lines[..., columns[0] : columns[-1] + 1], np.float32),
            by_line,
            self._demodulator(lock, columns, is_s_video),
            separation,
            _Levels(np.float32(white), np.float32(black)),
            planes,
        )
        return planes, system

    def _demodulator(
        self, lock: Lock, columns: NDArray[np.int64], is_s_video: bool
    ) -> _Demodulator:
        # Demodulation moves luma to the subcarrier, and chroma to twice that. S-Video has no luma.
        doubled = 2 * lock.cycles_a_sample
        if is_s_video:
            taps = _S_VIDEO_BAND.taps(self._rate, nulls=(doubled, doubled))
        else:
            taps = _COMPOSITE_BAND.taps(self._rate, nulls=(lock.cycles_a_sample, doubled))
        phase = 2 * np.pi * lock.cycles_a_sample * columns
        return _Demodulator(
            np.sin(phase).astype(np.float32), np.cos(phase).astype(np.float32), taps
        )

    def _measured_white(self, lines: LineSamples, blanking: NDArray[np.floating]) -> float:
        """White's height as the sync's depth gives it, if that is clearly not the expected one."""
        first, last = (round(seconds * self._rate) for seconds in SYNC_TIP_SECONDS)
        tips = lines[:, first:last].mean(axis=1)
        volts = self._raster.white_volts
        white = float(np.median(blanking - tips)) * volts / (1 - volts)
        unclipped = np.median(tips) > 1 and white > self._white / 8
        return white if unclipped and abs(white / self._white - 1) > _SAME_GAIN else self._white


def _comb_spacing(lock: Lock) -> int:
    """How many lines away the nearest line is that a comb can use, or 0 if there is none."""
    spacings = (2,) if lock.system.alternates else (1, 2)
    for lines in spacings:
        if np.cos(2 * np.pi * lines * lock.cycles_a_line) < _OPPOSITE:
            return lines
    return 0


def _neighbours(numbers: NDArray[np.int64], spacing: int) -> _Neighbours:
    """The lines `spacing` above and below each line.

    If one of the two is missing, the other takes its place. If both are, the line itself does.
    """
    own = np.arange(len(numbers))
    above = (own - spacing).clip(0)
    below = (own + spacing).clip(max=own[-1])
    above = np.where(numbers[own] - numbers[above] == spacing, above, own)
    below = np.where(numbers[below] - numbers[own] == spacing, below, own)
    return np.array([np.where(above == own, below, above), np.where(below == own, above, below)])


@kernel
def _decode(
    lines: Floats,
    by_line: _ByLine,
    demodulator: _Demodulator,
    separation: _Separation,
    levels: _Levels,
    planes: NDArray[np.uint8],
) -> None:
    """Decode `lines` into `planes`, in four stages.

    Each stage runs as far behind the one before as it looks ahead, so only a few lines are kept.
    """
    count = lines.shape[1]
    # The right margin may reach beyond the end of `lines`. The signal stays at blanking there.
    length = len(demodulator.sines)
    kept = np.zeros((_KEPT, _PLANES, length), np.float32)
    work = np.zeros((6, length), np.float32)
    signal = np.zeros(length, np.float32)
    opposite = separation.opposite % _KEPT
    adjacent = separation.adjacent % _KEPT
    delayed = by_line.delayed % _KEPT
    chroma = _CHROMA if separation.is_needed else _BAND
    for step in range(count + 4):
        if step < count:
            _level(lines[-1, step], by_line.chroma_blanking[step], levels.white, signal)
            _demodulate(signal, demodulator, by_line, step, kept[step % _KEPT], work[0])

        line = step - 2
        if separation.is_needed and 0 <= line < count:
            above = kept[opposite[0, line]]
            below = kept[opposite[1, line]]
            _comb(kept[line % _KEPT], above, below, separation.coarse_taps, work)

        line = step - 3
        if separation.is_needed and 0 <= line < count:
            _keep_edges(kept[line % _KEPT], kept[adjacent[0, line]], kept[adjacent[1, line]], work)

        line = step - 4
        if line >= 0:
            own = kept[line % _KEPT]
            above = kept[delayed[0, line]]
            below = kept[delayed[1, line]]
            _level(lines[0, line], by_line.luma_blanking[line], levels.white, signal)
            _luma(signal, own, levels.black, planes[0, line])
            for axis, scale in enumerate((U_PER_PB, V_PER_PR)):
                plane = chroma + axis
                gain = np.float32(by_line.chroma_gain[line] / scale)
                _delay_line(own[plane], above[plane], below[plane], gain, planes[1 + axis, line])


@lean_kernel
def _level(codes: Floats, blanking: np.float32, white: np.float32, signal: Floats) -> None:
    """Write `codes` into `signal`, with blanking at 0 and white at 1."""
    gain = np.float32(1) / white
    for x in range(len(codes)):
        signal[x] = (codes[x] - blanking) * gain


@lean_kernel
def _demodulate(
    signal: Floats,
    demodulator: _Demodulator,
    by_line: _ByLine,
    line: int,
    own: Floats,
    product: Floats,
) -> None:
    """Fill a line's planes `_CARRIER`, `_BAND`, `_NOTCHED` and `_SATURATION` from its signal."""
    sines = demodulator.sines
    cosines = demodulator.cosines
    sine = by_line.sine[line]
    cosine = by_line.cosine[line]
    switch = by_line.switch[line]
    # U rides on sin θ and V on ±cos θ, where θ is the line's first phase plus the sample's.
    axes = (cosine, sine), (-sine * switch, cosine * switch)
    for axis, (of_sines, of_cosines) in enumerate(axes):
        wave = own[_CARRIER + axis]
        for x in range(len(signal)):
            wave[x] = of_sines * sines[x] + of_cosines * cosines[x]
        for x in range(len(signal)):
            product[x] = np.float32(2) * wave[x] * signal[x]
        convolve(product, demodulator.taps, 1, own[_BAND + axis])
    u = own[_BAND]
    v = own[_BAND + 1]
    of_u = own[_CARRIER]
    of_v = own[_CARRIER + 1]
    notched = own[_NOTCHED]
    saturation = own[_SATURATION]
    for x in range(len(signal)):
        notched[x] = signal[x] - u[x] * of_u[x] - v[x] * of_v[x]
    for x in range(len(signal)):
        saturation[x] = np.sqrt(u[x] * u[x] + v[x] * v[x])


@lean_kernel
def _comb(own: Floats, above: Floats, below: Floats, coarse: Floats, work: Floats) -> None:
    """Fill a line's planes `_COMBED` and `_COARSE`, leaning toward the more alike neighbour."""
    rough = work[0]
    up = work[1]
    down = work[2]
    for other, unlike in ((above, up), (below, down)):
        luma = own[_NOTCHED]
        their_luma = other[_NOTCHED]
        saturation = own[_SATURATION]
        their_saturation = other[_SATURATION]
        for x in range(len(rough)):
            step = luma[x] - their_luma[x]
            growth = saturation[x] - their_saturation[x]
            rough[x] = step * step + _OF_SATURATION * growth * growth
        _sum_nearby(rough, unlike)
    # `up` becomes the upper line's share, which grows as the lower line is more unlike.
    for x in range(len(up)):
        up[x] = (down[x] + _ALIKE) / (up[x] + down[x] + _ALIKE + _ALIKE)
    for part in range(2):
        mine = own[_BAND + part]
        upper = above[_BAND + part]
        lower = below[_BAND + part]
        out = own[_COMBED + part]
        for x in range(len(out)):
            out[x] = np.float32(0.5) * (mine[x] + lower[x] + up[x] * (upper[x] - lower[x]))
        convolve(out, coarse, 1, own[_COARSE + part])


@lean_kernel
def _keep_edges(own: Floats, above: Floats, below: Floats, work: Floats) -> None:
    """Fill a line's planes `_CHROMA` with its coarse chroma, and the detail that is an edge.

    An edge keeps to a straight line in the plane of U and V. With the detail as d = U + jV, the
    mean of d² divided by that of |d|² then has the size 1, and twice the angle of that line.
    """
    for part in range(2):
        middle = own[_COARSE + part]
        upper = above[_COARSE + part]
        lower = below[_COARSE + part]
        combed = own[_COMBED + part]
        smooth = own[_CHROMA + part]
        detail = work[part]
        for x in range(len(smooth)):
            smooth[x] = (middle[x] + upper[x] + lower[x]) * np.float32(1 / 3)
        for x in range(len(smooth)):
            detail[x] = combed[x] - smooth[x]
    u = work[0]
    v = work[1]
    rough = work[2]
    uu = work[3]
    vv = work[4]
    uv = work[5]
    for first, second, total in ((u, u, uu), (v, v, vv), (u, v, uv)):
        for x in range(len(rough)):
            rough[x] = first[x] * second[x]
        _sum_nearby(rough, total)
    for x in range(len(u)):
        scale = np.float32(1) / (uu[x] + vv[x] + _FAINT)
        real = (uu[x] - vv[x]) * scale
        imaginary = (uv[x] + uv[x]) * scale
        straight = np.sqrt(real * real + imaginary * imaginary)
        half = np.float32(0.5) * straight
        # The three sums make way for the matrix that projects the detail onto the line.
        uu[x] = half * (straight + real)
        vv[x] = half * (straight - real)
        uv[x] = half * imaginary
    for out, along, across, share in ((own[_CHROMA], u, v, uu), (own[_CHROMA + 1], v, u, vv)):
        for x in range(len(out)):
            out[x] += share[x] * along[x] + uv[x] * across[x]


@lean_kernel
def _sum_nearby(rough: Floats, sums: Floats) -> None:
    """Sum the nine samples round each, which span about two cycles of the subcarrier."""
    inner = sums[4:-4]
    for x in range(len(inner)):
        inner[x] = (
            (rough[x] + rough[x + 1] + rough[x + 2])
            + (rough[x + 3] + rough[x + 4] + rough[x + 5])
            + (rough[x + 6] + rough[x + 7] + rough[x + 8])
        )


@lean_kernel
def _luma(signal: Floats, own: Floats, black: np.float32, out: NDArray[np.uint8]) -> None:
    """Write the codes of Y', which is what the final chroma leaves of the signal."""
    margin = (len(signal) - len(out)) // 2
    given = signal[margin:]
    u = own[_CHROMA][margin:]
    v = own[_CHROMA + 1][margin:]
    of_u = own[_CARRIER][margin:]
    of_v = own[_CARRIER + 1][margin:]
    gain = np.float32(LUMA_SPAN / (1 - black))
    for x in range(len(out)):
        luma = given[x] - u[x] * of_u[x] - v[x] * of_v[x]
        out[x] = _code(np.float32(BLACK_CODE) + gain * (luma - black))


@lean_kernel
def _delay_line(
    own: Floats, above: Floats, below: Floats, gain: np.float32, out: NDArray[np.uint8]
) -> None:
    """Write the codes of Cb or Cr, from half of a line and a quarter of each neighbour."""
    margin = (len(own) - len(out)) // 2
    quarter = gain / np.float32(4)
    own = own[margin:]
    above = above[margin:]
    below = below[margin:]
    for x in range(len(out)):
        out[x] = _code(
            np.float32(NO_COLOUR_CODE) + quarter * ((own[x] + own[x]) + (above[x] + below[x]))
        )


@inline_kernel
def _code(level: np.float32) -> np.int32:
    """The nearest code, but never 0 or 255, which BT.601 keeps for its syncs."""
    return min(max(np.int32(level + np.float32(0.5)), np.int32(1)), np.int32(254))
