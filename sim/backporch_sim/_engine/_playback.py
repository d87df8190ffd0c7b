"""Plays a source through a closed loop: settles the clamp, and then streams the frames."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from backporch_models.analog import CODES
from backporch_models.video import Board, PictureSource, Source, VideoSignal

from ._closed_loop import ClosedLoop, Controls, Conversion, Prepared

BLOCK_CLOCKS = 1 << 17

_MOST_SETTLING_FRAMES = 30
_SETTLED_LSB = 0.5
_STEADY_LSB = 0.1
_JUDGED_SHARE = 8  # The last eighth of a frame decides whether the clamp has settled.

_BLOCKS_AHEAD = 3

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
# A block that is ready for the loop: its start, its video and the loop's inputs.
_Ready = tuple[int, VideoSignal, Prepared]


@dataclass(frozen=True)
class Block:
    """A stretch of the loop, with the video that went in."""

    #: Clocks from the first counted frame's start to this block's.
    start: int
    signal: VideoSignal
    conversion: Conversion


class Playback:
    """Feeds the frames of `source` to the `loop` of `board`, `block_clocks` at a time."""

    def __init__(
        self, board: Board, source: Source, loop: ClosedLoop, block_clocks: int = BLOCK_CLOCKS
    ) -> None:
        self.board = board
        self.loop = loop
        self._source = source
        self._block_clocks = block_clocks

    def settle(self) -> bool:
        """Repeat the first frame until the clamp has reached its level, or moves no more.

        Returns False if it was still moving when the frames allowed for that ran out.
        """
        if not self.board.wiring.clamped or self.board.circuit.coupling == "dc":
            return True
        levels = np.array(self.board.wiring.levels)
        before = np.full(3, np.inf)
        for _ in range(_MOST_SETTLING_FRAMES):
            codes = np.hstack([porch_codes(block, self.loop) for block in self._lead_in()])
            if not codes.size:
                return True
            now = codes[:, -codes.shape[1] // _JUDGED_SHARE :].mean(axis=1)
            steady = (np.abs(now - before) < _STEADY_LSB) & (now > 0) & (now < CODES - 1)
            if (steady | (np.abs(now - levels) < _SETTLED_LSB)).all():
                return True
            before = now
        return False

    def play(self, frames: int) -> Iterator[Block]:
        """Run `frames` frames, and then the few clocks in which their last samples come out."""

        def signals() -> Iterator[VideoSignal]:
            for index in range(frames):
                for signal in self._parts(index):
                    yield signal
            # Any samples would do to push the last ones out of the chip's pipeline.
            yield signal[-self.board.converter.latency :]

        return self._run(signals(), start=0)

    def _parts(self, index: int) -> Iterator[VideoSignal]:
        """The frame `index`, cut into blocks."""
        source = self._source
        # A moving picture is drawn a block at a time, to be used while the CPU's cache holds it.
        if isinstance(source, PictureSource) and len(source) > 1:
            return source.blocks(index, max(1, self._block_clocks // source.raster.line_clocks))
        return source.frame(index).blocks(self._block_clocks)

    def _lead_in(self) -> Iterator[Block]:
        """The first frame once more, before the frames that count."""
        signal = self._source.frame(0)
        # Counted back from the next frame, so that whichever comes next starts at slot 0.
        return self._run(signal.blocks(self._block_clocks), start=-len(signal))

    def _run(self, signals: Iterable[VideoSignal], start: int) -> Generator[Block, None, None]:
        """Send `signals` through the loop. The first of them begins at the clock `start`."""
        # The loop has a thread of its own, and the source and the receiver share the caller's.
        # With a third thread, two cores would take turns to interrupt the one that sets the pace.
        with ThreadPoolExecutor(max_workers=1) as thread:
            yield from worked_ahead(thread, self._execute, self._prepared(signals, start))

    def _prepared(self, signals: Iterable[VideoSignal], position: int) -> Iterator[_Ready]:
        for signal in signals:
            controls = self._controls(signal, position)
            yield position, signal, self.loop._prepare(signal.volts, controls)
            position += len(signal)

    def _execute(self, ready: _Ready) -> Block:
        position, signal, inputs = ready
        return Block(position, signal, self.loop._execute(inputs))

    def _controls(self, signal: VideoSignal, position: int) -> Controls:
        parameters = self.loop.design.parameters
        return self.loop.circuit.controls(signal.sync, signal.clamp, position, parameters)


def porch_codes(block: Block, loop: ClosedLoop) -> NDArray[np.uint16]:
    """The codes of the samples that were taken on a back porch, with the shape (3, samples)."""
    arrivals = np.flatnonzero(block.signal.clamp) + loop.design.parameters["adc_latency"]
    inputs = block.conversion.inputs
    # Whole rows at once: the loop's thread has just written them, and each fetch is slow.
    rows = (
        inputs.view(np.uint16)
        .reshape(len(inputs), -1)
        .take(arrivals[arrivals < len(inputs)], axis=0)
    )
    names = inputs.dtype.names or ()
    return np.array([rows[:, names.index(f"code_{channel}")] for channel in "abc"])


def worked_ahead(
    thread: Executor, work: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[_Result, None, None]:
    """Yield `work` of each item, in order. `thread` does it while ours makes the next few items."""
    waiting = deque[Future[_Result]]()
    try:
        for item in items:
            waiting.append(thread.submit(work, item))
            if len(waiting) > _BLOCKS_AHEAD:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        # The last goes first, so that the thread cannot start one after a cancelled one.
        for future in reversed(waiting):
            future.cancel()
