"""The pieces of Verilog's syntax that several packages read or write."""

from typing import Any, NamedTuple

__all__ = ["VerilogToken", "bit_select", "declaration", "verilog_tokens"]


class VerilogToken(NamedTuple):
    """One word, number, string, sign or directive."""

    #: pyslang's name for its kind, such as "Identifier", "ModuleKeyword" or "Directive".
    kind: str
    #: The token as it is written, except that an escaped identifier loses its backslash.
    text: str
    #: Where it starts, in bytes of UTF-8.
    offset: int


def bit_select(name: str, bit: int | None) -> str:
    """One bit of a signal, as in `port_a[7]`, or the whole signal if `bit` is None."""
    return name if bit is None else f"{name}[{bit}]"


def declaration(kind: str, width: int, name: str) -> str:
    """A Verilog declaration, such as `wire [7:0] name`. A single bit gets no range."""
    return f"{kind} {name}" if width == 1 else f"{kind} [{width - 1}:0] {name}"


def verilog_tokens(text: str) -> list[VerilogToken]:
    """The tokens of `text`, in which no comment or string can be taken for code.

    Comments are left out. No macro or include is expanded.
    """
    import pyslang  # It takes a while to load, and most commands do without it.

    sources = pyslang.SourceManager()
    memory = pyslang.BumpAllocator()
    diagnostics = pyslang.Diagnostics()
    options = pyslang.parsing.LexerOptions()
    options.maxErrors = len(text) + 1  # It would stop at the limit, in a macro or a disabled part.
    buffer = sources.assignText(text.encode("utf-8", "replace").decode())
    lexer = pyslang.parsing.Lexer(buffer, memory, diagnostics, sources, options)
    tokens = []
    while (token := lexer.lex()).kind != pyslang.parsing.TokenKind.EndOfFile:
        kind = token.kind.name
        tokens.append(VerilogToken(kind, _text_of(token, kind), token.location.offset))
    return tokens


def _text_of(token: Any, kind: str) -> str:
    try:
        return str(token.valueText if kind == "Identifier" else token.rawText)
    except UnicodeDecodeError:  # An unknown token may be part of a character.
        return "?"
