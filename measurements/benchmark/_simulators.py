"""Each way to simulate with no analog side. A function builds one, and returns its timed run."""

import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
from amaranth.sim import Simulator
from numpy.typing import NDArray

from backporch_common.errors import ToolError
from backporch_rtl import CORES
from backporch_sim._design._compiled._build import OPTIMISATION
from backporch_sim._engine._core import CompiledCore
from backporch_sim._tools._cocotb import run_cocotb
from backporch_sim._tools._compiler import find_compiler, native_tuning, run_tool
from backporch_sim._tools._simulators import SIMULATORS, Top
from backporch_sim._tools._verilator import find_verilator
from backporch_synth import Design

from . import _cocotb_bench
from ._cocotb_bench import FOLDER_VARIABLE, INPUTS_FILE, RESULT_FILE

#: Runs once, and returns the clocks a second.
Run = Callable[[], float]
Inputs = Mapping[str, NDArray[np.uint16]]

# The slow simulators get some lines of the picture, and the fast ones all of the input, repeated.
_SOME_LINES = slice(50_000, 60_000)
_COMPILED_CLOCKS = 10_000_000


def outputs_of(design: Design) -> list[str]:
    return [port.name for port in design.ports if port.direction == "output"]


def in_amaranth(design: Design, inputs: Inputs) -> Run:
    """A run in Amaranth's simulator, which takes the component since it cannot read Verilog."""
    given = {name: values[_SOME_LINES] for name, values in inputs.items() if name != "rst"}
    moving = {name: values for name, values in given.items() if np.ptp(values)}
    table = np.column_stack([*moving.values()]).tolist()

    def run() -> float:
        core = CORES[design.chip]()
        signals = [getattr(core, name) for name in moving]
        outputs = [getattr(core, name) for name in outputs_of(design)]

        async def bench(context: Any) -> None:
            for name, values in given.items():
                context.set(getattr(core, name), int(values[0]))
            for row in table:
                for signal, value in zip(signals, row, strict=True):
                    context.set(signal, value)
                await context.tick().sample(*outputs)

        simulator = Simulator(core)
        simulator.add_clock(1e-8)
        simulator.add_testbench(bench)
        started = time.perf_counter()
        simulator.run()
        return len(table) / (time.perf_counter() - started)

    return run


def core_in_cocotb(simulator: str, design: Design, inputs: Inputs, scratch: Path) -> Run:
    given: dict[str, Any] = {name: values[_SOME_LINES] for name, values in inputs.items()}
    np.savez(scratch / INPUTS_FILE, outputs=outputs_of(design), **given)
    return in_cocotb(simulator, Top(design.name, (design.verilog,)), "core_alone", scratch)


def in_cocotb(simulator: str, top: Top, test: str, scratch: Path) -> Run:
    simulation = SIMULATORS[simulator]().build(top)
    module = _cocotb_bench.__name__

    def run() -> float:
        environment = {FOLDER_VARIABLE: str(scratch)}
        [verdict] = run_cocotb(
            simulation, [module], tests=[f"{module}.{test}"], environment=environment
        )
        if verdict.failure:
            raise ToolError(f"the bench failed on {simulator}: {verdict.failure}")
        return float((scratch / RESULT_FILE).read_text())

    return run


def in_cxxrtl(core: CompiledCore, inputs: Inputs) -> Run:
    stimulus = core._stimulus(inputs, None)
    pins = core.run(inputs)
    passes = _COMPILED_CLOCKS // len(stimulus)

    def run() -> float:
        started = time.perf_counter()
        for _ in range(passes):
            core._fill(stimulus, pins)
        return passes * len(stimulus) / (time.perf_counter() - started)

    return run


def in_verilator(
    verilog: str,
    inputs: Inputs,
    outputs: Sequence[str],
    scratch: Path,
    *,
    profiled: bool,
    levels: Sequence[int] = (0, 1),
) -> Run:
    """A run in a bare Verilator loop.

    It is one translation unit with LTO, so that the compiler can inline across the runtime.
    A design with several clocks has them as the bits of `clk`, which takes `levels` in turn.
    """
    verilator = find_verilator()
    folder = Path(mkdtemp(dir=scratch))
    (folder / "top.v").write_text(verilog)
    table = np.column_stack([*inputs.values()])
    table.tofile(folder / "inputs")
    options = ["--cc", "-O3", "--x-assign", "fast", "--prefix", "Vtop", "--Mdir", ".", "-Wno-lint"]
    run_tool(
        [*verilator.command, *options, "-Wno-fatal", "top.v"], folder, "", verilator.environment
    )
    units = ["verilated.cpp", "verilated_threads.cpp", *sorted(folder.glob("Vtop*.cpp"))]
    source = [
        f"#define LEVELS {', '.join(map(str, levels))}",
        f"#define INPUTS(X) {' '.join(f'X({name})' for name in inputs)}",
        f"#define OUTPUTS(X) {' '.join(f'X({name})' for name in outputs)}",
        *(f'#include "{unit}"' for unit in [*units, Path(__file__).with_name("verilator_main.cc")]),
    ]
    (folder / "main.cc").write_text("\n".join([*source, ""]))

    def compile_main(*more: str) -> None:
        flags = ["-std=c++17", *OPTIMISATION, "-flto", *more, *verilator.include_flags]
        run_tool([*find_compiler(), *flags, "main.cc", "-o", "main", *verilator.link_flags], folder)

    def run(passes: int = max(1, 2 * _COMPILED_CLOCKS // len(levels) // len(table))) -> float:
        return float(run_tool([str(folder / "main"), "inputs", str(passes)], folder))

    if profiled:
        tuning, _ = native_tuning(find_compiler())
        compile_main("-fprofile-generate", *tuning)
        run(1)
        compile_main("-fprofile-use", *tuning)
    else:
        compile_main()
    return run
