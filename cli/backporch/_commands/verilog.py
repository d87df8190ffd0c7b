"""`backporch verilog`."""

import argparse
from pathlib import Path

from backporch_common.output import check_folder
from backporch_synth import export_all, write_verilog

from .. import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help="a chip, or all")
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=Path(), help="default: this folder"
    )
    _options.add_parameters(parser)
    parser.add_argument("--name", metavar="MODULE", help="rename the module and its files")


def run(arguments: argparse.Namespace) -> int:
    check_folder(arguments.output)
    designs = export_all(arguments.chip, dict(arguments.parameters), arguments.name)
    for path in write_verilog(designs, arguments.output):
        print(path)
    return 0
