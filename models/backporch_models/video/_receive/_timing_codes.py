"""The timing codes of ITU-R BT.656: where they belong in a stream, and what they say of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError, choose

from ..._colour_figures import BLACK_CODE, NO_COLOUR_CODE


class _System(NamedTuple):
    line_samples: int
    #: The samples from the sync's edge to the picture.
    left: int
    #: The frame as runs of lines. Each has the number of its last line, and its bits F and V.
    runs: tuple[tuple[int, int, int], ...]


_SYSTEMS = {
    "ntsc": _System(
        858, 122, ((3, 1, 1), (19, 0, 1), (263, 0, 0), (265, 0, 1), (282, 1, 1), (525, 1, 0))
    ),
    "ntsc-656-3": _System(
        858, 122, ((3, 1, 1), (9, 0, 1), (263, 0, 0), (265, 0, 1), (272, 1, 1), (525, 1, 0))
    ),
    "pal": _System(
        864, 132, ((22, 0, 1), (310, 0, 0), (312, 0, 1), (335, 1, 1), (623, 1, 0), (625, 1, 1))
    ),
}
# A code is FF, 00, 00 and one of these, chosen by its bits F, V and H. H is 1 at a line's end.
_LAST_WORDS = (0x80, 0x9D, 0xAB, 0xB6, 0xC7, 0xDA, 0xEC, 0xF1)
_F_BIT = 0x40
_ACTIVE_SAMPLES = 720
# The lengths of the syncs that are made up for a stream with codes.
_SYNC_WORDS = 128
_VERTICAL_LINES = 3
_KEPT_CODES = 4096


def with_timing_codes(words: ArrayLike, standard: str) -> NDArray[np.uint8]:
    """The reference model of `TimingCodes`: `words` as BT.656 sends them in its `standard`.

    The first word is the Cb at which the sync of line 1 falls. Raises `InputError` for another
    `standard`, or for words that are not one row of bytes.
    """
    samples, left, runs = choose("standard", standard, _SYSTEMS)
    given = np.asarray(words)
    if given.ndim != 1 or given.dtype.kind not in "iu" or (given >> 8).any():
        raise InputError("the words must be one row of whole numbers from 0 to 255")
    ends, f, v = np.transpose(runs)
    bits = (4 * f + 2 * v).repeat(np.diff(ends, prepend=0))
    frame = np.tile([NO_COLOUR_CODE, BLACK_CODE], (len(bits), samples))
    first = 2 * left
    end = 2 * (left + _ACTIVE_SAMPLES)
    frame[(bits & 2) == 0, first:end] = -1  # These words stay as they are given.
    for start, kinds in (first - 4, bits), (end, np.roll(bits, -1) + 1):
        frame[:, start : start + 3] = 0xFF, 0, 0
        frame[:, start + 3] = np.take(_LAST_WORDS, kinds)
    fixed = np.resize(frame, len(given))
    return np.where(fixed < 0, given.clip(1, 254), fixed).astype(np.uint8)


class CodeReader:
    """Finds the codes at the lines' ends (EAV), and gives the syncs and the phase they imply."""

    def __init__(self) -> None:
        # The number of each code's first word, and its bit F.
        self._starts = np.zeros(0, np.int64)
        self._fields = np.zeros(0, np.bool_)
        # A code may begin in the last three words that were taken.
        self._tail = np.zeros(0, np.uint8)
        self._taken = 0

    @property
    def found(self) -> bool:
        """Whether codes have come a line of television apart."""
        steps = np.diff(self._starts)
        return any(2 * system.line_samples in steps for system in _SYSTEMS.values())

    def take(self, words: NDArray[np.uint8]) -> None:
        joined = np.concatenate([self._tail, words])
        at = np.flatnonzero(joined[:-3] == 0xFF)
        has_two_zeros = (joined[at + 1] == 0) & (joined[at + 2] == 0)
        at = at[has_two_zeros & np.isin(joined[at + 3], _LAST_WORDS[1::2])]
        origin = self._taken - len(self._tail)
        self._starts = np.concatenate([self._starts[-_KEPT_CODES:], at + origin])
        self._fields = np.concatenate([self._fields[-_KEPT_CODES:], (joined[at + 3] & _F_BIT) != 0])
        self._tail = joined[-3:]
        self._taken = self._taken + len(words)

    def lines(self, first: int, count: int) -> dict[str, NDArray[np.integer]]:
        """`hsync`, `vsync` and the `slot` of `count` words from number `first` on."""
        steps = np.diff(self._starts)
        samples, left, _ = max(
            _SYSTEMS.values(), key=lambda system: sum(steps == 2 * system.line_samples)
        )
        syncs = self._starts + 2 * (samples - left - _ACTIVE_SAMPLES) - first
        # F changes in the line in which a vertical sync starts: half way along, for the second.
        changes = np.flatnonzero(np.diff(self._fields)) + 1
        verticals = syncs[changes] + samples * self._fields[changes]
        hsync, vsync = np.zeros((2, count), np.uint8)
        for line, starts, width in (
            (hsync, syncs, _SYNC_WORDS),
            (vsync, verticals, _VERTICAL_LINES * 2 * samples),
        ):
            for start in starts[(starts > -width) & (starts < count)].tolist():
                line[max(start, 0) : start + width] = 1
        words = np.arange(first, first + count)
        latest = self._starts[(np.searchsorted(self._starts, words, "right") - 1).clip(0)]
        return {"hsync": hsync, "vsync": vsync, "slot": (words - latest) % 4}
