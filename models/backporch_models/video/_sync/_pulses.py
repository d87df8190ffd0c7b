"""The pulses of a sync signal, and the line that they repeat at."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: Times in samples, to a fraction of one.
Samples = NDArray[np.float64]

FEWEST_FIELD_LINES = 100

# A line sync's share of its line: 1080p50 has 1.7%, and SVGA 12%. Blanking has more.
SYNC_SHARE = 0.012, 0.15
_FEWEST_LINE_SAMPLES = 100
# A pulse is like a given width if it is between these multiples of it.
_LIKE_WIDTHS = 0.7, 1.45
# A pulse that starts within this many widths of the stretch's start may have been cut.
_CUT_WIDTHS = 0.1
# The widths that are tried for the line sync are the powers of this.
_WIDTH_CLASS = 1.25
# A line's length may be off by this share, and in any case by the rounding of its two edges.
_LINE_TOLERANCE = 0.012
_ROUNDING_SAMPLES = 1.5


class LineSync(NamedTuple):
    """The spacing and the width of line syncs, in samples."""

    period: float
    width: float

    @property
    def tolerance(self) -> float:
        """How far a line may be from its usual length."""
        return max(_LINE_TOLERANCE * self.period, _ROUNDING_SAMPLES)


@dataclass(frozen=True)
class Pulses:
    """Where each pulse starts and ends, in a stretch of `span` samples."""

    starts: Samples
    ends: Samples
    span: int

    @classmethod
    def of(cls, active: NDArray[np.bool_]) -> "Pulses":
        changes = np.flatnonzero(active[1:] != active[:-1]) + 1.0
        first = [0.0] if active[:1].any() else []
        last = [len(active)] if active[-1:].any() else []
        edges = np.concatenate([first, changes, last])
        return cls(edges[::2], edges[1::2], len(active))

    def levels(self) -> NDArray[np.bool_]:
        """A level for each sample, which is true during a pulse: the inverse of `of`."""
        edges = np.rint(np.column_stack([self.starts, self.ends]).ravel()).clip(0, self.span)
        lengths = np.diff(edges, prepend=0, append=self.span).astype(np.int64)
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)

    def mended(self, longest: float) -> "Pulses":
        """The pulses, joined across glitches: gaps below `longest` and short beside both parts."""
        gaps = self.starts[1:] - self.ends[:-1]
        widths = self.ends - self.starts
        smaller = np.minimum(widths[1:], widths[:-1])
        glitches = np.flatnonzero((gaps < longest) & (gaps < 2 * smaller))
        return Pulses(
            np.delete(self.starts, glitches + 1), np.delete(self.ends, glitches), self.span
        )

    def like(self, width: float) -> tuple[Samples, Samples]:
        """The starts and the widths of the pulses that have about `width`."""
        widths = self.ends - self.starts
        chosen = (widths > _LIKE_WIDTHS[0] * width) & (widths < _LIKE_WIDTHS[1] * width)
        starts = self.starts[chosen]
        widths = widths[chosen]
        if len(starts) > 1 and starts[0] < _CUT_WIDTHS * width:
            # The start may have cut this one, so only its end is true.
            starts[0] = starts[0] + widths[0] - widths[1]
            widths[0] = widths[1]
        return starts, widths

    def line_sync(self) -> LineSync | None:
        """The line syncs, taken to be the like and evenly spaced pulses that span the most time."""
        classes = np.unique(
            np.rint(np.log((self.ends - self.starts).clip(1)) / np.log(_WIDTH_CLASS))
        )
        filled: dict[LineSync, float] = {}
        for width in _WIDTH_CLASS**classes:
            starts, widths = self.like(width)
            gaps = np.diff(starts)
            own = widths[:-1]
            shaped = (own > SYNC_SHARE[0] * gaps) & (own < SYNC_SHARE[1] * gaps)
            shaped &= gaps >= _FEWEST_LINE_SAMPLES
            if not shaped.any():
                continue
            usual = LineSync(np.percentile(gaps[shaped], 50, method="lower"), width)
            regular = shaped & (np.abs(gaps - usual.period) <= usual.tolerance)
            line = LineSync(float(gaps[regular].mean()), float(np.median(own[regular])))
            filled[line] = gaps[regular].sum()

        def is_vertical(line: LineSync) -> bool:
            """Whether these are plain vertical syncs, which have a line sync's shape too."""
            return any(
                line.period > FEWEST_FIELD_LINES * other.period and time > filled[line] / 2
                for other, time in filled.items()
            )

        lines = (line for line in filled if not is_vertical(line))
        return max(lines, key=filled.__getitem__, default=None)
