"""X11 modelines, which are how a raster with a pixel clock is written down."""

import re
from fractions import Fraction
from itertools import pairwise

from backporch_common.errors import InputError

from ._standard import Standard

_MODELINE = re.compile(
    r"""
    \s* (?: (?: "[^"]*" | \S+ ) \s+ )??           # A name, quoted or bare, which is not used.
    (?P<megahertz> \d{1,9} (?: \.\d{0,20} )? )
    (?P<counts> (?: \s+ \d{1,9} ){8} )            # Four horizontal and four vertical.
    (?P<flags> (?: \s+ "?[-+a-z]\S* )* ) \s*
    """,
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_FLAGS = ("+hsync", "-hsync", "+vsync", "-vsync", "interlace", "composite", "-csync")
_MOST_PIXELS = 4096
_MOST_LINES = 2400
_MOST_MEGAHERTZ = 600
_EXAMPLE = "25.175 640 656 752 800 480 490 492 525 -hsync -vsync"


def parse_modeline(text: str) -> Standard:
    """The standard that `text` describes. Raises `InputError` if it is no possible raster.

    The standard's name is the modeline in its plainest form, so it can be given again.
    """
    # The tools that print modelines put a line of description first.
    uncommented = " ".join(line.partition("#")[0] for line in text.splitlines())
    code = re.split(r"\bmodeline\s", uncommented, maxsplit=1, flags=re.IGNORECASE)[-1]
    if not (match := _MODELINE.fullmatch(code)):
        raise InputError(
            f"cannot read the modeline {text!r}: it takes a clock in MHz, four horizontal and four "
            f"vertical counts and any flags, as in '{_EXAMPLE}'"
        )
    flags = match["flags"].lower().replace('"', "").split()
    if unknown := [flag for flag in flags if flag not in _FLAGS]:
        raise InputError(
            f"the modeline flag {unknown[0]!r} is not supported; choose from {', '.join(_FLAGS)}"
        )
    for sync in ("hsync", "vsync"):
        if f"+{sync}" in flags and f"-{sync}" in flags:
            raise InputError(f"the modeline has both +{sync} and -{sync}")
    pixel_hz = Fraction(match["megahertz"]) * 1_000_000
    if not 1e6 <= pixel_hz <= _MOST_MEGAHERTZ * 1e6:
        raise InputError(
            f"a modeline's clock is in MHz, from 1 to {_MOST_MEGAHERTZ}, not {match['megahertz']}"
        )
    counts = [int(count) for count in match["counts"].split()]
    interlaced = "interlace" in flags
    fields = 2 if interlaced else 1
    width, hsync_start, hsync_end, line_pixels = _checked("horizontal", counts[:4], _MOST_PIXELS, 1)
    height, vsync_start, vsync_end, lines = _checked("vertical", counts[4:], _MOST_LINES, fields)
    if interlaced and height % 2:
        raise InputError(f"an interlaced modeline needs an even number of rows, not {height}")
    whole_lines = lines
    if interlaced:
        lines |= 1  # Each field ends in half a line.
        whole_lines = lines - 1
    vsync_lines = (vsync_end - vsync_start) // fields
    line_hz = pixel_hz / line_pixels
    return Standard(
        name=" ".join([match["megahertz"], *map(str, counts), *flags]),
        lines=lines,
        line_hz=line_hz,
        mains_hz=50 if abs(line_hz * fields / lines - 50) < 2 else 60,
        subcarrier_hz=0.0,
        broad_line=0,
        vertical_pulses=vsync_lines * fields,
        equalising_seconds=0.0,
        first_active_line=(whole_lines - vsync_start) // fields,
        active_lines=height,
        active_start_seconds=float((line_pixels - hsync_start) / pixel_hz),
        interlaced=interlaced,
        pixel_hz=pixel_hz,
        active_pixels=width,
        sync_seconds=float((hsync_end - hsync_start) / pixel_hz),
        vsync_lines=vsync_lines,
        hsync_positive="+hsync" in flags,
        vsync_positive="+vsync" in flags,
        sync="composite" if {"composite", "-csync"} & set(flags) else "separate",
    )


def _checked(direction: str, counts: list[int], most: int, shortest_sync: int) -> list[int]:
    active, sync_start, sync_end, total = counts
    in_order = all(first <= second for first, second in pairwise([2, *counts]))
    if not in_order or sync_end - sync_start < shortest_sync:
        raise InputError(
            f"a modeline's {direction} counts are the picture, the sync's start, its end and the "
            f"total, in rising order, not {active} {sync_start} {sync_end} {total}"
        )
    if total > most:
        raise InputError(f"a modeline's {direction} total can be up to {most}, not {total}")
    if 4 * (sync_end - sync_start) > total:
        raise InputError(f"the modeline's {direction} sync is over a quarter of its total")
    return counts
