"""The Verilog files of a design, in an order in which each has the macros and packages it needs."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from backporch_common.prose import listed

from .._finder import FileFinder
from .._warnings import Warnings
from ._folders import Folders
from ._lists import HEADERS, VERILOG, VHDL
from ._preprocess import Preprocessed, SourceText
from ._request import Request

_WITH_HEADERS = (*VERILOG, *HEADERS)


class FileOrder:
    """The Verilog files that have been taken into a design, and their parse.

    The named files keep their order. What a source folder adds goes before or after them.
    """

    def __init__(
        self,
        request: Request,
        macros: Mapping[str, str],
        finder: FileFinder,
        folders: Folders,
        warnings: Warnings,
    ) -> None:
        self._macros = macros
        self._finder = finder
        self._folders = folders
        self._warnings = warnings
        self._has_folders = bool(request.given.folders)
        self._generated = [SourceText(Path(name), text) for name, text in request.generated.items()]
        # These five lists are in the order of reading.
        self._macro_files: list[Path] = []
        self._package_files: list[Path] = []
        self._early_module_files: list[Path] = []
        self._named = [path for path in request.given.files if path.suffix.lower() not in VHDL]
        self._module_files: list[Path] = []
        self._parsed: Preprocessed | None = None

    @property
    def parsed(self) -> Preprocessed:
        """The files as one parse, after taking any macros and packages that they need first."""
        while self._parsed is None:
            parsed = Preprocessed(self._sources(), self._macros, self._finder)
            if not (self._has_folders and self._take_what_is_needed_first(parsed)):
                self._parsed = parsed
        return self._parsed

    def has(self, path: Path) -> bool:
        return path.resolve() in map(Path.resolve, self._paths())

    def take_modules_of(self, path: Path) -> bool:
        """Add a file after the others. Returns whether it is new to the design."""
        if self.has(path):
            return False
        self._module_files.append(path)
        self._parsed = None
        return True

    def take_lacking_macro(self) -> bool:
        """Take a file of macros for one that none of the design's own files defines.

        Returns whether there was such a file.
        """
        undefined = self.parsed.undefined_macros()
        if not undefined:
            return False
        macro, place = undefined[0]  # Its file may define the others too.
        files = [
            path
            for path in self._files_defining(macro)
            if self._folders.index(path).has_only_macros and not self.has(path)
        ]
        if not files:
            return False
        beside = [Path(place.file).parent]
        self._macro_files.insert(0, self._folders.choose(f"`{macro}", files, beside))
        self._parsed = None
        return True

    def modules_in(self, path: Path) -> set[str]:
        if any(source.path == path for source in self._generated):
            return set()
        return self._folders.index(path).modules

    def check(self) -> None:
        """Raise `InputError` if the files do not parse, and warn of any doubt about a macro."""
        self.parsed.check_includes()
        self.parsed.check_syntax()
        if self._has_folders:
            self._warnings.add(*self._doubts_about_macros())

    def _paths(self) -> list[Path]:
        ahead = [*self._macro_files, *self._package_files, *self._early_module_files]
        return list(dict.fromkeys([*ahead, *self._named, *self._module_files]))

    def _sources(self) -> list[SourceText]:
        """The texts in the order of reading.

        Where the order is ours, no file's `default_nettype` reaches into the next.
        """
        sources = []
        after_named = True
        for path in self._paths():
            is_in_users_order = after_named and path in self._named
            prelude = "" if is_in_users_order else "`default_nettype wire"
            sources.append(SourceText(path, self._finder.text(path), prelude))
            after_named = path in self._named
        return [*sources, *self._generated]

    def _take_what_is_needed_first(self, parsed: Preprocessed) -> bool:
        """Put files of macros and packages ahead. Returns whether the list has changed."""
        before = self._paths()
        self._take_configuration(parsed)
        if self._paths() == before:
            parsed.check_includes()
            for path in self._read_files(parsed):
                self._take_packages_for(path, within=(path,))
        if self._paths() == before:
            self._move_definer_ahead(parsed)
        return self._paths() != before

    def _take_configuration(self, parsed: Preprocessed) -> None:
        """Take a file that nothing includes, if it alone defines a macro that is tested.

        A vendor's project lists such a .v file like any other, though no source names it.
        """
        for tester, macro, files in self._macros_tested_in_vain(parsed):
            if len(files) == 1 and files[0].suffix.lower() in VERILOG:
                self._macro_files.append(files[0])
                self._warnings.add(
                    f"{files[0]} is read first, since it has a `define of {macro}, which {tester} "
                    "tests; to leave it out, give the files and not their folder"
                )
                return

    def _move_definer_ahead(self, parsed: Preprocessed) -> None:
        """Read a file earlier if it defines a macro that is used before it, or includes one."""
        for macro, _ in parsed.undefined_macros():
            for path in self._read_files(parsed):
                source = parsed.source_of[path]
                if macro in self._folders.index(path).macros and source in self._module_files:
                    self._module_files.remove(source)
                    self._early_module_files.insert(0, source)
                    return

    def _take_packages_for(self, user: Path, within: tuple[Path, ...]) -> None:
        """Take the files of the packages that `user` needs, each after those that it needs.

        `within` are the files that are already waiting, in case packages need each other.
        """
        known = {name for path in self._named for name in self._folders.index(path).packages}
        for package in sorted(self._folders.index(user).used_packages - known):
            files = self._folders.mentioning(package)
            files = [path for path in files if package in self._folders.index(path).packages]
            if files and not any(path in (*within, *self._package_files) for path in files):
                chosen = self._folders.choose(package, files, [user.parent])
                self._take_packages_for(chosen, (*within, chosen))
                self._package_files.append(chosen)

    def _doubts_about_macros(self) -> Iterator[str]:
        for tester, macro, files in self._macros_tested_in_vain(self.parsed):
            yield (
                f"{tester} tests the macro {macro}, which is not defined, although "
                f"{listed(files, 'or')} would define it; to use such a file, give it as a source"
            )
        defined = set(self._macros)
        for position, tester in enumerate(self._paths()):
            index = self._folders.index(tester)
            defined |= index.macros
            for later in self._paths()[position + 1 :]:
                tested_early = (index.tested_macros - defined) & self._folders.index(later).macros
                if tested_early and later in self._module_files:
                    yield (
                        f"{tester} tests the macro {min(tested_early)} before {later} defines it; "
                        "if that order is wrong, give the files in the right one"
                    )

    def _macros_tested_in_vain(
        self, parsed: Preprocessed
    ) -> Iterator[tuple[Path, str, list[Path]]]:
        """Each test of a macro that is defined only in files of macros that nothing includes."""
        read = self._read_files(parsed)
        defined = {name for path in read for name in self._folders.index(path).macros}
        for tester in read:
            for macro in sorted(self._folders.index(tester).tested_macros - defined):
                files = [
                    path
                    for path in self._files_defining(macro)
                    if self._folders.index(path).has_only_macros and not self._is_included(path)
                ]
                if files and macro not in self._macros:
                    yield tester, macro, self._folders.differing(files)

    def _files_defining(self, macro: str) -> list[Path]:
        files = self._folders.mentioning(f"`define {macro}", _WITH_HEADERS)
        return [path for path in files if macro in self._folders.index(path).macros]

    def _is_included(self, path: Path) -> bool:
        files = self._folders.mentioning(path.name, _WITH_HEADERS)
        return any(path.name.lower() in self._folders.index(file).includes for file in files)

    def _read_files(self, parsed: Preprocessed) -> list[Path]:
        generated = [source.path for source in self._generated]
        return [path for path in parsed.files if path not in generated]
