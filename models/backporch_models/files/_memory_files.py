"""Samples in the text that Verilog's `$readmemh` reads: words, comments and `@` addresses."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._on_disk import row_blocks, spool
from ._reading import plain_suffix, text_blocks

_SUFFIXES = (".hex", ".mem", ".memh", ".memb", ".vmem")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|(?P<unclosed>\Z))", re.DOTALL)
# The patterns below are for text in lower case.
_WORD = re.compile(r"[0-9a-fxz][0-9a-fxz_]*")
_ADDRESS = re.compile(r"@[0-9a-f][0-9a-f_]*")
_DECIMAL = re.compile(r"[0-9]+(e[0-9]+)?|0x[0-9a-f]+")  # What the CSV reader takes for a number.
_BINARY = re.compile(r"[01xz][01xz_]{3,}")
_NOT_PLAIN = re.compile(r"[^0-9a-f\s]")

# Six hexadecimal words in 16 end in a letter. So a file with more different words than this, none
# of them with a letter, is decimal.
_FEW_LEVELS = 16
_ENOUGH_WORDS = 64  # The different words from which the radix is told.
_LEAST_LETTERED = 0.1  # Of the different words. Fewer are a title such as "adc", or spoilt cells.
_MOST_CHANNELS = 5  # R, G, B, H and V.
_WIDEST = 32
# Words wrap round if the power of their steps falls to this share when they are read as signed. A
# hard edge from 40 to ff gives 0.12.
_FAR_SMOOTHER = 0.1
_SETTLE_RADIX = "add a first line '@0' for hexadecimal, or name the file .csv for decimal"


@dataclass(frozen=True)
class Radix:
    """How a file's words are written, and what is doubtful about that."""

    #: 16 or 2 for a memory file, and 10 for text that is left to the CSV reader.
    base: int
    doubts: tuple[str, ...] = ()


def find_radix(file: Path) -> Radix:
    """Tell a memory file from a table of decimal numbers, by the different words in it."""
    words = _different_words(file)
    addresses = set(filter(_ADDRESS.fullmatch, words))
    numbers = set(filter(_WORD.fullmatch, words))
    if 2 * len(numbers | addresses) <= len(words):
        return Radix(10)
    if len(numbers) > 2 and all(map(_BINARY.fullmatch, numbers)):
        if plain_suffix(file) == ".memb":
            return Radix(2)
        return Radix(2, ("its only digits are 0 and 1, so the words are read as binary",))
    lettered = [word for word in numbers if _has_a_letter(word)]
    if addresses or len(lettered) > _LEAST_LETTERED * len(numbers):
        return Radix(16)
    return _radix_of_digits(file, numbers)


def read_memory(
    file: Path, base: int, dtype: np.dtype[Any] | None
) -> tuple[NDArray[np.int64], tuple[str, ...]]:
    """The words as one channel, and the doubts about them. They are signed if `dtype` is."""
    reader = _Reader(base)
    words = spool(reader.blocks(file))
    if not len(words):
        raise InputError("no word has a known value")
    doubts = reader.doubts()
    bits = max(int(block.max()) for _, block in row_blocks(words)).bit_length()
    if dtype is None:
        if _wraps_round(words, bits):
            doubts.append(
                "the words are read as unsigned, but they wrap round as two's complement does; "
                f"give --dtype int{_type_bits(bits)} if they are signed, or uint{_type_bits(bits)}"
            )
        return words, tuple(doubts)
    if np.issubdtype(dtype, np.floating) or bits > 8 * dtype.itemsize:
        raise InputError(f"its words are integers of {bits} bits, and not {dtype.name}")
    is_signed = np.issubdtype(dtype, np.signedinteger)
    if is_signed and (bits == 8 * dtype.itemsize or _wraps_round(words, bits)):
        words = spool(_signed(block, bits) for _, block in row_blocks(words))
    return words, tuple(doubts)


def _has_a_letter(word: str) -> bool:
    return not _DECIMAL.fullmatch(word) and bool(re.search("[a-f]", word))


def _radix_of_digits(file: Path, numbers: set[str]) -> Radix:
    """The radix of a file whose `numbers` could be hexadecimal or decimal."""
    suffix = plain_suffix(file)
    if suffix == ".csv" or any(word.startswith("0x") for word in numbers):
        return Radix(10)
    few = len(numbers) <= _FEW_LEVELS
    if few and suffix in _SUFFIXES:
        return Radix(16, (f"the words could be decimal, but are read as hex; {_SETTLE_RADIX}",))
    widths = set(map(len, numbers))
    padded_alike = len(widths) == 1 and widths != {1}
    if suffix in _SUFFIXES or (few and padded_alike):
        return Radix(10, (f"the words could be hex, but are read as decimal; {_SETTLE_RADIX}",))
    return Radix(10)


def _different_words(file: Path) -> set[str]:
    """The different words in the file, which is read only until there are enough of them."""
    words: set[str] = set()
    for number, text in enumerate(_without_comments(file)):
        first, _, rest = text.lstrip().partition("\n")
        # A table's title, such as "adc", may look like a word.
        is_title = number == 0 and first.strip().isalpha()
        words.update((rest if is_title else text).split())
        if len(words) > _ENOUGH_WORDS:
            break
    return words


