"""The names of logic signals: scopes, bit ranges, and which signal a user's name means."""

import re
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from backporch_common.errors import InputError
from backporch_common.prose import abridged

_NAMES_LISTED = 40
_SCOPES = str.maketrans("/|", "..")
# Quartus puts each instance's module before it, as in "module:instance|".
_MODULE = re.compile(r"\b[A-Za-z_]\w*+:(?=[^|:]*\|)")
_BITS = re.compile(r"(?P<stem>.*?) ?\[(?P<left>-?\d{1,9})(?: ?: ?(?P<right>-?\d{1,9}))?\]")


class BitRange(NamedTuple):
    """A name such as "data[7:4]" or "data[3]", as its `stem` and its `bits` from the lowest up."""

    stem: str
    bits: range


class VectorPart(NamedTuple):
    """The signal that a file calls `name` holds these `bits` of a vector."""

    name: str
    bits: range


def scoped(name: str) -> str:
    """Vivado's "top/d[7:0]" and Quartus's "module:top|d[7..0]" as "top.d[7:0]"."""
    return _MODULE.sub("", name).replace("..", ":").translate(_SCOPES)


def bit_range(name: str) -> BitRange | None:
    """The stem and the bits of `name`, or None if it does not end in a bit or a range of bits."""
    match = _BITS.fullmatch(name)
    if not match:
        return None
    low, high = sorted((int(match["left"]), int(match["right"] or match["left"])))
    return BitRange(match["stem"], range(low, high + 1))


def is_ascending(name: str) -> bool:
    """Whether the name has a range such as [0:7], whose lowest number is the most significant."""
    match = _BITS.fullmatch(name)
    return bool(match and match["right"] and int(match["left"]) < int(match["right"]))


def unused_name(name: str, taken: Container[str]) -> str:
    """`name`, or "name#2" and so on if a file uses it twice."""
    candidate = name
    count = 1
    while candidate in taken:
        count += 1
        candidate = f"{name}#{count}"
    return candidate


def vectors_in_parts(widths: Mapping[str, int]) -> dict[str, list[VectorPart]]:
    """The parts of each vector, by its stem. A lone bit is no vector, nor is a memory's word."""
    vectors: dict[str, list[VectorPart]] = {}
    for name, width in widths.items():
        if found := bit_range(name):
            stem, bits = found
            if width <= len(bits):
                vectors.setdefault(stem, []).append(VectorPart(name, bits))
    return {
        stem: parts
        for stem, parts in vectors.items()
        if len(parts) > 1 or f"{stem}[{parts[0].bits.start}]" not in widths
    }


def span(parts: Sequence[VectorPart]) -> range:
    """The bits from the lowest to the highest that any of `parts` has."""
    return range(min(part.bits.start for part in parts), max(part.bits.stop for part in parts))


def outermost_matches(name: str, candidates: Iterable[str]) -> list[str]:
    """The candidates that end in `name`, in the outermost scope, and in its letter case if any."""
    ending = f".{scoped(name.strip()).casefold()}"
    ranks = {}
    for candidate in candidates:
        path = scoped(candidate)
        if f".{path.casefold()}".endswith(ending):
            is_spelt_otherwise = not f".{candidate}".endswith(f".{name}")
            ranks[candidate] = path.count("."), is_spelt_otherwise
    best = min(ranks.values(), default=None)
    return [candidate for candidate, rank in ranks.items() if rank == best]


def no_such_signal(names: Sequence[str], present: Collection[str]) -> InputError:
    choices = abridged(present, _NAMES_LISTED)
    return InputError(f"no signal named {' or '.join(names)}; the capture has {choices}")


def several_signals(name: str, matches: Collection[str]) -> InputError:
    choices = abridged(matches, _NAMES_LISTED)
    return InputError(f"several signals are named {name}; choose from {choices}")
