"""Where the pixels' centres are in a capture of a raster that has a pixel clock."""

import math

import numpy as np
from numpy.typing import NDArray

from .._raster._raster import Raster
from ._resample import Resampler
from ._survey import Survey

Volts = NDArray[np.float32]
_Samples = NDArray[np.float64]

# Phases are in pixels from the sync's edge. By the standards a pixel starts there, so its centre is
# at 0.5. A phase that is found lies within a pixel from the earliest.
_USUAL_PHASE = 0.5
_EARLIEST_PHASE = -0.25
_TRIED_PHASES = 8
_TRIED_ROWS = 48
# A picture whose sharpness varies less than this with the phase is too plain to tell by.
_LEAST_VARIATION = 0.01


class PixelCentres:
    """Finds the pixels' centres as a monitor does: at the phase that gives the sharpest picture.

    Cables and amplifiers skew video against its sync. The first phase found holds for all frames.
    """

    def __init__(self, survey: Survey, raster: Raster) -> None:
        self._survey = survey
        self._raster = raster
        self._phase: float | None = None

    def offsets(
        self, captured: Volts, starts: _Samples, held: NDArray[np.bool_], clock: float
    ) -> _Samples:
        """What to add to the `starts` of the lines that are `held`. A clock is `clock` samples."""
        survey = self._survey
        raster = self._raster
        tap = survey._tap
        pixel = clock * raster.pixel_clocks
        sliced = starts - raster.sync_lead * clock - survey._delay
        late = _edge_errors(captured[tap.channel], sliced, 3 * max(tap.factor, math.ceil(pixel)))
        late -= max(survey._delay, 0)  # Only a slow edge's lag still counts.
        if self._phase is None:
            rows = np.flatnonzero(np.isin(np.flatnonzero(held), raster.row_lines))
            tried = rows[:: 1 + len(rows) // _TRIED_ROWS]
            lefts = (starts + late)[tried] + raster.active_start * clock
            self._phase = self._sharpest(captured, lefts, pixel)
        return late + (_USUAL_PHASE if self._phase is None else self._phase) * pixel

    def _sharpest(self, captured: Volts, lefts: _Samples, pixel: float) -> float | None:
        """The middle of the sharpest phases; None for a picture too plain to tell."""
        resample = Resampler(pixel, lobes=2, filtered=False)
        width = self._raster.width
        phases = np.arange(_TRIED_PHASES) / _TRIED_PHASES
        starts = np.add.outer(phases * pixel, lefts).ravel()
        sharpness = np.zeros(_TRIED_PHASES)
        for number in self._survey.channels:
            rows = resample.lines(captured[number - 1], starts, starts + width * pixel, width)
            sharpness += np.square(np.diff(rows)).reshape(_TRIED_PHASES, -1).sum(axis=1)
        turn = sharpness @ np.exp(2j * np.pi * phases)
        if abs(turn) <= _LEAST_VARIATION * sharpness.sum():
            return None
        return float((np.angle(turn) / math.tau - _EARLIEST_PHASE) % 1 + _EARLIEST_PHASE)


def _edge_errors(sync: Volts, edges: NDArray[np.float64], reach: int) -> NDArray[np.float64]:
    """How much later than `edges` the steps in `sync` are, from the area under each.

    The slicer works on means of many samples, which cannot place a line to a share of a pixel.
    """
    first = np.rint(edges).astype(np.int64) - reach
    around = sync[(first[:, np.newaxis] + np.arange(2 * reach + 1)).clip(0, len(sync) - 1)]
    before = around[:, : reach // 3].mean(axis=1)
    after = around[:, -reach // 3 :].mean(axis=1)
    steps = before - after
    clear = (abs(steps) > abs(np.median(steps)) / 2) & (first >= 0)
    shares = (around[clear] - after[clear, np.newaxis]) / steps[clear, np.newaxis]
    errors = np.zeros(len(edges))
    errors[clear] = (first - edges)[clear] + shares.sum(axis=1) - 0.5
    return errors.clip(-reach / 2, reach / 2)
