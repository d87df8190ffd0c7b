"""Options that several commands share."""

import argparse
import re
from pathlib import Path

_FREQUENCY = re.compile(
    r"""
    (?P<number> \d[\d_]* \.? \d* (?: e [+-]? \d{1,2} )? )  # As in 13.5, 27e6 or 27_000_000.
    [ ]? (?P<prefix> [kmg]? ) (?: hz )?
    """,
    re.VERBOSE,
)
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def add_json(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")


def add_output_folder(parser: argparse.ArgumentParser) -> None:
    help = "the folder to write into (default: this one)"
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, default=Path(), help=help)


def add_assignments(
    parser: argparse._ActionsContainer, flag: str, dest: str, help: str, metavar: str = "NAME=VALUE"
) -> None:
    """Add an option that may be repeated, collected in `dest` as pairs of text."""
    parser.add_argument(
        flag, dest=dest, metavar=metavar, type=assignment, action="append", default=[], help=help
    )


def add_parameters(parser: argparse.ArgumentParser) -> None:
    """Add `--set NAME=VALUE`, collected in `parameters` as pairs of text for the core to check."""
    add_assignments(
        parser, "--set", "parameters", "set a parameter of the core; `backporch chips` lists them"
    )


def without(arguments: argparse.Namespace, *names: str) -> argparse.Namespace:
    """A copy of `arguments` in which the options called `names` were not given."""
    return argparse.Namespace(**vars(arguments) | dict.fromkeys(names))


def hertz(text: str) -> float:
    match = _FREQUENCY.fullmatch(text.strip().lower())
    if match and (number := float(match["number"].replace("_", ""))):
        return number * _PREFIXES[match["prefix"]]
    raise argparse.ArgumentTypeError(f"{text!r} is not a frequency such as 27e6 or 27MHz")


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name.strip(), value.strip()


def positive(text: str) -> int:
    return _whole_number(text, least=1)


def seed(text: str) -> int:
    return _whole_number(text, least=0)


def _whole_number(text: str, least: int) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
    return int(text)
