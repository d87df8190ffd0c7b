"""What the lines of a capture look like: their tips, porches, picture and burst."""

from functools import cached_property

import numpy as np

from .._sync._pulses import Samples
from .._sync._separator import Separator
from .._sync._slicer import Trace

# A measurement takes at most this many lines.
_MOST_LINES = 300

# Parts of a line, each from and to so many sync widths after the sync's leading edge.
TIP_WIDTHS = 0.25, 0.75
#: The part of the back porch that every raster has.
PORCH_WIDTHS = 1.15, 1.45
BURST_WIDTHS = 1.15, 1.65
# A tri-level sync's upper half, and the porch after it. The sync ends after two widths, or up to
# 2.5 if its sloping edges were sliced near the tip.
_UPPER_HALF = 1.2, 1.8
_LATE_PORCH = 2.75, 3.4

# Places in shares of a line, from the sync's leading edge.
_FRONT_PORCH = -0.014, -0.006
_PICTURE_SHARES = 0.27, 0.9
_BEFORE_EDGE = -0.08
# Only a sync that takes less of its line than this can be tri-level.
_NARROW_SYNC = 0.04

# Each line's picture is averaged into this many parts.
_PICTURE_PARTS = 48
# A level stands out of the noise if it is this many times the usual change from line to line.
_NOISE_PEAK = 6

# Shares of the whole swing: the least step from the front porch to the back porch that counts, the
# least dip below the porch, and the least jump of the tips that shows a picture during the sync.
_STEP = 0.03
_DIP = 0.04
_OVERLAP = 0.2

# Shares of the sync's depth: how far the picture goes below a porch that is not black, the least
# glitch in a tip, and the weakest burst.
_BELOW_PORCH = 0.4
_GLITCH = 0.15
_BURST_DEPTHS = 0.1

# A porch that still rises by this share of the picture's level belongs to a slow edge.
_RECOVERING = 0.1
_BURST_HZ = 2e6, 5e6  # Below any sound carrier.
_SPECTRUM_POINTS = 4096
# A channel is a subcarrier if this share of its power is in this band.
_MOSTLY = 0.7
_SUBCARRIER_HZ = 2.5e6, 5.5e6


