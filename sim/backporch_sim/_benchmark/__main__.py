"""Prints the benchmark's tables as Markdown. Run it on an idle machine."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from statistics import median
from tempfile import TemporaryDirectory

from backporch_common.errors import ToolError
from backporch_models.converters import CONVERTERS

from .._digitize._digitize import digitize
from ._simulators import in_amaranth, in_cocotb, in_verilator
from ._stages import STAGES, nanoseconds_a_clock
from ._stimulus import CHIP

_FRAMES = 60
_REPEATS = 5


def main() -> None:
    # First, while this process is small: a child starts with its parent's peak memory.
    processes = [_whole_process(frames) for frames in (1, 1, 60, 600)][1:]
    stages, rates = {}, {}
    for chip in CONVERTERS:
        # In turns, so that a busy spell on the machine slows both alike.
        turns = [
            (nanoseconds_a_clock(chip), digitize(chip=chip, frames=_FRAMES).clocks_per_second)
            for _ in range(_REPEATS)
        ]
        stages[chip] = {stage: median(spent[stage] for spent, _ in turns) for stage in STAGES}
        rates[chip] = median(rate for _, rate in turns)

    ways: dict[str, Callable[[], float]] = {
        "Amaranth's simulator": in_amaranth,
        "cocotb + Icarus": lambda: in_cocotb("icarus"),
        "cocotb + Verilator": lambda: in_cocotb("verilator"),
        "compiled RTL alone, Verilator": in_verilator,
        "compiled RTL alone, CXXRTL": lambda: 1e9 / stages[CHIP]["RTL"],
        "closed loop, picture to picture": lambda: rates[CHIP],
    }
    measured = {}
    for name, measure in ways.items():
        try:
            measured[name] = measure()
        except ToolError as error:
            print(f"{name} is left out: {error}", file=sys.stderr)
    usual = measured["cocotb + Verilator"]
    _print_table(
        (CHIP.upper(), "clocks a second", "× cocotb + Verilator"),
        [(name, f"{rate:,.0f}", f"{rate / usual:,.1f}") for name, rate in measured.items()],
    )
    _print_table(
        (
            "chip",
            "M clocks a second",
            "of real time",
            "of the RTL alone",
            *(f"{s}, ns" for s in STAGES),
        ),
        [
            (
                chip,
                f"{rate / 1e6:.1f}",
                f"{rate / CONVERTERS[chip].clock_hz['ntsc']:.0%}",
                f"{rate * stages[chip]['RTL'] / 1e9:.0%}",
                *(f"{nanoseconds:.0f}" for nanoseconds in stages[chip].values()),
            )
            for chip, rate in rates.items()
        ],
    )
    _print_table(("frames", "whole process, s", "peak memory, MB"), processes)


def _whole_process(frames: int) -> tuple[str, str, str]:
    with TemporaryDirectory() as scratch:
        words = ["digitize", "--chip", CHIP, "--frames", str(frames), "-o", "card.png"]
        started = time.perf_counter()
        command = [sys.executable, "-m", "backporch", *words]
        with subprocess.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    if status:
        raise ToolError(f"backporch {' '.join(words)} failed")
    return str(frames), f"{seconds:.1f}", f"{usage.ru_maxrss / 1024:.0f}"


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (headings, ["---", *["---:"] * (len(headings) - 1)], *rows):
        print(f"| {' | '.join(row)} |")
    print()


if __name__ == "__main__":
    main()
