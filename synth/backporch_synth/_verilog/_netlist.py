"""A component as a flat netlist of word-wide cells, by way of Yosys."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.back import rtlil
from amaranth.lib import wiring

from backporch_common.cache import cached

from .._design import Port
from .._yosys import YOSYS, run_yosys
from ._platform import SYNCHRONISER_MARK, TABLE_CELL, AnyVendor, RomContents

Bit = int | str
"""The number of a net, or the constant "0" or "1"."""
Bits = tuple[Bit, ...]
"""A word, with its lowest bit first."""

_SCRIPT = """
read_rtlil design.il
proc -norom
flatten -noscopeinfo
chformal -remove
memory -nordff
opt -nodffe -nosdff -keepdc
setundef -zero
write_json netlist.json
"""
# In the name of a flattened cell, each submodule stands between a backslash and a dot.
_SUBMODULE = re.compile(r"\\([^\\]+?\.)")


@dataclass(frozen=True, eq=False)
class Cell:
    """A cell of Yosys's netlist."""

    #: Yosys's type, such as "$add".
    kind: str
    #: The submodules that held the cell before flattening, as in "gate.line.".
    scope: str
    #: The name of the signal that the cell drives, with its submodules, if it has a name.
    path: str | None
    signed: bool
    #: By Yosys's names for them, such as "A", "B" and "S".
    inputs: Mapping[str, Bits]
    output: Bits
    #: A table's own path, and the words that its input `A` picks from. Other cells have neither.
    name: str = ""
    table: RomContents | None = None


@dataclass(frozen=True)
class Netlist:
    """A flat design, with its ports in their order."""

    ports: Mapping[Port, Bits]
    cells: list[Cell]
    #: The power-up value of each register bit.
    initial: Mapping[Bit, Bit]
    #: The register bits that belong to synchronisers.
    synchronising: frozenset[Bit]


def elaborate(component: wiring.Component) -> Netlist:
    """Flatten and simplify `component`. Its formal properties are left out."""
    platform = AnyVendor()
    source = rtlil.convert(component, name="top", platform=platform, emit_src=False)

    def build(folder: Path) -> None:
        (folder / "design.il").write_text(source, encoding="utf-8")
        run_yosys(_SCRIPT, folder)
        (folder / "design.il").unlink()

    entry = cached("netlist", [source, _SCRIPT, YOSYS.version()], build)
    module = json.loads((entry / "netlist.json").read_bytes())["modules"]["top"]
    aliases: dict[Bits, list[str]] = defaultdict(list)
    initial: dict[Bit, Bit] = {}
    synchronising: set[Bit] = set()
    for path, net in module["netnames"].items():
        if not net["hide_name"]:
            aliases[tuple(net["bits"])].append(path)
        initial |= _initial_levels(net)
        if SYNCHRONISER_MARK in net["attributes"]:
            synchronising.update(net["bits"])
    cells = [_cell(name, cell, aliases, platform.tables) for name, cell in module["cells"].items()]
    return Netlist(_ports(component, module["ports"]), cells, initial, frozenset(synchronising))


def _ports(component: wiring.Component, found: Mapping[str, Any]) -> dict[Port, Bits]:
    """The ports that Yosys has `found`: `clk` and `rst`, and then in the component's own order."""
    members = ["__".join(map(str, path)) for path, *_ in component.signature.flatten(component)]
    ports = {}
    for name in ("clk", "rst", *members):
        if name in found:
            bits = tuple(found[name]["bits"])
            ports[Port(name, found[name]["direction"], len(bits))] = bits
    return ports


def _initial_levels(net: Mapping[str, Any]) -> dict[Bit, Bit]:
    """The power-up level of each bit of `net` that has one."""
    levels = reversed(str(net["attributes"].get("init", "")))
    return {bit: level for bit, level in zip(net["bits"], levels, strict=False) if level in "01"}


def _cell(
    name: str,
    cell: Mapping[str, Any],
    aliases: Mapping[Bits, list[str]],
    tables: Sequence[RomContents],
) -> Cell:
    inputs = {port: tuple(bits) for port, bits in cell["connections"].items()}
    output = inputs.pop("Y", ()) or inputs.pop("Q", ())
    if cell["type"] == TABLE_CELL:
        table = tables[int(cell["parameters"]["NUMBER"], 2)]
        return Cell(
            kind=TABLE_CELL,
            scope="",
            path=f"{name}_word",
            signed=False,
            inputs=inputs,
            output=output,
            name=name,
            table=table,
        )
    scope = "".join(_SUBMODULE.findall(name))
    # Yosys writes a parameter's value as a string of bits.
    kind = cell["type"]
    if "1" not in cell["parameters"].get("CLK_POLARITY", "1"):
        kind = f"falling-edge {kind}"
    signed = "1" in cell["parameters"].get("A_SIGNED", "")
    return Cell(kind, scope, _output_path(output, scope, aliases), signed, inputs, output)


def _output_path(output: Bits, scope: str, aliases: Mapping[Bits, list[str]]) -> str | None:
    # A sum is wider than the signal that it is assigned to, so its low bits alone may have a name.
    for width in range(len(output), 0, -1):
        if path := _own_path(aliases.get(output[:width], []), scope):
            return path
    return None


def _own_path(aliases: list[str], scope: str) -> str | None:
    """The best of a net's names in `scope`: the shortest that no submodule's port shares."""
    own = [path for path in aliases if path.rpartition(".")[0] == scope.removesuffix(".")]
    in_submodules = {
        _signal_name(path) for path in aliases if path.startswith(scope) and path not in own
    }
    return min(
        own, key=lambda path: (_signal_name(path) in in_submodules, len(path), path), default=None
    )


def _signal_name(path: str) -> str:
    return path.rpartition(".")[2].partition("$")[0]
