"""Prints the benchmark's tables as Markdown. Run it on an idle machine.

Name some of the tables as arguments to get only those. The tables `start` and `regression` are
measured beside the last release, or beside the commit that `--against` names.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from backporch_common.errors import ToolError
from backporch_models.converters import CONVERTERS
from backporch_models.video import Board
from backporch_sim._engine._core import CompiledCore
from backporch_sim._engine._training import trained_core
from backporch_sim._video._digitize import digitize
from backporch_synth import export

from . import _clocks, _composite, _design, _emulator, _logic_files, _regression, _start, _verdict
from ._buffer import buffer_figures
from ._bus import register_writes_a_second
from ._simulators import (
    Inputs,
    Run,
    core_in_cocotb,
    in_amaranth,
    in_cxxrtl,
    in_verilator,
    outputs_of,
)
from ._stimulus import FRAMES, moving_clip, recorded
from ._trees import RELEASE, THIS_TREE, unpacked

_RUNS = 9
_CHIP = next(iter(CONVERTERS))


def _whole_processes(scratch: Path) -> None:
    commands = {"digitize": ["digitize", "--chip", _CHIP], "cosim": _design.COMMAND}
    commands["cosim line_lock.sv"] = _clocks.OWN_CLOCK_COMMAND
    commands["digitize --encoding composite"] = [*commands["digitize"], "--encoding", "composite"]
    rows = []
    for name, words in commands.items():
        _process(words, scratch)  # This run only warms the caches.
        runs = [_process([*words, "--frames", str(frames)], scratch) for frames in (1, 60, 600)]
        rows.append([f"`{name}`", *(f"{seconds:.1f} s, {peak:.0f} MB" for seconds, peak in runs)])
    _print_table(("command", "1 frame", "60 frames", "600 frames"), rows)


def _starting(scratch: Path, commit: str) -> None:
    theirs = _start.contestants(unpacked(commit, scratch), scratch)
    ours = _start.contestants(THIS_TREE, scratch)
    rows = []
    for name in ours:
        other, own = _in_turns({"theirs": theirs[name], "ours": ours[name]}).values()
        rows.append((name, f"{other:.2f}", f"{own:.2f}", f"{own / other:.2f}"))
    _print_table(("one frame", f"{commit}, s", "this tree, s", f"this tree ÷ {commit}"), rows)


def _with_a_design(scratch: Path) -> None:
    rates = _in_turns(_design.contestants(scratch))
    usual, bare, _ = rates.values()
    _print_table(
        ("chip and design", "clocks a second", "× the stand-in", "of the bare loop"),
        [
            (name, f"{rate:,.0f}", f"{rate / usual:,.0f}", f"{rate / bare:.3f}")
            for name, rate in rates.items()
        ],
    )


def _behind_an_emulator(scratch: Path) -> None:
    rates = _in_turns(_emulator.contestants(scratch))
    usual = next(iter(rates.values()))
    _print_table(
        ("chip and design", "clocks a second", "× the stand-in"),
        [(name, f"{rate:,.0f}", f"{rate / usual:,.1f}") for name, rate in rates.items()],
    )


def _the_regression(scratch: Path, commit: str) -> None:
    _print_table(
        ("cache", f"{commit}, s", "this tree, s", f"this tree ÷ {commit}"),
        [
            (cache, f"{released:.1f}", f"{ours:.1f}", f"{ours / released:.2f}")
            for cache, released, ours in _regression.rows(scratch, commit)
        ],
    )


def _with_more_clocks(scratch: Path) -> None:
    rows = []
    for name, (measured, against) in _clocks.comparisons(scratch).items():
        ours, other = _in_turns({"measured": measured, "against": against}).values()
        rows.append((name, f"{ours:,.0f}", f"{other:,.0f}", f"{ours / other:.2f}"))
    _print_table(("`cosim`", "clocks a second", "against", "ratio"), rows)


def _judging(scratch: Path) -> None:
    rates = _in_turns(_verdict.rates())
    usual = next(iter(rates.values()))
    _print_table(
        ("`cosim`", "clocks a second", "of the first"),
        [(name, f"{rate:,.0f}", f"{rate / usual:.3f}") for name, rate in rates.items()],
    )
    whole = {"a whole one-frame `cosim`": lambda: _process(_design.COMMAND, scratch)[0]}
    seconds = _in_turns(_verdict.diagnoses() | whole)
    _print_table(
        ("diagnosis", "seconds"), [(name, f"{taken:.2f}") for name, taken in seconds.items()]
    )


def _simulators(scratch: Path) -> None:
    design = export(_CHIP)
    inputs = _core_inputs(_CHIP)
    verilated = partial(in_verilator, design.verilog, inputs, outputs_of(design), scratch)
    rates = _in_turns(
        {
            "Amaranth's simulator": in_amaranth(design, inputs),
            "cocotb + Icarus": core_in_cocotb("icarus", design, inputs, scratch),
            "cocotb + Verilator": core_in_cocotb("verilator", design, inputs, scratch),
            "Verilator alone": verilated(profiled=False),
            "Verilator alone, tuned": verilated(profiled=True),
            "CXXRTL alone": in_cxxrtl(CompiledCore(design), inputs),
            "CXXRTL alone, tuned": in_cxxrtl(trained_core(design), inputs),
            "`digitize`, picture to picture": partial(_digitize, _CHIP),
        }
    )
    usual = rates["cocotb + Verilator"]
    _print_table(
        (_CHIP.upper(), "clocks a second", "× cocotb + Verilator"),
        [(name, f"{rate:,.0f}", f"{rate / usual:,.1f}") for name, rate in rates.items()],
    )


def _converters(scratch: Path) -> None:
    rows = []
    for chip, model in CONVERTERS.items():
        alone = in_cxxrtl(trained_core(export(chip)), _core_inputs(chip))
        rtl, loop = _in_turns({"RTL": alone, "loop": partial(_digitize, chip)}).values()
        shares = loop / rtl, loop / model.clock_hz["ntsc"]
        rates = f"{rtl / 1e6:.1f}", f"{loop / 1e6:.1f}"
        rows.append((model.title, *rates, *(f"{share:.0%}" for share in shares)))
    _print_table(
        ("chip", "RTL alone, M/s", "closed loop, M/s", "of the RTL alone", "of real time"), rows
    )


def _encodings(scratch: Path) -> None:
    rates = _in_turns(_composite.contestants())
    component = rates["component"]
    _print_table(
        (f"`digitize`, {_composite.CHIP.upper()}", "clocks a second", "of component"),
        [(name, f"{rate:,.0f}", f"{rate / component:.2f}") for name, rate in rates.items()],
    )


def _ths7327(scratch: Path) -> None:
    video = buffer_figures()
    rate = video["pixels_per_second"] / 1e6
    peak = video["peak_bytes"] / 2**20
    _print_table(
        ("command", "M pixel clocks a second", "peak memory"),
        [("`buffer`, 1080p60", f"{rate:.1f}", f"{peak:.0f} MB")],
    )
    rates = register_writes_a_second()
    usual = next(iter(rates.values()))
    _print_table(
        ("I²C master", "register writes a second", "× cocotb"),
        [(name, f"{rate:,.0f}", f"{rate / usual:,.0f}") for name, rate in rates.items()],
    )


def _judging_a_vcd(scratch: Path) -> None:
    _print_table(
        ("the dump holds", "frames", "MB a frame", "seconds a frame", "peak memory, MB"),
        _logic_files.rows(scratch),
    )


def _digitize(chip: str) -> float:
    return digitize(moving_clip(), chip=chip, frames=FRAMES).clocks_per_second


def _core_inputs(chip: str) -> Inputs:
    ports = {port.name for port in export(chip).ports}
    return {name: values for name, values in recorded(Board(chip)).items() if name in ports}


def _in_turns(runs: Mapping[str, Run]) -> dict[str, float]:
    """The median of each run. The runs take turns, so that a busy spell slows all alike."""
    turns = [{name: run() for name, run in runs.items()} for _ in range(_RUNS)]
    return {name: median(turn[name] for turn in turns) for name in runs}


def _process(words: list[str], scratch: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of one command."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "backporch", *words, "-o", "picture.png"]
    with subprocess.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise ToolError(f"backporch {' '.join(words)} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def _print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (headings, ["---", *["---:"] * (len(headings) - 1)], *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def _tables(commit: str) -> dict[str, Callable[[Path], None]]:
    # Whole processes come first, while this one is small: a child starts with its parent's peak
    # memory.
    return {
        "processes": _whole_processes,
        "ths7327": _ths7327,
        "start": partial(_starting, commit=commit),
        "emulator": _behind_an_emulator,
        "regression": partial(_the_regression, commit=commit),
        "design": _with_a_design,
        "clocks": _with_more_clocks,
        "judging": _judging,
        "vcd": _judging_a_vcd,
        "converters": _converters,
        "encodings": _encodings,
        "simulators": _simulators,
    }


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", metavar="TABLE", nargs="*", help=", ".join(_tables(RELEASE)))
    parser.add_argument("--against", metavar="COMMIT", default=RELEASE)
    arguments = parser.parse_args()
    tables = _tables(arguments.against)
    if unknown := [name for name in arguments.tables if name not in tables]:
        parser.error(f"unknown table {unknown[0]}; choose from {', '.join(tables)}")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installation keeps its compiled modules.
    for name in arguments.tables or tables:
        with TemporaryDirectory() as folder:
            tables[name](Path(folder))


if __name__ == "__main__":
    _main()
