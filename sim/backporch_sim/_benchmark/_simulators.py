"""The clocks a second of each way to simulate the core without its analog side."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from amaranth.sim import Simulator

from backporch_rtl import CORES
from backporch_synth import ToolError, export

from .._compiler import find_compiler, run_tool
from .._regress._cocotb import run_cocotb
from .._regress._setup import core_top
from .._regress._simulators import SIMULATORS
from .._verilator import find_verilator
from . import _cocotb_bench
from ._stimulus import CHIP, STRAPS, WATCHED, rows, stimulus

_AMARANTH_CLOCKS = 10_000


def in_amaranth() -> float:
    """Amaranth's simulator cannot read Verilog, so it runs the component that was exported."""
    core = CORES[CHIP]()
    inputs = [getattr(core, name) for name in stimulus(0)]
    outputs = [getattr(core, name) for name in WATCHED]

    async def bench(context: Any) -> None:
        for name, level in STRAPS.items():
            context.set(getattr(core, name), level)
        for row in rows(_AMARANTH_CLOCKS):
            for signal, value in zip(inputs, row, strict=True):
                context.set(signal, value)
            await context.tick().sample(*outputs)

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    started = time.perf_counter()
    simulator.run()
    return _AMARANTH_CLOCKS / (time.perf_counter() - started)


def in_cocotb(simulator: str) -> float:
    simulation = SIMULATORS[simulator]().build(core_top(export(CHIP)))
    with TemporaryDirectory() as scratch:
        result = Path(scratch, "result")
        environment = {_cocotb_bench.RESULT_VARIABLE: str(result)}
        [verdict] = run_cocotb(simulation, [_cocotb_bench.__name__], environment=environment)
        if verdict.failure:
            raise ToolError(f"the bench failed on {simulator}: {verdict.failure}")
        return float(result.read_text())


def in_verilator() -> float:
    """As one translation unit, so that the compiler can inline across the runtime."""
    verilator = find_verilator()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "core.v").write_text(export(CHIP).verilog)
        options = ["--cc", "-O3", "--x-assign", "fast", "--prefix", "Vtop", "--Mdir", "."]
        run_tool([*verilator.command, *options, "core.v"], folder, "", verilator.environment)
        units = [*sorted(folder.glob("Vtop*.cpp")), Path(__file__).with_name("verilator_main.cc")]
        flags = ["-std=c++17", "-O2", "-flto", *verilator.include_flags]
        source = "".join(f'#include "{unit}"\n' for unit in units)
        command = [*find_compiler(), *flags, "-xc++", "-", "-o", "main", *verilator.link_flags]
        run_tool(command, folder, source)
        return float(run_tool([str(folder / "main")], folder))
