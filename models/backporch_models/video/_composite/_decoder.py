"""From lines of composite video or S-Video to Y'CbCr."""

from collections import Counter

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
from ._burst import FIXED_BURST_PAL, SECAM, SYNC_TIP_SECONDS, Bursts, Lines, Lock
from ._systems import SYSTEMS, Floats, convolve, low_pass

# Each filter's cutoff in hertz, and its reach in seconds.
_COMPOSITE_BAND, _S_VIDEO_BAND, _COARSE_BAND = (2e6, 0.42e-6), (2.6e6, 0.42e-6), (0.3e6, 0.7e-6)
_MARGIN_SECONDS = 1.5e-6
# A comb needs a line on which the subcarrier is within 30° of the opposite phase.
_OPPOSITE = -0.86
# In shares of white, squared: lines that differ by less are alike, and less detail is none.
_ALIKE, _FAINT = np.float32(3e-3), np.float32(5e-5)
_OF_SATURATION = np.float32(0.25)
_SAME_GAIN = 0.05

# The planes that are kept of each of the last few lines. The first five are pairs, for U and V.
_KEPT = 8
_CARRIER, _BAND, _COMBED, _COARSE, _CHROMA, _SATURATION, _NOTCHED, _PLANES = (
    *range(0, 10, 2),
    10,
    11,
    12,
)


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
        self._raster, self._white = raster, white
        clock_hz = (line_hz or 0) * raster.line_clocks
        if abs(clock_hz / raster.clock_hz - 1) > RATE_TOLERANCE:
            clock_hz = raster.clock_hz  # No source is that far off, so the rate is what is wrong.
        self._rate = clock_hz / raster.pixel_clocks
        self._found: Counter[str | None] = Counter()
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
        """A frame in this colour system has been shown, which `warnings` should speak of."""
        self._found[system] += 1

    def decode(
        self, lines: Lines, starts: NDArray[np.floating]
    ) -> tuple[NDArray[np.uint8], str | None]:
        """The Y', Cb and Cr planes of `lines`, and their colour system if they have a burst.

        `lines` has the shape (channels, lines, pixels a line), in the order of time. `starts` are
        the pixels up to each one's sync.
        """
        raster = self._raster
        rate = self._rate
        apart = len(lines) > 1
        porches = [Bursts(channel, starts, rate) for channel in lines]
        lock = porches[-1].lock(raster.standard, self._white)
        system = lock.system.name if lock else None
        usual = SYSTEMS[str(raster.standard.television)][0]
        ones = np.ones(len(starts))
        lock = lock or Lock(usual, usual.subcarrier_hz / rate, 0, ones, ones, ones < 0, 1)
        blanking = [channel.blanking(lock.cycles_a_sample, self._white) for channel in porches]
        white = self._measured_white(lines[0], blanking[0]) if self.any_gain else self._white

        black = raster.setup / 100
        chroma_gain = (
            CHROMA_SPAN * lock.system.burst * white / lock.amplitude / (1 - black) * lock.coloured
        )
        by_line = np.sin(lock.phase), np.cos(lock.phase), lock.switch, chroma_gain, *blanking
        left = raster.active_start // raster.pixel_clocks
        margin = round(_MARGIN_SECONDS * rate)
        columns = np.arange(left - margin, left + raster.width + margin)
        phase = 2 * np.pi * lock.cycles_a_sample * columns
        # Demodulation moves luma to the subcarrier, and chroma to twice that. S-Video has no luma.
        doubled = 2 * lock.cycles_a_sample
        nulls = (doubled if apart else lock.cycles_a_sample), doubled
        hertz, reach = _S_VIDEO_BAND if apart else _COMPOSITE_BAND
        spacings = _comb_spacing(lock), 1, int(lock.system.alternates)
        planes = np.empty((3, len(starts), raster.width), np.uint8)
        _decode(
            np.ascontiguousarray(lines[..., columns[0] : columns[-1] + 1], np.float32),
            np.array(by_line, np.float32),
            np.array([np.sin(phase), np.cos(phase)], np.float32),
            low_pass(hertz / rate, round(reach * rate), nulls),
            low_pass(_COARSE_BAND[0] / rate, round(_COARSE_BAND[1] * rate)),
            np.array([_neighbours(porches[0].numbers, spacing) for spacing in spacings]),
            system is not None and not apart,
            np.float32(white),
            np.float32(black),
            planes,
        )
        return planes, system

    def _measured_white(self, lines: Lines, blanking: NDArray[np.floating]) -> float:
        first, last = (round(seconds * self._rate) for seconds in SYNC_TIP_SECONDS)
        tips, volts = lines[:, first:last].mean(axis=1), self._raster.white_volts
        white = float(np.median(blanking - tips)) * volts / (1 - volts)
        unclipped = np.median(tips) > 1 and white > self._white / 8
        return white if unclipped and abs(white / self._white - 1) > _SAME_GAIN else self._white


