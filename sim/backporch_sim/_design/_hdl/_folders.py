"""Which files in the source folders define a name, and which of several counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from backporch_common.errors import InputError
from backporch_common.prose import listed
from backporch_common.verilog import verilog_tokens

from .._finder import FileFinder
from .._warnings import Warnings
from ._lists import SCHEMATICS, VERILOG

_BEFORE_A_MODULE_NAME = (
    "ModuleKeyword",
    "MacromoduleKeyword",
    "InterfaceKeyword",
    "PrimitiveKeyword",
)
_LIFETIMES = ("AutomaticKeyword", "StaticKeyword")
_TESTS_OF_A_MACRO = ("`ifdef", "`ifndef", "`elsif")
# Vendors' wizards write these beside each core: modules with ports and nothing inside.
_SHELL_ENDINGS = ("_bb", "_stub")


@dataclass
class FileIndex:
    """The names in one Verilog file. Its tokens alone show them, so no macro need be known."""

    #: The same for two files that differ only in comments and spaces.
    fingerprint: int
    modules: set[str] = field(default_factory=set)
    packages: set[str] = field(default_factory=set)
    macros: set[str] = field(default_factory=set)
    used_packages: set[str] = field(default_factory=set)
    tested_macros: set[str] = field(default_factory=set)
    #: The modules that it binds others into.
    bound: set[str] = field(default_factory=set)
    #: The last part of each included name, in lower case.
    includes: set[str] = field(default_factory=set)

    @property
    def has_only_macros(self) -> bool:
        return not self.modules and not self.packages


def index_of(text: str) -> FileIndex:
    tokens = [(kind, word) for kind, word, _ in verilog_tokens(text) if kind not in _LIFETIMES]
    index = FileIndex(hash(tuple(word for _, word in tokens)))
    for (kind, word), (next_kind, next_word) in pairwise(tokens):
        if kind in _BEFORE_A_MODULE_NAME:
            index.modules.add(next_word)
        elif kind == "PackageKeyword":
            index.packages.add(next_word)
        elif next_kind == "DoubleColon":
            index.used_packages.add(word)
        elif kind == "BindKeyword":
            index.bound.add(next_word)
        elif word == "`define":
            index.macros.add(next_word)
        elif word in _TESTS_OF_A_MACRO:
            index.tested_macros.add(next_word)
        elif word == "`include":
            index.includes.add(Path(next_word.strip('"').replace("\\", "/")).name.lower())
    return index


def without_shells(paths: Sequence[Path]) -> list[Path]:
    return [path for path in paths if not path.stem.endswith(_SHELL_ENDINGS)]


class Folders:
    """The files of the source folders, each indexed when it is first asked about."""

    def __init__(self, finder: FileFinder, warnings: Warnings) -> None:
        self._finder = finder
        self._warnings = warnings
        self._suffixes = [(path, path.suffix.lower()) for path in finder.files_in_folders]
        self._lower_case_texts: dict[Path, str] = {}
        self._indices: dict[Path, FileIndex] = {}

    def files(self, suffixes: Sequence[str]) -> list[Path]:
        return [path for path, suffix in self._suffixes if suffix in suffixes]

    def schematic_of(self, module: str) -> Path | None:
        schematics = self.files(SCHEMATICS)
        return next((path for path in schematics if path.stem.lower() == module.lower()), None)

    def mentioning(self, words: str, suffixes: Sequence[str] = VERILOG) -> list[Path]:
        """The files that hold these words, in any case. Only they need to be indexed."""
        for path in self.files(suffixes):
            if path not in self._lower_case_texts:
                self._lower_case_texts[path] = " ".join(self._finder.text(path).lower().split())
        return [
            path for path in self.files(suffixes) if words.lower() in self._lower_case_texts[path]
        ]

    def index(self, path: Path) -> FileIndex:
        if path not in self._indices:
            self._indices[path] = index_of(self._finder.text(path))
        return self._indices[path]

    def choose(self, name: str, candidates: Sequence[Path], usual: Sequence[Path]) -> Path:
        """Choose one of the files that define `name`, and warn of the others.

        The first `usual` folder that has any is preferred, and then a file that is called `name`.
        Raises `InputError` if that leaves several.
        """
        whole = without_shells(candidates)
        candidates = whole or candidates
        by_folder = (
            [path for path in candidates if path.parent.resolve() == folder.resolve()]
            for folder in usual
        )
        near = next(filter(None, by_folder), candidates)
        named = [path for path in near if path.stem.lower() == name.lower()] or near
        chosen = named[0]
        if len(self.differing(named)) > 1:
            raise InputError(
                f"{name} is defined in {listed(self.differing(named), 'and in')}; "
                "give the right file as a source, beside the folder"
            )
        doubts = []
        if others := self.differing([chosen, *candidates])[1:]:
            doubts.append(f"{name} is taken from {chosen}, and not from {listed(others, 'or')}")
        if not whole:
            doubts.append(f"{name} is taken from {chosen}, which by its name is an empty shell")
        # A name is chosen again if its first file has it only under a macro that is not defined.
        self._warnings.report_choice(name, doubts)
        return chosen

    def differing(self, paths: Sequence[Path]) -> list[Path]:
        """The paths, without those that are copies of an earlier one."""
        by_fingerprint: dict[int, Path] = {}
        for path in paths:
            by_fingerprint.setdefault(self.index(path).fingerprint, path)
        return list(by_fingerprint.values())
