"""Tears: pictures whose top shows one of the source's frames, and whose foot shows another."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.prose import counted

from .._raster._colour import decibels
from ._square_errors import Profile
from ._thresholds import FEWEST_TORN_ROWS, TEAR_NOISE, TEAR_RATIO


class Tear(NamedTuple):
    """The place where a picture changes from one of the source's frames to another."""

    #: The lower part starts at some row in this range, in which the two frames are alike.
    first_row: int
    last_row: int
    #: How late the frames above and below the tear are.
    late_above: int
    late_below: int
    #: The PSNR if each part is held against its own frame.
    mended_db: float

    def text(self, top: int) -> str:
        """A sentence on the tear, whose rows are counted from the picture's row `top`."""
        place = f"at row {top + self.first_row}"
        if self.last_row > self.first_row:
            place = f"between rows {top + self.first_row} and {top + self.last_row}"
        gap = self.late_below - self.late_above
        below = f"{counted(abs(gap), 'frame')} {'older' if gap > 0 else 'newer'} than those above"
        if not gap:
            below = "woven from other fields than those above"
        return f"the picture is torn {place}, and the rows from there on are {below}"


def fits_far_better(errors: Profile, others: Profile) -> bool:
    """Whether some row has far less error against one frame than against another."""
    return len(_telling_rows(errors, others)) > 0


def find_tear(profiles: Sequence[tuple[int, Profile]]) -> Tear | None:
    """The tear, given each frame's lateness and the error of each row against that frame."""
    best = None
    for (late_above, above), (late_below, below) in permutations(profiles, 2):
        # The whole error, for each row at which the lower part may start.
        totals = np.concatenate([[0], np.cumsum(above - below)]) + below.sum()
        row = int(totals.argmin())
        if not _owns(above[:row], below[:row]) or not _owns(below[row:], above[row:]):
            continue
        mended_db = decibels(max(0, float(totals[row])) / len(above))
        if best is None or mended_db > best.mended_db:
            best = Tear(*_uncertain_rows(above, below, row), late_above, late_below, mended_db)
    if best is None or any(decibels(errors.mean()) > best.mended_db for _, errors in profiles):
        return None
    return best


def _telling_rows(own: Profile, other: Profile) -> NDArray[np.intp]:
    """The rows that clearly show their `own` frame, and not the `other`."""
    return np.flatnonzero(TEAR_RATIO * own + TEAR_NOISE < other)


def _owns(own: Profile, other: Profile) -> bool:
    """Whether a part of the picture shows one frame in far more of its rows than the other."""
    for_it = len(_telling_rows(own, other))
    against_it = len(_telling_rows(other, own))
    return for_it >= FEWEST_TORN_ROWS * (1 + against_it)


def _uncertain_rows(above: Profile, below: Profile, row: int) -> tuple[int, int]:
    """The rows around `row` that both frames fit alike."""
    noise = TEAR_NOISE / 2 + np.minimum(above, below) / TEAR_RATIO
    telling = np.flatnonzero(np.abs(above - below) > noise)
    return int(telling[telling < row][-1]) + 1, int(telling[telling >= row][0])
