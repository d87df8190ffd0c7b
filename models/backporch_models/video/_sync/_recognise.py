"""Which standard a measured sync belongs to."""

import math
from collections.abc import Collection
from typing import NamedTuple

from backporch_common.errors import InputError

from .._raster._standard import Standard
from .._raster._standards import STANDARDS
from ._pulses import FEWEST_FIELD_LINES
from ._separator import Separator

#: A line rate that is further than this share from a standard's is not that standard's.
RATE_TOLERANCE = 0.05

# Consoles and home computers stray far from television's line counts; nothing else does.
_TELEVISION_LINES = 0.095
_OTHER_LINES = 0.025
# If the line count fits, the line rate may be this far off, since the sample rate may be wrong.
_MISTAKEN_RATE = 0.25
_EXACT_RATE = 0.01
# A sync's width is odd if the logarithm of its ratio to the standard's is above this.
_ODD_WIDTH = 0.3
# A field's length is odd if it is this many lines from a whole or half number.
_ODD_FIELD_LINES = 0.1
# Of standards with the same line, the commoner is listed first, and wins by this much a place.
_TIE = 2e-5


class Measured(NamedTuple):
    """The timing of a sync, and its errors against a standard, as shares."""

    line_hz: float
    #: The line sync's share of a line.
    sync_share: float
    field_lines: float | None
    interlaced: bool | None

    @classmethod
    def of(cls, sync: Separator, rate: float) -> "Measured":
        period = sync.mean_period
        return cls(rate / period, sync.line.width / period, sync.field_lines, sync.interlaced)

    def __str__(self) -> str:
        rate = f"a line rate of {self.line_hz / 1e3:.5g} kHz"
        return f"{self.frame_lines} lines a frame and {rate}" if self.field_lines else rate

    @property
    def frame_lines(self) -> int:
        return round((self.field_lines or 0) * (2 if self.interlaced else 1))

    @property
    def has_whole_fields(self) -> bool:
        """Whether a field was measured, and is a whole or half number of lines."""
        lines = self.field_lines
        return lines is not None and abs(lines - round(2 * lines) / 2) <= _ODD_FIELD_LINES

    def rate_error(self, standard: Standard) -> float:
        return abs(math.log(self.line_hz / standard.line_hz))

    def width_error(self, standard: Standard) -> float:
        return abs(math.log(self.sync_share / (standard.sync_seconds * standard.line_hz)))

    def line_error(self, standard: Standard) -> float:
        lines = self.field_lines
        return abs(lines * standard.fields / standard.lines - 1) if lines else 0.0

    def has_lines_of(self, standard: Standard) -> bool:
        allowed = _TELEVISION_LINES if standard.television else _OTHER_LINES
        return self.line_error(standard) < allowed


def recognise(
    what: str,
    measured: Measured,
    given: Standard | None,
    *,
    likely: Collection[str] = (),
    trust_rate: bool = True,
) -> Standard:
    """`given` if the sync allows it, or else the named standard that fits best.

    `what` is the signal's name in a message. `likely` names the standards that win where the sync
    leaves doubt. Without `trust_rate`, as for a test bench whose clock is a round number, no rate
    is refused. Raises `InputError` if nothing fits.
    """
    if given and measured.has_lines_of(given):
        return given
    if measured.field_lines and measured.field_lines < FEWEST_FIELD_LINES:
        raise InputError(
            f"the {what} has what looks like a vertical sync every {measured.field_lines:.3g} "
            "lines; its sync is missing, too shallow or clipped, or the picture reaches into it"
        )

    if not trust_rate:
        allowed = math.inf
    elif measured.field_lines:
        allowed = _MISTAKEN_RATE
    else:
        allowed = RATE_TOLERANCE
    fitting = [
        standard
        for standard in STANDARDS.values()
        if measured.has_lines_of(standard) and measured.rate_error(standard) < allowed
    ]
    if not fitting:
        raise InputError(
            f"the {what} has {measured}, as no named standard has; check the rate, or give its "
            "timing as an X11 modeline with --standard"
        )
    best = min(fitting, key=lambda standard: _misfit(measured, standard, likely, trust_rate))
    if given:
        raise InputError(
            f"the {what} has {measured.frame_lines} lines a frame, so its standard is {best.name}"
        )
    return best


def _misfit(
    measured: Measured, standard: Standard, likely: Collection[str], trust_rate: bool
) -> tuple[bool, bool, bool, bool, float]:
    """A key that sorts the best standard first. The weightiest sign comes first in it."""
    # Where nothing tells, television is taken to interlace.
    interlaced = measured.interlaced is not False
    interlace_counts = bool(measured.field_lines or standard.television)
    rate_error = measured.rate_error(standard)
    is_off_rate = not trust_rate and rate_error > _EXACT_RATE
    return (
        standard.interlaced != interlaced and interlace_counts,
        is_off_rate,
        standard.name not in likely,
        is_off_rate and not standard.television,
        rate_error
        + measured.line_error(standard)
        + measured.width_error(standard) / 20
        + _TIE * list(STANDARDS).index(standard.name),
    )


def doubts(
    measured: Measured, standard: Standard, *, trust_rate: bool = True, rate_given: bool = False
) -> list[str]:
    """A warning for each difference from the standard that may put the picture out of place.

    A source with a line count of its own may have its own line rate too, unless a user gave the
    sample rate, which is then the likelier to be wrong.
    """
    found = []
    off = measured.line_hz / float(standard.line_hz) - 1
    strict = rate_given or measured.frame_lines == standard.lines
    if trust_rate and round(abs(off), 4) >= (_EXACT_RATE if strict else RATE_TOLERANCE):
        found.append(
            f"the line rate is {measured.line_hz / 1e3:.5g} kHz, but that of {standard.name} is "
            f"{float(standard.line_hz) / 1e3:.5g} kHz, so it is {off:+.1%} off; check the rate, or "
            "give a modeline"
        )
    if (lines := measured.field_lines) and not measured.has_whole_fields:
        found.append(
            f"the fields measure {lines:.5g} lines, which is no whole or half number; the vertical "
            f"sync is damaged or unsteady, so {standard.name} may be the wrong standard"
        )
    if not standard.television and measured.line_error(standard) * standard.lines > 1:
        found.append(
            f"there are {measured.frame_lines} lines a frame, but {standard.name} has "
            f"{standard.lines}; the picture may be out of place"
        )
    if measured.width_error(standard) > _ODD_WIDTH:
        found.append(
            f"the line sync takes {measured.sync_share:.1%} of a line, but that of "
            f"{standard.name} takes {standard.sync_seconds * standard.line_hz:.1%}; the picture "
            "may be out of place"
        )
    return found


def vertical_lines(standard: Standard) -> float:
    """The length of the shorter of a standard's composite and separate vertical syncs."""
    half_lines = standard.interlaced or standard.equalising_seconds
    return min(standard.vertical_pulses / (2 if half_lines else 1), standard.vsync_lines)
