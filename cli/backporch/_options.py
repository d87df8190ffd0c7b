"""Options that several commands share."""

import argparse
import re
from typing import Any


class JoinedByCommas(argparse.Action):
    """A list with commas that may be repeated, so that no part of it is dropped."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, text: Any, flag: str | None = None
    ) -> None:
        parts = getattr(namespace, self.dest), text
        setattr(namespace, self.dest, ",".join(filter(None, parts)))


def add_json(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")


def add_assignments(
    parser: argparse._ActionsContainer, flag: str, dest: str, help: str, metavar: str = "NAME=VALUE"
) -> None:
    """An option that may be repeated, collected in `dest` as pairs of text."""
    parser.add_argument(
        flag, dest=dest, metavar=metavar, type=_assignment, action="append", default=[], help=help
    )


def add_parameters(parser: argparse.ArgumentParser) -> None:
    """`--set NAME=VALUE`, collected in `parameters` as pairs of text for the core to check."""
    add_assignments(
        parser, "--set", "parameters", "set a parameter of the core; `backporch chips` lists them"
    )


def add_board(parser: argparse.ArgumentParser) -> None:
    """The converter and how it is wired: `chip`, `format`, `clock` and `options`."""
    parser.add_argument("--chip", required=True, help="a converter; `backporch chips` lists them")
    parser.add_argument("--format", help="the output format, as in 4:2:2 (default: the full rate)")
    parser.add_argument("--clock", type=hertz, metavar="HZ", help="as in 27e6 or 27MHz")
    add_assignments(
        parser,
        "--option",
        "options",
        "choose how the chip is wired; `backporch chips` lists the options",
    )


def add_analog_board(parser: argparse.ArgumentParser) -> None:
    """The parts round the converter, which `analog_board` returns."""
    add = parser.add_argument_group("the board's analog side").add_argument
    add(
        "--reference",
        type=_numbers,
        metavar="BOTTOM,TOP",
        help="the reference pins' volts, as in 0.5,2.5",
    )
    add(
        "--gain",
        type=_numbers,
        metavar="G[,G,G]",
        help="volts a volt, from the source to the pins (default: white at code 235)",
    )
    add("--coupling", help="ac (the default wherever the chip can clamp) or dc")
    add("--clamp-farads", type=float, metavar="F", help="the coupling capacitor, as in 100e-9")


def analog_board(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `Board` for the options of `add_analog_board`."""
    return {
        "reference_volts": arguments.reference,
        "gain": arguments.gain,
        "coupling": arguments.coupling,
        "clamp_farads": arguments.clamp_farads,
    }


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of numbers, such as 0.5,2.5"
        ) from None


def hertz(text: str) -> float:
    match = re.fullmatch(
        r"(\d[\d_]*\.?\d*(?:e[+-]?\d{1,2})?) ?([kmg]?)(?:hz)?", text.strip().lower()
    )
    if not match or not float(match[1].replace("_", "")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a frequency such as 27e6 or 27MHz")
    return float(match[1].replace("_", "")) * {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[match[2]]


def _assignment(text: str) -> tuple[str, str]:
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
