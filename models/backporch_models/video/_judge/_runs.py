"""Reduces a recording to its runs: the stretches of clocks in which no watched line changes.

A line of video has some five runs, so all later work on its timing is cheap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._recording import VideoRecording, WatchedPorts, Words
from ._thresholds import BLANKING_CODE, BLANKING_PROBES, ROW_GAP

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

#: Where one run starts, counted from the recording's start, and what the run holds.
RUN = np.dtype(
    [
        # The samples before it: all, those with the clock enable, and those with DE too.
        ("sample", np.int64),
        ("enabled", np.int64),
        ("pixel", np.int64),
        ("seconds", np.float64),
        # The `VideoRecording.BITS` of the lines that are active.
        ("lines", np.uint32),
        # The share of its samples that are not black, if a horizontal sync is watched.
        ("colour", np.float32),
    ]
)
Runs = NDArray[np.void]

# The lines are in a word's top byte, and NumPy is faster on that byte alone.
_LINES_SHIFT = 24
_LINES_MASK = 0xFF << _LINES_SHIFT
_DE = VideoRecording.BITS["de"] >> _LINES_SHIFT
_CE = VideoRecording.BITS["ce"] >> _LINES_SHIFT
# A clock enable may change on every clock, so it starts no run.
_LINES_BUT_CE = np.uint8(0xFF ^ _CE)


class Rows(NamedTuple):
    """Each row as the index of its first run, and of the run just after its last pixel."""

    starts: Indices
    ends: Indices

    def first(self, count: int) -> "Rows":
        return Rows(self.starts[:count], self.ends[:count])


class RunFinder:
    """Finds the runs of a recording that comes in pieces."""

    def __init__(self, watched: WatchedPorts) -> None:
        self._watched = watched
        self._period = 0.0
        #: A run of no length, just after the last sample so far.
        self.end: Runs = np.zeros(1, RUN)

    def take(self, recording: VideoRecording) -> tuple[Runs, Words]:
        """The runs of the next clocks, and the words of their pixels."""
        words = recording.words
        lines = (words >> _LINES_SHIFT).astype(np.uint8)
        steady = lines & _LINES_BUT_CE
        changes = np.flatnonzero(steady[1:] != steady[:-1]) + 1
        bounds = np.concatenate([[0], changes, [len(words)]])
        starts = bounds[:-1]

        enabled = bounds
        if self._watched.port_of("ce"):
            counts = np.add.reduceat((lines & _CE) != 0, starts, dtype=np.int64)
            enabled = np.concatenate([[0], np.cumsum(counts)])
        has_de = (lines[starts] & _DE) != 0
        pixels = np.concatenate([[0], np.cumsum(np.diff(enabled) * has_de)])

        runs = np.zeros(len(bounds), RUN)
        runs["sample"] = bounds + self.end["sample"]
        runs["enabled"] = enabled + self.end["enabled"]
        runs["pixel"] = pixels + self.end["pixel"]
        inside = np.minimum(bounds, len(words) - 1)
        runs["seconds"] = recording.seconds(inside)
        if len(words) > 1:
            self._period = (runs["seconds"][-1] - runs["seconds"][0]) / (len(words) - 1)
        runs["seconds"][-1] += self._period
        runs["lines"] = words[inside] & _LINES_MASK
        if self._watched.port_of("hsync"):
            runs["colour"][:-1] = self._colour(words, bounds)
        self.end = runs[-1:]
        is_pixel = (lines & (_DE | _CE)) == (_DE | _CE)
        return runs[:-1], words[is_pixel]

    def _colour(self, words: Words, bounds: Indices) -> NDArray[np.floating]:
        """The share of each run that is not black, going by a few of its samples."""
        shares = (np.arange(BLANKING_PROBES) + 0.5) / BLANKING_PROBES
        probes = words[(bounds[:-1, None] + np.diff(bounds)[:, None] * shares).astype(np.intp)]
        if self._watched.kind == "rgb":
            brightest = np.max([(probes >> shift) & 0xFF for shift in (0, 8, 16)], axis=0)
        else:
            # Y' alone tells. On one port with Cb and Cr, it cannot be told from them here.
            brightest = probes & (0xFF if len(self._watched.widths) > 1 else 0)
        return np.asarray((brightest > BLANKING_CODE).mean(axis=1))


def is_active(runs: Runs, line: str) -> Flags:
    return np.asarray((runs["lines"] & VideoRecording.BITS[line]) != 0)


def rises(levels: Flags, before: bool = False) -> Flags:
    """Where a level is high and the one before it is not. `before` precedes the first."""
    earlier: Flags = np.concatenate([[before], levels[:-1]])
    return levels & ~earlier


def whole_rows(recording: VideoRecording, watched: WatchedPorts, gap: int = ROW_GAP) -> list[range]:
    """The clocks of each row in `recording`, from its first data enable to its last.

    The rows are those that `VideoJudge` finds. If `watched` has a horizontal sync, that sync ends
    a row. Otherwise a pause in the data enable does, if it has `gap` enabled clocks or more. A row
    is left out if the recording's start or end may have cut it.
    """
    if not len(recording.words):
        return []
    finder = RunFinder(watched)
    runs, _ = finder.take(recording)
    runs = np.concatenate([runs, finder.end])
    starts, ends = find_rows(runs, watched, gap)
    if watched.port_of("hsync"):
        syncs = np.flatnonzero(rises(is_active(runs, "hsync"), before=True))
        if not len(syncs):
            return []
        has_start = starts >= syncs[0]
        has_end = ends <= syncs[-1]
    else:
        bursts = np.flatnonzero(rises(is_active(runs, "de")))
        last = len(runs) - 1
        before = _pause_samples(runs, bursts, np.zeros_like(starts), starts)
        after = _pause_samples(runs, bursts, ends, np.full_like(ends, last))
        has_start = (starts > 0) & (before >= gap)
        has_end = (ends < last) & (after >= gap)
    is_whole = has_start & has_end
    return list(map(range, runs["sample"][starts[is_whole]], runs["sample"][ends[is_whole]]))


def find_rows(runs: Runs, watched: WatchedPorts, gap: int = ROW_GAP) -> Rows:
    """The rows among `runs`, of which the last only marks the end."""
    has_de = is_active(runs, "de")
    has_de[-1] = False
    bursts = np.flatnonzero(rises(has_de))
    if watched.port_of("hsync"):
        starts = _after_each_hsync(runs, has_de)
    else:
        burst_ends = np.flatnonzero(rises(~has_de, before=True))
        gaps = _pause_samples(runs, bursts, burst_ends[:-1], bursts[1:])
        starts = np.concatenate([bursts[:1], bursts[1:][gaps >= gap]])
    with_de = np.flatnonzero(has_de)
    following = np.append(starts[1:], len(runs))[: len(starts)]
    ends = with_de[np.searchsorted(with_de, following) - 1] + 1
    has_pixels = runs["pixel"][ends] > runs["pixel"][starts]
    return Rows(starts[has_pixels], ends[has_pixels])


def _pause_samples(
    runs: Runs, bursts: Indices, starts: Indices, ends: Indices
) -> NDArray[np.number]:
    """The length of each pause in DE, from a run in `starts` to one in `ends`, in enabled samples.

    A clock enable that is never active outside DE does not count out a pause. The pause is then
    measured in the usual time that a pixel takes, going by the runs at which DE's `bursts` start.
    """
    is_enabled_outside_de = runs["enabled"][-1] > runs["pixel"][-1]
    pixels = np.diff(runs["pixel"][bursts])
    if is_enabled_outside_de or not pixels.any():
        return np.asarray(runs["enabled"][ends] - runs["enabled"][starts])
    clocks = np.diff(runs["sample"][bursts])
    pixel_clocks = np.median(clocks[pixels > 0] / pixels[pixels > 0])
    return np.asarray((runs["sample"][ends] - runs["sample"][starts]) / pixel_clocks)


def _after_each_hsync(runs: Runs, has_de: Flags) -> Indices:
    """The runs at which rows start. A row starts at the first DE after a horizontal sync.

    A sync cuts a burst of DE in two only if the burst lasts for several lines. In a shorter burst,
    it is the sync that is out of place.
    """
    syncs = rises(is_active(runs, "hsync"), before=True)
    bursts = np.cumsum(rises(has_de))
    syncs_in_burst = np.bincount(bursts[syncs & has_de], minlength=bursts[-1] + 1)
    cuts = syncs & has_de & (syncs_in_burst[bursts] > 1)
    candidates = np.flatnonzero(rises(has_de) | cuts)
    syncs_before = np.cumsum(syncs)[candidates]
    return candidates[np.diff(syncs_before, prepend=-1) > 0]
