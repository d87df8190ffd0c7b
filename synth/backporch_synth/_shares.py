"""Each block's share of a synthesised design.

Synthesis flattens the design, but its registers keep their names, and those tell their block.
Every other cell belongs to the block whose registers or outputs it feeds. So the shares come from
the netlist that is reported, and add up to it.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

from backporch_common.chips import Chip, Role
from backporch_common.verilog import verilog_tokens
from backporch_rtl import CORES

from ._as_built import AsBuilt
from ._synthesis import ResourceCounts, count_cells, synthesized_module

BLOCKS = {
    "pipeline": "pipeline",
    "formats": "formats",
    "clamp": "clamp",
    "sync_gate": "sync gate",
    "averagers": "averagers",
    "i2c": "I²C",
    "registers": "registers",
    "camera": "camera",
    "analog": "analog",
    "shared": "shared",
    "other": "other",
}
"""The key and the heading of each block. "shared" feeds several blocks, and "other" none."""

# The export names a register after its path through the RTL, so `mux_a_data` is `data` in the
# submodule `mux_a`. These are the names of each block's registers, and the first match counts.
_REGISTERS_BY_BLOCK = {
    "averagers": ("averager_*", "*_averager_*", "alpha", "beta", "gamma"),
    "formats": ("mux_*", "phase_*"),
    "clamp": (
        *("comparator", "comparator_*", "integrator", "integrator_*", "clamp", "clamp_*"),
        *("pulse_clamp", "pulse_clamp_*", "pump", "pump_*", "dac", "dac_*"),
    ),
    "sync_gate": ("gate_*",),
    "i2c": ("i2c_*",),
    "registers": ("register[0-9]", "pointer", "on_first_byte", "on_data_byte", "is_subaddress"),
    "camera": ("camera_*", "late_*", "timing_*"),
    "analog": (
        *("channel_*", "noise_*", "hum_*"),
        *("path[0-9]?*", "ch[0-9]_buffer", "ch[0-9]_monitor"),
    ),
}
# A chip's port, and each register that delays it, belongs to the block of the port's role.
_BLOCK_BY_ROLE = {
    Role.CODE: "pipeline",
    Role.OVER: "pipeline",
    Role.UNDER: "pipeline",
    Role.DATA: "formats",
    Role.FORMAT_FLAG: "formats",
    Role.CLAMP_WINDOW: "clamp",
    Role.CLAMP_FEEDBACK: "clamp",
    Role.BUS: "i2c",
}
# A replacement and an emulator hold their cores under these names.
_INSTANCE = re.compile("^(chip|buffer)_")

# The number at the end of a register that delays a port, as in `code_a_3`.
_AGE = re.compile(r"_\d+$")

Cell = Mapping[str, Any]
"""A cell in Yosys's JSON."""
Net = int | str
"""The number of a net in Yosys's JSON, or a constant level."""


def block_shares(built: AsBuilt, target: str) -> dict[str, ResourceCounts]:
    """What each block takes on `target` with `rst` low, in the order of `BLOCKS`."""
    module = synthesized_module(built.rst_low, target)
    blocks_by_cell = _blocks_by_cell(built, module)
    members = defaultdict(list)
    for name, cell in module["cells"].items():
        members[_only_block(blocks_by_cell.get(name, set()))].append(cell)
    shares = {block: count_cells(members[block], target) for block in BLOCKS}
    return {block: share for block, share in shares.items() if _takes_room(share)}


def _blocks_by_cell(built: AsBuilt, module: Mapping[str, Any]) -> dict[str, set[str]]:
    """The blocks that each cell holds a register of, or else those that it feeds, by its name."""
    cells = module["cells"]
    drivers = {net: name for name, cell in cells.items() for net in _nets(cell, "output")}

    registers: dict[str, set[str]] = defaultdict(set)
    for net, block in _register_nets(built, module):
        if net in drivers:
            registers[drivers[net]].add(block)

    # Walk back from the outputs and from those registers, and stop at any other such register.
    waiting = list(_output_nets(built, module))
    for name, blocks in registers.items():
        waiting += [(net, block) for net in _nets(cells[name], "input") for block in blocks]
    feeders: dict[str, set[str]] = defaultdict(set)
    while waiting:
        net, block = waiting.pop()
        driver = drivers.get(net)
        if driver is not None and driver not in registers and block not in feeders[driver]:
            feeders[driver].add(block)
            waiting += [(net, block) for net in _nets(cells[driver], "input")]
    return feeders | registers


def _takes_room(share: ResourceCounts) -> bool:
    """Whether a share has more than I/O cells and drivers of constants, as some families have."""
    return any(
        (share.luts, share.ffs, share.carries, share.shift_luts, share.block_rams, share.dsps)
    )


def _only_block(blocks: set[str]) -> str:
    if len(blocks) > 1:
        return "shared"
    return next(iter(blocks), "other")


def _nets(cell: Cell, direction: str) -> Iterator[Net]:
    for port, nets in cell["connections"].items():
        if cell["port_directions"][port] == direction:
            yield from nets


def _register_nets(built: AsBuilt, module: Mapping[str, Any]) -> Iterator[tuple[Net, str]]:
    """Each bit of each register whose name tells its block, with that block."""
    chip = CORES[built.rst_low.chip].description
    registers = set(_register_names(built.rst_low.verilog))
    for path, signal in module["netnames"].items():
        name = path.removeprefix("core.")
        if name in registers and (block := _block_of(chip, _INSTANCE.sub("", name))):
            yield from ((net, block) for net in signal["bits"])


def _register_names(verilog: str) -> Iterator[str]:
    # Our own Verilog declares one name after each `reg`, and has only numbers in a range.
    tokens = iter(verilog_tokens(verilog))
    for token in tokens:
        if token.kind == "RegKeyword":
            yield next(name.text for name in tokens if name.kind == "Identifier")


def _output_nets(built: AsBuilt, module: Mapping[str, Any]) -> Iterator[tuple[Net, str]]:
    """Each bit of each output that belongs to a block, with that block."""
    chip = CORES[built.rst_low.chip].description
    for name, port in module["ports"].items():
        block = _block_of(chip, built.inner_ports.get(name, name))
        if block and port["direction"] == "output":
            yield from ((net, block) for net in port["bits"])


def _block_of(chip: Chip, name: str) -> str | None:
    """The block of a port, of a register that delays a port, or of a submodule's register."""
    undelayed = _AGE.sub("", name)
    # A converter's range flags come out as its status, at the end of a pipeline like the codes'.
    if chip.pin(Role.OVER) and name in chip.names(Role.STATUS):
        return "pipeline"
    for pin in chip.pins:
        if pin.role in _BLOCK_BY_ROLE and undelayed in (pin.name, chip.drive(pin.name)):
            return _BLOCK_BY_ROLE[pin.role]
    for block, patterns in _REGISTERS_BY_BLOCK.items():
        if any(fnmatchcase(name, pattern) for pattern in patterns):
            return block
    return None
