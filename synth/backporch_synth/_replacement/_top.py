"""A replacement's top level: one port for each pin, with nothing in it of any vendor's."""

import textwrap
from collections.abc import Sequence

from .._design import Design
from .._verilog import declaration, module, pads
from ._pins import ReplacementPin, Shifters
from ._ports import ReplacementPorts
from ._straps import Straps


def top_verilog(
    name: str, logic: Design, pins: Sequence[ReplacementPin], straps: Straps, shifters: Shifters
) -> str:
    """The module `name` round `logic`, with those of `pins` that have no strap.

    Behind one of `shifters` a data pin is always driven, since a shifter's input must not float.
    """
    wired = [pin for pin in pins if pin not in straps]
    ports = [
        f"{pin.direction:6} wire {pin.name}" + (f" /* pin {pin.number} */" if pin.number else "")
        for pin in wired
    ]
    outputs = [port for port in logic.ports if port.direction == "output"]
    wires = [f"  {declaration('wire', port.width, port.name)};" for port in outputs]

    def source(port: str) -> str:
        bits = [
            f"1'b{straps[pin]}" if pin in straps else pin.name for pin in pins if pin.port == port
        ]
        return f"{{{', '.join(reversed(bits))}}}" if len(bits) > 1 else bits[0]

    connections = ",\n".join(
        f"      .{port.name}({port.name if port in outputs else source(port.name)})"
        if port.name != "rst"
        else "      .rst(1'b0)"
        for port in logic.ports
    )

    enables = {pad.data: pad.enable.name for pad in pads(logic.ports)}
    shifted = [pin for run in shifters.values() for pin in run]
    drivers, unused = [], ["1'b0"]
    for pin in pins:
        if pin.direction == "output":
            nets = [
                source(ReplacementPorts.CLOCK)
                if pin.port == ReplacementPorts.ADC_CLOCK
                else pin.signal
            ]
            if pin.port in enables:
                nets.insert(0, pin.signal.replace(pin.port, enables[pin.port]))
            if pin in shifted:
                unused.append(nets.pop(0))
            if pin in straps:
                unused += nets
            else:
                value = nets[0] if len(nets) == 1 else f"{nets[0]} ? {nets[1]} : 1'bz"
                drivers.append(f"  assign {pin.name} = {'~' * (pin in shifters)}{value};")
    sink = textwrap.wrap(
        f"wire unused = &{{{', '.join(unused)}}};",
        100,
        initial_indent="  ",
        subsequent_indent=" " * 6,
    )

    header = logic.verilog[: logic.verilog.index("module ")]
    core = [f"  {logic.name} core (", connections, "  );"]
    left_open = ["  // Outputs that are left open.", *sink] if unused[1:] else []
    return header + module(name, ports, [wires, core, drivers, left_open])
