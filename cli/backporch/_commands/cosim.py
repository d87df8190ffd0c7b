"""`backporch cosim`: a user's design behind a converter, in closed loop."""

import argparse
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from backporch_common.errors import choose_name
from backporch_common.output import check_folder, check_not_inputs, write_files
from backporch_sim import Cosimulated, cosim

from .. import _keywords, _video_report
from .._terminal import print_json, progress_bar

_PERFECT_DB = 999.0  # JSON has no infinity.

EXAMPLE = """\
backporch cosim capture.v --top capture --chip tlv5734 \\
      --map port_a=g_in --map port_b=b_in --map port_c=r_in --option colour=rgb \\
      --map de=de_in --map extclp=clamp_out \\
      --watch rgb=r,g,b --watch de=de_out -o seen.png --min-psnr 38"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        metavar="SOURCE",
        nargs="*",
        type=Path,
        help="Verilog, SystemVerilog, VHDL, a .f list or Amaranth",
    )
    _keywords.add_keywords(
        parser,
        cosim,
        required=["top"],
        outputs="a .png picture, a .y4m clip, a .raw pin stream, or an .npz of the design's "
        "ports; may be repeated",
        trace="write waves, with inner signals",
    )
    _keywords.add_video(parser, positional=False)
    parser.add_argument(
        "--report",
        metavar="FILE.html",
        type=Path,
        help="write one page with the verdict, the pictures, a line of volts and the wiring",
    )


def run(arguments: argparse.Namespace) -> int:
    keywords = _keywords.keywords(arguments, cosim)
    keywords["video"] = _keywords.video_of(arguments)
    if report := arguments.report:
        choose_name("type of report", report.suffix, (".html", ".htm"))
        check_folder(report.parent)
        check_not_inputs([report], [*arguments.sources, *filter(None, [arguments.video])])
    with _only_json_on_stdout(arguments.json), progress_bar("Simulating") as progress:
        result = cosim(arguments.sources, **keywords, progress=progress)
    if report:
        from .._cosim_report import cosim_report

        page = cosim_report(result, _last_line(result))
        result = replace(result, files=(*result.files, *write_files({report: page})))
    for failure in result.failures:
        print(f"backporch: {failure}", file=sys.stderr)
    if arguments.json:
        print_json(_as_json(result, arguments.device))
    else:
        _print_summary(result)
    return 0 if result.passed else 1


@contextmanager
def _only_json_on_stdout(wanted: bool) -> Iterator[None]:
    """A design may write to standard output itself, with `$fwrite` or from Python."""
    if not wanted:
        yield
        return
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def _as_json(result: Cosimulated, device: str | None) -> dict[str, object]:
    fields = _video_report.as_json(result, device)
    if math.isnan(result.clamp_error_lsb):
        fields["clamp_error_lsb"] = None
    if result.picture is not None:
        fields["height"], fields["width"], _ = result.picture.shape
    return fields | {
        "top": result.top,
        "connections": result.connections,
        "misuse": result.misuse,
        "failures": result.failures,
        "passed": result.passed,
        "judged": result.judged,
        "vhdl_unchecked": result.vhdl_unchecked,
        "diagnosis": [each._asdict() for each in result.diagnosis],
        "notes": result.notes,
        "frame_psnr_db": [each and min(each, _PERFECT_DB) for each in result.frame_psnr_db],
        "worst_frame": result.worst_frame,
        "files": [*map(str, result.files)],
    }


def _print_summary(result: Cosimulated) -> None:
    if len(result.pins):
        _video_report.print_summary(result)
    else:
        print(f"{result.top} stopped the run after {result.clocks:,} clocks")
        for path in result.files:
            print(f"  wrote {path}")
    if result.comparison and len(result.frame_psnr_db) > 1:
        frames = f"the worst of {len(result.frame_psnr_db)} frames"
        print(f"  {frames} is frame {result.worst_frame}, at {result.comparison.psnr_db:.1f} dB")
    for note in result.notes:
        print(f"  {note}")
    wires = (f"{pin}={','.join(ports)}" for pin, ports in result.connections.items())
    print(f"  wired as {' '.join(wires)}")
    print(_last_line(result))


def _last_line(result: Cosimulated) -> str:
    if not result.vhdl_unchecked:
        return _outcome(result)
    first, *others = result.vhdl_unchecked
    joint = ", but" if result.passed and result.judged else "; and"
    more = f" (the warnings name {len(others)} more)" if others else ""
    return f"{_outcome(result)}{joint} {first}{more}"


def _outcome(result: Cosimulated) -> str:
    if not result.passed:
        return f"{result.top} FAILED"
    if result.judged:
        return f"{result.top} passed"
    return f"{result.top} ran, but its picture is in doubt and was not judged; give --min-psnr"
