"""The resource report: which cores on which FPGAs, as rows, JSON and Markdown."""

import json
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from backporch_common.cpus import usable_cpus
from backporch_common.errors import ParameterError
from backporch_common.output import write_files
from backporch_common.processes import worker_pool

from ._as_built import AsBuilt, as_built
from ._emulator import BlockRams, Emulator, check_picture_fits
from ._export import export_all
from ._markdown import markdown_table
from ._place_and_route import NEXTPNR, PARTS, Placement, place_and_route
from ._shares import BLOCKS, block_shares
from ._synthesis import BLOCK_RAMS, TARGETS, ResourceCounts, count_resources, synthesize
from ._top_levels import TopLevel
from ._yosys import YOSYS

_COUNT_COLUMNS = {
    "luts": "LUTs",
    "ffs": "flip-flops",
    "carries": "carries",
    "shift_luts": "shift LUTs",
    "block_rams": "block RAMs",
    "dsps": "DSPs",
}
_PLACEMENT_COLUMNS = {
    "part": "part",
    "cells": "cells",
    "fmax_mhz": "fmax (MHz)",
    "clock_mhz": "clock (MHz)",
    "rated_mhz": "rated (MHz)",
    "margin": "margin (×)",
}
_HOW_SHARES_ARE_COUNTED = (
    "Each block's share is its LUTs + flip-flops with rst low, shift LUTs included.",
    "A register counts for its block, and any other cell for the block that it feeds.",
    "A share is not an exact saving: run again with the strap to measure that.",
)


@dataclass(frozen=True)
class Resources:
    """What one design of a `chip`, with its `parameters`, takes on one FPGA family.

    `target` is the family, and `experimental` is true if Yosys calls that family experimental.
    `top_level` is "core", "replacement" or "emulator". `straps` has the level of each input that
    is tied, and "open" for each output that is left out.

    `luts`, `ffs`, `carries`, `shift_luts`, `block_rams`, `dsps` and `primitives` are as in
    `ResourceCounts`. They and `placement` are for the design with `rst` as a port, if it has one.
    `placement` is None unless the design was placed and routed.

    `rst_low` has the counts with `rst` tied low, and `blocks` divides those counts among the
    design's blocks.
    """

    # The counts stand here again because a base class would change the released order of the
    # arguments, and that of the JSON's keys.
    chip: str
    parameters: Mapping[str, int]
    target: str
    luts: int
    ffs: int
    carries: int
    primitives: Mapping[str, int]
    placement: Placement | None
    top_level: str = "core"
    block_rams: int = 0
    shift_luts: int = 0
    dsps: int = 0
    straps: Mapping[str, int | str] = field(default_factory=dict)
    experimental: bool = False
    rst_low: ResourceCounts | None = None
    blocks: Mapping[str, ResourceCounts] = field(default_factory=dict)

    def as_dict(self) -> dict[str, object]:
        """The fields for JSON, with those of the placement beside the rest."""
        fields: dict[str, object] = asdict(self)
        del fields["placement"]
        if placed := self.placement:
            fields |= asdict(placed) | {"fmax_mhz": placed.fmax_mhz, "margin": placed.margin}
        return fields


