"""A netlist as one Verilog module: registers, wires, one clocked block and the outputs."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from backporch_common.errors import ToolError
from backporch_common.verilog import declaration

from .._design import Port
from ._logic import Logic
from ._names import Names
from ._netlist import Bits, Cell, Netlist
from ._platform import SYNCHRONISER_ATTRIBUTES
from ._syntax import constant, module, sink, statement
from ._tables import rom_texts


@dataclass(frozen=True)
class _Register:
    name: str
    bits: Bits
    initial: Bits
    next: Bits
    #: Whether `rst` returns the register to `initial`. `next` is then its value without `rst`.
    resets: bool


def module_text(netlist: Netlist, name: str) -> tuple[str, dict[str, str]]:
    """The Verilog-2005 module `name`, and the files that it reads, by name.

    The module has no `always @*`, so nothing in it starts as X.
    """
    names = Names([name, *(port.name for port in netlist.ports)])
    inputs = {port.name: bits for port, bits in netlist.ports.items() if port.direction == "input"}
    outputs = {port.name: bits for port, bits in netlist.ports.items() if port.name not in inputs}
    registers = _registers(netlist, inputs, outputs, names)
    stored = {register.name: register.bits for register in registers}
    assigned = {port: bits for port, bits in outputs.items() if port not in stored}
    roms = rom_texts(netlist.cells, name, names)
    logic = Logic(
        [cell for cell in netlist.cells if cell.kind != "$dff"],
        inputs | stored,
        [*(register.next for register in registers), *assigned.values()],
        names,
        {cell: rom.name for cell, rom in roms.items()},
    )

    clocked = _clocked_block(registers, inputs, logic)
    assignments = [
        statement(f"assign {port} =", logic.value(bits), "  ") for port, bits in assigned.items()
    ]
    # A register that is itself an output counts as read.
    for port in stored.keys() & outputs.keys():
        logic.value(stored[port])
    ports = [_port_declaration(port, is_register=port.name in stored) for port in netlist.ports]
    internal = _declarations([reg for reg in registers if reg.name not in outputs], netlist)
    power_up = _block("initial", [f"  {reg.name} = {constant(reg.initial)};" for reg in registers])
    arrays = [rom.declaration for rom in roms.values()]
    sections = [internal, arrays, logic.wires, power_up, clocked, assignments, _sink(logic, names)]
    sections += [rom.loading() for rom in roms.values()]
    parameters = [f'{rom.parameter} = "{rom.file}"' for rom in roms.values() if rom.file]
    files = {rom.file: rom.file_text for rom in roms.values() if rom.file}
    return module(name, ports, sections, parameters), files


def _port_declaration(port: Port, *, is_register: bool) -> str:
    kind = "reg " if is_register else "wire"
    return declaration(f"{port.direction:6} {kind}", port.width, port.name)


def _declarations(registers: list[_Register], netlist: Netlist) -> list[str]:
    lines: list[str] = []
    for register in registers:
        if netlist.synchronising.intersection(register.bits):
            lines += SYNCHRONISER_ATTRIBUTES
        lines.append(f"{declaration('reg', len(register.bits), register.name)};")
    return [f"  {line}" for line in lines]


def _registers(
    netlist: Netlist, inputs: Mapping[str, Bits], outputs: Mapping[str, Bits], names: Names
) -> list[_Register]:
    """Every register, sorted by name. A register that is a whole output port takes its name."""
    # A synchroniser's register keeps its own declaration, which carries its attributes.
    ports = {bits: port for port, bits in outputs.items() if netlist.synchronising.isdisjoint(bits)}
    # The multiplexers that `rst` switches, by their outputs. Input B is the value in reset.
    resets = {
        cell.output: cell.inputs
        for cell in netlist.cells
        if cell.kind == "$mux" and cell.inputs["S"] == inputs.get("rst")
    }

    def register(cell: Cell) -> _Register:
        if cell.inputs["CLK"] != inputs.get("clk"):
            raise ToolError(f"cannot write register {cell.path}: its clock is not clk")
        name = ports.get(cell.output) or names.claim(cell.path or f"{cell.scope}stored")
        initial = tuple(netlist.initial.get(bit, "0") for bit in cell.output)
        reset = resets.get(cell.inputs["D"])
        if reset and reset["B"] == initial:
            return _Register(name, cell.output, initial, reset["A"], resets=True)
        return _Register(name, cell.output, initial, cell.inputs["D"], resets=False)

    found = [register(cell) for cell in netlist.cells if cell.kind == "$dff"]
    return sorted(found, key=lambda register: register.name)


def _clocked_block(
    registers: list[_Register], inputs: Mapping[str, Bits], logic: Logic
) -> list[str]:
    resetting = [register for register in registers if register.resets]
    lines = []
    if resetting:
        lines = [
            f"  if ({logic.value(inputs['rst']).text}) begin",
            *(f"    {reg.name} <= {constant(reg.initial)};" for reg in resetting),
            "  end else begin",
            *(statement(f"{reg.name} <=", logic.value(reg.next), "    ") for reg in resetting),
            "  end",
        ]
    lines += [
        statement(f"{reg.name} <=", logic.value(reg.next), "  ")
        for reg in registers
        if not reg.resets
    ]
    return _block(f"always @(posedge {logic.value(inputs['clk']).text})", lines) if lines else []


def _block(head: str, lines: list[str]) -> list[str]:
    body = [textwrap.indent(line, "  ") for line in lines]
    return [f"  {head} begin", *body, "  end"] if lines else []


def _sink(logic: Logic, names: Names) -> list[str]:
    unread = logic.unread()
    if not unread:
        return []
    comment = "  // Bits that nothing needs; synthesis drops them."
    return [comment, *sink(names.claim("unused"), unread)]
