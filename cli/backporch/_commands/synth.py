"""`backporch synth`: a chip's size and speed in an FPGA."""

import argparse
from pathlib import Path

from backporch_common.output import check_folder
from backporch_synth import resource_report

from .. import _options
from .._terminal import print_table
from .._top_levels import add_top_levels, settings, top_levels

EXAMPLE = "backporch synth tlv5734 --target all --pnr"

_CORE_TAKES = ("parameters", "format", "straps")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help="a chip, or all")
    parser.add_argument(
        "--target",
        action="append",
        default=[],
        help="ice40 (the default), ecp5, xilinx, gowin, cyclonev, cycloneiv, max10 or all; "
        "may be repeated",
    )
    parser.add_argument(
        "--pnr", action="store_true", help="place and route too, and fail below the design's clock"
    )
    parser.add_argument(
        "--part",
        action="append",
        default=[],
        help="hx8k (the iCE40 default), up5k, ecp5 or all; may be repeated, and implies --pnr",
    )
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, help="write resources.md and resources.json"
    )
    _options.add_json(parser)
    add_top_levels(
        parser,
        straps="tie an input, as in oe_n=0, or leave an output of a core or a replacement open, "
        "as in port_c=open; a replacement also takes one pin, as in MODE1=1",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        check_folder(arguments.output)
    # A replacement or an emulator is exported with its straps, and a core without.
    is_core = not (arguments.replace or arguments.emulate)
    given = settings(arguments, _CORE_TAKES) if is_core else {}
    report = resource_report(
        top_levels(arguments, core_takes=_CORE_TAKES),
        targets=arguments.target,
        parts=arguments.part,
        pnr=arguments.pnr,
        format=given.get("format"),
        straps=given.get("straps"),
    )
    if arguments.output:
        report.write(arguments.output)
    if arguments.json:
        print(report.json(), end="")
    else:
        print_table(*report.table())
        print()
        print_table(*report.block_table())
        print()
        print(*report.notes(), sep="\n")
    return 0 if report.meets_timing else 1
