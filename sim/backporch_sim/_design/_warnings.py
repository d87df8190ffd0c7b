"""The warnings of one reading of a design."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class _Warning(NamedTuple):
    text: str
    #: The name whose choice of a file the text reports, if it reports one.
    chosen_name: str | None = None


class Warnings:
    """What the steps of one reading warn of, in the order in which they find it."""

    def __init__(self) -> None:
        self._warnings: list[_Warning] = []

    def add(self, *texts: str) -> None:
        self._warnings += map(_Warning, texts)

    def report_choice(self, name: str, texts: Iterable[str]) -> None:
        """Warn of the file that was chosen for `name`, and drop what an earlier choice said."""
        kept = [warning for warning in self._warnings if warning.chosen_name != name]
        self._warnings = kept + [_Warning(text, name) for text in texts]

    def __iter__(self) -> Iterator[str]:
        return (warning.text for warning in self._warnings)