def _comb_spacing(lock: Lock) -> int:
    """The lines to the nearest that a comb can use, or 0 if there is none."""
    for lines in (2,) if lock.system.alternates else (1, 2):
        if np.cos(2 * np.pi * lines * lock.cycles_a_line) < _OPPOSITE:
            return lines
    return 0


def _neighbours(numbers: NDArray[np.int64], spacing: int) -> NDArray[np.int64]:
    """The lines `spacing` above and below each. One stands for the other, or the line for both."""
    own = np.arange(len(numbers))
    above, below = (own - spacing).clip(0), (own + spacing).clip(max=own[-1])
    above = np.where(numbers[own] - numbers[above] == spacing, above, own)
    below = np.where(numbers[below] - numbers[own] == spacing, below, own)
    return np.array([np.where(above == own, below, above), np.where(below == own, above, below)])


@kernel
def _decode(
    lines: Floats,
    by_line: Floats,
    carrier: Floats,
    band: Floats,
    coarse: Floats,
    neighbours: NDArray[np.int64],
    mixed: bool,
    white: np.float32,
    black: np.float32,
    planes: NDArray[np.uint8],
) -> None:
    """Each stage runs as far behind the one before as it looks ahead, so few lines are kept."""
    count, length = lines.shape[1], carrier.shape[1]
    kept, work = np.zeros((_KEPT, _PLANES, length), np.float32), np.zeros((9, length), np.float32)
    signal, near = work[8], neighbours % _KEPT
    for step in range(count + 4):
        if step < count:
            _level(lines[-1, step], by_line[-1, step], white, signal)
            sine, cosine, switch = by_line[0, step], by_line[1, step], by_line[2, step]
            _demodulate(signal, carrier, sine, cosine, switch, band, kept[step % _KEPT], work[0])
        line = step - 2
        if mixed and 0 <= line < count:
            _comb(kept[line % _KEPT], kept[near[0, 0, line]], kept[near[0, 1, line]], coarse, work)
        line = step - 3
        if mixed and 0 <= line < count:
            _keep_edges(kept[line % _KEPT], kept[near[1, 0, line]], kept[near[1, 1, line]], work)
        line = step - 4
        if line >= 0:
            own, above, below = kept[line % _KEPT], kept[near[2, 0, line]], kept[near[2, 1, line]]
            _level(lines[0, line], by_line[4, line], white, signal)
            _luma(signal, own, black, planes[0, line])
            for part in range(2):
                plane = (_CHROMA if mixed else _BAND) + part
                gain = np.float32(by_line[3, line] / (V_PER_PR if part else U_PER_PB))
                _delay_line(own[plane], above[plane], below[plane], gain, planes[1 + part, line])


@lean_kernel
def _level(codes: Floats, blanking: np.float32, white: np.float32, signal: Floats) -> None:
    gain = np.float32(1) / white
    for x in range(len(codes)):
        signal[x] = (codes[x] - blanking) * gain


@lean_kernel
def _demodulate(
    signal: Floats,
    carrier: Floats,
    sine: np.float32,
    cosine: np.float32,
    switch: np.float32,
    band: Floats,
    own: Floats,
    product: Floats,
) -> None:
    sines, cosines = carrier[0], carrier[1]
    for part, (a, b) in enumerate(((cosine, sine), (-sine * switch, cosine * switch))):
        wave = own[_CARRIER + part]
        for x in range(len(signal)):
            wave[x] = a * sines[x] + b * cosines[x]
        for x in range(len(signal)):
            product[x] = np.float32(2) * wave[x] * signal[x]
        convolve(product, band, 1, own[_BAND + part])
    u = own[_BAND]
    v = own[_BAND + 1]
    of_u = own[_CARRIER]
    of_v = own[_CARRIER + 1]
    notched, saturation = own[_NOTCHED], own[_SATURATION]
    for x in range(len(signal)):
        notched[x] = signal[x] - u[x] * of_u[x] - v[x] * of_v[x]
    for x in range(len(signal)):
        saturation[x] = np.sqrt(u[x] * u[x] + v[x] * v[x])


