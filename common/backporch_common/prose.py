"""Puts numbers and lists into the words of a message."""

from collections.abc import Iterable

__all__ = ["abridged", "counted", "listed"]


def counted(number: int, unit: str) -> str:
    """A number with its unit, as in "1 row" and "2 rows"."""
    return f"1 {unit}" if number == 1 else f"{number} {unit}s"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    """One or more items as a list in words, as in "R, G and B"."""
    *leading, last = map(str, items)
    return f"{', '.join(leading)} {conjunction} {last}" if leading else last


def abridged(items: Iterable[object], most: int, separator: str = ", ") -> str:
    """The first `most` items and a count of the others, as in "a, b, and 3 more"."""
    texts = [str(item) for item in items]
    shown = texts[:most]
    if len(texts) > most:
        shown.append(f"and {len(texts) - most} more")
    return separator.join(shown)
