"""The source's frames that a design's picture may show, and how well the picture fits each."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ._coding import Planes
from ._square_errors import Errors, Original, View, measure
from ._thresholds import ALIKE_NOISE, ALIKE_RATIO, MEDIUM_ROW_STEP, WOVEN_RATIO

#: Gives the codes that the chip delivered for the original that is so many frames late.
Delivered = Callable[[int], Planes | None]


class Candidate(NamedTuple):
    """Something that a picture may show: a frame, or two fields of two frames in a row."""

    late: int
    original: Original
    is_woven: bool = False


class Fit(NamedTuple):
    """How well a picture fits one candidate in one view."""

    candidate: Candidate
    view: View
    errors: Errors


class RecentFrames:
    """The source's last few frames, the latest first.

    A still picture is the same `Original` in every frame, and so is measured only once.
    """

    def __init__(
        self, originals: Sequence[Original], may_weave: bool, delivered: Delivered | None
    ) -> None:
        self.originals = list(originals)
        self.delivered = delivered
        self._may_weave = may_weave

    @cached_property
    def whole(self) -> list[Candidate]:
        """A candidate for each distinct frame."""
        distinct = dict.fromkeys(self.originals)
        return [Candidate(self.originals.index(original), original) for original in distinct]

    @cached_property
    def woven(self) -> list[Candidate]:
        """What a deinterlacer may weave from one field each of two frames in a row."""
        return list(self._weaves()) if self._may_weave else []

    def _weaves(self) -> Iterator[Candidate]:
        for late, (later, earlier) in enumerate(pairwise(self.originals)):
            if later is earlier:
                continue
            for parity in (0, 1):
                mixed = earlier.planes.copy()
                mixed[:, parity::2] = later.planes[:, parity::2]
                yield Candidate(late, Original.of_planes(mixed), is_woven=True)

    def sampled_fits(self, planes: Planes, views: Sequence[View]) -> list[Fit]:
        """How each candidate fits some rows of `planes` in each view, the best first."""

        def fits(candidates: list[Candidate]) -> list[Fit]:
            return [
                Fit(candidate, view, measure(planes, view, candidate.original, MEDIUM_ROW_STEP))
                for candidate in candidates
                for view in views
            ]

        found = sorted(fits(self.whole), key=_mean_square)
        rival = next((fit for fit in found if fit.candidate is not found[0].candidate), None)
        # A woven picture is about as far from one of its frames as from the other.
        if rival and _mean_square(rival) < WOVEN_RATIO * _mean_square(found[0]):
            return sorted(found + fits(self.woven), key=_mean_square)
        return found

    def lateness(self, candidate: Candidate) -> list[int]:
        """Each number of frames by which a picture that shows `candidate` may be late."""
        if candidate.is_woven:
            return [candidate.late]
        return [late for late, frame in enumerate(self.originals) if frame is candidate.original]


def about_as_good(fits: Sequence[Fit]) -> list[Fit]:
    """The fits that cannot be told from the best one."""
    limit = ALIKE_RATIO * min(map(_mean_square, fits)) + ALIKE_NOISE
    return [fit for fit in fits if _mean_square(fit) <= limit]


def _mean_square(fit: Fit) -> float:
    return fit.errors.mean_square