@lean_kernel
def _comb(own: Floats, above: Floats, below: Floats, coarse: Floats, work: Floats) -> None:
    rough, up, down = work[0], work[1], work[2]
    for other, unlike in ((above, up), (below, down)):
        luma, their_luma = own[_NOTCHED], other[_NOTCHED]
        saturation, their_saturation = own[_SATURATION], other[_SATURATION]
        for x in range(len(rough)):
            step, growth = luma[x] - their_luma[x], saturation[x] - their_saturation[x]
            rough[x] = step * step + _OF_SATURATION * growth * growth
        _sum_nearby(rough, unlike)
    for x in range(len(up)):
        up[x] = (down[x] + _ALIKE) / (up[x] + down[x] + _ALIKE + _ALIKE)
    for part in range(2):
        mine, upper, lower = own[_BAND + part], above[_BAND + part], below[_BAND + part]
        out = own[_COMBED + part]
        for x in range(len(out)):
            out[x] = np.float32(0.5) * (mine[x] + lower[x] + up[x] * (upper[x] - lower[x]))
        convolve(out, coarse, 1, own[_COARSE + part])


@lean_kernel
def _keep_edges(own: Floats, above: Floats, below: Floats, work: Floats) -> None:
    """With the detail as d = U + jV, the mean of d² over that of |d|² is 1 in size on a line."""
    for part in range(2):
        middle, upper, lower = own[_COARSE + part], above[_COARSE + part], below[_COARSE + part]
        combed, smooth, detail = own[_COMBED + part], own[_CHROMA + part], work[part]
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
        real, imaginary = (uu[x] - vv[x]) * scale, (uv[x] + uv[x]) * scale
        straight = np.sqrt(real * real + imaginary * imaginary)
        half = np.float32(0.5) * straight
        uu[x], vv[x], uv[x] = half * (straight + real), half * (straight - real), half * imaginary
    for out, along, across, share in ((own[_CHROMA], u, v, uu), (own[_CHROMA + 1], v, u, vv)):
        for x in range(len(out)):
            out[x] += share[x] * along[x] + uv[x] * across[x]


@lean_kernel
def _sum_nearby(rough: Floats, sums: Floats) -> None:
    """Over two cycles of the subcarrier, or thereabouts."""
    inner = sums[4:-4]
    for x in range(len(inner)):
        inner[x] = (
            (rough[x] + rough[x + 1] + rough[x + 2])
            + (rough[x + 3] + rough[x + 4] + rough[x + 5])
            + (rough[x + 6] + rough[x + 7] + rough[x + 8])
        )


@lean_kernel
def _luma(signal: Floats, own: Floats, black: np.float32, out: NDArray[np.uint8]) -> None:
    margin = (len(signal) - len(out)) // 2
    given, u, v = signal[margin:], own[_CHROMA][margin:], own[_CHROMA + 1][margin:]
    of_u, of_v = own[_CARRIER][margin:], own[_CARRIER + 1][margin:]
    gain = np.float32(LUMA_SPAN / (1 - black))
    for x in range(len(out)):
        luma = given[x] - u[x] * of_u[x] - v[x] * of_v[x]
        out[x] = _code(np.float32(BLACK_CODE) + gain * (luma - black))


@lean_kernel
def _delay_line(
    own: Floats, above: Floats, below: Floats, gain: np.float32, out: NDArray[np.uint8]
) -> None:
    margin, quarter = (len(own) - len(out)) // 2, gain / np.float32(4)
    own, above, below = own[margin:], above[margin:], below[margin:]
    for x in range(len(out)):
        out[x] = _code(
            np.float32(NO_COLOUR_CODE) + quarter * ((own[x] + own[x]) + (above[x] + below[x]))
        )


@inline_kernel
def _code(level: np.float32) -> np.int32:
    return min(max(np.int32(level + np.float32(0.5)), np.int32(1)), np.int32(254))
