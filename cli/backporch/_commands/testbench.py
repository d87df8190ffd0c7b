"""`backporch testbench`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from backporch_sim import write_testbench

from .. import _options
from .._terminal import print_json

EXAMPLE = "backporch testbench tlv5734 --format 4:2:2 -o kit"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help="a chip; `backporch chips` lists them")
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path(), help="default: this folder"
    )
    _options.add_parameters(parser)
    _options.add_json(parser)

    video = parser.add_argument_group("a converter's vectors")
    video.add_argument(
        "--input", type=Path, metavar="FILE", help="a picture (default: a low test card)"
    )
    video.add_argument(
        "--lines",
        type=_options.positive,
        metavar="N",
        help="keep the first N lines of the frame (default: all, or with the test card about 40)",
    )
    video.add_argument("--format", help="the output format, as in 4:2:2 (default: the full rate)")
    video.add_argument("--standard", help="the raster, as for digitize (default: ntsc)")
    video.add_argument("--clock", type=_options.hertz, metavar="HZ", help="as in 27e6 or 27MHz")
    _options.add_assignments(
        parser, "--option", "options", "choose how a converter is wired; `backporch chips` has them"
    )


def run(arguments: argparse.Namespace) -> int:
    kit = write_testbench(
        arguments.chip,
        arguments.output,
        picture=arguments.input,
        lines=arguments.lines,
        format=arguments.format,
        standard=arguments.standard,
        clock_hz=arguments.clock,
        options=dict(arguments.options),
        parameters=dict(arguments.parameters),
    )
    if arguments.json:
        print_json(asdict(kit) | {"files": [str(path) for path in kit.files]})
    else:
        print(*kit.files, sep="\n")
    return 0