class LineLevels:
    """The levels in some lines of one upright channel, spread over the stretch of `sync`."""

    def __init__(self, samples: Trace, sync: Separator) -> None:
        self._samples = samples
        self._line = sync.line
        self.sync_width = sync.line.width
        starts = sync.syncs[sync.syncs + _PICTURE_SHARES[1] * sync.period < len(samples)]
        starts = starts if len(starts) else sync.syncs
        # An odd stride takes lines of both parities.
        self._starts = starts[:: (len(starts) // _MOST_LINES + 1) | 1]

        porches = self._means(PORCH_WIDTHS)
        tips = tip_levels(self._window(*np.multiply(TIP_WIDTHS, self._line.width)), porches)
        #: Whether each sync is followed by as much above blanking.
        self.tri_level = self._is_tri_level(tips)
        if self.tri_level:
            porches = self._means(_LATE_PORCH)
        parts = self._picture_parts()
        self._swing = float(np.ptp(np.percentile(np.append(parts, tips.repeat(4)), [1, 99])))
        fronts = self._window(*np.multiply(_FRONT_PORCH, sync.period)).mean(axis=1, dtype=float)
        #: The samples from the sync's end to the picture, if that is too soon to measure a porch.
        self.short_porch = self._short_porch(fronts, porches, parts)
        if self.short_porch is not None:
            porches = fronts

        #: The picture above each line's porch, with its finest detail and its colour averaged out.
        self.picture = parts - porches[:, np.newaxis]
        self._noise = _line_noise(porches)
        jump = max(_OVERLAP * self._swing, _NOISE_PEAK * _line_noise(tips))
        #: Whether the picture runs on during the sync.
        self.overlaps = np.count_nonzero(np.abs(np.diff(tips)) > jump) > 1
        self.porch = float(np.median(porches))
        porch_height = float(np.median(porches - tips))
        #: How far a back porch that is not black is above the darkest picture; normally 0.
        self.raised_porch = self._raised_porch(porch_height)
        self.blanking = self.porch - self.raised_porch
        #: How far the sync's tips are below blanking.
        self.depth = porch_height - self.raised_porch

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
    def has_content(self) -> bool:
        """Whether there is more than a sync or a steady level: a picture or a colour difference."""
        return self.has_picture or self.dips

    def leading_edge(self) -> Samples:
        """The times at which a bare sync has fallen by 10, 50 and 90%, from its sliced edge."""
        first = round(_BEFORE_EDGE * self._line.period)
        profile = np.median(self._window(first, self._line.width), axis=0)
        return first + _crossings(profile[0] - profile, [0.1, 0.5, 0.9], float(np.ptp(profile)))

    @property
    def time_constant(self) -> float:
        """The time constant of the sync's slower edge, where no picture or burst can reach it."""
        if self.tri_level:
            return 0.0
        falling = self.blanking - self._profile(-0.1, 0.9)
        rising = self._profile(0.6, 1.5)
        half, most = _crossings(falling, [0.5, 0.9], self.depth)
        some, more = _crossings(rising - self.blanking + self.depth, [0.2, 0.75], self.depth)
        return float(max((most - half) / np.log(0.5 / 0.1), (more - some) / np.log(0.8 / 0.25)))

    def burst(self, rate: float) -> float | None:
        """The frequency of the burst on the back porch, at `rate` samples a second."""
        porches = self._window(*np.multiply(BURST_WIDTHS, self._line.width))
        taper = np.hanning(porches.shape[1] + 2)[1:-1]
        centred = (porches - porches.mean(axis=1, keepdims=True)) * taper
        spectra = np.abs(np.fft.rfft(centred[:: len(centred) // 40 + 1], _SPECTRUM_POINTS))
        amplitudes = 2 * np.median(spectra, axis=0) / taper.sum()
        hertz = np.fft.rfftfreq(_SPECTRUM_POINTS, 1 / rate)
        band = (hertz > _BURST_HZ[0]) & (hertz < _BURST_HZ[1])
        if not band.any():
            return None
        peak = amplitudes[band].max()
        clear = peak > max(_BURST_DEPTHS * self.depth, 2 * np.percentile(amplitudes[band], 25))
        return float(hertz[band][amplitudes[band].argmax()]) if clear else None

    def _is_tri_level(self, tips: Samples) -> bool:
        if self._line.width >= _NARROW_SYNC * self._line.period:
            return False
        porches = self._means(_LATE_PORCH)
        return bool(np.median(self._means(_UPPER_HALF) - porches) > np.median(porches - tips) / 2)

    def _picture_parts(self) -> Trace:
        """The mean of each part of each line's picture, with the shape (lines, parts)."""
        picture = self._window(*np.multiply(_PICTURE_SHARES, self._line.period))
        width = picture.shape[1] // _PICTURE_PARTS
        parts = picture[:, : width * _PICTURE_PARTS].reshape(len(picture), -1, width)
        return np.asarray(parts.mean(axis=2))

    def _raised_porch(self, porch_height: float) -> float:
        drop = -float(np.percentile(self.picture, 10))
        # What is as low as the sync is no picture.
        return drop if _BELOW_PORCH * porch_height < drop <= 0.9 * porch_height else 0.0

    def _short_porch(self, fronts: Samples, porches: Samples, parts: Trace) -> float | None:
        """The length of a back porch that ends before it can be measured, or else None.

        The front porch and the darkest picture then agree on a blanking below the measured porch.
        """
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
        start = first * self._line.width
        stop = last * self._line.width
        return np.array(self._window(start, max(stop, start + 2)).mean(axis=0), np.float64)

    def _means(self, widths: tuple[float, float]) -> Samples:
        window = self._window(*np.multiply(widths, self._line.width))
        return np.array(window.mean(axis=1), np.float64)

    def _window(self, first: float, last: float) -> Trace:
        return windows(self._samples, self._starts, first, last)


def windows(samples: Trace, starts: Samples, first: float, last: float) -> Trace:
    """A row for each of `starts`, with the samples from `first` to `last` after it."""
    offsets = np.arange(round(first), max(round(last), round(first) + 1))
    places = np.rint(starts).astype(np.int64)[:, np.newaxis] + offsets
    return np.take(samples, places, mode="clip")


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


def power_spectrum(samples: Trace, rate: float) -> tuple[Samples, Samples]:
    """Some frequencies in hertz, and the power at each, without that of the mean."""
    power = np.abs(np.fft.rfft(samples - samples.mean())) ** 2
    return np.asarray(np.fft.rfftfreq(len(samples), 1 / rate), np.float64), power


def is_subcarrier(samples: Trace, rate: float) -> bool:
    """Whether most of the power is where colour subcarriers are, as on S-Video's C."""
    hertz, power = power_spectrum(samples, rate)
    band = (hertz > _SUBCARRIER_HZ[0]) & (hertz < _SUBCARRIER_HZ[1])
    return bool(power[band].sum() > _MOSTLY * power.sum())
