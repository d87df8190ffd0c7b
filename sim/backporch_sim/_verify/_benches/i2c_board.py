"""A Verilog top level with THS7327s on one open-drain bus, and a probe on all of their pins."""

from collections.abc import Iterable, Mapping

from backporch_synth import Design, Port

from ..._tools._simulators import Top

_WIRED_HERE = ("clk", "sda_i")


def board_inputs(ports: Iterable[Port]) -> dict[str, int]:
    """The width of each input of the board. They go to every chip."""
    shared = {
        port.name: port.width
        for port in ports
        if port.direction == "input" and port.name not in _WIRED_HERE
    }
    return {"master_sda": 1} | shared


def chip_outputs(ports: Iterable[Port], *, pads: bool) -> dict[str, int]:
    """The width of each output of one chip. With pads, the pull on SDA shows only on the bus."""
    hidden = ["sda_oe"] if pads else []
    return {
        port.name: port.width
        for port in ports
        if port.direction == "output" and port.name not in hidden
    }


def numbered(outputs: Mapping[str, int], chips: int) -> dict[str, int]:
    """The widths of all the chips' `outputs`, by their names on the board, as in `chip0_hsync`."""
    return {f"chip{k}_{name}": width for k in range(chips) for name, width in outputs.items()}


def board(design: Design, *, chips: int = 1, pads: bool = False) -> Top:
    """A top level with some `chips` of `design` on one bus.

    The chips differ in their straps: chip k gets the board's `addr` exclusive-or k, and the odd
    chips get its `puc` inverted.

    `outputs` is the master's SDA, the bus's, and each chip's outputs. `probe` changes as the clock
    falls: it holds SDA and the inputs as the last rising edge saw them, and then `outputs`.

    A design that has only its module with pads gets those, whatever `pads` says.
    """
    pads = pads or not design.verilog
    inputs = board_inputs(design.ports)
    outputs = chip_outputs(design.ports, pads=pads)
    wires = numbered(outputs, chips)
    seen_bits = 1 + sum(inputs.values())
    output_bits = 2 + sum(wires.values())
    pulls = " | ".join(f"chip{k}_sda_oe" for k in range(chips))
    bus = "master_sda ? 1'bz : 1'b0" if pads else f"master_sda & ~({pulls})"
    lines = [
        "// verilator coverage_off",
        "module board (",
        "    input wire clk,",
        *(f"    input wire [{width - 1}:0] {name}," for name, width in inputs.items()),
        "    output wire sda,",
        f"    output wire [{output_bits - 1}:0] outputs,",
        f"    output reg [{seen_bits + output_bits - 1}:0] probe",
        ");",
        f"  localparam CHIPS = {chips}, PADS = {int(pads)};",
        f"  {'tri1' if pads else 'wire'} bus;",
        "  assign sda = bus;",
        *(f"  wire [{width - 1}:0] {name};" for name, width in wires.items()),
        *(_instance(design, k, outputs, pads) for k in range(chips)),
        f"  assign bus = {bus};",
        f"  assign outputs = {{master_sda, sda, {', '.join(wires)}}};",
        f"  reg [{seen_bits - 1}:0] seen;",
        f"  always @(posedge clk) seen <= {{sda, {', '.join(inputs)}}};",
        "  always @(negedge clk) probe <= {seen, outputs};",
        "endmodule",
    ]
    sources = (design.verilog, design.pads_verilog) if pads else (design.verilog,)
    return Top("board", (*sources, "\n".join(lines) + "\n"), label=design.name)


def _instance(design: Design, chip: int, outputs: Iterable[str], pads: bool) -> str:
    nets = {name: name for name in ("clk", *board_inputs(design.ports)) if name != "master_sda"}
    nets |= {"addr": f"addr ^ 2'd{chip}", "puc": f"puc ^ 1'd{chip % 2}"}
    nets |= {"sda" if pads else "sda_i": "bus"} | {name: f"chip{chip}_{name}" for name in outputs}
    connections = ", ".join(f".{port}({net})" for port, net in nets.items())
    module = f"{design.name}_pads" if pads else design.name
    return f"  {module} chip{chip} ({connections});"
