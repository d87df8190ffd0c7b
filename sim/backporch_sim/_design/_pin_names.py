"""How a user wires a design up: the keys of a pin map, and those of the design's own picture."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, Self

from backporch_common.errors import InputError, choose_name

PinMap = Mapping[str, str | Iterable[str]]
"""The design's signal at each pin, as in `{"port_c[7]": "cb_flag"}`, or a list of several."""

# The key `clamp` is a pin of some chips, so the board's pulse goes by another.
_LINES = {"sync": "sync", "porch": "clamp"} | {
    key: key for key in ("hsync", "vsync", "de", "field", "hblank", "vblank")
}
#: The keys for the source's timing, each with the line of `VideoSignal` that it gives.
TIMING_LINES = {key + low: line for key, line in _LINES.items() for low in ("", "_n")}

#: The keys for an I²C bus, each with the direction of the design's port.
BUS_PINS = {
    "scl": "inout",
    "scl_out": "output",
    "scl_pull": "output",
    "scl_in": "input",
    "sda": "inout",
    "sda_out": "output",
    "sda_pull": "output",
    "sda_in": "input",
    "sda_oe": "input",
}

#: Each kind of picture, and the sets of keys that may name its channels one by one.
_CHANNEL_KEYS: dict[str, list[tuple[str, ...]]] = {
    "rgb": [("r", "g", "b")],
    "ycbcr": [("y", "cb", "cr"), ("y", "c")],
}


def signals_of(names: str | Iterable[str]) -> list[str]:
    """The names in a list, or in one text with commas."""
    return [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]


def names_in_range(name: str) -> list[str]:
    """`D7..D0` as its eight names, and any other name as itself."""
    if not (match := re.fullmatch(r"(.*?)(\d{1,3})(\D*)\.\.\1(\d{1,3})\3", name)):
        return [name]
    stem = match[1]
    first = int(match[2])
    tail = match[3]
    last = int(match[4])
    step = 1 if last > first else -1
    return [f"{stem}{number}{tail}" for number in range(first, last + step, step)]


def entries(pins: PinMap) -> Iterator[tuple[str, str]]:
    """Each pin with each of its signals."""
    return ((pin, name) for pin, names in pins.items() for name in signals_of(names))


def picture_keys(given: PinMap) -> dict[str, list[str]]:
    """A picture's map, with channels that were named one by one joined under `rgb` or `ycbcr`."""
    keys = {key.lower(): signals_of(names) for key, names in given.items()}
    for kind, forms in _CHANNEL_KEYS.items():
        for form in forms:
            if kind not in keys and keys.keys() >= set(form):
                keys[kind] = [name for key in form for name in keys.pop(key)]
    return keys


class ColourField(NamedTuple):
    """The bits of one channel: in which of a picture's signals they are, and where in it."""

    signal: int
    low: int
    width: int


def colour_fields(kind: str, widths: list[int]) -> list[ColourField]:
    """Where each channel is, given the widths of a picture's signals."""
    if len(widths) == 1 and widths[0] % 3 == 0:
        third = widths[0] // 3
        return [ColourField(0, third * place, third) for place in (2, 1, 0)]
    if kind == "ycbcr" and widths in ([8], [10]):
        return [ColourField(0, 0, widths[0])]  # Cb, Y, Cr and Y in turn.
    if len(widths) in map(len, _CHANNEL_KEYS[kind]):
        return [ColourField(number, 0, width) for number, width in enumerate(widths)]
    found = f"{widths[0]} bits" if len(widths) == 1 else f"{len(widths)} ports"
    forms = "three ports, or one whose width divides by three"
    if kind == "ycbcr":
        forms += ", Y and C in 4:2:2, or one of 8 or 10 bits with both"
    raise InputError(f"{kind} takes {forms}; not {found}")


class Pins(NamedTuple):
    """Neighbouring bits of one port: `port_b`, `port_b[7:4]` or `port_c[7]`."""

    port: str
    low: int
    width: int

    @classmethod
    def parse(cls, text: str, widths: Mapping[str, int]) -> Self:
        """Read a name, given the width of each port that it may refer to."""
        name, bracket, rest = text.partition("[")
        port = choose_name("pin", name.strip(), widths)
        if not bracket:
            return cls(port, 0, widths[port])
        if match := re.fullmatch(r"(\d{1,2})(?::(\d{1,2}))?\]", rest.replace(" ", "")):
            high = int(match[1])
            low = int(match[2] or match[1])
            if low <= high < widths[port]:
                return cls(port, low, high - low + 1)
        raise InputError(
            f"no pins {text!r}; choose bits of {port}[{widths[port] - 1}:0], highest first"
        )

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.low
