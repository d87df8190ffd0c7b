"""Runs Verilator on a design that has been read, and words its complaints for the user."""

import re
from collections.abc import Iterable
from pathlib import Path

from backporch_common.errors import InputError, ToolError

from ..._tools._compiler import run_tool
from ..._tools._verilator import find_verilator

# Two-state, with every register that has no initial value at 0, as in an FPGA.
_OPTIONS = (
    *("--cc", "--assert", "--x-assign", "0", "--x-initial", "0"),
    *("--timescale", "1ns/1ps", "--prefix", "Vtop", "-Wno-fatal", "-Wno-lint", "-Wno-style"),
)
# The column is left out, since it counts in our own text, where macros are expanded.
_COMPLAINT = re.compile(r"%Error(?:-\w+)?: (?P<place>.+?:\d+):\d+: (?P<cause>.*)")
_INSTANCE = re.compile(r"In instance '(?:\w+\.dut)?(?P<path>\..*)'")


class CompileError(InputError):
    """Verilator has refused a line of the design."""


def verilate(arguments: Iterable[str], folder: Path, timing: bool = False) -> None:
    """Write a C++ model into `folder`. Raises `CompileError`, or else `ToolError`."""
    verilator = find_verilator()
    options = [*_OPTIONS, "--timing" if timing else "--no-timing", "--Mdir", str(folder)]
    try:
        run_tool(
            [*verilator.command, *options, *arguments],
            Path.cwd(),
            environment=verilator.environment,
        )
    except ToolError as error:
        if not (complaint := _COMPLAINT.search(str(error))):
            raise
        log = "\n".join(getattr(error, "__notes__", ()))
        following = "".join(log.partition(complaint[0])[2].split("\n")[:2])
        instance = _INSTANCE.search(following)
        where = f", in the instance {instance['path'][1:]}" if instance else ""
        place = complaint["place"].replace("%%", "%")
        raise CompileError(f"{place}: {complaint['cause']}{where}") from None
