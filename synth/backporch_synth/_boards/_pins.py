"""Which signal goes to which header pin."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from backporch_common.chips import ConverterChip, FormatStrap, Role
from backporch_common.verilog import bit_select

from .._design import Design
from .._verilog import open_drain_pins, pads
from ._catalogue import FpgaBoard, Header

PIXEL_CLOCK = "pixel_clk"
#: A port that drives no more pins than this carries the format's phase, and no samples.
FLAG_PINS = 2

Direction = Literal["input", "output", "inout"]


@dataclass(frozen=True)
class BoardPin:
    """A row of a pin table, such as `port_a[7]`, `output`, `PMOD1A.10`, `44`.

    In a replacement, `socket_pin` is the number of the original chip's pin, if it had one.

    `header` is the pin's place on the board, and `fpga_pin` its name on the FPGA's package.
    """

    signal: str
    direction: Direction
    header: str
    fpga_pin: str
    socket_pin: int | None = None


@dataclass(frozen=True)
class Bit:
    """A bit of a design's port. `index` is None if the port is one bit wide."""

    port: str
    index: int | None = None
    direction: Direction = "output"

    @property
    def signal(self) -> str:
        return bit_select(self.port, self.index)

    @property
    def top_port(self) -> str:
        """The bit's name on the top level, which has a port for each pin."""
        return self.port if self.index is None else f"{self.port}_{self.index}"


Layout = dict[Bit, Header]


def port_bits(port: str, width: int, direction: Direction) -> list[Bit]:
    if width == 1:
        return [Bit(port, None, direction)]
    return [Bit(port, index, direction) for index in range(width)]


def converter_layout(
    board: FpgaBoard, chip: ConverterChip, format: FormatStrap, controls: Iterable[str]
) -> Layout | None:
    """The data pins of `format`, the clock and `controls`; None if the board has too few."""
    found = data_layout(board, chip, format)
    if found is None:
        return None
    layout, flags = found
    singles = [Bit(PIXEL_CLOCK), *map(Bit, controls), *flags]
    return layout | dict(zip(singles, board.singles[: len(singles)], strict=True))


def data_layout(
    board: FpgaBoard, chip: ConverterChip, format: FormatStrap
) -> tuple[Layout, list[Bit]] | None:
    """A bus for each data port, bit 0 first, or None if the board has too few.

    The pins of a port that only flags the format's phase get no bus, and are returned beside.
    """
    driven = {
        port: [Bit(port, index) for index in range(8 - pins, 8)]
        for port, pins in zip(chip.names(Role.DATA), format.pins, strict=True)
    }
    ports = [bits for bits in driven.values() if len(bits) > FLAG_PINS]
    flags = [bit for bits in driven.values() if len(bits) <= FLAG_PINS for bit in bits]
    if len(ports) > len(board.buses):
        if not format.ccir_656:
            return None
        # The last port alone carries the whole stream.
        ports = ports[-1:]
    layout: Layout = {}
    for bits, bus in zip(ports, board.buses, strict=False):
        layout.update(zip(bits, bus[-len(bits) :], strict=True))
    return layout, flags


def core_layout(board: FpgaBoard, design: Design) -> Layout:
    """The pins of the design's `_pads` module in their order, for as long as the header lasts."""
    free: Sequence[Header] = board.headers
    floating = pads(design.ports)
    open_drain = open_drain_pins(floating)
    layout: Layout = {}
    for port in design.ports:
        if port.name in ("clk", "rst", *(pad.enable.name for pad in floating)):
            continue
        if port.width > len(free):
            break
        if port.name in open_drain:
            bits = [Bit(open_drain[port.name], direction="inout")]
        else:
            bits = port_bits(port.name, port.width, port.direction)
        layout |= dict(zip(bits, free, strict=False))
        free = free[len(bits) :]
    return layout
