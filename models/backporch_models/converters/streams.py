"""Arithmetic on streams, which are arrays with one element a clock. References are made of it.

`Stream` is the type of one, and `Streams` that of several by their ports' names. `CHANNELS` has the
channels' letters, and `PORTS` the names of the data ports.
"""

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "CHANNELS",
    "PORTS",
    "Stream",
    "Streams",
    "bit",
    "delayed",
    "latest",
    "rises",
    "since",
    "vector",
]

Stream = NDArray[np.int64]
Streams = dict[str, Stream]

CHANNELS = "abc"
PORTS = ("port_a", "port_b", "port_c")


def delayed(stream: Stream, clocks: int, before: int = 0) -> Stream:
    """`stream` as it was `clocks` earlier, and `before` until it began."""
    later = np.empty(len(stream), np.int64)
    later[:clocks] = before
    later[clocks:] = stream[: max(0, len(stream) - clocks)]
    return later


def rises(stream: Stream) -> NDArray[np.bool_]:
    """True where a one-bit `stream` is high after being low. It is low until it begins."""
    return stream > delayed(stream, 1)


def latest(events: NDArray[np.bool_], before: int = 0) -> Stream:
    """The last clock on which `events` was true, at each clock; `before` until the first."""
    return np.maximum.accumulate(np.where(events, np.arange(len(events)), before))


def since(events: NDArray[np.bool_], first: int = 0) -> Stream:
    """Clocks since `events` was last true, counting from `first` until it has been."""
    return np.arange(len(events)) - latest(events, -first)


def bit(stream: Stream, position: int) -> Stream:
    """The bit at `position` in each word of `stream`, where bit 0 is the lowest."""
    return stream >> position & 1


def vector(bits: list[Stream] | list[NDArray[np.bool_]] | NDArray[np.bool_]) -> Stream:
    """Pack `bits`, a stream for each channel, into words with channel A in bit 0."""
    packed: Stream = (1 << np.arange(len(bits))) @ np.array(bits, np.int64)
    return packed
