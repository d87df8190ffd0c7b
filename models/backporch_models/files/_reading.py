"""What all readers share: errors that name the file, text decoding and a look at the content."""

import codecs
import gzip
import io
import logging
import re
import stat
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from backporch_common.errors import InputError
from backporch_common.output import FilePath
from backporch_common.text import wide_encoding

from . import _limits

_HEAD_BYTES = 2**16
_BLOCK_CHARACTERS = 2**20
_CODE_PAGES = ["utf_8", "cp1251", "gb18030", "cp932", "cp949"]
# Text has few control characters, apart from white space and Ctrl-Z.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_CHARACTERS_FOR_A_CONTROL = 50
# A stretch of a legacy code page with three or more bytes beyond ASCII, two of them together.
_FOREIGN_WORDS = re.compile(rb"[\x80-\xff][\x40-\xff ]*[\x80-\xff]{2}[\x40-\xff]*")


@contextmanager
def reading(path: FilePath) -> Iterator[Path]:
    """Check that `path` is a file with content, and put its name before any error in the block."""
    file = Path(path)
    try:
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("is a folder" if file.is_dir() else "is not a regular file")
        if status.st_size == 0:
            raise InputError("the file is empty")
        yield file
    except (InputError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(" ".join(f"{file}: {cause}".splitlines())) from None


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Blame the file for what a library's decoder raises: on damage, that can be anything."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"damaged or unsupported {what} ({error})") from None


def head(file: Path) -> bytes:
    """The first bytes of `file`, from which its format is told."""
    with file.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def warned(file: Path, doubts: Iterable[str]) -> tuple[str, ...]:
    """Log each doubt with the file's name before it, and return them as they were logged."""
    messages = tuple(f"{file}: {doubt}" for doubt in doubts)
    for message in messages:
        logging.getLogger("backporch").warning("%s", message)
    return messages


def is_gzipped(file: Path) -> bool:
    return head(file).startswith(b"\x1f\x8b\x08")


def plain_suffix(file: Path) -> str:
    """The suffix in lower case, and for "a.csv.gz" that before the last."""
    return Path(file.name.lower().removesuffix(".gz")).suffix


def text_head(file: Path) -> str | None:
    """The first part of a text file, or None if the file is not text."""
    with _unpacked(file, on_cut=lambda: None) as stream:
        start = stream.read(_HEAD_BYTES)
    text = start.decode(_encoding(start), errors="replace")
    has_few_controls = len(_CONTROL.findall(text)) <= len(text) // _CHARACTERS_FOR_A_CONTROL
    return text if has_few_controls and re.search(r"[\r\n]", text) else None


def text_blocks(file: Path) -> Iterator[str]:
    """A text file in blocks of whole lines, whatever its encoding and line ends, gzipped or not."""
    _limits.TEXT_BYTES.check(file.stat().st_size)
    for block, bytes_read in _decoded(file, on_cut=None):
        _limits.TEXT_BYTES.check(bytes_read)
        yield block


def streamed_text_blocks(file: Path, on_cut: Callable[[], None]) -> Iterator[str]:
    """The blocks of `text_blocks`, of a file of any length. A cut gzip file calls `on_cut`."""
    for block, _ in _decoded(file, on_cut):
        yield block


def lines_of(block: str) -> list[str]:
    """The lines of a block of text, without their line ends."""
    return block.removesuffix("\n").split("\n")


def _decoded(file: Path, on_cut: Callable[[], None] | None) -> Iterator[tuple[str, int]]:
    """Each block, with the number of bytes that have been read so far."""
    with _unpacked(file, on_cut=lambda: None) as binary:
        encoding = _encoding(binary.read(_HEAD_BYTES))
    with (
        _unpacked(file, on_cut) as binary,
        io.TextIOWrapper(binary, encoding, errors="replace") as stream,
    ):
        while block := stream.read(_BLOCK_CHARACTERS):
            rest = stream.readline(_limits.LINE_LENGTH.most + 1)
            _limits.LINE_LENGTH.check(len(rest))
            # Old instruments end a file with Ctrl-Z; joined files have a byte-order mark inside.
            yield (block + rest).rstrip("\x1a").replace("\ufeff", ""), binary.tell()


class _UntilCut(io.RawIOBase):
    """A gzip stream that ends where the file was cut short, instead of failing there."""

    def __init__(self, packed: gzip.GzipFile, on_cut: Callable[[], None]) -> None:
        self._packed = packed
        self._on_cut = on_cut

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._packed.tell()

    def readinto(self, buffer: Any) -> int:
        try:
            return self._packed.readinto1(buffer)
        except EOFError:
            if not self.tell():
                raise
            self._on_cut()
            return 0


@contextmanager
def _unpacked(file: Path, on_cut: Callable[[], None] | None) -> Iterator[IO[bytes]]:
    """The bytes of `file`, gzipped or not. Without `on_cut`, a cut gzip file is an error."""
    if not is_gzipped(file):
        with file.open("rb") as stream:
            yield stream
        return
    try:
        with gzip.open(file) as packed:
            unpacked = io.BufferedReader(_UntilCut(packed, on_cut)) if on_cut else packed
            yield cast(IO[bytes], unpacked)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"damaged gzip file ({error})") from None


def _encoding(start: bytes) -> str:
    if encoding := wide_encoding(start):
        return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _code_page(start)
    return "utf-8-sig"


def _code_page(start: bytes) -> str:
    """Guess the code page. Numbers are the same in all of them, so only names depend on it."""
    from charset_normalizer import from_bytes

    # A lone "µ" or accent is too little to go on, and is nearly always Western.
    words = _FOREIGN_WORDS.findall(start)
    guess = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best() if words else None
    return guess.encoding if guess else "cp1252"
