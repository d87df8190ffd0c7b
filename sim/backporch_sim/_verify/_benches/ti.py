"""What the TLC5733A and the TLV5734 share: three formats, INIT and the clamp comparator."""

from itertools import product
from typing import Any

import cocotb
import numpy as np

from .checker import ConverterBench
from .format_table import COLUMNS, FRAMES, FormatTable, samples_from
from .recording import ALL_BITS, Expectation, Stream, expect_all, expect_pin
from .stimulus import CODES, PORTS, delayed, pulses, random_codes, settled

# The tables' CLK 6 is the edge at which a receiver takes sample 0.
LATENCY = 5
_CLAMP_DELAY = 2
# The datasheets give the clamp no delay. Another core may take up to this many clocks.
_ANY_DELAY = 12

# By MODE1:MODE0. TLC5733A Tables 6 to 8; TLV5734 Tables 5 to 7 have the same cells.
TABLES = {
    0b00: FormatTable(
        "format 1, 4:1:1",
        """
        A     a0    a1    a2    a3    a4    a5    a6    a7
        B8    b0.8  b0.6  b0.4  b0.2  b4.8  b4.6  b4.4  b4.2
        B7    b0.7  b0.5  b0.3  b0.1  b4.7  b4.5  b4.3  b4.1
        B6    c0.8  c0.6  c0.4  c0.2  c4.8  c4.6  c4.4  c4.2
        B5    c0.7  c0.5  c0.3  c0.1  c4.7  c4.5  c4.3  c4.1
        B4-1  Z     Z     Z     Z     Z     Z     Z     Z
        C8    H     L     L     L     H     L     L     L
        C7    L     L     L     H     L     L     L     H
        C6-1  Z     Z     Z     Z     Z     Z     Z     Z
        """,
        lsb=1,
    ),
    0b01: FormatTable(
        "format 2, 4:4:4",
        """
        A     a0  a1  a2  a3  a4  a5  a6  a7
        B     b0  b1  b2  b3  b4  b5  b6  b7
        C     c0  c1  c2  c3  c4  c5  c6  c7
        """,
    ),
    0b10: FormatTable(
        "format 3, 4:2:2",
        """
        A     a0  a1  a2  a3  a4  a5  a6  a7
        B     b0  c0  b2  c2  b4  c4  b6  c6
        C8    H   L   H   L   H   L   H   L
        C7    L   H   L   H   L   H   L   H
        C6-1  Z   Z   Z   Z   Z   Z   Z   Z
        """,
        lsb=1,
    ),
}
_CLOCKS = COLUMNS * (FRAMES + 3)


@cocotb.test
@cocotb.parametrize(mode=list(TABLES))
async def format_table(dut: Any, mode: int) -> None:
    """Every cell, with INIT rising at every phase, for one clock or for good."""
    bench = ConverterBench(dut)
    for rise in range(1, 1 + COLUMNS):
        for width in (1, _CLOCKS):
            codes = random_codes(bench.rng, _CLOCKS)
            init = pulses(_CLOCKS, [(rise, width)])
            pins = await bench.play({**codes, "mode": mode, "init": init})
            TABLES[mode].check(pins, rise + LATENCY, samples_from(codes, rise))


@cocotb.test
async def pipeline_keeps_its_format(dut: Any) -> None:
    """Samples taken before a change of INIT and MODE leave in their old phase and format."""
    bench = ConverterBench(dut)
    change = COLUMNS * FRAMES
    for before, after in ((0b00, 0b10), (0b10, 0b01), (0b01, 0b00)):
        for slip in range(4):
            clocks = change + _CLOCKS
            codes = random_codes(bench.rng, clocks)
            mode = np.where(np.arange(clocks) < change + slip, before, after)
            init = pulses(clocks, [(change + slip, 1)])
            pins = await bench.play({**codes, "mode": mode, "init": init})
            TABLES[before].check(pins, LATENCY, samples_from(codes, 0))
            TABLES[after].check(pins, change + slip + LATENCY, samples_from(codes, change + slip))


@cocotb.test
async def unused_mode_floats(dut: Any) -> None:
    bench = ConverterBench(dut)
    pins = await bench.play({**random_codes(bench.rng, 32 + LATENCY), "mode": 0b11})
    for port in PORTS:
        expect_pin(pins, f"{port}_oe", LATENCY, np.zeros(32), "mode 3 is not used")


@cocotb.test
async def external_clamp(dut: Any) -> None:
    """A pulse on EXTCLP becomes the window with its width unchanged; outside it CLP OUT floats."""
    bench = ConverterBench(dut)
    if bench.datasheet_only:
        extclp = pulses(300, [(20, 16), (60, 32), (120, 150)])
        rule = "CLP OUT drives only during the pulse"
        steady = settled(extclp, _ANY_DELAY)
        for mode, oe_n in product(TABLES, (0b000, 0b111)):
            pins = await bench.play({"extclp": extclp, "mode": mode, "oe_n": oe_n})
            expect_pin(pins, "clp_oe", 0, 0b111 * extclp, rule, checked=steady)
        return
    extclp = pulses(300, [(3, 1), (5, 2), (10, 16), (30, 32), (70, 200)])
    pins = await bench.play({"extclp": extclp})
    window = delayed(extclp, _CLAMP_DELAY)
    expect_pin(pins, "clamp", 0, window, "external clamp pulse")
    expect_pin(pins, "clp_oe", 0, 0b111 * window, "CLP OUT drives only in the window")


async def check_comparator(bench: ConverterBench, levels: tuple[int, ...], **inputs: int) -> None:
    """Check that CLP OUT charges below a channel's level, floats on it and discharges above it.

    Every code is tried. Another core's clamp may have any delay, so with `datasheet_only` each code
    is held, and only its last clocks are checked.
    """
    hold = _ANY_DELAY + 4 if bench.datasheet_only else 1
    codes = {name: bench.rng.permutation(256).repeat(hold) for name in CODES}
    padded = {name: np.pad(stream, (0, LATENCY)) for name, stream in codes.items()}
    first = LATENCY
    steady: Stream | int = ALL_BITS
    if bench.datasheet_only:
        # No random run covers the other formats then.
        modes = np.resize(list(TABLES), 256).repeat(hold)
        padded["mode"] = np.pad(modes, (0, LATENCY))
        first = 0
        steady = settled(codes["code_a"], _ANY_DELAY)
        # A design with more latency gets each next code a clock sooner.
        steady &= np.roll(steady, -1)
    pins = await bench.play({**padded, "extclp": 1, **inputs})

    errors = np.column_stack(list(codes.values())) - levels
    bits = 1 << np.arange(len(CODES))
    expected = {"clp_oe": (errors != 0) @ bits, "clp_out": (errors < 0) @ bits}
    checked = {"clp_oe": steady, "clp_out": steady & expected["clp_oe"]}
    expect_all(pins, Expectation(expected, checked, first, f"the clamp levels are {levels}"))
