"""Runs cocotb modules on a built simulation and reads what became of each test."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from xml.etree import ElementTree

from cocotb_tools.config import pygpi_entry_point
from find_libpython import find_libpython

from backporch_common.errors import ToolError
from backporch_common.output import replacing, write_files
from backporch_common.processes import run_process, running_process

from ._simulators import WAVES_FILE, Simulation

RESULTS_FILE = "results.xml"
LOG_FILE = "simulator.log"
_LOG_LINES = 20
# Our own benches give every assertion a message, so pytest need not rewrite them.
_OUR_MODULES = "backporch_sim."
# Left in the caller's environment, these would change which tests run, or how.
_FOREIGN_SETTINGS = ("COCOTB_", "GPI_", "PYGPI_", "PYTEST_")


@dataclass(frozen=True)
class Verdict:
    """One cocotb test, named `module.test`. `failure` is None if it passed."""

    test: str
    seconds: float
    failure: str | None


class FileExchange(NamedTuple):
    """The files that go into a run's scratch folder, and what is taken out of it afterwards."""

    #: The contents of the files to put there first, by name.
    inputs: Mapping[str, str | bytes] = {}
    #: The VCD file to write, for a simulation that was built with waves.
    waves: Path | None = None
    #: Called with the folder before it is cleared. The log is then in its `LOG_FILE`.
    afterwards: Callable[[Path], object] | None = None


def list_tests(modules: Iterable[str]) -> list[str]:
    """The tests that cocotb will find in `modules`, named `module.test`."""
    return [test.fullname for test in tests_in(modules)]


def tests_in(modules: Iterable[str]) -> Iterator[Any]:
    """cocotb's object for each test of `modules`, with one for each set of parameters."""
    from cocotb.regression import TestGenerator  # Slow to import, and most programs need none.

    for module in modules:
        for member in vars(import_module(module)).values():
            if isinstance(member, TestGenerator):
                yield from member.generate_tests()


def run_cocotb(
    simulation: Simulation,
    modules: Sequence[str],
    *,
    tests: Sequence[str] | None = None,
    seed: int = 1,
    environment: Mapping[str, str] | None = None,
    files: FileExchange | None = None,
) -> list[Verdict]:
    """Run the named `tests`, or all, in a scratch folder. A crash fails every one of them."""
    chosen = list_tests(modules) if tests is None else tests
    files = files or FileExchange()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_files({folder / name: content for name, content in files.inputs.items()})
        log = launch(simulation, modules, chosen, folder, seed, environment or {})
        verdicts = {verdict.test: verdict for verdict in read_verdicts(folder)}
        if files.afterwards:
            (folder / LOG_FILE).write_text(log, encoding="utf-8")
            files.afterwards(folder)
        if files.waves and (folder / WAVES_FILE).exists():
            with (folder / WAVES_FILE).open("rb") as dump, replacing(files.waves) as stream:
                shutil.copyfileobj(dump, stream)
    crash = "\n".join(["the simulator gave no result:", *log.splitlines()[-_LOG_LINES:]])
    return [verdicts.get(test, Verdict(test, 0.0, crash)) for test in chosen]


def launch(
    simulation: Simulation,
    modules: Sequence[str],
    tests: Sequence[str],
    folder: Path,
    seed: int,
    environment: Mapping[str, str],
) -> str:
    """Run the simulator in `folder`, where cocotb leaves its results, and return the log."""
    variables = {**_variables(simulation, modules, tests, seed), **environment}
    return run_process(simulation.command, folder=folder, environment=variables).stdout


def launch_aloud(
    simulation: Simulation, module: str, seed: int, environment: Mapping[str, str]
) -> None:
    """Run the simulator in the current folder, and print each line of its log as it comes."""
    variables = {**_variables(simulation, [module], [], seed), **environment}
    with running_process(simulation.command, folder=Path.cwd(), environment=variables) as process:
        assert process.stdout is not None
        for line in process.stdout:
            print(line, end="", flush=True)
        process.wait()


def _variables(
    simulation: Simulation, modules: Sequence[str], tests: Sequence[str], seed: int
) -> dict[str, str]:
    """The simulator's environment, which tells cocotb what to run."""
    libpython = find_libpython()
    if libpython is None:
        raise ToolError("cocotb needs Python's shared library: install libpython3 or python3-dev")
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(_FOREIGN_SETTINGS)
    }
    settings = {
        "GPI_USERS": f"{libpython};{pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "COCOTB_TOPLEVEL": simulation.top,
        "COCOTB_TEST_MODULES": ",".join(modules),
        "COCOTB_TEST_FILTER": f"^({'|'.join(map(re.escape, tests))})$",
        "COCOTB_RANDOM_SEED": str(seed),
        "COCOTB_RESULTS_FILE": RESULTS_FILE,
        # These three shorten the simulator's start.
        "COCOTB_REWRITE_ASSERTION_FILES": " ".join(
            f"{module.split('.')[-1]}.py"
            for module in modules
            if not module.startswith(_OUR_MODULES)
        ),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    return {**inherited, **settings, **simulation.environment}


def read_verdicts(folder: Path) -> list[Verdict]:
    """The results that cocotb left in `folder`, in the order of running; none after a crash."""
    try:
        cases = ElementTree.parse(folder / RESULTS_FILE).iter("testcase")
    except (FileNotFoundError, ElementTree.ParseError):
        return []
    return [
        Verdict(
            f"{case.get('classname')}.{case.get('name')}",
            float(case.get("time", 0)),
            _failure(case),
        )
        for case in cases
    ]


def _failure(case: ElementTree.Element) -> str | None:
    for report in case:
        if report.tag in ("failure", "error", "skipped"):
            # A failed check explains itself; anything else needs its traceback.
            message = report.get("message") if report.get("type") == "AssertionError" else None
            return (message or report.text or report.get("message") or report.tag).strip()
    return None
