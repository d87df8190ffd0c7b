"""The verdict on a design's output, from what was sent and what was seen.

    recording ─► runs ─► scans ─► frames ─► comparisons ─► verdict
                           └─► timing ────────────────────────┘

Nothing here knows how the design was run.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .._receive._frame import Frame
from ._colour_ports import ColourPortReader
from ._comparison import Comparison, is_too_far_right, note_on_the_crop, notes_but_for_lateness
from ._diagnosis import Diagnosis
from ._format_ports import FormatPortReader
from ._frame_order import cadence_notes, freeze_diagnosis, has_likely_times, order_diagnosis
from ._measured_timing import MeasuredTiming
from ._recording import SeenFrame, VideoRecording, WatchedPorts
from ._sent import SentVideo
from ._series import ComparisonSeries, Judged
from ._thresholds import LEAST_SHARE, MOST_SKIPPED_FRAMES
from ._timing_faults import TimingFaults
from ._timing_meter import TimingMeter
from ._unknowns import UnknownFinder


class _Finding(NamedTuple):
    diagnosis: Diagnosis
    #: The diagnosis's message as the user sees it, with its frame and any advice.
    warning: str


@dataclass(frozen=True, kw_only=True, eq=False)
class VideoVerdict:
    """What a `VideoJudge` found. Each of its texts is one sentence."""

    #: Why the design fails.
    failures: tuple[str, ...] = ()
    #: What may be wrong. The message of each diagnosis is among them, unless it is a failure.
    warnings: tuple[str, ...] = ()
    #: What was found that is no fault.
    notes: tuple[str, ...] = ()
    #: The faults that were named, with the likeliest mistake in the worst picture first.
    diagnosis: tuple[Diagnosis, ...] = ()
    #: The warnings that give a diagnosis.
    diagnosis_warnings: tuple[str, ...] = ()
    timing: MeasuredTiming | None = None
    #: Whether something is wrong, and there is no least PSNR to say if that matters.
    in_doubt: bool = False
    #: Whether there was no picture, or only one of a single colour.
    lacks_picture: bool = False
    #: The last frame's PSNR, and that of each of the source's frames; None where there was none.
    psnr_db: float | None = None
    frame_psnr_db: tuple[float | None, ...] = ()
    #: The worst frame, counted from 1, and how it compares with the picture that went in.
    worst_frame: int | None = None
    comparison: Comparison | None = field(default=None, repr=False)
    #: A frame with wrong rows or columns or a tear, the worst if that has any, and its comparison.
    marked_frame: int | None = None
    marked: Comparison | None = field(default=None, repr=False)


class VideoJudge:
    """Judges the `watched` ports of a design against the video that was `sent`.

    The run fails if a picture is below `min_psnr_db`. The design may take `lead_in` frames to lock,
    which are not judged. These are the source's frames if the source's times are known, and
    otherwise the design's own frames.

    Without `watched`, the judge takes our own receiver's frames, through `take_received`.
    """

    def __init__(
        self,
        sent: SentVideo,
        watched: WatchedPorts | None,
        *,
        min_psnr_db: float | None = None,
        lead_in: int = 0,
    ) -> None:
        self._sent = sent
        self._watched = watched
        self._min_psnr_db = min_psnr_db
        self._whose = "the design's" if watched else "our receiver's"
        self._series = ComparisonSeries(sent, watched)
        self._meter: TimingMeter | None = None
        self._timing_faults: TimingFaults | None = None
        self._reader: ColourPortReader | FormatPortReader | None = None
        if watched and watched.kind == "format":
            self._reader = FormatPortReader(watched, sent)
        elif watched:
            self._meter = TimingMeter(watched)
            self._timing_faults = TimingFaults(self._meter, watched)
            self._reader = ColourPortReader(watched, sent, self._meter)
        #: The design's latest frame that counts.
        self.last_frame: SeenFrame | None = None
        self._received = 0
        self._frames_shown = 0
        self._unknowns = UnknownFinder()
        self._frames_to_leave_out = 0 if sent.frames else lead_in
        if sent.frames and sent.raster:
            standard = sent.raster.standard
            # Even without a lead-in, the syncs get the first line in which to leave their reset.
            self._count_from(float(max(lead_in / standard.frame_hz, 1 / standard.line_hz)))
        elif not lead_in:
            self._count_from(-math.inf)

    def take(self, recording: VideoRecording) -> list[SeenFrame]:
        """Take the next clocks, and judge and return the frames that have ended in them."""
        if self._reader is None or not len(recording.words):
            return []
        frames = self._judged(self._reader.take(recording))
        if not self._sent.frames:
            self._unknowns.take(recording)
        return frames

    def take_received(self, frame: Frame) -> None:
        """Judge our receiver's next frame."""
        self._received += 1
        is_rgb = frame.board.wiring.rgb
        standard = frame.board.raster.standard
        planes = frame.codes[[2, 0, 1]] if is_rgb else frame.ycbcr()
        seen = SeenFrame(
            planes=planes[:, :: frame.rows_a_line],
            rgb=is_rgb,
            matrix=standard.matrix,
            rate=standard.frame_hz,
            interlaced=standard.interlaced,
            source_frame=self._received,
        )
        self._series.take(seen)

    def is_complete(self, seconds: float) -> bool:
        """Whether every picture that began in a frame that counts has ended by this time."""
        return self._reader is None or self._reader.is_complete(seconds)

    def flush(self) -> list[SeenFrame]:
        """End the recording, and judge and return the frames that were still under way."""
        return self._judged(self._reader.flush()) if self._reader else []

    def verdict(self, *, is_cut_short: bool = False) -> VideoVerdict:
        """The verdict on all that has been taken.

        A run that `is_cut_short` has failed already, and is not blamed for the pictures it lacks.
        """
        series = self._series
        worst = series.worst
        marked = min(series.with_local_faults.values(), key=lambda found: found.frame, default=None)
        if worst and worst.comparison.local_faults:
            marked = worst
        no_picture = [] if is_cut_short else list(self._lack_of_pictures())
        failures = [*self._unknowns.failures(), *no_picture]
        failures += self._picture_failures(has_failed=is_cut_short or bool(failures))
        findings = [*self._picture_findings(), *self._output_findings()]
        return VideoVerdict(
            failures=tuple(failures),
            warnings=tuple(self._warnings(findings)),
            notes=tuple(self._notes()),
            diagnosis=tuple(diagnosis for diagnosis, _ in findings),
            diagnosis_warnings=tuple(_diagnosis_warnings(findings)),
            timing=self._meter.timing() if self._meter else None,
            in_doubt=self._min_psnr_db is None and (bool(findings) or self._is_poor()),
            lacks_picture=bool(no_picture) or series.is_flat,
            psnr_db=series.last.psnr_db if series.last else None,
            frame_psnr_db=tuple(series.psnr_db) if worst else (),
            worst_frame=worst.frame if worst else None,
            comparison=worst.comparison if worst else None,
            marked_frame=marked.frame if marked else None,
            marked=marked.comparison if marked else None,
        )

    def _count_from(self, seconds: float) -> None:
        """End the lead-in at this time."""
        self._unknowns.since = seconds
        if self._meter:
            self._meter.since = seconds

    def _judged(self, frames: Iterable[SeenFrame]) -> list[SeenFrame]:
        """Judge the frames that come after the lead-in, and return those."""
        assert self._reader
        counted = []
        for frame in frames:
            number = frame.source_frame - self._frames_to_leave_out
            if number == 0:
                self._count_from(self._reader.seconds)
            if number > 0:
                if not self.last_frame or self.last_frame.source_frame != number:
                    self._frames_shown += 1
                self.last_frame = replace(frame, source_frame=number)
                self._series.take(self.last_frame)
                counted.append(self.last_frame)
        return counted

    def _in_frame(self, number: int, text: str) -> str:
        """Put a frame's number before a sentence, unless the run has only one frame."""
        return f"frame {number}: {text}" if len(self._series.psnr_db) > 1 else text

    def _lack_of_pictures(self) -> Iterator[str]:
        played = self._sent.frames or 0
        if self._reader and not self.last_frame:
            yield self._reader.why_no_frame()
        elif self.last_frame and self.last_frame.source_frame + MOST_SKIPPED_FRAMES < played:
            last = self.last_frame.source_frame
            yield f"the design gave no picture after frame {last} of {played}"

    def _picture_failures(self, has_failed: bool) -> list[str]:
        worst = self._series.worst
        if worst and worst.comparison.flat:
            return [self._in_frame(worst.frame, worst.comparison.diagnosis[0].message)]
        if self._series.is_flat:
            return [f"{self._whose} picture is all of one colour, and the source is not"]
        if self._min_psnr_db is None:
            return []
        asked = f"the {self._min_psnr_db:g} dB asked for"
        if not worst:
            return [] if has_failed else [f"there is no picture to hold to {asked}"]
        if worst.comparison.psnr_db < self._min_psnr_db:
            figure = f"{worst.comparison.psnr_db:.1f}"
            if float(figure) >= self._min_psnr_db:
                return [self._in_frame(worst.frame, f"the PSNR is just below {asked}")]
            return [self._in_frame(worst.frame, f"the PSNR is {figure} dB, below {asked}")]
        if worst.comparison.share < LEAST_SHARE:
            return [f"the picture shows less than half of the original, too little to meet {asked}"]
        return []

    def _picture_findings(self) -> Iterator[_Finding]:
        """The worst frame's mistakes, and the faults of place that only other frames have."""
        worst = self._series.worst
        if not worst:
            return
        for diagnosis in worst.comparison.diagnosis:
            warning = diagnosis.message + self._advice(diagnosis.cause, worst.comparison)
            yield _Finding(diagnosis, self._in_frame(worst.frame, warning))
        named = {diagnosis.cause for diagnosis in worst.comparison.diagnosis}
        # A mistake in the values or a flat picture would show in every place.
        if not named <= self._series.with_local_faults.keys():
            return
        for cause, (frame, comparison) in self._series.with_local_faults.items():
            for fault in comparison.local_faults:
                if fault.cause == cause and cause not in named:
                    yield _Finding(fault, self._in_frame(frame, fault.message))

    def _advice(self, cause: str, comparison: Comparison) -> str:
        """A clause on the likely reason for a mistake, or "" if no reason is known."""
        if cause == "shift" and self._sent.timing_leads and is_too_far_right(comparison):
            return "; the timing lines lead the chip's pins, which --timing-delay makes up for"
        if cause == "field_order" and self._reader:
            return self._reader.advice_on_swapped_fields()
        return ""

    def _output_findings(self) -> list[_Finding]:
        """The faults that lie in no one picture."""
        found = self._reader.diagnosis() if self._reader else []
        if faults := self._timing_faults:
            found += faults.diagnosis()
            if self._sent.is_steady:
                found += [Diagnosis("sync_timing", text) for text in faults.unsteadiness()]
        found += self._order_diagnosis()
        return [_Finding(diagnosis, diagnosis.message) for diagnosis in found]

    def _order_diagnosis(self) -> list[Diagnosis]:
        if not self._order_is_known():
            return []
        series = self._series
        found = order_diagnosis(series.showings, self._source_hz())
        if not found and series.has_motion:
            return freeze_diagnosis(series.showings)
        return found

    def _order_is_known(self) -> bool:
        """Whether the pictures are good enough to tell which frame each of them shows."""
        worst = self._series.worst
        return bool(self._watched and worst and not worst.comparison.poor)

    def _source_hz(self) -> float | None:
        """The source's frame rate, if the design's times can be held against it."""
        if not self._sent.raster:
            return None
        source_hz = float(self._sent.raster.standard.frame_hz)
        if self._sent.frames or has_likely_times(self._series.showings, source_hz):
            return source_hz
        return None

    def _is_poor(self) -> bool:
        """Whether the worst picture is poor, far below its neighbours, or mostly missing."""
        worst = self._series.worst
        if not worst:
            return False
        shows_little = worst.comparison.share < LEAST_SHARE
        return worst.comparison.poor or shows_little or self._series.worst_stands_out

    def _warnings(self, findings: list[_Finding]) -> Iterator[str]:
        worst = self._series.worst
        if worst and worst.comparison.flat:
            worst = None  # A flat picture is a failure, and there is no more to say of it.
        if worst and worst.comparison.share < 1 and not _names_lines(findings):
            yield f"{note_on_the_crop(worst.comparison)}; its PSNR is for what it shows"
        yield from _diagnosis_warnings(findings)
        if worst:
            yield from self._unexplained(worst)
        if self._timing_faults:
            yield from self._timing_faults.warnings()
        if self._reader:
            yield from self._reader.warnings
        if 0 < self._frames_shown < (self._sent.frames or 0):
            shown = f"{self._frames_shown} of {self._sent.frames}"
            yield f"the design gave a picture in only {shown} frames"

    def _unexplained(self, worst: Judged) -> Iterator[str]:
        """The warnings on a bad picture that no diagnosis accounts for."""
        comparison = worst.comparison
        stands_out = self._series.worst_stands_out
        is_too_low = self._min_psnr_db is not None and comparison.psnr_db < self._min_psnr_db
        if not comparison.diagnosis and (comparison.poor or stands_out or is_too_low):
            if comparison.poor:
                quality = "poor"
            elif stands_out:
                quality = "worse than in other frames"
            else:
                quality = "fair"
            text = (
                f"{self._whose} picture is {quality}, at "
                f"{comparison.psnr_db:.1f} dB, and the cause is unknown; {comparison.where}"
            )
            yield self._in_frame(worst.frame, text)
        if worst.frame == 1 and stands_out:
            yield "the first frame is the worst; a design that locks late needs a longer --lead-in"

    def _notes(self) -> Iterator[str]:
        series = self._series
        if not self._watched:
            if series.last:
                yield "no port is watched, so the PSNR is our receiver's"
            yield from self._notes_on_the_clip()
            return
        if series.last and self._sent.frames:
            yield from series.last.notes
        elif series.last:
            # A file does not tell when each frame was sent, so no picture in it is known as late.
            yield from notes_but_for_lateness(series.last)
        if self._timing_faults:
            yield from self._timing_faults.notes()
        if self._reader:
            yield from self._reader.notes
        if self._timing_faults and not self._sent.is_steady:
            for text in self._timing_faults.unsteadiness():
                yield f"{text}; the source is not steady either"
        if self._order_is_known() and not self._order_diagnosis():
            yield from cadence_notes(series.showings, self._source_hz())
        yield from self._notes_on_the_clip()

    def _notes_on_the_clip(self) -> Iterator[str]:
        length = len(self._sent.pictures or ())
        judged = len(self._series.psnr_db)
        if self._series.last and judged < length:
            advice = "; --frames runs more" if self._sent.frames else ""
            verb = "was" if judged == 1 else "were"
            yield f"only {judged} of the clip's {length} frames {verb} judged{advice}"
        elif self._series.last and self._watched and not self._series.has_motion:
            yield "a still picture cannot show tears or frames out of order"


def _diagnosis_warnings(findings: list[_Finding]) -> list[str]:
    """The warnings of all findings but a flat picture, which is a failure."""
    return [warning for diagnosis, warning in findings if diagnosis.cause != "flat"]


def _names_lines(findings: list[_Finding]) -> bool:
    """Whether a diagnosis names rows or columns, such as those that the picture lacks."""
    return any(diagnosis.cause in ("rows", "columns") for diagnosis, _ in findings)
