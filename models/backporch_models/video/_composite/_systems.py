"""The colour systems, and what their encoder and their decoder have in common.

A line is Y + U sin θ + V cos θ, where θ is the subcarrier's phase. PAL turns V over on every other
line. The burst lies along -U, or in PAL 45° from there toward V.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._jit import lean_kernel
from .._raster._standards import NTSC, PAL

Floats = NDArray[np.float32]


class System(NamedTuple):
    """A colour system, such as NTSC or PAL-M."""

    name: str
    subcarrier_hz: float
    #: Whether V changes its sign from line to line.
    alternates: bool

    @property
    def burst(self) -> float:
        """The burst's amplitude as a share of white. From peak to peak it is as high as a sync."""
        return 3 / 14 if self.alternates else 1 / 5


#: The colour systems for each `Standard.television`. The first is the usual one. The last has the
#: other of the two usual subcarriers, 3.58 and 4.43 MHz.
SYSTEMS = {
    "ntsc": (
        System("NTSC", NTSC.subcarrier_hz, False),
        System("PAL-M", float(NTSC.line_hz) * 909 / 4, True),
        System("NTSC-4.43", PAL.subcarrier_hz, False),
        System("PAL-60", PAL.subcarrier_hz, True),
    ),
    "pal": (
        System("PAL", PAL.subcarrier_hz, True),
        System("PAL-N", float(PAL.line_hz) * (917 / 4 + 1 / 625), True),
        System("NTSC-4.43", PAL.subcarrier_hz, False),
        System("NTSC-50", NTSC.subcarrier_hz, False),
    ),
}


def low_pass(cutoff: float, reach: int, nulls: tuple[float, ...] = ()) -> Floats:
    """The taps of a symmetric filter, from its centre out. Frequencies are in cycles a tap.

    It is a windowed sinc, changed as little as gives a gain of 1 at DC and of 0 at `nulls`.
    """
    places = np.arange(-reach, reach + 1)
    window = np.hanning(2 * reach + 3)[1:-1]
    taps = np.sinc(2 * cutoff * places) * window
    taps /= taps.sum()
    gains = np.cos(2 * np.pi * np.outer((0, *nulls), places))
    errors = gains @ taps - np.eye(len(gains))[0]
    taps -= window * (np.linalg.lstsq((gains * window) @ gains.T, errors)[0] @ gains)
    return np.array(taps[reach:], np.float32)


@lean_kernel
def convolve(samples: Floats, taps: Floats, spacing: int, out: Floats) -> None:
    """Filter with `low_pass` taps that are `spacing` apart. The ends, out of reach, become 0."""
    reach = (len(taps) - 1) * spacing
    inner = out[reach : len(out) - reach]
    centre = samples[reach:]
    weight = taps[0]
    for x in range(reach):
        out[x] = out[len(out) - 1 - x] = 0
    for x in range(len(inner)):
        inner[x] = weight * centre[x]
    # Two pairs of taps at a time, which halves the passes over `out`.
    for tap in range(1, len(taps), 2):
        other = min(tap + 1, len(taps) - 1)
        a = samples[reach - tap * spacing :]
        b = samples[reach + tap * spacing :]
        c = samples[reach - other * spacing :]
        d = samples[reach + other * spacing :]
        near = taps[tap]
        far = taps[other] if other > tap else np.float32(0)
        for x in range(len(inner)):
            inner[x] += near * (a[x] + b[x]) + far * (c[x] + d[x])
