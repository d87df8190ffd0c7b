"""The wrapper that turns a core's `_oe` outputs into three-state pins."""

from collections.abc import Sequence
from typing import NamedTuple

from backporch_common.verilog import declaration

from .._design import Port
from ._syntax import module


class Pad(NamedTuple):
    """A pin that floats unless `enable` is high. Without `data` it is open drain."""

    name: str
    width: int
    #: The core's `_oe` output. It has one bit for the whole pin, or one for each of its bits.
    enable: Port
    #: The core's output that the pin shows. The pin then has the same name.
    data: str | None


def pads(ports: Sequence[Port]) -> list[Pad]:
    """The pins that can float, found by the names of `ports`.

    A port `x_oe` enables the output `x` or `x_out`. If there is an input `x_i` instead, then `x` is
    an open-drain pin, which `x_oe` pulls low. An enable that has neither one bit nor the width of
    its pin makes no pad, since nothing says which bits it enables.
    """
    widths = {port.name: port.width for port in ports}
    found = []
    for port in ports:
        if port.name.endswith("_oe"):
            stem = port.name.removesuffix("_oe")
            data = next((name for name in (stem, f"{stem}_out") if name in widths), None)
            width = widths.get(data or f"{stem}_i")
            if width is not None and port.width in (1, width):
                found.append(Pad(data or stem, width, port, data))
    return found


def open_drain_pins(floating: Sequence[Pad]) -> dict[str, str]:
    """The name of each open-drain pin, by the name of the core's input that reads it."""
    return {f"{pad.name}_i": pad.name for pad in floating if not pad.data}


def pads_text(name: str, ports: Sequence[Port]) -> str:
    """The module `<name>_pads`, round the core `name`."""
    floating = pads(ports)
    # Where a pin takes the name of the core's output, that output needs a wire of another name.
    inner = {pad.data: f"{pad.data}_value" for pad in floating if pad.data}
    open_drain = open_drain_pins(floating)
    enables = [pad.enable for pad in floating]

    pins = []
    for port in ports:
        if port in enables:
            continue
        if port.name in open_drain:
            pins.append(declaration("inout  wire", port.width, open_drain[port.name]))
        else:
            pins.append(declaration(f"{port.direction:6} wire", port.width, port.name))
    wires = [
        f"  {declaration('wire', port.width, inner.get(port.name, port.name))};"
        for port in ports
        if port in enables or port.name in inner
    ]
    connections = ",\n".join(
        f"      .{port.name}({(inner | open_drain).get(port.name, port.name)})" for port in ports
    )
    drivers = [
        [_driver(pad, inner.get(pad.name), bit) for bit in range(pad.enable.width)]
        for pad in floating
    ]
    return module(
        f"{name}_pads", pins, [wires, [f"  {name} core (", connections, "  );"], *drivers]
    )


def _driver(pad: Pad, wire: str | None, bit: int) -> str:
    """The `assign` for one bit of the enable. It drives from `wire`, or low if there is none."""
    select = f"[{bit}]" if pad.enable.width > 1 else ""
    bits = pad.width // pad.enable.width
    level = f"{wire}{select}" if wire else f"{bits}'b0"
    return f"  assign {pad.name}{select} = {pad.enable.name}{select} ? {level} : {bits}'bz;"
