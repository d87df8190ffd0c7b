"""Tests that hold for every emulator: its power-up and its raster."""

import math
from typing import Any

import cocotb
import numpy as np

from .emulator_bench import EmulatorBench
from .recording import Stream, expect_pin
from .stimulus import delayed
from .ths7327_paths import syncs_pass

_POWER_UP_LINES = 30
# How far a count of random events may be from its mean, in standard deviations.
_DEVIATIONS = 4.5


@cocotb.test(stage=-1)
async def power_up(dut: Any) -> None:
    """No output is ever X with `rst` tied low, and a reset brings the same clocks back."""
    bench = EmulatorBench(dut)
    clocks = _POWER_UP_LINES * bench.raster.line_clocks
    inputs = bench.steady_inputs(clocks)
    first = await bench.play(inputs, clocks, reset=False)
    await bench.play({**inputs, "rst": 1}, clocks, reset=False)
    again = await bench.play(inputs, clocks, reset=False)
    for name, words in first.items():
        expect_pin(again, name, 0, words, "as after power-up")


@cocotb.test
async def timing_lines(dut: Any) -> None:
    """Each timing line is that of the Python camera on every clock, but for the sync's faults."""
    from ..._emulator._camera import black_frame, droppable, timing_lines

    bench = EmulatorBench(dut)
    actual = await bench.timing()
    faults = bench.board.faults
    raster = bench.raster
    clocks = len(actual["sync"])
    is_alive = syncs_pass(bench, clocks)
    may_drop = np.zeros(raster.frame_clocks, np.bool_)
    if faults.dropped_syncs:
        for span in droppable(raster):
            may_drop[np.arange(span.start, span.stop)] = True

    for line, frame in timing_lines(black_frame(raster)).items():
        late = bench.late_clocks + (0 if line == "porch" else bench.emulator.plan.timing_delay)
        expected = delayed(np.resize(frame, clocks) & is_alive, late)
        missing = expected & ~actual[line]
        extra = actual[line] & ~expected
        may_be_missing = delayed(np.resize(may_drop, clocks), late)
        if line == "hsync":
            dropped = _pulses(missing, clocks=raster.sync_clocks // 2)
            trials = _pulses(may_be_missing & expected)
            _expect_count("dropped syncs", dropped, trials, faults.dropped_syncs)
        if line in ("hsync", "sync", "porch"):
            expected &= ~(missing & may_be_missing)
        carries_spikes = line == "sync" or (line == "hsync" and raster.sync == "separate")
        if faults.sync_spikes and carries_spikes:
            # A spike that falls within a sync pulse cannot be seen.
            seen = faults.sync_spikes * float((~expected & is_alive & 1).mean())
            _expect_count(f"spikes on {line}", _pulses(extra), raster.standard.lines + 1, seen)
            expected |= extra
        expect_pin(actual, line, 0, expected, "the Python camera's line")


def _pulses(line: Stream, clocks: int = 1) -> int:
    """The number of pulses that last for `clocks` or more."""
    starts, stops = np.flatnonzero(np.diff(line, prepend=0, append=0)).reshape(-1, 2).T
    return int((stops - starts >= clocks).sum())


def _expect_count(what: str, count: int, trials: int, chance: float) -> None:
    """Fail unless `count` is a likely number of events in `trials`, each with that `chance`."""
    mean = trials * chance
    allowed = _DEVIATIONS * math.sqrt(mean * (1 - chance)) + (1 if chance else 0)
    assert abs(count - mean) <= allowed, (
        f"{count} {what} in {trials} lines, where {mean:.0f} are due"
    )
