"""A replacement's analog circuit as a SPICE subcircuit, in a bench that closes its clamp."""

from collections.abc import Mapping

from . import _circuit
from ._circuit import GROUND, SUPPLY_VOLTS, Element, ElementKind, Point, Schematic, adc_range
from ._export import Replacement
from ._logic import clamp_circuit, clamp_levels

# The bench's clamp pulse, and its lines of video.
_PULSE_SECONDS = 3e-6
_LINE_SECONDS = 64e-6
_LINES = 100

# A model of the FPGA that drives a three-state pin.
_PUMP_FPGA = f"""\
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


def spice_netlist(replacement: Replacement, circuit: Schematic, title: str) -> str:
    return f"{title}\n{_subcircuit(circuit)}{_bench(replacement, circuit)}"


def _ports(circuit: Schematic) -> str:
    nets = (terminal.net for terminal in circuit.terminals if terminal.net != GROUND)
    return " ".join(dict.fromkeys(nets))


def _switch_lines(part: Element, nets: Mapping[Point, str]) -> list[str]:
    """A switch that waits until its control is surely high or low, as the worst real one would."""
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
    nets = circuit.nets()
    lines = []
    for part in circuit.parts_by_name():
        pins = " ".join(nets[pin] for pin in part.pins)
        if part.kind is ElementKind.OP_AMP:
            lines.append(f"X{part.name} {pins} opamp")
        elif part.kind is ElementKind.SWITCH:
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
        fpga = _dac_fpga(replacement.clock_hz, circuit)
    else:
        fpga = _PUMP_FPGA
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


def _dac_fpga(clock_hz: float, circuit: Schematic) -> str:
    """A model of the FPGA that drives a one-bit DAC."""
    # `MeanIntegrator` halves a pulse's sum until it stands for fewer than 16 samples. Each of those
    # moves the DAC by a quarter of one of its 4096 steps, for each code of error.
    clocks = round(_PULSE_SECONDS * clock_hz)
    halvings = max(clocks.bit_length() - 4, 0)
    rate = clock_hz / 2**halvings / 4 / 4096
    return f"""\
* The FPGA, without its clock: the mean of its one-bit DAC follows the sum of the errors.
Bsum 0 sum i = v(window) * (level - v(code)) * {rate:g}
Csum sum 0 1
Bdrive inside 0 v = vdd / 2 + v(sum)
Rpin inside drive 50
Ipin drive 0 {{pin_leak}}
.ic {" ".join(f"v(x1.{net})={{vdd / 2}}" for net in _filtered(circuit))}"""


def _filtered(circuit: Schematic) -> list[str]:
    """The nets of the capacitors that go to ground."""
    nets = circuit.nets()
    grounded = (part for part in circuit.parts if nets[part.pins[1]] == GROUND)
    return [nets[part.pins[0]] for part in grounded if part.kind is ElementKind.CAPACITOR]
