"""The analog side of a replacement's channel A, as parts and wires on a grid.

This is the one description. The drawing, the parts list and the netlist are all made from it, and
the netlist's nets are those that the wires draw.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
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
#: A buffer's input resistance, bias current and offset.
BUFFER_OHMS = 100e6
BUFFER_AMPS = 10e-9
BUFFER_OFFSET_VOLTS = 20e-3
#: What the old board's coupling capacitor leaks.
LEAKAGE_AMPS = 100e-9
#: What a floating pin of the FPGA leaks.
PIN_AMPS = 10e-6
#: An analog switch's resistance, and what it leaks.
SWITCH_OHMS = 10
SWITCH_AMPS = 2e-9
#: A switch's control is surely low below the first, and surely high above the second.
SWITCH_LOW_VOLTS = 0.87
SWITCH_HIGH_VOLTS = 1.49
#: The output resistance of the buffer that takes the pump's current.
DRIVER_OHMS = 2
#: An ADC's input resistance and bias current.
ADC_OHMS = 10e3
ADC_AMPS = 10e-6

#: The net that SPICE takes for ground.
GROUND = "0"

_USUAL_RANGE_VOLTS = (0.5, 2.5)
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}


class ElementKind(Enum):
    """What a part is, with the letter that starts its name in a schematic."""

    RESISTOR = "R"
    CAPACITOR = "C"
    SWITCH = "S"
    OP_AMP = "U"


class Element(NamedTuple):
    """A part of the circuit, such as "R1"."""

    name: str
    #: In ohms or farads. An op-amp has 0.
    value: float
    #: A switch's pins end with its control. An op-amp's are +, - and its output.
    pins: tuple[Point, ...]
    #: What the parts list says that the part must meet.
    requirement: str
    #: Whether a low control closes a switch, and not a high one.
    closed_by_low: bool = False
    on_old_board: bool = False

    @property
    def kind(self) -> ElementKind:
        return ElementKind(self.name[0])

    @property
    def value_text(self) -> str:
        if not self.value:
            return ""
        return si_text(self.value, "F" if self.kind is ElementKind.CAPACITOR else "Ω")


class Terminal(NamedTuple):
    """A named net, with its `label` on that `side` of the point `at`."""

    net: str
    at: Point
    label: str = ""
    side: Literal["left", "right", "top", "bottom"] = "left"


@dataclass(frozen=True)
class Schematic:
    """Parts, wires and named nets. A wire joins the points that it lists, and no others."""

    parts: tuple[Element, ...]
    wires: tuple[tuple[Point, ...], ...]
    terminals: tuple[Terminal, ...]

    def __add__(self, other: "Schematic") -> "Schematic":
        return Schematic(
            self.parts + other.parts, self.wires + other.wires, self.terminals + other.terminals
        )

    def parts_by_name(self) -> list[Element]:
        """The parts in the order C1, C2, R1, R2, R10 and so on."""
        return sorted(self.parts, key=lambda part: (part.kind.value, int(part.name[1:])))

    def nets(self) -> dict[Point, str]:
        """Each point's net, by its terminal's name or else by a number."""
        pins = (pin for part in self.parts for pin in part.pins)
        # Until the nets have names, the least point of each stands for it.
        nets = {point: point for point in chain(pins, *self.wires)}
        for wire in self.wires:
            joined = {nets[point] for point in wire}
            nets = {point: min(joined) if net in joined else net for point, net in nets.items()}
        names = {nets[terminal.at]: terminal.net for terminal in self.terminals}
        unnamed = sorted(set(nets.values()) - names.keys())
        names |= {net: f"n{number}" for number, net in enumerate(unnamed, 1)}
        return {point: names[net] for point, net in nets.items()}


def si_text(value: float, unit: str) -> str:
    """`value` with an SI prefix, as in "4.7 kΩ"."""
    # The small addition keeps an exact power of 1000 from being rounded down.
    thousands = floor(log10(value) / 3 + 1e-9)
    return f"{value / 1000.0**thousands:.5g} {_PREFIXES[3 * thousands]}{unit}"


def adc_range(chip: ConverterChip) -> tuple[float, float]:
    """The volts on the references: the usual ones if the chip allows them, or else mid-range."""
    limits = chip.reference_limits
    bottom, top = _USUAL_RANGE_VOLTS
    if limits.bottom[0] <= bottom <= limits.bottom[1] and limits.top[0] <= top <= limits.top[1]:
        return _USUAL_RANGE_VOLTS
    return sum(limits.bottom) / 2, sum(limits.top) / 2


def channel(replacement: Replacement) -> Schematic:
    """The circuit between the video's source and the ADC of channel A."""
    chip = replacement.description
    socket = _socket_labels(chip)
    kind = clamp_circuit(chip, replacement.options)
    feedback = (*chip.names(Role.CLAMP_FEEDBACK), ReplacementPorts.PUMP, ReplacementPorts.DAC)
    drive = next((pin.name for pin in replacement.pins if pin.port in feedback), "clamp drive")
    # The SDA 9205-2 and the HI2303 give their capacitors. The TI chips' is our choice.
    if kind == "dac":
        buffer = _video_buffer(replacement.clock_hz, "mid-scale ± the ADC's whole range")
        video = _coupling(10e-6, socket) + buffer + _to_adc("R9", (33, -6))
        return video + _summer(drive) + _references(chip)
    buffer = _video_buffer(replacement.clock_hz, "the ADC's range, and survive the sync below it")
    output = buffer + _to_adc("R2", (19, -1))
    if kind == "clpv":
        return _coupling(100e-9, socket) + _switched(drive, socket) + output
    if chip.pin(Role.CLAMP_FEEDBACK):
        return _buffered_coupling(100e-9, socket) + _pump(drive, 22e3) + output
    # The SDA 9205-2's pulse may be far shorter than a TI chip's, so its pump is stronger.
    return _buffered_coupling(10e-9, socket) + _pump(drive, 2e3) + output


