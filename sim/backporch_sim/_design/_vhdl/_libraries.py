"""Which files a VHDL entity needs, and in which library each belongs.

No file says what its library is. That follows from the names by which other files use it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from backporch_common.errors import InputError
from backporch_common.prose import listed

from ..._tools._ghdl import as_ghdl_text
from .._finder import FileFinder, without_aliases
from .._module_interface import VerilogModules
from .._warnings import Warnings
from ._file import DesignUnit, Instantiation, UnitKind, VhdlFile
from ._tokens import as_synthesis_sees, find, line_of_open_pragma

STANDARD_LIBRARIES = ("ieee", "std")

#: Takes a name, the files that define it and the folders to prefer, as `Folders.choose` does.
Chooser = Callable[[str, Sequence[Path], Sequence[Path]], Path]


class VhdlSources:
    """All the files of VHDL that a design may draw on.

    `paths` are the files of VHDL. The `named` files, in either language, come before others.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        named: Sequence[Path],
        finder: FileFinder,
        modules: VerilogModules,
        choose: Chooser,
        warnings: Warnings,
    ) -> None:
        self._named = named
        self._choose = choose
        self.warnings = warnings
        self._modules = modules
        self.files: dict[Path, VhdlFile] = {}
        #: A sentence for each file whose end is hidden by a pragma, by that file's name.
        self.open_pragmas: dict[str, str] = {}
        for path in without_aliases(paths):
            text = as_ghdl_text(finder.text(path))
            self.files[path] = VhdlFile(str(path), as_synthesis_sees(text))
            if line := line_of_open_pragma(text):
                self.open_pragmas[str(path)] = (
                    f"{path}:{line}: this translate_off has no translate_on, "
                    "so the rest of the file is left out"
                )

    def with_unit(self, is_wanted: Callable[[DesignUnit], bool]) -> list[Path]:
        return [path for path, file in self.files.items() if any(map(is_wanted, file.units))]

    def distinct(self, paths: Sequence[Path]) -> list[Path]:
        """The paths that the user has named, or else all, without copies of an earlier one."""
        by_words: dict[tuple[str, ...], Path] = {}
        for path in [path for path in paths if path in self._named] or paths:
            by_words.setdefault(self.files[path].words, path)
        return list(by_words.values())

    def choose(self, name: str, paths: Sequence[Path], beside: VhdlFile) -> Path:
        paths = self.distinct(paths)
        if len(paths) == 1:
            return paths[0]
        return self._choose(name, paths, [Path(beside.name).parent])

    def gives_way_to_verilog(self, name: str, paths: Sequence[Path], user: VhdlFile) -> bool:
        """Whether a module comes before the entity in `paths`. A warning names the one left out."""
        is_entity = all(self.files[path].entity(name) for path in paths)
        modules = self._modules.files_with_module(name) if is_entity else []
        if not modules:
            return False

        def rank(path: Path) -> tuple[bool, bool]:
            return path in self._named, path.parent.resolve() == Path(user.name).parent.resolve()

        entity = max(paths, key=rank)
        module = max(modules, key=rank)
        if rank(module) > rank(entity):
            self.warnings.add(f"{name} is the module in {module}, and not the entity in {entity}")
            return True
        self.warnings.add(f"{name} is the entity in {entity}, and not the module in {module}")
        return False


def needed_by(root: Path, top: str, sources: VhdlSources, left_out: set[str]) -> list[VhdlFile]:
    """The file with the entity `top`, and then all that it needs but for the units `left_out`."""
    files = _Walk(sources, left_out).from_top(sources.files[root], top)
    # The top's own library may be the one that its files also call by another name.
    in_work = {file.name for file in files if file.library == "work"}
    aliases = [file.library for file in files if file.name in in_work and file.library != "work"]
    if aliases:
        files = _Walk(sources, left_out).from_top(sources.files[root].in_library(aliases[0]), top)
    for name, libraries in libraries_by_file(files).items():
        if len(libraries) > 1:
            sources.warnings.add(f"{name} is used for the libraries {listed(libraries)}")
        if name in sources.open_pragmas:
            sources.warnings.add(sources.open_pragmas[name])
    _check_defined_once(files)
    return files


def libraries_by_file(files: Iterable[VhdlFile]) -> Mapping[str, list[str]]:
    libraries = defaultdict(list)
    for file in files:
        libraries[file.name].append(file.library)
    return libraries


