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
from ._platform import MARK, TABLE_CELL, AnyVendor, RomContents

Bit = int | str
"""The number of a net, or the constant "0" or "1"."""
Bits = tuple[Bit, ...]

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


@dataclass(frozen=True, eq=False)
class Cell:
    """A Yosys cell of type `kind`. `path` is the name of the signal that it drives, if known."""

    kind: str
    scope: str
    path: str | None
    signed: bool
    inputs: Mapping[str, Bits]
    output: Bits
    #: Only a table needs these: the cell's own path, and the words that its input `A` picks from.
    name: str = ""
    table: RomContents | None = None


@dataclass(frozen=True)
class Netlist:
    """`ports` in their order, each register bit's power-up value, and which synchronise."""

    ports: Mapping[Port, Bits]
    cells: list[Cell]
    initial: Mapping[Bit, Bit]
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
    for path, net in module["netnames"].items():
        if not net["hide_name"]:
            aliases[tuple(net["bits"])].append(path)
    members = ["__".join(map(str, path)) for path, *_ in component.signature.flatten(component)]
    found = module["ports"]
    ports = {
        Port(name, found[name]["direction"], len(found[name]["bits"])): tuple(found[name]["bits"])
        for name in ("clk", "rst", *members)
        if name in found
    }
    return Netlist(
        ports,
        [_cell(name, cell, aliases, platform.tables) for name, cell in module["cells"].items()],
        {
            bit: value
            for net in module["netnames"].values()
            for bit, value in zip(net["bits"], _initial_value(net), strict=False)
            if value in "01"
        },
        frozenset(
            bit
            for net in module["netnames"].values()
            if MARK in net["attributes"]
            for bit in net["bits"]
        ),
    )


def _initial_value(net: Mapping[str, Any]) -> str:
    """Lowest bit first, and empty for a net that no register drives."""
    return str(net["attributes"].get("init", ""))[::-1]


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
        return Cell(TABLE_CELL, "", f"{name}_word", False, inputs, output, name, table)
    scope = "".join(re.findall(r"\\([^\\]+?\.)", name))
    # A sum is wider than the signal that it is assigned to.
    paths = (
        _own_path(aliases.get(output[:width], []), scope) for width in range(len(output), 0, -1)
    )
    kind = cell["type"]
    if "1" not in cell["parameters"].get("CLK_POLARITY", "1"):
        kind = f"falling-edge {kind}"
    signed = "1" in cell["parameters"].get("A_SIGNED", "")
    return Cell(kind, scope, next(filter(None, paths), None), signed, inputs, output)


def _own_path(aliases: list[str], scope: str) -> str | None:
    """The name that a net was given in `scope`, ahead of those of the ports that it feeds."""
    own = [path for path in aliases if path.rpartition(".")[0] == scope[:-1]]
    borrowed = {
        _signal_name(path) for path in aliases if path.startswith(scope) and path not in own
    }
    return min(
        own, key=lambda path: (_signal_name(path) in borrowed, len(path), path), default=None
    )


def _signal_name(path: str) -> str:
    return path.rpartition(".")[2].partition("$")[0]
