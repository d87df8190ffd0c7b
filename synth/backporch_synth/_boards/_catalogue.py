"""The boards, and which of their header pins an image may use."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

from backporch_common.errors import ParameterError, ToolError

from .._synthesis import BLOCK_RAMS
from ._ecp5 import ECP5
from ._family import Family
from ._ice40 import ICE40, ICE40_CORE_PLL


class Header(NamedTuple):
    """A header pin: its `label` on the board, and its `name` in amaranth-boards."""

    label: str
    name: str


@dataclass(frozen=True)
class FpgaBoard:
    """`buses` are groups of eight neighbouring pins, one for each data port; `singles` the rest."""

    title: str
    platform: str
    family: Family
    nextpnr_options: tuple[str, ...]
    loader: str
    buses: tuple[tuple[Header, ...], ...]
    singles: tuple[Header, ...]
    #: The label of the pin that takes a clock from outside.
    clock_input: str
    #: Only an emulator needs them, and a user's own part takes none.
    block_rams: int = 0
    #: Further pins, which an image must not drive.
    input_only: tuple[Header, ...] = ()

    @property
    def headers(self) -> tuple[Header, ...]:
        return (*(pin for bus in self.buses for pin in bus), *self.singles)


class Pinout(NamedTuple):
    """What amaranth-boards knows: the oscillator, and the FPGA's pin behind each `Header.name`."""

    oscillator_pin: str
    oscillator_hz: float
    fpga_pins: Mapping[str, str]


def _pmod(label: str, number: int, pins: tuple[int, ...]) -> tuple[Header, ...]:
    return tuple(Header(f"{label}.{pin}", f"pmod_{number}:{pin}") for pin in pins)


def _gpio(first: int, last: int) -> tuple[Header, ...]:
    return tuple(
        Header(f"{row}{number}", f"gpio_0:{number}{sign}")
        for row, sign in (("GP", "+"), ("GN", "-"))
        for number in range(first, last + 1)
    )


def _ulx3s(size: int) -> FpgaBoard:
    return FpgaBoard(
        f"ULX3S {size}F",
        f"ulx3s.ULX3S_{size}F_Platform",
        ECP5,
        (f"--{size}k", "--package", "CABGA381", "--speed", "6"),
        "openFPGALoader -b ulx3s",
        buses=(_gpio(0, 3), _gpio(7, 10), _gpio(21, 24)),
        # The ESP32 shares 11 to 13, and may drive them. The board's ADC only listens on 14 to 17.
        singles=_gpio(4, 6) + _gpio(25, 27) + _gpio(18, 20) + _gpio(14, 17),
        clock_input="GP0",
        block_rams=BLOCK_RAMS["ecp5"][f"{size}k"],
    )


def _hx8k_breakout() -> FpgaBoard:
    # J1 shares its pins with the LEDs and the serial port, and J4.22 is the oscillator's.
    rows = [number for first in (9, 17, 25, 33) for number in range(first, first + 6)]
    numbers = {2: [4, 5, 6, *rows], 3: [1, 3, 4, 5, 6, *rows], 4: [4, 5, 6, *rows]}
    pins = tuple(
        Header(f"J{header}.{pin}", f"j_{header}:{pin}")
        for header in numbers
        for pin in numbers[header]
        if (header, pin) != (4, 22)
    )
    return FpgaBoard(
        "HX8K breakout",
        "ice40_hx8k_b_evn.ICE40HX8KBEVNPlatform",
        ICE40_CORE_PLL,
        ("--hx8k", "--package", "ct256"),
        "iceprog",
        buses=(pins[:8], pins[8:16], pins[16:24]),
        singles=pins[24:],
        clock_input="J2.25",
        block_rams=BLOCK_RAMS["ice40"]["hx8k"],
    )


_PMOD_PINS = (1, 2, 3, 4, 7, 8, 9, 10)

_BOARDS = {
    "icebreaker": FpgaBoard(
        "iCEBreaker",
        "icebreaker.ICEBreakerPlatform",
        ICE40,
        ("--up5k", "--package", "sg48"),
        "iceprog",
        buses=(_pmod("PMOD1A", 0, _PMOD_PINS), _pmod("PMOD1B", 1, _PMOD_PINS)),
        singles=_pmod("PMOD2", 2, (1, 2, 3, 7, 8)),
        clock_input="PMOD1A.1",
        block_rams=BLOCK_RAMS["ice40"]["up5k"],
        # The snap-off section has buttons on these.
        input_only=_pmod("PMOD2", 2, (4, 9, 10)),
    ),
    **{f"ulx3s-{size}f": _ulx3s(size) for size in (12, 25, 45, 85)},
    "hx8k-breakout": _hx8k_breakout(),
}

BOARDS = tuple(_BOARDS)
"""The names of the boards that `bitstream` builds for."""


def find_board(name: str) -> FpgaBoard:
    if name.lower() not in _BOARDS:
        raise ParameterError(f"unknown board {name!r}; choose from {', '.join(BOARDS)}")
    return _BOARDS[name.lower()]


def load_pinout(board: FpgaBoard) -> Pinout:
    module, _, name = board.platform.partition(".")
    try:
        platform = getattr(import_module(f"amaranth_boards.{module}"), name)()
    except ImportError:
        raise ToolError(
            "amaranth-boards is not installed; run: pip install 'backporch[fpga]'"
        ) from None
    oscillator = platform.lookup(platform.default_clk)
    return Pinout(
        oscillator.ios[0].names[0],
        platform.default_clk_frequency,
        dict(pair for connector in platform.connectors.values() for pair in connector),
    )
