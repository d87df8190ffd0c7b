"""How the TLC5733A's line counter locks, holds on and locks again."""

from typing import Any

import cocotb
import numpy as np
from numpy.random import Generator

from .checker import ConverterBench
from .stimulus import pulses, random_codes
from .sync_signal import (
    CLAMP_DELAY,
    NARROWEST_SYNC,
    STANDARDS,
    LineTiming,
    PhaseJump,
    Span,
    expect_clamps,
    line_timing,
    porch,
    window,
)

_WIDE_SYNC = 140
_MISSES_BEFORE_HUNTING = 7


def _bench_and_timing(dut: Any, standard: str) -> tuple[ConverterBench, LineTiming]:
    bench = ConverterBench(dut)
    return bench, line_timing(standard, bench.target.parameters)


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def first_edge_sets_the_counter(dut: Any, standard: str) -> None:
    """The first falling edge sets the counter, so a sync close behind a spike is outside gate 1."""
    bench, timing = _bench_and_timing(dut, standard)
    for spans in ([(10, 1)], [(10, 1), (12, 20)], [(10, 1), (100, timing.sync)]):
        pins = await bench.play(timing.inputs(timing.line + 200, spans))
        rises = [10 + timing.fallback, *_fallbacks(timing, 10, 1)]
        expect_clamps(pins, rises, timing.clamp_width, "the first falling edge")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def every_width_gives_a_pulse_a_line(dut: Any, standard: str) -> None:
    """A narrow sync leaves the pulse to the counter, and no sync is too wide."""
    bench, timing = _bench_and_timing(dut, standard)
    for width in (33, 57, 58, 128, _WIDE_SYNC):
        syncs = [(start, width) for start, _ in timing.lines(10, 3)]
        pins = await bench.play(timing.inputs(3 * timing.line, syncs))
        valid = width >= NARROWEST_SYNC
        rises = [porch(sync) if valid else sync[0] + timing.fallback for sync in syncs]
        expect_clamps(pins, rises, timing.clamp_width, f"syncs {width} clocks wide")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def counters_stop(dut: Any, standard: str) -> None:
    """The counter waits for a new sync after one clock of CLPEN low, or of the other standard."""
    bench, timing = _bench_and_timing(dut, standard)
    clocks = timing.line + 200
    sync = (10, timing.sync)
    inputs = timing.inputs(clocks, [sync, (400, 5)])
    for pin in ("clpen", "pal"):
        pins = await bench.play(inputs | {pin: inputs[pin] ^ pulses(clocks, [(402, 1)])})
        expect_clamps(pins, [porch(sync)], timing.clamp_width, f"{pin} stops the counters")


@cocotb.test
async def stop_forgets_a_pulse_on_its_way(dut: Any) -> None:
    """A single clock of CLPEN low cancels a coming pulse, at each step on the way to it."""
    bench, timing = _bench_and_timing(dut, "ntsc")
    first = (10, timing.sync)
    due = 10 + timing.line
    wide = (due, _WIDE_SYNC)
    moments = {
        "gate 2": (due + NARROWEST_SYNC - 1, [first, wide]),
        "the sync's end": (due + _WIDE_SYNC, [first, wide]),
        "a missing sync": (due + timing.fallback - CLAMP_DELAY, [first]),
    }
    clocks = porch(wide) + 10
    for moment, (clock, spans) in moments.items():
        for stop in range(clock - 2, clock + 4):
            inputs = timing.inputs(clocks, spans) | {"clpen": 1 - pulses(clocks, [(stop, 1)])}
            pins = await bench.play(inputs)
            rule = f"a stop {stop - clock:+} from {moment}"
            # For the clock of the stop itself, EXTCLP counts as an external clamp pulse.
            expect_clamps(pins, [], timing.clamp_width, rule, since=stop + 3)


