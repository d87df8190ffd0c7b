"""The sync separator: from pulses to lines and fields, for waveforms and for pins alike."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ._pulses import LineSync, Pulses, Samples

LineNumbers = NDArray[np.int64]

#: The length of a vertical sync whose standard is not known yet.
USUAL_VERTICAL_LINES = 2.5

# Line syncs come in runs of at least this many, in which up to this many in a row may be missing.
_SHORTEST_RUN = 4
_MOST_SKIPPED = 3
# Pulses are those of video if there are plenty of lines, or if fewer lines fill this share of the
# stretch. In either case this share of the pulses of a line sync's width must be a line apart.
_PLENTY_OF_LINES = 24
_LEAST_COVERAGE = 0.2
_LEAST_REGULAR = 0.4
_FLYWHEEL_SYNCS = 9
# Two fields whose lengths are within this share are alike.
_SAME_FIELD = 0.02

# The rest are in lines, so that they hold at any rate.
# The flywheel averages the syncs that are this close to their median.
_JITTER = 0.002
# Pulses that are closer than this cannot belong to different lines.
_CROWDED = 0.6
# A larger step in the lines' timing is a splice. A tape's change of heads moves the lines by less.
_SPLICE = 0.1
_SHORTEST_BROAD_PULSE = 0.25
_VERTICAL_SYNC_LINES = 0.75, 30
# A vertical sync may start this much before its half line.
_EARLIEST_VERTICAL = 0.1
# At an end of the stretch, a vertical sync may be this much shorter, or longer, than usual.
_CUT_SHORT = 0.38
_OVERLONG = 1.5
# The line syncs may be missing for this long round a vertical sync.
_VERTICAL_INTERVAL = 14


class Separator:
    """The lines and the fields in one stretch of sync. Lines count from the first line sync.

    Line syncs are the pulses of one width that follow each other a line apart, at least four in a
    run; noise, equalising pulses and copy protection's false syncs do not. A flywheel takes each
    line's start from nine neighbouring syncs, so it rides over missing and stray ones and still
    follows a step. A vertical sync is a group of pulses that are each longer than a quarter of a
    line: serrated, a plain block, or an exclusive or of H and V. Fields interlace if they end in
    half a line.

    `vertical` is a separate vertical sync, which serves if `pulses` have none. `vertical_lines` is
    the length of a vertical sync, which tells whether the start of the stretch has cut one.
    """

    def __init__(
        self,
        pulses: Pulses,
        line: LineSync,
        vertical: Pulses | None = None,
        vertical_lines: float = USUAL_VERTICAL_LINES,
    ) -> None:
        self.span = pulses.span
        self.period = line.period
        self.line = line
        alike, _ = pulses.like(line.width)
        #: The sample at which each line sync starts, of those that belong to a run of lines.
        self.syncs = _in_runs(alike, line)
        self._like_syncs = len(alike)
        steps = np.rint(np.diff(self.syncs) / line.period).clip(1).astype(np.int64)
        # For each of `syncs`: its line's number, and how late it is against an even spacing.
        self._numbers = np.concatenate([[0], np.cumsum(steps)])[: len(self.syncs)]
        self._offsets = _flywheel(self.syncs - self._numbers * line.period, line)
        #: How many shorter vertical syncs lay beside true ones, as a tape's change of heads makes.
        self.strays = 0
        #: The line on which each vertical sync starts, to half a line.
        self.verticals = self._verticals(pulses, vertical_lines)
        #: Whether the vertical syncs are among `pulses`, as in composite sync.
        self.has_own_verticals = bool(len(self.verticals))
        if vertical is not None and not self.has_own_verticals:
            self.verticals = self._verticals(vertical, vertical_lines)
        self._pulses = pulses

    @classmethod
    def find(cls, pulses: Pulses, vertical: Pulses | None = None) -> "Separator | None":
        """A separator for pulses whose line is not known; None if they are not those of video."""
        line = pulses.line_sync()
        if not line:
            return None
        found = cls(pulses, line, vertical)
        return found if found.is_video else None

    @property
    def coverage(self) -> float:
        """The share of the stretch that lies within runs of lines."""
        steps = np.diff(self._numbers)
        return float(steps[steps <= _VERTICAL_INTERVAL].sum()) * self.period / max(self.span, 1)

    @property
    def is_video(self) -> bool:
        """Whether there are enough lines that chance cannot have made them."""
        lines = np.count_nonzero(np.abs(np.diff(self.syncs) - self.period) <= self.line.tolerance)
        plenty = lines >= _PLENTY_OF_LINES or lines * self.period > _LEAST_COVERAGE * self.span
        return bool(plenty and lines >= _LEAST_REGULAR * (self._like_syncs - 1))

    @property
    def comes_and_goes(self) -> bool:
        """Whether the line syncs break off for longer than a vertical interval, alike each time."""
        steps = np.diff(self._numbers)
        breaks = np.flatnonzero(steps > _VERTICAL_INTERVAL)
        runs = self._numbers[np.append(breaks, -1)] - self._numbers[np.append(0, breaks + 1)]
        return any((np.diff(np.sort(lengths)) <= 1).any() for lengths in (steps[breaks], runs))

    @property
    def field_lines(self) -> float | None:
        """The usual lines from one vertical sync to the next, if there are two."""
        lengths = self._usual_fields()
        if len(lengths) > 2 and np.array_equal(lengths[2:], lengths[:-2]):
            lengths = lengths[:2]  # Some consoles alternate between two.
        return float(lengths.mean()) if len(lengths) else None

    @property
    def interlaced(self) -> bool | None:
        """Whether fields end in half a line; None if there is no vertical sync."""
        if len(lengths := self._usual_fields()):
            return bool(np.mean(lengths % 1 > 0) > 0.5)
        if not len(self.verticals):
            return None
        # One vertical sync tells by starting, or by having a pulse, in the middle of a line.
        lines = self.line_at(self._pulses.starts) - self.verticals[0]
        halves = np.abs(lines[(lines > -1) & (lines < 2)] % 1 - 0.5) < _EARLIEST_VERTICAL
        return bool(self.verticals[0] % 1 or halves.any())

    @property
    def mean_period(self) -> float:
        """A line's length, more exactly than `period`, from the runs without a splice."""
        drift = np.diff(self._offsets)
        sound = np.abs(drift) <= self.line.tolerance
        lines = max(np.diff(self._numbers)[sound].sum(), 1)
        return float(self.period + drift[sound].sum() / lines)

    def starts(self, lines: LineNumbers) -> Samples:
        """The sample at which each of `lines` starts, whether or not it has a sync."""
        return np.interp(lines, self._numbers, self._offsets) + lines * self.period

    def line_at(self, samples: Samples) -> Samples:
        """The inverse of `starts`."""
        edges = self._offsets + self._numbers * self.period
        return (samples - np.interp(samples, edges, self._offsets)) / self.period

    def distance_to(self, other: "Separator") -> float:
        """How many samples the line syncs of `other` usually are from the nearest of these."""
        lines = self.line_at(other.syncs)
        return float(np.median(np.abs(lines - np.rint(lines))) * self.period)

    def locked(self, lines: LineNumbers, longest_gap: float) -> NDArray[np.bool_]:
        """Which of `lines` lie in no splice, and in no gap of more than `longest_gap` lines."""
        numbers = self._numbers
        before = (np.searchsorted(numbers, lines, "right") - 1).clip(0)
        jumps = np.append(np.abs(np.diff(self._offsets)) > _SPLICE * self.period, False)
        near = np.append(np.diff(numbers) <= longest_gap, True)[before] | (numbers[before] == lines)
        # Beyond the first and last syncs, only the stretch's own end can have taken the others.
        early = self.syncs[0] / self.period
        late = (self.span - self.syncs[-1]) / self.period - 1
        bare = np.where(lines < numbers[0], early, late)
        outside = (lines < numbers[0]) | (lines > numbers[-1])
        return np.array(np.where(outside, bare <= longest_gap / 2, near & ~jumps[before]))

    def _usual_fields(self) -> Samples:
        """The lengths of the largest group of fields that are alike."""
        lengths = np.diff(self.verticals)
        alike = np.abs(lengths / lengths[:, np.newaxis] - 1) < _SAME_FIELD
        groups = [lengths[row] for row in alike]
        return max(groups, key=lambda group: (len(group), group.max()), default=lengths)

    def _verticals(self, pulses: Pulses, usual_lines: float) -> Samples:
        broad = pulses.ends - pulses.starts > _SHORTEST_BROAD_PULSE * self.period
        if not len(self.syncs) or not broad.any():
            return np.empty(0)
        starts = pulses.starts[broad]
        ends = pulses.ends[broad]
        apart = starts[1:] - ends[:-1] > _CROWDED * self.period
        # From here on, each group of broad pulses is one long pulse.
        starts = starts[np.append(True, apart)]
        ends = ends[np.append(apart, True)]
        lengths = (ends - starts) / self.period
        places = self.line_at(starts)
        distances = np.abs(places[:, np.newaxis] - self._numbers).min(axis=1)
        shortest, longest = _VERTICAL_SYNC_LINES
        real = (lengths > shortest) & (lengths < longest) & (distances < longest)
        # One that the start has cut has no known place, and silence at either end is none.
        first = starts < _CROWDED * self.period
        last = ends > self.span - _CROWDED * self.period
        others = lengths[real & ~first & ~last]
        usual = np.median(others) if len(others) else usual_lines
        real &= ~first | (lengths > usual - _CUT_SHORT)
        real &= ~(first | last) | (lengths < usual + _OVERLONG)
        places = places[real]
        lengths = lengths[real]
        beside = np.abs(places - places[:, np.newaxis]) < _VERTICAL_INTERVAL
        stray = (beside & (lengths > lengths[:, np.newaxis])).any(axis=1)
        self.strays = int(stray.sum())
        # Tri-level and XOR syncs start their first broad pulse up to a fifth of a line late.
        return np.array(np.floor(2 * (places[~stray] + _EARLIEST_VERTICAL)) / 2)


