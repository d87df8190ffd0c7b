"""Which ports or inner nets of a design carry its own picture."""

from collections.abc import Mapping

from backporch_common.errors import InputError, choose_name
from backporch_models.video import Board

from .._hdl._ports import PortBits
from .._hdl._request import UserDesign
from .._pin_names import PinMap, colour_fields, picture_keys
from ._nets import DesignNets

_PORTS = ("port_a", "port_b", "port_c")
#: The lines beside the pixels. Each may be named with `_n` where it is active low.
LINES = ("de", "ce", "hsync", "vsync", "field", "sync", "flag")
_KEYS = ("rgb", "ycbcr", *_PORTS, "format", "chip", "clk", *LINES, *(f"{n}_n" for n in LINES))


class Watch:
    """`kind` is "rgb", "ycbcr", or "format" for ports that are laid out as a converter's are."""

    def __init__(self, design: UserDesign, board: Board, given: PinMap) -> None:
        self._bits = DesignNets(design).port_or_net
        keys = picture_keys(given).items()
        names = {choose_name("watched signal", key, _KEYS): ports for key, ports in keys}
        kinds = {"format" if key in _PORTS else key for key in names} & {"rgb", "ycbcr"}
        kinds |= {"format"} if names.keys() & _PORTS else set()
        if len(kinds) != 1:
            raise InputError(
                "watch one picture: rgb=R,G,B, ycbcr=Y,CB,CR, or port_a=PORT and its fellows"
            )
        [self.kind] = kinds
        self.clock = self._line("clk", names["clk"]) if "clk" in names else None
        #: Each line's port, and whether it is active low.
        self.lines = {
            key.removesuffix("_n"): (self._line(key, ports), key.endswith("_n"))
            for key, ports in names.items()
            if key.removesuffix("_n") in LINES
        }
        #: The board whose format the ports are in.
        self.board = board
        self.channels: list[PortBits | None]
        if self.kind == "format":
            self.channels = [self._port(key, names.get(key)) for key in _PORTS]
            self.board = _format_board(board, names)
            unused = self.lines.keys() - {"ce", "sync", "flag"}
        else:
            self.channels = [*self._colours(names[self.kind])]
            unused = (self.lines.keys() | names.keys()) & {"sync", "flag", "format", "chip"}
            if "de" not in self.lines and not {"hsync", "vsync"} <= self.lines.keys():
                raise InputError(
                    f"a watched {self.kind} picture needs its data enable, de=PORT, or else "
                    "both of its syncs"
                )
        if unused:
            ports = "ports in a chip's format" if self.kind == "format" else self.kind
            raise InputError(f"{min(unused)} cannot be watched together with {ports}")

    def _line(self, key: str, ports: list[str]) -> PortBits:
        bits = self._bits(",".join(ports))
        if bits.width != 1:
            raise InputError(f"the watched {key} must be 1 bit wide, and {bits} has {bits.width}")
        return bits

    def _port(self, key: str, ports: list[str] | None) -> PortBits | None:
        bits = self._bits(",".join(ports)) if ports else None
        if bits and bits.width > 8:
            raise InputError(f"the watched {key} has up to 8 bits, and {bits} has {bits.width}")
        return bits

    def _colours(self, ports: list[str]) -> list[PortBits]:
        given = [*map(self._bits, ports)]
        fields = colour_fields(self.kind, [bits.width for bits in given])
        return [given[n].part(low, width) for n, low, width in fields]


def _format_board(board: Board, names: Mapping[str, list[str]]) -> Board:
    chip = ",".join(names.get("chip", [board.converter.name])).lower()
    same = chip == board.converter.name
    return Board(
        chip,
        format=",".join(names.get("format", [board.format.name] if same else [])) or None,
        standard=board.raster.standard,
        sync=board.raster.sync,
        clock_hz=board.raster.clock_hz if same else None,
        options=board.options if same else None,
    )
