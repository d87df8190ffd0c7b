"""A chip's pins, wired to the signals of a design under test."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import cocotb
from cocotb.handle import HierarchyObject, LogicArrayObject, LogicObject
from cocotb.simtime import get_sim_time

from backporch_common.errors import InputError

from .._design._pin_names import PinMap, Pins, entries

# VHDL's weak levels count as levels.
_PLAIN = str.maketrans("LHlhxzuw", "0101XZUW")


def is_known(text: str) -> bool:
    """Whether a signal's text has only ones and zeros, and no X or Z."""
    return not text.strip("01")


def four_state() -> bool:
    """Whether the running simulator has X and Z."""
    return not cocotb.SIM_NAME.startswith("Verilator")


class Wire:
    """The signal `name` of `dut`, on the chip's `pin`. `widths` are those of the chip's ports."""

    def __init__(self, dut: HierarchyObject, pin: str, name: str, widths: Mapping[str, int]):
        self.pins = Pins.parse(pin, widths)
        self.handle: Any = find_signal(dut, name)
        self.title = f"{name} (pin {pin})"
        if len(self.handle) != self.pins.width:
            raise InputError(
                f"the signal {name} has a width of {len(self.handle)}, but {pin} of "
                f"{self.pins.width}; map part of a port as in port_b[7:4] or oe_n[0]"
            )
        self._read_text = _text_reader(self.handle)
        self._can_float = four_state()
        self._written: tuple[int, int, int] | None = None

    def drive(self, word: int, driven: int = -1, unknown: int = 0) -> None:
        """Show these pins' part of a port's `word`.

        Pins outside the mask `driven` float, and those in the mask `unknown` are X. In a simulator
        with two states, a floating pin reads 0 and an unknown one shows its bit of `word`.
        """
        _, low, width = self.pins
        driven &= self.pins.mask
        if self._written == (word & driven, driven, unknown):
            return
        self._written = word & driven, driven, unknown
        if (driven == self.pins.mask and not unknown) or not self._can_float:
            self.handle.value = (word & driven) >> low
        else:
            self.handle.value = "".join(
                _state(word >> n & 1, driven >> n & 1, unknown >> n & 1)
                for n in reversed(range(low, low + width))
            )

    def text(self) -> str:
        return self._read_text().translate(_PLAIN)

    def read(self, text: str | None = None) -> int:
        """The pins' levels, or `text`, in their place in the port. A floating pin reads 0."""
        text = text or self.text()
        return self.level(text.replace("Z", "0"), shown=text)

    def level(self, text: str, shown: str | None = None) -> int:
        """`text` in its place in the port. Anything but ones and zeros fails the test."""
        try:
            return int(text, 2) << self.pins.low
        except ValueError:
            raise AssertionError(
                f"{self.title} is {shown or text} at {get_sim_time('ns'):g} ns, where it must be "
                "0 or 1; is the design out of reset, and does something drive this signal?"
            ) from None


class Watcher:
    """Follows a signal that the design drives.

    A simulator may report a clock's edge before or after the changes that the edge causes, the
    latter if the design makes the clock. `before_now` is the same either way.
    """

    def __init__(self, wire: Wire, on_change: Callable[[], object] = lambda: None) -> None:
        self.wire = wire
        self.text = self._earlier = wire.text()
        self._changed_at = -1
        self._on_change = on_change
        self.resume()

    def resume(self) -> None:
        self._task = cocotb.start_soon(self._follow())

    def pause(self) -> None:
        self._task.cancel()

    def apply(self, levels: dict[str, int], text: str | None = None) -> None:
        """Put the signal's bits, or `text` for them, into its port's entry of `levels`."""
        pins = self.wire.pins
        levels[pins.port] = levels[pins.port] & ~pins.mask | self.wire.level(text or self.text)

    def before_now(self) -> str:
        """The signal's text before any change at the present time."""
        return self._earlier if self._changed_at == get_sim_time() else self.text

    async def _follow(self) -> None:
        while True:
            self._earlier = self.before_now()
            self._changed_at = get_sim_time()
            self.text = self.wire.text()
            self._on_change()
            await self.wire.handle.value_change


def connect(dut: HierarchyObject, pins: PinMap, widths: Mapping[str, int]) -> list[Wire]:
    return [Wire(dut, pin, name, widths) for pin, name in entries(pins)]


def take_clock(wires: list[Wire]) -> Wire:
    """Remove the wire of `clk` from `wires`, and return it."""
    for wire in wires:
        if wire.pins.port == "clk":
            wires.remove(wire)
            return wire
    raise InputError('the pin map must name the converter\'s clock, as in {"clk": "pixel_clk"}')


def _state(level: int, is_driven: int, is_unknown: int) -> str:
    if is_unknown:
        return "X"
    if not is_driven:
        return "Z"
    return "1" if level else "0"


def _text_reader(handle: LogicObject | LogicArrayObject) -> Callable[[], str]:
    """A function that reads a signal as text."""
    # cocotb's private way, if it works, spares a value object on every clock.
    with suppress(AttributeError, TypeError):
        direct: Callable[[], str] = handle._handle.get_signal_val_binstr
        if direct().upper() == str(handle.value):
            return direct
    return lambda: str(handle.value)


def find_signal(dut: HierarchyObject, name: str) -> LogicObject | LogicArrayObject:
    handle: Any = dut
    for part in name.split("."):
        scope = handle
        handle = scope._get(part) if isinstance(scope, HierarchyObject) else None
        if handle is None:
            searched = scope if isinstance(scope, HierarchyObject) else dut
            choices = sorted(map(str, searched._keys()))
            raise InputError(
                f"{dut._name} has no signal {name!r}; choose from {', '.join(choices)}"
            )
    if not hasattr(handle, "value_change"):
        raise InputError(f"{name} is not a wire or a register of {dut._name}")
    return handle  # type: ignore[no-any-return]
