"""The sync slicer for analog signals: a filter, a detector of the tips and a comparator."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._jit import kernel
from ._pulses import LineSync, Pulses

Trace = NDArray[np.float32]

_HYSTERESIS = 0.25  # Of the slice's height above the tips.
# A block is long enough always to hold a sync, and the tips' level is the median of a few blocks.
_BLOCK_LINES = 1.25
_TIP_BLOCKS = 5
_FLAT = 0.1  # Of the greatest swings. A blank line has about three times that.
# A gap in a pulse may be a glitch if it is shorter than this many lengths of the filter.
_GLITCH_BOXES = 4
_FILTER_SHARE = 1 / 18  # Of a line sync; in television, about a cycle of the colour subcarrier.


@dataclass(frozen=True)
class Slicer:
    """Averages `box` samples, and slices `rise` above the lowest in every `block` of them."""

    box: int
    block: int
    rise: float

    @classmethod
    def suiting(cls, line: LineSync, rise: float) -> "Slicer":
        box = max(1, round(_FILTER_SHARE * line.width))
        return cls(box, round(_BLOCK_LINES * line.period), rise)

    def above_tips(self, samples: Trace) -> Trace:
        """The filtered signal, with its sync tips at 0 whatever hum and coupling do to them."""
        smooth = np.empty_like(samples)
        _average(np.ascontiguousarray(samples), self.box, smooth)
        starts = np.arange(max(1, len(smooth) // self.block)) * self.block
        lows = np.minimum.reduceat(smooth, starts)
        # A flat block shows no tip: a pause at blanking would turn into a vertical sync.
        swings = np.maximum.reduceat(smooth, starts) - lows
        busy = swings >= _FLAT * np.sort(swings)[-_TIP_BLOCKS:][0]
        # The median is not dragged down by a dropout.
        padded = np.pad(lows[busy], _TIP_BLOCKS // 2, mode="reflect")
        medians = np.sort(sliding_window_view(padded, _TIP_BLOCKS), axis=1)[:, _TIP_BLOCKS // 2]
        tips = np.interp(starts, starts[busy], medians).astype(np.float32)
        smooth -= tips.repeat(np.diff(starts, append=len(smooth)))
        return smooth

    def pulses(self, levelled: Trace) -> Pulses:
        """The pulses in what `above_tips` gave, with edges to a fraction of a sample."""
        edges = np.empty(len(levelled) + 2)
        count = _compare(levelled, self.rise, _HYSTERESIS * self.rise, edges)
        # An even box has its centre between two samples.
        edges = edges[:count]
        if self.box % 2 == 0:
            edges = np.where(edges > 0, edges + 0.5, edges)
        return Pulses(edges[::2], edges[1::2], len(levelled)).mended(_GLITCH_BOXES * self.box)


@kernel
def _average(samples: Trace, box: int, result: Trace) -> None:
    last = len(samples) - 1
    ahead = box // 2
    total = 0.0
    for index in range(ahead - box, ahead):
        total += samples[min(max(index, 0), last)]
    for index in range(len(samples)):
        total += float(samples[min(index + ahead, last)]) - samples[max(index + ahead - box, 0)]
        result[index] = total * (1 / box)


@kernel
def _compare(samples: Trace, level: float, hysteresis: float, edges: NDArray[np.float64]) -> int:
    """Put each pulse's start and end into `edges`, and return how many edges there are.

    An edge is the last crossing of `level` before the signal has passed the hysteresis too.
    """
    count = 0
    crossing = 0.0
    low = False
    for index in range(len(samples)):
        now = samples[index]
        before = samples[max(index - 1, 0)]
        if (now < level) != (before < level):
            crossing = index - (now - level) / (now - before)
        if (now > level + hysteresis) if low else (now < level - hysteresis):
            edges[count] = crossing
            low = not low
            count += 1
    # A pulse that is under way ends with the samples.
    edges[count] = len(samples)
    return count + count % 2
