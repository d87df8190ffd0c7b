"""Learns which files a design reads through `textio`, even under names that it computes.

A trial copy reports each name as it opens the file. That copy is used for nothing else.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from backporch_common.errors import InputError
from backporch_common.prose import listed

from .._finder import FileFinder
from ._file import VhdlFile
from ._tokens import TokenEdit, before, find, is_name, split

#: For each name that is opened, the line that opens it in each file of VHDL.
Openings: TypeAlias = dict[str, dict[str, int]]

_REPORT = "backporch opens at "
_PACKAGE = f"""\
package backporch_files is
  function reported(place, name : string) return string;
end;
package body backporch_files is
  function reported(place, name : string) return string is
  begin
    report "{_REPORT}" & place & " " & name;
    return name;
  end;
end;
"""
_WRITING = {"write_mode", "append_mode", "out"}


def reporting_names(files: Sequence[VhdlFile]) -> list[VhdlFile] | None:
    """The trial copy, or None if the design opens no file."""
    copies = [file.edited(_reports(file, number)) for number, file in enumerate(files)]
    libraries = {copy.library for copy in copies if copy not in files}
    packages = [VhdlFile("our trial", _PACKAGE, library) for library in sorted(libraries)]
    return copies + packages if packages else None


def reported_names(log: str, files: Sequence[VhdlFile]) -> Openings:
    """What the trial's log says was opened."""
    names: Openings = {}
    for entry in log.split("\n"):
        if _REPORT in entry:
            number, line, name = entry.partition(_REPORT)[2].split(" ", 2)
            name = os.fsdecode(name.encode("latin-1"))
            names.setdefault(name, {}).setdefault(files[int(number)].name, int(line))
    return names


def contents_of(name: str, lines: Mapping[str, int], finder: FileFinder) -> bytes:
    """The bytes of the file that the design opens as `name`.

    `lines` are those that open it, by their files. GHDL can have only one file of a name.
    """
    places: dict[bytes, str] = {}
    for file, line in lines.items():
        path = finder.find(name, [Path(file)], f"{file}:{line}")
        places.setdefault(finder.contents(path), f"{path} at {file}:{line}")
    if len(places) > 1:
        raise InputError(
            f"{name} is {listed(list(places.values()))}, but GHDL can open only one file "
            "of a name; give them different names"
        )
    return next(iter(places))


def _reports(file: VhdlFile, number: int) -> Iterator[TokenEdit]:
    for name in (*_names_in_declarations(file), *_names_in_calls(file)):
        place = f'"{number} {file.line_of(name.start)}"'
        yield before(name.start, f"work.backporch_files.reported({place},")
        yield before(name.stop, ")")


def _names_in_declarations(file: VhdlFile) -> Iterator[range]:
    for index in file.indices("file"):
        keyword = find(file.words, index, ("is", ";"))
        if is_name(file.word(index + 1)) and file.word(keyword) == "is":
            end = find(file.words, keyword, (";",))
            if _WRITING.isdisjoint(file.words[index:end]):
                yield range(keyword + 2 if file.word(keyword + 1) == "in" else keyword + 1, end)


def _names_in_calls(file: VhdlFile) -> Iterator[range]:
    for index in file.indices("file_open"):
        arguments = split(file.words, index + 2, ",")
        if file.word(index + 1) != "(" or _WRITING & {*file.words[index : arguments[-1].stop]}:
            continue
        named = [part for part in arguments if file.word(part.start) == "external_name"]
        # The name comes last, but for the mode. A status may come before the file.
        has_mode = len(arguments) == 4 or file.word(arguments[-1].stop - 1) == "read_mode"
        if named:
            yield named[0][2:]
        else:
            yield arguments[-2] if has_mode else arguments[-1]
