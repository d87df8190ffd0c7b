"""Finds the Verilog module that a name leads to, and takes its file into the design."""

from collections.abc import Iterable
from pathlib import Path

from .._finder import FileFinder, without_aliases
from .._module_interface import ModuleInterface
from .._warnings import Warnings
from ._file_order import FileOrder
from ._flat_text import Place
from ._folders import Folders, without_shells
from ._library import PrimitiveLibrary, vendors_interface
from ._lists import VERILOG
from ._preprocess import Definition, Use
from ._request import Purpose, Request
from ._syntax import module_interface

#: The place of a use that no Verilog has: that of the top, or one in VHDL.
NOWHERE = Place("", 0)

_VERILATOR_MACROS = {"VERILATOR": "1", "verilator": "1", "verilator3": "1", "SYSTEMVERILOG": "1"}
_ICARUS_MACROS = {"__ICARUS__": "1"}


class VerilogSources:
    """The Verilog that a design may draw on. To the design's VHDL, this is its `VerilogModules`.

    A module comes from the first of these that has it: the files that the user named, the source
    folders, the library files of `-v`, the include folders, the current folder, and our models of
    primitives.
    """

    def __init__(self, request: Request, finder: FileFinder, warnings: Warnings) -> None:
        self._given = request.given
        self._black_boxes = request.black_boxes
        self._finder = finder
        self.folders = Folders(finder, warnings)
        predefined = _ICARUS_MACROS if request.purpose is Purpose.ICARUS else _VERILATOR_MACROS
        macros = predefined | request.given.macros
        #: The files that have been taken so far.
        self.files = FileOrder(request, macros, finder, self.folders, warnings)
        self.library = PrimitiveLibrary(delays=request.purpose is not Purpose.COSIM)

    def definitions(self) -> dict[str, Definition]:
        """Each module's first definition in the files so far, unless our model replaces it."""
        definitions = self.files.parsed.definitions
        by_file: dict[str, set[str]] = {}
        for definition in definitions:
            by_file.setdefault(definition.place.file, set()).add(definition.name)
        first: dict[str, Definition] = {}
        for definition in definitions:
            file = definition.place.file
            if not self.library.replaces(definition.name, Path(file), by_file[file]):
                first.setdefault(definition.name, definition)
        return first

    def top_modules(self) -> list[ModuleInterface]:
        """The modules in the named files that no other module there instantiates."""
        self.files.check()
        parsed = self.files.parsed
        used = set()
        for definition in parsed.definitions:
            used |= {use.name for use in parsed.instantiated_in(definition.node)}
        return [module_interface(found.node) for found in parsed.modules if found.name not in used]

    def in_folders(self, module: str) -> list[Path]:
        """The files in the source folders that define a module."""
        return [path for path in self.folders.mentioning(module) if self._supplies(path, module)]

    def take_module(self, use: Use) -> bool:
        """Take a file that defines the module. Returns whether one has been added to the design."""
        # A file that has been read may have the module only under a macro that is not defined.
        in_folders = [path for path in self.in_folders(use.name) if not self.files.has(path)]
        libraries = [
            path for path in self._given.libraries if use.name in self.folders.index(path).modules
        ]
        in_includes = self._files_named_after(use.name, self._given.includes)
        if in_folders:
            return self.files.take_modules_of(self.choose(use, [*in_folders, *in_includes]))
        for path in [*libraries, *in_includes, *self._files_named_after(use.name, [Path()])]:
            if self.files.take_modules_of(path):
                return True
        return False

    def choose(self, use: Use, candidates: list[Path]) -> Path:
        """Choose among a module's files, with a preference for those beside its use."""
        beside = [Path(use.place.file).parent] if use.place.file else self._given.folders
        return self.folders.choose(use.name, candidates, [*beside, *self._given.includes])

    def replaced_files(self, module: str) -> list[Path]:
        """The user's files whose definition of a module gives way to our model."""
        if module not in self.library.models:
            return []
        replaced = []
        for path in dict.fromkeys([*self.files.parsed.files, *self.folders.mentioning(module)]):
            modules = self.files.modules_in(path)
            if module in modules and self.library.replaces(module, path, modules):
                replaced.append(path)
        return replaced

    def interface(self, name: str) -> ModuleInterface | None:
        """The module that VHDL means by `name`. Its file is taken into the design."""
        spellings = [definition.name for definition in self.files.parsed.definitions]
        for path in self.folders.mentioning(name):
            spellings += sorted(self.folders.index(path).modules)
        spelt = _in_its_own_case(name, [*spellings, *self.library.models])
        if spelt not in self.definitions() and spelt not in self._black_boxes:
            self.take_module(Use(spelt, NOWHERE))
        if definition := self.definitions().get(spelt):
            return module_interface(definition.node)
        return self.library.interface(spelt) if spelt in self.library.models else None

    def files_with_module(self, name: str) -> list[Path]:
        named = [path for path in self._given.files if path.suffix.lower() in VERILOG]
        found = []
        for path in without_aliases([*named, *self.folders.mentioning(name)]):
            if self._supplies(path, _in_its_own_case(name, self.folders.index(path).modules)):
                found.append(path)
        return without_shells(found)

    def vendors_interface(self, name: str) -> ModuleInterface | None:
        return vendors_interface(name)

    def black_box(self, name: str) -> str | None:
        return next((box for box in self._black_boxes if box.lower() == name.lower()), None)

    def _supplies(self, path: Path, module: str) -> bool:
        """Whether a file defines a module, and our model does not replace that."""
        modules = self.folders.index(path).modules
        return module in modules and not self.library.replaces(module, path, modules)

    def _files_named_after(self, module: str, folders: list[Path]) -> list[Path]:
        suffixes = self._given.module_suffixes
        paths = [folder / f"{module}{suffix}" for folder in folders for suffix in suffixes]
        return [
            path
            for path in dict.fromkeys(paths)
            if self._finder.exists(path) and module in self.folders.index(path).modules
        ]


def _in_its_own_case(name: str, spellings: Iterable[str]) -> str:
    return next((spelt for spelt in spellings if spelt.lower() == name.lower()), name)
