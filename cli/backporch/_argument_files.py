"""Replaces each `@FILE` on the command line by the arguments in that file."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from backporch_common.text import decoded_text

# The parts of a file that `shlex` would not read as it should, and those that hide such parts.
_SPECIAL = re.compile(
    r"""
      (?P<joined>   \\\n )                     # A line that goes on in the next.
    | (?P<comment>  (?<!\S) \# [^\n]* )        # As in a shell, only at the start of a word.
    | (?P<tick>     (?<=\d) ' (?= [sS]? [bodhBODH] [\w?]++ (?!') ) )  # That of 8'd20.
    | (?P<single>   ' [^']* ' )
    | (?P<double>   " (?: \\. | [^"\\] )* " )
    | (?P<escaped>  \\. )
    | (?P<unclosed> ['"] )
    """,
    re.VERBOSE | re.DOTALL,
)
# What follows the tick in Verilog's 'hF0, '1 and '{1, 2}.
_AFTER_A_TICK = re.compile(r"s?[bodh][0-9a-fxz?_]+\b|[01xz]\b|\{", re.IGNORECASE)
# What decoding leaves of bytes that are no text: zeros, surrogates and the replacement character.
_NOT_TEXT = re.compile("[\0\udc80-\udcff\ufffd]")
_QUOTE_IT = """such a Verilog value needs double quotes, as in "MASK='hF0\""""


def with_files(words: Sequence[str], reading: tuple[Path, ...] = ()) -> Iterator[str]:
    """`@FILE` stands for the words in that file, unless a file has that very name.

    `reading` are the files that have led here. Raises `ValueError`, which names the file.
    """
    for word in words:
        if not word.startswith("@") or os.path.exists(word):  # noqa: PTH110 - It may be no path.
            yield word
            continue
        path = Path(word[1:]).resolve()
        if path in reading:
            raise ValueError(f"{word} names itself")
        try:
            inner = _words(decoded_text(path.read_bytes()))
        except OSError as error:
            raise ValueError(f"{word}: {error.strerror}") from None
        except ValueError as error:
            raise ValueError(f"{word}: {error}") from None
        yield from with_files(inner, (*reading, path))


def _words(text: str) -> list[str]:
    words = shlex.split(_SPECIAL.sub(_for_shlex, text))
    for word in words:
        if _NOT_TEXT.search(word):
            shown = _NOT_TEXT.sub("?", word)
            raise ValueError(f"{shown} is not in UTF-8, or is damaged; save the file as UTF-8")
    return words


def _for_shlex(found: re.Match[str]) -> str:
    """What to put in place of one of the special parts."""
    line = found.string.count("\n", 0, found.start()) + 1
    match found.lastgroup:
        case "joined" | "comment":
            return ""
        case "tick":
            return "\\'"
        case "double":
            return found[0].replace("\\\n", "")
        case "single" if _AFTER_A_TICK.match(found.string, found.end()):
            raise ValueError(f"line {line}: a ' could be a quote or Verilog's tick; {_QUOTE_IT}")
        case "unclosed":
            advice = f"; {_QUOTE_IT}" if _AFTER_A_TICK.match(found.string, found.end()) else ""
            raise ValueError(f"line {line}: No closing quotation for {found[0]}{advice}")
    return found[0]
