"""Finds the stretches of a file in which the design gave no picture."""

import math
from collections.abc import Iterator

from ._diagnosis import Diagnosis, in_nanoseconds
from ._scans import Scan
from ._thresholds import LONGEST_GAP_SCANS, LONGEST_TAIL_SCANS


class GapFinder:
    """Keeps the longest time from one picture's start to the next, to compare with the usual time.

    The usual time is taken to be the shortest.
    """

    def __init__(self) -> None:
        #: Gaps that start before this time do not count.
        self.since = math.inf
        self._last_start: float | None = None
        self._last_length = math.inf
        self._period = math.inf
        self._longest_gap = 0.0
        self._longest_gap_start = 0.0

    def take(self, scan: Scan) -> None:
        """Take the next scan that gave a picture."""
        if self._last_start is not None:
            gap = scan.seconds - self._last_start
            self._period = min(self._period, gap)
            if gap > self._longest_gap and self._last_start >= self.since:
                self._longest_gap = gap
                self._longest_gap_start = self._last_start
        self._last_start = scan.seconds
        self._last_length = float(scan.runs["seconds"][-1] - scan.runs["seconds"][0])

    def diagnosis(self, end: float) -> Iterator[Diagnosis]:
        """The pictures that are missing from a file that ends at the time `end`."""
        if self._last_start is None:
            return
        period = self._period if self._period < math.inf else self._last_length
        if self._longest_gap > LONGEST_GAP_SCANS * period:
            yield Diagnosis(
                "sync_timing",
                f"the picture at {in_nanoseconds(self._longest_gap_start)} is followed by the "
                f"next only after {self._longest_gap / period:.1f} times the usual time",
            )
        if end - self._last_start > LONGEST_TAIL_SCANS * period:
            yield Diagnosis(
                "sync_timing",
                f"the last whole picture starts at {in_nanoseconds(self._last_start)}, but the "
                f"file goes on for as long as {(end - self._last_start) / period - 1:.0f} more",
            )
