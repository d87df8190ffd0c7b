"""Runs a user's cocotb bench, with no makefile and no simulator to install."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.errors import InputError, choose
from backporch_common.output import FilePath
from backporch_synth import Design

from .._regress._cocotb import RESULTS_FILE, launch, read_verdicts
from .._regress._simulators import SIMULATORS, Top

_SKIPPED = "Test was skipped"  # cocotb's words.


def run_bench(
    bench: FilePath,
    sources: Iterable[FilePath | Design],
    top: str,
    *,
    simulator: str = "verilator",
    seed: int = 1,
    waves: bool = False,
) -> list[str]:
    """Run the cocotb tests in the Python file `bench` on the module `top`, and print their log.

    `sources` are Verilog files and exported designs; the build is cached. The bench runs in the
    current folder, where `waves` writes dump.vcd. Returns the names of the tests that ran, or
    raises `AssertionError` if any fails.
    """
    builder = choose("simulator", simulator, SIMULATORS)
    script = Path(bench).absolute()
    if script.suffix != ".py" or not script.is_file() or {*script.stem} & {*"., "}:
        raise InputError(f"{bench} is not a Python file that can be imported, such as bench.py")
    sources = [sources] if isinstance(sources, str | os.PathLike | Design) else sources
    simulation = builder().build(Top(top, tuple(map(_text, sources))), waves=waves)

    with TemporaryDirectory() as scratch:
        path = [script.parent, *(Path(entry).absolute() for entry in sys.path)]
        environment = {
            "PYTHONPATH": os.pathsep.join(map(str, path)),
            "PYTHONDONTWRITEBYTECODE": "1",  # The bench's folder stays as it is.
            "GPI_LOG_LEVEL": "ERROR",
            "COCOTB_RESULTS_FILE": str(Path(scratch, RESULTS_FILE)),
            "COCOTB_TEST_FILTER": os.environ.get("COCOTB_TEST_FILTER", ""),
        }
        print(launch(simulation, [script.stem], [], Path.cwd(), seed, environment), end="")
        verdicts = [each for each in read_verdicts(Path(scratch)) if each.failure != _SKIPPED]
    if not verdicts:
        raise AssertionError(f"no test of {script.name} ran to its end; the log above says why")
    if failures := [f"{each.test}: {each.failure}" for each in verdicts if each.failure]:
        raise AssertionError("\n".join(failures))
    return [verdict.test for verdict in verdicts]


def _text(source: FilePath | Design) -> str:
    if isinstance(source, Design):
        return source.verilog + source.pads_verilog
    # The build works on copies; the directive keeps the file's name in the compiler's messages.
    name = Path(source).name.replace('"', "")
    return f'`line 1 "{name}" 0\n{Path(source).read_text("utf-8", "replace")}'
