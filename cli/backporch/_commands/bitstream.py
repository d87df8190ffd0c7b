"""`backporch bitstream`: an image for an FPGA board."""

import argparse
from pathlib import Path

from backporch_common.errors import InputError
from backporch_sim import export_emulator
from backporch_synth import BOARDS, FpgaPart, bitstream

from .. import _options
from .._terminal import print_json, print_table
from .._top_levels import add_top_levels, settings

EXAMPLE = "backporch bitstream tlv5734 --replace --board hx8k-breakout --set adc_latency=3 -o image"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help="one chip")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--board", help=f"the FPGA board: {', '.join(BOARDS)}")
    where.add_argument("--part", help="for a replacement, any iCE40 or ECP5: hx4k, lfe5u-25f, ...")
    parser.add_argument(
        "-o",
        "--output",
        metavar="DIR",
        type=Path,
        required=True,
        help="write the image, its pin table and its sources",
    )
    _options.add_json(parser)
    add_top_levels(
        parser,
        format="a converter's output format (default: for a core, the fullest that fits the "
        "board; otherwise the one that the pins select)",
        standard="the raster: for a core's colour bars ntsc (the default) or pal, and for an "
        "emulator any that digitize takes",
    )
    add = parser.add_argument_group("a replacement on your own FPGA or pins").add_argument
    add("--package", help="the package of --part, as in tq144 or CABGA256")
    add("--speed", type=int, metavar="GRADE", help="the speed grade of an ECP5 --part: 6, 7 or 8")
    add("--constraints", type=Path, metavar="FILE", help="your own .pcf or .lpf file of pins")


def run(arguments: argparse.Namespace) -> int:
    chip = arguments.chip
    board = _board(arguments)
    given = settings(arguments, core_takes=["format", "standard", "options"])
    if arguments.emulate:
        chip = export_emulator(chip, **given)
        given = {}  # The emulator holds all of its settings.
    built = bitstream(
        chip,
        board,
        arguments.output,
        replace=arguments.replace,
        constraints=arguments.constraints,
        **given,
    )
    if arguments.json:
        print_json(built.as_dict())
    else:
        print_table(*built.table())
        if built.pin_timing:
            print()
            print_table(*built.timing_table())
            print("", built.NOT_COUNTED, sep="\n")
        print("", *built.files, "", built.summary, built.CAUTION, sep="\n")
    return 0 if built.meets_timing else 1


def _board(arguments: argparse.Namespace) -> str | FpgaPart:
    if arguments.part is None:
        if arguments.package is not None or arguments.speed is not None:
            raise InputError("--package and --speed go with --part; a --board has its own")
        return str(arguments.board)
    if arguments.package is None or arguments.constraints is None:
        raise InputError("--part needs a --package and a --constraints file")
    return FpgaPart(arguments.part, arguments.package, arguments.speed)
