"""The resource report: which cores on which FPGAs, as rows, JSON and Markdown."""

import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from backporch_common.errors import ParameterError
from backporch_common.output import write_files

from ._emulator import BlockRams, Emulator, check_picture_fits
from ._export import export_all
from ._markdown import markdown_table
from ._place_and_route import NEXTPNR, PARTS, Placement, place_and_route
from ._synthesis import TARGETS, count_primitives
from ._top_levels import Clocked, TopLevel, clocked
from ._yosys import YOSYS

_SYNTHESIS_COLUMNS = {
    "chip": "chip",
    "top_level": "top level",
    "target": "target",
    "luts": "LUTs",
    "ffs": "flip-flops",
    "carries": "carries",
    "block_rams": "block RAMs",
}
_PLACEMENT_COLUMNS = {
    "part": "part",
    "cells": "cells",
    "fmax_mhz": "fmax (MHz)",
    "clock_mhz": "clock (MHz)",
    "rated_mhz": "rated (MHz)",
    "margin": "margin (×)",
}
_MOST_BLOCK_RAMS = {"ice40": 32, "ecp5": 208}
_NOT_FOR_CORES = ("top_level", "block_rams", "clock_mhz")


@dataclass(frozen=True)
class Resources:
    """One design on one FPGA family. `primitives` counts every kind of cell that Yosys used.

    `target` is the family. `luts`, `ffs` and `carries` count LUTs, flip-flops and carry primitives.
    `placement` is None unless the design was placed and routed. `top_level` is "core",
    "replacement" or "emulator".
    """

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
        placed = any(entry.placement for entry in self.entries)
        columns = _SYNTHESIS_COLUMNS | (_PLACEMENT_COLUMNS if placed else {})
        if all(entry.top_level == "core" for entry in self.entries):
            columns = {key: columns[key] for key in columns if key not in _NOT_FOR_CORES}
        records = (entry.as_dict() for entry in self.entries)
        return list(columns.values()), [[row.get(key, "-") for key in columns] for row in records]

    def markdown(self) -> str:
        """The table, and the tools that it came from."""
        placed = dict.fromkeys(entry.target for entry in self.entries if entry.placement)
        tools = [YOSYS, *(NEXTPNR[target] for target in placed)]
        versions = ", ".join(f"{tool.distribution} {tool.version()}" for tool in tools)
        return f"{markdown_table(*self.table())}\nThese are estimates, from {versions}.\n"

    def json(self) -> str:
        """A list with one object for each entry."""
        return json.dumps([entry.as_dict() for entry in self.entries], indent=2) + "\n"

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `resources.md` and `resources.json` into `folder`, and return their paths.

        Raises `OSError` if they cannot be written.
        """
        texts = {"resources.md": self.markdown(), "resources.json": self.json()}
        return write_files({Path(folder, name): text for name, text in texts.items()})


def resource_report(
    chip: str | TopLevel | Iterable[TopLevel],
    parameters: Mapping[str, object] | None = None,
    *,
    targets: Iterable[str] = (),
    parts: Iterable[str] = (),
    pnr: bool = False,
) -> ResourceReport:
    """Synthesise `chip`, or `all`, for `targets`: by default those of `parts`, or else iCE40.

    In place of a name, `chip` may be one or more designs, replacements or emulators.

    With `pnr`, or any `parts`, also place and route on each target that nextpnr supports: on its
    `parts`, or else on its first. Both lists take `all`. Every step is cached.

    `parameters` are the cores'. Raises `ParameterError` for an unknown chip, target, part or
    parameter, `InputError` for an emulator's picture that does not fit, and `ToolError` if a tool
    is missing or fails.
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
    return ResourceReport(tuple(_measure(clocked(top), *step) for top in tops for step in plan))


def _top_levels(
    chip: str | TopLevel | Iterable[TopLevel], parameters: Mapping[str, object] | None
) -> list[TopLevel]:
    if isinstance(chip, str):
        return list(export_all(chip, parameters))
    if parameters:
        raise ParameterError("a design that is exported already has its parameters")
    return list(chip) if isinstance(chip, Iterable) else [chip]


def _block_rams(target: str, part: str | None) -> BlockRams | None:
    """Those of `part`, or else of the family's largest; None where we know of no limit."""
    shapes = TARGETS[target].ram_shapes
    if part:
        return BlockRams(part, PARTS[part].block_rams, shapes)
    if target in _MOST_BLOCK_RAMS:
        return BlockRams(f"largest {target}", _MOST_BLOCK_RAMS[target], shapes)
    return None


def _choose(kind: str, names: Iterable[str], choices: Collection[str]) -> list[str]:
    chosen = set()
    for name in [names] if isinstance(names, str) else names:
        if name.lower() not in (*choices, "all"):
            raise ParameterError(f"unknown {kind} {name!r}; choose from {', '.join(choices)}, all")
        chosen.add(name.lower())
    return [choice for choice in choices if chosen & {choice, "all"}]


def _plan(targets: list[str], parts: list[str], pnr: bool) -> list[tuple[str, str | None]]:
    """Each row's target, and its part if it is to be placed."""
    targets = targets or list(dict.fromkeys(PARTS[part].target for part in parts)) or ["ice40"]
    for part in parts:
        if PARTS[part].target not in targets:
            raise ParameterError(f"part {part} needs the target {PARTS[part].target}")
    if pnr and not NEXTPNR.keys() & targets:
        raise ParameterError(
            f"cannot place and route for {', '.join(targets)}; choose from {', '.join(NEXTPNR)}"
        )
    plan: list[tuple[str, str | None]] = []
    for target in targets:
        family = [name for name, part in PARTS.items() if part.target == target and (pnr or parts)]
        chosen = [name for name in family if name in parts] or family[:1]
        plan += [(target, part) for part in chosen] or [(target, None)]
    return plan


def _measure(logic: Clocked, target: str, part: str | None) -> Resources:
    design = logic.design
    primitives = count_primitives(design, target)
    family = TARGETS[target]

    def count(pattern: str) -> int:
        return sum(used for kind, used in primitives.items() if re.fullmatch(pattern, kind))

    return Resources(
        chip=design.chip,
        parameters=design.parameters,
        target=target,
        luts=count(family.luts),
        ffs=count(family.ffs),
        carries=count(family.carries),
        primitives=primitives,
        placement=place_and_route(logic, part) if part else None,
        top_level=logic.kind,
        block_rams=count(family.block_rams),
    )
