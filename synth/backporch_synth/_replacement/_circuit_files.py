"""A replacement's analog circuit as a drawing, a parts list and a SPICE netlist."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from .._markdown import markdown_table
from . import _circuit
from ._circuit import SUPPLY_VOLTS, Element, Point, Schematic, adc_range, channel, si
from ._export import Replacement
from ._logic import clamp_circuit, clamp_levels
from ._real_parts import (
    FPGA,
    LEVEL_SHIFTER,
    RealPart,
    evidence,
    real_adc,
    real_part,
)

#: Half the distance between an op-amp's inputs, in the drawing library's units.
_GRID = 0.625
_PULSE_SECONDS = 3e-6
_LINE_SECONDS = 64e-6
_LINES = 100


def circuit_files(replacement: Replacement, adc_delay_ns: float | None = None) -> dict[str, str]:
    """The three files by name. `adc_delay_ns` is the most that the ADCs' outputs may take."""
    circuit, name = channel(replacement), replacement.name
    title = f"{replacement.description.title} replacement: channel A"
    return {
        f"{name}_circuit.svg": _drawing(circuit, title),
        f"{name}_circuit.cir": f"{title}\n{_subcircuit(circuit)}{_bench(replacement, circuit)}",
        f"{name}_parts.md": f"# {title}\n\n{_parts_list(replacement, circuit, adc_delay_ns)}",
    }


def _drawing(circuit: Schematic, title: str) -> str:
    from schemdraw import Drawing, elements  # It takes half a second to import.

    def at(point: Point) -> tuple[float, float]:
        return point[0] * _GRID, point[1] * _GRID

    drawing = Drawing(canvas="svg", show=False, fontsize=12, bgcolor="white", margin=0.5)
    symbols = {"R": elements.Resistor, "C": elements.Capacitor, "S": elements.Switch}
    lines = [pair for wire in circuit.wires for pair in pairwise(wire)]
    for part in circuit.parts:
        first, second, last = at(part.pins[0]), at(part.pins[1]), at(part.pins[-1])
        if part.name[0] == "U":
            amplifier = elements.Opamp().right().flip().anchor("in2").at(first)
            drawing.add(amplifier.label(part.name, loc="center", ofst=(-0.1, 0)))
            drawing.add(elements.Line().endpoints(amplifier.absanchors["out"], last))
        else:
            symbol = symbols[part.name[0]]().endpoints(first, second)
            side = "bottom" if first[0] == second[0] else "top"
            drawing.add(symbol.label(_label(part), loc=side))
            if part.name[0] == "S":
                drawing.add(elements.Line(ls=":").endpoints(last, (first[0] - 0.25, last[1])))
    for start, end in lines:
        drawing.add(elements.Line().endpoints(at(start), at(end)))
    ends = Counter(pin for pins in (*lines, *(part.pins for part in circuit.parts)) for pin in pins)
    for junction in (point for point in ends if ends[point] > 2):
        drawing.add(elements.Dot().at(at(junction)))
    for terminal in circuit.terminals:
        if terminal.net != "0" and not terminal.label:
            continue
        mark = elements.Ground() if terminal.net == "0" else elements.Dot(open=True)
        drawing.add(mark.right().at(at(terminal.at)).label(terminal.label, loc=terminal.side))
    caption = at((0, min(y for _, y in ends) - 3))
    drawing.add(elements.Label().at(caption).label(title, halign="left", fontsize=14))
    return str(drawing.get_imagedata("svg").decode())


def _label(part: Element) -> str:
    if part.name[0] == "S":
        return f"{part.name}\non if {'low' if part.closed_by_low else 'high'}"
    return f"{part.name}\n{part.shown}"


def _in_order(circuit: Schematic) -> list[Element]:
    return sorted(circuit.parts, key=lambda part: (part.name[0], int(part.name[1:])))


class _Row(NamedTuple):
    name: str
    value: str
    must: str
    example: RealPart | None = None


