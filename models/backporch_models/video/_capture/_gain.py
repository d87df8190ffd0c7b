"""Whether a capture's line syncs are a true measure of its gain, and whether that gain holds."""

import math
from typing import NamedTuple

import numpy as np

from .._sync._pulses import Samples
from .._sync._separator import Separator
from .._sync._slicer import Trace
from ._levels import BURST_WIDTHS, PORCH_WIDTHS, TIP_WIDTHS, tip_levels, windows

#: The blanking just before a sync, in sync widths from its leading edge.
FRONT_PORCH_WIDTHS = -0.22, -0.1
# Lines on either side of a vertical sync that lie in the picture.
_PICTURE_LINES = np.arange(25, 57)
_BROAD_LINES = 2  # Every vertical sync of television lasts this long.
# Levels are the medians of this many lines, which rides over dropouts and a change of heads.
_GROUP_LINES = 32
#: Two levels that are closer than this share count as one. Our receiver allows a sync 5%.
SAME_LEVEL = 0.06
# A change counts only if it is this many times the noise of its measurement.
_NOISE_PEAK = 4


class SyncAndBurst(NamedTuple):
    """The depth of the line syncs, and the height of the bursts from peak to peak or else 0."""

    sync: float
    burst: float


class Gauge:
    """Measures the syncs and bursts in one upright channel. Times are in its samples.

    `burst_cycles` is the burst's frequency in cycles a sample, or 0 if there is none.
    """

    def __init__(self, samples: Trace, sync_width: float, burst_cycles: float = 0.0) -> None:
        self._samples = samples
        self._sync_width = sync_width
        self._burst_cycles = burst_cycles

    def levels(self, starts: Samples, widths: tuple[float, float]) -> Samples:
        """The mean between two places, in sync widths from each of `starts`."""
        return np.array(self._windows(starts, widths).mean(axis=1, dtype=float))

    def depths(self, starts: Samples, blanking: tuple[float, float] = PORCH_WIDTHS) -> Samples:
        """The depth of each pulse at `starts`, below the part `blanking` of its line."""
        porches = self.levels(starts, blanking)
        return porches - tip_levels(self._windows(starts, TIP_WIDTHS), porches)

    def bursts(self, starts: Samples) -> Samples:
        """The burst's height from peak to peak, on each of the lines at `starts`."""
        if not self._burst_cycles:
            return np.zeros(len(starts))
        porches = self._windows(starts, BURST_WIDTHS)
        taper = np.hanning(porches.shape[1] + 2)[1:-1]
        carrier = taper * np.exp(2j * np.pi * self._burst_cycles * np.arange(len(taper)))
        centred = porches - porches.mean(axis=1, keepdims=True)
        return np.array(4 * np.abs(np.einsum("lx,x->l", centred, carrier)) / taper.sum())

    def swing(self, starts: Samples) -> SyncAndBurst:
        """The usual sync and burst. Each burst is held against its own sync, as gain may vary."""
        depths = self.depths(starts)
        usual = float(np.median(depths))
        shares = self.bursts(starts)[depths > 0] / depths[depths > 0]
        return SyncAndBurst(usual, usual * float(np.median(shares)) if len(shares) else 0.0)

    def vertical_excess(self, sync: Separator) -> float:
        """How many times as deep as the line syncs the vertical syncs are; 1 if that is unknown."""
        ratios = []
        for line in sync.verticals:
            # Against the blanking just before each pulse, so that a capacitor's sag does not count.
            pulses = self.depths(sync.starts(line + np.arange(_BROAD_LINES)), FRONT_PORCH_WIDTHS)
            pulses = pulses[pulses > pulses.max() / 2]  # A plain block has only its first edge.
            if len(pulses) and (beside := self._depth_beside(sync, int(line))) > 0:
                ratios.append(pulses.mean() / beside)
        if not ratios:
            return 1.0
        excess = float(np.median(ratios))
        depths = self.depths(sync.syncs, FRONT_PORCH_WIDTHS)
        noise = np.median(np.abs(np.diff(depths))) / np.sqrt(len(ratios))
        return excess if (excess - 1) * np.median(depths) > _NOISE_PEAK * noise else 1.0

    def _depth_beside(self, sync: Separator, line: int) -> float:
        """The depth of the line syncs before and after a vertical sync, or 0 if there are too few.

        The greatest measure counts, since a change of gain or a slow edge lessens some of them.
        """
        depths = [0.0]
        for side in (-1, 1):
            starts = sync.starts(line + side * _PICTURE_LINES)
            if starts.min() > 0 and starts.max() < sync.span:
                for porch in (FRONT_PORCH_WIDTHS, PORCH_WIDTHS):
                    depths.append(float(np.median(self.depths(starts, porch))))
        return max(depths)

    def _windows(self, starts: Samples, widths: tuple[float, float]) -> Trace:
        first, last = widths
        return windows(self._samples, starts, first * self._sync_width, last * self._sync_width)


class _Change(NamedTuple):
    gain: float
    #: Whether the burst changed as the sync did.
    confirmed: bool


class GainWatch:
    """Looks for changes of gain. `usual` is the swing from which the survey took its levels."""

    def __init__(self, usual: SyncAndBurst) -> None:
        self._usual = usual
        self._first_seconds = math.inf
        self._furthest: _Change | None = None

    @property
    def warnings(self) -> list[str]:
        if not self._furthest:
            return []
        size = f"{self._furthest.gain:.0%} of the usual size"
        if self._furthest.confirmed:
            cause = f"the signal's gain varies: its sync and burst reach {size}"
            effect = "the picture's brightness is off"
        else:
            cause = f"the sync's depth varies: it reaches {size}"
            effect = "the picture's brightness is off if the signal's gain varies too"
        return [f"{cause}, so {effect}, first near {self._first_seconds:.3f} s"]

    def look(self, gauge: Gauge, starts: Samples, seconds: Samples) -> None:
        """Take some lines of picture, in the order of time, by their `starts` and their times."""
        groups = len(starts) // _GROUP_LINES
        if not groups:
            return
        starts = starts[: groups * _GROUP_LINES]
        depths = gauge.depths(starts).reshape(groups, -1) / self._usual.sync
        bursts = gauge.bursts(starts).reshape(groups, -1)
        noise = np.median(np.abs(np.diff(depths))) / np.sqrt(_GROUP_LINES)
        gains = np.median(depths, axis=1)
        for group in np.flatnonzero(np.abs(gains - 1) > SAME_LEVEL + _NOISE_PEAK * noise):
            gain = float(gains[group])
            burst = np.median(bursts[group]) / self._usual.burst if self._usual.burst else 0.0
            # Beside a steady burst, only the sync has changed, and the picture is as it was.
            if abs(burst - 1) > abs(gain - 1) / 2 or not burst:
                confirmed = bool(burst) and abs(burst - gain) < abs(gain - 1) / 2
                self.note(float(seconds[group * _GROUP_LINES]), gain, confirmed=confirmed)

    def note(self, seconds: float, gain: float, *, confirmed: bool = False) -> None:
        """Record that the syncs have `gain` times their usual depth at the time `seconds`."""
        self._first_seconds = min(self._first_seconds, seconds)
        if not self._furthest or abs(gain - 1) > abs(self._furthest.gain - 1):
            self._furthest = _Change(gain, confirmed)
