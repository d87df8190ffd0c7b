"""Which architecture an instance has, and how GHDL is held to it.

Where none is named, an entity has its last architecture. GHDL's synthesis prefers those that it has
analysed already, then the file that it read last, and then the first in that file. So each default
is given to it again in a later file of its own, and a configuration has that analysed at the start.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._tools._ghdl import GhdlFile
from ._file import DesignUnit, Instantiation, UnitKind, VhdlFile
from ._tokens import Words, find

#: The configuration that is synthesised in the place of the top entity.
TOP_CONFIGURATION = "backporch_top"

_OUR_FILE = "our choice of architectures"


class Architecture(NamedTuple):
    file: VhdlFile
    unit: DesignUnit

    def alone(self) -> GhdlFile:
        """The architecture's file without the other units. No token changes line or column."""
        file = self.file
        start = file.tokens[file.start_of_context(self.unit)].start
        following = file.unit_at(self.unit.extent.stop)
        end = file.tokens[file.start_of_context(following)].start if following else None
        blanks = re.sub(r"[^\t\n]", " ", file.text[:start])
        return file.for_ghdl()._replace(text=blanks + file.text[start:end])

    def configuration(self, name: str, context: str = "") -> GhdlFile:
        unit = self.unit
        text = f"{context} configuration {name} of {unit.primary} is for {unit.name} end for; end;"
        return GhdlFile(self.file.library, _OUR_FILE, text)

    def use_clause(self, configuration: str) -> str:
        """VHDL that makes a unit in any library depend on a configuration of this architecture."""
        library = self.file.library
        return f"library {library}; use {library}.{configuration}; "


def contested_defaults(files: Sequence[VhdlFile]) -> list[Architecture]:
    """The default of each entity that has several architectures."""
    return [architectures[-1] for architectures in _contested(files)]


def defaults_for_simulator(files: Sequence[VhdlFile]) -> tuple[list[GhdlFile], str]:
    """Further files, and clauses for the top unit, that give GHDL's simulator the same defaults.

    The simulator takes the architecture that it has analysed last, and analyses a file only when it
    needs that. So a default with rivals in other files is given again, depending on those rivals,
    and the top unit depends on the default.
    """
    further: list[GhdlFile] = []
    top_context = ""
    for *others, default in _contested(files):
        rivals = [
            other
            for other in others
            if other.file is not default.file and other.unit.name != default.unit.name
        ]
        if not rivals:
            continue
        context = ""
        for rival in rivals:
            name = f"backporch_rival_{len(further)}"
            further.append(rival.configuration(name))
            context += f"use work.{name}; "
        again = default.alone()
        name = f"backporch_default_{len(further)}"
        further += [again._replace(text=context + again.text), default.configuration(name)]
        top_context += default.use_clause(name)
    return further, top_context


def configurations(
    top: str, defaults: Sequence[Architecture], files: Sequence[VhdlFile]
) -> list[GhdlFile]:
    """A configuration for each of the `defaults`, and `TOP_CONFIGURATION`, which uses them all."""
    of_top = _architectures(files[0].library, top.lower(), files)
    if not defaults or not of_top:
        return []
    found = []
    context = ""
    for number, default in enumerate(defaults):
        name = f"backporch_default_{number}"
        found.append(default.configuration(name))
        context += default.use_clause(name)
    return [*found, of_top[-1].configuration(TOP_CONFIGURATION, context)]


def architecture_of(instance: Instantiation, file: VhdlFile, files: Sequence[VhdlFile]) -> str:
    """The library and the architecture of an instance, as in "work.rtl"."""
    path, name = _binding(instance, file) or (instance.path, instance.architecture)
    is_elsewhere = len(path) == 2 and path[0] != "work"
    library = path[0] if is_elsewhere else file.library
    if name is None and (found := _architectures(library, path[-1], files)):
        name = found[-1].unit.name
    return f"{library}.{name}"


def _contested(files: Sequence[VhdlFile]) -> list[list[Architecture]]:
    """The architectures of each entity that has several."""
    by_entity = (
        _architectures(file.library, entity.name.lower(), files)
        for file in files
        for entity in file.entities
    )
    return [architectures for architectures in by_entity if len(architectures) > 1]


def _architectures(library: str, entity: str, files: Sequence[VhdlFile]) -> list[Architecture]:
    """An entity's architectures, with the default last. That is in its own file, if any is."""
    in_library = [file for file in files if file.library == library]
    found = []
    for file in sorted(in_library, key=lambda file: entity in file.primaries):
        for unit in file.units:
            if unit.kind is UnitKind.ARCHITECTURE and unit.primary == entity:
                found.append(Architecture(file, unit))
    return found


def _binding(instance: Instantiation, file: VhdlFile) -> tuple[Words, str | None] | None:
    """The entity and architecture in a statement such as `for u : filter use entity ...`."""
    unit = file.unit_at(instance.head.start)
    if unit is None or not instance.is_component:
        return None
    labels = {file.word(instance.head.start - 2), "all", "others"}
    for index in [index for index in file.indices("for") if index in unit.extent]:
        colon = find(file.words, index, (":", ";"))
        is_its_own = labels.intersection(file.words[index:colon])
        if is_its_own and file.words[colon + 1 : colon + 4] == (instance.name, "use", "entity"):
            path = file.path_at(colon + 4)
            after = colon + 3 + 2 * len(path)
            return path, file.word(after + 1) if file.word(after) == "(" else None
    return None