def _parts_list(replacement: Replacement, circuit: Schematic, adc_delay_ns: float | None) -> str:
    rows = [
        _Row(part.name, part.shown or "op-amp", part.must, real_part(part))
        for part in _in_order(circuit)
    ]
    rows += [_adc_row(replacement, adc_delay_ns), *_board_rows(replacement)]
    cells = [
        (row.name, row.value, row.must, row.example.name if row.example else "") for row in rows
    ]
    return (
        "Channels B and C are the same. A part is new unless it is said to stay.\n\n"
        + markdown_table(["part", "value", "what it must meet", "for example"], cells)
        + "\n## The examples\n\n"
        + evidence(row.example for row in rows if row.example)
    )


def _adc_row(replacement: Replacement, delay_ns: float | None) -> _Row:
    bottom, top = adc_range(replacement.description)
    must = (
        f"8 bits in straight binary, at {si(replacement.clock_hz, 'SPS')}, with the range of the "
        f"old references: {bottom:g} to {top:g} V here. Its codes are read "
        f"{replacement.logic.parameters.get('adc_latency', 0)} clocks after their samples. Input "
        f"at least {si(_circuit.ADC_OHMS, 'Ω')}, with at most {si(_circuit.ADC_AMPS, 'A')} of bias."
    )
    if delay_ns is not None:
        must += f" Its outputs must settle within {delay_ns:.1f} ns of ADC_CLK."
    return _Row("ADC", "", must, real_adc(replacement))


