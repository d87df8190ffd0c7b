# amaranth: UnusedElaboratable=no
"""Everything about an image that needs no place and route: its sources, its pins and its clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from backporch_common.chips import ConverterChip
from backporch_common.errors import ParameterError
from backporch_rtl import CORES

from .._cores import export_component, required_mhz, select_chips
from .._design import Design
from .._emulator import Emulator
from .._export import chosen_options, export
from .._place_and_route import NEXTPNR
from .._replacement import Replacement
from ._catalogue import FpgaBoard, find_board, load_pinout
from ._family import OSCILLATOR, Location
from ._pins import BoardPin, Layout, converter_layout, core_layout
from ._stand_in import LINE_HZ, StandIn
from ._top import top_verilog

_TIMING_CODES = "timing_codes"


@dataclass(frozen=True)
class Project:
    """`design` inside the top level `top`, for an image called `name`.

    `sources` has the Verilog and then the constraints, by file.
    """

    name: str
    top: str
    board: FpgaBoard
    design: Design
    format: str | None
    standard: str | None
    wanted_hz: float
    clock_hz: float
    pins: tuple[BoardPin, ...]
    sources: Mapping[str, str]
    replacement: Replacement | None = None
    warnings: tuple[str, ...] = ()
    options: Mapping[str, str] = field(default_factory=dict)
    emulator: Emulator | None = None
    straps: Mapping[str, int | str] = field(default_factory=dict)


def make_project(
    chip: str,
    board_name: str,
    format: str | None,
    standard: str | None,
    options: Mapping[str, object] | None = None,
) -> Project:
    chip, board = _one_chip(chip), usable_board(board_name)
    described = CORES[chip].description
    known = described.options if isinstance(described, ConverterChip) else {}
    choices = {name: known[name].choices for name in known if name == _TIMING_CODES}
    chosen = chosen_options(f"without --replace, an image of {chip}", choices, options or {})
    if isinstance(described, ConverterChip):
        coded = chosen.get(_TIMING_CODES) == "on"
        standard = _known_standard(standard or "ntsc")
        format, stand_in, layout = _fit_converter(described, board, format, standard, coded)
        design = export_component(stand_in, f"{chip}_bars", chip=chip)
        wanted_hz = stand_in.line_clocks * LINE_HZ[standard]
    elif format or standard:
        raise ParameterError(f"{chip} takes no format or standard; only a converter does")
    else:
        design = export(chip)
        layout, wanted_hz = core_layout(board, design), required_mhz(design) * 1e6
    project = clocked_by_pll(image_name(chip, board_name), board, design, layout, wanted_hz)
    return replace(project, format=format, standard=standard, options=chosen)


def usable_board(name: str) -> FpgaBoard:
    """The board called `name`. A tool that it lacks is refused now, and not after synthesis."""
    board = find_board(name)
    load_pinout(board)
    NEXTPNR[board.family.target].version()
    return board


def clocked_by_pll(
    name: str, board: FpgaBoard, design: Design, layout: Layout, wanted_hz: float
) -> Project:
    """`design` on the headers of `layout`, at the nearest clock that the board's PLL can make."""
    pinout = load_pinout(board)
    fpga_pins = {bit: pinout.fpga_pins[header.name] for bit, header in layout.items()}
    locations = [
        Location(OSCILLATOR, pinout.oscillator_pin),
        *(
            Location(bit.top_port, pin, None if bit.direction == "output" else "up")
            for bit, pin in fpga_pins.items()
        ),
    ]
    family = board.family
    pll = family.nearest_pll(pinout.oscillator_hz, wanted_hz)
    top = top_verilog(name, design, pll, layout)
    sources = {
        f"{name}.v": "\n".join([design.verilog, design.pads_verilog, top]),
        f"{name}.{family.constraints_suffix}": family.constraints(
            locations, OSCILLATOR, pinout.oscillator_hz
        ),
    }
    pins = tuple(
        BoardPin(bit.signal, bit.direction, header.label, fpga_pins[bit])
        for bit, header in layout.items()
    )
    return Project(
        name=name,
        top=name,
        board=board,
        design=design,
        format=None,
        standard=None,
        wanted_hz=wanted_hz,
        clock_hz=pll.hz,
        pins=pins,
        sources=sources,
    )


def image_name(design_name: str, board_name: str) -> str:
    return f"{design_name}_{board_name.lower().replace('-', '_')}"


def _one_chip(chip: str) -> str:
    first, *others = chips = select_chips(chip)
    if others:
        raise ParameterError(f"an image holds one chip; choose from {', '.join(chips)}")
    return first


def _known_standard(name: str) -> str:
    if name.lower() not in LINE_HZ:
        raise ParameterError(f"unknown standard {name!r}; choose from {', '.join(LINE_HZ)}")
    return name.lower()


def _fit_converter(
    chip: ConverterChip, board: FpgaBoard, wanted: str | None, standard: str, coded: bool
) -> tuple[str, StandIn, Layout]:
    """The `wanted` format, or the first that the board has the pins for."""
    fitting = {}
    for name, format in chip.formats.items():
        if coded and not format.ccir_656:
            if name == (wanted or "").lower():
                raise ParameterError(f"timing codes need the CCIR 656 byte order, not {name}")
            continue
        stand_in = StandIn(chip, format, standard, coded)
        if layout := converter_layout(board, chip, format, stand_in.controls):
            fitting[name] = stand_in, layout
    if not fitting:
        raise ParameterError(f"the {board.title} has too few pins for any format of {chip.name}")
    name = (wanted or next(iter(fitting))).lower()
    if name not in fitting:
        cause = (
            f"the {board.title} has too few pins for {chip.name} in {name}"
            if name in chip.formats
            else f"{chip.name} has no picture format {wanted!r}"
        )
        raise ParameterError(f"{cause}; choose from {', '.join(fitting)}")
    return name, *fitting[name]
