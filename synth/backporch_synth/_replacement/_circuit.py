"""The analog side of a replacement's channel A, as parts and wires on a grid.

This is the one description. The drawing, the parts list and the netlist are all made from it, and
the netlist's nets are those that the wires draw.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from math import floor, log10
from typing import Literal, NamedTuple

from backporch_common.chips import ConverterChip, Role

from ._export import Replacement
from ._logic import clamp_circuit
from ._ports import ReplacementPorts

Point = tuple[int, int]

SUPPLY_VOLTS = 3.3
# The limits within which the clamp is tested.
#: The SDA 9205-2's datasheet allows this much. No other has a limit.
SOURCE_OHMS = 200
BUFFER_OHMS, BUFFER_AMPS, BUFFER_OFFSET_VOLTS = 100e6, 10e-9, 20e-3
#: What the old board's coupling capacitor leaks.
LEAKAGE_AMPS = 100e-9
#: What a floating pin of the FPGA leaks.
PIN_AMPS = 10e-6
SWITCH_OHMS = 10
SWITCH_AMPS = 2e-9
#: A switch's control is surely low below the first, and surely high above the second.
SWITCH_LOW_VOLTS, SWITCH_HIGH_VOLTS = 0.87, 1.49
#: The output of the buffer that takes the pump's current.
DRIVER_OHMS = 2
ADC_OHMS, ADC_AMPS = 10e3, 10e-6

STAYS = "On the old board, where it stays."

_USUAL_RANGE_VOLTS = 0.5, 2.5


class Element(NamedTuple):
    """`name` starts with R, C, S for a switch, or U for an op-amp.

    The `pins` of a switch end with its control, and those of an op-amp are +, - and its output.
    """

    name: str
    value: float
    pins: tuple[Point, ...]
    must: str
    closed_by_low: bool = False

    @property
    def shown(self) -> str:
        return si(self.value, "F" if self.name[0] == "C" else "Ω") if self.value else ""


class Terminal(NamedTuple):
    """A named net, with its `label` on that `side` of the point `at`."""

    net: str
    at: Point
    label: str = ""
    side: Literal["left", "right", "top", "bottom"] = "left"


@dataclass(frozen=True)
class Schematic:
    """A wire joins the points that it lists, and no others. The net "0" is ground."""

    parts: tuple[Element, ...]
    wires: tuple[tuple[Point, ...], ...]
    terminals: tuple[Terminal, ...]

    def __add__(self, other: "Schematic") -> "Schematic":
        return Schematic(
            self.parts + other.parts, self.wires + other.wires, self.terminals + other.terminals
        )

    def nets(self) -> dict[Point, str]:
        """Each point's net, by its terminal's name or else by a number."""
        pins = (pin for part in self.parts for pin in part.pins)
        nets = {point: point for point in chain(pins, *self.wires)}
        for wire in self.wires:
            joined = {nets[point] for point in wire}
            nets = {point: min(joined) if net in joined else net for point, net in nets.items()}
        names = {nets[terminal.at]: terminal.net for terminal in self.terminals}
        names |= {net: f"n{n}" for n, net in enumerate(sorted({*nets.values()} - {*names}), 1)}
        return {point: names[net] for point, net in nets.items()}


def si(value: float, unit: str) -> str:
    """As in "4.7 kΩ"."""
    thousands = floor(log10(value) / 3 + 1e-9)
    return f"{value / 1000.0**thousands:.5g} {'pnµm kM'[thousands + 4].strip()}{unit}"


def adc_range(chip: ConverterChip) -> tuple[float, float]:
    """The volts on the references: the usual ones if the chip allows them, or else mid-range."""
    limits = chip.reference_limits[:2]
    if all(low <= v <= high for v, (low, high) in zip(_USUAL_RANGE_VOLTS, limits, strict=True)):
        return _USUAL_RANGE_VOLTS
    return sum(limits[0]) / 2, sum(limits[1]) / 2


def channel(replacement: Replacement) -> Schematic:
    chip = replacement.description
    socket = _socket_labels(chip)
    kind = clamp_circuit(chip, replacement.options)
    feedback = (*chip.names(Role.CLAMP_FEEDBACK), ReplacementPorts.PUMP, ReplacementPorts.DAC)
    drive = next((pin.name for pin in replacement.pins if pin.port in feedback), "clamp drive")
    must = (
        f"Input at least {si(BUFFER_OHMS, 'Ω')} and at most {si(BUFFER_AMPS, 'A')} of bias, so "
        f"CMOS or JFET. Offset within {si(BUFFER_OFFSET_VOLTS, 'V')}. Stable at unity gain, with "
        f"a small-signal bandwidth of {si(replacement.clock_hz, 'Hz')} or more. Input and output "
        "must span "
    )
    # The SDA 9205-2 and the HI2303 give their capacitors. The TI chips' is our choice.
    if kind == "dac":
        buffer = _follower("U1", (14, 0), must + "mid-scale ± the ADC's whole range.")
        video = _coupling(10e-6, socket) + buffer + _to_adc("R9", (33, -6))
        return video + _summer(drive) + _references(chip)
    buffer = _follower("U1", (14, 0), must + "the ADC's range, and survive the sync below it.")
    output = buffer + _to_adc("R2", (19, -1))
    if kind == "clpv":
        return _coupling(100e-9, socket) + _switched(drive, socket) + output
    if chip.pin(Role.CLAMP_FEEDBACK):
        return _buffered_coupling(100e-9, socket) + _pump(drive, 22e3) + output
    # The SDA 9205-2's pulse may be far shorter than a TI chip's, so its pump is stronger.
    return _buffered_coupling(10e-9, socket) + _pump(drive, 2e3) + output


def _old_capacitor(farads: float, left: Point) -> Element:
    must = f"{STAYS} ±20%, and at most {si(LEAKAGE_AMPS, 'A')} of leakage."
    return Element("C1", farads, (left, (left[0] + 5, left[1])), must)


def _coupling(farads: float, socket: Mapping[str, str]) -> Schematic:
    return Schematic(
        (_old_capacitor(farads, (0, 0)),),
        (((5, 0), (6, 0), (9, 0), (10, 0), (13, 0), (14, 0)),),
        (
            Terminal("video", (0, 0), "video"),
            Terminal("coupled", (6, 0), socket.get("video", ""), "top"),
        ),
    )


def _buffered_coupling(farads: float, socket: Mapping[str, str]) -> Schematic:
    """The pump charges C2 from behind U2, so its current never flows in the video's source.

    R8 gives U2's input its level. Both its ends carry the same video, so it tilts no line.
    """
    buffer = (
        "As U1, but for 1 V more on either side. It keeps the pump's current out of the video's "
        f"source, and its own output must have at most {si(DRIVER_OHMS, 'Ω')}."
    )
    bias = "±5%. It brings U2's input to the level of U1's output."
    parts = (
        _old_capacitor(farads, (-15, 1)),
        Element("C2", 47e-9, ((2, 0), (6, 0)), "±5%, and at least 1 GΩ. It holds black."),
        Element("R8", 1e6, ((2, 4), (6, 4)), bias),
    )
    wires = (
        ((-10, 1), (-8, 1), (-5, 1), (-3, 1)),
        ((-5, 1), (-5, 4), (2, 4)),
        ((6, 4), (19, 4), (19, -1)),
        ((6, 0), (10, 0), (14, 0)),
    )
    terminals = (
        Terminal("video", (-15, 1), "video"),
        Terminal("coupled", (-8, 1), socket.get("video", ""), "top"),
        Terminal("buffered", (2, 0)),
        Terminal("held", (10, 0)),
    )
    return _follower("U2", (-3, 1), buffer) + Schematic(parts, wires, terminals)


def _socket_labels(chip: ConverterChip) -> dict[str, str]:
    """Channel A's analog pins by their use, and its clamp's pin as "drive"."""
    if not chip.package:
        return {}
    pins = (pin for pin in chip.package.pins if pin.channel == 0)
    labels = {str(pin.analog): f"{pin.name}\nsocket pin {pin.number}" for pin in pins}
    for pin in chip.package.carrying(*chip.names(Role.CLAMP_FEEDBACK))[:1]:
        labels["drive"] = f"{pin.name}\nsocket pin {pin.number}"
    return labels


def _follower(name: str, plus: Point, must: str) -> Schematic:
    x, y = plus
    minus = x, y - 2
    out = x + 4, y - 1
    loop = (out, (x + 5, y - 1), (x + 5, y - 4), (x - 1, y - 4), (x - 1, y - 2), minus)
    return Schematic((Element(name, 0, (plus, minus, out), must),), (loop,), ())


def _to_adc(name: str, at: Point) -> Schematic:
    end = at[0] + 6, at[1]
    must = "What the ADC's datasheet asks for at its input, up to this value."
    return Schematic(
        (Element(name, 50, (at, end), must),), (), (Terminal("adc", end, "ADC A", "right"),)
    )


def _pump(drive: str, ohms: float) -> Schematic:
    """The drive pin only works two switches, so what it leaks never reaches the capacitor.

    R3 to R6 hold a floating pin where S1 reads high and S2 reads low, so that both are open.
    """
    resistor = "±5%. It sets the pump's current."
    divider = "±1%. R3 to R6 keep both switches open while the FPGA's pin floats."
    switch = (
        f"An analog switch of at most this resistance and {si(SWITCH_AMPS, 'A')} of leakage. It "
        f"must read {SWITCH_LOW_VOLTS} V as low and {SWITCH_HIGH_VOLTS} V as high."
    )
    down = f"{switch} A low control closes it, and black falls."
    up = "As S1, but a high control closes it, and black rises."
    limiter = "±5%. It limits the current if S1 and S2 overlap, and the overshoot as black rises."
    supply = f"{SUPPLY_VOLTS} V"
    return Schematic(
        (
            Element("R1", ohms, ((10, 0), (10, -5)), resistor),
            Element("R3", 604, ((0, -5), (0, -9)), divider),
            Element("R4", 90.9, ((0, -9), (0, -13)), "As R3."),
            Element("R5", 215, ((0, -13), (0, -17)), "As R3."),
            Element("R6", 280, ((0, -17), (0, -21)), "As R3."),
            Element("R7", 820, ((10, -19), (10, -23)), limiter),
            Element("S1", SWITCH_OHMS, ((6, -7), (6, -11), (4, -9)), down, closed_by_low=True),
            Element("S2", SWITCH_OHMS, ((10, -15), (10, -19), (8, -17)), up),
        ),
        (
            ((10, -5), (10, -7), (10, -15)),
            ((6, -7), (10, -7)),
            ((0, -9), (4, -9)),
            ((0, -17), (8, -17)),
            ((-2, -13), (0, -13)),
        ),
        (
            Terminal("drive", (-2, -13), f"FPGA\n{drive}"),
            Terminal("supply", (0, -5), supply),
            Terminal("supply", (10, -23), supply, "right"),
            Terminal("0", (0, -21)),
            Terminal("0", (6, -11)),
        ),
    )


def _switched(drive: str, socket: Mapping[str, str]) -> Schematic:
    assumed = f"{STAYS} The value is assumed."
    switch = (
        "An analog switch of at most this resistance over the ADC's range and down to the sync "
        f"tip, which {SUPPLY_VOLTS} V closes. It leaks at most {si(SWITCH_AMPS, 'A')}, and takes "
        "the place of the chip's SW1."
    )
    isolator = "As S1. Between pulses, it keeps what the FPGA's pin leaks away from C2."
    return Schematic(
        (
            Element("R1", 4.7e3, ((3, -13), (8, -13)), assumed),
            Element("C2", 100e-9, ((10, -13), (10, -17)), assumed),
            Element("S1", SWITCH_OHMS, ((10, -7), (10, -3), (8, -5)), switch),
            Element("S2", SWITCH_OHMS, ((-2, -11), (-2, -7), (-4, -9)), isolator),
        ),
        (
            ((8, -13), (10, -13), (12, -13)),
            ((10, -13), (10, -7)),
            ((10, -3), (10, 0)),
            ((-7, -4), (-2, -4), (-2, -7)),
            ((-2, -11), (-2, -13), (1, -13), (3, -13)),
            ((-7, -9), (-4, -9)),
        ),
        (
            Terminal("drive", (-7, -4), f"FPGA\n{drive}"),
            Terminal("window", (-7, -9), f"FPGA\n{ReplacementPorts.CLAMP_SWITCH.upper()}"),
            Terminal("window", (8, -5), f"FPGA\n{ReplacementPorts.CLAMP_SWITCH.upper()}"),
            Terminal("switched", (1, -13), socket.get("drive", ""), "bottom"),
            Terminal("held", (12, -13), socket.get("other", ""), "right"),
            Terminal("0", (10, -17)),
        ),
    )


def _references(chip: ConverterChip) -> Schematic:
    """The ADC's two references, and between them the two resistors that bias the video."""
    bottom, top = adc_range(chip)
    ohms_per_volt = 1.5e3  # For the usual range, this gives stock values exactly.
    upper = (SUPPLY_VOLTS - top) * ohms_per_volt
    middle = (top - bottom) * ohms_per_volt
    lower = bottom * ohms_per_volt
    divider = (
        "±1%. R11 to R13, U4 and U5 take the place of the chip's self-bias. If the old board "
        "drives the reference pins itself, leave them out and use those pins."
    )
    bias = (
        "±1%. R1 and R10 are the mid-scale source, and together stand for the chip's input "
        "resistance."
    )
    buffer = "As U2, and able to drive the ADC's reference input."
    parts = (
        Element("R1", 60.4e3, ((9, 0), (9, 5)), bias),
        Element("R10", 60.4e3, ((13, 0), (13, 5)), "As R1."),
        Element("R11", upper, ((10, -19), (10, -23)), divider),
        Element("R12", middle, ((10, -23), (10, -29)), "As R11."),
        Element("R13", lower, ((10, -29), (10, -33)), "As R11."),
    )
    wires = (
        ((10, -23), (14, -23)),
        ((10, -29), (14, -29)),
        ((19, -24), (21, -24)),
        ((19, -30), (21, -30)),
    )
    terminals = (
        Terminal("top", (21, -24), f"TOP, {top:g} V, to the ADC", "right"),
        Terminal("bottom", (21, -30), f"BOTTOM, {bottom:g} V, to the ADC", "right"),
        Terminal("top", (9, 5), "TOP", "top"),
        Terminal("bottom", (13, 5), "BOTTOM", "top"),
        Terminal("supply", (10, -19), f"{SUPPLY_VOLTS} V"),
        Terminal("0", (10, -33)),
    )
    buffers = _follower("U4", (14, -23), buffer) + _follower("U5", (14, -29), buffer)
    return buffers + Schematic(parts, wires, terminals)


