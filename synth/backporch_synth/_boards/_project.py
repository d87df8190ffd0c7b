"""Everything about an image that needs no place and route: its sources, its pins and its clock."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from .._design import Design
from .._emulator import Emulator
from .._place_and_route import NEXTPNR
from .._replacement import Replacement
from .._verilog import declaration, module
from ._catalogue import FpgaBoard, find_board, load_pinout
from ._family import OSCILLATOR, PLL, Location
from ._pins import PIXEL_CLOCK, Bit, BoardPin, Layout


@dataclass(frozen=True, kw_only=True)
class Project:
    """`design` inside the top level `top`, for an image called `name`."""

    name: str
    top: str
    board: FpgaBoard
    design: Design
    #: The clock that the design asks for, and the one that it gets.
    wanted_hz: float
    clock_hz: float
    pins: tuple[BoardPin, ...]
    #: The text of each Verilog file, by name.
    verilog: Mapping[str, str]
    #: The text of the file that places the pins.
    constraints: str
    format: str | None = None
    standard: str | None = None
    replacement: Replacement | None = None
    emulator: Emulator | None = None
    options: Mapping[str, str] = field(default_factory=dict)
    straps: Mapping[str, int | str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def constraints_file(self) -> str:
        return f"{self.name}.{self.board.family.constraints_suffix}"


def usable_board(name: str) -> FpgaBoard:
    """The board called `name`. A missing tool is reported now, and not after synthesis."""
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
    locations = [Location(OSCILLATOR, pinout.oscillator_pin)]
    for bit, fpga_pin in fpga_pins.items():
        is_output = bit.direction == "output"
        locations.append(Location(bit.top_port, fpga_pin, pull=None if is_output else "up"))
    pll = board.family.nearest_pll(pinout.oscillator_hz, wanted_hz)
    top = _top_verilog(name, design, pll, layout)
    pins = tuple(
        BoardPin(bit.signal, bit.direction, header.label, fpga_pins[bit])
        for bit, header in layout.items()
    )
    return Project(
        name=name,
        top=name,
        board=board,
        design=design,
        wanted_hz=wanted_hz,
        clock_hz=pll.hz,
        pins=pins,
        verilog={f"{name}.v": "\n".join([design.verilog, design.pads_verilog, top])},
        constraints=board.family.constraints(locations, OSCILLATOR, pinout.oscillator_hz),
    )


def image_name(design_name: str, board_name: str) -> str:
    return f"{design_name}_{board_name.lower().replace('-', '_')}"


def _top_verilog(name: str, design: Design, pll: PLL, bits: Collection[Bit]) -> str:
    """The module `name`, with the PLL, the design's `_pads` module and a port for each pin."""
    ports = [f"input  wire {OSCILLATOR}"]
    ports += [f"{bit.direction:6} wire {bit.top_port}" for bit in bits]
    clocking = [
        "  wire clk, locked;",
        pll.verilog,
        "  reg [1:0] running = 2'b00;",
        "  always @(posedge clk) running <= {running[0], locked};",
    ]
    if Bit(PIXEL_CLOCK) in bits:
        clocking += [
            "  // Inverted, so that it rises in the middle of each word.",
            f"  assign {PIXEL_CLOCK} = ~clk;",
        ]

    used = dict.fromkeys(bit.port for bit in bits if bit.port != PIXEL_CLOCK)
    buses = [
        f"  {declaration('wire', port.width, port.name)};"
        for port in design.ports
        if port.name in used and port.width > 1
    ]
    taps = [_tap(bit) for bit in bits if bit.index is not None]
    connections = [".clk(clk)", ".rst(~running[1])", *(f".{port}({port})" for port in used)]
    listed = ",\n".join(f"      {connection}" for connection in connections)
    core = [f"  {design.name}_pads core (", listed, "  );"]
    return module(name, ports, [clocking, buses + taps, core])


def _tap(bit: Bit) -> str:
    """The assignment that joins a bit of a bus to its own port."""
    if bit.direction == "output":
        return f"  assign {bit.top_port} = {bit.signal};"
    return f"  assign {bit.signal} = {bit.top_port};"
