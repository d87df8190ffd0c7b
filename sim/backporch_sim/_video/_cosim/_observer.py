"""Sees every block of a run: the design's picture, its ports, its messages and its misuse."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.video import Board, VideoSignal

from ..._design._compiled._clock_judge import ClockJudge
from ..._design._compiled._events import EventLog
from ..._design._compiled._formatted import FormattedPictures
from ..._design._compiled._model import DesignConversion, EventKind
from ..._design._compiled._pictures import EnabledPictures, SourceFields
from ..._design._compiled._top import Assembly
from ..._design._misuse import MisuseChecker, place
from ..._design._picture import DesignFrame
from ..._engine._playback import Block
from ._format_phase import FormatPhase

_MOST_SKIPPED_FRAMES = 1  # A design may halve the frame rate.


class StoppedError(Exception):
    """The design has ended the run."""


class Observer:
    """`on_frame` gets each of the design's frames."""

    def __init__(
        self, parts: Assembly, board: Board, frames: int, on_frame: Callable[[DesignFrame], None]
    ) -> None:
        self._parts, self._board, self._on_frame = parts, board, on_frame
        self._fields, watch = SourceFields(board.raster), parts.watch
        self._pictures = watch and (
            FormattedPictures(watch, self._fields, frames)
            if watch.kind == "format"
            else EnabledPictures(watch, board.raster, self._fields)
        )
        self._misuse = MisuseChecker(board, parts.hookup.driven, parts.hookup.joined)
        restarted = parts.hookup.driven.intersection(parts.hookup.chip.names(Role.FORMAT_SYNC))
        unmarked = restarted and board.format.period > 1 and not board.format.flag
        #: What our own receiver needs to follow the design's restarts of the format.
        self.phase = FormatPhase(board) if unmarked and not watch else None
        self._frames, self._frames_shown = frames, 0
        self.log = EventLog(parts.design, self.place)
        #: The source's clocks so far, and those that count.
        self.clocks, self.counted = 0, range(0)
        self.last_frame: DesignFrame | None = None
        self.no_picture: str | None = None
        self._records: list[NDArray[np.void]] = []
        self._clock = ClockJudge(board, self.place)
        self._other_format: str | None = None

    def expect_frame(self, start: int, clocks: int, counted: bool) -> None:
        """The source's next frame, which may be announced from another thread ahead of its time."""
        self._fields.add_frame(start, clocks, counted)
        if counted:
            self.counted = range(self.counted.start if self.counted else start, start + clocks)

    def take(self, video: VideoSignal, block: Block) -> None:
        """The `block` has the chip's edges that fell within this stretch of `video`."""
        conversion = block.conversion
        assert isinstance(conversion, DesignConversion)
        activity, counted = conversion.activity, self.clocks in self.counted
        self.log.take(activity.events)
        for kind, clock, text in activity.events:
            if kind is EventKind.CLOCK_OUTSIDE_LIMIT and (counted or activity.stopped):
                self._clock.take_fault(clock, text)
        if activity.stopped:
            self.clocks = max(self.clocks, *(event.clock for event in activity.events))
            raise StoppedError
        self.clocks += len(video)
        if conversion.ticks is not None:
            self._clock.take(video.de, conversion.ticks, counted)
        if self.phase and len(block.signal):
            self.phase.take(conversion.inputs)
        if len(activity.records):
            self._records.append(activity.records)
        if counted and len(block.signal):
            both = conversion.inputs, conversion.pins
            pins = {name: ports[name] for ports in both for name in ports.dtype.names or ()}
            self._misuse.take(block.signal, pins)
            self._check_format(conversion.inputs[-1])
        if self._pictures:
            self._deliver(self._pictures.take(activity, self.clocks, counted))

    def is_complete(self) -> bool:
        return not self._pictures or self._pictures.is_complete(self.clocks)

    def finish(self) -> None:
        if self._pictures:
            self._deliver(self._pictures.flush())
            if not self.last_frame:
                self.no_picture = self._pictures.why_none()
            elif (last := self.last_frame.source_frame) + _MOST_SKIPPED_FRAMES < self._frames:
                self.no_picture = f"the design gave no picture after frame {last} of {self._frames}"

    def misuse(self) -> list[str]:
        return [*self._clock.findings(), *self._misuse.findings(), *dict.fromkeys(self.log.misuse)]

    def warnings(self) -> list[str]:
        pictures = self._pictures.warnings if self._pictures else []
        found = [*self.log.warnings, *self._misuse.doubts(), *pictures]
        if delay := self._parts.design.delay:
            found.append(
                f"{delay}: a delay or a wait among statements needs Verilator's timing, which is "
                "slower; a clock from --design-clock is faster"
            )
        if 0 < self._frames_shown < self._frames:
            found.append(
                f"the design gave a picture in only {self._frames_shown} of {self._frames} frames"
            )
        return [*found, *filter(None, [self._other_format])]

    def ports(self) -> dict[str, NDArray[np.unsignedinteger]]:
        """Each of the design's ports, at the edges of the last frame."""
        names = self._parts.design.ports if self._records else ()
        return {name: np.concatenate([each[name] for each in self._records]) for name in names}

    def _deliver(self, frames: Iterable[DesignFrame]) -> None:
        for frame in frames:
            before = self.last_frame.source_frame if self.last_frame else 0
            self._frames_shown += frame.source_frame != before
            self.last_frame = frame
            self._on_frame(frame)

    def place(self, clock: int) -> str:
        """The frame and the line of one of the source's clocks, in words."""
        if self.counted and clock >= self.counted.start:
            return place(self._board.raster, clock - self.counted.start)
        return f"lead-in {place(self._board.raster, clock)}"

    def _check_format(self, inputs: np.void) -> None:
        """Our receiver, and one for watched ports, take the board's word for the format."""
        board, watch = self._board, self._parts.watch
        for pin in board.converter.description.names(Role.FORMAT):
            if inputs[pin] != board.wiring.straps[pin] and not (watch and watch.kind != "format"):
                self._other_format = (
                    f"the design sets {pin} to {inputs[pin]}, but the board's format, "
                    f"{board.format.name}, has {board.wiring.straps[pin]}; "
                    "name the design's with --format"
                )
