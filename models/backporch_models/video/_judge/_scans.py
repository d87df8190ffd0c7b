"""Cuts a recording into scans: the passes of a design from its top row to its bottom one."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._recording import VideoRecording, WatchedPorts, Words
from ._runs import Rows, RunFinder, Runs, find_rows, is_active, rises
from ._sent import SentVideo
from ._thresholds import LONGEST_PICTURE_FRAMES, LONGEST_PICTURE_SAMPLES, PICTURE_GAP_LINES, ROW_GAP


class Scan(NamedTuple):
    """A field or a frame, with the blanking round it."""

    #: The last run only marks the end.
    runs: Runs
    rows: Rows
    #: The words of its pixels.
    words: Words
    #: Whether its start was seen, and its end.
    has_start: bool
    has_end: bool

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The pixels in each row."""
        return np.asarray(self.runs["pixel"][self.rows.ends] - self.runs["pixel"][self.rows.starts])

    @property
    def seconds(self) -> float:
        """The time at which its first row began."""
        return float(self.runs["seconds"][self.rows.starts[0]])


class ScanCutter:
    """Holds the runs of a recording that comes in pieces, until they make a whole scan.

    A scan ends at a vertical sync. Without that sync, it ends where the source's field does. If the
    source's times are not known either, it ends at a long gap between rows. A row that is under way
    is always finished first.
    """

    def __init__(self, watched: WatchedPorts, sent: SentVideo) -> None:
        self._watched = watched
        self._sent = sent
        self._finder = RunFinder(watched)
        self._runs: list[Runs] = []
        self._words: list[Words] = []
        #: The samples at which scans are to end.
        self._cuts: list[int] = []
        self._has_start = False
        self._in_vsync = True
        self._seconds = -math.inf

    @property
    def pixels(self) -> int:
        """How many pixels there have been."""
        return int(self._finder.end["pixel"][0])

    def take(self, recording: VideoRecording) -> Iterator[Scan]:
        """Yield the scans that have ended, and any that has lasted too long to end."""
        first_sample = int(self._finder.end["sample"][0])
        runs, words = self._finder.take(recording)
        self._runs.append(runs)
        self._words.append(words)
        if self._watched.port_of("vsync"):
            levels = is_active(runs, "vsync")
            self._cuts += runs["sample"][rises(levels, self._in_vsync)].tolist()
            self._in_vsync = bool(levels[-1])
        elif self._sent.frames:
            self._cuts += [first_sample + sample for sample in self._field_starts(recording)]
        else:
            self._cuts = self._long_gaps()
        while self._cuts and (scan := self._cut_at(self._cuts[0])):
            del self._cuts[0]
            yield scan
        if self._is_too_long():
            yield from self.flush()

    def flush(self) -> Iterator[Scan]:
        """Yield what is left, as a scan whose end was not seen."""
        if self._runs:
            runs = self._held_runs()
            words = np.concatenate(self._words)
            rows = find_rows(runs, self._watched)
            yield Scan(runs, rows, words, self._start_was_seen(runs), has_end=False)
        self._runs = []
        self._words = []
        self._cuts = []
        self._has_start = False

    def first_row_seconds(self) -> float | None:
        """The time at which the scan under way began its first row, or None if it has no row."""
        if not any(map(len, self._words)):
            return None
        runs = self._held_runs()
        return float(runs["seconds"][np.argmax(runs["pixel"] > runs["pixel"][0]) - 1])

    def _start_was_seen(self, runs: Runs) -> bool:
        """Whether a scan has its start, as it also does if the file starts in a vertical sync."""
        is_first_scan = runs["sample"][0] == 0
        if self._has_start or not is_first_scan or not self._watched.port_of("de"):
            return self._has_start
        after_vsync = np.argmin(is_active(runs, "vsync"))
        return bool(after_vsync and not runs["pixel"][after_vsync])

    def _held_runs(self) -> Runs:
        return np.concatenate([*self._runs, self._finder.end])

    def _field_starts(self, recording: VideoRecording) -> list[int]:
        """The samples of `recording` at which a field of the source starts."""
        starts = self._sent.field_starts(self._seconds, recording.seconds(-1))
        self._seconds = recording.seconds(-1)
        ticks = [(start - recording.origin) / recording.tick_seconds for start in starts]
        return [int(np.argmax(recording.ticks >= tick - 1e-6)) for tick in ticks]

    def _long_gaps(self) -> list[int]:
        """The samples at which a long gap begins, each just after the last row of a picture."""
        runs = self._held_runs()
        rows = find_rows(runs, self._watched)
        if len(rows.starts) < 3:
            return []
        starts = runs["sample"][rows.starts]
        longest = PICTURE_GAP_LINES * np.median(np.diff(starts))
        self._has_start |= bool(starts[0] - runs["sample"][0] > longest)
        is_last = np.diff(starts, append=runs["sample"][-1]) > longest
        return [int(sample) for sample in runs["sample"][rows.ends[is_last]]]

    def _cut_at(self, sample: int) -> Scan | None:
        """The scan with the rows that start before `sample`, or None until the last has ended."""
        runs = self._held_runs()
        rows = find_rows(runs, self._watched)
        count = int(np.searchsorted(runs["sample"][rows.starts], sample))
        last_end = int(rows.ends[count - 1]) if count else 0
        pause = runs["sample"][-1] - runs["sample"][last_end]
        is_latest_row = 0 < count == len(rows.starts)
        if is_latest_row and pause < ROW_GAP:
            return None
        cut = max(last_end, int(np.searchsorted(runs["sample"], sample)))
        if count < len(rows.starts):
            cut = min(cut, int(rows.starts[count]))
        words = np.concatenate(self._words)
        pixels = runs["pixel"][cut] - runs["pixel"][0]
        has_start = self._start_was_seen(runs)
        scan = Scan(runs[: cut + 1], rows.first(count), words[:pixels], has_start, has_end=True)
        self._runs = [runs[cut:-1]]
        self._words = [words[pixels:]]
        self._has_start = True
        return scan

    def _is_too_long(self) -> bool:
        first = next((runs[0] for runs in self._runs if len(runs)), self._finder.end[0])
        end = self._finder.end[0]
        if self._sent.frames and self._sent.raster:
            frames = (end["seconds"] - first["seconds"]) * self._sent.raster.standard.frame_hz
            # The blanking round a picture may add another frame.
            return bool(frames > LONGEST_PICTURE_FRAMES + 1)
        return bool(end["sample"] - first["sample"] > LONGEST_PICTURE_SAMPLES)
