"""A replacement's analog circuit as a drawing, a parts list and a SPICE netlist."""

from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

from .._markdown import markdown_table
from . import _circuit
from ._circuit import (
    GROUND,
    SUPPLY_VOLTS,
    Element,
    ElementKind,
    Point,
    Schematic,
    adc_range,
    channel,
    si_text,
)
from ._export import Replacement
from ._logic import clamp_circuit
from ._real_parts import (
    FPGA,
    LEVEL_SHIFTER,
    RealPart,
    evidence,
    real_adc,
    real_part,
)
from ._spice import spice_netlist

#: Half the distance between an op-amp's inputs, in the drawing library's units.
_GRID = 0.625


def circuit_files(replacement: Replacement, adc_delay_ns: float | None = None) -> dict[str, str]:
    """The three files by name. `adc_delay_ns` is the most that the ADCs' outputs may take."""
    circuit = channel(replacement)
    name = replacement.name
    title = f"{replacement.description.title} replacement: channel A"
    return {
        f"{name}_circuit.svg": _drawing(circuit, title),
        f"{name}_circuit.cir": spice_netlist(replacement, circuit, title),
        f"{name}_parts.md": f"# {title}\n\n{_parts_list(replacement, circuit, adc_delay_ns)}",
    }


def _drawing(circuit: Schematic, title: str) -> str:
    from schemdraw import Drawing, elements  # It takes half a second to import.

    drawing = Drawing(canvas="svg", show=False, fontsize=12, bgcolor="white", margin=0.5)
    for part in circuit.parts:
        _draw_part(drawing, part)
    lines = [pair for wire in circuit.wires for pair in pairwise(wire)]
    for start, end in lines:
        drawing.add(elements.Line().endpoints(_scaled(start), _scaled(end)))

    ends = Counter(point for line in lines for point in line)
    ends.update(pin for part in circuit.parts for pin in part.pins)
    for point, count in ends.items():
        if count > 2:
            drawing.add(elements.Dot().at(_scaled(point)))
    for terminal in circuit.terminals:
        if terminal.net != GROUND and not terminal.label:
            continue
        mark = elements.Ground() if terminal.net == GROUND else elements.Dot(open=True)
        drawing.add(mark.right().at(_scaled(terminal.at)).label(terminal.label, loc=terminal.side))
    caption = _scaled((0, min(y for _, y in ends) - 3))
    drawing.add(elements.Label().at(caption).label(title, halign="left", fontsize=14))
    return str(drawing.get_imagedata("svg").decode())


def _draw_part(drawing: Any, part: Element) -> None:
    from schemdraw import elements

    pins = [_scaled(pin) for pin in part.pins]
    if part.kind is ElementKind.OP_AMP:
        plus, _, output = pins
        amplifier = elements.Opamp().right().flip().anchor("in2").at(plus)
        drawing.add(amplifier.label(part.name, loc="center", ofst=(-0.1, 0)))
        drawing.add(elements.Line().endpoints(amplifier.absanchors["out"], output))
        return
    symbols = {
        ElementKind.RESISTOR: elements.Resistor,
        ElementKind.CAPACITOR: elements.Capacitor,
        ElementKind.SWITCH: elements.Switch,
    }
    start, end = pins[:2]
    is_upright = start[0] == end[0]
    symbol = symbols[part.kind]().endpoints(start, end)
    drawing.add(symbol.label(_label(part), loc="bottom" if is_upright else "top"))
    if part.kind is ElementKind.SWITCH:
        control = pins[2]
        drawing.add(elements.Line(ls=":").endpoints(control, (start[0] - 0.25, control[1])))


def _scaled(point: Point) -> tuple[float, float]:
    x, y = point
    return x * _GRID, y * _GRID


def _label(part: Element) -> str:
    if part.kind is ElementKind.SWITCH:
        return f"{part.name}\non if {'low' if part.closed_by_low else 'high'}"
    return f"{part.name}\n{part.value_text}"


class _Row(NamedTuple):
    """A row of the parts list."""

    name: str
    value: str
    requirement: str
    example: RealPart | None = None


def _parts_list(replacement: Replacement, circuit: Schematic, adc_delay_ns: float | None) -> str:
    rows = [
        _Row(part.name, part.value_text or "op-amp", part.requirement, real_part(part))
        for part in circuit.parts_by_name()
    ]
    rows += [_adc_row(replacement, adc_delay_ns), *_board_rows(replacement)]
    cells = [
        (row.name, row.value, row.requirement, row.example.name if row.example else "")
        for row in rows
    ]
    return (
        "Channels B and C are the same. A part is new unless it is said to stay.\n\n"
        + markdown_table(["part", "value", "what it must meet", "for example"], cells)
        + "\n## The examples\n\n"
        + evidence(row.example for row in rows if row.example)
    )


def _adc_row(replacement: Replacement, delay_ns: float | None) -> _Row:
    bottom, top = adc_range(replacement.description)
    requirement = (
        f"8 bits in straight binary, at {si_text(replacement.clock_hz, 'SPS')}, with the range of "
        f"the old references: {bottom:g} to {top:g} V here. Its codes are read "
        f"{replacement.logic.parameters.get('adc_latency', 0)} clocks after their samples. Input "
        f"at least {si_text(_circuit.ADC_OHMS, 'Ω')}, with at most "
        f"{si_text(_circuit.ADC_AMPS, 'A')} of bias."
    )
    if delay_ns is not None:
        requirement += f" Its outputs must settle within {delay_ns:.1f} ns of ADC_CLK."
    return _Row("ADC", "", requirement, real_adc(replacement))


def _board_rows(replacement: Replacement) -> list[_Row]:
    """What the circuit asks of everything that is not in the drawing."""
    chip = replacement.description
    fpga = (
        f"A pin leaks at most {si_text(_circuit.PIN_AMPS, 'A')}, and drives 8 mA to within 0.4 V "
        "of either rail. Turn the clamp pin's pull-up off."
    )
    supply = "±5%. It is the FPGA's own."
    rows = [
        _Row("FPGA", "", fpga, FPGA),
        _Row("video", "", f"A source of at most {si_text(_circuit.SOURCE_OHMS, 'Ω')}."),
    ]
    if clamp_circuit(chip, replacement.options) == "dac":
        supply += " It sets the references, and half its noise reaches the ADC."
    else:
        references = (
            "The old board's, from the socket. If the ADC loads them more than the chip did, "
            "buffer each with an op-amp like U1."
        )
        rows.append(_Row("references", "", references))
    rows.append(_Row("supply", f"{SUPPLY_VOLTS} V", supply))
    if replacement.options.get("level_shifters") == "on":
        shifters = (
            "One for each DRIVE_N pin, whose name gives its data pins, with an enable that is "
            "active low. Its delay must fit in the margin of the pin times."
        )
        rows.append(_Row("level shifters", "", shifters, LEVEL_SHIFTER))
    return rows
