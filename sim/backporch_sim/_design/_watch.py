"""The watch: which of a design's signals carry its own picture."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from backporch_common.errors import InputError, choose_name
from backporch_models.converters.streams import PORTS
from backporch_models.video import Board, VideoRecording, WatchedPorts

from ._hdl._ports import PortBits
from ._pin_names import PinMap, colour_fields, picture_keys

_LINE_KEYS = (*VideoRecording.LINES, *(f"{line}_n" for line in VideoRecording.LINES))
_KEYS = ("rgb", "ycbcr", *PORTS, "format", "chip", "clk", *_LINE_KEYS)
_LINES_OF_A_FORMAT = {"ce", "sync", "flag"}
_KEYS_OF_A_FORMAT = {"sync", "flag", "format", "chip"}


class WatchedLine(NamedTuple):
    bits: PortBits
    is_active_low: bool


class Watch:
    """The `--watch` of a command, checked. `find` gives the bits that have a name."""

    def __init__(self, given: PinMap, find: Callable[[str], PortBits], board: Board | None) -> None:
        self._find = find
        keys = picture_keys(given).items()
        names = {choose_name("watched signal", key, _KEYS): ports for key, ports in keys}
        #: "rgb", "ycbcr", or "format" for ports that are laid out as a converter's are.
        self.kind = _kind_of(names)
        self.clock = self._line("clk", names["clk"]) if "clk" in names else None
        #: The syncs and enables, by their keys without `_n`.
        self.lines = {
            key.removesuffix("_n"): WatchedLine(self._line(key, ports), key.endswith("_n"))
            for key, ports in names.items()
            if key in _LINE_KEYS
        }
        self.channels: list[PortBits | None]
        if self.kind == "format":
            self.channels = [self._port(key, names.get(key)) for key in PORTS]
            board = _format_board(board, names)
        else:
            self.channels = [*self._colours(names[self.kind])]
        self._check_lines(names)
        #: The signals as they were named, by their keys.
        self.names = {key: ",".join(ports) for key, ports in names.items()}
        #: What the judge needs to know of them.
        self.ports = WatchedPorts(
            self.kind,
            tuple(bits.width if bits else 0 for bits in self.channels),
            {key: name for key, name in self.names.items() if key in ("clk", *_LINE_KEYS)},
            board,
        )

    def _check_lines(self, names: Mapping[str, list[str]]) -> None:
        if self.kind == "format":
            unused = self.lines.keys() - _LINES_OF_A_FORMAT
        elif "de" in self.lines or {"hsync", "vsync"} <= self.lines.keys():
            unused = (self.lines.keys() | names.keys()) & _KEYS_OF_A_FORMAT
        else:
            raise InputError(
                f"a watched {self.kind} picture needs its data enable, de=PORT, or else "
                "both of its syncs"
            )
        if unused:
            ports = "ports in a chip's format" if self.kind == "format" else self.kind
            raise InputError(f"{min(unused)} cannot be watched together with {ports}")

    def _line(self, key: str, ports: list[str]) -> PortBits:
        bits = self._find(",".join(ports))
        if bits.width != 1:
            raise InputError(f"the watched {key} must be 1 bit wide, and {bits} has {bits.width}")
        return bits

    def _port(self, key: str, ports: list[str] | None) -> PortBits | None:
        bits = self._find(",".join(ports)) if ports else None
        if bits and bits.width > 8:
            raise InputError(f"the watched {key} has up to 8 bits, and {bits} has {bits.width}")
        return bits

    def _colours(self, ports: list[str]) -> list[PortBits]:
        given = [self._find(port) for port in ports]
        fields = colour_fields(self.kind, [bits.width for bits in given])
        return [given[field.signal].part(field.low, field.width) for field in fields]


def _kind_of(names: Mapping[str, list[str]]) -> str:
    kinds = [key for key in ("rgb", "ycbcr") if key in names]
    if names.keys() & PORTS:
        kinds.append("format")
    if len(kinds) != 1:
        raise InputError(
            "watch one picture: rgb=R,G,B, ycbcr=Y,CB,CR, or port_a=PORT and its fellows"
        )
    return kinds[0]


def _format_board(board: Board | None, names: Mapping[str, list[str]]) -> Board:
    """The board whose format the ports are in: the run's own, unless the watch names another."""
    if board is None:
        raise InputError("to watch ports in a chip's format, name the chip with --chip")
    chip = ",".join(names.get("chip", [board.converter.name])).lower()
    is_same_chip = chip == board.converter.name
    usual_format = [board.format.name] if is_same_chip else []
    return Board(
        chip,
        format=",".join(names.get("format", usual_format)) or None,
        standard=board.raster.standard,
        sync=board.raster.sync,
        clock_hz=board.raster.clock_hz if is_same_chip else None,
        options=board.options if is_same_chip else None,
    )
