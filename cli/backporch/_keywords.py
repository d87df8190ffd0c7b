"""Turns the flags that a function declares into a command's options, and those into keywords."""

import argparse
import dataclasses
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from backporch_common.errors import InputError, choose_name
from backporch_common.keywords import Flag, flags_of
from backporch_models import files
from backporch_models.files import Waveform, is_picture
from backporch_models.video import Faults

from . import _options

_Pairs = Iterable[tuple[str, str]]


class _Form(NamedTuple):
    """How an option's text becomes a keyword's value."""

    read: Callable[[str], Any]
    #: Joins the values of an option that may be repeated.
    gather: Callable[[list[Any]], Any] | None = None


def add_keywords(
    parser: argparse.ArgumentParser,
    function: Callable[..., object],
    required: Iterable[str] = (),
    **helps: str,
) -> None:
    """Add an option for each flag of `function`, and `--json`.

    `helps` maps a keyword's name to a help text that replaces the declared one.
    """
    parameters = inspect.signature(function).parameters
    groups: dict[str | None, argparse._ActionsContainer] = {}
    for name, flag in flags_of(function).items():
        if flag.group not in groups:
            groups[flag.group] = parser.add_argument_group(flag.group) if flag.group else parser
        needed = name in required or parameters[name].default is inspect.Parameter.empty
        add_flag(groups[flag.group], name, flag, helps.get(name), required=needed)
    _options.add_json(groups.get("output", parser))


def add_flag(
    group: argparse._ActionsContainer,
    name: str,
    flag: Flag,
    help: str | None = None,
    *,
    required: bool = False,
) -> None:
    """Add the option for the keyword `name`. `help` replaces the declared one."""
    settings: dict[str, Any] = {"dest": name, "help": help or flag.help}
    if flag.form == "switch":
        settings |= {"action": "store_const", "const": not flag.default}
    elif flag.form == "word":
        settings |= {"action": "store_const", "const": flag.names.removeprefix("--")}
    else:
        read, gather = _FORMS[flag.form]
        settings |= {
            "type": read,
            "metavar": flag.metavar,
            "action": "append" if gather else "store",
        }
    if flag.form == "settings":
        settings |= {"nargs": "?", "const": ""}
    if flag.form == "several_paths":
        settings |= {"nargs": "+", "action": "extend"}
    group.add_argument(*flag.names.split(), required=required, **settings)


def keywords(arguments: argparse.Namespace, function: Callable[..., object]) -> dict[str, Any]:
    """The keywords of `function` for those of its options that were given."""
    found = {}
    for name, flag in flags_of(function).items():
        if (value := getattr(arguments, name, None)) is not None:
            gather = _FORMS[flag.form].gather if flag.form in _FORMS else None
            found[name] = gather(value) if gather else value
    return found


def add_video(parser: argparse.ArgumentParser, *, positional: bool = True) -> None:
    """Add the input, and options for what a waveform file does not say. `video_of` reads them."""
    if positional:
        parser.add_argument(
            "video",
            metavar="input",
            nargs="?",
            type=Path,
            help="a PNG, JPEG or Y4M picture, or a .tbc, WAV, FLAC, .npy, CSV, sigrok, $readmemh "
            "or raw waveform (default: the test card)",
        )
    waveform = parser.add_argument_group("waveform input")
    waveform.add_argument(
        "--rate", type=_options.hertz, help="samples a second, as in 40e6 or 40MHz"
    )
    waveform.add_argument("--dtype", help="the type of raw samples, as in int16, uint8 or float32")
    waveform.add_argument(
        "--channel",
        dest="channels",
        action="append",
        metavar="[ROLE=]NAME",
        help="a column to use, by name or from 1, or what it carries: r, g, b, y, pb, pr, c, "
        "composite, sync, h or v; may be repeated (default: from the content)",
    )
    for level in ("black", "white"):
        waveform.add_argument(
            f"--{level}",
            type=_level,
            metavar="LEVEL",
            help=f"{level} in the file's units (default: the file's own, else from the sync)",
        )


def video_of(arguments: argparse.Namespace) -> Path | Waveform | None:
    """The input's path, or the waveform that it holds if any option describes a waveform."""
    path: Path | None = arguments.video
    has_levels = arguments.black is not None or arguments.white is not None
    if not (arguments.rate or arguments.dtype or arguments.channels or has_levels):
        return path
    if path is None or is_picture(path):
        raise InputError(
            "--rate, --dtype, --channel, --black and --white describe a waveform, but the input "
            "is a picture"
        )
    channels = None
    if arguments.channels:
        channels = [int(name) if name.isdecimal() else name for name in arguments.channels]
    waveform = files.read_waveform(
        path, rate=arguments.rate, dtype=arguments.dtype, channels=channels
    )
    if arguments.black is not None:
        waveform.black = arguments.black
    if arguments.white is not None:
        waveform.white = arguments.white
    return waveform


def _faults(pairs: _Pairs) -> Faults:
    names = [field.name for field in dataclasses.fields(Faults)]
    values = {}
    for name, text in pairs:
        name = choose_name("fault", name.replace("-", "_"), names)
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"the fault {name} takes a number, not {text!r}") from None
    return Faults(**values)


def _level(text: str) -> float:
    try:
        if math.isfinite(level := float(text)):
            return level
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number")


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of numbers, such as 0.5,2.5"
        ) from None


def _size(text: str) -> tuple[int, int]:
    width, _, height = text.lower().replace("×", "x").partition("x")
    if not (width.isdecimal() and height.isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a width and a height, such as 160x120")
    return int(width), int(height)


def _joined(parts: list[str]) -> str:
    return ",".join(filter(None, parts))


def _lines(text: str) -> range:
    first, _, last = text.partition("-")
    return range(_options.positive(first), _options.positive(last or first) + 1)


def _lists(pairs: _Pairs) -> dict[str, list[str]]:
    lists: dict[str, list[str]] = {}
    for name, text in pairs:
        lists.setdefault(name, []).extend(text.split(","))
    return lists


def _rate(text: str) -> float | str:
    with suppress(argparse.ArgumentTypeError):
        return _options.hertz(text)
    return text


def _define(text: str) -> tuple[str, str | None]:
    name, equals, value = text.partition("=")
    return name, value if equals else None


#: The forms that take a text, which is optional for "settings". Two more forms take none:
#: a "switch" gives the opposite of its default, and a "word" gives its own name.
_FORMS: Mapping[str, _Form] = {
    "text": _Form(str),
    "texts": _Form(str, list),
    "joined": _Form(str, _joined),
    "settings": _Form(str, _joined),
    "size": _Form(_size),
    "path": _Form(Path),
    "paths": _Form(Path, list),
    "several_paths": _Form(Path, list),
    "number": _Form(float),
    "numbers": _Form(_numbers),
    "integer": _Form(int),
    "whole": _Form(_options.seed),
    "count": _Form(_options.positive),
    "hertz": _Form(_options.hertz),
    "lines": _Form(_lines),
    "pairs": _Form(_options.assignment, dict),
    "lists": _Form(_options.assignment, _lists),
    "rates": _Form(_options.assignment, lambda pairs: {name: _rate(text) for name, text in pairs}),
    "defines": _Form(_define, dict),
    "faults": _Form(_options.assignment, _faults),
}
