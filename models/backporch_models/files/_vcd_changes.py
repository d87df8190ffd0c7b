"""The body of a VCD: its times and value changes, parsed with NumPy a block of text at a time.

A word is a time (`#20`), a keyword (`$dumpvars`), one bit's state and identifier code (`1!`), or a
value (`b1010`) whose code is the next word. Every word is checked for its code, but only the
values of the wanted traces are decoded, so the other signals of a design cost little.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._logic_source import ChangeBlock, Changes

_Places = NDArray[np.intp]

_MARGIN = 64  # Spaces around a block, so that a window of this many bytes never leaves it.
_SHORT_CODE = 3  # Codes of up to this many bytes index a table; that is 830,000 signals.
_MOST_DIGITS = 18  # What an int64 always holds.
_MOST_PAUSES = 1000
# What a code stands for if it is not the place of a wanted trace.
_UNDECLARED = -2
_UNWANTED = -1
# A comment up to its $end, or to the end of the text. Both keywords are whole words.
_COMMENT = re.compile(r"(?<!\S)\$comment\s.*?(?:(?P<closed>(?<!\S)\$end(?!\S))|\Z)", re.DOTALL)

# Verilog's four states and VHDL's nine, as flags. Z is unknown and high, as `Changes` has it.
_HIGH = 1
_UNKNOWN = 2
_NO_STATE = 4
_STATES = np.full(256, _NO_STATE, np.uint8)
_STATES[list(b"0lL")] = 0
_STATES[list(b"1hH")] = _HIGH
_STATES[list(b"xXuUwW-")] = _UNKNOWN
_STATES[list(b"zZ")] = _UNKNOWN | _HIGH

_STARTS_VALUE = np.zeros(256, bool)
_STARTS_VALUE[list(b"bBrRsS")] = True


class _Words:
    """A block's words. The code after a value counts as part of that word."""

    def __init__(self, text: str) -> None:
        margin = b" " * _MARGIN
        self.text = b"".join([margin, text.encode(), margin])
        self.bytes = np.frombuffer(self.text, np.uint8)
        # The bytes from tab to space are white. The subtraction wraps the lower ones round.
        in_word = self.bytes - np.uint8(ord("\t")) > ord(" ") - ord("\t")
        # Each word's start and its end, in turn.
        borders = np.flatnonzero(in_word[1:] != in_word[:-1])
        borders += 1
        starts = borders[0::2]
        ends = borders[1::2]
        initials = self.bytes.take(starts)
        is_value = _are_values(_STARTS_VALUE.take(initials))
        #: A value at the very end, whose code is still to come.
        self.unfinished = ""
        # Every word stands on its own but the code after a value.
        is_own = np.ones(len(starts), bool)
        is_own[1:] = ~is_value[:-1]
        if is_value[-1:].any():
            self.unfinished = self.text[starts[-1] : ends[-1]].decode()
            is_own[-1] = False
        own = np.flatnonzero(is_own)
        self.is_value = is_value.take(own)
        self.initials = initials.take(own)
        self.starts = borders.take(2 * own)
        self.ends = borders.take(2 * own + 1)
        # A value's code is the next word. A bit's code is in its own word, after the state.
        words_to_code = self.is_value.view(np.uint8)
        state_bytes = 1 - words_to_code
        with_code = 2 * (own + words_to_code)
        self.code_starts = borders.take(with_code) + state_bytes
        self.code_ends = borders.take(with_code + 1)

    def word(self, place: int) -> str:
        return self.text[self.starts[place] : self.ends[place]].decode()

    def last_bytes(self, ends: _Places, count: int) -> NDArray[np.uint8]:
        """A row for each of `ends`, with the `count` bytes before it."""
        rows: NDArray[np.uint8] = sliding_window_view(self.bytes, count)[ends - count]
        return rows


