"""Holds a clock that the design makes to the datasheet's limits, and to the raster's rate."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import ConverterChip
from backporch_common.errors import InputError
from backporch_models.video import Board

#: The run stops at a clock of this many times the chip's rating.
FASTEST = 2

# The stretches of a clock that have limits, in the order of `Stretch` in harness.cc.
_STRETCHES = ("low", "high", "period")
_VERBS = {"low": "is low for", "high": "is high for", "period": "has a period of"}
_RATE_TOLERANCE = 0.002
# The chip's clock may stand still for this many clocks of the source.
_LONGEST_WAIT = 1 << 20


class Limits(NamedTuple):
    least_ns: float
    most_ns: float


def clock_limits(chip: ConverterChip) -> list[Limits]:
    """The limits of the low time, the high time and the period.

    A figure in the datasheet's timing table wins over the chip's rated speed.
    """
    limits = dict.fromkeys(_STRETCHES, Limits(0, math.inf))
    limits["period"] = Limits(1e9 / chip.rated_hz, math.inf)
    for limit in chip.timing.limits if chip.timing else ():
        if "clk" in limit.ports and limit.kind in limits:
            limits[limit.kind] = Limits(limit.least_ns(), limit.most_ns or math.inf)
    return [*limits.values()]


class ClockJudge:
    """Collects the faults of the chip's clock, where the design makes it.

    `place` gives the frame and line of one of the source's clocks, in words.
    """

    def __init__(self, board: Board, place: Callable[[int], str]) -> None:
        self._chip = board.converter.description
        self._hertz = board.raster.clock_hz
        self._place = place
        #: The first breach of each stretch's limits, by that stretch's number.
        self._broken: dict[int, str] = {}
        # The source's clocks, the chip's edges and the rows that the picture has had so far.
        self._ticks = 0
        self._edges = 0
        self._rows = 0
        #: The source's clocks since the last block in which the chip's clock rose.
        self._idle = 0

    def take_fault(self, clock: int, text: str) -> None:
        """Take the text of the harness's event for a stretch that is outside its limits."""
        words = text.split()
        number = int(words[0])
        ns = float(words[1])
        stretch = _STRETCHES[number]
        limits = clock_limits(self._chip)[number]
        # The text is rounded, so a stretch that is barely too short may read as `least_ns`.
        is_too_short = ns < limits.most_ns
        limit = limits.least_ns if is_too_short else limits.most_ns
        found = f"{ns:.4g} ns"
        allowed = f"no {'less' if is_too_short else 'more'} than {limit:.4g} ns"
        if stretch == "period":
            found += f" ({1e3 / max(ns, 1e-3):.4g} MHz)"
            allowed += f" ({1e3 / limit:.4g} MHz)"
        self._broken.setdefault(
            number,
            f"{self._place(clock)}: the chip's clock {_VERBS[stretch]} {found}, and the "
            f"{self._chip.title} allows {allowed}",
        )

    def take(self, de: NDArray[np.bool_], ticks: NDArray[np.int64], counted: bool) -> None:
        """Count the edges in one block, if it is `counted`. Raises `InputError` if they stop.

        `de` is the source's, and `ticks` are the elements of it in which the clock rose. Only the
        picture counts, since a design may hold its clock while it waits for the sync.
        """
        self._idle = 0 if len(ticks) else self._idle + len(de)
        if self._idle >= _LONGEST_WAIT or (self._idle and counted and de.any()):
            raise InputError(f"the design left the chip's clock still for {self._idle:,} clocks")
        if counted:
            self._ticks += int(np.count_nonzero(de))
            self._edges += int(np.count_nonzero(de[ticks]))
            self._rows += int(np.count_nonzero(de[1:] > de[:-1]))

    def findings(self) -> Iterable[str]:
        yield from (self._broken[kind] for kind in sorted(self._broken, reverse=True))
        # Each row may gain or lose an edge by its phase alone.
        if abs(self._edges - self._ticks) > max(_RATE_TOLERANCE * self._ticks, self._rows):
            megahertz = self._hertz / 1e6
            yield (
                f"the design clocks the chip at {megahertz * self._edges / self._ticks:.5g} MHz, "
                f"but the board is set up for {megahertz:.5g} MHz; name the design's rate with "
                "--clock"
            )
