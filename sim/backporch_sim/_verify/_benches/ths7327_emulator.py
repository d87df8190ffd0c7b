"""An emulated THS7327 alone, against the reference model of its core and its analog model."""

from typing import Any

import cocotb
import numpy as np

from backporch_models.ths7327 import MODES, Settings

from .emulator_bench import EmulatorBench, expect_lines, line_means
from .recording import expect_pin
from .stimulus import delayed
from .ths7327_paths import core_pins, output_volts, steady_clocks

# One LSB of a converter that spans the picture's 0.7 V with 219 codes is 3.2 mV.
_TOLERANCE_VOLTS = 0.005
# The gain of each path, by which its tolerance grows.
_GAINS = {"buffer": 1, "monitor": 2}
_STEP_SECONDS = 1.5e-3


async def _play(bench: EmulatorBench, steps: list[Settings], **pins: Any) -> None:
    """Play some steps, and compare the outputs with the models'.

    The chip is left alone for a first step. Each later step begins with a write of one of `steps`.
    `pins` have a level for each step, or one for all.
    """
    from backporch_rtl.emulator import COUNTS_A_VOLT

    from ..._emulator._camera import black_frame

    raster = bench.raster
    step_clocks = raster.clocks(_STEP_SECONDS)
    clocks = step_clocks * (len(steps) + 1)
    timed = [(step_clocks * (index + 1), settings) for index, settings in enumerate(steps)]
    inputs = bench.steady_inputs(clocks) | bench.bus_writing(timed, clocks)
    inputs |= {
        name: np.resize(levels, len(steps) + 1).repeat(step_clocks) for name, levels in pins.items()
    }
    inputs |= bench.emulator.plan.straps
    actual = await bench.play(inputs, clocks)
    expected = core_pins(bench, inputs, clocks)
    for name, levels in expected.items():
        expect_pin(actual, name, 0, levels, "the reference model of the core")

    is_steady = steady_clocks(bench, inputs, clocks)
    frame = black_frame(raster)
    parts = {"blanking": frame.clamp, "the picture's mean": frame.de}
    for path, modelled in zip(_GAINS, await output_volts(bench, expected, clocks), strict=True):
        # The outputs are registers, so an edge finds what the edge before it left.
        counts = np.array([delayed(actual[f"ch{number}_{path}"], 1) for number in (1, 2, 3)])
        tolerance = _GAINS[path] * (_TOLERANCE_VOLTS + bench.board.faults.noise)
        for part, line in parts.items():
            marked = (delayed(np.resize(line, clocks), bench.late_clocks) != 0) & is_steady
            emulated, wanted = (
                line_means(volts, marked, raster.line_clocks)
                for volts in (counts / COUNTS_A_VOLT, modelled)
            )
            expect_lines(f"{part} on the {path} output", emulated, wanted, tolerance, "V")


def _usual(bench: EmulatorBench, text: str = "") -> Settings:
    """The board's settings of the buffer, with the changes in `text`."""
    assert bench.buffer is not None
    return Settings.parse(text, bench.buffer.settings)


@cocotb.test
async def power_up_states(dut: Any) -> None:
    """Nothing passes before a master's write if PUC is low. The monitors do if it is high."""
    bench = EmulatorBench(dut)
    for level in (0, 1):
        await _play(bench, [_usual(bench)], puc=level)


@cocotb.test
async def input_modes(dut: Any) -> None:
    """Disable, mute, both DC modes, the AC bias and each sync-tip clamp give the model's levels."""
    bench = EmulatorBench(dut)
    steps = [_usual(bench, f"mode={mode}") for mode in MODES]
    await _play(bench, [*steps, _usual(bench, "mode=ac-stc-mid,stc_fast=on"), steps[0]])


@cocotb.test
async def multiplexer(dut: Any) -> None:
    """The registers select the input while MUX MODE is high, and otherwise MUX SELECT does."""
    bench = EmulatorBench(dut)
    steps = [_usual(bench, text) for text in ("input=A", "input=B", "ch2.input=B", "", "")]
    await _play(
        bench,
        steps,
        mux_mode=[1, 1, 1, 1, 0, 0],
        mux_sel=[0, 0, 0, 0, 1, 0],
        hsync_in=0b10,
        vsync_in=0b01,
    )
