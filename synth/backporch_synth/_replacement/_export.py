# amaranth: UnusedElaboratable=no
"""Exports the Verilog of a converter's replacement."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field

from backporch_common.chips import ConverterChip
from backporch_common.errors import ParameterError
from backporch_rtl import CORES

from .._cores import export_component, select_chips
from .._design import Design
from .._straps import OPEN
from .._verilog import check_module_name
from ._logic import ReplacementLogic, resolve_options
from ._pins import ReplacementPin, every_pin, shifter_enables
from ._straps import resolve_straps, strap_warnings
from ._top import top_verilog

_SLOWEST_HZ = 1e3
# A clock that is locked to a line may pass the rating by a fraction of a clock a line.
_OVER_THE_RATING = 1.001


@dataclass(frozen=True)
class Replacement:
    """The top level `name` that takes a converter's place, in Verilog-2005 for any vendor's tools.

    `verilog` holds that module, whose ports are `pins`, and `logic` the clocked design inside it.
    `straps` has the level of each input that is tied, and "open" for each output that is left out.
    `options` has the value of each option.
    """

    description: ConverterChip
    name: str
    clock_hz: float
    pins: tuple[ReplacementPin, ...]
    straps: Mapping[str, int | str] = field(hash=False)
    logic: Design
    verilog: str = field(repr=False)
    warnings: tuple[str, ...]
    options: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def pins_before_straps(self) -> list[ReplacementPin]:
        """The pins that the top level would have without its straps."""
        return every_pin(self.description, self.options)

    @property
    def sources(self) -> dict[str, str]:
        """The two Verilog files, by name."""
        return {f"{self.logic.name}.v": self.logic.verilog, f"{self.name}.v": self.verilog}


def export_replacement(  # noqa: PLR0913
    chip: str,
    parameters: Mapping[str, object] | None = None,
    name: str | None = None,
    *,
    format: str | None = None,
    straps: Mapping[str, object] | None = None,
    clock_hz: float | None = None,
    options: Mapping[str, object] | None = None,
) -> Replacement:
    """Export the module `name`, by default `<chip>_replacement`, that stands in for a converter.

    `parameters` are the core's; `adc_latency` is that of the three ADCs. `straps` ties inputs to a
    number and leaves outputs "open", by the name of a port or of one pin, and `format` straps the
    format's pins. `clock_hz` is the socket's clock, by default the chip's fastest.

    Two `options` add pins: `level_shifters` "on" gives the shifters' enables, and `clamp_circuit`
    "clpv" the control of the analog switch that a TI chip had inside it.

    Raises `ParameterError` for a chip that is no converter, or a name or value that it cannot take.
    """
    described = _converter_description(chip)
    chip = described.name
    if name is None:
        name = f"{chip}_replacement"
    values = CORES[chip].resolve(parameters or {})
    clock_hz = _checked_clock(described, clock_hz)
    chosen = resolve_options(described, options or {})

    pins = every_pin(described, chosen)
    shifters = shifter_enables(described, chosen)
    tied = resolve_straps(described, pins, straps or {}, format, values)
    for enable, data_pins in shifters.items():
        if all(pin in tied for pin in data_pins):
            tied[enable] = None
    wired = tuple(pin for pin in pins if pin not in tied)
    if not any(pin.in_socket and pin.direction == "output" for pin in wired):
        raise ParameterError(f"the straps leave {chip} no output")

    component = ReplacementLogic(described, values, chosen)
    pin_names = [pin.name for pin in pins]
    check_module_name(name, ["core", "unused", *component.signature.members, *pin_names])
    logic = export_component(component, f"{name}_logic", chip=chip, parameters=values)

    warnings = list(strap_warnings(described, pins, tied))
    if not values.get("adc_latency"):
        remedy = "set adc_latency" if "adc_latency" in values else "its core has no adc_latency"
        warnings.append(f"The pins of {chip} will be late by the latency of the ADCs: {remedy}.")
    for warning in warnings:
        logging.getLogger("backporch").warning(warning)
    return Replacement(
        description=described,
        name=name,
        clock_hz=clock_hz,
        pins=wired,
        straps={pin.name: OPEN if level is None else level for pin, level in tied.items()},
        logic=logic,
        verilog=top_verilog(name, logic, pins, tied, shifters),
        warnings=tuple(warnings),
        options=chosen,
    )


def _checked_clock(chip: ConverterChip, clock_hz: float | None) -> float:
    if clock_hz is None:
        clock_hz = chip.rated_hz
    if not _SLOWEST_HZ <= clock_hz <= chip.rated_hz * _OVER_THE_RATING:
        raise ParameterError(
            f"the clock of {chip.name} must be 1 kHz to {chip.rated_hz / 1e6:g} MHz, "
            f"not {clock_hz:g} Hz"
        )
    return clock_hz


def _converter_description(chip: str) -> ConverterChip:
    first, *others = select_chips(chip)
    described = CORES[first].description
    if others or not isinstance(described, ConverterChip):
        names = (name for name in CORES if isinstance(CORES[name].description, ConverterChip))
        raise ParameterError(
            f"a replacement is for one converter, not {chip!r}; choose from {', '.join(names)}"
        )
    return described
