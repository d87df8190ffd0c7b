"""What the description of any chip holds."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple

from ._package import Package
from ._timing import SwitchingTable


class Role(Enum):
    """What a pin is for. Generic code finds a pin by its role, and never by its name."""

    #: A quantiser's result, and the flags that its input is above or below the range.
    CODE = auto()
    OVER = auto()
    UNDER = auto()
    #: A data port, and the bits that say which pins of a three-state port are driven.
    DATA = auto()
    DRIVE = auto()
    OUTPUT_ENABLE = auto()
    #: The input that selects the format, the one that restarts it, and the flag of its first slot.
    FORMAT = auto()
    FORMAT_SYNC = auto()
    FORMAT_FLAG = auto()
    #: The clamp pulse that goes in, the window in force, and what drives the analog clamp circuit.
    CLAMP_PULSE = auto()
    CLAMP_WINDOW = auto()
    CLAMP_FEEDBACK = auto()
    #: A line of the I²C bus.
    BUS = auto()
    #: A horizontal or vertical sync that passes through the chip.
    SYNC = auto()
    #: Any other input, and any other output.
    CONTROL = auto()
    STATUS = auto()


@dataclass(frozen=True)
class Pin:
    """A digital signal of a chip, named as the port of its core. It may be several bits wide."""

    name: str
    direction: Literal["input", "output"]
    role: Role
    width: int = 1
    #: False for a pin that acts on the analog side alone, so that the core has no such port.
    on_core: bool = True
    #: The input that the chip reads only as this one rises, and takes as 0 while this one is low.
    latches: str | None = None


class Citation(NamedTuple):
    """The document that a chip's facts come from. `revision` is None where our copy shows none."""

    title: str
    revision: str | None = None

    def __str__(self) -> str:
        return f'"{self.title}"' + (f" ({self.revision})" if self.revision else "")


@dataclass(frozen=True, kw_only=True, eq=False)
class Chip:
    """The description of a chip: its name, its signals, its ratings and its package.

    It holds no behaviour, which the RTL and the reference model each take from the datasheet.
    """

    #: The name of its Verilog module.
    name: str
    #: Its maker and its part number.
    title: str
    #: Every signal but `clk` and `rst`.
    pins: tuple[Pin, ...]
    #: The inputs that may change at any time: each is synchronised or never meets a register.
    asynchronous: tuple[str, ...]
    #: The fastest clock of the chip, which a core must reach to stand in for it.
    rated_hz: float
    #: A chip that is added from outside may go without these three.
    datasheet: Citation | None = None
    package: Package | None = None
    timing: SwitchingTable | None = None

    def names(self, *roles: Role) -> tuple[str, ...]:
        """The names of the pins that have one of `roles`, in the order of `pins`."""
        return tuple(pin.name for pin in self.pins if pin.role in roles)

    def pin(self, role: Role) -> Pin | None:
        """The first pin that has `role`, or None if the chip has none."""
        return next((pin for pin in self.pins if pin.role is role), None)

    def drive(self, port: str) -> str | None:
        """The output that says which pins of `port` are driven, or None if they cannot float."""
        name = f"{port.removesuffix('_out')}_oe"
        return name if name in self.names(Role.DRIVE) else None

    def __repr__(self) -> str:
        return f"describe({self.name!r})"
