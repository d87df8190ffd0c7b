"""Pieces of Verilog text."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from ._netlist import Bits

_LINE_WIDTH = 100


@dataclass(frozen=True)
class Expression:
    """A Verilog expression."""

    text: str
    #: Whether the text needs brackets to be an operand.
    compound: bool = False
    #: The three parts of a `?:`, so that a long one can be broken into lines.
    choice: "tuple[Expression, Expression, Expression] | None" = None

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.compound else self.text


def choice(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    tail = otherwise.text if otherwise.choice else otherwise.operand
    text = f"{condition.operand} ? {then.operand} : {tail}"
    return Expression(text, compound=True, choice=(condition, then, otherwise))


def concatenation(pieces: Iterable[Expression]) -> Expression:
    """`pieces` in braces, highest first. Equal neighbours become a replication."""
    texts = []
    for text, run in groupby(piece.text for piece in pieces):
        count = len(list(run))
        texts.append(text if count == 1 else f"{{{count}{{{text}}}}}")
    return Expression(f"{{{', '.join(texts)}}}")


def constant(bits: Bits) -> str:
    """The Verilog number for `bits`, which are all "0" or "1"."""
    value = int("".join(map(str, reversed(bits))), 2)
    if len(bits) == 1:
        return f"1'b{value}"
    if len(bits) % 4 == 0:
        return f"{len(bits)}'h{value:0{len(bits) // 4}x}"
    return f"{len(bits)}'d{value}"


def statement(head: str, value: Expression, indent: str) -> str:
    """`head` and `value` on one line if they fit, else with a line for each case of a choice."""
    line = f"{indent}{head} {value.text};"
    if len(line) <= _LINE_WIDTH:
        return line
    inner = indent + "    "
    return f"{indent}{head}\n{inner}{_cases(value, inner)};"


def sink(name: str, nets: Iterable[str]) -> list[str]:
    """The lines of a wire that reads `nets`, so that no linter reports them as unused."""
    line = f"wire {name} = &{{1'b0, {', '.join(nets)}}};"
    return textwrap.wrap(line, _LINE_WIDTH, initial_indent="  ", subsequent_indent="      ")


def module(
    name: str,
    ports: Iterable[str],
    sections: Iterable[Iterable[str]],
    parameters: Iterable[str] = (),
) -> str:
    """A module whose `sections` of lines stand apart. Empty sections leave no gap."""
    if listed := ",\n".join(f"    parameter {parameter}" for parameter in parameters):
        name += f" #(\n{listed}\n)"
    header = ",\n".join(f"    {port}" for port in ports)
    body = "\n\n".join(filter(None, ("\n".join(lines) for lines in sections)))
    return f"module {name} (\n{header}\n);\n\n{body}\n\nendmodule\n"


def _cases(value: Expression, indent: str) -> str:
    """The text of `value`, with a line for each case of a `?:` that is too long for one."""
    if value.choice is None or len(indent + value.text) < _LINE_WIDTH:
        return value.text
    condition, then, otherwise = value.choice
    taken = then.operand
    if then.choice and len(indent + condition.operand + taken) + len(" ?  :") > _LINE_WIDTH:
        inner = indent + "    "
        taken = f"(\n{inner}{_cases(then, inner)}\n{indent})"
    return f"{condition.operand} ? {taken} :\n{indent}{_cases(otherwise, indent)}"
