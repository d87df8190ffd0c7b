"""`backporch cosim`: a user's design behind a converter, in closed loop."""

import argparse
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from backporch_common.output import write_files
from backporch_sim import Cosimulated, cosim

from .. import _keywords, _verdict_report, _video_report
from .._terminal import print_json, progress_bar

EXAMPLE = """\
backporch cosim capture.v --top capture --chip tlv5734 \\
      --map port_a=g_in --map port_b=b_in --map port_c=r_in --option colour=rgb \\
      --map de=de_in --map extclp=clamp_out \\
      --watch rgb=r,g,b --watch de=de_out -o seen.png --min-psnr 38"""
_STDOUT = 1
_STDERR = 2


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
    _verdict_report.add_report_option(parser)


def run(arguments: argparse.Namespace) -> int:
    keywords = _keywords.keywords(arguments, cosim)
    keywords["video"] = _keywords.video_of(arguments)
    _verdict_report.check_report(arguments.report, [*arguments.sources, arguments.video])
    with _only_json_on_stdout(arguments.json), progress_bar("Simulating") as progress:
        result = cosim(arguments.sources, **keywords, progress=progress)
    if arguments.report:
        from .._verdict_page import cosim_page  # Matplotlib takes a third of a second to load.

        page = cosim_page(result, _last_line(result), arguments.words)
        result = replace(result, files=(*result.files, *write_files({arguments.report: page})))
    _verdict_report.print_failures(result)
    if arguments.json:
        print_json(_as_json(result, arguments.device))
    else:
        _print_summary(result)
    return 0 if result.passed else 1


@contextmanager
def _only_json_on_stdout(wanted: bool) -> Iterator[None]:
    """Send to standard error what a design prints itself, with `$fwrite` or from Python."""
    if not wanted:
        yield
        return
    kept = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, _STDOUT)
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
        "vhdl_unchecked": result.vhdl_unchecked,
        **_verdict_report.as_json(result),
    }


def _print_summary(result: Cosimulated) -> None:
    if len(result.pins):
        _video_report.print_summary(result)
    else:
        print(f"{result.top} stopped the run after {result.clocks:,} clocks")
        for path in result.files:
            print(f"  wrote {path}")
    _verdict_report.print_findings(result)
    wires = (f"{pin}={','.join(ports)}" for pin, ports in result.connections.items())
    print(f"  wired as {' '.join(wires)}")
    print(_last_line(result))


def _last_line(result: Cosimulated) -> str:
    outcome = _verdict_report.last_line(result.top, result, result.unseen)
    if not result.vhdl_unchecked:
        return outcome
    first, *others = result.vhdl_unchecked
    joint = ", but" if result.passed and result.judged else "; and"
    more = f" (the warnings name {len(others)} more)" if others else ""
    return f"{outcome}{joint} {first}{more}"
