"""Parses some Verilog files as one unit, with pyslang's preprocessor and our own search for files.

pyslang never sees the disk. Each file gets a made-up folder of its own. Where pyslang would look
for an include, it finds one line that includes the file that the `FileFinder` has chosen.
"""

import posixpath
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import Diags, DiagSubsystem
from pyslang.parsing import PreprocessorOptions, TokenKind, TriviaKind
from pyslang.syntax import SyntaxKind, SyntaxTree

from backporch_common.errors import InputError

from .._finder import FileFinder
from ._flat_text import Line, Place, from_pyslang, to_pyslang
from ._printer import LinePrinter
from ._syntax import INSTANTIATIONS, Diagnostic, Node, descendants, tokens_of

_MADE_UP_ROOT = "/backporch-sources"
# These are from Verilog-XL, and are still found in vendors' libraries.
_IGNORED_DIRECTIVES = {
    *("accelerate", "noaccelerate", "autoexpand_vectornets", "expand_vectornets"),
    *("noexpand_vectornets", "remove_gatenames", "noremove_gatenames", "remove_netnames"),
    *("noremove_netnames", "suppress_faults", "nosuppress_faults", "enable_portfaults"),
    *("disable_portfaults", "uselib", "inline", "portcoerce", "noportcoerce"),
}
_DEFINITIONS = (
    SyntaxKind.ModuleDeclaration,
    SyntaxKind.InterfaceDeclaration,
    SyntaxKind.ProgramDeclaration,
    SyntaxKind.UdpDeclaration,
)


class SourceText(NamedTuple):
    path: Path
    text: str
    #: Directives to put in front of it.
    prelude: str = ""


class Use(NamedTuple):
    """A module, a package or a macro, by its name, and where it is asked for."""

    name: str
    place: Place


class Definition(NamedTuple):
    """A module, or anything else that can be instantiated."""

    name: str
    place: Place
    node: Node
    #: The tree and its sources. pyslang frees a node with those, even while Python still has it.
    owners: tuple[object, object]


