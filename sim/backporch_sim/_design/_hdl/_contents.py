"""A block memory's first contents, from the two kinds of file that Quartus reads."""

import re
from itertools import cycle
from pathlib import Path

from backporch_common.errors import InputError

_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_DATA, _END, _SEGMENT, _LINEAR = 0, 1, 2, 4


def read_contents(path: Path, text: str, width: int, depth: int) -> list[int]:
    """Words that the file leaves out are 0, and those beyond `depth` are dropped, as in Quartus."""
    reader = _mif if path.suffix.lower() == ".mif" else _intel_hex
    try:
        words = reader(text, width, depth)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return [words.get(address, 0) % (1 << width) for address in range(depth)]


def _mif(text: str, width: int, depth: int) -> dict[int, int]:
    text = re.sub(r"--.*|%[^%]*%", " ", text.upper())
    parts = re.fullmatch(r"(.*?)\bCONTENT\s+BEGIN\b(.*)\bEND\b.*", text, re.DOTALL)
    if not parts:
        raise ValueError("a .mif file needs CONTENT BEGIN and END")
    settings = dict(re.findall(r"(\w+)\s*=\s*(\w+)", parts[1]))
    if settings.get("WIDTH", "").lstrip("0") != str(width):
        raise ValueError(f"its WIDTH is {settings.get('WIDTH')}, but the memory's is {width}")
    radixes = [settings.get(f"{part}_RADIX", "HEX") for part in ("ADDRESS", "DATA")]
    if unknown := set(radixes) - _RADIXES.keys():
        raise ValueError(f"the radix {unknown.pop()} is none of {', '.join(_RADIXES)}")
    words: dict[int, int] = {}
    for entry in filter(str.strip, parts[2].split(";")):
        where, _, data = entry.partition(":")
        try:
            first, *last = (
                int(n, _RADIXES[radixes[0]]) for n in where.strip().strip("[]").split("..")
            )
            values = [int(word, _RADIXES[radixes[1]]) for word in data.split() or [""]]
        except ValueError:
            raise ValueError(f"cannot read the entry {' '.join(entry.split())[:40]!r}") from None
        end = last[0] + 1 if last else first + len(values)
        words.update(zip(range(first, min(end, depth)), cycle(values)))
    return words


def _intel_hex(text: str, width: int, _: int) -> dict[int, int]:
    """An address counts words, not bytes, and a word has its highest byte first."""
    words, base, size = dict[int, int](), 0, (width + 7) // 8
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line:
            continue
        record = bytes.fromhex(line[1:]) if re.fullmatch(r":([\da-fA-F]{2}){5,}", line) else b""
        if not record or record[0] != len(record) - 5 or sum(record) % 256:
            raise ValueError(f"line {number} is no Intel HEX record with a right checksum")
        address, kind, data = int.from_bytes(record[1:3]), record[3], record[4:-1]
        if kind == _END:
            return words
        if kind in (_SEGMENT, _LINEAR):
            base = int.from_bytes(data) << (4 if kind == _SEGMENT else 16)
        for start in range(0, len(data), size) if kind == _DATA else ():
            words[base + address + start // size] = int.from_bytes(data[start : start + size])
    raise ValueError("it has no end record, so it may be cut short")
