"""What the lines of a capture look like: their tips, porches, picture and burst."""

from functools import cached_property

import numpy as np

from .._sync._pulses import Samples
from .._sync._separator import Separator
from .._sync._slicer import Trace

_MOST_LINES = 300
# In sync widths, from the leading edge. The porch is the part that every raster has.
# A tri-level sync ends after two, or up to 2.5 if its sloping edges were sliced near the tip.
TIP_WIDTHS = 0.25, 0.75
PORCH_WIDTHS = 1.15, 1.45
_UPPER_HALF = 1.2, 1.8
_LATE_PORCH = 2.75, 3.4
BURST_WIDTHS = 1.15, 1.65
# In lines.
_FRONT_PORCH, _PICTURE_LINES, _BEFORE_EDGE = (-0.014, -0.006), (0.27, 0.9), -0.08
_PICTURE_PARTS = 48
_NARROW_SYNC = 0.04
_BELOW_PORCH = 0.4
_NOISE_PEAK = 6
# Shares of the whole swing.
_STEP, _DIP, _OVERLAP = 0.03, 0.04, 0.2
_GLITCH = 0.15  # Of the sync's depth.
_RECOVERING = 0.1
_BURST_HZ = 2e6, 5e6  # Below any sound carrier.
_BURST_DEPTHS = 0.1
_SPECTRUM = 4096
_SUBCARRIER_HZ, _MOSTLY = (2.5e6, 5.5e6), 0.7


