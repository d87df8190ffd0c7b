"""Makes our own models fit Icarus, which has no `$error` at elaboration and no port defaults."""

from collections.abc import Iterator

from pyslang import SourceManager
from pyslang.syntax import SyntaxKind, SyntaxTree

from .._module_interface import ModulePort
from ._flat_text import Edit, FlatText
from ._library import PrimitiveLibrary
from ._syntax import (
    Node,
    ansi_ports,
    descendants,
    inserting,
    module_interface,
    replacing,
    start_of,
    without_commas,
)


def for_icarus(text: FlatText, library: PrimitiveLibrary) -> FlatText:
    """The text with our models edited, and their instances given the defaults of open inputs."""
    tree = SyntaxTree.fromText(text.text, SourceManager())
    edits: list[Edit] = []
    ports_of = {}
    for module in descendants(tree.root, SyntaxKind.ModuleDeclaration):
        if library.has_file(text.place(start_of(module)).file):
            ports_of[module.header.name.valueText] = module_interface(module).ports
            edits += _without_defaults_or_refusals(module)
    for instance in descendants(tree.root, SyntaxKind.HierarchicalInstance):
        edits += _with_defaults(instance, ports_of.get(instance.parent.type.valueText, ()))
    return text.edited(edits)


def _without_defaults_or_refusals(model: Node) -> Iterator[Edit]:
    """Remove a model's defaults and its `$error`s, which the reading has already checked."""
    for refusal in descendants(model, SyntaxKind.ElabSystemTask):
        yield replacing(refusal, "begin end")
    for port, header in ansi_ports(model):
        if port.declarator.initializer and header.direction.valueText == "input":
            yield replacing(port.declarator.initializer, "")


def _with_defaults(instance: Node, ports: tuple[ModulePort, ...]) -> Iterator[Edit]:
    defaults = {port.name: port.default for port in ports if port.direction == "input"}
    connections = without_commas(instance.connections)
    kinds = {connection.kind for connection in connections}
    if not any(defaults.values()) or SyntaxKind.WildcardPortConnection in kinds:
        return
    if kinds <= {SyntaxKind.NamedPortConnection}:
        for connection in connections:
            default = defaults.pop(connection.name.valueText, "")
            if default and connection.openParen and not connection.expr:
                yield inserting(start_of(connection.closeParen), default)
        added = [f".{name}({default})" for name, default in defaults.items() if default]
    else:
        added = [defaults.get(port.name, "") for port in ports[len(connections) :]]
    if any(added):
        comma = ", " if connections else ""
        yield inserting(start_of(instance.closeParen), comma + ", ".join(added))
