"""The format and the options that a capture's mode pins show."""

from collections.abc import Mapping
from itertools import product

from backporch_models.files import LogicCapture
from backporch_models.video import Board

from ._probes import lookup


def match_straps(
    capture: LogicCapture, asked: Board, *, keep_format: bool, keep_options: Mapping[str, object]
) -> Board:
    """`asked`, with its open choices made so that they agree with the most captured mode pins.

    The format is open unless `keep_format` is set, and so is each option not in `keep_options`.
    """
    chip = asked.converter
    signals = {pin: lookup(capture, pin) for pin in asked.wiring.straps}
    levels = {
        pin: int(signal.values[-1]) << max(0, signal.low_bit)
        for pin, signal in signals.items()
        if signal
    }
    if not levels:
        return asked
    fixed = {name.replace("-", "_").lower() for name in keep_options}
    choices = [
        [asked.options[name]] if name in fixed else option.choices
        for name, option in chip.options.items()
    ]
    boards = (
        Board(
            chip.name,
            format=form,
            options=dict(zip(chip.options, values, strict=True)),
        )
        for form in ([asked.format.name] if keep_format else chip.formats)
        for values in product(*choices)
    )
    # Among equals the first wins, which has the defaults.
    return max(boards, key=lambda board: len(levels.items() & board.wiring.straps.items()))
