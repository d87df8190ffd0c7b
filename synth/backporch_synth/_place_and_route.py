"""Finds a design's size and speed on a real part, with nextpnr."""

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
from ._synthesis import TARGETS, synthesize
from ._top_levels import Clocked
from ._yosys import run_yosys
from ._yowasp import Tool

NEXTPNR = {
    target: Tool(f"nextpnr-{target}", f"yowasp-nextpnr-{target}", "backporch[fpga]")
    for target in ("ice40", "ecp5")
}
_SEEDS = (1, 2, 3)

# A map for Yosys. Only a pin can float, so in a harness a three-state buffer becomes a gate.
_THREE_STATE_AS_LOGIC = r"""
module \$_TBUF_ (input A, input E, output Y);
  assign Y = A & E;
endmodule
"""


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
    """Place and route `logic` with each seed, and count its cells.

    A design with more ports than the part has pins is timed inside a harness. The harness's cells
    are not counted.
    """
    design = logic.design
    part = PARTS[part_name]
    nextpnr = NEXTPNR[part.target]
    core = synthesize(design, part.target) / "netlist.json"
    options = [f"--{part.device}", "--package", part.package]
    options += ["--freq", f"{logic.rated_mhz:g}", "--timing-allow-fail"]
    fits = sum(port.width for port in design.ports) <= part.pins
    harness = "" if fits else _harness_verilog(design)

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


def _harness_verilog(design: Design) -> str:
    """The module `<name>_harness`, which holds `design` and has only three pins.

    A shift register drives every input, and every output feeds a checksum.
    """
    widths = {"input": 0, "output": 0}
    clock, *others = design.ports
    connections = [f".{clock.name}(clk)"]
    for port in others:
        connections.append(
            f".{port.name}({port.direction}s[{widths[port.direction]} +: {port.width}])"
        )
        widths[port.direction] += port.width
    return f"""\
module {design.name}_harness (input wire clk, input wire serial_in, output wire serial_out);
  reg [{widths["input"] - 1}:0] inputs;
  wire [{widths["output"] - 1}:0] outputs;
  reg [{widths["output"] - 1}:0] checksum;
  {design.name} core ({", ".join(connections)});
  always @(posedge clk) begin
    inputs <= (inputs << 1) | serial_in;
    checksum <= (checksum >> 1) ^ outputs;
  end
  assign serial_out = checksum[0];
endmodule
"""


def _harnessed(design: Design, part: Part, harness: str, folder: Path) -> str:
    """Put the synthesised core in its harness, and return the name of the new netlist.

    The core keeps its hierarchy until the end, so that synthesis cannot merge the two.
    """
    (folder / "harness.v").write_text(harness)
    (folder / "three_state.v").write_text(_THREE_STATE_AS_LOGIC)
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
    """Run nextpnr with each list of arguments in `runs`, in parallel, and return its reports."""

    def report(index: int) -> dict[str, Any]:
        nextpnr.run([*runs[index], "--report", f"report{index}.json"], folder)
        return dict(json.loads((folder / f"report{index}.json").read_bytes()))

    with worker_pool(usable_cpus()) as pool:
        return list(pool.map(report, range(len(runs))))
