"""Mends: edits for Verilog that Quartus accepts and Verilator refuses.

Each public function finds one habit in the syntax tree, and yields a mend for each place with it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyslang import ConstantValue, Diags
from pyslang.ast import ArgumentDirection, ConversionKind, ExpressionKind
from pyslang.parsing import Token
from pyslang.syntax import SyntaxKind

from .._escapes import escaped
from ._elaboration import Elaboration, as_literal
from ._flat_text import Edit, Place
from ._library import PrimitiveLibrary
from ._shells import defparams
from ._syntax import (
    BY_NAME,
    DECLARATIONS,
    Node,
    ancestors,
    ansi_ports,
    descendants,
    end_of,
    inserting,
    replacing,
    start_of,
    without_commas,
)

_LITERALS = (SyntaxKind.IntegerLiteralExpression, SyntaxKind.IntegerVectorExpression)
_INDEXED_SELECTS = (SyntaxKind.AscendingRangeSelect, SyntaxKind.DescendingRangeSelect)
_BITS_OF_A_DIGIT = {"b": 1, "o": 3, "h": 4}


class Mend(NamedTuple):
    """The edits for one place in a design, and their report."""

    place: Place
    #: What the user is told, or "" for edits that only complete another mend.
    report: str
    edits: list[Edit]
    #: Whether the text was legal, and only Verilator was at fault. Then the report is a note.
    was_legal: bool = False


def stray_commas(design: Elaboration) -> Iterator[Mend]:
    """Drop the commas that separate nothing, in lists of ports and parameters."""
    report = "a stray comma in a list is ignored"
    for finding in design.diagnostics(Diags.MisplacedTrailingSeparator):
        offset = finding.location.offset
        yield Mend(design.place(finding), report, [Edit(offset, offset + 1, "")])
    for instance in descendants(design.syntax, SyntaxKind.HierarchicalInstance):
        # Among connections by position, an empty one is legal and leaves a port open.
        kinds = {connection.kind for connection in without_commas(instance.connections)}
        by_name = {SyntaxKind.NamedPortConnection, SyntaxKind.WildcardPortConnection}
        if kinds & by_name and SyntaxKind.EmptyPortConnection in kinds:
            for comma in _commas_round_nothing(list(instance.connections)):
                yield Mend(design.place(comma), report, [replacing(comma, "")])


def _commas_round_nothing(items: list[Any]) -> Iterator[Any]:
    """Every comma but the one that stands between two connections."""
    commas: list[Any] = []
    has_started = False
    for item in items:
        if isinstance(item, Token):
            commas.append(item)
        elif item.kind != SyntaxKind.EmptyPortConnection:
            yield from commas[1:] if has_started else commas
            commas = []
            has_started = True
    yield from commas


def numbers_with_too_many_digits(design: Elaboration) -> Iterator[Mend]:
    """Cut a number to its width, as the standard says. Verilator refuses a surplus digit."""
    for number in descendants(design.syntax, SyntaxKind.IntegerVectorExpression):
        if _has_a_surplus_digit(number):
            yield Mend(
                design.place(number),
                "a number has more digits than its width, and loses the highest",
                [replacing(number, as_literal(ConstantValue(number.value.value)))],
            )


def _has_a_surplus_digit(number: Node) -> bool:
    digits = number.value.rawText.replace("_", "").lstrip("0")
    bits_of_a_digit = _BITS_OF_A_DIGIT.get(number.base.rawText[-1].lower())
    if not (number.size and bits_of_a_digit):
        return False
    return bool((len(digits) - 1) * bits_of_a_digit >= number.value.value.bitWidth)


def selects_of_no_bits(design: Elaboration) -> Iterator[Mend]:
    """Widen a select such as `x[n +: 0]` to one bit."""
    offsets = {found.location.offset for found in design.diagnostics(Diags.ValueMustBePositive)}
    if not offsets:
        return
    for select in descendants(design.syntax, *_INDEXED_SELECTS):
        if start_of(select.right) in offsets:
            width = design.source_of(select.right)
            yield Mend(
                design.place(select),
                "a select of no bits is taken as one bit, which is right only in a branch that "
                "never runs",
                [replacing(select.right, f"({width}) > 0 ? ({width}) : 1")],
            )


def ports_declared_again(design: Elaboration) -> Iterator[Mend]:
    """Merge the two declarations of a port that is in a module's header and in its body."""
    for module in descendants(design.syntax, SyntaxKind.ModuleDeclaration):
        ports = ansi_ports(module)
        names = {port.declarator.name.valueText for port, _ in ports}
        again: dict[str, Node] = {}
        for declaration in (member for member in module.members if member.kind in DECLARATIONS):
            declared = [item.name.valueText for item in without_commas(declaration.declarators)]
            if repeated := [name for name in declared if name in names]:
                again |= dict.fromkeys(repeated, declaration)
                yield Mend(
                    design.place(declaration),
                    f"the port {', '.join(repeated)} is declared again, and keeps its first range",
                    _without_ports(design, declaration, names),
                )
        if again:
            yield Mend(design.place(module), "", _merged_headers(design, ports, again))


