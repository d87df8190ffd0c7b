"""The wrapper that turns a core's `_oe` outputs into three-state pins."""

from collections.abc import Sequence
from typing import NamedTuple

from .._design import Port
from ._syntax import declaration, module


class Pad(NamedTuple):
    """A pin that floats unless `enable` is high. Without `data` it is open drain."""

    name: str
    enable: Port
    data: str | None


def pads(ports: Sequence[Port]) -> list[Pad]:
    """`x_oe` enables `x` or `x_out`; beside `x_i`, it pulls the open-drain pin `x` low."""
    names = {port.name for port in ports}
    found = []
    for port in ports:
        if port.name.endswith("_oe"):
            stem = port.name.removesuffix("_oe")
            data = next((name for name in (stem, f"{stem}_out") if name in names), None)
            if data or f"{stem}_i" in names:
                found.append(Pad(data or stem, port, data))
    return found


def pads_text(name: str, ports: Sequence[Port]) -> str:
    """The module `<name>_pads`, round the core `name`."""
    floating = pads(ports)
    nets = {pad.data: f"{pad.data}_value" for pad in floating if pad.data}
    open_drain = {f"{pad.name}_i": pad.name for pad in floating if not pad.data}
    enables = [pad.enable for pad in floating]

    pins = [
        declaration("inout  wire", port.width, open_drain[port.name])
        if port.name in open_drain
        else declaration(f"{port.direction:6} wire", port.width, port.name)
        for port in ports
        if port not in enables
    ]
    wires = [
        f"  {declaration('wire', port.width, nets.get(port.name, port.name))};"
        for port in ports
        if port in enables or port.name in nets
    ]
    connections = ",\n".join(
        f"      .{port.name}({(nets | open_drain).get(port.name, port.name)})" for port in ports
    )
    drivers = [
        [_driver(pad, nets.get(pad.name), bit) for bit in range(pad.enable.width)]
        for pad in floating
    ]
    return module(
        f"{name}_pads", pins, [wires, [f"  {name} core (", connections, "  );"], *drivers]
    )


def _driver(pad: Pad, net: str | None, bit: int) -> str:
    select = f"[{bit}]" if pad.enable.width > 1 else ""
    level = f"{net}{select}" if net else "1'b0"
    return f"  assign {pad.name}{select} = {pad.enable.name}{select} ? {level} : 1'bz;"
