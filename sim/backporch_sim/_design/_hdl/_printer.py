"""Prints pyslang's tokens back as lines of Verilog, with every macro and include expanded."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pyslang.parsing import TokenKind, TriviaKind
from pyslang.syntax import SyntaxKind

from backporch_common.verilog import verilog_tokens

from .._escapes import escaped, string_literal
from ._flat_text import Line, Place, from_pyslang
from ._syntax import Node, tokens_of

# The preprocessor has dealt with all other directives. These mean something to a simulator.
_KEPT_DIRECTIVES = (
    SyntaxKind.TimeScaleDirective,
    SyntaxKind.DefaultNetTypeDirective,
    SyntaxKind.UnconnectedDriveDirective,
    SyntaxKind.NoUnconnectedDriveDirective,
    SyntaxKind.ResetAllDirective,
)
# Other comments go, since Verilator would act on `synopsys full_case` and refuse `verilator is`.
_KEPT_VERILATOR_COMMENTS = {
    *("lint_off", "lint_on", "lint_save", "lint_restore", "timing_off", "timing_on"),
    *("tracing_off", "tracing_on", "coverage_off", "coverage_on", "coverage_block_off"),
    *("public_flat_rd", "public_flat_rw", "split_var", "unroll_full", "unroll_disable"),
}
_COMMENTS = (TriviaKind.LineComment, TriviaKind.BlockComment)


class LinePrinter:
    """Collects tokens into lines, each of which keeps its place in the user's files.

    `real_names` has the user's name for each of pyslang's paths. `renamed` replaces tokens.
    """

    def __init__(
        self, sources: Any, real_names: Mapping[str, str], renamed: Mapping[str, str]
    ) -> None:
        self._sources = sources
        self._real_names = real_names
        self._renamed = renamed
        #: Each buffer's file, which a `line` directive may change.
        self._files: dict[int, str] = {}
        #: The words of each line so far. More may join the last while `_row_is_open`.
        self._rows: list[tuple[Place, list[str]]] = []
        self._row_is_open = False
        self._last_buffer = 0
        #: How many `begin_keywords` are open. Within one, a newer keyword may be a name.
        self._old_keywords = 0

    def add(self, tokens: Iterable[Any], from_the_first: bool = False) -> None:
        """Print tokens. `from_the_first` leaves out the comments and directives ahead of them."""
        for number, token in enumerate(tokens):
            trivia = token.trivia
            if number or not from_the_first:
                self._add_trivia(trivia, token)
            if token.rawText:
                location = token.location
                # Tokens that touch, as the three in 8'hFF do, must go on touching.
                touches = not trivia and location.buffer.id == self._last_buffer
                self._last_buffer = location.buffer.id
                self._write(location, self._text_of(token), touches)

    def add_directives(self, tokens: Iterable[Any]) -> None:
        """Leave the tokens out, but keep the directives among them, which act on later text."""
        for token in tokens:
            self._add_trivia(token.trivia, token)

    def lines(self) -> list[Line]:
        return [
            Line(Place(place.file, place.line + number), text)
            for place, words in self._rows
            for number, text in enumerate("".join(words).split("\n"))
        ]

    def _text_of(self, token: Any) -> str:
        text: str = self._renamed.get(token.rawText, token.rawText)
        if text.startswith("\\"):
            return f"{text} "
        if self._old_keywords and token.kind == TokenKind.Identifier and _is_keyword(text):
            return escaped(text)
        if text.startswith('"') and self._sources.isMacroLoc(token.location):
            # `__FILE__` must give the user's name for the file, and not the made-up path.
            is_file_name = text == f'"{self._sources.getFileName(token.location)}"'
            return string_literal(self._place(token.location).file) if is_file_name else text
        return text

    def _add_trivia(self, trivia: Iterable[Any], token: Any) -> None:
        for item in trivia:
            if item.kind == TriviaKind.Directive:
                self._add_directive(item.syntax())
            elif item.kind in _COMMENTS:
                words = item.getRawText().strip("/*").split()
                if _is_kept_comment(words):
                    self._write(token.location, f"/* {' '.join(words)} */")

    def _add_directive(self, directive: Node) -> None:
        first = directive.getFirstToken()
        self._add_trivia(first.trivia, first)
        if directive.kind in _KEPT_DIRECTIVES:
            text = " ".join(token.rawText for token in tokens_of(directive))
            self._rows.append((self._place(first.location), [text]))
            self._row_is_open = False
        elif directive.kind == SyntaxKind.LineDirective:
            buffer = self._sources.getFullyExpandedLoc(first.location).buffer
            self._files[buffer.id] = from_pyslang(directive.fileName.rawText[1:-1])
        elif directive.kind == SyntaxKind.BeginKeywordsDirective:
            self._old_keywords += 1
        elif directive.kind == SyntaxKind.EndKeywordsDirective:
            self._old_keywords -= 1

    def _write(self, location: Any, text: str, touches: bool = False) -> None:
        place = self._place(location)
        if self._row_is_open and (touches or place == self._rows[-1][0]):
            self._rows[-1][1].append(text if touches else f" {text}")
        else:
            self._rows.append((place, [text]))
            self._row_is_open = True

    def _place(self, location: Any) -> Place:
        """The user's file and line. Text from a macro belongs to the line that uses the macro."""
        location = self._sources.getFullyExpandedLoc(location)
        buffer = location.buffer
        if buffer.id not in self._files:
            path = Path(self._sources.getFullPath(buffer)).as_posix()
            self._files[buffer.id] = self._real_names.get(path, "the defines")
        return Place(self._files[buffer.id], self._sources.getLineNumber(location))


def _is_kept_comment(words: list[str]) -> bool:
    """Whether a comment is `verilator`, a command that we keep, and any argument that it needs."""
    return (
        len(words) in (2, 3)
        and words[0] == "verilator"
        and words[1] in _KEPT_VERILATOR_COMMENTS
        and (len(words) == 3) == (words[1] in ("lint_off", "lint_on"))
        and all(character.isalnum() or character in "_," for character in words[-1])
    )


@cache
def _is_keyword(name: str) -> bool:
    return verilog_tokens(name)[0].kind != "Identifier"
