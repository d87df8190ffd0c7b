"""`backporch firmware`: what a C driver for the THS7327 needs in order to run on this computer."""

import argparse

from backporch_sim.standins import write_c_library

from .. import _options

EXAMPLE = "backporch firmware -o lib && cc driver.c -Ilib -Llib -lths7327_bus -Wl,-rpath,$PWD/lib"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_output_folder(parser)
    parser.add_argument(
        "--header-only", action="store_true", help="write the registers' header and no library"
    )


def run(arguments: argparse.Namespace) -> int:
    for path in write_c_library(arguments.output, header_only=arguments.header_only):
        print(path)
    return 0
