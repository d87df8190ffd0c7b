"""Makes a design's frames from watched ports of RGB or Y'CbCr, or says why there are none."""

import math
import statistics
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._raster._standards import NTSC
from ._diagnosis import Diagnosis
from ._gaps import GapFinder
from ._recording import SeenFrame, VideoRecording, WatchedPorts
from ._runs import is_active, rises
from ._scans import Scan, ScanCutter
from ._sent import SentVideo, SourceField
from ._thresholds import FIELD_SHARE, MOST_RATE_DENOMINATOR, PICTURE_GAP_LINES, ROW_GAP
from ._timing_meter import TimingMeter


class _Field(NamedTuple):
    scan: Scan
    #: The source's frame in which it began, counted from 1; or 0 if that does not count.
    frame: int


class ColourPortReader:
    """Cuts ports with a data enable, or with both syncs, into scans, and weaves those into frames.

    The `meter` is given every scan.

    Where the source's times are known, only scans that begin in a frame that counts are used.
    Otherwise every whole scan is used, and the frames are numbered as they come.
    """

    def __init__(self, watched: WatchedPorts, sent: SentVideo, meter: TimingMeter) -> None:
        self._watched = watched
        self._sent = sent
        self._meter = meter
        self._cutter = ScanCutter(watched, sent)
        self._standard = sent.raster.standard if sent.raster else NTSC
        #: A first field that waits for its second, or a second field that had no first.
        self._waiting: _Field | None = None
        self._waiting_is_second = False
        #: The latest scan of a file whose fields only their spacing can tell apart.
        self._previous: Scan | None = None
        self._previous_is_held = False
        self._frame_count = 0
        self._last_whole_shape: tuple[int, int] | None = None
        self._had_endless_scan = False
        self._flag = _FieldFlag(watched.port_of("field"))
        self._gaps = GapFinder()
        #: When the last scan ended.
        self.seconds = -math.inf
        #: The latest warning of each kind.
        self._warnings: dict[str, str] = {}
        self.notes: list[str] = []

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

    def take(self, recording: VideoRecording) -> Iterator[SeenFrame]:
        """Take the next clocks, and yield the frames that have ended in them."""
        for scan in self._cutter.take(recording):
            self._had_endless_scan |= not scan.has_end and bool(len(scan.words))
            yield from self._take_scan(scan)

    def flush(self) -> Iterator[SeenFrame]:
        """End the recording, and yield the frames that were still under way."""
        for scan in self._cutter.flush():
            self._had_endless_scan |= bool(len(scan.words))
            yield from self._take_scan(scan._replace(has_end=self._ends_in_blanking(scan)))
        if self._previous and self._previous_is_held:
            yield from self._place(self._previous, None)
        if self._waiting and (self._sent.frames or not self._frame_count):
            yield self._frame([self._waiting])

    def is_complete(self, seconds: float) -> bool:
        """Whether every picture that began in a frame that counts has ended by this time."""
        began = self._cutter.first_row_seconds()
        is_under_way = began is not None and self._source_field(began).frame
        awaits_second = self._waiting is not None and not self._waiting_is_second
        return not (self._sent.field_at(seconds).frame or is_under_way or awaits_second)

    def diagnosis(self) -> list[Diagnosis]:
        """What is wrong with the field flag, and where a file has gaps in its picture."""
        timing = self._meter.timing()
        found = self._flag.diagnosis(is_interlaced=bool(timing and timing.interlaced))
        if not self._sent.frames:
            found += self._gaps.diagnosis(self.seconds)
        return found

    def advice_on_swapped_fields(self) -> str:
        """A clause to append to a message that the fields are swapped, which may be empty."""
        return self._flag.advice()

    def why_no_frame(self) -> str:
        """A sentence on why no frame has come."""
        watched = self._watched
        silent = [name for name in ("hsync", "vsync") if self._meter.never_pulses(name)]
        if not self._cutter.pixels and (de := watched.port_of("de")):
            cause = f"its DE, {de}, is never {'low' if watched.is_active_low('de') else 'high'}"
        elif "hsync" in silent:
            cause = f"its hsync, {watched.port_of('hsync')}, never pulses, so no row ends"
        elif watched.port_of("vsync") and self._had_endless_scan and (silent or self._sent.frames):
            cause = f"{watched.port_of('vsync')} never ends a field"
        elif self._sent.frames:
            cause = "no row starts in the frames that count"
        else:
            cause = "the recording holds no whole field"
        if not self._cutter.pixels:
            for gate in filter(None, map(watched.port_of, ("clk", "ce"))):
                cause += f", or {gate} stands still"
        return f"the design gave no picture: {cause}"

    def _ends_in_blanking(self, scan: Scan) -> bool:
        """Whether a file's last scan is whole: like the one before it, or else long over."""
        if self._sent.frames or not len(scan.rows.starts):
            return False
        if self._last_whole_shape:
            return self._last_whole_shape == (len(scan.lengths), int(scan.lengths[-1]))
        starts = scan.runs["sample"][scan.rows.starts]
        pause = scan.runs["sample"][-1] - starts[-1]
        return len(starts) > 2 and bool(pause > PICTURE_GAP_LINES * np.median(np.diff(starts)))

    def _source_field(self, seconds: float) -> SourceField:
        """The source's field that is shown by a scan which began at this time."""
        if not self._watched.port_of("de"):
            # Such a scan starts at its vertical sync, ahead of the field that it shows.
            seconds += self._standard.first_active_line / float(self._standard.line_hz)
        return self._sent.field_at(seconds)

    def _take_scan(self, scan: Scan) -> Iterator[SeenFrame]:
        self.seconds = float(scan.runs["seconds"][-1])
        self._meter.take(scan)
        self._flag.take(scan)
        is_whole = scan.has_end and (scan.has_start or bool(self._sent.frames))
        if not is_whole or not len(scan.rows.starts) or self._lacks_row_ends(scan):
            return
        self._last_whole_shape = (len(scan.lengths), int(scan.lengths[-1]))
        self._gaps.since = self._meter.since
        self._gaps.take(scan)
        source = self._source_field(scan.seconds)
        source_is_second = source.is_second if self._is_half(scan) and self._sent.frames else None
        if self._watched.port_of("field"):
            yield from self._place(scan, self._flag.is_second(scan, source_is_second))
        elif self._is_half(scan) and not self._sent.frames:
            yield from self._place_by_spacing(scan)
        else:
            yield from self._place(scan, source_is_second)

    def _place_by_spacing(self, scan: Scan) -> Iterator[SeenFrame]:
        """Place a field of a file that has no field flag, going by its distance from the last one.

        The file's first scan is held back, since only the next one tells which field it is.
        """
        previous = self._previous
        self._previous = scan
        if previous is None:
            self._previous_is_held = True
            return
        is_second = self._follows_first_field(previous, scan)
        if self._previous_is_held:
            self._previous_is_held = False
            yield from self._place(previous, None if is_second is None else not is_second)
        yield from self._place(scan, is_second)

    def _follows_first_field(self, previous: Scan, scan: Scan) -> bool | None:
        """Whether `scan` is a second field; or None if it is not a field after `previous`."""
        assert self._sent.raster
        starts = scan.runs["sample"][scan.rows.starts]
        if len(starts) < 2:
            return None
        samples = starts[0] - previous.runs["sample"][previous.rows.starts[0]]
        lines = round(samples / np.median(np.diff(starts)))
        first, second = self._sent.raster.row_lines[:2]
        if lines == first + self._standard.lines - second:
            return False
        return True if lines == second - first else None

    def _place(self, scan: Scan, is_second: bool | None) -> Iterator[SeenFrame]:
        """Make a frame of a scan, or pair the scan with its other field.

        `is_second` is None if the scan is a frame, or if nothing tells which field it is.
        """
        number = (
            self._source_field(scan.seconds).frame if self._sent.frames else self._frame_count + 1
        )
        field = _Field(scan, number)
        if is_second is None:
            if self._is_half(scan):
                self.notes = ["each field is judged alone, since no field flag is watched"]
            if field.frame:
                yield self._frame([field], self._scan_rate(scan))
        else:
            yield from self._pair(field, is_second)

    def _lacks_row_ends(self, scan: Scan) -> bool:
        """Whether a whole field has passed for one row, since the watched hsync did not come."""
        if len(scan.rows.starts) > 1 or not self._watched.port_of("hsync"):
            return False
        return _bursts(scan) > 1 or self._meter.is_silent_in(scan, "hsync")

    def _is_half(self, scan: Scan) -> bool:
        """Whether the scan has only as many rows as one of the source's two fields."""
        raster = self._sent.raster
        if raster is None or not raster.standard.interlaced:
            return False
        return len(scan.rows.starts) < FIELD_SHARE * raster.height

    def _pair(self, field: _Field, is_second: bool) -> Iterator[SeenFrame]:
        """Weave a second field with the first that waits. A field without a partner goes alone."""
        waiting = self._waiting
        self._waiting = None
        if waiting and not self._waiting_is_second and is_second:
            yield self._frame([waiting, field])
            return
        # A second field at the very start belongs to a frame that began too early to count.
        if waiting and (is_second or not self._waiting_is_second or self._frame_count):
            yield self._frame([waiting])
        if field.frame:
            self._waiting = field
            self._waiting_is_second = is_second

    def _scan_rate(self, scan: Scan) -> Fraction:
        """The scans a second, which are the source's fields unless the design has its own vsync."""
        standard = self._standard
        if not self._watched.port_of("vsync") or not scan.has_start:
            return standard.frame_hz * standard.fields
        seconds = scan.runs["seconds"][-1] - scan.runs["seconds"][0]
        scans_a_frame = Fraction(1 / (seconds * float(standard.frame_hz)))
        return standard.frame_hz * scans_a_frame.limit_denominator(MOST_RATE_DENOMINATOR)

    def _frame(self, fields: list[_Field], rate: Fraction | None = None) -> SeenFrame:
        self._frame_count += 1
        if len(fields[0].scan.lengths) == 1 and _bursts(fields[0].scan) > 1:
            self._warnings["gap"] = f"DE never pauses for {ROW_GAP} clocks, so watch the hsync too"
        lengths = np.concatenate([field.scan.lengths for field in fields])
        width = statistics.median_high(lengths.tolist())
        if lengths.min() == lengths.max():
            rows = [field.scan.words.reshape(-1, width) for field in fields]
            planes = self._watched.planes(rows, width)
        else:
            self._warnings["ragged"] = (
                f"the design's rows have from {lengths.min()} to {lengths.max()} pixels; "
                f"all are cut or padded to {width}"
            )
            ragged = [np.split(scan.words, np.cumsum(scan.lengths)[:-1]) for scan, _ in fields]
            planes = self._watched.planes(ragged, width)
        return SeenFrame(
            planes=planes[:, :, :: self._clocks_a_pixel(width)],
            rgb=self._watched.kind == "rgb",
            matrix=self._standard.matrix,
            rate=rate or self._standard.frame_hz,
            interlaced=len(fields) == 2,
            source_frame=fields[0].frame if self._sent.frames else self._frame_count,
            seconds=fields[0].scan.seconds,
        )

    def _clocks_a_pixel(self, width: int) -> int:
        """The clocks for which a pixel is held: as in the source, if rows are as long as there."""
        raster = self._sent.raster
        if raster and width == raster.width * raster.pixel_clocks and len(self._watched.widths) > 1:
            return raster.pixel_clocks
        return 1


