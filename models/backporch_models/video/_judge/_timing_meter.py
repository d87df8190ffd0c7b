"""Measures the raster of a design's output: its lines, its fields, its syncs and its porches."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from ._measured_timing import MeasuredTiming, standard_of
from ._recording import WatchedPorts
from ._runs import Rows, Runs, is_active
from ._scans import Scan
from ._tallies import Positions, PulseTally, commonest, count, mean
from ._thresholds import (
    JITTER_CLOCKS,
    LINES_WITH_DE_SHARE,
    PICTURE_GAP_LINES,
    ROW_GAP,
    STOPPED_PERIODS,
)

SYNCS = ("hsync", "vsync")


class Reading:
    """What the syncs and the rows show, if each sync's pulse is taken to be at `level`.

    A sync's true polarity shows only after some pulses, so the meter has a reading for each level.
    """

    def __init__(self, level: bool) -> None:
        self.level = level
        self.pulses = {name: PulseTally(level) for name in SYNCS}
        #: From the end of a row to the next pulse of each sync.
        self.front_porches: dict[str, Counter[int]] = {name: Counter() for name in SYNCS}
        #: For each sync, the pixels that were sent during its pulses.
        self.pixels_in_pulse: Counter[str] = Counter()
        #: The line periods in which the vertical sync starts or ends.
        self.periods_at_vsync: Counter[int] = Counter()
        #: The samples within the horizontal pulses, and those of them that had colour.
        self.samples_in_hsync = 0.0
        self.colour_in_hsync = 0.0


class TimingMeter:
    """Measures the scans that it is given, from the time `since` on.

    Positions and lengths are in clocks, which are the enabled ones if a clock enable runs through
    the blanking.
    """

    def __init__(self, watched: WatchedPorts) -> None:
        self._watched = watched
        self.since = math.inf
        self._readings = (Reading(True), Reading(False))
        #: The field of a run in which positions are counted: "enabled" or "sample".
        self._unit: str | None = None
        self._row_periods: Counter[int] = Counter()
        self.row_widths: Counter[int] = Counter()
        #: The number of rows in each whole scan.
        self.heights: Counter[int] = Counter()
        #: From the first row of one scan to the first row of the next.
        self._scan_periods: Counter[int] = Counter()
        self._last_first_row: int | None = None
        self._last_row_end: int | None = None
        self._last_pixel = 0
        #: From the latest horizontal pulse to each vertical one, by the levels of the two pulses.
        self._offsets: dict[tuple[bool, bool], Counter[int]] = {}
        self._blank_samples = 0.0
        self._coloured_samples = 0.0
        #: The clocks that have been measured, and the time that they took.
        self._clocks = 0
        self._seconds = 0.0

    def take(self, scan: Scan) -> None:
        first = int(np.searchsorted(scan.runs["seconds"], self.since))
        runs = scan.runs[first:]
        if first and len(scan.runs) > 1:
            self._pass_over(scan.runs[:-1][:first])
        if scan.has_start and len(scan.rows.starts) and scan.rows.starts[0] < first:
            # The lead-in's last scan is where the first period of the rows begins.
            all_positions = scan.runs[self._unit_of(scan.runs)]
            self._last_first_row = int(all_positions[scan.rows.starts[0]])
        if len(runs) < 2:
            return
        kept = scan.rows.starts >= first
        rows = Rows(scan.rows.starts[kept] - first, scan.rows.ends[kept] - first)
        if not scan.has_end:
            rows = rows.first(len(rows.starts) - 1)  # The last may be cut short.
        self._unit = self._unit or self._unit_of(runs)
        positions = runs[self._unit]
        self._clocks += int(positions[-1] - positions[0])
        self._seconds += float(runs["seconds"][-1] - runs["seconds"][0])
        for reading in self._readings:
            self._take_syncs(reading, runs, positions, rows)
        if self._watched.port_of("de"):
            with_de = positions[:-1][is_active(runs, "de")[:-1]]
            self._last_pixel = with_de.max(initial=self._last_pixel)
        self._take_offsets()
        self._take_blanking(runs, rows)
        is_whole = scan.has_start and scan.has_end and bool(kept.all())
        self._take_rows(positions, rows, is_whole)

    def is_silent_in(self, scan: Scan, sync: str) -> bool:
        """Whether a sync is watched, and keeps one level throughout a scan."""
        levels = is_active(scan.runs, sync)
        return bool(self._watched.port_of(sync) and levels.min() == levels.max())

    def never_pulses(self, sync: str) -> bool:
        has_edges = any(len(reading.pulses[sync].starts) for reading in self._readings)
        return bool(self._watched.port_of(sync) and self._clocks and not has_edges)

    def timing(self) -> MeasuredTiming | None:
        """The raster so far, or None if not even the length of a line was seen."""
        line = commonest(self.line_periods())
        if not line or self.syncs_are_swapped():
            return None
        clock_hz = self._clocks / self._seconds if self._seconds else None
        timing = MeasuredTiming(
            clock_hz=clock_hz,
            line_hz=clock_hz / line if clock_hz else None,
            h_total=line,
            hsync_polarity=self.polarity("hsync"),
            vsync_polarity=self.polarity("vsync"),
        )
        timing = self._with_vertical(self._with_horizontal(timing, line), self.mean_line())
        return replace(timing, standard=standard_of(timing))

    def reading(self, sync: str) -> Reading:
        """The reading in which a sync's pulse is the shorter of its two levels.

        Until both levels have been measured, the pulse is taken to be as the user has named it.
        """
        as_watched, inverted = self._readings
        watched_width = commonest(as_watched.pulses[sync].widths) or math.inf
        inverted_width = commonest(inverted.pulses[sync].widths) or math.inf
        return inverted if inverted_width < watched_width else as_watched

    def pulses(self, sync: str) -> PulseTally:
        return self.reading(sync).pulses[sync]

    def polarity(self, sync: str) -> str | None:
        """The sign of a sync's pulses at its port, "+" or "-"; or None if there was no pulse."""
        if not self.pulses(sync).widths:
            return None
        return "+" if self.reading(sync).level != self._watched.is_active_low(sync) else "-"

    def line_periods(self) -> Counter[int]:
        return self.pulses("hsync").periods or self._row_periods

    def mean_line(self) -> float:
        """The mean of the lines that are as long as most, but for jitter; 0 if there is none."""
        periods = self.line_periods()
        usual = commonest(periods) or 0
        near = {
            clocks: times
            for clocks, times in periods.items()
            if abs(clocks - usual) <= JITTER_CLOCKS
        }
        return mean(Counter(near)) or 0

    def syncs_are_swapped(self) -> bool:
        line = commonest(self.pulses("hsync").periods)
        field = commonest(self.pulses("vsync").periods)
        return bool(line and field and field < line)

    def has_stopped(self, sync: str) -> bool:
        """Whether pixels still came long after a sync's last pulse."""
        pulses = self.pulses(sync)
        period = commonest(pulses.periods)
        return bool(period and self._last_pixel - pulses.starts[-1] > STOPPED_PERIODS * period)

    def colour_in_blanking(self) -> float:
        """The share of the blanking that is not black. Without DE, only the hsync counts."""
        if self._watched.port_of("de"):
            return self._coloured_samples / max(self._blank_samples, 1)
        reading = self.reading("hsync")
        return reading.colour_in_hsync / max(reading.samples_in_hsync, 1)

    def _pass_over(self, runs: Runs) -> None:
        for reading in self._readings:
            for sync in SYNCS:
                reading.pulses[sync].pass_over(bool(is_active(runs[-1:], sync)[0]))

    def _unit_of(self, runs: Runs) -> str:
        """Which clocks to count: the enabled ones, unless the blanking has none of those."""
        in_blanking = np.diff(runs["enabled"])[~is_active(runs, "de")[:-1]]
        return "sample" if len(in_blanking) and not in_blanking.any() else "enabled"

    def _take_syncs(self, reading: Reading, runs: Runs, positions: Positions, rows: Rows) -> None:
        for sync in filter(self._watched.port_of, SYNCS):
            levels = is_active(runs, sync)[:-1]
            reading.pulses[sync].take(levels, positions[:-1])
            if self._has_blanking(runs, sync):
                in_pulse = np.diff(runs["pixel"])[levels == reading.level]
                reading.pixels_in_pulse[sync] += int(in_pulse.sum())
        self._take_front_porches(reading, positions, rows)
        self._take_lines_at_vsync(reading, runs, positions)
        in_hsync = is_active(runs, "hsync")[:-1] == reading.level
        lengths = np.where(in_hsync, np.diff(runs["sample"]), 0)
        reading.samples_in_hsync += float(lengths.sum())
        reading.colour_in_hsync += float(lengths @ runs["colour"][:-1])

    def _take_lines_at_vsync(self, reading: Reading, runs: Runs, positions: Positions) -> None:
        hsyncs = reading.pulses["hsync"].starts
        vsync_edges = positions[1:-1][np.diff(is_active(runs, "vsync")[:-1])]
        if self._watched.port_of("vsync") and is_active(runs, "vsync")[0]:
            vsync_edges = np.append(positions[0], vsync_edges)
        lines = np.unique(np.searchsorted(hsyncs, vsync_edges, "right") - 1)
        whole_lines = lines[(lines >= 0) & (lines < len(hsyncs) - 1)]
        count(reading.periods_at_vsync, np.diff(hsyncs)[whole_lines])

    def _has_blanking(self, runs: Runs, sync: str) -> bool:
        """Whether DE marks the blanking that this sync belongs in. Some mark only the vertical."""
        if not self._watched.port_of("de"):
            return False
        de_edges = np.count_nonzero(np.diff(is_active(runs, "de")))
        hsync_edges = np.count_nonzero(np.diff(is_active(runs, "hsync")))
        return sync == "vsync" or bool(de_edges > LINES_WITH_DE_SHARE * hsync_edges)

    def _take_front_porches(self, reading: Reading, positions: Positions, rows: Rows) -> None:
        ends = positions[rows.ends]
        hsyncs = reading.pulses["hsync"].starts
        following = np.searchsorted(hsyncs, positions[rows.starts], "right")
        has_one = following < len(hsyncs)
        count(reading.front_porches["hsync"], hsyncs[following[has_one]] - ends[has_one])

        ends = ends if self._last_row_end is None else np.append(self._last_row_end, ends)
        vsyncs = reading.pulses["vsync"].starts
        if len(vsyncs) and vsyncs[-1] >= positions[0]:
            earlier = ends[ends <= vsyncs[-1]]
            if len(earlier):
                reading.front_porches["vsync"][int(vsyncs[-1] - earlier[-1])] += 1

    def _take_offsets(self) -> None:
        for horizontal in self._readings:
            hsyncs = horizontal.pulses["hsync"].starts
            for vertical in self._readings:
                vsyncs = vertical.pulses["vsync"].starts
                vsyncs = vsyncs[vsyncs >= hsyncs[0]] if len(hsyncs) else vsyncs[:0]
                latest = hsyncs[np.searchsorted(hsyncs, vsyncs, "right") - 1]
                tally = self._offsets.setdefault((horizontal.level, vertical.level), Counter())
                count(tally, vsyncs - latest)

    def _take_blanking(self, runs: Runs, rows: Rows) -> None:
        """Count the blank samples, and those with colour. A pause within a row is no blanking."""
        changes = np.zeros(len(runs), np.int64)
        np.add.at(changes, rows.starts, 1)
        np.add.at(changes, rows.ends, -1)
        is_blank = (np.cumsum(changes) == 0) & ~is_active(runs, "de")
        lengths = np.where(is_blank[:-1], np.diff(runs["sample"]), 0)
        self._blank_samples += float(lengths.sum())
        self._coloured_samples += float(lengths @ runs["colour"][:-1])

    def _take_rows(self, positions: Positions, rows: Rows, is_whole: bool) -> None:
        self._last_row_end = None  # Only a whole picture has a true front porch.
        if not self._watched.port_of("de") or not len(rows.starts):
            return
        starts = positions[rows.starts]
        count(self._row_periods, np.diff(starts))
        count(self.row_widths, positions[rows.ends] - starts)
        if is_whole:
            self._last_row_end = int(positions[rows.ends[-1]])
            self.heights[len(starts)] += 1
        line = commonest(self._row_periods) or ROW_GAP
        if is_whole or starts[0] - positions[0] > PICTURE_GAP_LINES * line:
            if self._last_first_row is not None:
                self._scan_periods[int(starts[0]) - self._last_first_row] += 1
            self._last_first_row = int(starts[0])

    def _with_horizontal(self, timing: MeasuredTiming, line: int) -> MeasuredTiming:
        active = commonest(self.row_widths)
        front = commonest(self.reading("hsync").front_porches["hsync"]) if active else None
        sync = commonest(self.pulses("hsync").widths)
        back = line - active - front - sync if active and sync and front is not None else None
        return replace(timing, h_active=active, h_front_porch=front, h_sync=sync, h_back_porch=back)

    def _with_vertical(self, timing: MeasuredTiming, line: float) -> MeasuredTiming:
        period = mean(self.pulses("vsync").periods) or self._period_of_the_rows(line)
        height = commonest(self.heights)
        if not period:
            return replace(timing, v_active=height)
        lines = in_lines(period, line)
        fields = 2 if lines % 1 == 0.5 else 1
        front = commonest(self.reading("vsync").front_porches["vsync"]) if height else None
        front = None if front is None else int((front + JITTER_CLOCKS) // line)
        width = commonest(self.pulses("vsync").widths)
        sync = in_lines(width, line) if width else None
        offsets = self._offsets[self.reading("hsync").level, self.reading("vsync").level]
        back = None
        if height and sync and front is not None:
            rest = lines - height - front - sync
            back = _int_if_whole(math.floor(rest) if fields == 2 else rest)
        return replace(
            timing,
            field_hz=timing.clock_hz / period if timing.clock_hz else None,
            v_total=_int_if_whole(lines * fields),
            v_active=height * fields if height else None,
            v_front_porch=front,
            v_sync=sync,
            v_back_porch=back,
            vsync_offset=min(offsets, default=None) if fields == 2 else commonest(offsets),
            interlaced=fields == 2,
        )

    def _period_of_the_rows(self, line: float) -> float | None:
        """The length of a field in clocks, going by its first row, for ports without a vsync."""
        periods = self._scan_periods
        # With interlace, the fields' first rows are a line further apart every other time.
        if periods and in_lines(max(periods) - min(periods), line) == 1:
            return (max(periods) + min(periods)) / 2
        # One period alone cannot tell which of those two it is.
        if self._watched.port_of("field") and periods.total() < 2:
            return None
        return commonest(periods)


def in_lines(clocks: float, line: float) -> float:
    """A length in lines, rounded to a half if only jitter is in the way, and otherwise to 0.01."""
    halves = round(2 * clocks / line)
    is_near = abs(clocks - halves * line / 2) <= JITTER_CLOCKS
    return _int_if_whole(halves / 2) if is_near else round(clocks / line, 2)


def _int_if_whole(number: float) -> float:
    """A whole number as an int, so that JSON shows no point."""
    return int(number) if number % 1 == 0 else number
