"""Two ordinary cocotb benches, each of which writes down its clocks a second."""

import os
import time
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

#: Names the folder that holds `INPUTS_FILE`, and that gets `RESULT_FILE`.
FOLDER_VARIABLE = "BACKPORCH_BENCHMARK"
INPUTS_FILE = "inputs.npz"
RESULT_FILE = "result"
_PERIOD_NS = 70
_LINES = range(20, 45)


def _report(clocks: int, started: float) -> None:
    rate = clocks / (time.perf_counter() - started)
    Path(os.environ[FOLDER_VARIABLE], RESULT_FILE).write_text(str(rate))


@cocotb.test
async def core_alone(dut: Any) -> None:
    """Run a core alone. Each clock writes the inputs that ever change, and reads the outputs."""
    given = dict(np.load(Path(os.environ[FOLDER_VARIABLE], INPUTS_FILE)))
    outputs = [dut[name] for name in given.pop("outputs").tolist()]
    for name, values in given.items():
        dut[name].value = int(values[0])
    moving = {name: values for name, values in given.items() if np.ptp(values)}
    inputs = [dut[name] for name in moving]
    table = np.column_stack([*moving.values()]).tolist()
    Clock(dut.clk, _PERIOD_NS, "ns").start()
    edge = FallingEdge(dut.clk)
    seen = []
    started = time.perf_counter()
    for row in table:
        for handle, value in zip(inputs, row, strict=True):
            handle.value = value
        await edge
        seen.append([int(handle.value) for handle in outputs])
    _report(len(table), started)
    assert np.ptp(seen), "the core did not run"


@cocotb.test
async def behind_a_stand_in(dut: Any) -> None:
    """The example design in the stand-in's analog loop, with a monitor on its picture."""
    from backporch_sim.standins import ConverterStandIn, PictureMonitor

    from ._design import BOARD, PINS
    from ._stimulus import moving_clip

    chip = ConverterStandIn(dut, BOARD, PINS, device="typical")
    Clock(dut.clk, _PERIOD_NS, "ns").start()
    dut.rst_n.value = 0
    await FallingEdge(dut.clk)
    dut.rst_n.value = 1
    await chip.send_frame(moving_clip()[0], range(1, 2))
    monitor = PictureMonitor(dut, {"clk": "clk", "r": "r", "g": "g", "b": "b", "de": "de_out"})
    started = time.perf_counter()
    await chip.send_frame(moving_clip()[1], _LINES)
    _report(len(_LINES) * BOARD.raster.line_clocks, started)
    assert monitor.picture().any(), "the design did not run"
