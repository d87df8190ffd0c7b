"""Says, in a failure's text, what the chip was being asked to do."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import ConverterChip, Role, describe
from backporch_models.converters import converter

from .._regress._setup import UnderTest


def situation(
    target: UnderTest, inputs: Mapping[str, NDArray[np.int64]], row: int, first_clock: int
) -> list[str]:
    """Lines with the inputs at `row`, and for a converter its mode and the sample that was due."""

    def listed(at: int) -> str:
        present = (name for name in inputs if name not in target.absent)
        return " ".join(f"{name}={inputs[name][at]}" for name in present)

    lines = [f"inputs at that clock: {listed(row)}"]
    chip = describe(target.chip)
    if not isinstance(chip, ConverterChip):
        return lines
    [port] = chip.names(Role.FORMAT)
    sample_row = row - converter(chip.name).latency
    if port in inputs:
        level = int(inputs[port][max(sample_row, 0)])
        lines.insert(0, f"mode of that sample: {port}={level}, {_selected(chip, port, level)}")
    code_row = sample_row + target.parameters.get("adc_latency", 0)
    if code_row >= 0:
        clock = first_clock + code_row
        lines.append(f"inputs at clock {clock}, whose codes are due: {listed(code_row)}")
    return lines


def _selected(chip: ConverterChip, port: str, level: int) -> str:
    """The format that the board selects with `level`, and any option that it takes."""
    changes: list[dict[str, str]] = [{}]
    for name, offered in chip.options.items():
        changes += [{name: choice} for choice in offered.choices]
    for change in changes:
        for name, format in chip.formats.items():
            straps = chip.wire(format.select, "ntsc", {**chip.default_options, **change}).straps
            if straps[port] == level:
                options = (f"{option}={choice}" for option, choice in change.items())
                return " with ".join([f"which selects {name}", *options])
    return "which selects no picture format"
