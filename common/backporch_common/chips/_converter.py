"""What the description of a converter adds: its straps, its options and its analog limits."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ._chip import Chip, Pin, Role

YUV_LEVELS = (16, 128, 128)
RGB_LEVELS = (16, 16, 16)
DATA_PORTS = ("port_a", "port_b", "port_c")
# The ports that every converter's core has and its package has not.
NOT_PINS = {
    "rst": "the reset, which only an FPGA needs",
    **{f"code_{channel}": "the quantiser's result" for channel in "abc"},
    **{f"{port}_oe": "which data pins are driven" for port in DATA_PORTS},
}
FOUR_FSC_HZ = {"ntsc": 910 * 4.5e6 / 286, "pal": 1136 * 15625.0}


@dataclass(frozen=True)
class Option:
    """A choice that a board makes, by name. The first of its `choices` is the default."""

    description: str
    choices: tuple[str, ...]


TIMING_CODES = Option("the board adds BT.656's SAV and EAV to port C", ("off", "on", "656-3"))


def coded_standard(standard: str, option: str) -> str:
    """The `timing_codes` of a wiring. The revisions of BT.656 differ only for NTSC."""
    if option == "off":
        return ""
    return "ntsc-656-3" if (standard, option) == ("ntsc", "656-3") else standard


@dataclass(frozen=True)
class Wiring:
    """How a board with given options ties the control pins, and what follows for the codes."""

    #: Inputs that stay at one level.
    straps: Mapping[str, int]
    #: Inputs that follow the video: "sync_n", "clamp" or "clamp_n".
    timing: Mapping[str, str] = field(default_factory=dict)
    #: The code of blanking on each channel.
    levels: tuple[int, int, int] = YUV_LEVELS
    clamped: bool = True
    dc_coupled: bool = False
    #: The bits by which each port's words differ from straight binary.
    flipped_bits: tuple[int, int, int] = (0, 0, 0)
    averaged: bool = False
    #: The name of the parts round the clamp, where a chip has more than one such circuit.
    clamp_circuit: str = ""
    #: The standard whose BT.656 codes the board puts into the last port's stream, if any.
    timing_codes: str = ""

    @property
    def rgb(self) -> bool:
        """Whether the channels carry G, B and R, and not Y', Pb and Pr."""
        return len(set(self.levels)) == 1

    @property
    def inverted(self) -> bool:
        """Whether the board inverts the video, as it must if blanking is near the top code."""
        return self.levels[0] > 128

    @property
    def blanking(self) -> tuple[int, ...]:
        """`levels`, with inverted video turned upright again."""
        return tuple(255 - level if self.inverted else level for level in self.levels)

    @property
    def spans(self) -> tuple[int, ...]:
        """The codes that 0.7 V covers on each channel: white is 235, and chroma spans 224."""
        luma = 235 - self.blanking[0]
        return (luma, luma, luma) if self.rgb else (luma, 224, 224)


class FormatStrap(NamedTuple):
    """How a board picks a format: `select` goes on the format pins, and each port uses `pins`."""

    select: int
    #: How many pins each port drives, from its top one down.
    pins: tuple[int, int, int]
    #: Port C carries the whole picture, at two clocks a pixel.
    ccir_656: bool = False


class ReferenceLimits(NamedTuple):
    """The least and the greatest volts at each reference pin, and between the two."""

    bottom: tuple[float, float]
    top: tuple[float, float]
    span: tuple[float, float] = (0.0, math.inf)


class PulseLimits(NamedTuple):
    """The datasheet's limits for a clamp pulse at `clock_hz`.

    `delay` is the fewest clocks from the sync's end to the pulse, and `width` the fewest in it.
    """

    clock_hz: float | None
    delay: int
    width: int


def converter_pins(*others: Pin) -> tuple[Pin, ...]:
    """The codes and the data ports that every converter has, followed by `others`."""
    return (
        *(Pin(f"code_{channel}", "input", Role.CODE, 8) for channel in "abc"),
        *(Pin(f"port_{channel}", "output", Role.DATA, 8) for channel in "abc"),
        *(Pin(f"port_{channel}_oe", "output", Role.DRIVE, 8) for channel in "abc"),
        *others,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConverterChip(Chip):
    """The description of a triple converter."""

    #: The formats that carry a picture, from the fullest down.
    formats: Mapping[str, FormatStrap]
    options: Mapping[str, Option]
    #: Gives the wiring for a format's `select`, a standard's name and a value of every option.
    wire: Callable[[int, str, Mapping[str, str]], Wiring]
    #: The usual clock for each standard that has no pixel clock of its own.
    clock_hz: Mapping[str, float] = field(default_factory=FOUR_FSC_HZ.copy)
    #: The edges from sample 0 to the rise of the pin that restarts the format.
    format_sync_lag: int = 0
    #: Gives the value of the output enables that turns all ports on, for the core's parameters.
    enabled_level: Callable[[Mapping[str, int]], int] = lambda parameters: 0
    #: The analog supply, which no analog pin may exceed.
    supply_volts: float
    reference_limits: ReferenceLimits
    #: The datasheet's limits for an external clamp pulse; a `clock_hz` of None means any clock.
    pulse_limits: tuple[PulseLimits, ...] = ()

    @property
    def default_options(self) -> dict[str, str]:
        """The first choice of every option."""
        return {name: option.choices[0] for name, option in self.options.items()}

    def pulse_limits_at(self, clock_hz: float) -> PulseLimits:
        """The limits in clocks of `clock_hz`, for the same times as at the nearest listed clock."""
        if not self.pulse_limits:
            return PulseLimits(clock_hz, delay=0, width=1)
        nearest = min(self.pulse_limits, key=lambda row: abs((row.clock_hz or clock_hz) - clock_hz))
        scale = clock_hz / (nearest.clock_hz or clock_hz)
        return PulseLimits(clock_hz, round(nearest.delay * scale), round(nearest.width * scale))
