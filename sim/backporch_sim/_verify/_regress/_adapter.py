"""Gives any module the ports of a core, so that the same benches can test it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from backporch_common.chips import describe
from backporch_synth import Design, Port


@dataclass(frozen=True)
class Adapted:
    """A `design` with a core's ports, which may wrap a module that lacks some of them."""

    design: Design
    #: The core's ports that the module does not have. Such an output reads 0.
    absent: frozenset[str] = frozenset()
    #: For each output that is a real three-state pin of the module, the port with its drive.
    #: A bit that floats reads 0.
    floating: Mapping[str, str] = field(default_factory=dict)
    #: Whether the module makes `over` and `under` of one flag and the code's top bit.
    one_range_flag: bool = False


@dataclass(frozen=True)
class ModuleWiring:
    """How the ports of `module` meet those of a core."""

    module: str
    #: For each port of the module, an expression of the core's ports. A floating output `x` is
    #: joined to the net that `pin_net("x")` names.
    connections: Mapping[str, str]
    absent: Collection[str] = ()
    floating: Collection[str] = ()
    #: Further lines for the body of the adapter.
    lines: Sequence[str] = ()
    #: The core's input and pull of an open-drain line, by the name of the module's one `inout`.
    open_drain: Mapping[str, tuple[str, str]] = field(default_factory=dict)


def pin_net(port: str) -> str:
    """The adapter's net for the three-state pins behind the core's output `port`."""
    return f"{port}_pins"


def adapted(core: Design, wiring: ModuleWiring, sources: Sequence[str] = ()) -> Adapted:
    """Wrap the module of `wiring` in Verilog that has the ports of `core`.

    `sources` are Verilog texts that go before the wrapper, such as the module's own.

    The pull on an open-drain pin cannot be told from the bus that it is on. A module with such a
    pin therefore gives a design that has only a `pads_verilog`.
    """
    name = f"{wiring.module}_as_core"
    module = f"{name}_pads" if wiring.open_drain else name
    replaced = {port for ports in wiring.open_drain.values() for port in ports}
    ports = [port for port in core.ports if port.name not in replaced]
    header = [f"{port.direction} wire [{port.width - 1}:0] {port.name}" for port in ports]
    header += [f"inout wire {pin}" for pin in wiring.open_drain]
    lines = ["// verilator coverage_off", f"module {module} ({', '.join(header)});"]
    for port in ports:
        if port.name in wiring.floating:
            lines += _floating_pins(core, port)
        elif port.name in wiring.absent and port.direction == "output":
            lines.append(f"  assign {port.name} = 0;")
    connections = ", ".join(f".{port}({net})" for port, net in wiring.connections.items())
    lines += [*wiring.lines, f"  {wiring.module} chip ({connections});", "endmodule\n"]
    text = "\n".join([*sources, *lines])
    if wiring.open_drain:
        design = replace(core, name=name, verilog="", pads_verilog=text)
    else:
        design = replace(core, name=name, verilog=text, pads_verilog="")
    floating = {port: three_state_outputs(core)[port] for port in wiring.floating}
    return Adapted(design, frozenset(wiring.absent), floating)


def adapted_pads(core: Design) -> Adapted:
    """The module `<core>_pads` behind the ports of the core that is inside it."""
    floating = three_state_outputs(core)
    connections = {
        port.name: pin_net(port.name) if port.name in floating else port.name
        for port in core.ports
        if port.name not in floating.values()
    }
    wiring = ModuleWiring(f"{core.name}_pads", connections, floating=floating)
    return adapted(core, wiring, [core.verilog, core.pads_verilog])


def three_state_outputs(core: Design) -> dict[str, str]:
    """The output that says which bits are driven, for each output that can float."""
    chip = describe(core.chip)
    return {port.name: enable for port in core.ports if (enable := chip.drive(port.name))}


def _floating_pins(core: Design, port: Port) -> list[str]:
    """Verilog that splits a three-state pin into the core's two ports, its level and its drive."""
    pins = pin_net(port.name)
    enable = three_state_outputs(core)[port.name]
    lines = [
        f"  wire [{port.width - 1}:0] {pins};",
        # Verilator finds Z only on a net that has a three-state driver, so it gets an idle one.
        f"  assign {pins} = {{{port.width}{{1'bz}}}};",
    ]
    for bit in range(port.width):
        lines.append(f"  assign {enable}[{bit}] = {pins}[{bit}] !== 1'bz;")
        lines.append(f"  assign {port.name}[{bit}] = {enable}[{bit}] & {pins}[{bit}];")
    return lines
