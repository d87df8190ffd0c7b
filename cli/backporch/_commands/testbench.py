"""`backporch testbench`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from backporch_sim import export_emulator, write_testbench

from .. import _options
from .._terminal import print_json
from .._top_levels import add_top_levels, settings

EXAMPLE = "backporch testbench tlv5734 --format 4:2:2 -o kit"
_FOR_VECTORS = ("picture", "format", "standard", "clock_hz", "options", "parameters")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help="a chip; `backporch chips` lists them")
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path(), help="default: this folder"
    )
    parser.add_argument(
        "--lines",
        type=_options.positive,
        metavar="N",
        help="run for the first N lines (default: a frame, after one that settles an emulator; "
        "with a core and no --input, about 40)",
    )
    _options.add_json(parser)
    add_top_levels(
        parser,
        own=["replace"],
        picture="a picture (default: for a core a low test card, for an emulator colour bars)",
        format="the output format, as in 4:2:2 (default: the full rate); an emulator straps it",
    )


def run(arguments: argparse.Namespace) -> int:
    chip, given = arguments.chip, settings(arguments, core_takes=_FOR_VECTORS)
    if arguments.emulate:
        chip, given = export_emulator(chip, **given), {}
    kit = write_testbench(chip, arguments.output, lines=arguments.lines, **given)
    if arguments.json:
        print_json(asdict(kit) | {"files": [str(path) for path in kit.files]})
    else:
        print(*kit.files, sep="\n")
    return 0
