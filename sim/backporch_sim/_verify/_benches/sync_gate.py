"""The TLC5733A's noise gates and clamp timing (Table 3), one clock either side of each limit."""

from typing import Any

import cocotb

from .checker import ConverterBench
from .sync_signal import (
    NARROWEST_SYNC,
    SLACK_CLOCKS,
    STANDARDS,
    Span,
    expect_clamps,
    expect_clamps_near,
    line_timing,
    porch,
)

_START = 10


class _Lines:
    """A first sync that sets the counter, a second line under test, and a third with no sync."""

    def __init__(self, dut: Any, standard: str) -> None:
        self.bench = ConverterBench(dut)
        parameters = self.bench.target.parameters
        self.standard = line_timing(standard, parameters)
        self.first = (_START, self.standard.sync)
        self.late_clocks = parameters["late_clocks"]
        self.width = self.standard.clamp_width
        #: How far each limit is tried from where we count it.
        self.steps = (-2, 2) if self.bench.datasheet_only else (-1, 0, 1)

    def at(self, offset: int, width: int | None = None) -> Span:
        """A pulse that falls `offset` clocks after the first sync."""
        return _START + offset, width or self.standard.sync

    async def expect(self, spans: list[Span], valid: Span | None, rule: str) -> None:
        """Play `spans` after the first sync, and check that the core takes only `valid` for a sync.

        The third line's clamp pulse shows where the counter's zero went.
        """
        line = self.standard.line
        fallback = self.standard.fallback
        zero = valid[0] if valid else _START + line
        rises = [porch(self.first), porch(valid) if valid else zero + fallback]
        rises.append(zero + line + fallback)
        clocks = rises[-1] + self.width + 2 * SLACK_CLOCKS
        pins = await self.bench.play(self.standard.inputs(clocks, [self.first, *spans]))
        if self.bench.datasheet_only:
            # Table 3 and the text disagree on PAL's width. Nor is the first line described.
            widths = (self.width, STANDARDS["ntsc"].clamp_width)
            expect_clamps_near(pins, rises[1:], widths, rule, since=line // 2)
        else:
            expect_clamps(pins, rises, self.width, rule)


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def gate_1_opens(dut: Any, standard: str) -> None:
    lines = _Lines(dut, standard)
    for step in lines.steps:
        sync = lines.at(lines.standard.gate_opens + step)
        await lines.expect([sync], sync if step >= 0 else None, f"interval A {step:+}")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def gate_1_closes(dut: Any, standard: str) -> None:
    lines = _Lines(dut, standard)
    for step in lines.steps:
        sync = lines.at(lines.standard.line + lines.late_clocks + step)
        await lines.expect([sync], sync if step <= 0 else None, f"interval B {step:+}")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def gate_2(dut: Any, standard: str) -> None:
    lines = _Lines(dut, standard)
    for step in lines.steps:
        sync = lines.at(lines.standard.line - 9, NARROWEST_SYNC + step)
        await lines.expect([sync], sync if step >= 0 else None, f"interval C {step:+}")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def clamp_follows_the_rising_edge(dut: Any, standard: str) -> None:
    """Intervals D and F, after a line sync and after a broad pulse."""
    lines = _Lines(dut, standard)
    widths = [lines.standard.sync]
    if not lines.bench.datasheet_only:
        widths.append(lines.standard.broad)
    for width in widths:
        sync = lines.at(lines.standard.line, width)
        await lines.expect([sync], sync, "intervals D and F")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def missing_sync(dut: Any, standard: str) -> None:
    """Intervals E and F, and the line's length."""
    await _Lines(dut, standard).expect([], None, "interval E")


@cocotb.test
@cocotb.parametrize(standard=list(STANDARDS))
async def spikes(dut: Any, standard: str) -> None:
    """A spike neither moves the counter nor hides the real edge behind it."""
    lines = _Lines(dut, standard)
    line = lines.standard.line
    noise = [lines.at(100, 2), lines.at(line // 2), lines.at(lines.standard.gate_opens + 5, 3)]
    await lines.expect(noise, None, "spikes alone")
    if lines.bench.datasheet_only:
        return
    sync = lines.at(line - 3)
    await lines.expect([*noise, lines.at(line - 5, 1), sync], sync, "spikes before a sync")
    broken = [lines.at(line - 3, 30), lines.at(line + 29, lines.standard.sync - 32)]
    await lines.expect(broken, sync, "a spike inside the sync tip")


@cocotb.test
async def sync_as_a_spike_reaches_gate_2(dut: Any) -> None:
    """An edge that falls just as gate 2 judges the spike before it is judged on its own.

    Only PAL's gate 1 is wide enough for that to happen.
    """
    lines = _Lines(dut, "pal")
    spike = lines.at(lines.standard.gate_opens, 2)
    for step in lines.steps:
        offset = lines.standard.gate_opens + NARROWEST_SYNC - 1 + step
        await lines.expect([spike, lines.at(offset)], lines.at(offset), f"interval C {step:+}")
        await lines.expect([spike, lines.at(offset, 2)], None, f"two spikes, interval C {step:+}")
