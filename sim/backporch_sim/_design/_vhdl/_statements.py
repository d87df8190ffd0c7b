"""The signals, variables, processes and assignments in a file's architectures."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ._file import Item, UnitKind, VhdlFile
from ._tokens import closing, find, is_name

EDGE_FUNCTIONS = ("rising_edge", "falling_edge")

_BEFORE_A_STATEMENT = (";", "=>", "then", "else", "begin", "loop", "generate")


class Storage(Enum):
    PORT = "port"
    SIGNAL = "signal"
    #: One of a process. It keeps its value, unlike one of a function or a procedure.
    VARIABLE = "variable"
    OTHER = "other"


class Declared(NamedTuple):
    item: Item
    storage: Storage


class AssignedValue(NamedTuple):
    """A value that an assignment may give. A conditional assignment has several."""

    extent: range
    is_clocked: bool


class Assignment(NamedTuple):
    #: The index of the target's first name, of `<=` or `:=`, and of the semicolon.
    target: int
    sign: int
    end: int
    waveforms: list[AssignedValue]
    is_concurrent: bool


@dataclass
class Process:
    #: The indices inside the brackets of its sensitivity list, if it has one.
    sensitivity: range | None
    has_edge: bool = False
    #: The indices of the names that it reads when no clock has an edge.
    read_at_any_time: list[int] = field(default_factory=list)


class Statements:
    """Reads a file's architectures once, from the first token to the last."""

    def __init__(self, file: VhdlFile) -> None:
        self._file = file
        self.declared = [
            Declared(port, Storage.PORT) for entity in file.entities for port in entity.ports
        ]
        self.assignments: list[Assignment] = []
        self.processes: list[Process] = []
        self.architectures = [
            unit.extent for unit in file.units if unit.kind is UnitKind.ARCHITECTURE
        ]
        self._process: Process | None = None
        #: For each process or subprogram before its `begin`, what its variables are.
        self._regions: list[Storage] = []
        #: For each open `if`, whether its present branch runs at a clock's edge.
        self._branches: list[bool] = []
        self._waits = False
        for extent in self.architectures:
            index = extent.start
            while index < extent.stop:
                index = self._read(index)

    def declaration_of(self, index: int) -> Declared | None:
        """The latest declaration, before a name, of that name."""
        name = self._file.word(index)
        earlier = [
            found
            for found in self.declared
            if found.item.name.lower() == name and found.item.end < index
        ]
        return max(earlier, key=lambda found: found.item.end, default=None)

    @property
    def _is_clocked(self) -> bool:
        return self._waits or any(self._branches)

    def _read(self, index: int) -> int:
        """Take in what starts at this token, and return the index from which to go on."""
        file = self._file
        word = file.word(index)
        if word == "(":
            self._note_reads(range(index, closing(file.words, index)))
            return closing(file.words, index) + 1
        if word == "end":
            return self._read_end(index)
        if word in ("signal", "variable", "constant"):
            return self._read_declaration(index)
        if word in ("if", "elsif"):
            return self._read_condition(index)
        if is_name(word) and (assignment := self._assignment_at(index)):
            self.assignments.append(assignment)
            self._note_reads(range(index + 1, assignment.end))
            return assignment.end
        self._read_keyword(index)
        self._note_reads(range(index, index + 1))
        return index + 1

    def _read_keyword(self, index: int) -> None:
        file = self._file
        word = file.word(index)
        if word == "process":
            has_list = file.word(index + 1) == "("
            names = range(index + 2, closing(file.words, index + 1)) if has_list else None
            self._process = Process(names)
            self.processes.append(self._process)
            self._regions.append(Storage.VARIABLE)
        elif word in ("function", "procedure") and file.word(index - 1) != ":":
            if file.word(find(file.words, index, ("is", ";"))) == "is":
                self._regions.append(Storage.OTHER)
        elif word == "begin":
            del self._regions[-1:]
        elif word == "until":
            self._waits = True

    def _read_end(self, index: int) -> int:
        end = find(self._file.words, index, (";",))
        ended = self._file.words[index + 1 : end]
        if "if" in ended:
            del self._branches[-1:]
        elif "process" in ended:
            self._process = None
            self._waits = False
        return end

    def _read_declaration(self, index: int) -> int:
        file = self._file
        end = find(file.words, index, (";",))
        storage = Storage.SIGNAL if file.word(index) == "signal" else Storage.OTHER
        if file.word(index) == "variable":
            storage = self._regions[-1] if self._regions else Storage.VARIABLE
        if is_name(file.word(index + 1)):
            self.declared += [Declared(item, storage) for item in file.items(range(index, end))]
        return end

    def _read_condition(self, index: int) -> int:
        file = self._file
        condition = range(index + 1, find(file.words, index, ("then", "generate")))
        if file.word(condition.stop) == "then":
            if file.word(index) == "elsif":
                del self._branches[-1:]
            self._branches.append(self._has_edge(condition))
            self._note_reads(condition)
        return condition.stop

    def _has_edge(self, extent: range) -> bool:
        has_edge = any(edges_in(self._file, extent))
        if has_edge and self._process:
            self._process.has_edge = True
        return has_edge

    def _note_reads(self, extent: range) -> None:
        if self._process and not self._regions and not self._is_clocked:
            self._process.read_at_any_time += [
                index
                for index in extent
                if is_name(self._file.word(index)) and self._file.word(index - 1) not in (".", "'")
            ]

    def _assignment_at(self, target: int) -> Assignment | None:
        file = self._file
        has_label = file.word(target - 1) == ":"
        if file.word(target - 3 if has_label else target - 1) not in _BEFORE_A_STATEMENT:
            return None
        sign = target + 1
        while file.word(sign) in (".", "("):
            sign = sign + 2 if file.word(sign) == "." else closing(file.words, sign) + 1
        if file.word(sign) not in ("<=", ":="):
            return None
        waveforms = []
        end = sign
        while file.word(end) in ("<=", ":=", "else"):
            value = range(end + 1, find(file.words, end + 1, ("when", ";")))
            end = find(file.words, value.stop, ("else", ";"))
            is_clocked = self._is_clocked or self._has_edge(range(value.stop, end))
            waveforms.append(AssignedValue(value, is_clocked))
        return Assignment(target, sign, end, waveforms, is_concurrent=self._process is None)


def edges_in(file: VhdlFile, extent: range) -> Iterator[range]:
    """Each call of `rising_edge` or `falling_edge`, and each `NAME'event` from its last name on."""
    for index in extent:
        if file.word(index) in EDGE_FUNCTIONS and file.word(index + 1) == "(":
            yield range(index, closing(file.words, index + 1) + 1)
        elif file.word(index) == "event" and file.word(index - 1) == "'":
            yield range(index - 2, index + 1)
