"""A replacement's top level: one port for each pin, with nothing in it of any vendor's."""

from collections.abc import Sequence

from .._design import Design, Port
from .._verilog import declaration, module, pads, sink
from ._pins import ReplacementPin, Shifters
from ._ports import ReplacementPorts
from ._straps import Straps


def top_verilog(
    name: str, logic: Design, pins: Sequence[ReplacementPin], straps: Straps, shifters: Shifters
) -> str:
    """The module `name` round `logic`, with those of `pins` that have no strap.

    Behind one of `shifters` a data pin is always driven, since a shifter's input must not float.
    """
    ports = [_port_declaration(pin) for pin in pins if pin not in straps]
    outputs = [port for port in logic.ports if port.direction == "output"]
    wires = [f"  {declaration('wire', port.width, port.name)};" for port in outputs]
    connections = ",\n".join(
        f"      .{port.name}({_connected_to(port, pins, straps)})" for port in logic.ports
    )
    core = [f"  {logic.name} core (", connections, "  );"]
    drivers, unused = _output_drivers(logic, pins, straps, shifters)
    left_open = ["  // Outputs that are left open.", *sink("unused", unused)] if unused else []
    header = logic.verilog[: logic.verilog.index("module ")]
    return header + module(name, ports, [wires, core, drivers, left_open])


def _port_declaration(pin: ReplacementPin) -> str:
    comment = f" /* pin {pin.number} */" if pin.number else ""
    return f"{pin.direction:6} wire {pin.name}{comment}"


def _connected_to(port: Port, pins: Sequence[ReplacementPin], straps: Straps) -> str:
    if port.name == "rst":
        return "1'b0"
    if port.direction == "output":
        return port.name
    return _input_value(port.name, pins, straps)


def _input_value(port: str, pins: Sequence[ReplacementPin], straps: Straps) -> str:
    """The pins of an input `port` as one expression, with a constant for each that is strapped."""
    bits = [f"1'b{straps[pin]}" if pin in straps else pin.name for pin in pins if pin.port == port]
    return f"{{{', '.join(reversed(bits))}}}" if len(bits) > 1 else bits[0]


def _output_drivers(
    logic: Design, pins: Sequence[ReplacementPin], straps: Straps, shifters: Shifters
) -> tuple[list[str], list[str]]:
    """The assignment of each output pin, and the logic's output bits that no pin needs."""
    enable_ports = {pad.data: pad.enable.name for pad in pads(logic.ports)}
    shifted = [pin for run in shifters.values() for pin in run]
    drivers = []
    unused = []
    for pin in pins:
        if pin.direction != "output":
            continue
        value = pin.signal
        if pin.port == ReplacementPorts.ADC_CLOCK:
            value = _input_value(ReplacementPorts.CLOCK, pins, straps)
        enable = None
        if pin.port in enable_ports:
            enable = pin.signal.replace(pin.port, enable_ports[pin.port])

        if enable and (pin in shifted or pin in straps):
            unused.append(enable)
        if pin in straps:
            unused.append(value)
        elif pin in shifters:
            drivers.append(f"  assign {pin.name} = ~{value};")
        elif enable and pin not in shifted:
            drivers.append(f"  assign {pin.name} = {enable} ? {value} : 1'bz;")
        else:
            drivers.append(f"  assign {pin.name} = {value};")
    return drivers, unused
