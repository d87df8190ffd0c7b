"""A design as one text, without macros or includes, in which each line knows where it came from."""

from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

# pyslang takes only valid UTF-8, so other bytes pass through it as characters for private use.
_STAND_INS = {0xDC00 + byte: 0xF700 + byte for byte in range(0x80, 0x100)}
_ORIGINALS = {stand_in: surrogate for surrogate, stand_in in _STAND_INS.items()}


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class Line(NamedTuple):
    place: Place
    text: str


class Edit(NamedTuple):
    """A change to a text: `text` takes the place of the bytes from `start` up to `end`."""

    start: int
    end: int
    text: str


class FlatText:
    """The lines of a design. Offsets count the bytes of `text` in UTF-8, as pyslang's do."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines = list(lines)
        self.text = "\n".join(line.text for line in self.lines) + "\n"

    def place(self, offset: int) -> Place:
        return self.lines[bisect_right(self._line_starts, offset) - 1].place

    def between(self, start: int, end: int) -> str:
        """The text from one offset up to another, on one line."""
        return self._bytes[start:end].decode().replace("\n", " ")

    def stands_before(self, text: str, offset: int) -> bool:
        return self._bytes.endswith(text.encode(), 0, offset)

    def edited(self, edits: Iterable[Edit]) -> "FlatText":
        """A copy with these edits made.

        Every line keeps its place. Of two edits that overlap, only the first is made.
        """
        pieces = []
        position = 0
        for start, end, text in sorted(set(edits)):
            if start >= position:
                line_breaks = b"\n" * self._bytes.count(b"\n", start, end)
                pieces += [self._bytes[position:start], text.encode(), line_breaks]
                position = end
        pieces.append(self._bytes[position:])
        texts = b"".join(pieces).decode().removesuffix("\n").split("\n")
        return FlatText(
            Line(line.place, text) for line, text in zip(self.lines, texts, strict=True)
        )

    def for_simulator(self) -> bytes:
        """The text, with `line` directives that make a simulator name the user's own files."""
        rows = []
        expected = None
        for place, text in self.lines:
            if place != expected:
                rows.append(f'`line {place.line} "{_harmless(place.file)}" 0')
            rows.append(text)
            expected = Place(place.file, place.line + 1)
        return from_pyslang("\n".join(rows) + "\n").encode("utf-8", "surrogateescape")

    @cached_property
    def _bytes(self) -> bytes:
        return self.text.encode()

    @cached_property
    def _line_starts(self) -> list[int]:
        lengths = [len(line.text.encode()) + 1 for line in self.lines]
        return [0, *accumulate(lengths[:-1])]


def to_pyslang(text: str) -> str:
    return text if text.isascii() else text.translate(_STAND_INS)


def from_pyslang(text: str) -> str:
    return text if text.isascii() else text.translate(_ORIGINALS)


def _harmless(file: str) -> str:
    """A file's name that is safe for Verilator to copy into a message's format, and into C++."""
    return file.replace("%", "%%").replace("\\", "/").replace('"', "'").replace("\n", " ")
