"""Builds a project's image, with Yosys, nextpnr and the family's packer."""

import json
import logging
import math
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from backporch_common.cache import cached
from backporch_common.output import write_files

from .._place_and_route import NEXTPNR
from .._replacement import PinGroup
from .._synthesis import TARGETS
from .._yosys import YOSYS, run_yosys
from ._io_cells import Tuning, ice40_silicon, tuned
from ._pin_timing import PinTime, pin_timing
from ._project import Project
from ._sdf import Silicon

_RESULTS = ("image", "report.json", "delays.sdf")
_ATTEMPTS = 16
#: A part that misses by this much after this many attempts is simply too slow.
_HOPELESS_NS = 2.0
_HOPELESS_ATTEMPTS = 4
#: About what a LUT and the wire to it take.
_LUT_NS = 1.0


class Built(NamedTuple):
    """An attempt at placing and routing a project."""

    #: The cache's folder with the `image`, and nextpnr's `report.json` and `delays.sdf`.
    folder: Path
    fmax_mhz: float
    #: The times at a replacement's pins.
    times: tuple[PinTime, ...] = ()

    @property
    def misses(self) -> list[PinTime]:
        return [time for time in self.times if (time.margin_ns or 0) < 0]

    @property
    def missed_ns(self) -> float:
        return -sum(time.margin_ns or 0 for time in self.misses)


def build_image(project: Project) -> Built:
    """Build the image. A replacement on an iCE40 is routed again until it keeps the chip's times.

    nextpnr takes no constraint on a pin's time, so each attempt learns from the one before. The
    best attempt is returned.
    """
    netlist = _synthesise(project)
    tuning = Tuning()
    if project.replacement is None:
        return _route(project, netlist, tuning)

    def badness(attempt: Built) -> tuple[bool, float]:
        misses_the_clock = attempt.fmax_mhz * 1e6 < project.clock_hz
        return misses_the_clock, attempt.missed_ns

    tunable = project.board.family.target == "ice40"
    silicon = ice40_silicon(project.board.nextpnr_options) if tunable else Silicon()
    attempts = []
    for _ in range(_ATTEMPTS if tunable else 1):
        routed = _route(project, netlist, tuning)
        sdf = (routed.folder / "delays.sdf").read_text("utf-8")
        groups = pin_timing(project.replacement, sdf, silicon)
        built = routed._replace(times=tuple(groups))
        attempts.append(built)
        best = min(attempts, key=badness)
        hopeless = len(attempts) >= _HOPELESS_ATTEMPTS and best.missed_ns > _HOPELESS_NS
        if hopeless or not built.misses:
            break
        tuning = _retuned(tuning, {time: groups[time] for time in built.misses})
    return best


def _retuned(tuning: Tuning, misses: Mapping[PinTime, PinGroup]) -> Tuning:
    """The next tuning. Late outputs get their I/O cells' registers, and early inputs get delay."""
    registered = set(tuning.registered)
    delays = dict(tuning.delays)
    for time, group in misses.items():
        for name in (pin.name for pin in group.pins):
            if time.kind == "output delay":
                registered.add(name)
            elif time.kind == "hold":
                delays[name] = delays.get(name, 0) + math.ceil(-(time.margin_ns or 0) / _LUT_NS)
            elif time.kind == "setup" and delays.get(name):
                delays[name] -= 1
    return Tuning(tuning.seed + 1, frozenset(registered), delays)


def _synthesise(project: Project) -> str:
    """The project's netlist, as the text of Yosys's JSON."""
    files = {**project.verilog, **project.design.data_files}
    script = (
        f"read_verilog {' '.join(project.verilog)}; "
        f"{TARGETS[project.board.family.target].command} -top {project.top} -json top.json"
    )

    def build(entry: Path) -> None:
        with TemporaryDirectory(prefix="backporch-") as temporary:
            scratch = Path(temporary)
            write_files({scratch / file: text for file, text in files.items()})
            run_yosys(script, scratch)
            shutil.copyfile(scratch / "top.json", entry / "top.json")

    inputs = [*files.values(), script, YOSYS.version()]
    return (cached("image-netlist", inputs, build) / "top.json").read_text("utf-8")


def _route(project: Project, netlist: str, tuning: Tuning) -> Built:
    family = project.board.family
    nextpnr = NEXTPNR[family.target]
    constraints = project.constraints_file
    files = {
        "top.json": tuned(netlist, project.top, tuning),
        constraints: project.constraints,
    }
    routing = [
        *project.board.nextpnr_options,
        *("--json", "top.json", "--seed", str(tuning.seed), "--timing-allow-fail"),
        *("--freq", f"{project.clock_hz / 1e6:g}", f"--{family.constraints_suffix}", constraints),
        *("--report", "report.json", "--sdf", "delays.sdf", family.routed_option, "routed"),
    ]
    packing = [*family.packer_options, "routed", "image"]

    def build(entry: Path) -> None:
        again = f" again, for its pin times (attempt {tuning.seed})" if tuning.seed > 1 else ""
        logging.getLogger("backporch").info(
            "Building %s for the %s%s...", project.design.chip, project.board.title, again
        )
        with TemporaryDirectory(prefix="backporch-") as temporary:
            scratch = Path(temporary)
            write_files({scratch / file: text for file, text in files.items()})
            nextpnr.run(routing, scratch)
            family.packer.run(packing, scratch)
            for file in _RESULTS:
                shutil.copyfile(scratch / file, entry / file)

    entry = cached("bitstream", [*files.values(), *routing, *packing, nextpnr.version()], build)
    clocks = json.loads((entry / "report.json").read_bytes())["fmax"].values()
    return Built(entry, round(min(clock["achieved"] for clock in clocks), 1))
