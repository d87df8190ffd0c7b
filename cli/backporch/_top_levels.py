"""The options that choose a chip's top level: its core, its replacement or its emulator."""

import argparse
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from backporch_common.chips import CHIPS, ConverterChip
from backporch_common.errors import InputError
from backporch_common.keywords import flags_of
from backporch_sim import export_emulator
from backporch_synth import Design, Emulator, Replacement, export_all, export_replacement

from . import _keywords

# The keywords of `export_emulator` that a replacement takes too.
_REPLACEMENT_KEYWORDS = ("parameters", "format", "straps", "clock_hz", "options")


def add_top_levels(
    parser: argparse.ArgumentParser, *, own: Collection[str] = (), **helps: str
) -> None:
    """Add `--emulate`, `--replace` and their options, except the keywords in `own`."""
    shared = parser.add_argument_group("the top level (default: the core)")
    choice = shared.add_mutually_exclusive_group()
    choice.add_argument(
        "--emulate",
        action="store_true",
        help="an emulator: the whole chip, with its board and a camera",
    )
    choice.add_argument(
        "--replace",
        action="store_true",
        help="a replacement: the logic between three modern ADCs and a converter's socket",
    )
    emulator = parser.add_argument_group("the video and the board, mostly for --emulate")
    for name, flag in flags_of(export_emulator).items():
        if name not in own:
            group = shared if name in _REPLACEMENT_KEYWORDS else emulator
            _keywords.add_flag(group, name, flag, helps.get(name))


def settings(arguments: argparse.Namespace, core_takes: Collection[str]) -> dict[str, Any]:
    """The keywords that were given. Raises `InputError` if one is for another top level."""
    given = _keywords.keywords(arguments, export_emulator)
    if arguments.emulate:
        return given
    taken = _REPLACEMENT_KEYWORDS if arguments.replace else core_takes
    for name in given:
        if name in taken:
            continue
        flag = flags_of(export_emulator)[name].names
        if arguments.replace:
            raise InputError(f"a replacement takes no {flag}")
        others = "--emulate or --replace" if name in _REPLACEMENT_KEYWORDS else "--emulate"
        raise InputError(f"{flag} goes with {others}")
    return given


def top_levels(
    arguments: argparse.Namespace,
    name: str | None = None,
    *,
    core_takes: Collection[str] = ("parameters",),
) -> Sequence[Design | Replacement | Emulator]:
    """The chosen top level of the chip, or of `all` that have one.

    A core gets its parameters here. The caller applies any other keyword in `core_takes`.
    """
    given = settings(arguments, core_takes)
    if arguments.emulate:
        return [
            export_emulator(chip, name=name, **given) for chip in _chips(arguments, name, CHIPS)
        ]
    if arguments.replace:
        converters = {name: chip for name, chip in CHIPS.items() if isinstance(chip, ConverterChip)}
        chips = _chips(arguments, name, converters)
        return [export_replacement(chip, name=name, **given) for chip in chips]
    return export_all(arguments.chip, given.get("parameters"), name)


def _chips(
    arguments: argparse.Namespace, name: str | None, every: Mapping[str, object]
) -> list[str]:
    if arguments.chip.lower() != "all":
        return [arguments.chip]
    if name is not None:
        raise InputError(f"one module name fits one chip; choose from {', '.join(every)}")
    return list(every)