def _summer(drive: str) -> Schematic:
    """Two poles of 10 µs. U3 gives the video plus their output, less half the supply."""
    pole, matched = "±5%.", "±1%, as it sets the video's gain."
    filter_buffer = f"As U1, but from 0 to {SUPPLY_VOLTS} V, and 1 MHz is enough."
    summer = "As U1, with that bandwidth at a gain of 2, and for the ADC's range only."
    return _follower("U2", (14, -10), filter_buffer) + Schematic(
        (
            Element("U3", 0, ((28, -5), (28, -7), (32, -6)), summer),
            Element("R2", 1e3, ((0, -10), (5, -10)), pole),
            Element("C2", 10e-9, ((5, -10), (5, -14)), pole),
            Element("R3", 100e3, ((5, -10), (10, -10)), pole),
            Element("C3", 100e-12, ((10, -10), (10, -14)), pole),
            Element("R4", 1e3, ((19, -1), (24, -1)), matched),
            Element("R5", 1e3, ((19, -11), (24, -11)), matched),
            Element("R6", 1e3, ((27, -10), (33, -10)), matched),
            Element("R7", 2e3, ((27, -14), (33, -14)), matched),
            Element("R8", 2e3, ((27, -14), (27, -19)), matched),
        ),
        (
            ((10, -10), (14, -10)),
            ((24, -1), (24, -5), (24, -11)),
            ((24, -5), (28, -5)),
            ((28, -7), (27, -7), (27, -10), (27, -14)),
            ((32, -6), (33, -6), (33, -10)),
        ),
        (
            Terminal("drive", (0, -10), f"FPGA\n{drive}"),
            Terminal("supply", (33, -14), f"{SUPPLY_VOLTS} V", "right"),
            *(Terminal("0", at) for at in ((5, -14), (10, -14), (27, -19))),
        ),
    )
