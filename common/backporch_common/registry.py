"""The chips that Backporch ships, and those that other distributions add."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from typing import TypeVar

__all__ = ["ENTRY_POINT_GROUP", "Registry"]

ENTRY_POINT_GROUP = "backporch.chips"
"""Each entry in this group names a chip, and the package that holds its parts."""

_Part = TypeVar("_Part")


class Registry(Mapping[str, _Part]):
    """One part of each chip, by the chip's name.

    Beside the `shipped` parts it holds `attribute` of `<package>.<module>` for each added chip that
    has such a module. That module is imported only when its part is asked for.
    """

    def __init__(self, shipped: Mapping[str, _Part], module: str, attribute: str) -> None:
        self._shipped, self._module, self._attribute = shipped, module, attribute

    def __getitem__(self, chip: str) -> _Part:
        if chip in self._shipped:
            return self._shipped[chip]
        part: _Part = getattr(import_module(self._added()[chip]), self._attribute)
        return part

    def __contains__(self, chip: object) -> bool:
        return chip in self._shipped or chip in self._added()

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._shipped, *self._added()]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))

    def _added(self) -> dict[str, str]:
        modules = {chip: f"{package}.{self._module}" for chip, package in _packages().items()}
        return {chip: module for chip, module in modules.items() if find_spec(module)}


@cache
def _packages() -> dict[str, str]:
    entries = entry_points(group=ENTRY_POINT_GROUP)
    return dict(sorted((entry.name.lower(), entry.module) for entry in entries))
