"""Which of a capture's signals is on which pin of the converter."""

import re
from collections.abc import Iterator, Mapping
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
# For channel A: a vector's names, then single bits' with the number of the lowest.
_VECTORS = ("port_{}", "{}d", "{}")
_BITS = (("port_{}[{}]", 0), ("port_{}{}", 0), ("port_{}_{}", 0), ("{}d{}", 1), ("{}{}", 0))
_UNNAMED_PORT = "d"
_MOST_LISTED = 40


class Probe(NamedTuple):
    pins: Pins
    name: str
    signal: Signal


def find_probes(capture: LogicCapture, board: Board, given: Mapping[str, str]) -> list[Probe]:
    """The `given` signals, and for the other pins those with a usual name.

    D0 to D7, an analyser's own names, count as the port that is worth capturing alone if no port
    is found.
    """
    widths = {"clk": 1} | PinDecoder.pin_widths(board.converter)
    # Port C, where it has all three channels.
    on_port_c = {field.channel for _, port, field in board.format.fields() if port == 2}
    lone_port = PORTS[2 if len(on_port_c) == len(CHANNELS) else 0]
    mapped = [
        probe
        for pins, names in given.items()
        for probe in _mapped(capture, Pins.parse(pins, widths), pins, names)
    ]

    def free(probes: Iterator[Probe]) -> list[Probe]:
        return [
            probe
            for probe in probes
            if not any(
                other.name.casefold() == probe.name
                or (other.pins.port == probe.pins.port and other.pins.mask & probe.pins.mask)
                for other in mapped
            )
        ]

    probes = list(mapped)
    for port, channel in zip(PORTS, CHANNELS, strict=True):
        probes += free(_port(capture, port, channel))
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
        probes += free(filter(None, (_probe(capture, Pins(pin, 0, 1), n) for n in names)))[:1]
    return probes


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
    vectors = ("data", "d") if letter == _UNNAMED_PORT else (n.format(letter) for n in _VECTORS)
    families = [
        *([(Pins(port, 0, 8), name)] for name in vectors),
        *(
            [(Pins(port, bit, 1), name.format(letter, lowest + bit)) for bit in range(8)]
            for name, lowest in _BITS
        ),
    ]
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
    # The datasheets count these pins from 1.
    offset = signal.low_bit - bool(re.search(r"\b[abc]d$", name, re.IGNORECASE))
    if not 0 <= offset <= width - signal.width:
        return None
    return Probe(Pins(port, low + offset, signal.width), name, signal)


def _mapped(capture: LogicCapture, pins: Pins, title: str, text: str) -> list[Probe]:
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
