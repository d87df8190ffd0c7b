"""Where a name in a design leads, and a record of all that was looked at.

A design's sources and data are read only through a `FileFinder`. Its record therefore shows whether
an earlier reading still holds. File lists and Amaranth are read anew for each request.
"""

import hashlib
import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from backporch_common.errors import InputError
from backporch_common.prose import listed
from backporch_common.text import decoded_text

from ._warnings import Warnings

# A project's own folder, from which its tools count, is often one or two above its sources.
_FOLDERS_ABOVE = 2


class Search(NamedTuple):
    """A file's name as it is written, and the files that write it."""

    name: str
    named_in: tuple[Path, ...]


class Observations(NamedTuple):
    """All that a finder has looked at."""

    #: A digest of each file that was read, or "" for one that was looked for and is not there.
    files: dict[Path, str]
    #: The files at which each search ended.
    searches: dict[Search, list[Path]]


class FileFinder:
    """Finds and reads a design's files, and records what it has looked at.

    `files` and `folders` are the sources that the user gave, and `includes` those of `-I`.
    """

    def __init__(
        self,
        files: Sequence[Path],
        folders: Sequence[Path],
        includes: Sequence[Path],
        warnings: Warnings,
    ) -> None:
        self._files = files
        self._folders = folders
        self._includes = includes
        self._warnings = warnings
        self.observed = Observations({}, {})

    def contents(self, path: Path) -> bytes:
        data = path.read_bytes()
        self.observed.files[path] = _digest(data)
        return data

    def text(self, path: Path) -> str:
        return decoded_text(self.contents(path))

    def exists(self, path: Path) -> bool:
        self.observed.files[path] = _digest_if_there(path)
        return bool(self.observed.files[path])

    @property
    def files_read(self) -> list[Path]:
        return [path for path, digest in self.observed.files.items() if digest]

    def find(self, name: str, named_in: Sequence[Path], place: str) -> Path:
        """The one file that `name` leads to. Messages start with `place`.

        The usual places are beside `named_in`, the include folders and the current folder, in that
        order. A file from elsewhere is taken only if no other file there has the same name.
        Raises `InputError`, with the candidates, if there is none or there are several.
        """
        search = Search(name, tuple(named_in))
        self.observed.searches[search] = self._matches(search)
        candidates = self._distinct(self.observed.searches[search])
        if not candidates:
            raise InputError(f"{place}: {name} is not there{self._advice(name)}")
        first, *others = candidates
        if others and not self._in_usual_places(search):
            raise InputError(
                f"{place}: {name} may be {listed(candidates, 'or')}; "
                "name the right one's folder with -I"
            )
        if others:
            self._warnings.add(
                f"{place}: {name} is taken from {first}, and not from {listed(others, 'or')}"
            )
        return first

    def observe_again(self, earlier: Observations) -> Observations:
        """What the same files hold now, and where the same searches end now."""
        return Observations(
            files={path: _digest_if_there(path) for path in earlier.files},
            searches={search: self._matches(search) for search in earlier.searches},
        )

    @cached_property
    def files_in_folders(self) -> list[Path]:
        """Every file in the source folders and below them, but for hidden ones."""
        paths = (folder / name for folder, names in self._listing.items() for name in names)
        return without_aliases(path for path in paths if path.is_file())

    @cached_property
    def _listing(self) -> dict[Path, list[str]]:
        listing = {}
        seen = set()
        for top in self._folders:
            for folder, subfolders, names in os.walk(top, followlinks=True):
                if os.path.realpath(folder) in seen:  # A link may lead round in a circle.
                    subfolders.clear()
                    continue
                seen.add(os.path.realpath(folder))
                subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
                listing[Path(folder)] = sorted(name for name in names if not name.startswith("."))
        return listing

    def _matches(self, search: Search) -> list[Path]:
        return self._in_usual_places(search) or self._elsewhere(search)

    def _in_usual_places(self, search: Search) -> list[Path]:
        beside = [file.parent for file in search.named_in]
        return _files_named(search.name, [*beside, *self._includes, Path()])

    def _elsewhere(self, search: Search) -> list[Path]:
        folders = list(self._listing)
        for file in (*search.named_in, *self._files):
            folders += [file.parent, *file.absolute().parent.parents[:_FOLDERS_ABOVE]]
        return _files_named(search.name, dict.fromkeys(folders))

    def _distinct(self, paths: Iterable[Path]) -> list[Path]:
        """Copies with the same bytes count as one file."""
        by_contents: dict[bytes, Path] = {}
        for path in paths:
            by_contents.setdefault(self.contents(path), path)
        return list(by_contents.values())

    def _advice(self, name: str) -> str:
        last_part = _as_path(name).name.lower()
        alike = [path for path in self.files_in_folders if path.name.lower() == last_part]
        if alike:
            return f"; only part of that name matches {listed(alike)}"
        return "; name its folder with -I"


def _as_path(name: str) -> Path:
    return Path(name.replace("\\", "/"))


def _files_named(name: str, folders: Iterable[Path]) -> list[Path]:
    """The file of this name in each folder that has one.

    A name may have been written on Windows, with backslashes and in any case of letters.
    """
    found = []
    for folder in folders:
        paths = [folder]
        for part in _as_path(name).parts:
            paths = [entry for path in paths for entry in _entries_named(part, path)]
        found += [path for path in paths if path.is_file()]
    return without_aliases(found)


def _entries_named(name: str, folder: Path) -> list[Path]:
    try:
        if (folder / name).exists():
            return [folder / name]
        return sorted(path for path in folder.iterdir() if path.name.lower() == name.lower())
    except (OSError, ValueError):  # The folder is a file, or the name is no possible one.
        return []


def without_aliases(paths: Iterable[Path]) -> list[Path]:
    """The paths, without those that lead to the same file as an earlier one."""
    by_real_path: dict[Path, Path] = {}
    for path in paths:
        by_real_path.setdefault(path.resolve(), path)
    return list(by_real_path.values())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _digest_if_there(path: Path) -> str:
    return _digest(path.read_bytes()) if path.is_file() else ""