class Preprocessed:
    """The syntax tree of some files, with their macros and includes expanded.

    `sources` are read in order, after `macros`. Without a `finder` they can include nothing.
    """

    def __init__(
        self,
        sources: Sequence[SourceText],
        macros: Mapping[str, str],
        finder: FileFinder | None = None,
    ) -> None:
        self._finder = finder
        self._macros = macros
        #: Every text that pyslang may see, by its made-up path.
        self._texts: dict[str, str] = {}
        self._made_up: dict[Path, str] = {}
        self._real: dict[str, Path] = {}
        self._not_found: dict[str, InputError] = {}
        self._preludes = [source.prelude for source in sources]
        #: For each file, the source that it is, or that includes it.
        self.source_of = {source.path: source.path for source in sources}
        self._order = [self._add(source) for source in sources]
        self._verilog_2005: set[str] = set()
        self._parse()
        self._try_verilog_2005()

    @property
    def files(self) -> list[Path]:
        """The sources, and the files that they include."""
        return list(self._made_up)

    @cached_property
    def definitions(self) -> list[Definition]:
        found = []
        for member in self._tree.root.members:
            if member.kind in _DEFINITIONS:
                is_primitive = member.kind == SyntaxKind.UdpDeclaration
                name = member.name if is_primitive else member.header.name
                place = self._place(name.location)
                found.append(Definition(name.valueText, place, member, (self._tree, self._sources)))
        return found

    @property
    def modules(self) -> list[Definition]:
        kind = SyntaxKind.ModuleDeclaration
        return [definition for definition in self.definitions if definition.node.kind == kind]

    def instantiated_in(self, node: Node) -> list[Use]:
        """The modules that `node` instantiates, whether or not a parameter turns them off."""
        names = [found.type for found in descendants(node, *INSTANTIATIONS)]
        return [self._use(name) for name in names if name.kind == TokenKind.Identifier]

    def bound_modules(self) -> list[Use]:
        """The modules that `bind` adds from outside any module."""
        members = self._tree.root.members
        binds = [member for member in members if member.kind == SyntaxKind.BindDirective]
        return [use for bind in binds for use in self.instantiated_in(bind)]

    def undefined_macros(self) -> list[Use]:
        return [
            Use(str(diagnostic.args[0]).removeprefix("`"), self._place(diagnostic.location))
            for diagnostic in self._tree.diagnostics
            if diagnostic.code == Diags.UnknownDirective
        ]

    def check_includes(self) -> None:
        """Raise `InputError` for the first include that leads to no file, or to several."""
        for include in self._tree.getIncludeDirectives():
            if error := self._not_found.get(self._path_tried_for(include)):
                raise error

    def check_syntax(self) -> None:
        errors = self._errors()
        if not errors:
            return
        first = errors[0]
        message = pyslang.DiagnosticEngine(self._sources).formatMessage(first)
        if first.code == Diags.UnknownDirective:
            message = f"the macro {first.args[0]} is not defined; give it with -D"
        raise InputError(f"{self._place(first.location)}: {from_pyslang(message)}")

    def lines(self, is_wanted: Callable[[Definition], bool]) -> list[Line]:
        """The whole text, without the modules that are not wanted."""
        unwanted = [found.node for found in self.definitions if not is_wanted(found)]
        starts = {node.getFirstToken().location for node in unwanted}
        printer = self._printer({})
        for member in self._tree.root.members:
            if member.getFirstToken().location in starts:
                printer.add_directives(tokens_of(member))
            else:
                printer.add(tokens_of(member))
        printer.add_directives([self._tree.root.endOfFile])
        return printer.lines()

    def lines_of(self, module: Definition, name: str) -> list[Line]:
        """The text of one module under `name`, which also replaces its own name in a string."""
        printer = self._printer({module.name: name, f'"{module.name}"': f'"{name}"'})
        printer.add(tokens_of(module.node), from_the_first=True)
        return printer.lines()

    def _printer(self, renamed: Mapping[str, str]) -> LinePrinter:
        real_names = {made_up: str(path) for made_up, path in self._real.items()}
        return LinePrinter(self._sources, real_names, renamed)

    def _add(self, source: SourceText) -> str:
        """Give pyslang a file's text. Returns the file's made-up path."""
        if source.path not in self._made_up:
            made_up = f"{_MADE_UP_ROOT}/{len(self._made_up)}/source"
            self._made_up[source.path] = made_up
            self._real[made_up] = source.path
            self._texts[made_up] = to_pyslang(source.text) + "\n"
        return self._made_up[source.path]

    def _parse(self) -> None:
        """Parse again until every include has been looked for, since each may hold more."""
        options = PreprocessorOptions()
        options.ignoreDirectives = _IGNORED_DIRECTIVES
        options.predefines = [f"{name}={to_pyslang(text)}" for name, text in self._macros.items()]
        while True:
            self._sources = pyslang.SourceManager()
            self._sources.setDisableProximatePaths(True)
            for path, text in self._texts.items():
                self._sources.assignText(path, text)
            root = self._sources.assignText(self._root_text())
            self._tree: Any = SyntaxTree.fromBuffer(root, self._sources, pyslang.Bag([options]))
            known = len(self._texts)
            for include in self._tree.getIncludeDirectives():
                if self._path_tried_for(include) not in self._texts:
                    self._look_for(include)
            if len(self._texts) == known:
                return

    def _root_text(self) -> str:
        lines = []
        for prelude, path in zip(self._preludes, self._order, strict=True):
            lines.append(prelude)
            if path in self._verilog_2005:
                lines += ['`begin_keywords "1364-2005"', f'`include "{path}"', "`end_keywords"]
            else:
                lines.append(f'`include "{path}"')
        return "\n".join(lines) + "\n"

    def _path_tried_for(self, include: Any) -> str:
        includer = self._made_up_path(include.syntax.directive.location)
        return posixpath.join(posixpath.dirname(includer), str(include.path))

    def _look_for(self, include: Any) -> None:
        tried = self._path_tried_for(include)
        place = self._place(include.syntax.directive.location)
        self._texts[tried] = ""
        if self._finder is None:
            return
        includer = self._real.get(self._made_up_path(include.syntax.directive.location))
        try:
            path = self._finder.find(
                from_pyslang(include.path), [includer] if includer else [], str(place)
            )
        except InputError as error:
            # A macro from a file that has not been read yet may still turn this include off.
            self._not_found[tried] = error
        else:
            chosen = self._add(SourceText(path, self._finder.text(path)))
            self.source_of.setdefault(path, self.source_of[includer] if includer else path)
            self._texts[tried] = f'`include "{chosen}"\n'

    def _try_verilog_2005(self) -> None:
        """Parse each .v file that has errors as Verilog-2005, and keep that where it helps.

        Many .v files are SystemVerilog, and some older ones have its keywords as names.
        """
        tried = set()
        while (path := self._first_source_with_errors()) and path not in tried:
            tried.add(path)
            if self._real[path].suffix.lower() == ".sv":
                return
            self._verilog_2005.add(path)
            self._parse()
            if self._first_source_with_errors() == path:
                self._verilog_2005.remove(path)
                self._parse()

    def _first_source_with_errors(self) -> str | None:
        """The made-up path of the first source with an error in it or in a file it includes."""
        errors = self._errors()
        if not errors:
            return None
        location = self._sources.getFullyExpandedLoc(errors[0].location)
        while location.buffer and self._made_up_path(location) not in self._order:
            location = self._sources.getIncludedFrom(location.buffer)
            location = self._sources.getFullyExpandedLoc(location)
        return self._made_up_path(location) if location.buffer else None

    def _errors(self) -> list[Diagnostic]:
        """The errors that spoil the tree. Of the others, the simulator is the judge."""
        errors = [
            diagnostic
            for diagnostic in self._tree.diagnostics
            if diagnostic.isError() and diagnostic.code != Diags.DirectiveInsideDesignElement
        ]
        in_text = (DiagSubsystem.Lexer, DiagSubsystem.Preprocessor)
        if errors and not any(map(_is_damaged, tokens_of(self._tree.root))):
            return [
                error
                for error in errors
                if error.code.getSubsystem() in in_text or error.code == Diags.ParseTreeTooDeep
            ]
        return errors

    def _use(self, name: Any) -> Use:
        return Use(name.valueText, self._place(name.location))

    def _made_up_path(self, location: Any) -> str:
        buffer = self._sources.getFullyExpandedLoc(location).buffer
        return Path(self._sources.getFullPath(buffer)).as_posix()

    def _place(self, location: Any) -> Place:
        file = self._real.get(self._made_up_path(location), "the defines")
        line = self._sources.getLineNumber(self._sources.getFullyExpandedLoc(location))
        return Place(str(file), line)


def _is_damaged(token: Any) -> bool:
    """Whether the parser made this token up, or threw text away in front of it."""
    thrown_away = (TriviaKind.SkippedTokens, TriviaKind.SkippedSyntax)
    return token.isMissing or any(trivia.kind in thrown_away for trivia in token.trivia)
