"""The files, folders and settings that a user names, directly or through `.f` lists."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from backporch_common.errors import InputError
from backporch_common.text import decoded_text

VHDL = (".vhd", ".vhdl")
VERILOG = (".v", ".sv", ".vqm")
HEADERS = (".vh", ".svh")
SCHEMATICS = (".bdf", ".gdf", ".sch", ".bd")

_WORD_OR_COMMENT = re.compile(
    r"""
      (?<!\S) (?: // | \# ) .*       # a comment up to the end of the line
    | /\* (?s: .*? ) \*/             # a block comment
    | ( (?: "[^"\n]*" | \S )+ )      # a word, with any spaces in quotes
    """,
    re.VERBOSE,
)
_VARIABLE_OF_MAKE = re.compile(r"\$\((\w+)\)")

# How a list would have the design built, and in which language, is ours to say.
_IGNORED_SWITCHES = {
    *("cc", "sc", "exe", "main", "binary", "build", "lint-only", "timing", "no-timing"),
    *("Wall", "sv", "relative-includes"),
}
_IGNORED_PREFIXES = (
    *("trace", "Werror-", "+1364-", "+1800-"),
    *("+systemverilogext+", "+verilog1995ext+", "+verilog2001ext+"),
)
_IGNORED_SETTINGS = {
    *("Mdir", "prefix", "o", "j", "threads", "trace-depth", "CFLAGS", "LDFLAGS"),
    *("language", "default-language"),
}
# Verilator's options of one letter.
_LIST = "f"
_LIST_FROM_ITS_FOLDER = "F"
_LIBRARY_FILE = "v"
_LIBRARY_FOLDER = "y"
# A setting has its value in the next word, and a switch has any value joined on.
_OUR_SETTINGS = {_LIST, _LIST_FROM_ITS_FOLDER, _LIBRARY_FILE, _LIBRARY_FOLDER, "top", "top-module"}
_C_SOURCES = (".c", ".cc", ".cpp")


@dataclass
class GivenSources:
    files: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    lists: list[Path] = field(default_factory=list)
    #: The folders of `-I` and `-y`, which hold include files and modules in files of their names.
    includes: list[Path] = field(default_factory=list)
    module_suffixes: list[str] = field(default_factory=lambda: [".v", ".sv"])
    #: The files of `-v`, which are read only if a module is lacking.
    libraries: list[Path] = field(default_factory=list)
    top: str | None = None
    macros: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, object] = field(default_factory=dict)
    #: What else the lists say to Verilator, and its own `.vlt` files.
    options: list[str] = field(default_factory=list)
    configurations: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, path: Path) -> None:
        if path.is_dir():
            self.folders.append(path)
        elif not path.is_file():
            raise InputError(f"{path}: no such source file")
        elif path.suffix.lower() in SCHEMATICS:
            raise schematic_error(path)
        elif path.suffix == ".vlt":
            self.configurations.append(path)
        elif path.resolve() not in map(Path.resolve, self.files):
            self.files.append(path)


def given_sources(
    sources: Iterable[Path], lists: Iterable[Path] = (), includes: Iterable[Path] = ()
) -> GivenSources:
    """Sort what the user has named, and read the lists. Their files come before the others."""
    given = GivenSources(includes=list(includes))
    sources = list(sources)
    lists_in_sources = [path for path in sources if path.suffix.lower() == ".f"]
    for path in (*lists, *lists_in_sources):
        _FileList(given, path, own_folder_first=True, within=()).read()
    for path in sources:
        if path not in lists_in_sources:
            given.add(path)
    return given


def schematic_error(path: Path) -> InputError:
    return InputError(
        f"{path} is a schematic; export it as Verilog or VHDL from its own tool, and give that file"
    )


class _FileList:
    """One `.f` list, whose entries `read` adds to `given`.

    Some tools count a list's paths from its own folder, and others from the current one, so both
    are tried. `within` are the lists that lead to this one.
    """

    def __init__(
        self, given: GivenSources, path: Path, own_folder_first: bool, within: tuple[Path, ...]
    ) -> None:
        if not path.is_file():
            raise InputError(f"{path}: no such file list")
        if path.resolve() in within:
            raise InputError(f"{path}: this file list names itself, directly or through another")
        self._given = given
        self._path = path
        self._own_folder_first = own_folder_first
        self._within = (*within, path.resolve())

    def read(self) -> None:
        self._given.lists.append(self._path)
        text = _VARIABLE_OF_MAKE.sub(r"${\1}", decoded_text(self._path.read_bytes()))
        words = filter(None, _WORD_OR_COMMENT.findall(os.path.expandvars(text)))
        for word in words:
            if word.startswith(("-", "+")):
                self._take_option(word, words)
            elif not word.endswith(_C_SOURCES):
                self._take_name(word.replace('"', ""))

    def _take_name(self, name: str) -> None:
        options = self._given.options
        if self._placed(name).is_file() or Path(name).suffix.lower() in (*VERILOG, *VHDL):
            self._given.add(self._placed(name))
        elif options and options[-1].startswith("-"):
            options.append(name)  # It is the value of that option.
        else:
            raise InputError(f"{self._path}: no such source file as {name}")

    def _take_option(self, word: str, following: Iterator[str]) -> None:
        name = word.lstrip("-")
        if name in _OUR_SETTINGS:
            value = next(following, "").replace('"', "")
            if not value:
                raise InputError(f"{self._path}: {word} needs a name after it")
            self._take_setting(name, value)
        elif name in _IGNORED_SETTINGS:
            next(following, None)
        elif name not in _IGNORED_SWITCHES and not name.startswith(_IGNORED_PREFIXES):
            self._take_switch(word.replace('\\"', '"').replace("\\'", "'"))

    def _take_setting(self, name: str, value: str) -> None:
        if name in (_LIST, _LIST_FROM_ITS_FOLDER):
            own_folder_first = name == _LIST_FROM_ITS_FOLDER
            _FileList(self._given, self._placed(value), own_folder_first, self._within).read()
        elif name == _LIBRARY_FILE:
            if not self._placed(value).is_file():
                raise InputError(f"{self._path}: no such source file as {value}")
            self._given.libraries.append(self._placed(value))
        elif name == _LIBRARY_FOLDER:
            self._add_includes([value])
        else:
            self._given.top = value

    def _take_switch(self, word: str) -> None:
        """Take an option whose values are joined on, as in `-DFAST=1` or `+incdir+rtl+ip`."""
        if word.startswith("+"):
            switch, *values = word[1:].split("+")
        else:
            switch = word[1:2]
            values = [word[2:]]
        pairs = dict(_name_and_value(value) for value in values if value)
        if switch in ("G", "pvalue"):
            self._given.parameters |= pairs
        elif switch in ("D", "define"):
            self._given.macros |= pairs
        elif switch == "U":
            self._given.macros.pop(values[0], None)
        elif switch in ("I", "incdir"):
            self._add_includes(value.replace('"', "") for value in values if value)
        elif switch == "libext":
            self._given.module_suffixes += filter(None, values)
        else:
            self._given.options.append(word)

    def _add_includes(self, names: Iterable[str]) -> None:
        for name in names:
            if self._placed(name).is_dir():
                self._given.includes.append(self._placed(name))
            else:
                self._given.warnings.append(f"{self._path}: there is no folder {name} to search")

    def _placed(self, name: str) -> Path:
        own_folder = self._path.parent
        folders = [own_folder, Path()] if self._own_folder_first else [Path(), own_folder]
        places = [folder / name for folder in folders]
        places += [folder / name.replace("\\", "/") for folder in (*folders, *self._given.includes)]
        return next(filter(os.path.exists, places), places[0])


def _name_and_value(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    return name, value
