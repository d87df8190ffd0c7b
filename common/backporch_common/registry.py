"""The chips that Backporch ships, and those that other distributions add.

`ENTRY_POINT_GROUP` is the group of entry points in which another package names its chips.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from typing import TypeVar

from .errors import InputError

__all__ = ["ENTRY_POINT_GROUP", "Registry", "package_of"]

ENTRY_POINT_GROUP = "backporch.chips"
"""Each entry in this group names a chip, and the package that holds its parts."""

_Part = TypeVar("_Part")
# The names of our own chips. Knowing them spares most runs the slow search for added chips.
_SHIPPED: set[str] = set()


class Registry(Mapping[str, _Part]):
    """Maps each chip's name to one of its parts, such as its core or its model.

    Beside the `shipped` parts it holds `attribute` of `<package>.<module>` for each added chip that
    has such a module. That module is imported only when its part is asked for.
    """

    def __init__(self, shipped: Mapping[str, _Part], module: str, attribute: str) -> None:
        self._shipped = shipped
        self._module = module
        self._attribute = attribute
        _SHIPPED.update(shipped)

    def __getitem__(self, chip: str) -> _Part:
        if chip in self._shipped:
            return self._shipped[chip]
        module = import_module(self._added()[chip])
        if not hasattr(module, self._attribute):
            raise InputError(self._lack(chip))
        part: _Part = getattr(module, self._attribute)
        description = getattr(part, "description", part)  # The part may be the description itself.
        name = getattr(description, "name", chip)
        if name != chip:
            raise InputError(f"the entry point {chip} leads to a chip that is described as {name}")
        return part

    def __contains__(self, chip: object) -> bool:
        return chip in self._shipped or chip in self._added()

    def __iter__(self) -> Iterator[str]:
        yield from self._shipped
        yield from (chip for chip in self._added() if chip not in self._shipped)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))

    def among(self, chips: Sequence[str]) -> list[str]:
        """The names in `chips` that have this part. Each of the others gets a warning.

        Raises `InputError`, which says what is lacking, if none has it.
        """
        having = [chip for chip in chips if chip in self]
        lacks = [self._lack(chip) for chip in chips if chip not in having]
        if lacks and not having:
            raise InputError(lacks[0])
        for lack in lacks:
            logging.getLogger("backporch").warning("%s, so it is left out", lack)
        return having

    def _lack(self, chip: str) -> str:
        package = package_of(chip) or "its package"
        return f"{chip} lacks `{self._attribute}` in a module `{self._module}` of {package}"

    def _added(self) -> dict[str, str]:
        modules = {chip: f"{package}.{self._module}" for chip, package in _packages().items()}
        return {chip: module for chip, module in modules.items() if find_spec(module)}


def package_of(chip: str) -> str | None:
    """The name of the package that adds `chip`, or None if no other distribution adds it."""
    return None if chip in _SHIPPED else _packages().get(chip)


@cache
def _packages() -> dict[str, str]:
    packages = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if _is_package(entry.module):
            packages[entry.name.lower()] = entry.module
        else:  # One broken installation must not stop work on the other chips.
            logging.getLogger("backporch").warning(
                "The chip %s is left out: there is no package %s", entry.name, entry.module
            )
    return dict(sorted(packages.items()))


def _is_package(name: str) -> bool:
    try:
        spec = find_spec(name)
    except ImportError:
        return False
    return spec is not None and spec.submodule_search_locations is not None