def _without_comments(file: Path) -> Iterator[str]:
    """The file in blocks of whole lines, in lower case. A comment leaves only its line ends."""
    in_comment = False
    for block in text_blocks(file):
        text = "/*" + block if in_comment else block
        in_comment = any(found["unclosed"] is not None for found in _COMMENT.finditer(text))
        yield _COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text).lower()
    if in_comment:
        yield "/*"  # No word, so that it is refused and not taken for the file's end.


class _Reader:
    """Reads a file's words in order, and refuses whatever would leave a gap between them."""

    def __init__(self, base: int) -> None:
        self._base = base
        self._address: int | None = None
        # The words so far without an x or a z, and those with one.
        self._known = 0
        self._unknown = 0
        self._first_unknown_after_data: str | None = None
        self._words_a_line: set[int] = set()

    def blocks(self, file: Path) -> Iterator[NDArray[np.int64]]:
        first_line = 1
        for text in _without_comments(file):
            lines = text.split("\n")
            self._words_a_line.update(len(line.split()) for line in lines[:_ENOUGH_WORDS])
            values = self._quickly(text)
            if values is None:
                values = list(self._carefully(lines, first_line))
            first_line += len(lines) - 1
            yield np.array(values, np.int64)

    def doubts(self) -> list[str]:
        doubts = []
        if self._unknown:
            doubts.append(
                f"words with x or z at its start or end are left out: {self._unknown:,} in all"
            )
        counts = self._words_a_line - {0}
        if len(counts) == 1 and 1 < max(counts) <= _MOST_CHANNELS:
            doubts.append(
                f"the {max(counts)} words on each line are read as samples of one channel, as "
                "$readmemh does; if they are channels, write each with '0x' before it"
            )
        return doubts

    def _quickly(self, text: str) -> list[int] | None:
        """The values of a block of plain words, or None if it needs a closer look."""
        if self._first_unknown_after_data or _NOT_PLAIN.search(text):
            return None
        try:
            values = [int(word, self._base) for word in text.split()]
        except ValueError:
            return None
        if not values or max(values).bit_length() > _WIDEST:
            return None
        self._known += len(values)
        self._advance(len(values))
        return values

    def _carefully(self, lines: list[str], first_line: int) -> Iterator[int]:
        for number, line in enumerate(lines, first_line):
            for word in line.split():
                if _ADDRESS.fullmatch(word):
                    self._go_to(word, number)
                    continue
                self._advance(1)
                if _WORD.fullmatch(word) and ("x" in word or "z" in word):
                    self._skip_unknown(word, number)
                else:
                    yield self._value(word, number)

    def _advance(self, words: int) -> None:
        self._address = (self._address or 0) + words

    def _go_to(self, word: str, line: int) -> None:
        address = int(word[1:].replace("_", ""), 16)
        if self._known and address != self._address:
            raise InputError(
                f"line {line}: the address is {word[:40]} where @{self._address:x} is next; "
                "samples must follow one another, with no gap"
            )
        self._address = address

    def _skip_unknown(self, word: str, line: int) -> None:
        """Pass over a word with x or z, as a simulator writes for memory that it never filled."""
        if word.startswith("0x") and _DECIMAL.fullmatch(word):
            raise InputError(f"line {line}: {word[:40]!r} has '0x' before it, unlike other words")
        self._unknown += 1
        if self._known and not self._first_unknown_after_data:
            self._first_unknown_after_data = f"line {line}: {word[:40]!r}"

    def _value(self, word: str, line: int) -> int:
        if word == "/*":
            raise InputError("a comment that starts with '/*' never ends")
        digits = word.replace("_", "")
        if not _WORD.fullmatch(word) or (self._base == 2 and digits.strip("01")):
            kind = "binary" if self._base == 2 else "hexadecimal"
            raise InputError(f"line {line}: {word[:40]!r} is not a {kind} word")
        if self._first_unknown_after_data:
            raise InputError(f"{self._first_unknown_after_data} is unknown, amid the samples")
        value = int(digits, self._base)
        if value.bit_length() > _WIDEST:
            raise InputError(f"line {line}: {word[:40]!r} is wider than a sample's {_WIDEST} bits")
        self._known += 1
        return value


def _signed(words: NDArray[np.int64], bits: int) -> NDArray[np.int64]:
    return np.where(words < 2**bits // 2, words, words - 2**bits)


def _wraps_round(words: NDArray[np.int64], bits: int) -> bool:
    """Whether the signal has far smaller steps if the top one of its `bits` is a sign."""
    as_unsigned = 0.0
    as_signed = 0.0
    for _, block in row_blocks(words, overlap=1):
        as_unsigned += np.square(np.diff(block), dtype=float).sum()
        as_signed += np.square(np.diff(_signed(block, bits)), dtype=float).sum()
    return bits > 1 and as_signed < _FAR_SMOOTHER * as_unsigned


def _type_bits(bits: int) -> int:
    return next(size for size in (8, 16, 32) if size >= bits)
