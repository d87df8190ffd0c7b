"""A standard's lines, counted in clocks."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError, choose_name

from ._standard import SYNC_STYLES, Standard
from ._standards import as_standard

WHITE_VOLTS = 0.7
SYNC_VOLTS = 0.3
ENCODINGS = ("component", "composite", "s-video")

# Television's clamp pulse, as its start and its width: clear of the sync and of the picture.
_CLAMP_SECONDS = 5.6e-6, 2.75e-6
_CLAMP_AFTER_BURST_SECONDS = 8.1e-6, 0.55e-6
# The shares of any other back porch that come before the clamp pulse and after it.
_CLAMP_MARGINS = 0.25, 0.15
_SLOWEST_PIXEL_SHARE = 12.27 / 13.5  # Television has 640 square pixels a line at 12.27 MHz.
_LOWEST_CLOCK_HZ = 5e6
_MOST_SETUP_IRE = 50


@dataclass(frozen=True)
class Raster:
    """A standard, sampled by a clock that is locked to its lines.

    A line lasts `line_clocks`, and a pixel lasts `pixel_clocks`.

    Raises `InputError` for a `sync` or an `encoding` that is unknown or does not suit the standard.
    """

    standard: Standard
    line_clocks: int
    pixel_clocks: int
    _: KW_ONLY
    #: "bi-level", "tri-level", "composite" or "separate"; by default the standard's usual one.
    sync: str = ""
    #: The fewest clocks from the sync's end to the clamp pulse, and in that pulse.
    clamp_limits: tuple[int, int] = (0, 1)
    #: "component"; "composite", on the first channel; or "s-video", with chroma on the second.
    encoding: str = "component"
    #: How far black is above blanking in composite and S-Video, in IRE: 7.5 in American NTSC.
    setup: float = 0.0

    def __post_init__(self) -> None:
        style = choose_name("sync", self.sync or self.standard.sync, SYNC_STYLES)
        object.__setattr__(self, "sync", style)
        if self.sync_lead > max(0, self.front_porch):
            raise InputError(
                f"tri-level sync starts {self.sync_lead} clocks before its line, but the front "
                f"porch of {self.standard.name} has only {self.front_porch}"
            )
        object.__setattr__(self, "encoding", choose_name("encoding", self.encoding, ENCODINGS))
        if self.encoded and (not self.standard.television or self.sync_lead):
            raise InputError(
                f"{self.encoding} video is ntsc, pal, 240p or 288p with bi-level sync, not "
                f"{self.standard.name} with {style} sync"
            )
        if self.setup and not self.encoded:
            raise InputError("only composite and s-video have a set-up; choose an encoding")
        if not abs(self.setup) <= _MOST_SETUP_IRE:
            raise InputError(f"the set-up is in IRE, usually 0 or 7.5, not {self.setup:g}")

    @classmethod
    def at(
        cls, standard: str | Standard, clock_hz: float | None = None, *, sync: str | None = None
    ) -> "Raster":
        """The raster whose clock is nearest to `clock_hz`, which by default is the pixel clock.

        `standard` is a name, an X11 modeline or a `Standard`. Raises `InputError` if it is unknown,
        or if the clock is too slow.
        """
        timing = as_standard(standard)
        pixel_hz = float(timing.pixel_hz)
        clock_hz = pixel_hz if clock_hz is None else clock_hz
        lowest = min(_LOWEST_CLOCK_HZ, pixel_hz)
        if not lowest <= clock_hz < math.inf:
            raise InputError(
                f"a clock of {clock_hz:g} Hz is too slow for video; "
                f"use {lowest / 1e6:g} MHz or more"
            )
        pixel = max(1, int(clock_hz / (pixel_hz * _SLOWEST_PIXEL_SHARE)))
        grid = _grid(timing, pixel)
        return cls(timing, round(clock_hz / timing.line_hz / grid) * grid, pixel, sync=sync or "")

    @property
    def clock_hz(self) -> float:
        """The clock's exact frequency."""
        return float(self.line_clocks * self.standard.line_hz)

    @property
    def frame_clocks(self) -> int:
        """The clocks in a whole frame, blanking included."""
        return self.line_clocks * self.standard.lines

    @property
    def encoded(self) -> bool:
        """Whether the colour is on a subcarrier."""
        return self.encoding != "component"

    @property
    def white_volts(self) -> float:
        """White's height above blanking: 0.7 V, but 100 of the 140 IRE in a volt of NTSC."""
        return 100 / 140 if self.encoded and self.standard.television == "ntsc" else WHITE_VOLTS

    @property
    def sync_in_video(self) -> bool:
        """Whether the first channel carries the sync."""
        return self.sync in ("bi-level", "tri-level")

    @property
    def sync_clocks(self) -> int:
        """The width of the line sync, or of each half of a tri-level one."""
        return max(1, self.clocks(self.standard.sync_seconds))

    @property
    def sync_lead(self) -> int:
        """The clocks by which the sync falls before its line starts: 0 unless it is tri-level."""
        return self.sync_clocks if self.sync == "tri-level" else 0

    @property
    def active_start(self) -> int:
        """The clocks from a line's start to its first pixel."""
        grid = _grid(self.standard, self.pixel_clocks)
        return round(self.standard.active_start_seconds * self.clock_hz / grid) * grid

    @property
    def front_porch(self) -> int:
        """The clocks from a line's last pixel to the next line's start."""
        return self.line_clocks - self.active_start - self.width * self.pixel_clocks

    @property
    def width(self) -> int:
        """The pixels in a row of the active area."""
        standard = self.standard
        grid = _grid(self.standard, 1)
        clocks = standard.active_pixels / standard.pixel_hz * standard.line_hz * self.line_clocks
        return clocks // (grid * self.pixel_clocks) * grid

    @property
    def height(self) -> int:
        """The rows of the active area."""
        return self.standard.active_lines

    @property
    def row_lines(self) -> NDArray[np.int64]:
        """The line that carries each row of the active area."""
        standard = self.standard
        rows = np.arange(self.height)
        line = rows // standard.fields
        field = rows % standard.fields
        return standard.first_active_line + line + field * (standard.lines + 1) // 2

    @property
    def clamp_pulse(self) -> range:
        """The clocks of a line that the clamp pulse covers; none if the porch is too short."""
        if self.standard.television:
            seconds = _CLAMP_AFTER_BURST_SECONDS if self.encoded else _CLAMP_SECONDS
            start, width = map(self.clocks, seconds)
            stop = start + width
        else:
            porch = self.active_start - self.sync_clocks
            before, after = (math.ceil(share * porch) for share in _CLAMP_MARGINS)
            start = self.sync_clocks + before
            stop = self.active_start - after
        delay, width = self.clamp_limits
        earliest = self.sync_clocks + delay
        start = max(earliest, min(start, stop - width))
        stop = max(stop, start + width)
        return range(start, stop if stop <= self.active_start else start)

    def clocks(self, seconds: float) -> int:
        """The whole clocks that are nearest to `seconds`."""
        return round(seconds * self.clock_hz)


def _grid(standard: Standard, pixel_clocks: int) -> int:
    """A line's clocks are a multiple of this. It is even in television, for the half lines."""
    return math.lcm(2, pixel_clocks) if standard.television else pixel_clocks