def _without_ports(design: Elaboration, declaration: Node, ports: set[str]) -> list[Edit]:
    """Take the `ports` out of a declaration.

    The declaration keeps its other names. A port's first value becomes a statement.
    """
    declarators = without_commas(declaration.declarators)
    kind = design.text.between(start_of(declaration), start_of(declarators[0]))
    keyword = "assign" if declaration.kind == SyntaxKind.NetDeclaration else "initial"
    statements = []
    for declarator in declarators:
        if declarator.name.valueText not in ports:
            statements.append(f"{kind} {design.source_of(declarator)};")
        elif declarator.initializer:
            statements.append(f"{keyword} {design.source_of(declarator)};")
    return [replacing(declaration, " ".join(statements))]


def _merged_headers(
    design: Elaboration, ports: list[tuple[Node, Node]], again: dict[str, Node]
) -> list[Edit]:
    """Give ports in a header `reg` and `signed` from their second declarations.

    Every port gets its type in full, so that none inherits those from the port before it.
    """
    edits = []
    for port, header in ports:
        words = design.source_of(header)
        declaration = again.get(port.declarator.name.valueText)
        if declaration and header.kind != SyntaxKind.InterfacePortHeader:
            types = (header.dataType, declaration.type)
            is_signed = any(_signing(type) == "signed" for type in types)
            is_register = declaration.kind == SyntaxKind.DataDeclaration
            kind = "reg" if is_register and header.direction.valueText == "output" else "wire"
            ranges = [design.source_of(size) for size in getattr(header.dataType, "dimensions", ())]
            words = f"{header.direction.valueText} {kind} {'signed' if is_signed else ''} "
            words += " ".join(ranges)
        edits.append(Edit(start_of(port), start_of(port.declarator), f"{words} "))
    return edits


def _signing(type: Node) -> str:
    return str(type.signing.valueText) if hasattr(type, "signing") else ""


def numbers_on_inouts(design: Elaboration) -> Iterator[Mend]:
    """Replace a number on an inout by a net that holds the number."""
    below_the_top = design.instances[1:]
    one_for_each_text = {start_of(instance.syntax): instance for instance in below_the_top}
    for instance in one_for_each_text.values():
        for connection in descendants(instance.syntax, SyntaxKind.NamedPortConnection):
            port = instance.body.findPort(connection.name.valueText)
            is_inout = getattr(port, "direction", None) == ArgumentDirection.InOut
            numbers = descendants(connection, *_LITERALS) if is_inout else []
            if numbers and design.source_of(numbers[0]) == design.source_of(connection.expr):
                net = f"held_{start_of(connection) - start_of(instance.syntax)}_{instance.name}"
                value = design.source_of(numbers[0])
                declaration = f"wire [{port.type.bitWidth - 1}:0] {escaped(net)}= {value}; "
                yield Mend(
                    design.place(connection),
                    f"the inout {port.name} is given a number, and is held at that",
                    [
                        inserting(start_of(_place_for_a_net(instance.syntax)), declaration),
                        replacing(numbers[0], escaped(net)),
                    ],
                )


def _place_for_a_net(node: Node) -> Node:
    """The member of a module or a block that holds `node`. A declaration may stand before it."""
    blocks = (SyntaxKind.ModuleDeclaration, SyntaxKind.GenerateBlock, SyntaxKind.GenerateRegion)
    return next(member for member in ancestors(node) if member.parent.kind in blocks)


