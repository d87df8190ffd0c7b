"""The text that the kit's files are made of."""

import re
import textwrap
from collections.abc import Iterable
from importlib import metadata, resources

_WIDTH = 100
_SLOT = re.compile(r"@(\w+)@")


def template(name: str, /, **slots: object) -> str:
    """A file of `templates`, with each `@slot@` filled in."""
    text = (resources.files(__package__) / "templates" / name).read_text("utf-8")
    slots["version"] = metadata.version("backporch")
    filled = _SLOT.sub(lambda match: str(slots[match[1]]), text)
    # A slot that is empty leaves no gap.
    return re.sub(r"\n{3,}", "\n\n", filled)


def comment(text: str, indent: str = "", hang: str = "") -> str:
    """`text` as a wrapped comment, whose later lines begin with `hang`."""
    first = f"{indent}// "
    return textwrap.fill(
        text, _WIDTH, initial_indent=first, subsequent_indent=first + hang, break_on_hyphens=False
    )


def bullets(items: Iterable[str]) -> str:
    return "\n".join(comment(f"- {item}", hang="  ") for item in items)


def joined(parts: Iterable[str]) -> str:
    """A Verilog concatenation of `parts`, which are given from the lowest bit up."""
    highest_first = list(parts)[::-1]
    return highest_first[0] if len(highest_first) == 1 else f"{{{', '.join(highest_first)}}}"


def listed(items: Iterable[str], indent: str = "      ") -> str:
    """`items` between commas, as many on a line as fit, and none cut in two."""
    lines = [indent]
    for item in items:
        if len(lines[-1] + item) >= _WIDTH - 2:
            lines.append(indent)
        lines[-1] += f"{item}, "
    return "\n".join(line.rstrip() for line in lines).removesuffix(",")


def real(value: float) -> str:
    """`value` as a Verilog real, without the noise of its last digits."""
    return repr(round(float(value), 6))
