"""A netlist as one Verilog module: registers, wires, one clocked block and the outputs."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from backporch_common.errors import ToolError

from ._logic import Logic
from ._names import Names
from ._netlist import Bits, Cell, Netlist
from ._platform import ATTRIBUTES
from ._syntax import constant, declaration, module, statement
from ._tables import rom_texts


@dataclass(frozen=True)
class _Register:
    name: str
    bits: Bits
    initial: Bits
    next: Bits
    resets: bool


def module_text(netlist: Netlist, name: str) -> tuple[str, dict[str, str]]:
    """The Verilog-2005 module `name`, and the files that it reads, by name.

    It has no `always @*`, so nothing in it starts as X.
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
    for port in stored.keys() & outputs.keys():
        logic.value(stored[port])
    ports = [
        declaration(
            f"{port.direction:6} {'reg ' if port.name in stored else 'wire'}", port.width, port.name
        )
        for port in netlist.ports
    ]
    internal = [
        f"  {line}"
        for register, bits in stored.items()
        if register not in outputs
        for line in (
            *(ATTRIBUTES if netlist.synchronising.intersection(bits) else ()),
            f"{declaration('reg', len(bits), register)};",
        )
    ]
    power_up = _block("initial", [f"  {r.name} = {constant(r.initial)};" for r in registers])
    arrays = [rom.declaration for rom in roms.values()]
    sections = [internal, arrays, logic.wires, power_up, clocked, assignments, _sink(logic, names)]
    sections += [rom.loading() for rom in roms.values()]
    parameters = [f'{rom.parameter} = "{rom.file}"' for rom in roms.values() if rom.file]
    files = {rom.file: rom.file_text for rom in roms.values() if rom.file}
    return module(name, ports, sections, parameters), files


def _registers(
    netlist: Netlist, inputs: Mapping[str, Bits], outputs: Mapping[str, Bits], names: Names
) -> list[_Register]:
    """Every register, by name. One that is exactly an output port takes the port's name."""
    # A synchroniser's attributes go on a declaration of its own.
    ports = {bits: port for port, bits in outputs.items() if netlist.synchronising.isdisjoint(bits)}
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
            *(f"    {r.name} <= {constant(r.initial)};" for r in resetting),
            "  end else begin",
            *(statement(f"{r.name} <=", logic.value(r.next), "    ") for r in resetting),
            "  end",
        ]
    lines += [
        statement(f"{r.name} <=", logic.value(r.next), "  ") for r in registers if not r.resets
    ]
    return _block(f"always @(posedge {logic.value(inputs['clk']).text})", lines) if lines else []


def _block(head: str, lines: list[str]) -> list[str]:
    body = [textwrap.indent(line, "  ") for line in lines]
    return [f"  {head} begin", *body, "  end"] if lines else []


def _sink(logic: Logic, names: Names) -> list[str]:
    unread = logic.unread()
    if not unread:
        return []
    line = f"wire {names.claim('unused')} = &{{1'b0, {', '.join(unread)}}};"
    return [
        "  // Bits that nothing needs; synthesis drops them.",
        *textwrap.wrap(line, 100, initial_indent="  ", subsequent_indent="      "),
    ]
