"""Pins that a replacement does without: inputs tied inside the FPGA, and outputs left open."""

from collections.abc import Iterator, Mapping, Sequence

from backporch_common.chips import ConverterChip, FormatStrap, Role
from backporch_common.errors import ParameterError

from .._straps import check_output_strap, input_level, is_open
from ._pins import ReplacementPin
from ._ports import ReplacementPorts

Straps = dict[ReplacementPin, int | None]
"""The level of each input that is tied, and None for each output that is left open."""


def resolve_straps(
    chip: ConverterChip,
    pins: Sequence[ReplacementPin],
    given: Mapping[str, object],
    format: str | None,
    parameters: Mapping[str, int],
) -> Straps:
    """The `given` straps, those of `format`, and the data pins that they leave undriven."""
    straps: Straps = {}
    for name, value in [*_format_straps(chip, format), *given.items()]:
        for pin, level in _levels(name, _named(name, pins), value).items():
            if straps.setdefault(pin, level) != level:
                by = f"the format {format} or " if format else ""
                raise ParameterError(f"{name}={value} contradicts {by}another strap of {pin.name}")

    for latch, pin in _never_latched(chip, pins, straps):
        if straps.get(pin):
            raise ParameterError(
                f"{pin.name} counts as 0 until {latch.name} rises, so with this format or strap "
                f"{latch.name} must be strapped to 1 or have a pin"
            )

    undriven = _undriven_pins(chip, pins, straps, parameters)
    return straps | dict.fromkeys(undriven, None)


def _undriven_pins(
    chip: ConverterChip,
    pins: Sequence[ReplacementPin],
    straps: Straps,
    parameters: Mapping[str, int],
) -> list[ReplacementPin]:
    """The data pins that always float, because the format or an output enable is strapped."""
    select = _format_level(chip, pins, straps)
    fixed_format = None if select is None else _formats_by_level(chip).get(select)
    enables = [straps.get(pin) for pin in pins if pin.port in chip.names(Role.OUTPUT_ENABLE)]
    undriven = []
    for index, port in enumerate(chip.names(Role.DATA)):
        driven = fixed_format.pins[index] if fixed_format else 8
        if enables:
            # A chip has one output enable for each port, or one for all of them.
            bit = min(index, len(enables) - 1)
            enabling_level = chip.enabled_level(parameters) >> bit & 1
            if enables[bit] is not None and enables[bit] != enabling_level:
                driven = 0
        # The driven pins are the top ones.
        undriven += [pin for pin in pins if pin.port == port and (pin.bit or 0) < 8 - driven]
    return undriven


def strap_warnings(
    chip: ConverterChip, pins: Sequence[ReplacementPin], straps: Straps
) -> Iterator[str]:
    """A sentence for each effect of `straps` that their user is unlikely to want."""
    select = _format_level(chip, pins, straps)
    if select is not None and select not in _formats_by_level(chip):
        [port] = chip.names(Role.FORMAT)
        yield f"The strap {port}={select} selects no picture format of {chip.name}."
    never_latched = _never_latched(chip, pins, straps)
    ignored = [(latch, pin) for latch, pin in never_latched if pin not in straps]
    if ignored:
        latch, _ = ignored[0]
        names = ", ".join(pin.name for _, pin in ignored)
        yield f"With {latch.name} strapped to 0, {chip.name} takes {names} as 0."


def _never_latched(
    chip: ConverterChip, pins: Sequence[ReplacementPin], straps: Straps
) -> list[tuple[ReplacementPin, ReplacementPin]]:
    """Each latch input that is tied low, with each pin that it would have latched."""
    latched = {signal.name: signal.latches for signal in chip.pins}
    pairs = []
    for latch, level in straps.items():
        if level == 0:
            pairs += [(latch, pin) for pin in pins if pin.port == latched.get(latch.port)]
    return pairs


def _format_level(
    chip: ConverterChip, pins: Sequence[ReplacementPin], straps: Straps
) -> int | None:
    """The number on the format's pins, if all of them are strapped."""
    levels = [straps.get(pin) for pin in pins if pin.port in chip.names(Role.FORMAT)]
    if None in levels:
        return None
    return sum(1 << bit for bit, level in enumerate(levels) if level)


def _format_straps(chip: ConverterChip, name: str | None) -> list[tuple[str, int]]:
    if name is None:
        return []
    if name.lower() not in chip.formats:
        choices = ", ".join(chip.formats)
        raise ParameterError(f"{chip.name} has no picture format {name!r}; choose from {choices}")
    wanted = chip.formats[name.lower()]
    levels = [level for level, format in _formats_by_level(chip).items() if format is wanted]
    level = levels[0] if levels else 0
    return [(port, level) for port in chip.names(Role.FORMAT)]


def _formats_by_level(chip: ConverterChip) -> dict[int, FormatStrap]:
    """The format that each number on the format's pins selects.

    An option may share those pins, so several numbers may select one format. The numbers with every
    option at its default come first.
    """
    settings = [chip.default_options]
    for name, option in chip.options.items():
        settings += [chip.default_options | {name: choice} for choice in option.choices]
    formats: dict[int, FormatStrap] = {}
    for options in settings:
        for format in chip.formats.values():
            levels = chip.wire(format.select, "ntsc", options).straps
            formats |= {levels[port]: format for port in chip.names(Role.FORMAT)}
    return formats


def _named(name: str, pins: Sequence[ReplacementPin]) -> list[ReplacementPin]:
    """The pins that `name` stands for: a whole port, one bit of it, or a pin of the top level."""
    wanted = name.lower().replace("/", "_").replace(" ", "_")
    found = [pin for pin in pins if wanted in (pin.port, pin.signal, pin.name.lower())]
    if not found or found[0].port == ReplacementPorts.CLOCK:
        ports = ", ".join(
            dict.fromkeys(pin.port for pin in pins if pin.port != ReplacementPorts.CLOCK)
        )
        raise ParameterError(f"cannot strap {name!r}; choose from {ports}, or one pin of them")
    return found


def _levels(name: str, pins: Sequence[ReplacementPin], value: object) -> Straps:
    if pins[0].direction == "output":
        check_output_strap(name, value)
        return dict.fromkeys(pins, None)
    if is_open(value) and all(pin.pull for pin in pins):
        return {pin: int(pin.pull == "up") for pin in pins}
    number = input_level(name, value, len(pins))
    return {pin: number >> bit & 1 for bit, pin in enumerate(pins)}
