"""Turns a pin map into the wires between the board, the chip and a user's design."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

from backporch_common.chips import Role
from backporch_common.errors import InputError
from backporch_common.prose import counted
from backporch_models.video import Board

from .._hdl._ports import DesignPort, PortBits
from .._hdl._request import UserDesign
from .._numbers import whole_number
from .._pin_names import BUS_PINS, TIMING_LINES, PinMap, Pins, entries
from ._memory import Memory
from ._nets import DesignNets

RESETS = ("rst", "rst_n")
_SLOWEST_CLOCK_HZ = 1e3
_MOST_CLOCK_RATIO = 64
_ALL_THE_REST = "*"


class Link(NamedTuple):
    """A wire between some pins of the chip or the board, and some bits of the design."""

    pins: Pins
    bits: PortBits
    design_drives: bool


class FurtherClock(NamedTuple):
    bits: PortBits
    hertz: float


class Hookup:
    """Every wire to the design, checked. A port that is named like a pin is wired to it.

    `ties` and `clocks` give a port or an inner net its fixed value, or its rate in hertz or as a
    multiple such as "2x". Each of `memories` is the text of a `Memory`.
    """

    def __init__(
        self,
        design: UserDesign,
        board: Board,
        pins: PinMap,
        ties: Mapping[str, int | str],
        clocks: Mapping[str, float | str],
        memories: str | Iterable[str] = (),
    ) -> None:
        self._nets = DesignNets(design)
        _check_ports_are_vectors(design)
        self._design = design
        self.chip = board.converter.description
        from_quantiser = Role.CODE, Role.OVER, Role.UNDER
        own = [pin for pin in self.chip.pins if pin.role not in from_quantiser]
        from_board = dict.fromkeys(["clk", *RESETS, *TIMING_LINES, *BUS_PINS], 1)
        #: The width of each pin that a map may name.
        self._widths = from_board | {pin.name: pin.width for pin in own}
        self._chip_inputs = {"clk", *(pin.name for pin in own if pin.direction == "input")}
        #: For each port or inner net, the mask of the bits that something drives.
        self._taken = dict.fromkeys(design.ports, 0)
        self.links: list[Link] = []
        #: The design's bits at each pin, in words.
        self.connections: dict[str, tuple[str, ...]] = {}
        #: The value of each input with tied bits, and those bits.
        self.ties: dict[DesignPort, int] = {}
        self.tied: list[PortBits] = []
        self.notes: list[str] = []
        for port, value in ties.items():
            if port != _ALL_THE_REST:
                self._tie(self._nets.port_or_net(port), value)
        self.clocks = [self._clock(port, hz, board.raster.clock_hz) for port, hz in clocks.items()]
        texts = [memories] if isinstance(memories, str) else memories
        self.memories = [Memory(text, self._nets) for text in texts]
        for pin, port in entries(pins):
            self._link(Pins.parse(pin, self._widths), pin, self._nets.port_or_net(port))
        for design_port in design.ports.values():
            self._link_by_name(design_port)
        if _ALL_THE_REST in ties:
            self._tie_the_rest(ties[_ALL_THE_REST])
        # The order in which ties are given must not cause a new build.
        self.ties = dict(sorted(self.ties.items(), key=lambda tie: tie[0].name))
        self.tied.sort(key=lambda bits: (bits.port.name, bits.offset))
        self._check_connected()

    @property
    def driven(self) -> set[str]:
        """The pins of which the design drives some bits."""
        return {link.pins.port for link in self.links if link.design_drives}

    @property
    def tied_nets(self) -> dict[str, int]:
        """The value of each tied port or inner net, by its name."""
        return {port.name: value for port, value in self.ties.items()}

    @property
    def driven_nets(self) -> set[str]:
        """The design's ports and inner nets that the board, the chip or a clock drives."""
        return {bits.port.name for bits in self._driven_bits()}

    @property
    def drives_inner_nets(self) -> bool:
        """Whether anything but a tie drives a net that is no port of the top."""
        return any(bits.port.direction == "inner" for bits in self._driven_bits())

    @property
    def makes_clock(self) -> bool:
        return "clk" in self.driven

    @property
    def joined(self) -> list[tuple[Pins, Pins]]:
        """Each pair of the chip's data pins that are wired together."""
        inputs = [link for link in self.links if not link.design_drives]
        return [
            (one.pins, other.pins)
            for one, other in combinations(inputs, 2)
            if one.bits == other.bits
        ]

    @property
    def warnings(self) -> list[str]:
        """A warning of any inouts that are open. An open input is refused instead."""
        linked = {link.bits.port.name for link in self.links}
        linked |= {bits.port.name for memory in self.memories for bits in memory.data}
        loose = [
            name
            for name, port in self._design.ports.items()
            if port.direction == "inout" and name not in linked and not self._taken[name]
        ]
        text = f"{self._design.top} has inouts that are not connected: {', '.join(loose)}"
        return [text] if loose else []

    @property
    def has_bus(self) -> bool:
        return any(link.pins.port in BUS_PINS for link in self.links)

    def _driven_bits(self) -> list[PortBits]:
        linked = [link.bits for link in self.links if not link.design_drives]
        return linked + [clock.bits for clock in self.clocks]

    def _drive(self, bits: PortBits) -> None:
        """Note that something drives these bits. Raises `InputError` if anything else does."""
        if bits.port.direction == "output":
            raise InputError(
                f"{bits} is an output of {self._design.top}, so nothing else can drive it"
            )
        if self._taken.setdefault(bits.port.name, 0) & bits.mask:
            raise InputError(f"the input {bits} of {self._design.top} is driven twice")
        self._taken[bits.port.name] |= bits.mask

    def _tie(self, bits: PortBits, value: int | str) -> None:
        self._drive(bits)
        number = _tied_value(value)
        if number is None or not 0 <= number < 1 << bits.width:
            raise InputError(
                f"{bits} is {_bits_wide(bits.width)}, and cannot be tied to {value!r}; "
                "give a number such as 1, 0x3F or 6'b101010"
            )
        word = sum(bits.part(bit, 1).mask for bit in range(bits.width) if (number >> bit) & 1)
        self.ties[bits.port] = self.ties.get(bits.port, 0) | word
        self.tied.append(bits._replace(backwards=False))

    def _tie_the_rest(self, value: int | str) -> None:
        if _tied_value(value) != 0:
            raise InputError(f"{_ALL_THE_REST} can be tied only to 0, not to {value!r}")
        if loose := self._loose_inputs():
            self.notes.append(f"the inputs that were left are held at 0: {_listed(loose)}")
        for bits in loose:
            self._tie(bits, 0)

    def _clock(self, port: str, rate: float | str, chip_hz: float) -> FurtherClock:
        bits = self._nets.port_or_net(port)
        self._drive(bits)
        if bits.width != 1:
            raise InputError(f"{bits} is {_bits_wide(bits.width)}, and cannot be a clock")
        try:
            text = str(rate).lower()
            hertz = float(text[:-1]) * chip_hz if text.endswith("x") else float(text)
        except ValueError:
            hertz = math.nan
        if not _SLOWEST_CLOCK_HZ <= hertz <= _MOST_CLOCK_RATIO * chip_hz:
            raise InputError(
                f"the clock on {bits} must be from 1 kHz to {_MOST_CLOCK_RATIO} times the chip's, "
                f"in hertz or as a multiple such as 2x, not {rate!r}"
            )
        return FurtherClock(bits, hertz)

    def _link(self, pins: Pins, name: str, bits: PortBits) -> None:
        if pins.width != bits.width:
            raise InputError(
                f"the port {bits} of {self._design.top} is {_bits_wide(bits.width)}, but the pin "
                f"{name} is {_bits_wide(pins.width)}; map a part, as in port_b[7:4]=data[3:0]"
            )
        link = Link(pins, bits, self._design_drives(pins.port, bits.port))
        if link.design_drives:
            self._check_only_driver(pins, name, bits)
        elif not self._shares_a_bus(link):
            self._drive(bits)
        self.links.append(link)
        self.connections[name] = (*self.connections.get(name, ()), str(bits))

    def _check_only_driver(self, pins: Pins, name: str, bits: PortBits) -> None:
        """Raise `InputError` unless these bits of the design are all that would drive the pins."""
        top = self._design.top
        if pins.port not in self._chip_inputs and pins.port not in BUS_PINS:
            is_the_chips = any(pin.name == pins.port for pin in self.chip.pins)
            source = "the chip" if is_the_chips else "the board"
            raise InputError(f"{bits} is an output of {top}, but {source} drives {name}")
        rivals = [link.pins for link in self.links if link.design_drives]
        if any(rival.port == pins.port and rival.mask & pins.mask for rival in rivals):
            raise InputError(f"two ports of {top} drive the pin {name}")

    def _design_drives(self, pin: str, port: DesignPort) -> bool:
        # A master that never listens to SCL may have a plain output for it.
        is_plain_scl = pin == "scl" and port.direction == "output"
        wanted = BUS_PINS.get(pin, port.direction)
        if port.direction != wanted and not is_plain_scl:
            raise InputError(f"{pin} takes an {wanted}, and {port.name} is an {port.direction}")
        if port.direction == "inout":
            return pin in BUS_PINS or pin in self._chip_inputs - {"clk"}
        return port.direction == "output"

    def _shares_a_bus(self, link: Link) -> bool:
        """Whether a link joins data pins to others, with which they take turns by their enables."""
        data = self.chip.names(Role.DATA)
        others = [other.pins.port for other in self.links if other.bits == link.bits]
        return bool(others) and {link.pins.port, *others} <= set(data)

    def _link_by_name(self, port: DesignPort) -> None:
        """Wire a port that is still free to the pin of its own name, if there is one."""
        name = port.name.lower() if self._design.vhdl else port.name
        if name not in self._widths or name in BUS_PINS or self._widths[name] != port.width:
            return
        if self._taken[port.name] or any(link.bits.port == port for link in self.links):
            return
        if self._faces_its_pin(port, name) and name not in self.driven:
            self._link(Pins(name, 0, port.width), name, PortBits(port, 0, port.width))

    def _faces_its_pin(self, port: DesignPort, pin: str) -> bool:
        """Whether a port's direction suits the pin of its name.

        A design's own `mode` input, or its own `hsync` output, has nothing to do with ours.
        """
        if pin == "clk":  # As an output it clocks the chip, unless the design takes the board's.
            takes_the_boards = any(link.pins.port == pin for link in self.links)
            return port.direction != "output" or not takes_the_boards
        if pin in self._chip_inputs:
            return port.direction != "input"
        return port.direction != "output"

    def _check_connected(self) -> None:
        if loose := self._loose_inputs():
            raise InputError(
                f"{self._design.top} has inputs that are not connected: {_listed(loose)}; "
                "connect each with --map PIN=PORT, --tie PORT=VALUE or --design-clock PORT=HZ, "
                "or hold them all with --tie '*=0'"
            )

    def _loose_inputs(self) -> list[PortBits]:
        """The stretches of the inputs' bits that nothing drives so far."""
        loose = []
        for port in (port for port in self._design.ports.values() if port.direction == "input"):
            lowest_first = f"{self._taken[port.name]:0{port.width}b}"[::-1]
            runs = re.finditer("0+", lowest_first)
            loose += [PortBits(port, run.start(), len(run[0])) for run in runs]
        return loose


def _check_ports_are_vectors(design: UserDesign) -> None:
    for port in design.ports.values():
        if not port.width or port.direction == "ref":
            raise InputError(
                f"the port {port.name} of {design.top} is an unpacked array, an interface, a real "
                "or a string; wrap the design in a module whose ports are all packed vectors"
            )


def _listed(stretches: list[PortBits]) -> str:
    return ", ".join(map(str, stretches))


def _bits_wide(width: int) -> str:
    return f"{counted(width, 'bit')} wide"


def _tied_value(value: int | str) -> int | None:
    number = whole_number(str(int(value) if isinstance(value, bool) else value))
    return number.value if number else None
