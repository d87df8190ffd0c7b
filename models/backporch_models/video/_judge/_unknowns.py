"""Finds the first X in the watched ports of a recording."""

import math

import numpy as np

from ._diagnosis import in_nanoseconds
from ._recording import VideoRecording


class UnknownFinder:
    """Counts the clocks with an X or a Z, from the time `since` on.

    The X with which a simulation starts does not count.
    """

    def __init__(self) -> None:
        self.since = math.inf
        self._has_samples = False
        self._has_been_known = False
        #: The time of the first X, and whether DE was high then.
        self._first: tuple[float, bool] | None = None
        self._clocks = 0

    def take(self, recording: VideoRecording) -> None:
        self._has_samples = True
        is_unknown = (recording.words & VideoRecording.BITS["unknown"]) != 0
        samples = np.flatnonzero(is_unknown)
        if not self._has_been_known:
            self._has_been_known = not is_unknown.all()
            if not self._has_been_known:
                return
            first_known = np.argmin(is_unknown)
            samples = samples[samples > first_known]
        samples = samples[recording.seconds(samples) >= self.since]
        self._clocks += len(samples)
        if len(samples) and self._first is None:
            is_pixel = bool(recording.words[samples[0]] & VideoRecording.BITS["de"])
            self._first = (float(recording.seconds(samples[0])), is_pixel)

    def failures(self) -> list[str]:
        if self._has_samples and not self._has_been_known:
            return ["the watched ports are X or Z throughout"]
        if self._first is None:
            return []
        seconds, is_pixel = self._first
        what = "a visible pixel, or a sync beside it," if is_pixel else "a watched sync or enable"
        text = f"{what} is X or Z at {in_nanoseconds(seconds)}"
        if self._clocks > 1:
            text += f", and the ports are so on {self._clocks - 1:,} more clocks"
        return [text]
