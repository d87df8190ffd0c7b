"""What a file of VHDL declares and uses, read from its tokens.

Nothing here checks the text. Whether it is legal is for GHDL to say.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from ..._tools._ghdl import GhdlFile
from ._tokens import TokenEdit, TokenisedText, Words, closing, find, is_name, spelt, split

_MODES = ("in", "out", "inout", "buffer", "linkage")
_CLASSES = ("signal", "constant", "variable")


class UnitKind(Enum):
    ENTITY = "entity"
    ARCHITECTURE = "architecture"
    PACKAGE = "package"
    PACKAGE_BODY = "body"
    CONFIGURATION = "configuration"
    CONTEXT = "context"


class DesignUnit(NamedTuple):
    kind: UnitKind
    name: str
    #: The entity of an architecture or a configuration, the package of a body, or else its name.
    primary: str
    #: The indices of its tokens, up to the next unit.
    extent: range

    @property
    def is_secondary(self) -> bool:
        return self.kind in (UnitKind.ARCHITECTURE, UnitKind.PACKAGE_BODY)


class Item(NamedTuple):
    """A generic, a port, a field, a signal or a variable. Its name is spelt as it is declared."""

    name: str
    mode: str
    type: Words
    default: Words = ()
    #: The index of the token that ends its declaration.
    end: int = 0

    def __str__(self) -> str:
        default = f" := {spelt(self.default)}" if self.default else ""
        return f"{self.name} : {self.mode} {spelt(self.type)}{default}"


class Interface(NamedTuple):
    """An entity or a component."""

    name: str
    generics: list[Item]
    ports: list[Item]
    #: The index of its name.
    start: int = 0

    @property
    def clauses(self) -> str:
        both = {"generic": self.generics, "port": self.ports}
        return " ".join(
            f"{keyword} ({'; '.join(map(str, items))});" for keyword, items in both.items() if items
        )


class Instantiation(NamedTuple):
    """A statement such as `u : entity work.filter(fast) port map (...);`."""

    #: The parts of the unit's name, such as ("work", "filter").
    path: Words
    #: The last of those, as it is written.
    spelling: str
    architecture: str | None
    is_component: bool
    #: The indices of the tokens between the colon and the first map, and that of the semicolon.
    head: range
    end: int

    @property
    def name(self) -> str:
        return self.path[-1]


class VhdlFile(TokenisedText):
    """A file in one library."""

    def __init__(self, name: str, text: str, library: str = "work") -> None:
        super().__init__(name, text)
        self.library = library

    def edited(self, edits: Iterable[TokenEdit]) -> "VhdlFile":
        edits = list(edits)
        return VhdlFile(self.name, self.with_edits(edits), self.library) if edits else self

    def in_library(self, library: str) -> "VhdlFile":
        return self if library == self.library else VhdlFile(self.name, self.text, library)

    def for_ghdl(self) -> GhdlFile:
        return GhdlFile(self.library, self.name, self.text)

    @cached_property
    def units(self) -> list[DesignUnit]:
        keywords = ("entity", "architecture", "package", "configuration", "context")
        heads = [(index, self._unit_head(index)) for index in self.indices(*keywords)]
        found = [(index, head) for index, head in heads if head]
        ends = [index for index, _ in found[1:]] + [len(self.words)]
        return [
            DesignUnit(*head, range(start, end))
            for (start, head), end in zip(found, ends, strict=False)
        ]

    @cached_property
    def primaries(self) -> set[str]:
        """The names of its units, but for architectures and package bodies."""
        return {unit.name for unit in self.units if not unit.is_secondary}

    def unit_at(self, index: int) -> DesignUnit | None:
        return next((unit for unit in self.units if index in unit.extent), None)

    def context_of(self, unit: DesignUnit) -> str:
        """The `library`, `use` and `context` clauses before a unit."""
        return spelt(self.words[self.start_of_context(unit) : unit.extent.start])

    def start_of_context(self, unit: DesignUnit) -> int:
        start = unit.extent.start
        while self.word(start - 1) == ";":
            first = start - 1
            while self.word(first - 1) not in (";", ""):
                first -= 1
            if self.word(first) not in ("library", "use", "context"):
                break
            start = first
        return start

    @cached_property
    def libraries(self) -> set[str]:
        """The names in its `library` clauses."""
        names = set()
        for index in self.indices("library"):
            names |= set(filter(is_name, self.words[index : find(self.words, index, (";",))]))
        return names

    @cached_property
    def selected_names(self) -> dict[int, Words]:
        """The parts of each name with dots in it, by the index of the first."""
        return {
            index - 1: self.path_at(index - 1)
            for index in self.indices(".")
            if is_name(self.word(index - 1)) and self.word(index - 2) != "."
        }

    def path_at(self, index: int) -> Words:
        end = index + 1
        while self.word(end) == ".":
            end += 2
        return self.words[index:end:2]

    @cached_property
    def instantiations(self) -> list[Instantiation]:
        found = map(self._instantiation_after, self.indices(":"))
        return [instantiation for instantiation in found if instantiation]

    @cached_property
    def entities(self) -> list[Interface]:
        units = [unit for unit in self.units if unit.kind is UnitKind.ENTITY]
        return [self._interface(unit.extent.start + 1) for unit in units]

    def entity(self, name: str) -> Interface | None:
        return next((found for found in self.entities if found.name.lower() == name.lower()), None)

    @cached_property
    def components(self) -> list[Interface]:
        return [
            self._interface(index + 1)
            for index in self.indices("component")
            if self.word(index - 1) not in ("end", ":") and is_name(self.word(index + 1))
        ]

    def items(self, extent: range) -> list[Item]:
        """The items of one declaration, such as `a, b : in bit := '0'`."""
        colon = find(self.words, extent.start, (":",))
        if colon >= extent.stop:
            return []
        mode = self.word(colon + 1) if self.word(colon + 1) in _MODES else ""
        start = colon + 2 if mode else colon + 1
        sign = min(find(self.words, start, (":=", ";")), extent.stop)
        type = self.words[start:sign]
        default = self.words[sign + 1 : extent.stop]
        return [
            Item(token.text, mode or "in", type, default, extent.stop)
            for token in self.tokens[extent.start : colon]
            if token.word not in (",", *_CLASSES)
        ]

    def _unit_head(self, index: int) -> tuple[UnitKind, str, str] | None:
        """The kind, the name and the primary unit, if a design unit starts at this token."""
        keyword, first, second, third, fourth = map(self.word, range(index, index + 5))
        if self.word(index - 1) not in (";", ""):
            return None
        if first == "body":
            return UnitKind.PACKAGE_BODY, second, second
        if second == "of" and fourth == "is":
            return UnitKind(keyword), first, third
        return (UnitKind(keyword), first, first) if second == "is" else None

    def _interface(self, index: int) -> Interface:
        clauses: dict[str, list[Item]] = {"generic": [], "port": []}
        start = index + 2 if self.word(index + 1) == "is" else index + 1
        while self.word(start) in clauses and self.word(start + 1) == "(":
            for part in split(self.words, start + 2, ";"):
                clauses[self.word(start)] += self.items(part)
            start = closing(self.words, start + 1) + 2
        return Interface(self.tokens[index].text, clauses["generic"], clauses["port"], index)

    def _instantiation_after(self, colon: int) -> Instantiation | None:
        keyword = self.word(colon + 1)
        has_keyword = keyword in ("entity", "component", "configuration")
        start = colon + 2 if has_keyword else colon + 1
        if not is_name(self.word(start)):
            return None
        path = self.path_at(start)
        end = start + 2 * len(path) - 1
        architecture = None
        if keyword == "entity" and self.word(end) == "(":
            architecture = self.word(end + 1)
            end += 3
        if self.word(end + 1) != "map" and not (has_keyword and self.word(end) == ";"):
            return None
        return Instantiation(
            path=path,
            spelling=self.tokens[start + 2 * len(path) - 2].text,
            architecture=architecture,
            is_component=keyword not in ("entity", "configuration"),
            head=range(colon + 1, end),
            end=find(self.words, end, (";",)),
        )

    def actuals_of(self, unit: str, formal: str) -> Iterator[Words]:
        """What the instances of a unit give to one of its generics or ports."""
        for found in self.instantiations:
            if found.name != unit:
                continue
            for index in range(found.head.stop, found.end):
                if self.words[index : index + 2] == (formal, "=>"):
                    yield self.words[index + 2 : find(self.words, index + 2, (",",))]


def context_at(file: VhdlFile, index: int, files: Iterable[VhdlFile]) -> str:
    """The clauses that let another unit see the packages that this place sees."""
    unit = file.unit_at(index)
    if unit is None:
        return ""
    clauses = []
    if unit.is_secondary:  # It sees what its entity or its package sees.
        for other in (other for other in files if other.library == file.library):
            primaries = [found for found in other.units if not found.is_secondary]
            clauses += [
                other.context_of(found) for found in primaries if found.name == unit.primary
            ]
    clauses.append(file.context_of(unit))
    if unit.kind is UnitKind.PACKAGE:
        clauses.append(f"use work.{unit.name}.all;")
    return " ".join(clauses)


def context_of_top(name: str, files: Sequence[VhdlFile]) -> str:
    """The context clauses of the entity `name`, which is in the first file."""
    root = files[0]
    return next(root.context_of(unit) for unit in root.units if unit.name == name.lower())
