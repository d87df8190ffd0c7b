"""Mends: edits for VHDL that Quartus accepts and the standard refuses.

They are tried only after GHDL has refused the text as it is written.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ..._tools._ghdl import Complaint
from ._file import VhdlFile
from ._libraries import STANDARD_LIBRARIES, libraries_by_file
from ._tokens import TokenEdit, find


class Mended(NamedTuple):
    files: list[VhdlFile]
    #: A sentence for each edit, with its line.
    reports: list[str]


def with_whole_cases(files: Sequence[VhdlFile], complaints: Collection[Complaint]) -> Mended:
    """Turn the last choice into `others`, where GHDL refuses choices that cover every 0 and 1."""
    refused = {(complaint.file, complaint.line) for complaint in complaints}
    mended = Mended([], [])
    for file in files:
        edits = []
        for head, arms in _cases(file):
            if not _cover_all_bits(file, arms):
                continue
            lines = range(file.line_of(head), file.line_of(arms[0].start) + 1)
            if any((file.name, line) in refused for line in lines):
                edits.append(TokenEdit(arms[-1].start, arms[-1].stop, "others"))
                mended.reports.append(
                    f"{file.place_of(arms[-1].start)}: the choices cover only 0 and 1, "
                    "so the last is taken for `others`, as in Quartus"
                )
        mended.files.append(file.edited(edits))
    return mended


def in_one_library(files: Sequence[VhdlFile]) -> Mended:
    """Merge libraries that share a file into `work`.

    Quartus takes any library's name for `work`, so a design may call one package by several.
    """
    shared = [found for found in libraries_by_file(files).values() if len(found) > 1]
    merged = {library for libraries in shared for library in libraries} - {*STANDARD_LIBRARIES}
    if not merged:
        return Mended(list(files), [])
    merged.add(files[0].library)
    mended = Mended([], [])
    done = set()
    for file in files:
        library = "work" if file.library in merged else file.library
        if (library, file.name) in done:
            continue
        done.add((library, file.name))
        uses = [
            index for index, path in file.selected_names.items() if path[0] in merged - {"work"}
        ]
        mended.reports.extend(
            f"{file.place_of(index)}: the library {file.word(index)} is taken for work, "
            "as in Quartus"
            for index in uses
        )
        for clause in file.indices("library"):
            names = range(clause + 1, find(file.words, clause, (";",)))
            uses += [index for index in names if file.word(index) in merged]
        edited = file.edited(TokenEdit(index, index + 1, "work") for index in uses)
        mended.files.append(edited.in_library(library))
    return mended


def _cases(file: VhdlFile) -> Iterator[tuple[int, list[range]]]:
    """The first token of each `case` or selected assignment, and the choices of its arms."""
    words = file.words
    open_cases: list[tuple[int, list[range]]] = []
    for index in file.indices("case", "when", "with"):
        if words[index] == "with":
            yield index, _selections(file, index)
        elif words[index] == "when":
            if open_cases and file.word(index - 1) in (";", "is", "=>"):
                open_cases[-1][1].append(range(index + 1, find(words, index, ("=>",))))
        elif file.word(index - 1) == "end":
            if open_cases:
                yield open_cases.pop()
        elif file.word(find(words, index, ("is", "generate"))) == "is":
            open_cases.append((index, []))


def _selections(file: VhdlFile, start: int) -> list[range]:
    arms = []
    index = find(file.words, start, ("when", ";"))
    while file.word(index) == "when":
        arms.append(range(index + 1, find(file.words, index, (",", ";"))))
        index = find(file.words, index + 1, ("when", ";"))
    return arms


def _cover_all_bits(file: VhdlFile, arms: Sequence[range]) -> bool:
    choices = {_bits(file.word(index)) for arm in arms for index in arm if file.word(index) != "|"}
    lengths = {len(bits) for bits in choices}
    return "" not in choices and len(lengths) == 1 and len(choices) == 1 << lengths.pop()


def _bits(literal: str) -> str:
    """The 0s and 1s of a literal, or "" if it is anything else."""
    base, _, digits = literal.lower().replace("'", '"').removesuffix('"').partition('"')
    digits = digits.replace("_", "")
    if base == "x" and set(digits) <= set("0123456789abcdef"):
        return "".join(f"{int(digit, 16):04b}" for digit in digits)
    return digits if base in ("", "b") and set(digits) <= {"0", "1"} else ""
