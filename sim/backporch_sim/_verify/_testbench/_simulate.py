"""Builds a SystemVerilog bench as a program of its own, with no Python in its run."""

import logging
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.cache import cached
from backporch_common.errors import choose

from ..._tools._compiler import Command, compiler_version, find_compiler, run_tool
from ..._tools._simulators import check_icarus
from ..._tools._verilator import find_verilator

_FLAGS = ("-std=c++20", "-DVL_TIME_CONTEXT")


def build(sources: Mapping[str, str], top: str, simulator: str | None = None) -> Command:
    """The command that simulates the module `top` of `sources`, which are texts by file name.

    `simulator` is "icarus" or "verilator"; by default Icarus if it is installed, as it builds at
    once. The build is cached. Raises `ToolError` if the simulator is missing or objects.
    """
    name = simulator or ("icarus" if shutil.which("iverilog") else "verilator")
    return choose("simulator", name, {"icarus": _icarus, "verilator": verilate})(sources, top)


def _icarus(sources: Mapping[str, str], top: str) -> Command:
    check_icarus()

    def compile_bench(entry: Path) -> None:
        _write(sources, entry)
        run_tool(["iverilog", "-g2012", "-s", top, "-o", "bench.vvp", *sources], entry)

    inputs = [run_tool(["vvp", "-V"], Path.cwd()), *_identity(sources, top)]
    return "vvp", "-n", str(cached("icarus-bench", inputs, compile_bench) / "bench.vvp")


def verilate(sources: Mapping[str, str], top: str, optimisation: str = "-O0") -> Command:
    """The command that simulates `top` on Verilator.

    Most benches are short, so by default the build is quick and the run is not optimised.
    """
    install = find_verilator()
    compiler = find_compiler()
    flags = (*_FLAGS, optimisation)

    def compile_bench(entry: Path) -> None:
        runtime = install.runtime(["verilated", "verilated_timing", "verilated_threads"], flags)
        logging.getLogger("backporch").info("Building %s for Verilator; later runs reuse it.", top)
        with TemporaryDirectory() as scratch:
            folder = Path(scratch)
            _write(sources, folder)
            options = ("--cc", "--main", "--timing", "--Mdir", ".", "--top-module", top)
            run_tool([*install.command, *options, *sources], folder, "", install.environment)
            units = "".join(f'#include "{path.name}"\n' for path in sorted(folder.glob("*.cpp")))
            command = [*compiler, *flags, "-w", "-I.", *install.include_flags, str(runtime)]
            output = ("-xc++", "-", "-s", "-o", str(entry / "bench"), *install.link_flags)
            run_tool([*command, *output], folder, units)

    inputs = [install.version, compiler_version(compiler), *flags, *_identity(sources, top)]
    return (str(cached("verilator-bench", inputs, compile_bench) / "bench"),)


def _identity(sources: Mapping[str, str], top: str) -> list[str | bytes]:
    """What a build depends on; this file is part of it, as it holds the flags."""
    return [Path(__file__).read_bytes(), top, *sources, *sources.values()]


def _write(sources: Mapping[str, str], folder: Path) -> None:
    for name, text in sources.items():
        (folder / name).write_text(text, encoding="utf-8")
