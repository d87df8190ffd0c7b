"""Runs a user's cocotb bench, with no makefile and no simulator to install."""

import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.errors import InputError, choose
from backporch_common.output import FilePath
from backporch_common.text import decoded_text
from backporch_synth import Design

from .._design._hdl._lists import VHDL, GivenSources
from .._design._hdl._request import Purpose, Request
from .._design._hdl._sources import read_design
from .._tools._cocotb import RESULTS_FILE, launch_aloud, read_verdicts
from .._tools._ghdl import Ghdl
from .._tools._simulators import SIMULATORS, Simulator, Top
from .._tools._verilator import include_folders
from .._tools._warnings import warn

_SKIPPED = "Test was skipped"  # cocotb's words.
_SIMULATORS: Mapping[str, type[Simulator | Ghdl]] = {**SIMULATORS, "ghdl": Ghdl}


def run_bench(  # noqa: PLR0913
    bench: FilePath,
    sources: Iterable[FilePath | Design],
    top: str,
    *,
    simulator: str | None = None,
    seed: int = 1,
    waves: bool = False,
    includes: Iterable[FilePath] = (),
    defines: Mapping[str, object] | None = None,
    parameters: Mapping[str, object] | None = None,
) -> list[str]:
    """Run the cocotb tests in the Python file `bench` on the module `top`, showing their log.

    `sources` are Verilog or SystemVerilog files and exported designs, or else VHDL files. The
    `simulator` is "verilator", "icarus" or "ghdl": by default Verilator, or GHDL for VHDL.
    Verilog may use the vendors' primitives that `cosim` has models of.
    `includes` are folders to search, `defines` are macros, and `parameters` are the top's
    parameters or generics. Each value is a number, a bool, or text in the sources' language.

    The build is cached by content, included files too. The bench runs in the current folder, where
    `waves` writes dump.vcd. Returns the names of the tests that ran. Raises `AssertionError` if
    any fails, `ToolError` if the build does, and `InputError` for bad arguments.

    `seed` is cocotb's random seed.
    """
    script = Path(bench).absolute()
    if script.suffix != ".py" or not script.is_file() or {*script.stem} & {*"., "}:
        raise InputError(f"{bench} is not a Python file that can be imported, such as bench.py")
    design = _top(top, sources, includes, defines or {}, parameters or {})
    chosen = _simulator(simulator, design)
    if not isinstance(chosen, Ghdl):
        design = _with_primitives(design, type(chosen).__name__.lower())
    simulation = chosen.build(design, waves=waves)

    with TemporaryDirectory() as scratch:
        path = [script.parent, *(Path(entry).absolute() for entry in sys.path)]
        environment = {
            "PYTHONPATH": os.pathsep.join(map(str, path)),
            "PYTHONDONTWRITEBYTECODE": "1",  # The bench's folder stays as it is.
            "PYTHONUNBUFFERED": "1",
            "GPI_LOG_LEVEL": "ERROR",
            "COCOTB_RESULTS_FILE": str(Path(scratch, RESULTS_FILE)),
            "COCOTB_TEST_FILTER": os.environ.get("COCOTB_TEST_FILTER", ""),
        }
        launch_aloud(simulation, script.stem, seed, environment)
        verdicts = read_verdicts(Path(scratch))
    verdicts = [verdict for verdict in verdicts if verdict.failure != _SKIPPED]
    if not verdicts:
        raise AssertionError(f"no test of {script.name} ran to its end; the log above says why")
    failures = [f"{verdict.test}: {verdict.failure}" for verdict in verdicts if verdict.failure]
    if failures:
        raise AssertionError("\n".join(failures))
    return [verdict.test for verdict in verdicts]


def _top(
    name: str,
    sources: Iterable[FilePath | Design],
    includes: Iterable[FilePath],
    defines: Mapping[str, object],
    parameters: Mapping[str, object],
) -> Top:
    given = [sources] if isinstance(sources, str | os.PathLike | Design) else list(sources)
    designs = [source for source in given if isinstance(source, Design)]
    texts = tuple(design.verilog + design.pads_verilog for design in designs)
    files = tuple(Path(source) for source in given if not isinstance(source, Design))
    for file in files:
        file.open("rb").close()  # A simulator would look for it elsewhere, or pass over it.
    folders = include_folders(includes)
    vhdl = [file for file in files if file.suffix.lower() in VHDL]
    if vhdl and len(vhdl) < len(given):
        raise InputError(f"{vhdl[0]} is VHDL, and no simulator here mixes that with Verilog")
    if vhdl and (folders or defines):
        raise InputError("VHDL has no include paths and no defines; give generics as parameters")

    def literal(value: object) -> str:
        if not isinstance(value, bool):
            return str(value)
        return str(value).lower() if vhdl else str(int(value))

    def literals(values: Mapping[str, object]) -> dict[str, str]:
        return {key: literal(value) for key, value in values.items()}

    macros = {macro: 1 if value is None else value for macro, value in defines.items()}
    sized = {key: value if vhdl else _sized(value) for key, value in parameters.items()}
    return Top(name, texts, files, folders, literals(macros), literals(sized))


def _sized(value: object) -> object:
    """`value`, or a sized literal if it needs more than the 32 bits of Verilog's plain numbers."""
    if not isinstance(value, int) or -(1 << 31) <= value < 1 << 31:
        return value
    width = max(64, value.bit_length() + 1)
    return f"{width}'sh{value % (1 << width):x}"


def _with_primitives(top: Top, simulator: str) -> Top:
    """`top` with our models of the vendors' primitives that it uses, or as it is if it has none."""
    from .._design._hdl._reading import names_a_primitive  # It loads pyslang.

    if not names_a_primitive([decoded_text(file.read_bytes()) for file in top.files]):
        return top
    request = Request(
        GivenSources(files=[*top.files], includes=[*top.includes], macros={**top.defines}),
        top.name,
        Purpose(simulator),
        generated={"exported.v": "\n".join(top.sources)},
        expressions=top.parameters,
    )
    design = read_design(request)
    if not design.primitives:
        return top
    warn(design.warnings)
    # With no harness to make its clocks, a PLL makes them with delays.
    timed_files = "*pll*.sv" if "backporch_pll" in design.primitives else None
    return Top(top.name, (), (design.verilog,), parameters=top.parameters, timed_files=timed_files)


def _simulator(name: str | None, top: Top) -> Simulator | Ghdl:
    vhdl = any(file.suffix.lower() in VHDL for file in top.files)
    kind = choose("simulator", name or ("ghdl" if vhdl else "verilator"), _SIMULATORS)
    if vhdl and kind is not Ghdl:
        raise InputError(f'{name} does not read VHDL; use simulator="ghdl"')
    if kind is Ghdl and not vhdl:
        raise InputError(f"GHDL reads only VHDL, in files that end in {' or '.join(VHDL)}")
    return kind()