class _Walk:
    """Follows the names in a top entity's file, and collects the files that they lead to."""

    def __init__(self, sources: VhdlSources, left_out: set[str]) -> None:
        self._sources = sources
        self._left_out = left_out
        self._files: list[VhdlFile] = []
        self._libraries = {"work"}
        #: The file of the architecture that an entity has where none is named.
        self._defaults: list[VhdlFile] = []

    def from_top(self, root: VhdlFile, top: str) -> list[VhdlFile]:
        self._files.append(root)
        self._take_architecture(root, top.lower(), None)
        for file in self._files:  # The list grows on the way.
            self._libraries |= file.libraries - {*STANDARD_LIBRARIES}
            self._take_units_for(file)
        # By default an entity has the architecture that GHDL read last.
        return sorted(self._files, key=lambda file: file is not root and file in self._defaults)

    def _take_units_for(self, file: VhdlFile) -> None:
        for index, (first, second, *_) in file.selected_names.items():
            if first in self._libraries:
                home = self._take(first, second, file)
                if home and file.word(index - 1) == "entity":
                    is_named = file.word(index + 3) == "("
                    self._take_architecture(
                        home, second, file.word(index + 4) if is_named else None
                    )
            else:
                for library in self._opened(file):
                    self._take(library, first, file)
        for instantiation in file.instantiations:
            if instantiation.is_component or len(instantiation.path) == 1:
                self._take_entity_for(instantiation, file)
        for unit in file.units:
            self._complete(unit, file)

    def _take_entity_for(self, instantiation: Instantiation, file: VhdlFile) -> None:
        """Take an instance's entity. It is in the library that declares its component."""
        name = instantiation.name
        libraries = [
            other.library
            for other in (file, *self._files)
            if any(component.name.lower() == name for component in other.components)
        ]
        libraries += [*self._opened(file), file.library]
        library = "work" if libraries[0] == file.library else libraries[0]
        if home := self._take(library, name, file):
            self._take_architecture(home, name, instantiation.architecture)

    def _complete(self, unit: DesignUnit, file: VhdlFile) -> None:
        """Take a package's body, or the entity and the architecture of a configuration."""
        if unit.kind is UnitKind.PACKAGE:
            self._take_secondary(file, unit.name, unit.name)
        if unit.kind is UnitKind.CONFIGURATION and (home := self._take("work", unit.primary, file)):
            first_block = find(file.words, unit.extent.start, ("for",))
            self._take_architecture(home, unit.primary, file.word(first_block + 1))

    def _opened(self, file: VhdlFile) -> Iterator[str]:
        """The libraries of which `use NAME.all` makes every unit visible."""
        for path in file.selected_names.values():
            if path[0] in self._libraries and path[1] == "all":
                yield path[0]

    def _take(self, library_name: str, name: str, user: VhdlFile) -> VhdlFile | None:
        """The file with a primary unit, or None if it has no source."""
        library = user.library if library_name == "work" else library_name
        for file in self._files:
            if file.library == library and name in file.primaries:
                return file
        paths = self._sources.with_unit(lambda unit: unit.name == name and not unit.is_secondary)
        if not paths or name in self._left_out:
            return None
        if library_name == "work" and self._sources.gives_way_to_verilog(name, paths, user):
            return None
        paths = self._sources.distinct(_in_folder_named(library, paths) or paths)
        if len(paths) > 1 and library_name != "work":
            raise InputError(
                f"{user.name}: {library}.{name} may be in {listed(paths, 'or in')}; give only the "
                "right file, or keep each library in a folder that has its name"
            )
        return self._add(self._sources.choose(name, paths, user), library)

    def _take_architecture(self, home: VhdlFile, entity: str, name: str | None) -> None:
        file = self._take_secondary(home, entity, name)
        if file and name is None:
            self._defaults.append(file)

    def _take_secondary(self, home: VhdlFile, primary: str, name: str | None) -> VhdlFile | None:
        """The file with a package's body, or with the architecture `name`, or with any."""

        def is_wanted(unit: DesignUnit) -> bool:
            return unit.is_secondary and unit.primary == primary and name in (None, unit.name)

        own = Path(home.name)
        paths = self._sources.with_unit(is_wanted)
        # A file with another primary unit of this name completes that one.
        others = [path for path in paths if primary not in self._sources.files[path].primaries]
        if own in paths:
            if others:
                self._sources.warnings.add(
                    f"{primary} has the architecture in {own}, and not the one in "
                    f"{listed(others, 'or')}"
                )
            return home
        if not others:
            return None
        others = _in_folder_named(home.library, others) or others
        what = f"an architecture of {primary}" if home.entity(primary) else f"the body of {primary}"
        return self._add(self._sources.choose(what, others, home), home.library)

    def _add(self, path: Path, library: str) -> VhdlFile:
        for file in self._files:
            if (file.name, file.library) == (str(path), library):
                return file
        self._files.append(self._sources.files[path].in_library(library))
        return self._files[-1]


def _in_folder_named(library: str, paths: Sequence[Path]) -> list[Path]:
    if library == "work":
        return []
    return [path for path in paths if library in map(str.lower, path.parent.parts)]


def _check_defined_once(files: Sequence[VhdlFile]) -> None:
    """Raise `InputError` if two of the files differ in a unit that both have.

    Two files that are both needed may still share a unit, of which GHDL would take the last.
    """
    # The first file with each unit, and the unit's words up to its last `end`.
    first: dict[tuple[object, ...], tuple[VhdlFile, tuple[str, ...]]] = {}
    for file in files:
        for unit in file.units:
            words = file.words[unit.extent.start : unit.extent.stop]
            last_end = max((n for n, word in enumerate(words) if word == "end"), default=0)
            key = (file.library, unit.kind, unit.name, unit.primary)
            other, other_words = first.setdefault(key, (file, words[:last_end]))
            if other is not file and other_words != words[:last_end]:
                name = unit.primary if unit.is_secondary else unit.name
                raise InputError(
                    f"{name} is defined in {other.name} and in {file.name}, "
                    "and the design needs other units of both files"
                )
