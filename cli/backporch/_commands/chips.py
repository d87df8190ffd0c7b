"""`backporch chips`: each chip's formats, parameters, options and pins."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from backporch_common.chips import Chip, Delay, PackagePin
from backporch_common.errors import InputError, choose_name
from backporch_common.output import write_files
from backporch_models.converters import CONVERTERS
from backporch_rtl import CORES

from .. import _options
from .._pin_tables import markdown, sections
from .._pinout import pinout_svg
from .._terminal import print_json, print_table

EXAMPLE = "backporch chips tlv5734 --pins --drawing tlv5734.svg"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chip", metavar="CHIP", nargs="?", default="all", help="a chip, or all (the default)"
    )
    parser.add_argument(
        "--pins", action="store_true", help="print the package's pins and the switching times"
    )
    parser.add_argument(
        "--drawing", type=Path, metavar="SVG", help="write a drawing of one chip's pinout"
    )
    style = parser.add_mutually_exclusive_group()
    _options.add_json(style)
    style.add_argument(
        "--markdown", action="store_true", help="print the pins and the times as Markdown"
    )


def run(arguments: argparse.Namespace) -> int:
    chosen = choose_name("chip", arguments.chip, [*CORES, "all"])
    chips = [CORES[name].description for name in CORES if chosen in (name, "all")]
    if arguments.drawing:
        _draw(chips, arguments.drawing)
    if arguments.json:
        print_json([_describe(chip) | _schematic(chip) for chip in chips])
    elif arguments.markdown:
        print("\n".join(map(markdown, chips)), end="")
    elif arguments.pins:
        for chip in chips:
            _print_pins(chip)
    else:
        for chip in chips:
            _print_choices(chip)
    return 0


def _draw(chips: list[Chip], path: Path) -> None:
    if len(chips) > 1:
        raise InputError(f"a drawing shows one chip; choose from {', '.join(CORES)}")
    if path.suffix.lower() != ".svg":
        raise InputError(f"the drawing is SVG, so its name must end in .svg, not {path.name!r}")
    [chip] = chips
    if not chip.package:
        raise InputError(f"the description of {chip.name} has no package")
    write_files({path: pinout_svg(chip.title, chip.package)})


def _print_choices(description: Chip) -> None:
    chip = _describe(description)
    kind = f"formats {', '.join(chip['formats'])}" if chip["formats"] else "video buffer"
    print(f"{chip['chip']}: {chip['title']}; {kind}")
    rows = [
        (f"{flag} {item['name']}", item["default"], item["choices"], item["description"])
        for flag, key in (("--set", "parameters"), ("--option", "options"))
        for item in chip[key]
    ]
    print_table(("", "default", "choices", ""), [[_words(cell) for cell in row] for row in rows])
    print()


def _print_pins(chip: Chip) -> None:
    source = f", from {chip.datasheet}" if chip.datasheet else ""
    print(f"{chip.name}: {chip.title}{source}\n")
    if not chip.package:
        print("Its description has no package.\n")
    for title, headings, rows, notes in sections(chip):
        print(title)
        print_table(headings, rows)
        print(*(f"- {note}" for note in notes), "", sep="\n")


def _describe(chip: Chip) -> dict[str, Any]:
    model = CONVERTERS.get(chip.name)
    options = model.options if model else {}
    return {
        "chip": chip.name,
        "title": chip.title,
        "formats": list(model.formats) if model else [],
        "parameters": [
            _item(parameter.name, parameter.default, parameter.choices, parameter.description)
            for parameter in CORES[chip.name].parameters
        ],
        "options": [
            _item(name, option.choices[0], list(option.choices), option.description)
            for name, option in options.items()
        ],
    }


def _schematic(chip: Chip) -> dict[str, Any]:
    package = chip.package
    timing = chip.timing
    return {
        "datasheet": chip.datasheet._asdict() if chip.datasheet else None,
        "package": package.name if package else None,
        "pins": [_pin(pin) for pin in package.pins] if package else [],
        "not_pins": dict(package.not_pins) if package else {},
        "delays": [_delay(delay) for delay in timing.delays] if timing else [],
        "limits": [asdict(limit) for limit in timing.limits] if timing else [],
        "notes": [note for part in (package, timing) if part for note in part.notes],
    }


def _pin(pin: PackagePin) -> dict[str, object]:
    return {
        "number": pin.number,
        "name": pin.name,
        "direction": pin.direction,
        "port": pin.key,
        "pull": pin.pull,
        "analog": pin.analog is not None,
    }


def _delay(delay: Delay) -> dict[str, object]:
    return asdict(delay) | {"high": delay.high._asdict(), "low": delay.low._asdict()}


def _item(name: str, default: object, choices: object, description: str) -> dict[str, object]:
    return {"name": name, "default": default, "choices": choices, "description": description}


def _words(value: object) -> str:
    if isinstance(value, list):
        return f"{value[0]} to {value[-1]}" if value[0].isdecimal() else ", ".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)
