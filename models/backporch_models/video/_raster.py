"""The two television standards, and their lines counted in clocks."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError, choose

SYNC_SECONDS = 4.7e-6
#: The clamp pulse, from the line's start: clear of the sync's edge and of the picture.
CLAMP_START_SECONDS = 5.6e-6
CLAMP_SECONDS = 2.75e-6
WHITE_VOLTS = 0.7
SYNC_VOLTS = 0.3

_ACTIVE_SECONDS = Fraction(720, 13_500_000)
_SLOWEST_PIXEL_HZ = 12.27e6  # 640 square pixels a line.
_LOWEST_CLOCK_HZ = 5e6


@dataclass(frozen=True)
class Standard:
    """An interlaced line and field structure. Lines count from 0 at the start of a frame."""

    name: str
    lines: int
    line_hz: Fraction
    mains_hz: int
    subcarrier_hz: float
    #: The line on which the first field's broad pulses start.
    broad_line: int
    #: The number of broad pulses, and of equalising pulses on either side of them.
    vertical_pulses: int
    equalising_seconds: float
    first_active_line: int
    active_lines: int
    active_start_seconds: float

    @property
    def frame_hz(self) -> Fraction:
        return self.line_hz / self.lines


# The active areas are those of ITU-R BT.601, at 13.5 MHz.
NTSC = Standard(
    name="ntsc",
    lines=525,
    line_hz=Fraction(4_500_000, 286),
    mains_hz=60,
    subcarrier_hz=315e6 / 88,
    broad_line=3,
    vertical_pulses=6,
    equalising_seconds=2.3e-6,
    first_active_line=22,
    active_lines=480,
    active_start_seconds=122 / 13.5e6,
)
PAL = Standard(
    name="pal",
    lines=625,
    line_hz=Fraction(15_625),
    mains_hz=50,
    subcarrier_hz=4_433_618.75,
    broad_line=0,
    vertical_pulses=5,
    equalising_seconds=2.35e-6,
    # One line early, so that the last row is whole and not cut by an equalising pulse.
    first_active_line=21,
    active_lines=576,
    active_start_seconds=132 / 13.5e6,
)
STANDARDS = {"ntsc": NTSC, "pal": PAL}


@dataclass(frozen=True)
class Raster:
    """A standard, sampled by a clock that is locked to its lines."""

    standard: Standard
    line_clocks: int
    pixel_clocks: int

    @classmethod
    def at(cls, standard: str, clock_hz: float) -> "Raster":
        """The raster of "ntsc" or "pal" whose clock is nearest to `clock_hz`."""
        timing = choose("standard", standard, STANDARDS)
        if not _LOWEST_CLOCK_HZ <= clock_hz < math.inf:
            raise InputError(f"a clock of {clock_hz:g} Hz is too slow for video; use 5 MHz or more")
        pixel = max(1, int(clock_hz / _SLOWEST_PIXEL_HZ))
        grid = math.lcm(2, pixel)
        return cls(timing, round(clock_hz / timing.line_hz / grid) * grid, pixel)

    @property
    def clock_hz(self) -> float:
        return float(self.line_clocks * self.standard.line_hz)

    @property
    def frame_clocks(self) -> int:
        return self.line_clocks * self.standard.lines

    @property
    def active_start(self) -> int:
        """The clocks from a line's sync edge to its first pixel."""
        grid = math.lcm(2, self.pixel_clocks)
        return round(self.standard.active_start_seconds * self.clock_hz / grid) * grid

    @property
    def width(self) -> int:
        clocks = _ACTIVE_SECONDS * self.standard.line_hz * self.line_clocks
        return clocks // (2 * self.pixel_clocks) * 2

    @property
    def height(self) -> int:
        return self.standard.active_lines

    @property
    def row_lines(self) -> NDArray[np.int64]:
        """The line that carries each row of the active area."""
        rows, standard = np.arange(self.height), self.standard
        return standard.first_active_line + rows // 2 + rows % 2 * (standard.lines + 1) // 2

    def clocks(self, seconds: float) -> int:
        return round(seconds * self.clock_hz)
