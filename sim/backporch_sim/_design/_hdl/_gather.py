"""Gathers what a top module is made of: the user's files, their VHDL, our models, and shells."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from pyslang.syntax import SyntaxKind

from backporch_common.errors import InputError

from .._finder import FileFinder
from .._vhdl._libraries import VhdlSources
from .._vhdl._mixed import VhdlDesign
from .._warnings import Warnings
from ._flat_text import FlatText
from ._library import PrimitiveLibrary
from ._lists import VHDL, schematic_error
from ._preprocess import Definition, Preprocessed, SourceText, Use
from ._request import Request
from ._shells import shell
from ._syntax import Node, descendants, names_given_to
from ._verilog_sources import NOWHERE, VerilogSources


class Gathered(NamedTuple):
    """A design as one text, and where its modules have come from."""

    text: FlatText
    #: The user's Verilog files, with those that they include.
    files: list[Path]
    library: PrimitiveLibrary
    #: The models of `library` that are in use, with their parts.
    primitives: list[str]
    #: Each module that has no source, with the schematic of its name if there is one.
    lacking: Mapping[str, Path | None]
    #: For each module that is defined twice, a sentence with both places.
    redefinitions: list[str]
    notes: list[str]


class _Hierarchy(NamedTuple):
    """The modules from the top down."""

    defined: dict[str, Definition]
    #: The first use of each module that has no definition yet.
    undefined: list[Use]

    @property
    def nodes(self) -> list[Node]:
        return [definition.node for definition in self.defined.values()]


class Gatherer:
    """Follows a design down from its top, and takes a source for each module that it lacks."""

    def __init__(self, request: Request, finder: FileFinder, warnings: Warnings) -> None:
        self._request = request
        self._warnings = warnings
        self._notes: list[str] = []
        self._verilog = VerilogSources(request, finder, warnings)
        self._files = self._verilog.files
        self._folders = self._verilog.folders
        self._named_vhdl = [path for path in request.given.files if path.suffix.lower() in VHDL]
        sources = VhdlSources(
            [*self._named_vhdl, *self._folders.files(VHDL)],
            named=request.given.files,
            finder=finder,
            modules=self._verilog,
            choose=self._folders.choose,
            warnings=warnings,
        )
        self.vhdl = VhdlDesign(sources, finder, self._verilog)

    def gather(self) -> Gathered:
        """The design as far as it is known. Each conversion of VHDL may add to it."""
        while True:
            from_vhdl = Preprocessed([SourceText(Path("converted VHDL"), self.vhdl.verilog())], {})
            from_vhdl.check_syntax()
            hierarchy = self._hierarchy(from_vhdl)
            if not self._take_more_for(hierarchy):
                break
        self._files.check()
        if self._request.top not in hierarchy.defined:
            raise self._no_top_error()
        self._warnings.add(*self._left_out_of(hierarchy.defined))
        return self._assembled(hierarchy, from_vhdl)

    def _hierarchy(self, from_vhdl: Preprocessed) -> _Hierarchy:
        parsed = self._files.parsed
        homes = {found.name: (found, from_vhdl) for found in from_vhdl.definitions}
        homes |= {name: (found, parsed) for name, found in self._verilog.definitions().items()}
        hierarchy = _Hierarchy({}, [])
        uses = [Use(self._request.top, NOWHERE), *parsed.bound_modules()]
        seen = set(self._request.black_boxes)
        for use in uses:  # The list grows on the way.
            if use.name in seen:
                continue
            seen.add(use.name)
            if use.name in homes:
                definition, home = homes[use.name]
                hierarchy.defined[use.name] = definition
                uses += home.instantiated_in(definition.node)
            else:
                hierarchy.undefined.append(use)
        return hierarchy

    def _take_more_for(self, hierarchy: _Hierarchy) -> bool:
        """Take sources for the undefined modules, or else for a macro. Returns whether it has."""
        has_grown = False
        for use in hierarchy.undefined:
            has_grown |= self._take_source_for(use, hierarchy)
        return has_grown or self._files.take_lacking_macro()

    def _take_source_for(self, use: Use, hierarchy: _Hierarchy) -> bool:
        """Take a Verilog file or a VHDL entity for a module. Returns whether it has."""
        entities = self.vhdl.files_with_entity(use.name)
        if not entities:
            self._notes += [
                f"our model of {use.name} is used, and not the one in {path}"
                for path in self._verilog.replaced_files(use.name)
            ]
            return self._verilog.take_module(use)
        named_entities = [path for path in entities if path in self._named_vhdl]
        in_folders = self._verilog.in_folders(use.name)
        chosen = self._verilog.choose(use, named_entities or [*in_folders, *entities])
        if chosen not in entities:
            return self._files.take_modules_of(chosen)
        if use.name == self._request.top:
            self.vhdl.add_top(use.name, chosen, self._request.given.parameters)
        else:
            self.vhdl.add_entity(use.name, chosen, names_given_to(use.name, hierarchy.nodes))
        return True

    def _assembled(self, hierarchy: _Hierarchy, from_vhdl: Preprocessed) -> Gathered:
        library = self._verilog.library
        undefined = [use.name for use in hierarchy.undefined]
        primitives = library.with_parts(name for name in undefined if name in library.models)
        lacking = sorted(name for name in undefined if name not in library.models)

        # Ours come first, out of reach of the design's directives.
        lines = [line for name in primitives for line in library.lines(name)]
        users = hierarchy.nodes
        lines += [shell(name, users, is_black_box=False) for name in lacking]
        lines += [shell(name, users, is_black_box=True) for name in self._request.black_boxes]
        for parsed in (from_vhdl, self._files.parsed):
            lines += parsed.lines(lambda found: hierarchy.defined.get(found.name) is found)
        return Gathered(
            text=FlatText(lines),
            files=self._files.parsed.files,
            library=library,
            primitives=primitives,
            lacking={name: self._folders.schematic_of(name) for name in lacking},
            redefinitions=self._redefinitions(hierarchy.defined),
            notes=list(self._notes),
        )

    def _redefinitions(self, defined: Mapping[str, Definition]) -> list[str]:
        return [
            f"the module {other.name} is defined at {defined[other.name].place} "
            f"and at {other.place}"
            for other in self._files.parsed.definitions
            if other.name in defined and other.place != defined[other.name].place
        ]

    def _left_out_of(self, defined: Mapping[str, Definition]) -> Iterator[str]:
        """A warning of each `defparam` and `bind` that reaches into the design from outside."""
        top = self._request.top
        for module in self._files.parsed.modules:
            paths = descendants(module.node, SyntaxKind.DefParamAssignment)
            roots = [path.getFirstToken().valueText for path in paths]
            if module.name not in defined and top in roots:
                yield f"{module.place}: {module.name} is outside {top}, so its defparam is ignored"
        for path in self._folders.mentioning("bind "):
            if not self._files.has(path) and self._folders.index(path).bound & defined.keys():
                yield f"{path} is not read, so its bind is ignored; to use it, give it as a source"

    def _no_top_error(self) -> InputError:
        top = self._request.top
        if schematic := self._folders.schematic_of(top):
            return schematic_error(schematic)
        if entity := self.vhdl.entity_configured_by(top):
            return InputError(
                f"{top} is a configuration, which cannot be the top; "
                f"name its entity {entity}, or an entity that instantiates {top}"
            )
        if top in self._request.black_boxes:
            return InputError(f"{top} is the top module, and cannot be a black box")
        defined = ", ".join(sorted({found.name for found in self._files.parsed.definitions}))
        choices = f"; the files define {defined}" if defined else ""
        return InputError(f"no source has a module {top!r}{choices}")
