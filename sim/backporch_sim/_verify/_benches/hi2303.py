"""The HI2303's regression: eight modes, SY, and the digital clamp."""

from itertools import product
from typing import Any

import cocotb
import numpy as np

from .._regress._setup import Setup
from .checker import ConverterBench
from .converter import check_enables_without_a_clock, converter_setups
from .format_table import COLUMNS, FRAMES, samples_from
from .hi2303_tables import REFERENCE_LEVELS, TABLES
from .recording import expect_pin
from .stimulus import CHANNELS, CODES, delayed, pulses, random_codes

SETUPS = (
    *converter_setups(
        tests=("hi2303",),
        pads=("hi2303.format_table",),
        variant=Setup("variant", ("hi2303",), {"adc_latency": 5}),
    ),
    Setup(
        "sy-keeps-mode",
        ("converter.random_run", "hi2303.sy_latches_the_mode", "hi2303.short_sy_pulse"),
        {"sy_keeps_mode": True},
    ),
)

_LATENCY = 5
_CLOCKS = COLUMNS * (FRAMES + 3)
_WINDOW_DELAY = 2
_DAC_DELAY = 6
_DAC_MIDDLE = 2048
_DAC_TOP = 4095
# The DAC moves one step for this sum of errors, in codes.
_ERROR_PER_STEP = 8


@cocotb.test
@cocotb.parametrize(mode=range(len(TABLES)))
async def format_table(dut: Any, mode: int) -> None:
    """Every cell and TGR, with SY low for one clock at every phase."""
    bench = ConverterBench(dut)
    for rise in range(2, 2 + COLUMNS):
        codes = random_codes(bench.rng, _CLOCKS)
        pins = await bench.play({**codes, "ctl": mode, "sy": 1 - pulses(_CLOCKS, [(rise - 1, 1)])})
        TABLES[mode].check(pins, rise + _LATENCY, samples_from(codes, rise))


@cocotb.test
async def sy_latches_the_mode(dut: Any) -> None:
    """CTL counts only at the edge that sees SY rise. Until then the mode is 0."""
    bench = ConverterBench(dut)
    rise = COLUMNS * FRAMES
    clocks = rise + _CLOCKS
    for mode, table in enumerate(TABLES):
        codes = random_codes(bench.rng, clocks)
        ctl = bench.rng.integers(len(TABLES), size=clocks)
        ctl[rise] = mode
        pins = await bench.play({**codes, "ctl": ctl, "sy": pulses(clocks, [(rise, clocks)])})
        if not bench.datasheet_only:
            TABLES[0].check(pins, _LATENCY, samples_from(codes, 0))
        table.check(pins, rise + _LATENCY, samples_from(codes, rise))


@cocotb.test
async def enables_need_no_clock(dut: Any) -> None:
    await check_enables_without_a_clock(ConverterBench(dut))


@cocotb.test
async def short_sy_pulse(dut: Any) -> None:
    """A pulse of one clock on SY leaves mode 0, or with `sy_keeps_mode` the latched mode."""
    bench = ConverterBench(dut)
    rise = 3
    for mode, table in enumerate(TABLES):
        codes = random_codes(bench.rng, _CLOCKS)
        ctl = bench.rng.integers(len(TABLES), size=_CLOCKS)
        ctl[rise] = mode
        pins = await bench.play({**codes, "ctl": ctl, "sy": pulses(_CLOCKS, [(rise, 1)])})
        if bench.target.parameters["sy_keeps_mode"]:
            table.check(pins, rise + _LATENCY, samples_from(codes, rise))
        else:
            TABLES[0].check(pins, rise + 1 + _LATENCY, samples_from(codes, rise + 1))


@cocotb.test
async def reference_levels(dut: Any) -> None:
    """The DAC holds at each level of Table 4, rises one code lower, and falls one code higher."""
    bench = ConverterBench(dut)
    error = np.repeat([0, 1, 0, -1, 0], [8, 16, 8, 32, 8])
    expected = _DAC_MIDDLE + delayed(np.cumsum(error), _DAC_DELAY) // _ERROR_PER_STEP
    for setting, (level_a, level_bc) in enumerate(REFERENCE_LEVELS):
        levels = (level_a, level_bc, level_bc)
        codes = {name: level - error for name, level in zip(CODES, levels, strict=True)}
        pins = await bench.play({**codes, "ref_sel": setting, "clp": 1, "cle": 1})
        for channel in CHANNELS:
            expect_pin(pins, f"dac_{channel}", 0, expected, f"reference setting {setting}")


@cocotb.test
async def clamp_polarity_and_enable(dut: Any) -> None:
    """SEL inverts CLP, and with CLE low nothing moves. The shortest pulse is two clocks."""
    bench = ConverterBench(dut)
    clp = pulses(60, [(4, 2), (10, 30)])
    for sel, cle in product((0, 1), repeat=2):
        # Setting 5 clamps every channel to 16, so each clock in the window is one DAC step.
        codes = dict.fromkeys(CODES, 16 - _ERROR_PER_STEP)
        pins = await bench.play({**codes, "ref_sel": 5, "clp": clp, "sel": sel, "cle": cle})
        window = (clp ^ sel) & cle
        rule = f"SEL {sel}, CLE {cle}"
        expect_pin(pins, "clamp", 0, delayed(window, _WINDOW_DELAY), rule)
        for channel in CHANNELS:
            steps = delayed(np.cumsum(window), _DAC_DELAY)
            expect_pin(pins, f"dac_{channel}", 0, _DAC_MIDDLE + steps, rule)


@cocotb.test
async def clamp_saturates(dut: Any) -> None:
    """The DAC stops at either rail without wrapping, and leaves it at once when the error turns."""
    bench = ConverterBench(dut)
    dwell = 200
    # Settings 12 and 4 clamp to 254 and to 1: with the opposite code, an error of 254 either way.
    codes = dict.fromkeys(CODES, np.repeat([0, 255, 0], dwell))
    pins = await bench.play({**codes, "ref_sel": np.repeat([12, 4, 12], dwell), "clp": 1, "cle": 1})
    travel = 254 * np.arange(1, dwell + 1)
    middle = _DAC_MIDDLE * _ERROR_PER_STEP
    top = (_DAC_TOP + 1) * _ERROR_PER_STEP - 1
    sums = np.concatenate([middle + travel, top - travel, travel]).clip(0, top)
    for channel in CHANNELS:
        expected = sums[:-_DAC_DELAY] // _ERROR_PER_STEP
        expect_pin(pins, f"dac_{channel}", _DAC_DELAY, expected, "saturation")

    # The DAC hides the sum's low bits; creeping away from a rail shows exactly where it stopped.
    creep = 3 * _ERROR_PER_STEP
    steps = np.arange(1, creep + 1) // _ERROR_PER_STEP
    for setting, towards, away, expected in ((12, 0, 255, _DAC_TOP - steps), (4, 255, 0, steps)):
        codes = dict.fromkeys(CODES, np.repeat([towards, away], [dwell, creep + _DAC_DELAY]))
        pins = await bench.play({**codes, "ref_sel": setting, "clp": 1, "cle": 1})
        for channel in CHANNELS:
            expect_pin(pins, f"dac_{channel}", dwell + _DAC_DELAY, expected, "end stop")
