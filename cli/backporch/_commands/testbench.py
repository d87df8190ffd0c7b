"""`backporch testbench`: a kit that tests a chip with only a Verilog simulator."""

import argparse
from dataclasses import asdict
from typing import Any

from backporch_sim import export_emulator, write_testbench
from backporch_synth import Emulator, Replacement, export_replacement

from .. import _options
from .._terminal import print_json
from .._top_levels import add_top_levels, settings

EXAMPLE = "backporch testbench tlv5734 --format 4:2:2 -o kit"
_FOR_VIDEO = ("picture", "standard")
_FOR_VECTORS = (*_FOR_VIDEO, "format", "clock_hz", "options", "parameters")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help="a chip; `backporch chips` lists them")
    _options.add_output_folder(parser)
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
        picture="a picture (default: a test card of a few lines, or for an emulator colour bars)",
        format="the output format, as in 4:2:2 (default: the one that carries every sample); "
        "an emulator or a replacement straps it",
    )


def _top_level(
    arguments: argparse.Namespace,
) -> tuple[str | Replacement | Emulator, dict[str, Any]]:
    """The top level that the kit tests, and the keywords that are left for its vectors."""
    if arguments.replace:
        # The video is the bench's, and no setting of the replacement.
        video = {name: getattr(arguments, name) for name in _FOR_VIDEO}
        others = _options.without(arguments, *_FOR_VIDEO)
        return export_replacement(arguments.chip, **settings(others, core_takes=())), video
    given = settings(arguments, core_takes=_FOR_VECTORS)
    if arguments.emulate:
        return export_emulator(arguments.chip, **given), {}
    return arguments.chip, given


def run(arguments: argparse.Namespace) -> int:
    chip, given = _top_level(arguments)
    kit = write_testbench(chip, arguments.output, lines=arguments.lines, **given)
    if arguments.json:
        print_json(asdict(kit) | {"files": [str(path) for path in kit.files]})
    else:
        print(*kit.files, sep="\n")
    return 0
