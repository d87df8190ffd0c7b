"""Which slot of a format each word is in."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ...converters.streams import Stream, latest, rises
from .._board import Board
from .._sync._pulses import Samples
from ._demultiplexer import SETTLED_CLOCKS, Demultiplexer

#: Each pin's level at each clock. Element n belongs to sample n.
Levels = Mapping[str, NDArray[np.integer]]

# A guess goes by this many clocks at each end, and counts the samples this near to blanking.
_GUESSED_CLOCKS = 1 << 14
_BLANKING_LSB = 8
# A phase is still possible with this share of the best one's blank samples.
_AS_GOOD = 0.9


def marked_slots(board: Board, levels: Levels) -> tuple[str, Stream] | None:
    """The name of a pin that shows the phase, and each word's slot; None without such a pin."""
    form = board.format
    pin, lag = board.converter.format_sync
    clocks = len(next(iter(levels.values())))
    marks = {}
    if form.flag and form.flag[0] in levels:
        marks["flag"] = rises(levels[form.flag[0]].astype(np.int64) >> form.flag[1] & 1)[1:]
    if pin in levels:
        marks[pin] = rises(levels[pin].astype(np.int64))[lag + 1 :]
    for name, restarts in marks.items():
        if restarts.any():
            events = np.zeros(clocks, np.bool_)
            events[1 : len(restarts) + 1] = restarts
            return name, (np.arange(clocks) - latest(events, int(events.argmax()))) % form.period
    return None


def guessed_slots(board: Board, levels: Levels, line_syncs: Callable[[Stream], Samples]) -> Stream:
    """Each word's slot, in the phase in which blanking looks blank.

    Of several such phases, that with slot 0 at the line syncs wins. `line_syncs(slots)` finds them.
    """
    period = board.format.period
    blanking = board.wiring.blanking
    counted = np.arange(len(next(iter(levels.values()))))
    # Both ends, since either may lack video.
    tried = np.union1d(counted[:_GUESSED_CLOCKS], counted[-_GUESSED_CLOCKS:])
    sample = {name: words[tried] for name, words in levels.items()}
    scores = []
    for first in range(period):
        errors = channels(board, sample, (tried + first) % period) - np.c_[list(blanking)]
        errors[0] = errors[0].clip(0)  # The sync is below blanking.
        scores.append(np.count_nonzero((np.abs(errors) < _BLANKING_LSB).all(axis=0)))
    likely = np.flatnonzero(np.array(scores) >= _AS_GOOD * max(scores))
    turns = (line_syncs((counted + np.argmax(scores)) % period) + likely[:, np.newaxis]) / period
    return np.array((counted + likely[np.cos(2 * np.pi * turns).sum(axis=1).argmax()]) % period)


def channels(board: Board, levels: Levels, slots: Stream) -> NDArray[np.uint8]:
    """The three channels' samples, but for the last few, which may not be complete."""
    planes = np.zeros((3, SETTLED_CLOCKS + len(slots)), np.uint8)
    demultiplexer = Demultiplexer(board.format, board.wiring, levels)
    demultiplexer.run({**levels, "slot_0": (slots == 0).view(np.uint8)}, planes, SETTLED_CLOCKS)
    return planes[:, SETTLED_CLOCKS:-SETTLED_CLOCKS]
