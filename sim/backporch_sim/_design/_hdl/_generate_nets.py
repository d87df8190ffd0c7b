"""Mends the use of a net outside the unnamed generate block that declares it, as in Quartus.

To the standard, such a use is an undeclared name, or a new net that nothing drives. Only those uses
are edited: the blocks get a name, and the net is named by way of it. A new net that something does
drive has a meaning of its own, and is left alone.
"""

from collections import Counter
from collections.abc import Iterator

from pyslang.syntax import SyntaxKind

from .._escapes import escaped
from ._elaboration import Elaboration
from ._flat_text import Edit
from ._mends import Mend
from ._syntax import (
    DECLARATIONS,
    NAMES,
    Node,
    Symbol,
    ancestors,
    descendants,
    end_of,
    inserting,
    start_of,
    without_commas,
)

_SCOPES = (
    SyntaxKind.GenerateBlock,
    SyntaxKind.FunctionDeclaration,
    SyntaxKind.TaskDeclaration,
    SyntaxKind.SequentialBlockStatement,
    SyntaxKind.ForLoopStatement,
)


def nets_outside_their_blocks(design: Elaboration) -> Iterator[Mend]:
    bodies = {instance.definition.name: instance.body for instance in design.instances}
    for body in bodies.values():
        module = body.definition.syntax
        choices = list(_unnamed_choices(module))
        # A name that two choices declare could be either's.
        declarations = Counter(name for choice in choices for name in _nets_of(choice))
        for choice in choices:
            names = {name for name in _nets_of(choice) if declarations[name] == 1}
            uses = [use for use in descendants(module, *NAMES) if _is_outside(use, names)]
            if strays := [use for use in uses if _has_no_meaning(design, body, _name_of(use))]:
                yield _connection(design, module, choice, strays)


def _name_of(use: Node) -> str:
    return str(use.identifier.valueText)


def _has_no_meaning(design: Elaboration, body: Symbol, name: str) -> bool:
    """Whether the module neither declares this name, nor drives an undeclared net of the name."""
    declared = body.lookupName(escaped(name))
    if declared is not None and not getattr(declared, "isImplicit", False):
        return False
    return not any(
        design.drivers(net)
        for net in design.implicit_nets
        if net.name == name and net.declaringDefinition.name == body.definition.name
    )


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
        for declaration in (member for member in members if member.kind in DECLARATIONS):
            names |= {item.name.valueText for item in without_commas(declaration.declarators)}
    return names


def _connection(design: Elaboration, module: Node, choice: Node, uses: list[Node]) -> Mend:
    label = f"generated_{start_of(choice) - start_of(module)}"
    edits: list[Edit] = []
    for branch in _branches(choice):
        if branch.kind == SyntaxKind.GenerateBlock:
            edits.append(inserting(end_of(branch.begin), f" : {label} "))
        else:
            edits.append(inserting(start_of(branch), f"begin : {label} "))
            edits.append(inserting(end_of(branch), " end"))
    names = dict.fromkeys(map(_name_of, uses))
    edits += [inserting(start_of(use), f"{label}.") for use in uses]
    return Mend(
        design.place(uses[0]),
        "a net is used outside its generate block, which only Quartus allows, and is connected as "
        f"there: {', '.join(names)}",
        edits,
    )


def _is_outside(use: Node, names: set[str]) -> bool:
    """Whether this is one of the names, in no block or function that declares it."""
    name = _name_of(use)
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
