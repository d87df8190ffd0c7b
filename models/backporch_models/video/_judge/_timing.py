"""Measures the raster of a design's output, and names what no monitor would accept in it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ._diagnosis import Diagnosis
from ._measured_timing import MeasuredTiming, standard_of
from ._pulses import Positions, PulseTally, commonest, count, mean
from ._recording import WatchedPorts
from ._runs import Rows, Runs, is_active
from ._scans import Scan
from ._thresholds import (
    BLANKING_SHARE,
    BOUNCE_LINES,
    FIELD_JITTER_LINES,
    JITTER_CLOCKS,
    LINES_WITH_DE_SHARE,
    PICTURE_GAP_LINES,
    ROW_GAP,
    STOPPED_PERIODS,
)

_SYNCS = ("hsync", "vsync")


class _Reading:
    """What the syncs and the rows show, if each sync's pulse is taken to be at one level."""

    def __init__(self, level: bool) -> None:
        self.level = level
        self.pulses = {name: PulseTally(level) for name in _SYNCS}
        #: From the end of a row to the next pulse of each sync.
        self.front_porches: dict[str, Counter[int]] = {name: Counter() for name in _SYNCS}
        #: For each sync, the pixels that were sent during its pulses.
        self.pixels_in_pulse: Counter[str] = Counter()
        #: The line periods in which the vertical sync starts or ends.
        self.periods_at_vsync: Counter[int] = Counter()
        #: The samples within the horizontal pulses, and those of them that had colour.
        self.samples_in_hsync = 0.0
        self.colour_in_hsync = 0.0