@cocotb.test
async def sync_that_began_while_stopped(dut: Any) -> None:
    """What is left of a pulse when CLPEN rises is no line sync, however long it is."""
    bench, timing = _bench_and_timing(dut, "ntsc")
    for enabled in (10, 11, 20):
        for rest in (5, 40, timing.sync, _WIDE_SYNC):
            inputs = timing.inputs(250, [(9, enabled - 9 + rest)])
            pins = await bench.play(inputs | {"clpen": pulses(250, [(enabled, 250)])})
            expect_clamps(pins, [], timing.clamp_width, "no falling edge", since=enabled + 2)


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def hunts_after_seven_misses(dut: Any, standard: str) -> None:
    """Syncs outside gate 1 are ignored for seven lines. It then opens, and waits for any sync."""
    bench, timing = _bench_and_timing(dut, standard)
    first = (10, timing.sync)
    ignored = timing.lines(400, _MISSES_BEFORE_HUNTING + 1)
    for silent_lines in (0, 2):
        missed = _fallbacks(timing, 10, _MISSES_BEFORE_HUNTING + 1 + silent_lines)
        moved = [(start, _WIDE_SYNC) for start, _ in timing.lines(missed[-1] + 300, 2)]
        # Once the counter has its new phase, gate 1 shuts again.
        late = (moved[1][0] + timing.line + 30, timing.sync)
        pins = await bench.play(timing.inputs(late[0] + 200, [first, *ignored, *moved, late]))
        rises = [porch(first), *missed, *map(porch, moved), *_fallbacks(timing, moved[1][0], 1)]
        expect_clamps(pins, rises, timing.clamp_width, "hunting")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def leaves_a_half_line(dut: Any, standard: str) -> None:
    """A counter that starts on a half-line pulse of the vertical interval finds the line syncs."""
    bench, timing = _bench_and_timing(dut, standard)
    # The other field: its interval begins in mid-line.
    _, *field = timing.raster(10, 19, vertical=1)
    pins = await bench.play(timing.inputs(field[-1][0] + 200, field))
    rises = [porch(sync) for sync in field[-2:]]
    expect_clamps(pins, rises, timing.clamp_width, "back on the porch", since=field[-2][0])


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def relock(dut: Any, standard: str) -> None:
    """A jump of random size, with the vertical interval a random way behind it."""
    bench, timing = _bench_and_timing(dut, standard)
    jump = PhaseJump(timing, int(bench.rng.integers(timing.line)), int(bench.rng.integers(18)))
    jump.check(await bench.play(jump.inputs()))


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def random_sync(dut: Any, standard: str) -> None:
    """Syncs that are early, late, short, long, broken or missing, among spikes."""
    bench, timing = _bench_and_timing(dut, standard)
    clocks = 40 * timing.line
    codes = {
        name: values.repeat(40) for name, values in random_codes(bench.rng, timing.line).items()
    }
    pins = await bench.play(codes | timing.inputs(clocks, _faulty_syncs(bench.rng, timing, 40)))
    assert window(pins).any(), "the stimulus never started the counter"


def _fallbacks(timing: LineTiming, zero: int, count: int) -> list[int]:
    """Where the clamp rises on `count` lines without a sync, after the counter's `zero`."""
    return [zero + line * timing.line + timing.fallback for line in range(1, count + 1)]


def _faulty_syncs(rng: Generator, timing: LineTiming, count: int) -> list[Span]:
    widths = [timing.sync] * 6 + [57, 58, 59, _WIDE_SYNC, timing.equalising, timing.broad, 1000]
    slips = [0] * 8 + [1, 2, -1, -timing.gate_width, -timing.gate_width // 2]
    starts = 10 + np.cumsum(timing.line + rng.choice(slips, count)) - timing.line // 2
    # Half-way through, the source jumps, so that the faults meet a hunting counter too.
    starts[count // 2 :] += rng.integers(timing.line)
    spans = []
    for start in starts.tolist():
        if rng.random() < 0.85:
            spans.append((start, int(rng.choice(widths))))
        spans += [(start + int(offset), int(rng.integers(1, 12))) for offset in _spikes(rng)]
    return spans


def _spikes(rng: Generator) -> list[int]:
    return list(rng.integers(-70, 140, size=rng.integers(3)))
