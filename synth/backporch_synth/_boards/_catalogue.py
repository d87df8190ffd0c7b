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


@dataclass(frozen=True, kw_only=True)
class FpgaBoard:
    """An FPGA on a board. A user's own part has no more than the first three fields."""

    title: str
    family: Family
    #: The part and its package, as nextpnr takes them.
    nextpnr_options: tuple[str, ...]
    #: The board's module and class in amaranth-boards.
    platform: str = ""
    #: The command that loads an image.
    loader: str = ""
    #: Groups of eight neighbouring pins, each of which can carry a data port.
    buses: tuple[tuple[Header, ...], ...] = ()
    #: The other pins that an image may use.
    singles: tuple[Header, ...] = ()
    #: The label of the pin that takes a clock from outside.
    clock_input: str = ""
    #: How many block RAMs the FPGA has, for an emulator's picture.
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
        title=f"ULX3S {size}F",
        family=ECP5,
        nextpnr_options=(f"--{size}k", "--package", "CABGA381", "--speed", "6"),
        platform=f"ulx3s.ULX3S_{size}F_Platform",
        loader="openFPGALoader -b ulx3s",
        buses=(_gpio(0, 3), _gpio(7, 10), _gpio(21, 24)),
        # The ESP32 shares 11 to 13, and may drive them. The board's ADC only listens on 14 to 17.
        singles=_gpio(4, 6) + _gpio(25, 27) + _gpio(18, 20) + _gpio(14, 17),
        clock_input="GP0",
        block_rams=BLOCK_RAMS["ecp5"][f"{size}k"],
    )


def _breakout_header(number: int, pins: list[int]) -> list[Header]:
    return [Header(f"J{number}.{pin}", f"j_{number}:{pin}") for pin in pins]


def _hx8k_breakout() -> FpgaBoard:
    # J1 shares its pins with the LEDs and the serial port, and J4.22 is the oscillator's.
    usual = [*range(4, 7), *range(9, 15), *range(17, 23), *range(25, 31), *range(33, 39)]
    pins = (
        *_breakout_header(2, usual),
        *_breakout_header(3, [1, 3, *usual]),
        *_breakout_header(4, [pin for pin in usual if pin != 22]),
    )
    return FpgaBoard(
        title="HX8K breakout",
        family=ICE40_CORE_PLL,
        nextpnr_options=("--hx8k", "--package", "ct256"),
        platform="ice40_hx8k_b_evn.ICE40HX8KBEVNPlatform",
        loader="iceprog",
        buses=(pins[:8], pins[8:16], pins[16:24]),
        singles=pins[24:],
        clock_input="J2.25",
        block_rams=BLOCK_RAMS["ice40"]["hx8k"],
    )


_PMOD_PINS = (1, 2, 3, 4, 7, 8, 9, 10)

_BOARDS = {
    "icebreaker": FpgaBoard(
        title="iCEBreaker",
        family=ICE40,
        nextpnr_options=("--up5k", "--package", "sg48"),
        platform="icebreaker.ICEBreakerPlatform",
        loader="iceprog",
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
        {name: pin for connector in platform.connectors.values() for name, pin in connector},
    )
