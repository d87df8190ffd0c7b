"""Sees every block of a run: the design's picture, its ports, its messages and its misuse."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.video import SeenFrame, VideoJudge, VideoRecording, VideoSignal

from ..._design._compiled._clock_judge import ClockJudge
from ..._design._compiled._events import EventLog
from ..._design._compiled._model import Activity, DesignConversion, EventKind
from ..._design._compiled._top import Assembly
from ..._design._misuse import MisuseChecker, place
from ..._engine._playback import Block
from .._run import BoardRun
from ._format_phase import FormatPhase
from ._options import CosimOptions
from ._source_record import SourceRecord


class StoppedError(Exception):
    """The design has ended the run."""


class Observer:
    """Passes each block on to the judge, the checks of misuse and the log of the design's messages.

    The frames that count are those after the lead-in. `on_frame` gets the design's picture of each.
    """

    def __init__(
        self,
        parts: Assembly,
        run: BoardRun,
        options: CosimOptions,
        on_frame: Callable[[SeenFrame], None],
    ) -> None:
        self._parts = parts
        board = run.board
        self._board = board
        self._on_frame = on_frame
        hookup = parts.hookup
        self.source = SourceRecord(run, hookup)
        is_early = options["timing_delay"] <= board.converter.latency
        self.source.sent.timing_leads = is_early and parts.watch is not None
        self.judge = VideoJudge(
            self.source.sent,
            parts.watch.ports if parts.watch else None,
            min_psnr_db=options["min_psnr_db"],
            lead_in=options["lead_in"],
        )
        self._misuse = MisuseChecker(board, hookup.driven, hookup.joined)
        design_restarts = not hookup.driven.isdisjoint(hookup.chip.names(Role.FORMAT_SYNC))
        phase_is_hidden = board.format.period > 1 and not board.format.flag
        #: What our own receiver needs to follow the design's restarts of the format.
        self.phase: FormatPhase | None = None
        if design_restarts and phase_is_hidden and not parts.watch:
            self.phase = FormatPhase(board)
        self.log = EventLog(parts.design, self.place)
        #: The source's clocks so far, and those that count.
        self.clocks = 0
        self.counted = range(0)
        self._records: list[NDArray[np.void]] = []
        self._clock_judge = ClockJudge(board, self.place)
        self._other_format: str | None = None

    def expect_frame(self, start: int, clocks: int, counted: bool) -> None:
        """Announce the source's next frame. Another thread may do so, ahead of the frame's time."""
        clock_hz = self._board.raster.clock_hz
        self.source.sent.add_frame(start / clock_hz, clocks / clock_hz, counted)
        if counted:
            self.counted = range(self.counted.start if self.counted else start, start + clocks)

    def take(self, video: VideoSignal, block: Block) -> None:
        """Take the next stretch of `video`, and the `block` of the chip's edges within it.

        Raises `StoppedError` if the design has ended the run.
        """
        conversion = block.conversion
        assert isinstance(conversion, DesignConversion)
        counts = self.clocks in self.counted
        is_after_lead_in = bool(self.counted) and self.clocks >= self.counted.start
        self._take_events(conversion.activity, counts)
        self.clocks += len(video)
        if conversion.ticks is not None:
            self._clock_judge.take(video.de, conversion.ticks, counts)
        if len(conversion.activity.records):
            self._records.append(conversion.activity.records)
        if len(block.signal):
            self._take_edges(block, conversion, counts)
            if is_after_lead_in:
                self.source.take(block)
        # Ports in a chip's format have no sync of their own that would mark the first frame.
        watch = self._parts.watch
        if watch and (is_after_lead_in or watch.kind != "format"):
            self._take_watched(conversion.activity)

    def is_complete(self) -> bool:
        return self.judge.is_complete(self.clocks / self._board.raster.clock_hz)

    def finish(self) -> None:
        for frame in self.judge.flush():
            self._on_frame(frame)

    def misuse(self) -> list[str]:
        return [
            *self._clock_judge.findings(),
            *self._misuse.findings(),
            *dict.fromkeys(self.log.misuse),
        ]

    def warnings(self) -> list[str]:
        found = [*self.log.warnings, *self._misuse.doubts()]
        if delay := self._parts.design.delay:
            found.append(
                f"{delay}: a delay or a wait among statements needs Verilator's timing, which is "
                "slower; a clock from --design-clock is faster"
            )
        if self._other_format:
            found.append(self._other_format)
        return found

    def ports(self) -> dict[str, NDArray[np.unsignedinteger]]:
        """Each of the design's ports, at the edges of the last frame."""
        names = self._parts.design.ports if self._records else ()
        return {name: np.concatenate([block[name] for block in self._records]) for name in names}

    def place(self, clock: int) -> str:
        """The frame and the line of one of the source's clocks, in words."""
        if self.counted and clock >= self.counted.start:
            return place(self._board.raster, clock - self.counted.start)
        return f"lead-in {place(self._board.raster, clock)}"

    def _take_events(self, activity: Activity, counts: bool) -> None:
        self.log.take(activity.events)
        for kind, clock, text in activity.events:
            if kind is EventKind.CLOCK_OUTSIDE_LIMIT and (counts or activity.stopped):
                self._clock_judge.take_fault(clock, text)
        if activity.stopped:
            self.clocks = max(self.clocks, *(event.clock for event in activity.events))
            raise StoppedError

    def _take_edges(self, block: Block, conversion: DesignConversion, counts: bool) -> None:
        if self.phase:
            self.phase.take(conversion.inputs)
        if counts:
            pins = _by_name(conversion.inputs) | _by_name(conversion.pins)
            self._misuse.take(block.signal, pins)
            self._check_format(conversion.inputs[-1])

    def _take_watched(self, activity: Activity) -> None:
        tick_seconds = 1 / self._board.raster.clock_hz
        recording = VideoRecording(activity.watched, activity.watched_clocks, tick_seconds)
        for frame in self.judge.take(recording):
            self._on_frame(frame)

    def _check_format(self, inputs: np.void) -> None:
        """Warn if the design selects another format than the one in which pins are decoded."""
        board = self._board
        watch = self._parts.watch
        if watch and watch.kind != "format":
            return  # The design decodes the pins itself.
        for pin in board.converter.description.names(Role.FORMAT):
            if inputs[pin] != board.wiring.straps[pin]:
                self._other_format = (
                    f"the design sets {pin} to {inputs[pin]}, but the board's format, "
                    f"{board.format.name}, has {board.wiring.straps[pin]}; "
                    "name the design's with --format"
                )


def _by_name(ports: NDArray[np.void]) -> dict[str, NDArray[np.integer]]:
    return {name: ports[name] for name in ports.dtype.names or ()}
