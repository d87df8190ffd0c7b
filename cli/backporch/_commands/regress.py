"""`backporch regress`: the cocotb regression."""

import argparse
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from textwrap import indent
from typing import Any

from backporch_common.output import replacing
from backporch_sim import RegressionResult, regress
from backporch_sim.regression import SIMULATOR_NAMES, junit_xml, regression_tests

from .._options import add_json, seed
from .._terminal import print_json, print_table, progress_bar
from .._top_levels import add_top_levels, settings, top_levels

EXAMPLE = "backporch regress tlv5734 --test format_table --junit results.xml"
_WAVES_FOLDER = "waves"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("chip", metavar="CHIP", nargs="?", default="all", help="a chip, or all (the default)")
    add(
        "--sim",
        type=str.lower,
        choices=SIMULATOR_NAMES,
        default="verilator",
        help="default: verilator",
    )
    add(
        "--seed",
        metavar="N",
        type=seed,
        help="picks the random stimulus (default 1), or an emulator's device and noise (default 0)",
    )
    add(
        "--test",
        dest="tests",
        metavar="TEXT",
        action="append",
        default=[],
        help="run only the tests with TEXT in their name; may be repeated",
    )
    add("--list", action="store_true", help="name the tests and run none")
    add("--waves", action="store_true", help=f"write VCD files into ./{_WAVES_FOLDER}")
    add("--netlist", action="store_true", help="test the iCE40 netlist in place of the Verilog")
    add("--junit", metavar="FILE", type=Path, help="also write the results as JUnit XML")
    add_json(parser)
    add_top_levels(parser, own=["seed", "replace"])


def run(arguments: argparse.Namespace) -> int:
    tested = _tested(arguments)
    if arguments.list:
        _list_tests(tested, arguments)
        return 0
    # The JUnit file is opened first, so that a bad path is refused at once.
    junit = replacing(arguments.junit) if arguments.junit else nullcontext()
    with junit as stream, progress_bar("Testing") as progress:
        results = regress(
            tested,
            simulator=arguments.sim,
            seed=1 if arguments.seed is None else arguments.seed,
            tests=arguments.tests,
            netlist=arguments.netlist,
            waves=_WAVES_FOLDER if arguments.waves else None,
            progress=progress,
        )
        if stream:
            stream.write(junit_xml(results))
    if arguments.json:
        print_json([asdict(result) for result in results])
    else:
        _print_report(results)
    return 0 if all(result.passed for result in results) else 1


def _tested(arguments: argparse.Namespace) -> Any:
    if arguments.emulate:
        return top_levels(arguments)
    settings(arguments, core_takes=["seed"])
    return arguments.chip


def _list_tests(tested: Any, arguments: argparse.Namespace) -> None:
    chosen = regression_tests(tested, simulator=arguments.sim, tests=arguments.tests)
    tests = [{"chip": chip, "test": test} for chip, test in chosen]
    if arguments.json:
        print_json(tests)
    else:
        print("\n".join(" ".join(test.values()) for test in tests))


def _print_report(results: Sequence[RegressionResult]) -> None:
    for result in results:
        if not result.passed:
            print(f"FAILED {result.chip} {result.test}")
            print(indent(f"{result.message}\nrepeat with: {result.command}\n", "  "))
    rows = []
    for (chip, simulator), group in groupby(results, lambda r: (r.chip, r.simulator)):
        tests = list(group)
        passed = sum(test.passed for test in tests)
        seconds = round(sum(test.seconds for test in tests), 1)
        rows.append((chip, simulator, passed, len(tests) - passed, seconds))
    print_table(["chip", "simulator", "passed", "failed", "seconds"], rows)
