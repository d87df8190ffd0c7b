"""A board's top level: the PLL, the core, and one port for each pin."""

from collections.abc import Collection

from .._design import Design
from .._verilog import declaration, module
from ._family import OSCILLATOR, PLL
from ._pins import PIXEL_CLOCK, Bit


def top_verilog(name: str, design: Design, pll: PLL, bits: Collection[Bit]) -> str:
    """The module `name`, round the design's `_pads` module."""
    ports = [f"input  wire {OSCILLATOR}", *(f"{b.direction:6} wire {b.top_port}" for b in bits)]
    clocking = [
        "  wire clk, locked;",
        pll.verilog,
        "  reg [1:0] running = 2'b00;",
        "  always @(posedge clk) running <= {running[0], locked};",
    ]
    if Bit(PIXEL_CLOCK) in bits:
        clocking += [
            "  // Inverted, so that it rises in the middle of each word.",
            f"  assign {PIXEL_CLOCK} = ~clk;",
        ]

    used = dict.fromkeys(bit.port for bit in bits if bit.port != PIXEL_CLOCK)
    buses = [
        f"  {declaration('wire', port.width, port.name)};"
        for port in design.ports
        if port.name in used and port.width > 1
    ]
    taps = [
        f"  assign {bit.top_port} = {bit.signal};"
        if bit.direction == "output"
        else f"  assign {bit.signal} = {bit.top_port};"
        for bit in bits
        if bit.index is not None
    ]
    connections = [".clk(clk)", ".rst(~running[1])", *(f".{port}({port})" for port in used)]
    core = [f"  {design.name}_pads core (", ",\n".join(f"      {c}" for c in connections), "  );"]
    return module(name, ports, [clocking, buses + taps, core])
