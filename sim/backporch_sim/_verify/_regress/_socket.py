"""A replacement's socket and ADC pins, behind the ports of the core that is inside it."""

from dataclasses import replace

from backporch_common.chips import Role
from backporch_common.errors import InputError
from backporch_synth import Replacement, ReplacementPorts, export

from ._adapter import Adapted, ModuleWiring, adapted, pin_net, three_state_outputs


def adapted_replacement(replacement: Replacement) -> Adapted:
    """Wrap `replacement` in the ports of its core. Raises `InputError` if it has straps."""
    if replacement.straps:
        raise InputError(
            "the regression drives and reads every pin of the socket, so it takes no --strap and "
            "no --format"
        )
    chip = replacement.description
    core = export(chip.name, replacement.logic.parameters)
    drives = three_state_outputs(core)
    in_socket = {pin.port for pin in replacement.pins if pin.in_socket}
    range_flags = chip.names(Role.OVER, Role.UNDER)
    # The adapter's net for each port of the replacement's logic.
    nets = {port: port for port in in_socket}
    nets |= dict(zip(ReplacementPorts.ADC_CODES, chip.names(Role.CODE), strict=True))
    floating = [port for port in drives if port in in_socket and drives[port] not in in_socket]
    nets |= {port: pin_net(port) for port in floating}

    lines = _shifter_lines(replacement)
    if range_flags:
        flag = ReplacementPorts.OUT_OF_RANGE
        lines.append(f"  wire [2:0] {flag} = {' | '.join(range_flags)};")
        nets[flag] = flag
    connections = {}
    for pin in replacement.pins:
        if pin.port in drives.values():
            connections[pin.name] = pin.name
        elif pin.port in nets:
            connections[pin.name] = nets[pin.port] + ("" if pin.bit is None else f"[{pin.bit}]")

    joined = {
        *in_socket,
        *chip.names(Role.CODE),
        *range_flags,
        *(drives[port] for port in floating),
    }
    absent = [port.name for port in core.ports if port.name not in joined]
    wiring = ModuleWiring(replacement.name, connections, absent, floating, lines)
    result = adapted(core, wiring, list(replacement.sources.values()))
    return replace(result, one_range_flag=bool(range_flags))


def _shifter_lines(replacement: Replacement) -> list[str]:
    """Verilog that makes the core's `_oe` ports of the level shifters' active-low enables.

    An enable serves the data pins from its own bit up to the next enable's.
    """
    drives = replacement.description.names(Role.DRIVE)
    enables = [pin for pin in replacement.pins if pin.port in drives and pin.bit is not None]
    lines = [f"  wire {enable.name};" for enable in enables]
    for port in dict.fromkeys(enable.port for enable in enables):
        by_first_bit = {enable.bit: enable.name for enable in enables if enable.port == port}
        enable_name = by_first_bit[0]
        for bit in range(8):
            enable_name = by_first_bit.get(bit, enable_name)
            lines.append(f"  assign {port}[{bit}] = ~{enable_name};")
    return lines
