"""Where the closed loop's time goes: each stage alone, on one thread."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from backporch_models.video import Board, PictureSource, make_test_card

from .._digitize._tally import Tally
from .._loop._closed_loop import ClosedLoop
from .._loop._playback import BLOCK_CLOCKS, Block, Playback
from .._loop._training import trained_core

STAGES = ("source", "RTL", "clamp loop", "receiver")
_FRAMES = 12


def nanoseconds_a_clock(chip: str) -> dict[str, float]:
    """The clamp loop's share is the loop's time less that of the RTL alone on the same inputs."""
    board = Board(chip)
    source = PictureSource([make_test_card()], board.raster)
    loop = ClosedLoop(board.circuit)
    playback, alone = Playback(board, source, loop), trained_core(loop.design)
    playback.settle()
    tally, spent = Tally(playback, []), Counter[str]()

    @contextmanager
    def timing(stage: str) -> Iterator[None]:
        started = time.perf_counter_ns()
        yield
        spent[stage] += time.perf_counter_ns() - started

    clocks = 0
    for _ in range(_FRAMES):
        for signal in source.frame(0).blocks(BLOCK_CLOCKS):
            with timing("source"):
                controls = board.circuit.controls(signal.sync, signal.clamp, clocks)
                prepared = loop._prepare(signal.volts, controls)
            with timing("clamp loop"):
                stretch = loop._execute(prepared)
            with timing("receiver"):
                tally.take(Block(clocks, signal, stretch))
            pins = np.zeros_like(stretch.pins)
            with timing("RTL"):
                alone._fill(stretch.inputs, pins)
            clocks += len(signal)
    spent["clamp loop"] -= spent["RTL"]
    return {stage: spent[stage] / clocks for stage in STAGES}
