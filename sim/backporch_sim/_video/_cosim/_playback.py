"""Plays video to a design: a lead-in, the frames that count, and then a few more lines."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from backporch_models.video import VideoSignal

from ..._design._compiled._build import RECORD, TRACE
from ..._design._compiled._model import DesignConversion, DesignLoop
from ..._design._compiled._top import SOURCE_LINES
from ..._design._pulse_judge import clamp_window
from ..._engine._closed_loop import Controls, Prepared
from ..._engine._playback import BLOCK_CLOCKS, Block, Playback, worked_ahead
from .._result import Digitized
from .._run import BoardRun
from ._observer import Observer

_Blocks = Generator[Block, None, None]
#: After the last frame, the run goes on in blocks of this many lines, so that it can stop soon.
_OVERRUN_LINES = 4
#: The frames without a clamp pulse, beyond the lead-in, after which the clamp is not waited for.
_PATIENCE_FRAMES = 3
#: The bit of the board's clamp pulse. That pulse is meant for the chip, and so is never delayed.
_CLAMP_BIT = np.uint8(1 << SOURCE_LINES.index("clamp"))


class _Frame(NamedTuple):
    clocks: int
    #: Its video, block by block.
    signals: Iterator[VideoSignal]


class _NoPulseError(Exception):
    """The clamp gets no pulse, so it cannot settle.

    Leakage alone might carry the level through the right one, which would pass for settling.
    """


class DesignPlayback(Playback):
    """Runs the closed loop with a design in it, and shows each block to the `observer`.

    The design gets the source's timing lines `timing_delay` clocks late.

    A design may set up the run's stage, which is a THS7327 ahead of the converter. `followed` then
    names the outputs of that chip's core, which the stage's analog model gets after every line.
    """

    def __init__(
        self,
        run: BoardRun,
        loop: DesignLoop,
        observer: Observer,
        *,
        lead_in: int,
        timing_delay: int,
        followed: Sequence[str],
    ) -> None:
        self._timebase = run.timebase
        self._own_clock = loop.model.makes_clock
        self._thread = loop.model.thread
        if self._own_clock:
            loop.keep_time(run.timebase)
            # An edge takes its sample from one block alone, so blocks end where nothing is seen.
            whole_lines = BLOCK_CLOCKS - BLOCK_CLOCKS % run.board.raster.line_clocks
            super().__init__(run.board, run.video, loop, whole_lines)
        else:
            super().__init__(run.board, run.source, loop)
        self._observer = observer
        self._lead_in_frames = lead_in
        self._traced = run.traced
        self._stage = run.stage if followed else None
        self._followed = followed
        #: `RECORD` while the design's ports are to be recorded, and otherwise 0.
        self._flags = 0
        self._clocks = 0
        self._frames_without_pulse = 0
        #: The timing lines that the design has yet to get.
        self._delayed = np.zeros(timing_delay, np.uint8)

    def carry_out(self, whole_run: Callable[[], Digitized]) -> Digitized:
        """Call `whole_run`, which uses this playback, on the thread that suits it.

        A stage that follows the design goes line by line, and a change of thread for each line
        would slow it. Such a run stays on the design's thread throughout.
        """
        if self._stage:
            return self._thread.submit(whole_run).result()
        return whole_run()

    def settle(self) -> bool:
        for _ in range(self._lead_in_frames):
            for _ in self._lead_in():
                pass
        try:
            return super().settle()
        except _NoPulseError:
            return False

    def _lead_in(self) -> Iterator[Block]:
        self._frames_without_pulse += 1
        if self._frames_without_pulse > self._lead_in_frames + _PATIENCE_FRAMES:
            raise _NoPulseError
        clocks, signals = self._frame(0, counted=False)
        window = clamp_window(self.board.converter.description)
        for block in self._run(signals, -clocks):
            if block.conversion.pins[window].any():
                self._frames_without_pulse = 0
            yield block

    def play(self, frames: int) -> Iterator[Block]:
        def signals() -> Iterator[VideoSignal]:
            for index in range(frames):
                self._flags = RECORD if index == frames - 1 else 0
                yield from self._frame(index, counted=True).signals
            self._flags = 0

        start = self._clocks
        yield from self._run(signals(), 0)
        # The next frame goes on for as long as the design needs to finish its picture.
        self._block_clocks = _OVERRUN_LINES * self.board.raster.line_clocks
        position = self._clocks - start
        latency = self.board.converter.latency
        rest = self._frame(frames, counted=False).signals
        first = next(rest)
        # The last frame's last samples come out now. Later blocks go only to the observer.
        yield from self._in_step([first[:latency]], position)
        for _ in self._in_step(chain([first[latency:]], rest), position + latency):
            if self._observer.is_complete():
                break

    def _frame(self, index: int, counted: bool) -> _Frame:
        """The source's next frame, which is announced to the observer."""
        raster = self.board.raster
        if self._stage:
            clocks = raster.frame_clocks
            signals = self._stage.blocks(index, raster.line_clocks)
            signals = signals if self._own_clock else map(self._timebase.sampled, signals)
        else:
            signal = self._source.frame(index)
            clocks = len(signal)
            signals = signal.blocks(self._block_clocks)
        self._observer.expect_frame(self._clocks, clocks, counted)
        return _Frame(clocks, signals)

    def _run(self, signals: Iterable[VideoSignal], start: int) -> _Blocks:
        if self._stage:
            return self._in_step(signals, start)
        prepared = self._prepared(signals, start)
        return self._observed(worked_ahead(self._thread, self._execute, prepared))

    def _in_step(self, signals: Iterable[VideoSignal], start: int) -> _Blocks:
        """Run one block at a time, so that nothing runs ahead of what it depends on."""
        prepared = self._prepared(signals, start)
        return self._observed(self._execute_at_once(ready) for ready in prepared)

    def _execute_at_once(self, ready: tuple[int, VideoSignal, Prepared]) -> Block:
        if self._stage:  # This is the design's thread already.
            return self._execute(ready)
        return self._thread.submit(self._execute, ready).result()

    def _observed(self, blocks: _Blocks) -> _Blocks:
        # Closing drops the blocks that the design's thread has not begun.
        with closing(blocks):
            for played in blocks:
                block = _by_edges(played)
                self._observer.take(played.signal, block)
                if not len(block.signal):
                    continue
                if self._stage:
                    pins = block.conversion.pins[-1]
                    self._stage.follow(
                        {name: int(pins[f"buffer_{name}"]) for name in self._followed}
                    )
                yield block

    def _prepared(
        self, signals: Iterable[VideoSignal], position: int
    ) -> Iterator[tuple[int, VideoSignal, Prepared]]:
        for start, signal, prepared in super()._prepared(signals, position):
            times = self._timebase.times(len(signal)) if self._own_clock else None
            yield start, signal, prepared._replace(times=times)

    def _controls(self, signal: VideoSignal, position: int) -> Controls:
        """The chip's inputs, and a word for each clock with the timing lines and the flags."""
        self._clocks += len(signal)
        packed = np.zeros(len(signal), np.uint8)
        for name in reversed(SOURCE_LINES):
            packed += packed  # NumPy adds bytes faster than it shifts them.
            packed += getattr(signal, name).view(np.uint8)
        if len(self._delayed):
            queue = np.concatenate([self._delayed, packed])
            late = queue[: len(packed)]
            self._delayed = queue[len(packed) :]
            packed = (late & ~_CLAMP_BIT) | (packed & _CLAMP_BIT)
        lines = packed + np.uint16(self._flags)
        lines[max(self._traced.start - position, 0) : max(self._traced.stop - position, 0)] |= TRACE
        return {**super()._controls(signal, position), "lines": lines}


def _by_edges(block: Block) -> Block:
    """A block with its video sampled at the chip's edges, for a design that makes the clock."""
    assert isinstance(block.conversion, DesignConversion)
    signal = block.signal
    ticks = block.conversion.ticks
    if ticks is None or (len(ticks) == len(signal) and (ticks[1:] > ticks[:-1]).all()):
        return block
    volts = signal.volts.take(ticks * (signal.volts.shape[1] // len(signal)), axis=1)
    lines = {name: line.take(ticks) for name, line in signal.lines.items()}
    return replace(block, signal=VideoSignal(volts, **lines))