@dataclass(frozen=True)
class ResourceReport:
    """What `resource_report` found.

    `entries` has the figures of each chip on each target or part.
    """

    entries: tuple[Resources, ...]

    @property
    def meets_timing(self) -> bool:
        """Whether every design that was placed reaches its clock. A core's is the rated one."""
        return all(entry.placement.meets_timing for entry in self.entries if entry.placement)

    def table(self) -> tuple[list[str], list[list[object]]]:
        """Headings and rows."""
        only_cores = all(entry.top_level == "core" for entry in self.entries)
        columns = {"chip": "chip", "top_level": "top level", "target": "target"}
        columns |= _COUNT_COLUMNS | _rst_low_columns(self.entries)
        if any(entry.placement for entry in self.entries):
            columns |= _PLACEMENT_COLUMNS
        if only_cores:
            del columns["top_level"]
            columns.pop("clock_mhz", None)
        records = [entry.as_dict() | _rst_low_cells(entry) for entry in self.entries]
        return list(columns.values()), [[row.get(key, "-") for key in columns] for row in records]

    def block_table(self) -> tuple[list[str], list[list[object]]]:
        """Headings and rows of each block's share, as "LUTs + flip-flops" with `rst` low."""
        blocks = [name for name in BLOCKS if any(name in entry.blocks for entry in self.entries)]
        rows: list[list[object]] = []
        for entry in self.entries:
            shares = [_share_text(entry.blocks.get(name)) for name in blocks]
            row: list[object] = [entry.chip, entry.target, *shares]
            # Two parts of one family have the same netlist.
            if row not in rows:
                rows.append(row)
        return ["chip", "target", *(BLOCKS[name] for name in blocks)], rows

    def notes(self) -> list[str]:
        """What a reader of the two tables must know, in sentences."""
        notes = list(_HOW_SHARES_ARE_COUNTED)
        for entry in self.entries:
            if entry.straps:
                straps = ", ".join(f"{name}={level}" for name, level in entry.straps.items())
                notes.append(f"The {entry.chip} {entry.top_level} has the straps {straps}.")
            if entry.top_level == "replacement":
                notes.append("A replacement ties rst low itself.")
        targets = dict.fromkeys(entry.target for entry in self.entries if entry.experimental)
        if targets:
            notes.append(
                f"Yosys is experimental for {' and '.join(targets)}, where it uses no carry chain. "
                "Check those rows with Quartus."
            )
        return list(dict.fromkeys(notes))

    def markdown(self) -> str:
        """The tables and their notes, and the tools that they came from."""
        placed = dict.fromkeys(entry.target for entry in self.entries if entry.placement)
        tools = [YOSYS, *(NEXTPNR[target] for target in placed)]
        versions = ", ".join(f"{tool.distribution} {tool.version()}" for tool in tools)
        paragraphs = [
            markdown_table(*self.table()),
            markdown_table(*self.block_table()),
            "".join(f"- {note}\n" for note in self.notes()),
            f"These are estimates, from {versions}.\n",
        ]
        return "\n".join(paragraphs)

    def json(self) -> str:
        """A list with one object for each entry."""
        return json.dumps([entry.as_dict() for entry in self.entries], indent=2) + "\n"

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `resources.md` and `resources.json` into `folder`, and return their paths.

        Raises `OSError` if they cannot be written.
        """
        texts = {"resources.md": self.markdown(), "resources.json": self.json()}
        return write_files({Path(folder, name): text for name, text in texts.items()})


def _rst_low_columns(entries: Sequence[Resources]) -> dict[str, str]:
    """The headings of the LUTs and flip-flops with `rst` low, and of any count that it changes."""
    if all(entry.top_level == "replacement" for entry in entries):
        return {}
    changed = {
        key
        for entry in entries
        for key in _COUNT_COLUMNS
        if entry.rst_low and getattr(entry.rst_low, key) != getattr(entry, key)
    }
    return {
        f"rst_low.{key}": f"{heading} (rst low)"
        for key, heading in _COUNT_COLUMNS.items()
        if key in ("luts", "ffs", *changed)
    }


def _rst_low_cells(entry: Resources) -> dict[str, object]:
    if entry.rst_low is None:
        return {}
    return {f"rst_low.{key}": getattr(entry.rst_low, key) for key in _COUNT_COLUMNS}


def _share_text(share: ResourceCounts | None) -> str:
    return f"{share.luts + share.shift_luts} + {share.ffs}" if share else "-"


class _Row(NamedTuple):
    """A row of the report for each design: its family, and its part if it is to be placed."""

    target: str
    part: str | None


def resource_report(  # noqa: PLR0913
    chip: str | TopLevel | Iterable[TopLevel],
    parameters: Mapping[str, object] | None = None,
    *,
    targets: Iterable[str] = (),
    parts: Iterable[str] = (),
    pnr: bool = False,
    format: str | None = None,
    straps: Mapping[str, object] | None = None,
) -> ResourceReport:
    """Synthesise `chip`, or `all`, for `targets`: by default those of `parts`, or else iCE40.

    In place of a name, `chip` may be one or more designs, replacements or emulators.

    With `pnr`, or any `parts`, also place and route on each target that nextpnr supports. A target
    with none of `parts` takes its default part. Both lists take `all`. Every step is cached.

    `parameters` are the cores'. `straps` ties a core's inputs to a number and leaves its outputs
    "open", by the name of a whole port, and `format` ties the format's pins. Of several cores, each
    takes the straps that it has ports for. A replacement or an emulator gets its straps on export.

    Raises `ParameterError` for an unknown chip, target, part, parameter, format or strap,
    `InputError` for an emulator's picture that does not fit, and `ToolError` if a tool is missing
    or fails.
    """
    plan = _plan(_choose("target", targets, TARGETS), _choose("part", parts, PARTS), pnr)
    for target, part in plan:
        if part:
            # A missing tool should be refused now, not after minutes of synthesis.
            NEXTPNR[target].version()
    tops = _top_levels(chip, parameters)
    for top in tops:
        for target, part in plan:
            if isinstance(top, Emulator) and (memory := _block_rams(target, part)):
                check_picture_fits(top, memory)
    builds = as_built(tops, format, straps or {})
    _synthesize_in_parallel(builds, [row.target for row in plan])
    return ResourceReport(tuple(_measure(built, row) for built in builds for row in plan))


def _top_levels(
    chip: str | TopLevel | Iterable[TopLevel], parameters: Mapping[str, object] | None
) -> list[TopLevel]:
    if isinstance(chip, str):
        return list(export_all(chip, parameters))
    if parameters:
        raise ParameterError("a design that is exported already has its parameters")
    return list(chip) if isinstance(chip, Iterable) else [chip]


def _block_rams(target: str, part: str | None) -> BlockRams | None:
    """The block RAM of `part`, or else of the family's largest part. None if we know no limit."""
    shapes = TARGETS[target].ram_shapes
    if part:
        return BlockRams(part, BLOCK_RAMS[target][PARTS[part].device], shapes)
    if target in BLOCK_RAMS:
        return BlockRams(f"largest {target}", max(BLOCK_RAMS[target].values()), shapes)
    return None