def _video_buffer(clock_hz: float, swing: str) -> Schematic:
    requirement = (
        f"Input at least {si_text(BUFFER_OHMS, 'Ω')} and at most {si_text(BUFFER_AMPS, 'A')} of "
        f"bias, so CMOS or JFET. Offset within {si_text(BUFFER_OFFSET_VOLTS, 'V')}. Stable at "
        f"unity gain, with a small-signal bandwidth of {si_text(clock_hz, 'Hz')} or more. Input "
        f"and output must span {swing}."
    )
    return _follower("U1", (14, 0), requirement)


def _old_part(name: str, value: float, pins: tuple[Point, ...], requirement: str) -> Element:
    requirement = f"On the old board, where it stays. {requirement}"
    return Element(name, value, pins, requirement, on_old_board=True)


def _old_capacitor(farads: float, left: Point) -> Element:
    x, y = left
    requirement = f"±20%, and at most {si_text(LEAKAGE_AMPS, 'A')} of leakage."
    return _old_part("C1", farads, (left, (x + 5, y)), requirement)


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
    """The old coupling capacitor, a buffer U2, and a new capacitor C2 that holds black.

    The pump charges C2 from behind U2, so its current never flows in the video's source.
    R8 gives U2's input its level. Both its ends carry the same video, so it tilts no line.
    """
    buffer = (
        "As U1, but for 1 V more on either side. It keeps the pump's current out of the video's "
        f"source, and its own output must have at most {si_text(DRIVER_OHMS, 'Ω')}."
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
    """The labels of channel A's analog pins by their use, and of its clamp's pin as "drive"."""
    if not chip.package:
        return {}
    pins = (pin for pin in chip.package.pins if pin.channel == 0)
    labels = {str(pin.analog): f"{pin.name}\nsocket pin {pin.number}" for pin in pins}
    for pin in chip.package.carrying(*chip.names(Role.CLAMP_FEEDBACK))[:1]:
        labels["drive"] = f"{pin.name}\nsocket pin {pin.number}"
    return labels


def _follower(name: str, plus: Point, requirement: str) -> Schematic:
    """An op-amp whose output is wired to its - input. Its + input is at the point `plus`."""
    x, y = plus
    minus = x, y - 2
    out = x + 4, y - 1
    loop = (out, (x + 5, y - 1), (x + 5, y - 4), (x - 1, y - 4), (x - 1, y - 2), minus)
    return Schematic((Element(name, 0, (plus, minus, out), requirement),), (loop,), ())


def _to_adc(name: str, at: Point) -> Schematic:
    end = at[0] + 6, at[1]
    requirement = "What the ADC's datasheet asks for at its input, up to this value."
    return Schematic(
        (Element(name, 50, (at, end), requirement),), (), (Terminal("adc", end, "ADC A", "right"),)
    )


def _pump(drive: str, ohms: float) -> Schematic:
    """A charge pump of two switches, which the FPGA's three-state pin `drive` works.

    The pin only works the switches, so what it leaks never reaches the capacitor.
    R3 to R6 hold a floating pin where S1 reads high and S2 reads low, so that both are open.
    """
    resistor = "±5%. It sets the pump's current."
    divider = "±1%. R3 to R6 keep both switches open while the FPGA's pin floats."
    switch = (
        f"An analog switch of at most this resistance and {si_text(SWITCH_AMPS, 'A')} of leakage. "
        f"It must read {SWITCH_LOW_VOLTS} V as low and {SWITCH_HIGH_VOLTS} V as high."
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
            Terminal(GROUND, (0, -21)),
            Terminal(GROUND, (6, -11)),
        ),
    )


def _switched(drive: str, socket: Mapping[str, str]) -> Schematic:
    """The circuit "clpv": the old board's R and C2, with two new switches."""
    assumed = "The value is assumed."
    switch = (
        "An analog switch of at most this resistance over the ADC's range and down to the sync "
        f"tip, which {SUPPLY_VOLTS} V closes. It leaks at most {si_text(SWITCH_AMPS, 'A')}, and "
        "takes the place of the chip's SW1."
    )
    isolator = "As S1. Between pulses, it keeps what the FPGA's pin leaks away from C2."
    return Schematic(
        (
            _old_part("R1", 4.7e3, ((3, -13), (8, -13)), assumed),
            _old_part("C2", 100e-9, ((10, -13), (10, -17)), assumed),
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
            Terminal(GROUND, (10, -17)),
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
        Terminal(GROUND, (10, -33)),
    )
    buffers = _follower("U4", (14, -23), buffer) + _follower("U5", (14, -29), buffer)
    return buffers + Schematic(parts, wires, terminals)


def _summer(drive: str) -> Schematic:
    """The one-bit DAC's filter, with two poles of 10 µs, and the amplifier that adds its output.

    U3 gives the video plus the filter's output, less half the supply.
    """
    pole = "±5%."
    matched = "±1%, as it sets the video's gain."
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
            *(Terminal(GROUND, at) for at in ((5, -14), (10, -14), (27, -19))),
        ),
    )
