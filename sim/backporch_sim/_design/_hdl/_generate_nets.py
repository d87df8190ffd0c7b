"""Quartus lets a net be used outside the unnamed generate block that declares it.

To the standard, such a use is an undeclared name, or a new net that nothing drives. Only those
uses are edited: the blocks get a name, and the net is named by way of it. A new net that something
does drive has a meaning of its own, and is left alone.
"""

from collections.abc import Iterator

from pyslang import Diags
from pyslang.ast import SymbolKind
from pyslang.syntax import SyntaxKind

from ._elaboration import Elaboration
from ._flat_text import Edit
from ._lenient import Mend, inserting
from ._syntax import Node, ancestors, descendants, end_of, start_of, without_commas

_DECLARATIONS = (SyntaxKind.NetDeclaration, SyntaxKind.DataDeclaration)
_NAMES = (SyntaxKind.IdentifierName, SyntaxKind.IdentifierSelectName)
_SCOPES = (
    SyntaxKind.GenerateBlock,
    SyntaxKind.FunctionDeclaration,
    SyntaxKind.TaskDeclaration,
    SyntaxKind.SequentialBlockStatement,
    SyntaxKind.ForLoopStatement,
)


def nets_outside_their_blocks(design: Elaboration) -> Iterator[Mend]:
    strays = _stray_names(design)
    for module in descendants(design.syntax, SyntaxKind.ModuleDeclaration) if strays else ():
        extent = range(start_of(module), end_of(module))
        names = sorted({name for offset, name in strays if offset in extent})
        choices = list(_unnamed_choices(module))
        for choice in choices:
            # A name that two choices declare could be either's.
            others = {name for other in choices if other is not choice for name in _nets_of(other)}
            if reached := [name for name in names if name in _nets_of(choice) - others]:
                yield _connection(design, module, choice, reached)


def _stray_names(design: Elaboration) -> set[tuple[int, str]]:
    """The offset and the name of each use that has no declaration and no driver."""
    undeclared = design.diagnostics(Diags.UndeclaredIdentifier, Diags.TypoIdentifier)
    strays = {(found.location.offset, str(found.args[0])) for found in undeclared}
    implicit = [net for net in design.symbols_of(SymbolKind.Net) if net.isImplicit]
    driven = {net.location.offset for net in implicit if design.drivers(net)}
    undriven = [net for net in implicit if net.location.offset not in driven]
    return strays | {(net.location.offset, net.name) for net in undriven}


def _unnamed_choices(module: Node) -> Iterator[Node]:
    """Each outermost generate `if` whose branches have no names."""
    for choice in descendants(module, SyntaxKind.IfGenerate):
        is_outermost = choice.parent.kind in (module.kind, SyntaxKind.GenerateRegion)
        if is_outermost and not any(map(_has_name, _branches(choice))):
            yield choice


def _branches(choice: Node) -> Iterator[Node]:
    alternatives = [choice.block, choice.elseClause.clause] if choice.elseClause else [choice.block]
    for branch in alternatives:
        if branch.kind == SyntaxKind.IfGenerate:
            yield from _branches(branch)
        else:
            yield branch


def _has_name(branch: Node) -> bool:
    return branch.kind == SyntaxKind.GenerateBlock and bool(branch.beginName or branch.label)


def _nets_of(choice: Node) -> set[str]:
    names = set()
    for branch in _branches(choice):
        members = branch.members if branch.kind == SyntaxKind.GenerateBlock else [branch]
        for declaration in (member for member in members if member.kind in _DECLARATIONS):
            names |= {item.name.valueText for item in without_commas(declaration.declarators)}
    return names


def _connection(design: Elaboration, module: Node, choice: Node, names: list[str]) -> Mend:
    label = f"generated_{start_of(choice) - start_of(module)}"
    edits: list[Edit] = []
    for branch in _branches(choice):
        if branch.kind == SyntaxKind.GenerateBlock:
            edits.append(inserting(end_of(branch.begin), f" : {label} "))
        else:
            edits.append(inserting(start_of(branch), f"begin : {label} "))
            edits.append(inserting(end_of(branch), " end"))
    uses = [use for use in descendants(module, *_NAMES) if _is_stray_use(use, names)]
    edits += [inserting(start_of(use), f"{label}.") for use in uses]
    return Mend(
        design.place(uses[0] if uses else choice),
        "a net is used outside its generate block, which only Quartus allows, and is connected as "
        f"there: {', '.join(names)}",
        edits,
    )


def _is_stray_use(use: Node, names: list[str]) -> bool:
    name = use.identifier.valueText
    if name not in names:
        return False
    if use.parent.kind == SyntaxKind.ScopedName and start_of(use.parent) != start_of(use):
        return False
    scopes = [scope for scope in ancestors(use) if scope.kind in _SCOPES]
    return not any(_declares(scope, name) for scope in scopes)


def _declares(scope: Node, name: str) -> bool:
    for declarator in descendants(scope, SyntaxKind.Declarator):
        if declarator.name.valueText == name:
            home = next(above for above in ancestors(declarator) if above.kind in _SCOPES)
            if start_of(home) == start_of(scope):
                return True
    return False
