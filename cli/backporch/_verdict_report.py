"""What `cosim` and `judge` both say of a design, as text and as JSON."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from backporch_common.errors import choose_name
from backporch_common.output import check_folder, check_not_inputs
from backporch_common.prose import counted
from backporch_sim import DesignVerdict

from ._video_report import PERFECT_DB


def add_report_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        metavar="FILE.html",
        type=Path,
        help="write one page with the verdict, the command, the pictures and the timing",
    )


def check_report(report: Path | None, inputs: Iterable[Path | None]) -> None:
    """Refuse a report that could not be written, before a run that may be long."""
    if report:
        choose_name("type of report", report.suffix, (".html", ".htm"))
        check_folder(report.parent)
        check_not_inputs([report], [path for path in inputs if path])


def as_json(result: DesignVerdict) -> dict[str, object]:
    return {
        "passed": result.passed,
        "judged": result.judged,
        "failures": result.failures,
        "warnings": result.warnings,
        "diagnosis": [diagnosis._asdict() for diagnosis in result.diagnosis],
        "notes": result.notes,
        "watched": result.watched,
        "timing": asdict(result.timing) if result.timing else None,
        "frame_psnr_db": [
            None if figure is None else min(figure, PERFECT_DB) for figure in result.frame_psnr_db
        ],
        "worst_frame": result.worst_frame,
        "files": [str(path) for path in result.files],
    }


def print_failures(result: DesignVerdict) -> None:
    for failure in result.failures:
        print(f"backporch: {failure}", file=sys.stderr)


def print_findings(result: DesignVerdict) -> None:
    if result.comparison and len(result.frame_psnr_db) > 1:
        frames = f"the worst of {len(result.frame_psnr_db)} frames"
        print(f"  {frames} is frame {result.worst_frame}, at {result.comparison.psnr_db:.1f} dB")
    if result.timing:
        print(f"  timing: {result.timing}")
    for note in result.notes:
        print(f"  {note}")


def last_line(name: str, result: DesignVerdict, unseen: bool = False) -> str:
    """The verdict on the design `name`. An `unseen` one had no part in what was judged."""
    count = len(result.warnings)
    warnings = f", with {counted(count, 'warning')}" if count else ""
    if not result.passed:
        return f"{name} FAILED{warnings}"
    if result.judged:
        return f"{name} passed{warnings}"
    if unseen:
        return f"{name} ran{warnings}, but nothing of it was judged; name its picture with --watch"
    doubt = "its picture is in doubt and was not judged"
    return f"{name} ran{warnings}, but {doubt}; give --min-psnr or --strict"
