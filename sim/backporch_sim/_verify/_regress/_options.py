"""The options of the regression, each declared once for Python and for the command line."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, TypedDict

from backporch_common.keywords import Flag
from backporch_common.output import FilePath

_own = partial(Flag, group="your own implementation")

# fmt: off


class ChoiceOptions(TypedDict, total=False):
    """What is tested, and with which tests."""

    simulator: Annotated[str, Flag("--sim",
        "verilator (the default) or icarus", default="verilator")]
    tests: Annotated[Sequence[str], Flag("--test",
        "run only the tests with TEXT in their name; may be repeated", "TEXT", "texts", ())]
    datasheet_only: Annotated[bool, Flag("--datasheet-only",
        "check only what the datasheet states, and not what we chose where it is unclear",
        form="switch", default=False)]
    netlist: Annotated[bool, Flag("--netlist",
        "test the iCE40 netlist in place of the Verilog", form="switch", default=False)]
    parameters: Mapping[str, object] | None
    verilog: Annotated[FilePath | Iterable[FilePath] | None, _own("--verilog",
        "test these Verilog or SystemVerilog files, which have the core's ports; name the chip "
        "first", "FILE", "several_paths")]
    top: Annotated[str | None, _own("--top",
        "the module to test, if the files have several that could be the chip", "NAME")]
    includes: Annotated[Iterable[FilePath], _own("-I",
        "a folder of include files", "DIR", "paths", ())]
    defines: Annotated[Mapping[str, object] | None, _own("-D",
        "define a Verilog macro", "NAME[=VALUE]", "defines")]


class RegressOptions(ChoiceOptions, total=False):
    """The choice of tests, and how they are run and reported."""

    seed: Annotated[int, Flag("--seed",
        "picks the random stimulus (default 1), or an emulator's device and noise (default 0)",
        "N", "whole", 1)]
    seeds: Annotated[int, Flag("--seeds",
        "run every test with N seeds, from --seed on (default 1)", "N", "count", 1)]
    waves: FilePath | None
    coverage: FilePath | None
    progress: Callable[[int, int], None] | None
