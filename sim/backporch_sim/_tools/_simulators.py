"""Cached builds of any Verilog top level for Verilator or Icarus, ready to load cocotb.

cocotb's own runner is not used: it builds through make, which refuses paths with spaces, and
compiles Verilator's runtime again for every design.
"""

import logging
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from cocotb_tools import config as cocotb_paths

from backporch_common.cache import cached
from backporch_common.errors import ToolError

from ._compiler import compiler_version, find_compiler, run_tool
from ._verilator import find_verilator, source_arguments

WAVES_FILE = "dump.vcd"
COVERAGE_FILE = "coverage.dat"
_TIMESCALE = "1ns/1ps"
_log = logging.getLogger("backporch")


@dataclass(frozen=True)
class Top:
    """A top-level module's name, and all that it is built from."""

    name: str
    #: Verilog as text, which includes nothing. It is read after `files`.
    sources: tuple[str, ...]
    files: tuple[Path, ...] = ()
    includes: tuple[Path, ...] = ()
    defines: Mapping[str, str] = field(default_factory=dict)
    #: The top module's parameters, as literals of its language.
    parameters: Mapping[str, str] = field(default_factory=dict)
    #: A pattern for the files whose delays Verilator must keep. It ignores those of the others.
    timed_files: str | None = None
    #: Whether Verilator counts the lines and the toggles that a run reaches, in `COVERAGE_FILE`.
    coverage: bool = False
    #: What messages call the build, if `name` is only that of a harness.
    label: str | None = None


@dataclass(frozen=True)
class Simulation:
    """A built top level: the command that starts it, and what cocotb must know about it."""

    top: str
    command: tuple[str, ...]
    environment: Mapping[str, str]


class Verilator:
    """Builds for Verilator, which has two states. A bench reaches only the top module's signals."""

    four_state = False
    _RUNTIME = ("verilated", "verilated_threads", "verilated_dpi", "verilated_vpi")

    def __init__(self) -> None:
        self._compiler = find_compiler()
        self._install = find_verilator(oldest="5.036")  # cocotb's own limit.
        self._flags = ["-std=c++17", "-w", *self._install.include_flags]
        self._identity = [self._install.version, compiler_version(self._compiler)]

    def build(self, top: Top, *, waves: bool = False) -> Simulation:
        if top.files:
            text = self._install.preprocess(top.files, top.includes, top.defines)
            top = replace(top, sources=(text, *top.sources))

        def compile_model(entry: Path) -> None:
            runtime = [self._install.runtime(self._RUNTIME, ["-O1"])]
            if waves:
                runtime.append(self._install.runtime(["verilated_vcd_c"], ["-O1"]))
            flags = []
            if top.timed_files:
                flags += ["-std=c++20", "-fcoroutines"]
                runtime.append(self._install.runtime(["verilated_timing"], ["-O1", *flags]))
            if top.coverage:
                runtime.append(self._install.runtime(["verilated_cov"], ["-O1"]))
                flags.append("-DVM_COVERAGE=1")
            _log.info("Building %s for Verilator; later runs reuse it.", top.label or top.name)
            with TemporaryDirectory() as scratch:
                self._verilate(top, Path(scratch), waves)
                self._link(Path(scratch), runtime, entry / "simulation", waves, flags)

        inputs = [*self._identity, *_identity(top, waves), str(cocotb_paths.libs_dir)]
        program = cached("verilator", inputs, compile_model) / "simulation"
        command = (str(program), "--trace") if waves else (str(program),)
        return Simulation(top.name, command, {"COCOTB_TRUST_INERTIAL_WRITES": "1"})

    def _verilate(self, top: Top, folder: Path, waves: bool) -> None:
        settings = f'`verilator_config\npublic_flat_rw -module "{top.name}" -var "*"\n'
        if top.timed_files:
            settings += f'timing_off -file "*"\ntiming_on -file "{top.timed_files}"\n'
        (folder / "public.vlt").write_text(settings)
        command = [
            *self._install.command,
            *("--cc", "--vpi", "-Wno-fatal", "-Wno-lint", "-Wno-style"),
            *("--prefix", "Vtop", "--Mdir", ".", "--timescale", _TIMESCALE),
            "--timing" if top.timed_files else "--no-timing",
            *(["--trace"] if waves else []),
            *(["--coverage-line", "--coverage-toggle"] if top.coverage else []),
            *(f"-G{name}={value}" for name, value in top.parameters.items()),
            *("--top-module", top.name, "public.vlt", *_write_sources(top.sources, folder)),
        ]
        run_tool(command, folder, environment=self._install.environment)

    def _link(
        self, folder: Path, runtime: Sequence[Path], program: Path, waves: bool, flags: list[str]
    ) -> None:
        # One translation unit: reading Verilator's headers takes longer than a small model does.
        units = [path.name for path in sorted(folder.glob("Vtop*.cpp"))]
        source = "".join(f'#include "{unit}"\n' for unit in [*units, "verilator.cpp"])
        main = cocotb_paths.share_dir / "lib" / "verilator"
        libraries = str(cocotb_paths.libs_dir)
        command = [
            *self._compiler,
            *(*self._flags, *flags, "-Og", f"-DVM_TRACE={int(waves)}", "-I.", f"-I{main}"),
            *map(str, runtime),
            *("-xc++", "-", "-s", "-o", str(program)),
            *(f"-L{libraries}", "-lcocotbvpi_verilator"),
            # As two words, which Apple's linker takes too, and which keep a comma in the path.
            *("-Xlinker", "-rpath", "-Xlinker", libraries),
            *self._install.link_flags,
        ]
        run_tool(command, folder, source)


