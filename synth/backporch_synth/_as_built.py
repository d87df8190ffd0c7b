"""A top level as its user builds it: with its straps applied, and with `rst` tied low."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from backporch_common.chips import ConverterChip
from backporch_common.errors import ParameterError
from backporch_rtl import CORES

from ._design import Design, Port
from ._emulator import Emulator
from ._replacement import Replacement, ReplacementPin
from ._replacement._straps import resolve_straps, strap_warnings
from ._straps import OPEN, check_output_strap, input_level
from ._top_levels import Clocked, TopLevel, clocked
from ._verilog import declaration, module

PortStraps = Mapping[str, int | str]
"""The level of each input that is tied, and "open" for each output that is left out."""


@dataclass(frozen=True)
class AsBuilt:
    """The two designs that a resource report sizes for one top level."""

    #: The top level with its straps applied.
    logic: Clocked
    #: The same design with `rst` tied low too.
    rst_low: Design
    straps: PortStraps
    #: The logic's port behind each port of the top level that has another name.
    inner_ports: Mapping[str, str] = field(default_factory=dict)


def as_built(
    tops: Sequence[TopLevel], format: str | None, straps: Mapping[str, object]
) -> list[AsBuilt]:
    """Strap each of `tops`. A core takes `format`, and the `straps` that it has ports for.

    Raises `ParameterError` for a format or a strap that fits no core, or that a core refuses.
    """
    given = {name.lower(): value for name, value in straps.items()}
    if given or format is not None:
        _check_that_some_core_fits(tops, format, given)
    builds = []
    for top in tops:
        if isinstance(top, Replacement):
            builds.append(_replacement(top))
        elif isinstance(top, Emulator):
            rst_low = _tied(top.design, {"rst": 0}, "rst_low")
            builds.append(AsBuilt(clocked(top), rst_low, dict(top.plan.straps)))
        else:
            builds.append(_core(top, _core_straps(top, format, given)))
    return builds


def _check_that_some_core_fits(
    tops: Sequence[TopLevel], format: str | None, straps: Mapping[str, object]
) -> None:
    cores = [top for top in tops if isinstance(top, Design)]
    if len(cores) < len(tops):
        raise ParameterError("a replacement or an emulator gets its format and straps on export")
    ports = dict.fromkeys(port.name for core in cores for port in core.ports if port.name != "clk")
    for name in straps:
        if name not in ports:
            raise ParameterError(
                f"cannot strap {name!r}; choose a whole port from {', '.join(ports)}"
            )
    if format is not None and not any(map(_converter, cores)):
        raise ParameterError(f"{', '.join(core.chip for core in cores)} has no picture formats")


def _replacement(top: Replacement) -> AsBuilt:
    """A replacement's outer module, which already ties `rst` and the strapped inputs."""
    whole = replace(
        top.logic,
        name=top.name,
        ports=tuple(Port(pin.name, pin.direction, 1) for pin in top.pins),
        verilog="".join(top.sources.values()),
    )
    inner_ports = {pin.name: pin.port for pin in top.pins}
    return AsBuilt(replace(clocked(top), design=whole), whole, dict(top.straps), inner_ports)


def _core(core: Design, straps: PortStraps) -> AsBuilt:
    strapped = _tied(core, straps, "strapped") if straps else core
    rst_is_strapped_low = straps.get("rst") == 0
    rst_low = strapped if rst_is_strapped_low else _tied(core, {**straps, "rst": 0}, "rst_low")
    return AsBuilt(replace(clocked(core), design=strapped), rst_low, straps)


def _converter(core: Design) -> ConverterChip | None:
    chip = CORES[core.chip].description
    return chip if isinstance(chip, ConverterChip) else None


def _core_straps(core: Design, format: str | None, given: Mapping[str, object]) -> PortStraps:
    """The `given` straps that the core has ports for, and the straps that select `format`."""
    straps = {
        port.name: _level(port, given[port.name]) for port in core.ports if port.name in given
    }
    if chip := _converter(core):
        straps |= _converter_ties(chip, core, format, straps)
        # A three-state port's enables go with it.
        for port in [name for name, level in straps.items() if level == OPEN]:
            if enables := chip.drive(port):
                straps[enables] = OPEN
    if all(port.name in straps for port in core.ports if port.direction == "output"):
        raise ParameterError(f"the straps leave {core.chip} no output")
    return straps


def _level(port: Port, value: object) -> int | str:
    if port.direction == "input":
        return input_level(port.name, value, port.width)
    check_output_strap(port.name, value)
    return OPEN


def _converter_ties(
    chip: ConverterChip, core: Design, format: str | None, straps: PortStraps
) -> dict[str, int]:
    """The level of each input that `format` or `straps` ties, checked as a replacement's are."""
    pins = [pin for port in core.ports if port.direction == "input" for pin in _input_pins(port)]
    inputs = {name: level for name, level in straps.items() if level != OPEN}
    pin_levels = resolve_straps(chip, pins, inputs, format, core.parameters)
    for warning in strap_warnings(chip, pins, pin_levels):
        logging.getLogger("backporch").warning(warning)
    levels = dict.fromkeys((pin.port for pin in pin_levels), 0)
    for pin, level in pin_levels.items():
        if level:
            levels[pin.port] += 1 << (pin.bit or 0)
    return levels


def _input_pins(port: Port) -> list[ReplacementPin]:
    if port.width == 1:
        return [ReplacementPin(port.name, "input", port.name, 0)]
    return [
        ReplacementPin(f"{port.name}[{bit}]", "input", port.name, bit) for bit in range(port.width)
    ]


def _tied(design: Design, straps: PortStraps, suffix: str) -> Design:
    """The module `<name>_<suffix>`, which holds `design` and has its unstrapped ports."""
    name = f"{design.name}_{suffix}"
    ports = tuple(port for port in design.ports if port.name not in straps)
    declarations = [declaration(f"{port.direction} wire", port.width, port.name) for port in ports]

    def connected_to(port: Port) -> str:
        if port.name not in straps:
            return port.name
        return "" if straps[port.name] == OPEN else f"{port.width}'d{straps[port.name]}"

    connections = ", ".join(f".{port.name}({connected_to(port)})" for port in design.ports)
    wrapper = module(name, declarations, [[f"  {design.name} core ({connections});"]])
    return replace(design, name=name, ports=ports, verilog=design.verilog + wrapper)
