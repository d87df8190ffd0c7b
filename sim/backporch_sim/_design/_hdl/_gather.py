"""Gathers what a top module is made of: the user's files, their VHDL, our models, and shells."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pyslang.syntax import SyntaxKind

from backporch_common.errors import InputError

from .._finder import FileFinder, without_aliases
from .._module_interface import ModuleInterface
from .._vhdl._libraries import VhdlSources
from .._vhdl._mixed import VhdlDesign
from ._file_order import FileOrder
from ._flat_text import FlatText, Place
from ._folders import Folders, without_shells
from ._library import Library, vendors_interface
from ._lists import SCHEMATICS, VERILOG, VHDL, schematic_error
from ._preprocess import Definition, Preprocessed, SourceText, Use
from ._request import Purpose, Request
from ._shells import shell
from ._syntax import Node, descendants, module_interface, names_given_to

_VERILATOR_MACROS = {"VERILATOR": "1", "verilator": "1", "verilator3": "1", "SYSTEMVERILOG": "1"}
_ICARUS_MACROS = {"__ICARUS__": "1"}


class Gathering:
    """A module comes from the first of these that has it: the files that the user named, the source
    folders and the include folders, the libraries, and our models. Otherwise it is `lacking`.
    """

    def __init__(self, request: Request, finder: FileFinder) -> None:
        self._request = request
        self._finder = finder
        self._folders = Folders(finder)
        predefined = _ICARUS_MACROS if request.purpose is Purpose.ICARUS else _VERILATOR_MACROS
        self._files = FileOrder(request, predefined | request.given.macros, finder, self._folders)
        self.library = Library(delays=request.purpose is not Purpose.COSIM)
        self._named_vhdl = [path for path in request.given.files if path.suffix.lower() in VHDL]
        vhdl_files = [*self._named_vhdl, *self._folders.files(VHDL)]
        sources = VhdlSources(vhdl_files, request.given.files, finder, self, self._folders.choose)
        self.vhdl = VhdlDesign(sources, finder, self)
        self.notes: list[str] = []
        self.redefinitions: list[str] = []
        #: The models in use, with their parts.
        self.primitives: list[str] = []
        #: The modules with no source.
        self.lacking: list[str] = []

    @property
    def files(self) -> list[Path]:
        return self._files.parsed.files

    def text(self) -> FlatText:
        """The design as far as it is known. Each conversion of VHDL may add to it."""
        while True:
            converted = Preprocessed([SourceText(Path("converted VHDL"), self.vhdl.verilog())], {})
            converted.check_syntax()
            reached, unknown = self._reach(converted)
            users = [definition.node for definition in reached.values()]
            taken = [use for use in unknown if self._take_source_for(use, users)]
            if not taken and not self._files.take_lacking_macro():
                break
        self._files.check()
        if self._request.top not in reached:
            raise self._no_top_error()
        self._finder.warnings += self._left_out_of(reached)
        lacking = dict.fromkeys(use.name for use in unknown)
        modelled = [name for name in lacking if name in self.library.models]
        self.primitives = self.library.with_parts(modelled)
        self.lacking = sorted(name for name in lacking if name not in modelled)

        # Ours come first, out of reach of the design's directives.
        lines = [line for name in self.primitives for line in self.library.lines(name)]
        lines += [shell(name, users, is_black_box=False) for name in self.lacking]
        lines += [shell(name, users, is_black_box=True) for name in self._request.black_boxes]
        for parsed in (converted, self._files.parsed):
            lines += parsed.lines(lambda found: reached.get(found.name) is found)
        return FlatText(lines)

    def top_modules(self) -> list[ModuleInterface]:
        """The modules in the named files that no other module there instantiates."""
        self._files.check()
        parsed = self._files.parsed
        used = {use.name for d in parsed.definitions for use in parsed.instantiated_in(d.node)}
        return [module_interface(found.node) for found in parsed.modules if found.name not in used]

    def interface(self, name: str) -> ModuleInterface | None:
        """The module that VHDL means by `name`."""
        spellings = [definition.name for definition in self._files.parsed.definitions]
        for path in self._folders.mentioning(name):
            spellings += sorted(self._folders.index(path).modules)
        spelt = _in_its_own_case(name, [*spellings, *self.library.models])
        if spelt not in self._definitions() and spelt not in self._request.black_boxes:
            self._take_verilog_for(Use(spelt, Place("", 0)), self._verilog_in_folders(spelt))
        if definition := self._definitions().get(spelt):
            return module_interface(definition.node)
        return self.library.interface(spelt) if spelt in self.library.models else None

    def files_with_module(self, name: str) -> list[Path]:
        named = [path for path in self._request.given.files if path.suffix.lower() in VERILOG]
        found = []
        for path in without_aliases([*named, *self._folders.mentioning(name)]):
            modules = self._folders.index(path).modules
            spelt = _in_its_own_case(name, modules)
            if spelt in modules and not self.library.replaces(spelt, path, modules):
                found.append(path)
        return without_shells(found)

    def vendors_interface(self, name: str) -> ModuleInterface | None:
        return vendors_interface(name)

    def black_box(self, name: str) -> str | None:
        boxes = self._request.black_boxes
        return next((box for box in boxes if box.lower() == name.lower()), None)

    def schematic_of(self, module: str) -> Path | None:
        schematics = self._folders.files(SCHEMATICS)
        return next((path for path in schematics if path.stem.lower() == module.lower()), None)

    def _reach(self, converted: Preprocessed) -> tuple[dict[str, Definition], list[Use]]:
        """The modules from the top down that have a definition, and the uses of those without."""
        parsed = self._files.parsed
        homes = {found.name: (found, converted) for found in converted.definitions}
        homes |= {name: (found, parsed) for name, found in self._definitions().items()}
        reached = {}
        unknown = []
        uses = [Use(self._request.top, Place("", 0)), *parsed.bound_modules()]
        seen = set(self._request.black_boxes)
        for use in uses:  # The list grows on the way.
            if use.name in homes and use.name not in seen:
                definition, home = homes[use.name]
                reached[use.name] = definition
                uses += home.instantiated_in(definition.node)
            elif use.name not in seen:
                unknown.append(use)
            seen.add(use.name)
        self._note_redefinitions(reached)
        return reached, unknown

    def _definitions(self) -> dict[str, Definition]:
        """Each module's first definition, unless our model replaces it."""
        definitions = self._files.parsed.definitions
        by_file: dict[str, set[str]] = {}
        for definition in definitions:
            by_file.setdefault(definition.place.file, set()).add(definition.name)
        first: dict[str, Definition] = {}
        for definition in definitions:
            file = definition.place.file
            if not self.library.replaces(definition.name, Path(file), by_file[file]):
                first.setdefault(definition.name, definition)
        return first

    def _note_redefinitions(self, reached: dict[str, Definition]) -> None:
        self.redefinitions = [
            f"the module {other.name} is defined at {reached[other.name].place} "
            f"and at {other.place}"
            for other in self._files.parsed.definitions
            if other.name in reached and other.place != reached[other.name].place
        ]

    def _left_out_of(self, reached: dict[str, Definition]) -> Iterator[str]:
        """What reaches into the design from outside, and so is not found by following it down."""
        top = self._request.top
        for module in self._files.parsed.modules:
            paths = descendants(module.node, SyntaxKind.DefParamAssignment)
            roots = [path.getFirstToken().valueText for path in paths]
            if module.name not in reached and top in roots:
                yield f"{module.place}: {module.name} is outside {top}, so its defparam is ignored"
        for path in self._folders.mentioning("bind "):
            if not self._files.has(path) and self._folders.index(path).bound & reached.keys():
                yield f"{path} is not read, so its bind is ignored; to use it, give it as a source"

    def _take_source_for(self, use: Use, users: list[Node]) -> bool:
        """Returns whether that has added a file or an entity to the design."""
        entities = self.vhdl.files_with_entity(use.name)
        named_entities = [path for path in entities if path in self._named_vhdl]
        in_folders = self._verilog_in_folders(use.name)
        if entities:
            chosen = self._choose(use, named_entities or [*in_folders, *entities])
            if chosen in entities:
                self._add_entity(use.name, chosen, users)
                return True
            return self._files.take_modules_of(chosen)
        self._note_replacement(use.name)
        return self._take_verilog_for(use, in_folders)

    def _add_entity(self, name: str, file: Path, users: list[Node]) -> None:
        if name == self._request.top:
            self.vhdl.add_top(name, file, self._request.given.parameters)
        else:
            self.vhdl.add_entity(name, file, names_given_to(name, users))

    def _take_verilog_for(self, use: Use, in_folders: list[Path]) -> bool:
        given = self._request.given
        libraries = [
            path for path in given.libraries if use.name in self._folders.index(path).modules
        ]
        in_includes = self._files_named_after(use.name, given.includes)
        # A file that has been read may have the module only under a macro that is not defined.
        if in_folders := [path for path in in_folders if not self._files.has(path)]:
            return self._files.take_modules_of(self._choose(use, [*in_folders, *in_includes]))
        others = [*libraries, *in_includes, *self._files_named_after(use.name, [Path()])]
        return any(map(self._files.take_modules_of, others))

    def _files_named_after(self, module: str, folders: list[Path]) -> list[Path]:
        suffixes = self._request.given.module_suffixes
        paths = [folder / f"{module}{suffix}" for folder in folders for suffix in suffixes]
        return [
            path
            for path in dict.fromkeys(paths)
            if self._finder.exists(path) and module in self._folders.index(path).modules
        ]

    def _verilog_in_folders(self, name: str) -> list[Path]:
        found = []
        for path in self._folders.mentioning(name):
            modules = self._folders.index(path).modules
            if name in modules and not self.library.replaces(name, path, modules):
                found.append(path)
        return found

    def _note_replacement(self, name: str) -> None:
        if name not in self.library.models:
            return
        for path in dict.fromkeys([*self.files, *self._folders.mentioning(name)]):
            modules = self._files.modules_in(path)
            if name in modules and self.library.replaces(name, path, modules):
                self.notes.append(f"our model of {name} is used, and not the one in {path}")

    def _choose(self, use: Use, candidates: list[Path]) -> Path:
        given = self._request.given
        beside = [Path(use.place.file).parent] if use.place.file else given.folders
        return self._folders.choose(use.name, candidates, [*beside, *given.includes])

    def _no_top_error(self) -> InputError:
        top = self._request.top
        if schematic := self.schematic_of(top):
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


def _in_its_own_case(name: str, spellings: Iterable[str]) -> str:
    return next((spelt for spelt in spellings if spelt.lower() == name.lower()), name)