def _in_runs(starts: Samples, line: LineSync) -> Samples:
    """The pulses that follow one another a line apart; noise and false syncs do not for long."""
    if len(starts) < 2:
        return starts
    own = np.arange(len(starts))
    # Each pulse points to the nearest one that is a whole number of lines before it.
    run = own.copy()
    for lines_back in range(1, _MOST_SKIPPED + 2):
        loose = own[run == own]
        wanted = starts[loose] - lines_back * line.period
        before = np.searchsorted(starts, wanted - line.tolerance)
        found = np.abs(starts[before] - wanted) <= line.tolerance
        run[loose[found]] = before[found]
    # Following the pointers, twice as far each time, leads to the first pulse of each run.
    for _ in range(len(starts).bit_length()):
        run = run[run]
    lengths = np.bincount(run)[run]
    kept = lengths >= min(_SHORTEST_RUN, lengths.max())
    starts = starts[kept]
    lengths = lengths[kept]
    while len(crowded := np.flatnonzero(np.diff(starts) < _CROWDED * line.period)):
        # Of two pulses in one line, that of the shorter run goes.
        weaker = np.where(lengths[crowded] >= lengths[crowded + 1], crowded + 1, crowded)
        starts = np.delete(starts, weaker)
        lengths = np.delete(lengths, weaker)
    return starts


def _flywheel(offsets: Samples, line: LineSync) -> Samples:
    """`offsets`, smoothed. Only neighbours near the median count, which keeps a step sharp."""
    if len(offsets) < 2 or offsets.min() == offsets.max():
        return offsets
    padded = np.pad(offsets, _FLYWHEEL_SYNCS // 2, mode="reflect")
    nearby = np.sort(sliding_window_view(padded, _FLYWHEEL_SYNCS), axis=1)
    median = nearby[:, _FLYWHEEL_SYNCS // 2]
    errors = nearby - median[:, np.newaxis]
    agree = np.abs(errors) <= max(_JITTER * line.period, 1.0)
    return np.array(median + (errors * agree).sum(axis=1) / agree.sum(axis=1))
