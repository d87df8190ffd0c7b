"""`backporch firmware`: what a C driver for the THS7327 needs in order to run on this computer."""

import argparse
from pathlib import Path

from backporch_sim.standins import write_c_library

EXAMPLE = "backporch firmware -o lib && cc driver.c -Ilib -Llib -lths7327_bus -Wl,-rpath,$PWD/lib"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="DIR",
        type=Path,
        default=Path(),
        help="the folder to write into (default: this one)",
    )
    parser.add_argument(
        "--header-only", action="store_true", help="write the registers' header and no library"
    )


def run(arguments: argparse.Namespace) -> int:
    for path in write_c_library(arguments.output, header_only=arguments.header_only):
        print(path)
    return 0