def _are_values(may_be_value: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the words that start as a value does are values.

    A code may start with b as well. In a run of such words, values and codes take turns.
    """
    followers = np.flatnonzero(may_be_value[1:] & may_be_value[:-1]) + 1
    starts_run = np.diff(followers, prepend=-1) != 1
    first_follower = np.maximum.accumulate(np.where(starts_run, followers, 0))
    is_value = may_be_value.copy()
    is_value[followers[(followers - first_follower) % 2 == 0]] = False
    return is_value


class _CodeTable:
    """Finds the number that each identifier code stands for, in many words at once."""

    def __init__(self, meanings: Mapping[bytes, int]) -> None:
        short = {
            int.from_bytes(code, "little"): meaning
            for code, meaning in meanings.items()
            if len(code) <= _SHORT_CODE
        }
        # The last entry is for every code beyond the table.
        self._short = np.full(max(short, default=0) + 2, _UNDECLARED, np.int32)
        self._short[list(short)] = list(short.values())
        self._long = {code: meanings[code] for code in meanings if len(code) > _SHORT_CODE}
        self._masks = np.array([2 ** (8 * length) - 1 for length in range(_SHORT_CODE + 1)])

    def look_up(self, words: _Words) -> NDArray[np.int32]:
        lengths = words.code_ends - words.code_starts
        # Each element holds the four bytes from its own place on.
        quads: NDArray[Any] = np.ndarray(len(words.text) - 3, "<u4", words.text, strides=(1,))
        keys = quads[words.code_starts] & self._masks.take(lengths, mode="clip")
        meanings: NDArray[np.int32] = self._short.take(keys, mode="clip")
        long = np.flatnonzero(lengths > _SHORT_CODE)
        meanings[long] = _UNDECLARED
        if self._long:
            long = long[words.initials[long] != ord("#")]
            spans = zip(
                words.code_starts[long].tolist(), words.code_ends[long].tolist(), strict=True
            )
            meanings[long] = [
                self._long.get(words.text[start:end], _UNDECLARED) for start, end in spans
            ]
        return meanings


class ChangeScanner:
    """Reads one VCD's body, and gives the changes of the `wanted` traces in that order."""

    def __init__(self, codes: Mapping[str, int], widths: Sequence[int], wanted: Sequence[int]):
        places = {number: place for place, number in enumerate(wanted)}
        self._codes = _CodeTable(
            {code.encode(): places.get(number, _UNWANTED) for code, number in codes.items()}
        )
        self._masks = np.array([2 ** widths[number] - 1 for number in wanted], np.int64)
        self._now = 0
        self._paused_at: int | None = None
        #: The first time in the file.
        self.start: int | None = None
        #: The ticks of each $dumpoff and of the $dumpon after it.
        self.pauses: list[tuple[int, int]] = []

    def blocks(
        self, texts: Iterable[str], on_cut: Callable[[], None] | None
    ) -> Iterator[ChangeBlock]:
        """Scan blocks of whole lines. With `on_cut`, a broken last word is reported and dropped."""
        held = ""
        last_word = ""
        for lines in texts:
            text, open_comment = _without_comments(held + lines)
            if on_cut and text[-1:].strip():
                last_word = text.rsplit(maxsplit=1)[-1]
                text = text.removesuffix(last_word)
            words = _Words(text)
            held = f"{words.unfinished} {open_comment}"
            yield self._scan(words)
        if not on_cut:
            if held.strip() not in ("", "$comment"):
                raise _unreadable(held.split()[0], self._now)
        elif held.strip() or not self._may_end_with(last_word):
            on_cut()
        elif last_word:
            yield self._scan(_Words(last_word))

    def _may_end_with(self, word: str) -> bool:
        """Whether a last word with no line end after it is surely whole."""
        if re.fullmatch(r"#[0-9]{1,18}", word):
            return int(word[1:]) > self._now
        return word in ("", "$end")

    def _scan(self, words: _Words) -> ChangeBlock:
        is_time = words.initials == ord("#")
        is_keyword = words.initials == ord("$")
        time_places = np.flatnonzero(is_time)
        times = self._times(words, time_places)

        def ticks_at(places: Any) -> Any:
            return times[np.searchsorted(time_places, places)]

        for place in np.flatnonzero(is_keyword).tolist():
            self._note_pause(words.word(place), int(ticks_at(place)))
        traces = self._codes.look_up(words)
        places = np.flatnonzero((traces != _UNWANTED) & ~is_time & ~is_keyword)
        traces = traces[places]
        values, unknown, is_bad = _decoded(words, places)
        is_bad |= traces == _UNDECLARED
        if is_bad.any():
            place = places[is_bad.argmax()]
            raise _unreadable(words.word(place), ticks_at(place))

        masks = self._masks.take(traces)
        changes = Changes(ticks_at(places), values & masks, unknown & masks)
        # NumPy sorts integers of up to 16 bits in linear time.
        order = np.argsort(traces.astype(np.min_scalar_type(len(self._masks))), kind="stable")
        bounds = np.append(0, np.cumsum(np.bincount(traces, minlength=len(self._masks))))
        return ChangeBlock(changes.at(order), bounds, self._now)

    def _times(self, words: _Words, places: _Places) -> NDArray[np.int64]:
        """The time before the block, and then the times that the words at `places` state."""
        lengths = words.ends[places] - words.starts[places] - 1
        count = min(int(lengths.max(initial=1)), _MOST_DIGITS)
        digits = words.last_bytes(words.ends[places], count) - np.uint8(ord("0"))
        # Clear the bytes before a shorter time's first digit.
        digits *= np.arange(count, 0, -1) <= lengths[:, np.newaxis]
        times = np.append(self._now, digits @ 10 ** np.arange(count - 1, -1, -1))
        is_odd = (lengths > _MOST_DIGITS) | (lengths == 0) | _rows_with(digits > 9)
        for index in np.flatnonzero(is_odd).tolist():
            times[index + 1] = _odd_time(words.word(places[index]), times[index])
        falls = np.flatnonzero(times[1:] < times[:-1])
        if len(falls):
            raise _jump(times[falls[0]], words.word(places[falls[0]]))
        if self.start is None and len(places):
            self.start = int(times[1])
        self._now = int(times[-1])
        return times

    def _note_pause(self, keyword: str, tick: int) -> None:
        if keyword == "$dumpoff" and self._paused_at is None:
            self._paused_at = tick
        elif keyword == "$dumpon" and self._paused_at is not None:
            if len(self.pauses) < _MOST_PAUSES:
                self.pauses.append((self._paused_at, tick))
            self._paused_at = None


def _without_comments(text: str) -> tuple[str, str]:
    """The text, and what must stand before the next block if a comment goes on there."""
    if "$comment" not in text:
        return text, ""
    goes_on = any(not comment["closed"] for comment in _COMMENT.finditer(text))
    return _COMMENT.sub(" ", text), "$comment " if goes_on else ""


def _decoded(
    words: _Words, places: _Places
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """The value and the unknown bits of the words at `places`, and whether each is unreadable."""
    is_vector = words.is_value[places]
    letter_bytes = is_vector.view(np.uint8)  # The b before a vector's states.
    starts = words.starts[places] + letter_bytes
    # PyMTL writes a value as Python does, as in "b0b1010".
    has_prefix = (words.bytes.take(starts + 1) == ord("b")) & (words.bytes.take(starts) == ord("0"))
    starts[is_vector & has_prefix] += 2
    leftmost = _STATES.take(words.bytes.take(starts))
    # A value is extended to the left with X or Z if it starts with one, and otherwise with 0.
    unknown = np.where(leftmost & _UNKNOWN, -1, 0)
    values = (leftmost & _HIGH).astype(np.int64)
    values[leftmost == (_UNKNOWN | _HIGH)] = -1
    is_bad = leftmost == _NO_STATE

    vectors = np.flatnonzero(is_vector)
    ends = words.ends[places[vectors]]
    lengths = ends - starts[vectors]
    # Values are decoded in groups by their length, so that short ones stay cheap.
    for bits, shortest in (8, 2), (16, 9), (32, 17), (64, 33):
        group = np.flatnonzero((lengths >= shortest) & (np.minimum(lengths, 64) <= bits))
        states = _STATES.take(words.last_bytes(ends[group], bits))
        # A mask of the bits that the word spells out. The others keep their extension.
        written = ~(np.int64(-2) << (np.minimum(lengths[group], 64) - 1))
        own = vectors[group]
        values[own] = (_packed(states & _HIGH) & written) | (values[own] & unknown[own] & ~written)
        unknown[own] = (_packed(states & _UNKNOWN) & written) | (unknown[own] & ~written)
        is_bad[own] |= (_packed(states & _NO_STATE) & written) != 0
    return values, unknown, is_bad


def _packed(flags: NDArray[Any]) -> NDArray[np.int64]:
    """Each row of 8, 16, 32 or 64 flags as a number, whose lowest bit is the last flag."""
    return np.packbits(flags.ravel()).view(f">u{flags.shape[1] // 8}").astype(np.int64)


def _rows_with(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which rows have a flag set. `flags.any(axis=1)` is slow for short rows."""
    found = np.zeros(len(flags), bool)
    found[np.flatnonzero(flags) // flags.shape[1]] = True
    return found


def _odd_time(word: str, before: int) -> int:
    """The time in a word that is not plain digits, such as the "#20.0" of some writers."""
    try:
        time = int(word[1:].removesuffix(".0"))
    except ValueError:
        raise _unreadable(word, before) from None
    if not 0 <= time < 2**63:
        raise _jump(before, word)
    return time


def _jump(before: int, word: str) -> InputError:
    return InputError(f"time jumps from #{before} to {word[:40]}")


def _unreadable(word: str, now: int) -> InputError:
    return InputError(f"cannot read the change {word[:40]!r} after #{now}")