def _board_rows(replacement: Replacement) -> list[_Row]:
    """What the circuit asks of everything that is not in the drawing."""
    chip = replacement.description
    fpga = (
        f"A pin leaks at most {si(_circuit.PIN_AMPS, 'A')}, and drives 8 mA to within 0.4 V of "
        "either rail. Turn the clamp pin's pull-up off."
    )
    supply = "±5%. It is the FPGA's own."
    rows = [
        _Row("FPGA", "", fpga, FPGA),
        _Row("video", "", f"A source of at most {si(_circuit.SOURCE_OHMS, 'Ω')}."),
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


def _ports(circuit: Schematic) -> str:
    nets = (terminal.net for terminal in circuit.terminals if terminal.net != "0")
    return " ".join(dict.fromkeys(nets))


def _switch_lines(part: Element, nets: Mapping[Point, str]) -> list[str]:
    """The switch waits until its control is surely high or surely low, as the worst one would."""
    one, other, control = (nets[pin] for pin in part.pins)
    threshold = (_circuit.SWITCH_HIGH_VOLTS + _circuit.SWITCH_LOW_VOLTS) / 2
    hysteresis = _circuit.SWITCH_HIGH_VOLTS - threshold
    sensed = f"{control} 0"
    if part.closed_by_low:
        sensed = f"0 {control}"
        threshold = -threshold
    model = f"switch{part.name[1:]}"
    return [
        f"{part.name} {one} {other} {sensed} {model}",
        f".model {model} sw vt={threshold:g} vh={hysteresis:g} ron={part.value:g} roff=1e12",
    ]


def _subcircuit(circuit: Schematic) -> str:
    nets, lines = circuit.nets(), []
    for part in _in_order(circuit):
        pins = " ".join(nets[pin] for pin in part.pins)
        if part.name[0] == "U":
            lines.append(f"X{part.name} {pins} opamp")
        elif part.name[0] == "S":
            lines += _switch_lines(part, nets)
        else:
            lines.append(f"{part.name} {pins} {part.value:g}")
    body = "\n".join(lines)
    return f"""\
* `ngspice -b` on this file prints the code of black, before and after the clamp has settled.

.subckt channel {_ports(circuit)}
{body}
.ends

* At the limits of the parts list, but without a bandwidth or rails. Put your own model here.
.subckt opamp plus minus out
Rin plus 0 {_circuit.BUFFER_OHMS:g}
Ibias plus 0 {_circuit.BUFFER_AMPS:g}
Voffset inner plus {_circuit.BUFFER_OFFSET_VOLTS:g}
Egain out 0 inner minus 1e5
.ends
"""


def _bench(replacement: Replacement, circuit: Schematic) -> str:
    chip = replacement.description
    bottom, top = adc_range(chip)
    level = clamp_levels(chip)[0]
    if clamp_circuit(chip, replacement.options) == "dac":
        # As `MeanIntegrator` weighs a pulse: under 16 samples, of a quarter of the DAC's step each.
        clocks = round(_PULSE_SECONDS * replacement.clock_hz)
        rate = replacement.clock_hz / 2 ** max(clocks.bit_length() - 4, 0) / 4 / 4096
        fpga = f"""\
* The FPGA, without its clock: the mean of its one-bit DAC follows the sum of the errors.
Bsum 0 sum i = v(window) * (level - v(code)) * {rate:g}
Csum sum 0 1
Bdrive inside 0 v = vdd / 2 + v(sum)
Rpin inside drive 50
Ipin drive 0 {{pin_leak}}
.ic {" ".join(f"v(x1.{net})={{vdd / 2}}" for net in _filtered(circuit))}"""
    else:
        fpga = f"""\
* The FPGA, without its clock: in the window it drives high below the level, and low above it.
* It sees each code a little late, and its pin has 50 Ohm and 20 pF.
Rlate code late 1k
Clate late 0 100p
.func driver(error) {{v(window) / vdd * (1 + tanh(50 * (error - 0.5))) / 100}}
Bhigh supply drive i = v(supply, drive) * driver(level - v(late))
Blow drive 0 i = v(drive) * driver(v(late) - level)
Cpin drive 0 20p
Ipin drive 0 {{pin_leak}}
Iswitches held 0 {2 * _circuit.SWITCH_AMPS:g}
* A pin's diodes keep it near the rails.
Dhigh drive supply diode
Dlow 0 drive diode
.model diode d
.ic v(late)={{level + 0.1 * 256 / (top - bottom)}}"""
    starts = {
        "coupled": "black",
        "buffered": f"black + {_circuit.BUFFER_OFFSET_VOLTS:g}",
        "held": "black",
    }
    ports = _ports(circuit).split()
    charges = " ".join(f"v({net})={{{volts}}}" for net, volts in starts.items() if net in ports)
    return f"""
* The bench: {_LINES} lines with a grey bar. Black starts 0.1 V too high.
.param vdd={SUPPLY_VOLTS} bottom={bottom:g} top={top:g} level={level}
.param black={{bottom + (top - bottom) * level / 256 + 0.1}}
* The limits of the parts list. A current is positive out of its node.
.param source={_circuit.SOURCE_OHMS:g}
.param pin_leak={_circuit.PIN_AMPS:g}
.param leak={_circuit.LEAKAGE_AMPS:g}
X1 {_ports(circuit)} channel
Vvideo camera 0 pulse(0 {{(top - bottom) / 4}} 12u 0.1u 0.1u 48u {_LINE_SECONDS:g})
Rsource camera video {{source}}
Vwindow window 0 pulse(0 {{vdd}} 6u 1n 1n {_PULSE_SECONDS:g} {_LINE_SECONDS:g})
Vsupply supply 0 {{vdd}}
Vmiddle middle 0 {{(bottom + top) / 2}}
Ileak coupled 0 {{leak}}
Radc adc middle {_circuit.ADC_OHMS:g}
Iadc adc 0 {_circuit.ADC_AMPS:g}
Bcode code 0 v = 256 * (v(adc) - bottom) / (top - bottom)
{fpga}
.ic {charges}
.options reltol=1e-5
.tran 0.1u {_LINES * _LINE_SECONDS:g} 0 0.5u uic
.measure tran black_first find v(code) at=5u
.measure tran black_last find v(code) at={(_LINES - 1) * _LINE_SECONDS + 10e-6:g}
.end
"""


def _filtered(circuit: Schematic) -> list[str]:
    """The nets of the capacitors that go to ground."""
    nets = circuit.nets()
    grounded = (part for part in circuit.parts if nets[part.pins[1]] == "0")
    return [nets[part.pins[0]] for part in grounded if part.name[0] == "C"]