class Lines:
    """Some lines of one channel, upright, spread over a stretch of sync."""

    def __init__(self, samples: Trace, sync: Separator) -> None:
        self._samples, self._line, self.sync_width = samples, sync.line, sync.line.width
        starts = sync.syncs[sync.syncs + _PICTURE_LINES[1] * sync.period < len(samples)]
        starts = starts if len(starts) else sync.syncs
        self._starts = starts[:: len(starts) // _MOST_LINES + 1 | 1]
        porches = self._means(PORCH_WIDTHS)
        tips = tip_levels(self._window(*np.multiply(TIP_WIDTHS, self._line.width)), porches)
        #: Whether each sync is followed by as much above blanking.
        self.tri_level = False
        if sync.line.width < _NARROW_SYNC * sync.period:
            late = self._means(_LATE_PORCH)
            self.tri_level = bool(
                np.median(self._means(_UPPER_HALF) - late) > np.median(late - tips) / 2
            )
            porches = late if self.tri_level else porches
        first, last = np.multiply(_PICTURE_LINES, sync.period)
        picture = self._window(first, last)
        part = picture.shape[1] // _PICTURE_PARTS
        parts = picture[:, : part * _PICTURE_PARTS].reshape(len(picture), -1, part).mean(axis=2)
        self._swing = float(np.ptp(np.percentile(np.append(parts, tips.repeat(4)), [1, 99])))
        fronts = self._window(*np.multiply(_FRONT_PORCH, sync.period)).mean(axis=1, dtype=float)
        #: The samples from the sync's end to the picture, if that is too soon to measure a porch.
        self.short_porch = self._short_porch(fronts, porches, parts)
        porches = porches if self.short_porch is None else fronts
        #: The picture above each line's porch, with its finest detail and its colour averaged out.
        self.picture = parts - porches[:, np.newaxis]
        self._noise = _line_noise(porches)
        jump = max(_OVERLAP * self._swing, _NOISE_PEAK * _line_noise(tips))
        #: Whether the picture runs on during the sync.
        self.overlaps = np.count_nonzero(np.abs(np.diff(tips)) > jump) > 1
        self.porch, self.depth = float(np.median(porches)), float(np.median(porches - tips))
        darkest = float(np.percentile(self.picture, 10))
        #: How far a back porch that is not black is above the darkest picture; normally 0.
        self.raised_porch = -darkest if darkest < -_BELOW_PORCH * self.depth else 0.0
        if self.raised_porch > 0.9 * self.depth:
            self.raised_porch = 0.0  # That is as low as the sync, and no picture.
        self.blanking, self.depth = self.porch - self.raised_porch, self.depth - self.raised_porch

    @cached_property
    def peak(self) -> float:
        """The brightest picture, above blanking."""
        return float(np.percentile(self.picture, 99.7)) + self.raised_porch

    @cached_property
    def has_picture(self) -> bool:
        least = max(_NOISE_PEAK * self._noise, 0.1 * abs(self.depth))
        if self.peak <= least:
            return False
        # A sync with a slow edge is still on its way to one flat level during the porch.
        early, late = map(np.mean, np.array_split(self._profile(*PORCH_WIDTHS), 2))
        usual = float(np.median(self.picture))
        recovering = late - early > _RECOVERING * usual > 0 and usual < self.depth
        return not recovering or self.peak - usual > least

    @cached_property
    def dips(self) -> bool:
        """Whether the picture goes below its porch, as a colour difference does."""
        least = max(_NOISE_PEAK * self._noise, _DIP * self._swing)
        return bool(np.percentile(self.picture, 2) < -least)

    @property
    def lively(self) -> bool:
        return self.has_picture or self.dips

    def leading_edge(self) -> Samples:
        """When a sync without a picture has fallen by 10, 50 and 90%, from where it was sliced."""
        first = round(_BEFORE_EDGE * self._line.period)
        profile = np.median(self._window(first, self._line.width), axis=0)
        return first + _crossings(profile[0] - profile, [0.1, 0.5, 0.9], float(np.ptp(profile)))

    @property
    def time_constant(self) -> float:
        """Of the sync's slower edge, from the parts that neither picture nor burst can reach."""
        if self.tri_level:
            return 0.0
        falling, rising = self.blanking - self._profile(-0.1, 0.9), self._profile(0.6, 1.5)
        half, most = _crossings(falling, [0.5, 0.9], self.depth)
        some, more = _crossings(rising - self.blanking + self.depth, [0.2, 0.75], self.depth)
        return float(max((most - half) / np.log(0.5 / 0.1), (more - some) / np.log(0.8 / 0.25)))

    def burst(self, rate: float) -> float | None:
        """The frequency of the burst on the back porch, at `rate` samples a second."""
        windows = self._window(*np.multiply(BURST_WIDTHS, self._line.width))
        taper = np.hanning(windows.shape[1] + 2)[1:-1]
        centred = (windows - windows.mean(axis=1, keepdims=True)) * taper
        spectra = np.abs(np.fft.rfft(centred[:: len(centred) // 40 + 1], _SPECTRUM))
        amplitudes = 2 * np.median(spectra, axis=0) / taper.sum()
        hertz = np.fft.rfftfreq(_SPECTRUM, 1 / rate)
        band = (hertz > _BURST_HZ[0]) & (hertz < _BURST_HZ[1])
        if not band.any():
            return None
        peak = amplitudes[band].max()
        clear = peak > max(_BURST_DEPTHS * self.depth, 2 * np.percentile(amplitudes[band], 25))
        return float(hertz[band][amplitudes[band].argmax()]) if clear else None

    def _short_porch(self, fronts: Samples, porches: Samples, parts: Trace) -> float | None:
        """The front porch and the darkest picture agree on a blanking below the back porch."""
        step = float(np.median(porches - fronts))
        darkest = np.percentile(parts - porches[:, np.newaxis], 2)
        if step <= max(_STEP * self._swing, 2 * _line_noise(fronts)) or darkest > -0.7 * step:
            return None
        after = np.median(
            self._window(self._line.width, PORCH_WIDTHS[1] * self._line.width), axis=0
        )
        return float(_crossings(after - np.median(fronts), [0.5], step)[0])

    def _profile(self, first: float, last: float) -> Samples:
        """The mean line between two places, in sync widths; two samples at least."""
        start, stop = first * self._line.width, last * self._line.width
        return np.array(self._window(start, max(stop, start + 2)).mean(axis=0), np.float64)

    def _means(self, widths: tuple[float, float]) -> Samples:
        window = self._window(*np.multiply(widths, self._line.width))
        return np.array(window.mean(axis=1), np.float64)

    def _window(self, first: float, last: float) -> Trace:
        offsets = np.arange(round(first), max(round(last), round(first) + 1))
        places = np.rint(self._starts).astype(np.int64)[:, np.newaxis] + offsets
        return np.take(self._samples, places, mode="clip")


def tip_levels(tips: Trace, porches: Samples) -> Samples:
    """The mean of each row of `tips`, without the places where every sync has a glitch."""
    profile = np.median(porches[:, np.newaxis] - tips, axis=0)
    depth = np.sort(profile)[len(profile) // 2]
    sound = (depth <= 0) | (profile >= (1 - _GLITCH) * depth)
    return np.array((tips if sound.all() else tips[:, sound]).mean(axis=1), np.float64)


def _line_noise(levels: Samples) -> float:
    return float(np.median(np.abs(np.diff(levels)))) if len(levels) > 1 else 0.0


def _crossings(rising: Samples | Trace, shares: list[float], swing: float) -> Samples:
    """Where `rising` first reaches each share of `swing`."""
    highest = np.maximum.accumulate(rising)
    return np.array(np.interp(np.multiply(shares, swing), highest, np.arange(len(rising))))


def is_subcarrier(samples: Trace, rate: float) -> bool:
    """Whether most of the power is where colour subcarriers are, as on S-Video's C."""
    power = np.abs(np.fft.rfft(samples - samples.mean())) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / rate)
    band = (hertz > _SUBCARRIER_HZ[0]) & (hertz < _SUBCARRIER_HZ[1])
    return bool(power[band].sum() > _MOSTLY * power.sum())
