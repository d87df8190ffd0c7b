"""What the reader of each logic format gives: its signals' names, then their changes in blocks.

`read_logic` collects the blocks, and `open_logic` samples them one at a time.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _limits

#: The most bits in a signal. Its values are held as int64, and a CSV's as floats at first.
WIDEST = 63
WIDEST_IN_CSV = 53

#: Times in a file's own unit. They are whole numbers, except in a CSV with a time column.
Ticks = NDArray[Any]


class Trace(NamedTuple):
    """A signal as its file declares it. Aliases have the same `number`."""

    number: int
    width: int
    low_bit: int = 0
    ascending: bool = False


class Changes(NamedTuple):
    """The changes of a trace, which takes `values[i]` at `ticks[i]`.

    Of several values at one tick, the last holds. A bit that is set in `unknown` is Z if it is set
    in `values` too, and otherwise X.
    """

    ticks: Ticks
    values: NDArray[np.int64]
    unknown: NDArray[np.int64]

    def at(self, places: slice | NDArray[Any]) -> "Changes":
        return Changes(self.ticks[places], self.values[places], self.unknown[places])


class ChangeBlock(NamedTuple):
    """The changes of several traces, those of the nth from `bounds[n]` up to `bounds[n + 1]`."""

    changes: Changes
    bounds: NDArray[np.intp]
    #: No later block has a change before this tick.
    end: float

    def of(self, place: int) -> Changes:
        return self.changes.at(slice(self.bounds[place], self.bounds[place + 1]))


class LogicSource(ABC):
    """A logic file whose head has been read."""

    #: Whether a tick is one sample, taken by the design's own clock.
    counts_samples = False
    #: Whether an instrument sampled the pins by a clock of its own, with skew between channels.
    is_skewed = False

    def __init__(self) -> None:
        #: The signals that can be read, by their full names.
        self.traces: dict[str, Trace] = {}
        #: The signals that cannot be read, each with a phrase that says what it is.
        self.left_out: dict[str, str] = {}
        #: The warnings so far, without the file's name.
        self.doubts: list[str] = []
        #: The first tick, known once the first block with a time has been read.
        self.start: float = 0
        #: The stretches in which a simulator dumped nothing, as pairs of ticks.
        self.pauses: list[tuple[int, int]] = []

    @abstractmethod
    def blocks(self, numbers: Sequence[int]) -> Iterator[ChangeBlock]:
        """Read the file from its start, and give the changes of the traces with these numbers."""

    @abstractmethod
    def seconds(self, ticks: Any) -> Any:
        """The seconds in a number of ticks, or in each of an array of them."""

    def note_cut(self) -> None:
        self.doubts.append("the file was cut short; the part that is whole is used")

    def check_size(self, changes: int) -> None:
        """Refuse a file of which too many `changes` would have to be held in memory."""
        _limits.CHANGES.check(changes)


def known_block(ticks: Sequence[Ticks], values: Sequence[NDArray[Any]], end: float) -> ChangeBlock:
    """A block of the `ticks` and the `values` of each trace, for a format with no X or Z."""
    levels = np.concatenate(values).astype(np.int64)
    changes = Changes(np.concatenate(ticks), levels, np.broadcast_to(np.int64(0), len(levels)))
    return ChangeBlock(changes, np.cumsum([0, *map(len, ticks)]), end)


def joined(pieces: Sequence[Changes]) -> Changes:
    return Changes(*(np.concatenate(arrays) for arrays in zip(*pieces, strict=True)))


def block_of(traces: Sequence[Changes], end: float) -> ChangeBlock:
    bounds = np.cumsum([0, *(len(changes.ticks) for changes in traces)])
    return ChangeBlock(joined(traces), bounds, end)


def starts_of_runs(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Where each run of equal `values` starts."""
    starts = np.empty(len(values), bool)
    starts[:1] = True
    starts[1:] = values[1:] != values[:-1]
    return starts


def ends_of_runs(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Where each run of equal `values` has its last."""
    ends = np.empty(len(values), bool)
    ends[-1:] = True
    ends[:-1] = values[1:] != values[:-1]
    return ends


def break_warnings(windows: int, gaps: bool) -> Iterator[str]:
    """The doubts about an export from the logic analyser inside an FPGA."""
    if windows > 1:
        yield f"the export has {windows} windows; they are joined without the time between"
    if gaps:
        yield "the export has gaps, which were not captured; each probe keeps its last value there"
