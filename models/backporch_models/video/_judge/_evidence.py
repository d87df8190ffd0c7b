"""Measures how much of a picture's error an explanation removes.

The source is put through a model of the design that makes the explanation's mistakes, and the
result is compared with what was seen.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._raster._colour import decibels
from ._coding import Coding, Floats, Planes, Route, luma, mapped, rounded
from ._layout import Filter, Layout, Stretch
from ._mistakes import WRAPAROUND, Mistakes, count_in_bits, without
from ._setup import PictureSetup
from ._thresholds import (
    COARSE_CELL,
    DENSE_ROW_STEP,
    FAINT_CONTRAST_SHARE,
    FLAT_CODES,
    HIGHEST_DB,
    LEVEL_LIMITS,
    SPARSE_ROW_STEP,
    WRAP_ERROR,
    WRAP_NOISE,
    WRAPPED_SHARE,
)
from ._trial import NO_TRIM, Trial, Trim
from ._value_search import smooth_pixels
from ._wrong_lines import local_contrast

#: The pixels by which Cb and Cr are right of Y'.
Delays = tuple[float, float]
NO_DELAYS = (0.0, 0.0)


class Explanation(NamedTuple):
    """A guess at all that the design did to the picture."""

    layout: Layout
    mistakes: Mistakes = ()
    delays: Delays = NO_DELAYS
    trim: Trim = NO_TRIM
    #: The mean size of the error that the mistakes leave on smooth pixels, and that without them.
    cost: float = 1
    faultless_cost: float = 1


@dataclass(frozen=True, eq=False)
class Evidence:
    """A wrong picture and its source, on which explanations are measured.

    `seen` has the ports' values, and `source` is in the coding `source_coding`.
    """

    setup: PictureSetup
    route: Route
    seen: Planes
    source: Planes
    source_coding: Coding
    #: The source is what the chip delivered, and so has the converter's errors in it.
    is_delivered: bool
    _figures: dict[tuple[Explanation, bool], float] = field(default_factory=dict)

    def left_db(self, explanation: Explanation, counts_trim: bool = False) -> float:
        """The PSNR that is left if `explanation` is true."""
        key = (explanation, counts_trim)
        if key not in self._figures:
            step = _row_step(explanation.mistakes)
            self._figures[key] = self.sampled_db(explanation, step, counts_trim)
        return self._figures[key]

    def sampled_db(self, explanation: Explanation, row_step: int, counts_trim: bool) -> float:
        """The PSNR that is left on every so many rows."""
        layout = explanation.layout
        rows, columns = layout.covered(self.source.shape)
        rows = slice(rows.start, rows.stop, row_step)
        seen = self.seen[:, rows, columns].reshape(3, -1)
        if not seen.size:
            return 0
        codes = self.codes_shown(layout, rows, explanation.delays)
        trial = Trial(self.route, codes.reshape(3, -1), seen)
        mean_square = trial.mean_square(explanation.mistakes, explanation.trim, counts_trim)
        return min(decibels(mean_square), HIGHEST_DB)

    def codes_shown(self, layout: Layout, rows: slice, delays: Delays) -> Floats:
        """The chip's codes behind some of the picture's `rows`, where those show the source."""
        lines = layout.rows.resample(self.source, 1, rows)
        coding = self.source_coding
        if any(delays):
            video = Coding.ycbcr(self.route.codes.matrix or self.route.ports.matrix or "bt601")
            lines = _delayed(mapped(coding.to(video), lines), delays)
            coding = video
        columns = layout.columns.covered(self.source.shape[2])
        return mapped(coding.to(self.route.codes), layout.columns.resample(lines, 2, columns))


def _row_step(mistakes: Mistakes) -> int:
    """The step between the rows on which these mistakes are measured.

    Mistakes in the bits are slow to measure. A few wrapped pixels can hold most of the error, so
    wrap-around alone is measured on every row.
    """
    if count_in_bits(mistakes):
        return SPARSE_ROW_STEP
    return DENSE_ROW_STEP if without(mistakes, WRAPAROUND) else 1


def _delayed(video: Floats, delays: Delays) -> Floats:
    for channel, delay in enumerate(delays, start=1):
        late = Stretch(video.shape[2], -delay, filter=Filter.LINEAR)
        video[channel] = late.resample(video[channel], 1, slice(None))
    return video


def smooth_trial(evidence: Evidence, layout: Layout, delays: Delays = NO_DELAYS) -> Trial:
    """A trial on the pixels where the source is smooth."""
    rows, columns = smooth_pixels(evidence.source, layout)
    covered = layout.covered(evidence.source.shape)
    codes = evidence.codes_shown(layout, covered[0], delays)
    seen = evidence.seen[:, *covered]
    return Trial(evidence.route, codes[:, rows, columns], seen[:, rows, columns])


def looks_wrapped(evidence: Evidence, layout: Layout) -> bool:
    """Whether there are gross errors, and nearly all of them are of just the whole range."""
    route = evidence.route
    if route.ports.matrix or route.coarseness.max() >= COARSE_CELL:
        return False
    shown = layout.resample(evidence.source)
    expected = mapped(evidence.source_coding.to(route.ports), shown)
    seen = evidence.seen[:, *layout.covered(evidence.source.shape)]
    errors = np.abs(seen - expected)
    gross = errors.max(axis=0) > WRAP_ERROR
    if not gross.any() or _is_painted(seen[:, gross], expected[:, gross]):
        return False
    allowed = _edge_errors(rounded(expected), layout, evidence.setup.chroma_step)[gross]
    allowed += WRAP_NOISE + route.coarseness.max()
    gain_error = 0 if evidence.is_delivered else LEVEL_LIMITS.gain
    # Each channel of such a pixel has either wrapped or is right.
    misses = np.minimum(errors[:, gross], np.abs(256 - errors[:, gross]))
    fits = misses < allowed + gain_error * expected[:, gross]
    return bool(fits.all(axis=0).mean() > WRAPPED_SHARE)


def _is_painted(seen: Planes, expected: Floats) -> bool:
    """Whether pixels of many colours have all become one, as under a cursor."""
    return not np.ptp(seen, axis=1).any() and bool(np.ptp(expected, axis=1).max() > FLAT_CODES)


def _edge_errors(expected: Planes, layout: Layout, chroma_step: int) -> Floats:
    """The error that a scaler or subsampled chroma may leave in each pixel of an RGB picture."""
    contrast = local_contrast(expected, layout, chroma_step).astype(np.float32)
    if not (layout.rows.is_plain and layout.columns.is_plain):
        return contrast
    contrast *= FAINT_CONTRAST_SHARE
    if chroma_step > 1:
        # Half of each colour difference fits into a byte.
        differences = rounded(128 + (expected - luma(expected)) / 2)
        contrast += 2 * local_contrast(differences, layout, chroma_step)
    return contrast
