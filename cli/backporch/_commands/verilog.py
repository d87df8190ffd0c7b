"""`backporch verilog`: a chip's core, replacement or emulator, as Verilog."""

import argparse

from backporch_common.output import check_folder
from backporch_synth import write_verilog

from .. import _options
from .._top_levels import add_top_levels, top_levels

EXAMPLE = "backporch verilog tlv5734 --emulate --format 4:2:2 -o hdl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help="a chip, or all")
    _options.add_output_folder(parser)
    parser.add_argument("--name", metavar="MODULE", help="rename the module and its files")
    add_top_levels(parser)


def run(arguments: argparse.Namespace) -> int:
    check_folder(arguments.output)
    for path in write_verilog(top_levels(arguments, arguments.name), arguments.output):
        print(path)
    return 0
