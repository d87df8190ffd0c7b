"""From a project's sources to its image, with Yosys, nextpnr and the family's packer."""

import logging
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.cache import cached
from backporch_common.output import write_files

from .._place_and_route import NEXTPNR
from .._synthesis import TARGETS
from .._yosys import YOSYS, run_yosys
from ._project import Project

_RESULTS = ("image", "report.json", "delays.sdf")


def build_image(project: Project) -> Path:
    """The cache folder with the `image`, and nextpnr's `report.json` and `delays.sdf`."""
    family = project.board.family
    nextpnr = NEXTPNR[family.target]
    *verilog, constraints = project.sources
    script = (
        f"read_verilog {' '.join(verilog)}; "
        f"{TARGETS[family.target].command} -top {project.top} -json top.json"
    )
    routing = [
        *project.board.nextpnr_options,
        *("--json", "top.json", "--seed", "1", "--timing-allow-fail"),
        *("--freq", f"{project.clock_hz / 1e6:g}", f"--{family.constraints_suffix}", constraints),
        *("--report", "report.json", "--sdf", "delays.sdf", family.routed_option, "routed"),
    ]
    packing = [*family.packer_options, "routed", "image"]

    def build(entry: Path) -> None:
        logging.getLogger("backporch").info(
            "Building %s for the %s...", project.design.chip, project.board.title
        )
        with TemporaryDirectory(prefix="backporch-") as temporary:
            scratch = Path(temporary)
            write_files({scratch / file: text for file, text in project.sources.items()})
            run_yosys(script, scratch)
            nextpnr.run(routing, scratch)
            family.packer.run(packing, scratch)
            for file in _RESULTS:
                shutil.copyfile(scratch / file, entry / file)

    inputs = [*project.sources.values(), script, *routing, *packing]
    return cached("bitstream", [*inputs, YOSYS.version(), nextpnr.version()], build)