def names_in_capitals(
    design: Elaboration, library: PrimitiveLibrary, models: list[str]
) -> Iterator[Mend]:
    """Put the ports and parameters of Altera's primitives in lower case. Quartus takes any case."""
    if not models:
        return
    for module in descendants(design.syntax, SyntaxKind.ModuleDeclaration):
        for instantiation in descendants(module, SyntaxKind.HierarchyInstantiation):
            model = instantiation.type.valueText
            if model not in models or not model.islower():
                continue
            labels = [
                found.decl.name.valueText for found in without_commas(instantiation.instances)
            ]
            tokens = [item.name for item in descendants(instantiation, *BY_NAME)]
            tokens += [parameter for label, parameter in defparams(module) if label in labels]
            known = library.names_in(model)
            edits = [
                replacing(token, token.valueText.lower())
                for token in tokens
                if token.valueText not in known and token.valueText.lower() in known
            ]
            if edits:
                report = f"the names given to {model} are taken in lower case"
                yield Mend(design.place(instantiation), report, edits)


def ports_signed_only_once(design: Elaboration) -> Iterator[Mend]:
    """Add `signed` to the second declaration of a port whose first has it.

    The standard takes it from either, but Verilator only from the second.
    """
    for module in descendants(design.syntax, SyntaxKind.ModuleDeclaration):
        signed = _signed_ports(module)
        if not signed:
            continue
        for member in module.members:
            if member.kind in DECLARATIONS and not _signing(member.type):
                yield from _signed_too(design, member, signed)


def _signed_ports(module: Node) -> set[str]:
    """The ports that a module's body declares as signed."""
    names = set()
    for port in (member for member in module.members if member.kind == SyntaxKind.PortDeclaration):
        if _signing(getattr(port.header, "dataType", None)) == "signed":
            names |= {declarator.name.valueText for declarator in without_commas(port.declarators)}
    return names


def _signed_too(design: Elaboration, declaration: Node, ports: set[str]) -> Iterator[Mend]:
    """Make the `ports` in a declaration signed.

    Each name gets a statement of its own, so that the others stay unsigned.
    """
    declarators = without_commas(declaration.declarators)
    names = [item.name.valueText for item in declarators if item.name.valueText in ports]
    if not names or not hasattr(declaration.type, "dimensions"):
        return
    dimensions = declaration.type.dimensions
    ranges_start = start_of(dimensions[0] if len(dimensions) else declarators[0])
    kind = design.text.between(start_of(declaration), ranges_start)
    ranges = design.text.between(ranges_start, start_of(declarators[0]))
    statements = [
        f"{kind} {'signed' if item.name.valueText in ports else ''} {ranges} "
        f"{design.source_of(item)};"
        for item in declarators
    ]
    yield Mend(
        design.place(declaration),
        f"the signed port {', '.join(names)} is made signed here too, which Verilator needs",
        [replacing(declaration, " ".join(statements))],
        was_legal=True,
    )


def casts_among_reals(design: Elaboration) -> Iterator[Mend]:
    """Put `$signed` or `$unsigned` round a cast among real numbers.

    Verilator stops at legal code such as `1.5 * int'(n)`. The edit changes neither value nor type.
    """
    if not descendants(design.syntax, SyntaxKind.CastExpression):
        return
    for conversion in _conversions_in(design.top):
        if conversion.conversionKind == ConversionKind.Explicit or not conversion.type.isFloating:
            continue
        for cast in _conversions_in(conversion.operand):
            if cast.conversionKind != ConversionKind.Explicit or not cast.type.isIntegral:
                continue
            opening = "$signed(" if cast.type.isSigned else "$unsigned("
            if not design.text.stands_before(opening, start_of(cast)):
                yield Mend(
                    design.place(cast),
                    f"a cast among real numbers is put within {opening}), which Verilator needs; "
                    "its value is the same",
                    [inserting(start_of(cast), opening), inserting(end_of(cast), ")")],
                    was_legal=True,
                )


def _conversions_in(root: Any) -> list[Any]:
    conversions: list[Any] = []
    root.visit(lookup_table={ExpressionKind.Conversion: conversions.append})
    return conversions
