"""Rewrites our own models for Icarus, which has no `$error` at elaboration and no port defaults."""

from collections.abc import Iterator

from pyslang import SourceManager
from pyslang.syntax import SyntaxKind, SyntaxTree

from ._flat_text import Edit, FlatText
from ._lenient import inserting, replacing
from ._library import Library
from ._syntax import Node, ansi_ports, descendants, end_of, start_of


def for_icarus(text: FlatText, library: Library) -> FlatText:
    tree = SyntaxTree.fromText(text.text, SourceManager())
    edits = []
    for module in descendants(tree.root, SyntaxKind.ModuleDeclaration):
        if library.has_file(text.place(start_of(module)).file):
            # The reading has already refused what these would.
            refusals = descendants(module, SyntaxKind.ElabSystemTask)
            edits += [replacing(refusal, "begin end") for refusal in refusals]
            edits += _defaults_as_wires(module, text)
    return text.edited(edits)


def _defaults_as_wires(module: Node, text: FlatText) -> Iterator[Edit]:
    """The module reads a wire in place of such an input. That has the default while it floats."""
    wires = {}
    for port, header in ansi_ports(module):
        default = port.declarator.initializer
        if default and header.direction.valueText == "input":
            name = port.declarator.name.valueText
            size = "".join(str(dimension) for dimension in header.dataType.dimensions)
            value = text.between(start_of(default.expr), end_of(default.expr))
            wires[name] = f" wire {size} {name}__level = {name} === 'z ? {value} : {name};"
            yield replacing(default, "")
    if wires:
        yield inserting(end_of(module.header), "".join(wires.values()).replace("\n", " "))
    for use in descendants(module, SyntaxKind.IdentifierName, SyntaxKind.IdentifierSelectName):
        is_member = use.parent.kind == SyntaxKind.ScopedName and start_of(use.parent) < start_of(
            use
        )
        if use.identifier.valueText in wires and not is_member:
            yield inserting(end_of(use.identifier), "__level")
