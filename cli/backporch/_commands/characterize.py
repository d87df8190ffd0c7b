"""`backporch characterize`: each model beside its datasheet."""

import argparse
import math
import shutil
import sys
import textwrap
from dataclasses import asdict
from itertools import starmap
from pathlib import Path

from backporch_common.output import check_folder, write_files
from backporch_sim import Characterization, Measurement

from .._datasheet_table import HEADINGS, NARROW_HEADINGS, cells, narrow_cells, remarks, summary
from .._options import add_json, positive, seed
from .._terminal import print_json, print_table, progress_bar

EXAMPLE = "backporch characterize hi2303 --device worst -o report"
_REPORT = "characterization.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("chip", metavar="CHIP", help="a chip, or all")
    add(
        "--device",
        default="typical",
        help="the chip's analog errors: ideal, typical (default) or worst",
    )
    add("--seed", metavar="N", type=seed, default=0, help="seed of the first device (default 0)")
    add("--devices", metavar="N", type=positive, default=1, help="measure N devices in parallel")
    add("-o", "--output", metavar="DIR", type=Path, help=f"write {_REPORT}, with plots")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        check_folder(arguments.output)
    from backporch_sim import characterize  # Numba is slow to import, and `--help` needs none.

    with progress_bar("Measuring") as progress:
        results = characterize(
            arguments.chip,
            device=arguments.device,
            seed=arguments.seed,
            devices=arguments.devices,
            jobs=-1 if arguments.devices > 1 else 1,
            progress=progress,
        )
    if arguments.output:
        # Matplotlib is slow to import.
        from .._html_report import html_report

        [path] = write_files({arguments.output / _REPORT: html_report(results)})
        print(f"Wrote {path}", file=sys.stderr)
    if arguments.json:
        print_json([_as_json(result) for result in results])
    else:
        for result in results:
            _print_result(result)
    return 0 if all(result.passed for result in results) else 1


def _print_result(result: Characterization) -> None:
    """Print one chip's table, with fewer columns if the terminal is too narrow for them all."""
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    notes = remarks(result)
    numbered = [(figure, notes.get(figure.remark)) for figure in result.measurements]
    rows = list(starmap(cells, numbered))
    width = sum(max(map(len, column)) + 1 for column in zip(HEADINGS, *rows, strict=True))
    print(textwrap.fill(f"{result.title}: {summary(result)}", room))
    if width <= room:
        print_table(HEADINGS, rows)
    else:
        print_table(NARROW_HEADINGS, starmap(narrow_cells, numbered))
    for text, number in notes.items():
        print(textwrap.fill(f"[{number}] {text}", room, subsequent_indent="    "))
    print()


def _as_json(result: Characterization) -> dict[str, object]:
    return {
        "chip": result.chip,
        "device": result.device,
        "seeds": list(result.seeds),
        "passed": result.passed,
        "measurements": [_measurement_as_json(figure) for figure in result.measurements],
    }


def _measurement_as_json(measurement: Measurement) -> dict[str, object]:
    return asdict(measurement) | {
        "values": [_finite(value) for value in measurement.values],
        "mean": _finite(measurement.mean),
        "verdict": measurement.verdict,
    }


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
