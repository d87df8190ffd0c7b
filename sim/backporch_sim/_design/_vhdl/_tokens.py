"""Splits VHDL into tokens. Everything else reads or edits VHDL only by these.

A word is a token's text, in lower case unless it is a literal or an extended name.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

Words: TypeAlias = tuple[str, ...]

_TOKEN = re.compile(
    r"""
    (?P<comment> --[^\n\v\f]* | /\*.*?\*/ )
    | (?P<exact>
        (?:\d*[us]?[bodx])? "(?:[^"\n]|"")*"          # a string, or a string of bits
        | \\(?:[^\\\n]|\\\\)*\\                       # an extended name
    )
    | (?P<character> '[^\n]' )
    | \d[\d_]* (?:\#[\w.]*\#|\.\d[\d_]*)? (?:e[-+]?\d[\d_]*)?    # a number
    | \w+
    | \?[/<>]= | \?[?=<>] | [:/<>]= | => | \*\* | <> | << | >>
    | \S
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
# Those of VHDL-93. What VHDL-2008 adds may be a name in older text.
_RESERVED_WORDS = """
    abs access after alias all and architecture array assert attribute begin block body buffer bus
    case component configuration constant disconnect downto else elsif end entity exit file for
    function generate generic group guarded if impure in inertial inout is label library linkage
    literal loop map mod nand new next nor not null of on open or others out package port postponed
    procedure process pure range record register reject rem report return rol ror select severity
    shared signal sla sll sra srl subtype then to transport type unaffected units until use
    variable wait when while with xnor xor
"""
_RESERVED = frozenset(_RESERVED_WORDS.split())
_PRAGMA_PREFIXES = ("pragma", "synthesis", "synopsys", "altera", "xilinx", "exemplar", "cadence")
_HIDES = {
    "translate_off": True,
    "synthesis_off": True,
    "translate_on": False,
    "synthesis_on": False,
}
_TAB_STOP = 8


class Token(NamedTuple):
    text: str
    word: str
    #: Its offset in the file's text.
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class TokenEdit(NamedTuple):
    """Puts `text` in the place of the tokens from `first` up to, but without, `end`."""

    first: int
    end: int
    text: str


def before(index: int, text: str) -> TokenEdit:
    return TokenEdit(index, index, text)


class TokenisedText:
    """A file's text and its tokens. `name` is what messages call it."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text

    @cached_property
    def tokens(self) -> list[Token]:
        return [token for token in _scan(self.text) if not _is_comment(token)]

    @cached_property
    def words(self) -> Words:
        return tuple(token.word for token in self.tokens)

    def word(self, index: int) -> str:
        """The word at this index, or "" beyond either end."""
        return self.words[index] if 0 <= index < len(self.words) else ""

    def indices(self, *words: str) -> list[int]:
        return [index for index, word in enumerate(self.words) if word in words]

    def line_of(self, index: int) -> int:
        return self.text.count("\n", 0, self._offset(index)) + 1

    def place_of(self, index: int) -> str:
        return f"{self.name}:{self.line_of(index)}"

    def index_at(self, line: int, column: int) -> int | None:
        """The token that starts at a place in GHDL's messages or in its netlist."""
        return self._by_place.get((line, column))

    def with_edits(self, edits: Iterable[TokenEdit]) -> str:
        """The text with these edits made.

        No line moves, so a message about the result holds for the original. Texts for the same
        place keep their order.
        """
        parts = []
        done = 0
        for first, end, text in sorted(edits, key=lambda edit: (edit.first, edit.end)):
            start = self._offset(first)
            if start < done:  # It lies in what an earlier edit has replaced.
                continue
            stop = self.tokens[end - 1].end if end > first else start
            parts += [self.text[done:start], f" {text} ", "\n" * self.text.count("\n", start, stop)]
            done = stop
        return "".join(parts) + self.text[done:]

    def _offset(self, index: int) -> int:
        return self.tokens[index].start if index < len(self.tokens) else len(self.text)

    @cached_property
    def _by_place(self) -> dict[tuple[int, int], int]:
        places = {}
        line = 1
        counted = 0
        for index, token in enumerate(self.tokens):
            line += self.text.count("\n", counted, token.start)
            counted = token.start
            leading = self.text[self.text.rfind("\n", 0, token.start) + 1 : token.start]
            places[line, len(leading.expandtabs(_TAB_STOP)) + 1] = index
        return places


def as_synthesis_sees(text: str) -> str:
    """The text with spaces in the place of its pragmas, and of all that they hide.

    GHDL's synthesis knows only some vendors' pragmas, and its simulator knows none. It also takes
    some ordinary comments for pragmas, so any comment that starts like one goes too.
    """
    parts = []
    done = 0
    is_hidden = False
    for comment in filter(_is_comment, _scan(text)):
        words = comment.text.lower().removeprefix("--").split()
        if words and words[0].startswith((*_PRAGMA_PREFIXES, "rtl_synthesis")):
            between = text[done : comment.start]
            parts += [_blank(between) if is_hidden else between, _blank(comment.text)]
            done = comment.end
            is_hidden = _HIDES.get(_directive(words), is_hidden)
    parts.append(_blank(text[done:]) if is_hidden else text[done:])
    return "".join(parts)


def line_of_open_pragma(text: str) -> int | None:
    """The line from which a pragma hides all the rest of the text, if one does."""
    start = None
    for comment in filter(_is_comment, _scan(text)):
        words = comment.text.lower().removeprefix("--").split()
        hides = _HIDES.get(_directive(words)) if words else None
        if hides is False:
            start = None
        elif hides and start is None:
            start = comment.start
    return None if start is None else text.count("\n", 0, start) + 1


def words_of(text: str) -> Words:
    return TokenisedText("", text).words


def is_name(word: str) -> bool:
    return word.startswith("\\") or (word.isidentifier() and word not in _RESERVED)


def find(words: Sequence[str], start: int, wanted: Collection[str]) -> int:
    """The index of the first wanted word outside any brackets that open from `start` on.

    Without one, it is the index of the bracket that closes round `start`, or else of the end.
    """
    depth = 0
    for index in range(start, len(words)):
        word = words[index]
        if depth == 0 and (word in wanted or word == ")"):
            return index
        if word == "(":
            depth += 1
        elif word == ")":
            depth -= 1
    return len(words)


def closing(words: Sequence[str], opening: int) -> int:
    return find(words, opening + 1, ())


def split(words: Sequence[str], start: int, separator: str) -> list[range]:
    """The parts of a list, from `start` to the bracket that closes it or to the end."""
    parts = []
    while True:
        end = find(words, start, (separator,))
        parts.append(range(start, end))
        if end == len(words) or words[end] != separator:
            return parts
        start = end + 1


def spelt(words: Iterable[str]) -> str:
    """VHDL for some words, on one line."""
    text = ""
    previous = "("
    for word in words:
        is_joined = previous in ("(", ".", "'") or word in ("(", ")", ",", ";", ".", "'")
        text += word if is_joined else f" {word}"
        previous = word
    return text


def _scan(text: str) -> Iterator[Token]:
    position = 0
    previous = ""
    while match := _TOKEN.search(text, position):
        found = match[0]
        # After a name an apostrophe is a tick, as in std_logic'('1').
        if match["character"] and (is_name(previous) or previous in (")", "]", "all")):
            found = "'"
        is_exact = match["exact"] or match["character"]
        token = Token(found, found if is_exact else found.lower(), match.start())
        yield token
        position = token.end
        previous = previous if match["comment"] else token.word


def _is_comment(token: Token) -> bool:
    return token.text.startswith(("--", "/*"))


def _directive(words: Sequence[str]) -> str:
    """The directive of a comment, such as "translate_off", however its vendor spells it."""
    prefix, *rest = words
    if prefix == "rtl_synthesis" and len(rest) == 1:
        return f"synthesis_{rest[0]}"
    if prefix not in _PRAGMA_PREFIXES or not rest:
        return ""
    first = words_of(rest[0])[:1]
    # Words may follow "translate_off", but "translate off" with more words is plain English.
    return first[0] if first and first[0] in _HIDES else "_".join(rest)


def _blank(text: str) -> str:
    return "\n".join(" " * len(line) for line in text.split("\n"))
