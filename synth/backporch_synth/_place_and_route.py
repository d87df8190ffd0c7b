"""Size and speed on a real part, from nextpnr."""

import json
import logging
import shutil
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from backporch_common.cache import cached
from backporch_common.cpus import usable_cpus
from backporch_common.errors import ParameterError
from backporch_common.processes import worker_pool

from ._design import Design
from ._harness import THREE_STATE_AS_LOGIC, harness_verilog
from ._synthesis import TARGETS, synthesize
from ._top_levels import Clocked
from ._yosys import run_yosys
from ._yowasp import Tool

NEXTPNR = {
    target: Tool(f"nextpnr-{target}", f"yowasp-nextpnr-{target}", "backporch[fpga]")
    for target in ("ice40", "ecp5")
}
_SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Part:
    """An FPGA as nextpnr names it, and the kinds of cell that count as its logic."""

    target: str
    device: str
    package: str
    pins: int
    cells: tuple[str, ...]


# The first part of a target is its default.
PARTS = {
    "hx8k": Part("ice40", "hx8k", "ct256", 206, ("ICESTORM_LC",)),
    "up5k": Part("ice40", "up5k", "sg48", 39, ("ICESTORM_LC",)),
    "ecp5": Part("ecp5", "25k", "CABGA381", 197, ("TRELLIS_COMB", "TRELLIS_FF")),
}


@dataclass(frozen=True)
class Placement:
    """A core on one `part`: its own logic `cells`, and its highest clock with each seed.

    `seeds_mhz` has those clocks, and `rated_mhz` is the clock that the chip is rated for.
    `clock_mhz` is the clock that the design was made for, which for a core is the same.
    """

    part: str
    cells: int
    seeds_mhz: tuple[float, ...]
    rated_mhz: float
    clock_mhz: float | None = None

    @property
    def fmax_mhz(self) -> float:
        """The median over the seeds."""
        return statistics.median(self.seeds_mhz)

    @property
    def margin(self) -> float:
        """`fmax_mhz` as a multiple of `rated_mhz`."""
        return round(self.fmax_mhz / self.rated_mhz, 2)

    @property
    def meets_timing(self) -> bool:
        """Whether `fmax_mhz` reaches the clock that the design was made for."""
        return self.fmax_mhz >= (self.clock_mhz or self.rated_mhz)


def place_and_route(logic: Clocked, part_name: str) -> Placement:
    design, part = logic.design, PARTS[part_name]
    nextpnr = NEXTPNR[part.target]
    core = synthesize(design, part.target) / "netlist.json"
    options = [f"--{part.device}", "--package", part.package]
    options += ["--freq", f"{logic.rated_mhz:g}", "--timing-allow-fail"]
    fits = sum(port.width for port in design.ports) <= part.pins
    harness = "" if fits else harness_verilog(design)

    def build(folder: Path) -> None:
        logging.getLogger("backporch").info(
            "Placing and routing %s on %s...", design.name, part_name
        )
        with TemporaryDirectory(prefix="backporch-") as name:
            scratch = Path(name)
            shutil.copyfile(core, scratch / "core.json")
            top = _harnessed(design, part, harness, scratch) if harness else "core.json"
            runs = [["--json", top, "--seed", str(seed)] for seed in _SEEDS]
            runs.append(["--json", "core.json", "--pack-only"])
            *routed, packed = _reports(nextpnr, [options + run for run in runs], scratch)
        if not all(run["fmax"] for run in routed):
            raise ParameterError(
                f"the straps leave {design.chip} no path from register to register to time"
            )
        result = {
            "cells": sum(packed["utilization"][kind]["used"] for kind in part.cells),
            "mhz": [min(clock["achieved"] for clock in run["fmax"].values()) for run in routed],
        }
        (folder / "result.json").write_text(json.dumps(result))

    inputs = [core.read_text(), harness, repr((options, part, _SEEDS)), nextpnr.version()]
    result = json.loads((cached("placement", inputs, build) / "result.json").read_text())
    seeds_mhz = tuple(round(megahertz, 1) for megahertz in result["mhz"])
    return Placement(part_name, result["cells"], seeds_mhz, logic.rated_mhz, logic.clock_mhz)


def _harnessed(design: Design, part: Part, harness: str, folder: Path) -> str:
    """Put the finished core in its harness, which synthesis must not merge with it."""
    (folder / "harness.v").write_text(harness)
    (folder / "three_state.v").write_text(THREE_STATE_AS_LOGIC)
    run_yosys(
        f"""
        read_json core.json
        delete =A:blackbox =A:whitebox
        techmap -map three_state.v
        setattr -mod -set keep_hierarchy 1 {design.name}
        read_verilog harness.v
        {TARGETS[part.target].command} -top {design.name}_harness
        setattr -mod -unset keep_hierarchy {design.name}
        flatten
        write_json harness.json
        """,
        folder,
    )
    return "harness.json"


def _reports(nextpnr: Tool, runs: Sequence[list[str]], folder: Path) -> list[dict[str, Any]]:
    def report(index: int) -> dict[str, Any]:
        nextpnr.run([*runs[index], "--report", f"report{index}.json"], folder)
        return dict(json.loads((folder / f"report{index}.json").read_bytes()))

    with worker_pool(usable_cpus()) as pool:
        return list(pool.map(report, range(len(runs))))