def _choose(kind: str, names: Iterable[str], choices: Collection[str]) -> list[str]:
    """The `choices` that `names` select, in their own order. `kind` names one in a message."""
    chosen = set()
    for name in [names] if isinstance(names, str) else names:
        if name.lower() not in (*choices, "all"):
            raise ParameterError(f"unknown {kind} {name!r}; choose from {', '.join(choices)}, all")
        chosen.add(name.lower())
    return [choice for choice in choices if choice in chosen or "all" in chosen]


def _plan(targets: list[str], parts: list[str], pnr: bool) -> list[_Row]:
    if not targets:
        targets = list(dict.fromkeys(PARTS[part].target for part in parts)) or ["ice40"]
    for part in parts:
        if PARTS[part].target not in targets:
            raise ParameterError(f"part {part} needs the target {PARTS[part].target}")
    if pnr and not NEXTPNR.keys() & targets:
        raise ParameterError(
            f"cannot place and route for {', '.join(targets)}; choose from {', '.join(NEXTPNR)}"
        )
    places = pnr or bool(parts)
    plan = []
    for target in targets:
        family = [name for name, part in PARTS.items() if part.target == target]
        if places and family:
            chosen = [name for name in family if name in parts] or [family[0]]
            plan += [_Row(target, part) for part in chosen]
        else:
            plan.append(_Row(target, None))
    return plan


def _synthesize_in_parallel(builds: Iterable[AsBuilt], targets: Sequence[str]) -> None:
    """Fill the cache with every netlist that the report needs, each from a Yosys of its own."""
    runs = dict.fromkeys(
        (design, target)
        for built in builds
        for target in targets
        for design in (built.logic.design, built.rst_low)
    )
    with worker_pool(usable_cpus()) as pool:
        list(pool.map(lambda run: synthesize(*run), runs))


def _measure(built: AsBuilt, row: _Row) -> Resources:
    target, part = row
    design = built.logic.design
    return Resources(
        chip=design.chip,
        parameters=design.parameters,
        target=target,
        placement=place_and_route(built.logic, part) if part else None,
        top_level=built.logic.kind,
        straps=built.straps,
        experimental=TARGETS[target].experimental,
        rst_low=count_resources(built.rst_low, target),
        blocks=block_shares(built, target),
        **asdict(count_resources(design, target)),
    )