class Icarus:
    """Icarus Verilog from the system. Four-state, so it sees X and Hi-Z."""

    four_state = True
    # A line of the log that reports a mistake for which iverilog still exits with 0.
    _ONLY_WARNED_OF = re.compile(r".*(parameter \S+ not found|Include file .* not found|error: ).*")

    def __init__(self) -> None:
        check_icarus(other_way=", or use --sim verilator")

    def build(self, top: Top, *, waves: bool = False) -> Simulation:
        # In later modes, combinational blocks can stay X at time 0; only SystemVerilog gets one.
        has_systemverilog = any(file.suffix.lower() in (".sv", ".svh") for file in top.files)
        compiler = ["iverilog", "-g2012" if has_systemverilog else "-g2005", "-grelative-include"]
        given = source_arguments([], top.includes, top.defines)
        given += [f"-P{top.name}.{name}={value}" for name, value in top.parameters.items()]
        files = source_arguments(top.files, [], {})

        def compile_model(entry: Path) -> None:
            sources = [f"`timescale {_TIMESCALE}\n", *top.sources]
            roots = ["-s", top.name]
            if waves:
                dump = f'$dumpfile("{WAVES_FILE}"); $dumpvars(0, {top.name});'
                sources.append(f"module backporch_waves; initial begin {dump} end endmodule\n")
                roots += ["-s", "backporch_waves"]
            with TemporaryDirectory() as scratch:
                names = _write_sources(sources, Path(scratch))
                timescale, *rest = (str(Path(scratch, name)) for name in names)
                model = str(Path(scratch, "model.vvp"))
                self._compile([*compiler, "-o", model, *roots, *given, timescale, *files, *rest])
                shutil.move(model, entry)

        inputs = [run_tool(["vvp", "-V"], Path.cwd()), *_identity(top, waves), *files]
        if files:
            with TemporaryDirectory() as scratch:
                expanded = Path(scratch, "expanded.v")
                self._compile([*compiler, "-E", "-o", str(expanded), *given, *files])
                inputs.append(expanded.read_bytes())
        model = cached("icarus", inputs, compile_model) / "model.vvp"
        vpi = cocotb_paths.lib_entry("vpi", "icarus")
        return Simulation(top.name, ("vvp", "-n", "-m", vpi, str(model)), {})

    def _compile(self, command: Sequence[str]) -> None:
        if mistake := self._ONLY_WARNED_OF.search(run_tool(command, Path.cwd())):
            reason = mistake[0].lstrip(":0 ").replace("warning: ", "")
            raise ToolError(f"iverilog failed: {reason}")


Simulator = Verilator | Icarus
SIMULATORS: Mapping[str, type[Simulator]] = {"verilator": Verilator, "icarus": Icarus}


def check_icarus(other_way: str = "") -> None:
    """Raise `ToolError` unless Icarus Verilog is installed. `other_way` ends the message."""
    if not (shutil.which("iverilog") and shutil.which("vvp")):
        raise ToolError(
            f"Icarus Verilog is not on PATH: install it (the iverilog package){other_way}"
        )


def _identity(top: Top, waves: bool) -> list[str | bytes]:
    """What a build depends on; this file is part of it, as it holds the flags."""
    settings = repr((waves, top.coverage, top.name, dict(top.parameters)))
    return [Path(__file__).read_bytes(), version("cocotb"), settings, *top.sources]


def _write_sources(sources: Sequence[str], folder: Path) -> list[str]:
    names = [f"source{index}.v" for index in range(len(sources))]
    for name, text in zip(names, sources, strict=True):
        (folder / name).write_text(text, encoding="utf-8")
    return names
