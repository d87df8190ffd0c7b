"""`backporch regress`: the cocotb regression."""

import argparse
import sys
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from textwrap import indent
from typing import Any

from backporch_common.errors import InputError
from backporch_common.keywords import flags_of
from backporch_common.output import check_not_inputs, replacing
from backporch_sim import regress
from backporch_sim.regression import Coverage, RegressionRun, junit_xml, regression_tests

from .. import _keywords
from .._options import add_json, without
from .._terminal import print_json, print_table, progress_bar
from .._top_levels import add_top_levels, settings, top_levels

EXAMPLE = "backporch regress tlv5734 --verilog my_core.v --datasheet-only --report report.html"
_WAVES_FOLDER = "waves"
# A folder called "coverage" would pass for that Python package, and break the import of Numba.
_COVERAGE_FOLDER = "lcov"
_MOST_HOLES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chip", metavar="CHIP", nargs="?", default="all", help="a chip, or all (the default)"
    )
    own_verilog = parser.add_argument_group("your own implementation")
    for name, flag in flags_of(regress).items():
        _keywords.add_flag(own_verilog if flag.group else parser, name, flag)
    add = parser.add_argument_group("output").add_argument
    add("--list", action="store_true", help="name the tests and run none")
    add("--waves", action="store_true", help=f"write VCD files into ./{_WAVES_FOLDER}")
    add(
        "--coverage",
        action="store_true",
        help=f"count lines and toggles, and write lcov files into ./{_COVERAGE_FOLDER}",
    )
    add("--report", metavar="FILE.html", type=Path, help="write the results as one web page")
    add("--junit", metavar="FILE", type=Path, help="write the results as JUnit XML")
    add_json(parser)
    add_top_levels(parser, own=["seed"])


def run(arguments: argparse.Namespace) -> int:
    tested, parameters = _tested(arguments)
    options = _keywords.keywords(arguments, regress) | parameters
    if arguments.list:
        _list_tests(tested, options, arguments.json)
        return 0
    results = _run_and_write(tested, options, arguments)
    has_passed = all(result.passed for result in results)
    if arguments.json:
        print_json([result.as_dict() for result in results])
        # The JSON is a list of results, which has no place for these.
        for line in _left_out_lines(results) + _all_coverage_lines(results):
            print(line, file=sys.stderr)
    else:
        _print_results(results)
        if arguments.verilog and not arguments.datasheet_only and not has_passed:
            print(
                "\nThese tests hold a design to our choices too; --datasheet-only leaves those out."
            )
    return 0 if has_passed else 1


def _tested(arguments: argparse.Namespace) -> tuple[Any, dict[str, Any]]:
    """The chips or top levels to test, and for a core the keyword that gives its parameters."""
    if arguments.emulate:
        return top_levels(arguments), {}
    if arguments.format or arguments.straps:
        raise InputError(
            "the regression drives every pin itself, so --format and --strap go only with --emulate"
        )
    # Here --seed seeds the stimulus, and is not the emulator's option of that name.
    without_seed = without(arguments, "seed")
    if arguments.replace:
        return top_levels(without_seed), {}
    return arguments.chip, settings(without_seed, core_takes=["parameters"])


def _list_tests(tested: Any, options: dict[str, Any], as_json: bool) -> None:
    choices = {name: value for name, value in options.items() if name not in ("seed", "seeds")}
    tests = [{"chip": chip, "test": test} for chip, test in regression_tests(tested, **choices)]
    if as_json:
        print_json(tests)
    else:
        print("\n".join(" ".join(test.values()) for test in tests))


def _run_and_write(
    tested: Any, options: dict[str, Any], arguments: argparse.Namespace
) -> RegressionRun:
    outputs = [path for path in (arguments.junit, arguments.report) if path]
    check_not_inputs(outputs, options.get("verilog", ()))
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--junit and --report name the same file")
    with ExitStack() as stack:
        # The files are opened first, so that a bad path is refused at once.
        streams = {path: stack.enter_context(replacing(path)) for path in outputs}
        results = regress(
            tested,
            **options,
            waves=_WAVES_FOLDER if arguments.waves else None,
            coverage=_COVERAGE_FOLDER if arguments.coverage else None,
            progress=stack.enter_context(progress_bar("Testing")),
        )
        if arguments.junit:
            streams[arguments.junit].write(junit_xml(results))
        if arguments.report:
            from .._regression_report import regression_report  # Matplotlib takes a while to load.

            streams[arguments.report].write(regression_report(results).encode())
    return results


def _print_results(results: RegressionRun) -> None:
    for result in results:
        if not result.passed:
            print(f"FAILED {result.chip} {result.test}")
            print(indent(f"{result.message}\nrepeat with: {result.command}\n", "  "))
    for line in _left_out_lines(results):
        print(line)
    rows = []
    for (chip, simulator), group in groupby(results, lambda run: (run.chip, run.simulator)):
        tests = list(group)
        passed = sum(test.passed for test in tests)
        seconds = round(sum(test.seconds for test in tests), 1)
        rows.append((chip, simulator, passed, len(tests) - passed, seconds, tests[0].tested))
    print_table(["chip", "simulator", "passed", "failed", "seconds", "tested"], rows)
    for line in _all_coverage_lines(results):
        print(line)


def _left_out_lines(results: RegressionRun) -> list[str]:
    return [
        f"left out {chip} {test}, which needs {', '.join(ports)}"
        for chip, test, ports in results.left_out
    ]


def _all_coverage_lines(results: RegressionRun) -> list[str]:
    return [line for coverage in results.coverage for line in ["", *_coverage_lines(coverage)]]


def _coverage_lines(coverage: Coverage) -> list[str]:
    unexplained = [hole for hole in coverage.holes if hole.reason is None]
    lines = [
        f"{coverage.chip}: {coverage.lines_reached} of {coverage.lines} blocks of lines ran, and "
        f"{coverage.toggles_reached} of {coverage.toggles} bits toggled; wrote {coverage.lcov}"
    ]
    if explained := len(coverage.holes) - len(unexplained):
        lines.append(f"  of the others, {explained} cannot; --report gives the reasons")
    for hole in unexplained[:_MOST_HOLES_SHOWN]:
        what = (
            f"{hole.name} did not toggle"
            if hole.kind == "toggle"
            else f"this {hole.name} did not run"
        )
        lines.append(f"  {hole.place}: {what}")
    if len(unexplained) > _MOST_HOLES_SHOWN:
        lines.append(f"  and {len(unexplained) - _MOST_HOLES_SHOWN} more, which --report lists")
    return lines
