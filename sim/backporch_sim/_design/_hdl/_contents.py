"""A block memory's first contents, from the two kinds of file that Quartus reads."""

import re
from itertools import cycle
from pathlib import Path

from backporch_common.errors import InputError

_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_MIF_COMMENT = re.compile(r"--.*|%[^%]*%")
_MIF_PARTS = re.compile(r"(?P<head>.*?)\bCONTENT\s+BEGIN\b(?P<entries>.*)\bEND\b.*", re.DOTALL)
_MIF_SETTING = re.compile(r"(\w+)\s*=\s*(\w+)")

# A record of Intel HEX has a length, two bytes of address, a kind, its data and a checksum.
_HEX_RECORD = re.compile(r":([\da-fA-F]{2}){5,}")
_BYTES_BESIDE_THE_DATA = 5
_DATA_RECORD = 0
_END_RECORD = 1
#: The kinds of record that set a base address, each with the bits by which that is shifted.
_BASE_SHIFTS = {2: 4, 4: 16}


def read_contents(path: Path, text: str, width: int, depth: int) -> list[int]:
    """The `depth` words of a memory, from a `.mif` file or one of Intel HEX.

    Words that the file leaves out are 0, and those beyond `depth` are dropped, as in Quartus.
    """
    try:
        is_mif = path.suffix.lower() == ".mif"
        words = _mif(text, width, depth) if is_mif else _intel_hex(text, width)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return [words.get(address, 0) % (1 << width) for address in range(depth)]


def _mif(text: str, width: int, depth: int) -> dict[int, int]:
    parts = _MIF_PARTS.fullmatch(_MIF_COMMENT.sub(" ", text.upper()))
    if not parts:
        raise ValueError("a .mif file needs CONTENT BEGIN and END")
    settings = dict(_MIF_SETTING.findall(parts["head"]))
    if settings.get("WIDTH", "").lstrip("0") != str(width):
        raise ValueError(f"its WIDTH is {settings.get('WIDTH')}, but the memory's is {width}")
    address_radix = _radix(settings.get("ADDRESS_RADIX", "HEX"))
    data_radix = _radix(settings.get("DATA_RADIX", "HEX"))
    words: dict[int, int] = {}
    for entry in filter(str.strip, parts["entries"].split(";")):
        try:
            addresses, values = _mif_entry(entry, address_radix, data_radix)
        except ValueError:
            raise ValueError(f"cannot read the entry {' '.join(entry.split())[:40]!r}") from None
        words.update(zip(range(addresses.start, min(addresses.stop, depth)), cycle(values)))
    return words


def _radix(name: str) -> int:
    if name not in _RADIXES:
        raise ValueError(f"the radix {name} is none of {', '.join(_RADIXES)}")
    return _RADIXES[name]


def _mif_entry(entry: str, address_radix: int, data_radix: int) -> tuple[range, list[int]]:
    """Read `3 : 10 11`, or `[0..7] : 10 11`, whose values repeat until the range is full."""
    where, _, data = entry.partition(":")
    first, _, last = where.strip().strip("[]").partition("..")
    values = [int(word, data_radix) for word in data.split()]
    if not values:
        raise ValueError("it has no value")
    start = int(first, address_radix)
    stop = int(last, address_radix) + 1 if last else start + len(values)
    return range(start, stop), values


def _intel_hex(text: str, width: int) -> dict[int, int]:
    """The words of an Intel HEX file, by their addresses.

    An address counts words, not bytes, and a word has its highest byte first.
    """
    words: dict[int, int] = {}
    base = 0
    word_bytes = (width + 7) // 8
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line:
            continue
        record = bytes.fromhex(line[1:]) if _HEX_RECORD.fullmatch(line) else b""
        if not record or record[0] != len(record) - _BYTES_BESIDE_THE_DATA or sum(record) % 256:
            raise ValueError(f"line {number} is no Intel HEX record with a right checksum")
        address = base + int.from_bytes(record[1:3])
        kind = record[3]
        data = record[4:-1]
        if kind == _END_RECORD:
            return words
        if kind in _BASE_SHIFTS:
            base = int.from_bytes(data) << _BASE_SHIFTS[kind]
        elif kind == _DATA_RECORD:
            for start in range(0, len(data), word_bytes):
                word = data[start : start + word_bytes]
                words[address + start // word_bytes] = int.from_bytes(word)
    raise ValueError("it has no end record, so it may be cut short")
