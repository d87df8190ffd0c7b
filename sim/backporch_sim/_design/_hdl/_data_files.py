"""Finds the files that fill a design's memories, and tells the simulator where they are.

A simulator would look only in the folder that it runs in. So each `$readmemh` gets the path at
which its name was found, and each block memory gets a copy of its model that reads its own file.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from pyslang.ast import ExpressionKind, SymbolKind
from pyslang.syntax import SyntaxKind

from backporch_common.cache import cached
from backporch_common.errors import InputError
from backporch_common.text import decoded_text
from backporch_common.verilog import verilog_tokens

from .._escapes import string_literal
from .._finder import FileFinder
from .._warnings import Warnings
from ._contents import read_contents
from ._elaboration import Elaboration, as_literal, as_text, constant
from ._flat_text import Edit, Line, from_pyslang
from ._gather import Gathered
from ._library import NO_FILE
from ._syntax import Node, Symbol, descendants, replacing, start_of, without_commas

_READERS = ("$readmemh", "$readmemb")
_WRITERS = ("$writememh", "$writememb")
_DEEPEST_PARAMETER = 50
# A longer file is not searched for whether it has only comments.
_LONGEST_EMPTY_FILE = 10_000


class _Name(NamedTuple):
    """A file's name in one instance."""

    text: str
    #: Verilog for exactly the same bits, which may have zeros among the letters.
    literal: str
    #: The files in which it is written, and used.
    named_in: tuple[Path, ...]


