"""The raster that a design puts out, as a video analyser would show it."""

import math
from dataclasses import dataclass

from .._raster._raster import Raster
from .._raster._standard import Standard
from .._raster._standards import STANDARDS
from ._thresholds import STANDARD_RATE_TOLERANCE


@dataclass(frozen=True, kw_only=True)
class MeasuredTiming:
    """A design's raster, with the commonest value of each figure.

    A figure that the watched ports cannot show is None.

    Horizontal figures count the watched clock, or its enabled cycles if a clock enable runs through
    the blanking. Vertical figures count lines. With interlace, the total and the active lines are a
    frame's, and the porches and the sync are a field's.
    """

    clock_hz: float | None = None
    line_hz: float | None = None
    #: The vertical syncs a second.
    field_hz: float | None = None
    h_total: int | None = None
    h_active: int | None = None
    h_front_porch: int | None = None
    h_sync: int | None = None
    h_back_porch: int | None = None
    v_total: float | None = None
    v_active: int | None = None
    v_front_porch: float | None = None
    v_sync: float | None = None
    v_back_porch: float | None = None
    #: "+" if the port is high during its pulse, and "-" if it is low.
    hsync_polarity: str | None = None
    vsync_polarity: str | None = None
    #: The clocks from the start of a horizontal sync to the start of the vertical one.
    vsync_offset: int | None = None
    interlaced: bool = False
    #: The name of the standard that has all these figures, if there is one.
    standard: str | None = None

    def __str__(self) -> str:
        """All figures on one line."""
        size = f"{self.h_active}×{self.v_active}" if self.h_active and self.v_active else ""
        kind = "interlaced" if self.interlaced else ""
        rate = f"at {self.field_hz:.2f} Hz" if self.field_hz else ""
        name = f"({self.standard})" if self.standard else ""
        horizontal = _figures(
            (self.h_total, self.h_front_porch, self.h_sync, self.h_back_porch), "clocks"
        )
        vertical = _figures(
            (self.v_total, self.v_front_porch, self.v_sync, self.v_back_porch), "lines"
        )
        parts = [
            " ".join(filter(None, [size, kind, rate, name])),
            f"a line has {horizontal}" if horizontal else "",
            f"a frame has {vertical}" if vertical else "",
            self._syncs(),
        ]
        return "; ".join(filter(None, parts))

    def _syncs(self) -> str:
        polarities = {"hsync": self.hsync_polarity, "vsync": self.vsync_polarity}
        text = " ".join(f"{sign}{name}" for name, sign in polarities.items() if sign)
        if self.vsync_offset:
            text += f", vsync {self.vsync_offset} clocks after hsync"
        return text


def _figures(figures: tuple[float | None, ...], unit: str) -> str:
    """A total with its parts, as in "800 clocks (front 16, sync 96, back 48)"."""
    total, *parts = figures
    if total is None:
        return ""
    named = zip(("front", "sync", "back"), parts, strict=True)
    details = ", ".join(f"{name} {value:g}" for name, value in named if value is not None)
    return f"{total:g} {unit} ({details})" if details else f"{total:g} {unit}"


def standard_of(timing: MeasuredTiming) -> str | None:
    """The standard with whose figures all those that were measured agree."""
    fitting = (name for name, standard in STANDARDS.items() if _is_like(timing, standard))
    return next(fitting, None)


def _is_like(timing: MeasuredTiming, standard: Standard) -> bool:
    if not (timing.line_hz and timing.h_total):
        return False
    if not math.isclose(timing.line_hz, standard.line_hz, rel_tol=STANDARD_RATE_TOLERANCE):
        return False
    if (timing.v_total, timing.interlaced) != (standard.lines, standard.interlaced):
        return False
    pairs: list[tuple[object, object]] = [(timing.v_active, standard.active_lines)]
    # Television has no pixel clock, so any clock may sample its lines.
    if not standard.television:
        pairs += _porches_and_syncs(timing, standard, timing.h_total / standard.line_pixels)
    if standard.sync == "separate":
        pairs.append((timing.hsync_polarity, "+" if standard.hsync_positive else "-"))
        pairs.append((timing.vsync_polarity, "+" if standard.vsync_positive else "-"))
    return all(measured in (None, wanted) for measured, wanted in pairs)


def _porches_and_syncs(
    timing: MeasuredTiming, standard: Standard, clocks_a_pixel: float
) -> list[tuple[object, object]]:
    """Each measured figure, with the standard's."""
    raster = Raster.at(standard)
    pairs: list[tuple[object, object]] = [
        (timing.h_active, standard.active_pixels * clocks_a_pixel),
        (timing.h_front_porch, raster.front_porch * clocks_a_pixel),
        (timing.h_sync, raster.sync_clocks * clocks_a_pixel),
        (timing.v_sync, standard.vsync_lines),
    ]
    if not standard.interlaced:
        front_porch = standard.lines - standard.first_active_line - standard.active_lines
        pairs.append((timing.v_front_porch, front_porch))
    return pairs