class TimingMeter:
    """It measures from the time `since` on, for as long as it is given scans."""

    def __init__(self, watched: WatchedPorts) -> None:
        self._watched = watched
        self.since = math.inf
        self._readings = (_Reading(True), _Reading(False))
        #: The field of a run in which positions are counted: "enabled" or "sample".
        self._unit: str | None = None
        self._row_periods: Counter[int] = Counter()
        self._row_widths: Counter[int] = Counter()
        self._heights: Counter[int] = Counter()
        #: From the first row of one scan to the first row of the next.
        self._scan_periods: Counter[int] = Counter()
        self._last_first_row: int | None = None
        self._last_row_end: int | None = None
        self._last_pixel = 0
        #: From the latest horizontal pulse to each vertical one, by the levels of the two pulses.
        self._offsets: dict[tuple[bool, bool], Counter[int]] = {}
        self._blank_samples = 0.0
        self._colour_in_blanking = 0.0
        self._positions = 0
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
        self._positions += int(positions[-1] - positions[0])
        self._seconds += float(runs["seconds"][-1] - runs["seconds"][0])
        for reading in self._readings:
            self._take_syncs(reading, runs, positions, rows)
        if self._watched.port_of("de"):
            self._last_pixel = positions[:-1][is_active(runs, "de")[:-1]].max(
                initial=self._last_pixel
            )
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
        return bool(self._watched.port_of(sync) and self._positions and not has_edges)

    def timing(self) -> MeasuredTiming | None:
        """None if not even the length of a line was seen."""
        line = commonest(self._line_periods())
        if not line or self._syncs_are_swapped():
            return None
        clock_hz = self._positions / self._seconds if self._seconds else None
        timing = MeasuredTiming(
            clock_hz=clock_hz,
            line_hz=clock_hz / line if clock_hz else None,
            h_total=line,
            hsync_polarity=self._polarity("hsync"),
            vsync_polarity=self._polarity("vsync"),
        )
        timing = self._with_vertical(self._with_horizontal(timing, line), self._mean_line())
        return replace(timing, standard=standard_of(timing))

    def warnings(self) -> Iterator[str]:
        for sync in _SYNCS:
            if self._polarity(sync) and not self._reading(sync).level:
                is_low = self._watched.is_active_low(sync)
                yield (
                    f"{self._watched.port_of(sync)} is watched as an active-"
                    f"{'low' if is_low else 'high'} {sync}, but its pulses are "
                    f"{'high' if is_low else 'low'}"
                )

    def unsteadiness(self) -> list[str]:
        """A sentence for each way in which the syncs are irregular."""
        if self._syncs_are_swapped():
            return []
        found = [*self._unsteady_lines(), *self._unsteady_fields(), *self._unsteady_widths()]
        # An unsteady sync makes the porches unsteady too.
        return found or list(self._unsteady_porches())

    def notes(self) -> Iterator[str]:
        """What is too small to tell from the jitter between two clocks."""
        hsync = self._pulses("hsync")
        for what, tally in (("lines", hsync.periods), ("hsync's pulses", hsync.widths)):
            if 0 < _spread(tally) <= JITTER_CLOCKS:
                yield (
                    f"the {what} have from {min(tally)} to {max(tally)} clocks, which is right "
                    "only if the sync comes from another clock"
                )

    def diagnosis(self) -> Iterator[Diagnosis]:
        """What is wrong, however irregular the source may be."""
        if self._syncs_are_swapped():
            text = (
                f"{self._name('vsync')} pulses more often than the hsync, as if they were swapped"
            )
            yield Diagnosis("sync_timing", text)
            return
        for sync in _SYNCS:
            if self.never_pulses(sync):
                yield Diagnosis("sync_timing", f"{self._name(sync)} never pulses")
            elif self._has_stopped(sync):
                yield Diagnosis("sync_timing", f"{self._name(sync)} stops, and the pixels go on")
            elif self._polarity(sync) and self._reading(sync).pixels_in_pulse[sync]:
                text = f"{self._name(sync)} is active inside the picture"
                yield Diagnosis("sync_timing", text)
        if share := self._share_of_colour():
            where = "the blanking" if self._watched.port_of("de") else "the horizontal sync"
            yield Diagnosis(
                "blanking",
                f"the ports have colour in {share:.0%} of {where}, where an analog monitor needs "
                "black",
            )

    def _syncs_are_swapped(self) -> bool:
        line = commonest(self._pulses("hsync").periods)
        field = commonest(self._pulses("vsync").periods)
        return bool(line and field and field < line)

    def _has_stopped(self, sync: str) -> bool:
        pulses = self._pulses(sync)
        period = commonest(pulses.periods)
        return bool(period and self._last_pixel - pulses.starts[-1] > STOPPED_PERIODS * period)

    def _pass_over(self, runs: Runs) -> None:
        for reading in self._readings:
            for sync in _SYNCS:
                reading.pulses[sync].pass_over(bool(is_active(runs[-1:], sync)[0]))

    def _unit_of(self, runs: Runs) -> str:
        """A clock enable that stands still in the blanking cannot measure it."""
        in_blanking = np.diff(runs["enabled"])[~is_active(runs, "de")[:-1]]
        return "sample" if len(in_blanking) and not in_blanking.any() else "enabled"

    def _take_syncs(self, reading: _Reading, runs: Runs, positions: Positions, rows: Rows) -> None:
        for sync in filter(self._watched.port_of, _SYNCS):
            levels = is_active(runs, sync)[:-1]
            reading.pulses[sync].take(levels, positions[:-1])
            if self._has_blanking(runs, sync):
                in_pulse = np.diff(runs["pixel"])[levels == reading.level]
                reading.pixels_in_pulse[sync] += int(in_pulse.sum())
        self._take_front_porches(reading, positions, rows)

        hsyncs = reading.pulses["hsync"].starts
        vsync_edges = positions[1:-1][np.diff(is_active(runs, "vsync")[:-1])]
        if self._watched.port_of("vsync") and is_active(runs, "vsync")[0]:
            vsync_edges = np.append(positions[0], vsync_edges)
        lines = np.unique(np.searchsorted(hsyncs, vsync_edges, "right") - 1)
        count(
            reading.periods_at_vsync,
            np.diff(hsyncs)[lines[(lines >= 0) & (lines < len(hsyncs) - 1)]],
        )

        lengths = np.diff(runs["sample"]) * (is_active(runs, "hsync")[:-1] == reading.level)
        reading.samples_in_hsync += float(lengths.sum())
        reading.colour_in_hsync += float(lengths @ runs["colour"][:-1])

    def _has_blanking(self, runs: Runs, sync: str) -> bool:
        """Whether DE marks the blanking that this sync belongs in. Some mark only the vertical."""
        if not self._watched.port_of("de"):
            return False
        de_edges = np.count_nonzero(np.diff(is_active(runs, "de")))
        hsync_edges = np.count_nonzero(np.diff(is_active(runs, "hsync")))
        return sync == "vsync" or bool(de_edges > LINES_WITH_DE_SHARE * hsync_edges)

    def _take_front_porches(self, reading: _Reading, positions: Positions, rows: Rows) -> None:
        ends = positions[rows.ends]
        hsyncs = reading.pulses["hsync"].starts
        following = np.searchsorted(hsyncs, positions[rows.starts], "right")
        has_one = following < len(hsyncs)
        count(reading.front_porches["hsync"], hsyncs[following[has_one]] - ends[has_one])

        ends = ends if self._last_row_end is None else np.append(self._last_row_end, ends)
        for vsync in reading.pulses["vsync"].starts[-1:]:
            if vsync >= positions[0] and (earlier := ends[ends <= vsync]).size:
                reading.front_porches["vsync"][int(vsync - earlier[-1])] += 1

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
        """A pause within a row is no blanking."""
        changes = np.zeros(len(runs), np.int64)
        np.add.at(changes, rows.starts, 1)
        np.add.at(changes, rows.ends, -1)
        is_blank = (np.cumsum(changes) == 0) & ~is_active(runs, "de")
        lengths = np.diff(runs["sample"]) * is_blank[:-1]
        self._blank_samples += float(lengths.sum())
        self._colour_in_blanking += float(lengths @ runs["colour"][:-1])

    def _take_rows(self, positions: Positions, rows: Rows, is_whole: bool) -> None:
        self._last_row_end = None  # Only a whole picture has a true front porch.
        if not self._watched.port_of("de") or not len(rows.starts):
            return
        starts = positions[rows.starts]
        count(self._row_periods, np.diff(starts))
        count(self._row_widths, positions[rows.ends] - starts)
        if is_whole:
            self._last_row_end = int(positions[rows.ends[-1]])
            self._heights[len(starts)] += 1
        line = commonest(self._row_periods) or ROW_GAP
        if is_whole or starts[0] - positions[0] > PICTURE_GAP_LINES * line:
            if self._last_first_row is not None:
                self._scan_periods[int(starts[0]) - self._last_first_row] += 1
            self._last_first_row = int(starts[0])

    def _reading(self, sync: str) -> _Reading:
        """A pulse is the shorter of a sync's two levels. Until both are seen, the watch holds."""
        as_watched, inverted = self._readings
        watched_width = commonest(as_watched.pulses[sync].widths) or math.inf
        inverted_width = commonest(inverted.pulses[sync].widths) or math.inf
        return inverted if inverted_width < watched_width else as_watched

    def _pulses(self, sync: str) -> PulseTally:
        return self._reading(sync).pulses[sync]

    def _polarity(self, sync: str) -> str | None:
        if not self._pulses(sync).widths:
            return None
        return "+" if self._reading(sync).level != self._watched.is_active_low(sync) else "-"

    def _line_periods(self) -> Counter[int]:
        return self._pulses("hsync").periods or self._row_periods

    def _mean_line(self) -> float:
        """The mean of the lines that are as long as most, but for jitter; 0 if there is none."""
        periods = self._line_periods()
        usual = commonest(periods) or 0
        near = {clocks: n for clocks, n in periods.items() if abs(clocks - usual) <= JITTER_CLOCKS}
        return mean(Counter(near)) or 0

    def _name(self, sync: str) -> str:
        return f"the {sync}, {self._watched.port_of(sync)},"

    def _with_horizontal(self, timing: MeasuredTiming, line: int) -> MeasuredTiming:
        active = commonest(self._row_widths)
        front = commonest(self._reading("hsync").front_porches["hsync"]) if active else None
        sync = commonest(self._pulses("hsync").widths)
        back = line - active - front - sync if active and sync and front is not None else None
        return replace(timing, h_active=active, h_front_porch=front, h_sync=sync, h_back_porch=back)

    def _with_vertical(self, timing: MeasuredTiming, line: float) -> MeasuredTiming:
        period = mean(self._pulses("vsync").periods) or self._period_of_the_rows(line)
        height = commonest(self._heights)
        if not period:
            return replace(timing, v_active=height)
        lines = _lines(period, line)
        fields = 2 if lines % 1 == 0.5 else 1
        front = commonest(self._reading("vsync").front_porches["vsync"]) if height else None
        front = None if front is None else int((front + JITTER_CLOCKS) // line)
        width = commonest(self._pulses("vsync").widths)
        sync = _lines(width, line) if width else None
        offsets = self._offsets[self._reading("hsync").level, self._reading("vsync").level]
        back = None
        if height and sync and front is not None:
            rest = lines - height - front - sync
            back = _plain(math.floor(rest) if fields == 2 else rest)
        return replace(
            timing,
            field_hz=timing.clock_hz / period if timing.clock_hz else None,
            v_total=_plain(lines * fields),
            v_active=height * fields if height else None,
            v_front_porch=front,
            v_sync=sync,
            v_back_porch=back,
            vsync_offset=min(offsets, default=None) if fields == 2 else commonest(offsets),
            interlaced=fields == 2,
        )

    def _period_of_the_rows(self, line: float) -> float | None:
        """With interlace, the fields' first rows are a line further apart every other time."""
        periods = self._scan_periods
        if periods and _lines(max(periods) - min(periods), line) == 1:
            return (max(periods) + min(periods)) / 2
        # One period alone cannot tell which of those two it is.
        if self._watched.port_of("field") and periods.total() < 2:
            return None
        return commonest(periods)

    def _unsteady_lines(self) -> Iterator[str]:
        periods = self._pulses("hsync").periods
        if not (line := commonest(periods)):
            return
        odd = Counter({p: n for p, n in periods.items() if abs(p - line) > JITTER_CLOCKS})
        if not odd:
            return
        at_vsync = odd <= self._reading("hsync").periods_at_vsync
        if all(period > line and _lines(period, line) % 1 == 0 for period in odd):
            missing = sum((round(period / line) - 1) * times for period, times in odd.items())
            where = ", all at the vertical sync" if at_vsync else ""
            yield f"{self._name('hsync')} misses {missing} of its pulses{where}"
        else:
            where = ", and the odd ones are all at the vertical sync" if at_vsync else ""
            lengths = f"from {min(periods)} to {max(periods)} clocks"
            yield f"the lines are unsteady: they have {lengths}{where}"

    def _unsteady_fields(self) -> Iterator[str]:
        periods = self._pulses("vsync").periods
        line = self._mean_line()
        tolerance = FIELD_JITTER_LINES * line if _spread(self._line_periods()) else JITTER_CLOCKS
        if line and _spread(periods) > tolerance:
            shortest = round(min(periods) / line, 2)
            longest = round(max(periods) / line, 2)
            yield (
                f"{self._name('vsync')} is unsteady: it comes after {shortest:g} to {longest:g} "
                "lines"
            )

    def _unsteady_widths(self) -> Iterator[str]:
        widths = self._pulses("hsync").widths
        if _spread(widths) > JITTER_CLOCKS:
            yield f"{self._name('hsync')} has pulses of {min(widths)} to {max(widths)} clocks"

    def _unsteady_porches(self) -> Iterator[str]:
        """A picture that moves against its syncs. If its size varies, so do its porches anyway."""
        across = self._reading("hsync").front_porches["hsync"]
        if _spread(across) > JITTER_CLOCKS and not _spread(self._row_widths):
            yield (
                f"the rows move against {self._name('hsync')} and end from {min(across)} to "
                f"{max(across)} clocks before it"
            )
        down = self._reading("vsync").front_porches["vsync"]
        line = self._mean_line()
        if line and _spread(down) > BOUNCE_LINES * line and not _spread(self._heights):
            yield (
                f"the picture moves against {self._name('vsync')} and ends from "
                f"{min(down) // line:.0f} to {max(down) // line:.0f} lines before it"
            )

    def _share_of_colour(self) -> float:
        """Ports without a horizontal sync go to no analog monitor, and may hold any value."""
        if not self._polarity("hsync"):
            return 0
        share = self._colour_in_blanking / max(self._blank_samples, 1)
        if not self._watched.port_of("de"):
            reading = self._reading("hsync")
            share = reading.colour_in_hsync / max(reading.samples_in_hsync, 1)
        return share if share >= BLANKING_SHARE else 0


def _spread(tally: Counter[int]) -> int:
    return max(tally) - min(tally) if tally else 0


def _lines(clocks: float, line: float) -> float:
    """In lines: a whole or a half number if it is one but for jitter, and otherwise to 0.01."""
    halves = round(2 * clocks / line)
    is_near = abs(clocks - halves * line / 2) <= JITTER_CLOCKS
    return _plain(halves / 2) if is_near else round(clocks / line, 2)


def _plain(number: float) -> float:
    """A whole number as an int, so that JSON shows no point."""
    return int(number) if number % 1 == 0 else number