def _bursts(scan: Scan) -> int:
    """How often DE rises in a scan."""
    return int(np.count_nonzero(rises(is_active(scan.runs, "de"))))


class _FieldFlag:
    """The watched port that tells the two fields apart, and how it compares with the source."""

    def __init__(self, port: str | None) -> None:
        self._port = port
        self._levels: set[bool] = set()
        self._is_stuck = False
        self._is_opposite = False

    def take(self, scan: Scan) -> None:
        if self._port:
            self._levels |= set(is_active(scan.runs, "field").tolist())

    def is_second(self, scan: Scan, source_is_second: bool | None) -> bool:
        """Whether a scan is a second field. This also notes if the flag and the source disagree.

        A flag that has never changed gives way to the source's own field, if that is known.
        """
        level = bool(is_active(scan.runs, "field")[scan.rows.starts[0]])
        if source_is_second is None:
            return level
        self._is_opposite = level != source_is_second
        if len(self._levels) == 1:
            self._is_stuck |= self._is_opposite
            return source_is_second
        return level

    def diagnosis(self, is_interlaced: bool) -> list[Diagnosis]:
        if len(self._levels) != 1 or not (self._is_stuck or is_interlaced):
            return []
        text = f"the field flag, {self._port}, never changes, so nothing tells the two fields apart"
        return [Diagnosis("field_order", text)]

    def advice(self) -> str:
        if not self._is_opposite:
            return ""
        return f"; the field flag, {self._port}, is the opposite of the source's"
