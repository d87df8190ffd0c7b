"""`backporch judge`: the verdict on a design, from a file of its signals."""

import argparse
from dataclasses import replace
from pathlib import Path

from backporch_common.output import write_files
from backporch_sim import Judgement, judge

from .. import _keywords, _verdict_report
from .._terminal import print_json, progress_bar
from .._video_report import PERFECT_DB

EXAMPLE = """\
backporch judge capture.vcd --watch rgb=r,g,b --watch de=de_out \\
      --input photo.png --chip tlv5734 --option colour=rgb --min-psnr 38"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "waves",
        metavar="FILE",
        type=Path,
        help="a VCD, sigrok .sr or CSV file, or a .gz of one",
    )
    _keywords.add_keywords(parser, judge, required=["watch"])
    _verdict_report.add_report_option(parser)


def run(arguments: argparse.Namespace) -> int:
    waves: Path = arguments.waves
    _verdict_report.check_report(arguments.report, [waves, arguments.video])
    with progress_bar("Judging"):
        result = judge(waves, **_keywords.keywords(arguments, judge))
    last_line = _verdict_report.last_line(waves.name, result)
    if arguments.report:
        from .._verdict_page import judge_page  # Matplotlib takes a third of a second to load.

        page = judge_page(result, last_line, arguments.words, waves)
        result = replace(result, files=(*result.files, *write_files({arguments.report: page})))
    _verdict_report.print_failures(result)
    if arguments.json:
        print_json(_as_json(result))
    else:
        _print_summary(result, waves)
        print(last_line)
    return 0 if result.passed else 1


def _as_json(result: Judgement) -> dict[str, object]:
    fields = _verdict_report.as_json(result)
    fields["clocks"] = result.clocks
    fields["frames"] = len(result.frame_psnr_db)
    if result.psnr_db is not None:
        fields["psnr_db"] = min(result.psnr_db, PERFECT_DB)
    if result.picture is not None:
        fields["height"], fields["width"], _ = result.picture.shape
    return fields


def _print_summary(result: Judgement, waves: Path) -> None:
    clock = result.watched.get("clk")
    print(f"{waves}: {result.clocks:,} " + (f"clocks of {clock}" if clock else "samples"))
    if result.psnr_db is not None:
        print(f"  PSNR {result.psnr_db:.1f} dB")
    for path in result.files:
        print(f"  wrote {path}")
    _verdict_report.print_findings(result)
