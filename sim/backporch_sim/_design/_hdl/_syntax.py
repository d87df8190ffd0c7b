"""Small questions to ask of pyslang's tokens and syntax trees."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from pyslang.parsing import Token, TokenKind
from pyslang.syntax import SyntaxKind

from .._module_interface import ModuleInterface, ModuleParameter, ModulePort
from ._flat_text import Edit

#: pyslang's nodes, symbols and diagnostics have a class for each kind, and are told apart by that.
Node: TypeAlias = Any
Symbol: TypeAlias = Any
Diagnostic: TypeAlias = Any

INSTANTIATIONS = (SyntaxKind.HierarchyInstantiation, SyntaxKind.PrimitiveInstantiation)
#: A port or a parameter that an instance gives by name, as in `.width(8)`.
BY_NAME = (SyntaxKind.NamedPortConnection, SyntaxKind.NamedParamAssignment)
DECLARATIONS = (SyntaxKind.NetDeclaration, SyntaxKind.DataDeclaration)
#: A use of a name, with or without a select.
NAMES = (SyntaxKind.IdentifierName, SyntaxKind.IdentifierSelectName)


def descendants(node: Node, *kinds: Any) -> list[Node]:
    """The nodes of these kinds, from `node` down, in the order of the text."""
    found: list[Node] = []
    node.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def ancestors(node: Node) -> Iterator[Node]:
    """The nodes above `node`, from the nearest on."""
    while (node := node.parent) is not None:
        yield node


def enclosing(node: Node, kind: Any) -> Node | None:
    return next((above for above in ancestors(node) if above.kind == kind), None)


def tokens_of(node: Node) -> list[Any]:
    found: list[Any] = []
    node.visit(found.append)
    return [item for item in found if isinstance(item, Token)]


def without_commas(separated: Iterable[Any]) -> list[Node]:
    """The items of one of pyslang's lists, which hold their separators too."""
    return [item for item in separated if not isinstance(item, Token)]


def start_of(item: Any) -> int:
    """The offset of a node or a token."""
    extent = item.range if isinstance(item, Token) else item.sourceRange
    return int(extent.start.offset)


def end_of(item: Any) -> int:
    extent = item.range if isinstance(item, Token) else item.sourceRange
    return int(extent.end.offset)


def replacing(item: Any, text: str) -> Edit:
    """The edit that puts `text` in the place of a node or a token."""
    return Edit(start_of(item), end_of(item), text)


def inserting(offset: int, text: str) -> Edit:
    return Edit(offset, offset, text)


def instantiations_of(module: str, users: Iterable[Node]) -> list[Node]:
    """The statements in the modules `users` that instantiate `module`."""
    statements = []
    for user in users:
        statements += descendants(user, SyntaxKind.HierarchyInstantiation)
    return [statement for statement in statements if statement.type.valueText == module]


def names_given_to(module: str, users: Iterable[Node]) -> list[str]:
    """The ports and parameters that the modules `users` name in their instances of `module`."""
    return [
        item.name.valueText
        for instantiation in instantiations_of(module, users)
        for item in descendants(instantiation, *BY_NAME)
    ]


def module_interface(module: Node) -> ModuleInterface:
    return ModuleInterface(
        module.header.name.valueText, tuple(_parameters(module)), tuple(_ports(module))
    )


def _parameters(module: Node) -> Iterator[ModuleParameter]:
    for declaration in descendants(module, SyntaxKind.ParameterDeclaration):
        if declaration.keyword.kind != TokenKind.LocalParamKeyword:
            is_real = declaration.type.kind == SyntaxKind.RealType
            for declarator in without_commas(declaration.declarators):
                yield ModuleParameter(declarator.name.valueText, is_real, _default(declarator))


def _ports(module: Node) -> Iterator[ModulePort]:
    for port, header in ansi_ports(module):
        yield _port(port.declarator, header)
    for member in module.members:
        if member.kind == SyntaxKind.PortDeclaration:
            for declarator in without_commas(member.declarators):
                yield _port(declarator, member.header)


def ansi_ports(module: Node) -> list[tuple[Node, Node]]:
    """Each port in a module's header, with the direction and type that it has or inherits."""
    found: list[tuple[Node, Node]] = []
    for port in descendants(module.header, SyntaxKind.ImplicitAnsiPort):
        inherits = found and not _words(port.header)
        found.append((port, found[-1][1] if inherits else port.header))
    return found


def _port(declarator: Node, header: Node) -> ModulePort:
    is_interface = header.kind == SyntaxKind.InterfacePortHeader
    direction = "" if is_interface else header.direction.valueText
    ranges = descendants(header, SyntaxKind.SimpleRangeSelect)
    ends = (_words(ranges[0].left), _words(ranges[0].right)) if ranges else None
    return ModulePort(declarator.name.valueText, direction or "inout", ends, _default(declarator))


def _default(declarator: Node) -> str:
    return _words(declarator.initializer.expr) if declarator.initializer else ""


def _words(node: Node) -> str:
    """A node's text, with one space for any comments and spaces within it."""
    tokens = tokens_of(node)
    return "".join(
        f" {token.rawText}" if token.trivia else token.rawText for token in tokens
    ).strip()
