"""Which of a capture's signals is on which pin of the converter."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from backporch_common.errors import InputError
from backporch_models.converters.streams import CHANNELS, PORTS
from backporch_models.files import LogicCapture, Signal
from backporch_models.video import Board, PinDecoder

from ..._design._pin_names import Pins, names_in_range

_LINE_SYNCS = "sync", "sync_n", "hsync"
_USUAL_NAMES: dict[str, tuple[str, ...]] = {
    "clk": ("clk", "clock", "ck", "pclk", "pixel_clk", "llc"),
    "sync": ("sync", "csync", "sync_n", "csync_n", "hsync", "hsync_n", "hs", "h_sync"),
    "vsync": ("vsync", "vsync_n", "vs", "v_sync"),
}
# The usual names of a port, where {} is the channel's letter: port_a, ad and a.
_VECTORS = ("port_{}", "{}d", "{}")
# The usual names of its single bits, each with the number that the lowest bit has.
_BITS = (("port_{}[{}]", 0), ("port_{}{}", 0), ("port_{}_{}", 0), ("{}d{}", 1), ("{}{}", 0))
_UNNAMED_PORT = "d"
_MOST_LISTED = 40


class Probe(NamedTuple):
    """A capture's `signal`, under its `name`, on some `pins` of the converter."""

    pins: Pins
    name: str
    signal: Signal


def find_probes(capture: LogicCapture, board: Board, given: Mapping[str, str]) -> list[Probe]:
    """The `given` signals, and for the other pins those with a usual name.

    D0 to D7, an analyser's own names, count as the port that is worth capturing alone if no port
    is found.
    """
    widths = {"clk": 1} | PinDecoder.pin_widths(board.converter)
    lone_port = _lone_port(board)
    mapped = [
        probe
        for pins, names in given.items()
        for probe in _mapped(capture, Pins.parse(pins, widths), pins, names)
    ]

    def free(probes: Iterable[Probe]) -> list[Probe]:
        return [probe for probe in probes if not any(_clash(probe, other) for other in mapped)]

    probes = list(mapped)
    for port, channel in zip(PORTS, CHANNELS, strict=True):
        probes += free(_port(capture, port, channel))
    # A top bit alone does not count as a port.
    if not any(probe.pins.port in PORTS and probe.pins.low < 7 for probe in probes):
        probes += free(_port(capture, lone_port, _UNNAMED_PORT))
    if not any(probe.pins.port in PORTS for probe in probes):
        raise InputError(
            f"no data pins found; name them as in --map {lone_port}=D7..D0. {listing(capture)}"
        )
    usual = {pin: (pin,) for pin in widths.keys() - {*PORTS, *_LINE_SYNCS}} | _USUAL_NAMES
    usual["sync"] += tuple(pin for pin, line in board.wiring.timing.items() if line == "sync_n")
    if any(probe.pins.port in _LINE_SYNCS for probe in mapped):
        del usual["sync"]
    for pin, names in sorted(usual.items()):
        candidates = [_probe(capture, Pins(pin, 0, 1), name) for name in names]
        probes += free(probe for probe in candidates if probe)[:1]
    return probes


def _lone_port(board: Board) -> str:
    """The port that is worth capturing alone: C if it has all three channels, or else A."""
    on_port_c = {field.channel for _, port, field in board.format.fields() if port == 2}
    return PORTS[2] if len(on_port_c) == len(CHANNELS) else PORTS[0]


def _clash(found: Probe, mapped: Probe) -> bool:
    """Whether a probe that was `found` by its usual name has the signal or a pin of a given one."""
    shares_a_pin = mapped.pins.port == found.pins.port and mapped.pins.mask & found.pins.mask
    return mapped.name.casefold() == found.name or bool(shares_a_pin)


def lookup(capture: LogicCapture, name: str) -> Signal | None:
    """The signal of this name, in any scope and letter case, if there is just one."""
    try:
        return capture.find(name)
    except InputError:
        return None


def listing(capture: LogicCapture) -> str:
    names = list(capture.signals)
    if len(names) > _MOST_LISTED:
        names = [*names[:_MOST_LISTED], "…"]
    return f"The capture has {', '.join(names)}"


def _port(capture: LogicCapture, port: str, letter: str) -> Iterator[Probe]:
    """A port's vector, or else as many of its single bits as were captured."""
    if letter == _UNNAMED_PORT:
        vectors = ["data", "d"]
    else:
        vectors = [pattern.format(letter) for pattern in _VECTORS]
    # A family is one way to name the port: a list of pins, each with its name.
    families = [[(Pins(port, 0, 8), name)] for name in vectors]
    for pattern, lowest in _BITS:
        families.append([(Pins(port, n, 1), pattern.format(letter, lowest + n)) for n in range(8)])
    for family in families:
        if found := [probe for entry in family if (probe := _probe(capture, *entry))]:
            yield from found
            return


def _probe(capture: LogicCapture, pins: Pins, name: str) -> Probe | None:
    signal = lookup(capture, name)
    # A CSV column is only as wide as its largest value.
    if signal and min(pins.width, 2) <= signal.width <= pins.width:
        return _placed(Probe(pins, name, signal))
    return None


def _placed(probe: Probe) -> Probe | None:
    """A slice such as `port_b[7:4]` on its own pins alone; None if there are no such pins."""
    (port, low, width), name, signal = probe
    if not signal.low_bit or signal.width >= width:
        return probe
    offset = signal.low_bit
    if re.search(r"\b[abc]d$", name, re.IGNORECASE):
        offset -= 1  # The datasheets count the pins AD, BD and CD from 1.
    if not 0 <= offset <= width - signal.width:
        return None
    return Probe(Pins(port, low + offset, signal.width), name, signal)


def _mapped(capture: LogicCapture, pins: Pins, title: str, text: str) -> list[Probe]:
    """The probes of one entry of --map, `title`=`text`."""
    names = [name for part in text.split(",") for name in names_in_range(part.strip())]
    if len(names) not in (1, pins.width):
        raise InputError(
            f"{title} takes one vector or {pins.width} single bits, highest first, not {len(names)}"
        )
    width = pins.width // len(names)
    probes = [
        Probe(Pins(pins.port, pins.low + place, width), name, capture.find(name))
        for place, name in enumerate(reversed(names))
    ]
    for probe in probes:
        if probe.signal.width > width:
            raise InputError(f"{probe.name} has {probe.signal.width} bits, too many for {title}")
    return [_placed(probe) or probe for probe in probes]
