"""From a chip and a board to an image and its pin table."""

import json
import logging
import os
import shutil
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

from backporch_common.cache import cached
from backporch_common.output import check_folder, write_files

from .._markdown import markdown_table
from .._place_and_route import NEXTPNR
from .._synthesis import TARGETS
from .._yosys import YOSYS, run_yosys
from ._pins import BoardPin
from ._project import Project, make_project


@dataclass(frozen=True)
class Bitstream:
    """The `image` for one board, and all the `files` that were written with it.

    `clock_mhz` is what the board's PLL makes, and `wanted_mhz` what the standard or the core asks
    for. `format` and `standard` are None for the THS7327.
    """

    CAUTION: ClassVar[str] = (
        "No image has run on hardware. The board's pins are 3.3 V and do not tolerate 5 V: "
        "in place of a chip's 5 V pins, they need level shifters."
    )

    chip: str
    board: str
    format: str | None
    standard: str | None
    wanted_mhz: float
    clock_mhz: float
    fmax_mhz: float
    pins: tuple[BoardPin, ...]
    image: Path
    files: tuple[Path, ...]

    @property
    def meets_timing(self) -> bool:
        return self.fmax_mhz >= self.clock_mhz

    @property
    def summary(self) -> str:
        """What the image holds and how fast it runs, in one line."""
        bars = f" with {self.standard.upper()} bars in {self.format}" if self.standard else ""
        error = self.clock_mhz / self.wanted_mhz - 1
        off = f" ({error:+.2%} from {self.wanted_mhz:g} MHz)" if error else ""
        return (
            f"{self.chip.upper()}{bars} on the {self.board}: clock {self.clock_mhz:g} MHz{off}, "
            f"timing {'met' if self.meets_timing else 'NOT MET'}, fmax {self.fmax_mhz:g} MHz."
        )

    def table(self) -> tuple[list[str], list[tuple[str, ...]]]:
        """The pin table's headings and rows."""
        return ["signal", "direction", "header", "FPGA pin"], [astuple(pin) for pin in self.pins]

    def as_dict(self) -> dict[str, object]:
        """The fields for JSON."""
        paths = {"image": str(self.image), "files": [str(file) for file in self.files]}
        return asdict(self) | paths | {"meets_timing": self.meets_timing, "caution": self.CAUTION}


def bitstream(
    chip: str,
    board: str,
    folder: str | os.PathLike[str],
    *,
    format: str | None = None,
    standard: str | None = None,
) -> Bitstream:
    """Write an image of `chip` for one of `BOARDS`, its pin table and its sources into `folder`.

    A converter sends colour bars in `format`, by default the fullest that the board has the pins
    for, and in `standard`, by default "ntsc". The build is cached.
    """
    check_folder(folder)
    project = make_project(chip, board, format, standard)
    entry = _build(project)
    clocks = json.loads((entry / "report.json").read_bytes())["fmax"].values()

    image = Path(folder, f"{project.name}.{project.board.family.image_suffix}")
    pin_table = Path(folder, f"{project.name}_pins.md")
    sources = {Path(folder, name): text for name, text in project.sources.items()}
    result = Bitstream(
        project.design.chip,
        project.board.title,
        project.format,
        project.standard,
        wanted_mhz=round(project.wanted_hz / 1e6, 4),
        clock_mhz=round(project.clock_hz / 1e6, 4),
        fmax_mhz=round(min(clock["achieved"] for clock in clocks), 1),
        pins=project.pins,
        image=image,
        files=(image, pin_table, *sources),
    )
    page = _pin_page(result, project.board.loader)
    write_files({image: (entry / "image").read_bytes(), pin_table: page, **sources})
    return result


def _build(project: Project) -> Path:
    """The cache folder with the `image` and nextpnr's `report.json`."""
    name, family = project.name, project.board.family
    nextpnr = NEXTPNR[family.target]
    script = f"read_verilog {name}.v; {TARGETS[family.target].command} -top {name} -json top.json"
    routing = [
        *project.board.nextpnr_options,
        *("--json", "top.json", "--seed", "1", "--timing-allow-fail", "--report", "report.json"),
        *(f"--{family.constraints_suffix}", f"{name}.{family.constraints_suffix}"),
        *(family.routed_option, "routed"),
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
            for file in ("image", "report.json"):
                shutil.copyfile(scratch / file, entry / file)

    inputs = [*project.sources.values(), script, *routing, *packing]
    return cached("bitstream", [*inputs, YOSYS.version(), nextpnr.version()], build)


def _pin_page(result: Bitstream, loader: str) -> str:
    table = markdown_table(*result.table())
    return (
        f"# {result.image.name}\n\n{result.summary}\n\n**{result.CAUTION}**\n\n"
        f"Load it with `{loader} {result.image.name}`.\n\n{table}"
    )
