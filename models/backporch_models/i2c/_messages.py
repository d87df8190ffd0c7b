"""Groups STARTs, STOPs and bits into messages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ._conditions import START, STOP, Events, Levels

BITS_PER_FRAME = 9
"""Eight data bits and the acknowledge."""


class Message(NamedTuple):
    """Everything from a START to the next START or STOP."""

    began: int
    """The sample where SDA fell."""
    bits: Events
    """One for each whole SCL pulse: its `symbol`, from the sample `since` until `sample`."""
    ended: int | None
    """The sample that makes the next START or STOP certain; `None` if there is none."""
    stop: bool
    last_level: int | None
    """SDA as SCL rose for the pulse in which the message ended; `None` if it never rose."""

    @property
    def data(self) -> list[int]:
        """The whole bytes. The first holds the address and the direction."""
        return _split_frames(self.bits["symbol"])[0]

    @property
    def acks(self) -> list[bool | None]:
        """Whether each byte was acknowledged; `None` if SCL never rose for the answer."""
        acks: list[bool | None] = [*_split_frames(self.bits["symbol"])[1]]
        if len(self.bits) % BITS_PER_FRAME == 8:
            acks[-1] = None if self.last_level is None else not self.last_level
        return acks

    @property
    def spare_bits(self) -> int:
        """How many bits the last byte has if it was cut short, and otherwise 0."""
        return len(self.bits) % BITS_PER_FRAME % 8

    def answers(self, pulled: Levels) -> tuple[list[int], list[bool]]:
        """The bytes and acknowledges of one target that `pulled` SDA low in these samples."""
        samples = np.append(self.bits["sample"], -1 if self.ended is None else self.ended)
        return _split_frames(1 - pulled[samples[: BITS_PER_FRAME * len(self.data)]])


def find_messages(events: Events, last_level: int | None = None) -> Iterator[Message]:
    """The messages that hold at least an address. Bits that follow no START belong to nothing.

    `last_level` is SDA after the last event, if SCL is high there.
    """
    conditions = np.flatnonzero(np.isin(events["symbol"], (START, STOP))).tolist()
    for first, last in zip(conditions, [*conditions[1:], None], strict=False):
        bits = events[first + 1 : last]
        if events["symbol"][first] != START or len(bits) < 8:
            continue
        began = int(events["since"][first])
        if last is None:
            yield Message(began, bits, ended=None, stop=False, last_level=last_level)
        else:
            stop = bool(events["symbol"][last] == STOP)
            # SDA rises in a STOP and falls in a START, so it had the other level before.
            level = 0 if stop else 1
            yield Message(began, bits, int(events["sample"][last]), stop, last_level=level)


def _split_frames(levels: Levels) -> tuple[list[int], list[bool]]:
    """The whole bytes among SDA's levels, and whether a low level follows each."""
    count = (len(levels) + 1) // BITS_PER_FRAME
    frames = np.append(levels, 1)[: count * BITS_PER_FRAME].reshape(count, BITS_PER_FRAME)
    return np.packbits(frames[:, :8]).tolist(), (frames[:, 8] == 0).tolist()