class DataFiles:
    """Finds the files of all memories in `design`, and works out the edits that load them."""

    def __init__(
        self, design: Elaboration, gathered: Gathered, finder: FileFinder, warnings: Warnings
    ) -> None:
        self._design = design
        self._library = gathered.library
        self._finder = finder
        self._warnings = warnings
        #: The edits to the design's text, and the copies of models to put in front of it.
        self.edits: list[Edit] = []
        self.models: list[Line] = []
        #: Why each name of a `$readmemh` leads to no one file.
        self.unread: dict[str, str] = {}
        self._place_read_files()
        self._load_block_memories(gathered.primitives)

    def _place_read_files(self) -> None:
        names_at = self._computed_names()
        # What the design writes itself is in the folder that it runs in.
        written = set(map(self._design.source_of, _file_arguments(self._design.syntax, _WRITERS)))
        for argument in _file_arguments(self._design.syntax, _READERS):
            if self._design.source_of(argument) in written:
                continue
            if argument.kind == SyntaxKind.StringLiteralExpression:
                names = [self._written_name(argument)]
            else:
                names = names_at.get(start_of(argument), [])
            if text := self._with_paths(argument, names):
                self.edits.append(replacing(argument, text))

    def _computed_names(self) -> dict[int, list[_Name]]:
        """The names that parameters give, in all instances, by the offset of the argument."""
        names: dict[int, list[_Name]] = defaultdict(list)
        arguments = _file_arguments(self._design.syntax, _READERS)
        if all(argument.kind == SyntaxKind.StringLiteralExpression for argument in arguments):
            return names
        for block in self._design.symbols_of(SymbolKind.ProceduralBlock, SymbolKind.Subroutine):
            calls: list[Any] = []
            block.visit(lookup_table={ExpressionKind.Call: calls.append})
            for call in (call for call in calls if call.subroutineName in _READERS):
                argument = call.arguments[0]
                if (value := constant(argument, block)) is not None:
                    names[start_of(argument)].append(self._name(value, argument, argument))
        return names

    def _written_name(self, literal: Node) -> _Name:
        """The name in a string literal, as it is written.

        A path from Windows has backslashes that are not meant as escapes.
        """
        written = from_pyslang(literal.literal.rawText[1:-1]).replace("\\\\", "\\")
        return _Name(written, "", (Path(self._design.place(literal).file),))

    def _name(self, value: Any, expression: Any, user: Any) -> _Name:
        """The name in `value`, which `expression` has given to the call or instance `user`."""
        places = [self._design.place(found) for found in self._strings_behind(expression)[-1:]]
        files = [Path(place.file) for place in (*places, self._design.place(user))]
        return _Name(as_text(value), as_literal(value), tuple(dict.fromkeys(files)))

    def _strings_behind(self, expression: Any, depth: int = 0) -> list[Any]:
        """The string literals that an expression is made of, through any parameters."""
        if expression is None or depth > _DEEPEST_PARAMETER:
            return []
        parts: list[Any] = []
        kinds = (ExpressionKind.StringLiteral, ExpressionKind.NamedValue)
        expression.visit(lookup_table=dict.fromkeys(kinds, parts.append))
        strings = []
        for part in parts:
            if part.kind == ExpressionKind.NamedValue:
                strings += self._strings_behind(
                    getattr(part.symbol, "initializer", None), depth + 1
                )
            elif self._design.is_in_text(part.sourceRange.start):
                strings.append(part)
        return strings

    def _with_paths(self, argument: Node, names: list[_Name]) -> str | None:
        """Verilog for the path that goes with each name, or None if no name has one."""
        place = str(self._design.place(argument))
        paths: dict[str, Path] = {}
        for name in dict.fromkeys(name for name in names if name.text not in NO_FILE):
            try:
                path = self._finder.find(name.text, name.named_in, place)
            except InputError as error:
                self.unread[name.text] = str(error)
            else:
                self._check_same(place, name.text, path, paths.setdefault(name.literal, path))
        written = self._design.source_of(argument)
        text = written
        for literal, path in paths.items():
            found = string_literal(self._as_plain_text(path, place).absolute().as_posix())
            text = f"(({written}) == {literal} ? {found} : {text})" if literal else found
        return text if paths else None

    def _check_same(self, place: str, name: str, path: Path, earlier: Path) -> None:
        if self._finder.contents(path) != self._finder.contents(earlier):
            raise InputError(
                f"{place}: {name} would be {earlier} in one instance and {path} in another; "
                "give the two files different names"
            )

    def _as_plain_text(self, path: Path, place: str) -> Path:
        """The file, or a copy that a simulator can read if it is UTF-16 or the like."""
        data = self._finder.contents(path)
        text = decoded_text(data)
        if len(text) < _LONGEST_EMPTY_FILE and not verilog_tokens(text):
            self._warnings.add(f"{place}: {path} is empty, so the memory holds only zeros")
        plain = text.encode("utf-8", "surrogateescape")
        return path if plain == data.replace(b"\r\n", b"\n") else self._stored(plain)

    def _stored(self, data: bytes) -> Path:
        entry = cached("contents", [data], lambda new: (new / "words.hex").write_bytes(data))
        self._finder.contents(entry / "words.hex")  # The reading holds only while this is there.
        return entry / "words.hex"

    def _load_block_memories(self, models: list[str]) -> None:
        by_instantiation: dict[int, list[Symbol]] = defaultdict(list)
        for instance in self._design.instances:
            if instance.definition.name in models and instance.body.find("FILE_WIDTH") is not None:
                by_instantiation[start_of(instance.syntax.parent)].append(instance)
        for number, instances in enumerate(by_instantiation.values()):
            if loads := self._loads(instances):
                model = instances[0].definition.name
                new_name = f"{model}_with_contents_{number}"
                self.models += self._library.lines_with_loads(model, new_name, loads)
                self.edits.append(replacing(instances[0].syntax.parent.type, new_name))

    def _loads(self, instances: list[Symbol]) -> list[str]:
        """The statements that read the instances' files: one for each file and size."""
        paths: dict[str, Path] = {}
        loads = {}
        for instance in instances:
            parameter = instance.body.find("init_file")
            given = parameter.initializer if parameter.isOverridden else None
            name = self._name(parameter.value, given, instance)
            if name.text in NO_FILE:
                continue
            place = str(self._design.place(instance))
            path = self._finder.find(name.text, name.named_in, f"{place}: {instance.name}")
            self._check_same(place, name.text, path, paths.setdefault(name.literal, path))
            width = int(instance.body.find("FILE_WIDTH").value.value)
            depth = int(instance.body.find("FILE_DEPTH").value.value)
            test = f"init_file == {name.literal} && FILE_WIDTH == {width} && FILE_DEPTH == {depth}"
            if test not in loads:
                words = read_contents(path, self._finder.text(path), width, depth)
                file = self._stored("".join(f"{word:x}\n" for word in words).encode())
                loads[test] = f"if ({test}) $readmemh({string_literal(file.as_posix())}, array);"
        return list(loads.values())


def _file_arguments(root: Node, tasks: tuple[str, ...]) -> list[Node]:
    """The first argument of each call of these system tasks."""
    arguments = []
    for name in descendants(root, SyntaxKind.SystemName):
        call = name.parent
        if name.systemIdentifier.rawText in tasks and getattr(call, "arguments", None):
            first = without_commas(call.arguments.parameters)[:1]
            # pyslang parses any argument as a property, with the expression two levels down.
            arguments += [item.expr.expr.expr for item in first if _is_plain_argument(item)]
    return arguments


def _is_plain_argument(argument: Node) -> bool:
    return bool(
        argument.kind == SyntaxKind.OrderedArgument
        and argument.expr.kind == SyntaxKind.SimplePropertyExpr
        and argument.expr.expr.kind == SyntaxKind.SimpleSequenceExpr
    )
