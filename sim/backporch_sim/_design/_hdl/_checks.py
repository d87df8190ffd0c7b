"""What an elaborated design is refused for, and what its user is warned of."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from pyslang import Diags
from pyslang.ast import ArgumentDirection, SymbolKind
from pyslang.syntax import SyntaxKind

from backporch_common.errors import InputError
from backporch_common.prose import abridged

from ._elaboration import Elaboration
from ._flat_text import Place
from ._gather import Gathered
from ._library import REFUSAL, PrimitiveLibrary
from ._lists import schematic_error
from ._net_tracer import NetTracer, nets_in
from ._request import Purpose
from ._syntax import (
    BY_NAME,
    NAMES,
    Node,
    Symbol,
    descendants,
    enclosing,
    start_of,
    tokens_of,
    without_commas,
)

_MOST_NAMES = 12
_LARGEST_PLAIN_NUMBER = 1 << 31  # With a minus in front, this one still fits.
_DELAYS = (SyntaxKind.DelayControl, SyntaxKind.Delay3)
_WAITS = (
    SyntaxKind.TimingControlStatement,
    SyntaxKind.WaitStatement,
    SyntaxKind.WaitForkStatement,
    SyntaxKind.ParallelBlockStatement,
)


class _Doubt(NamedTuple):
    """A place that gets a warning, with any name or detail to show."""

    place: Place
    name: str = ""


def check(design: Elaboration, gathered: Gathered) -> None:
    """Raise `InputError` for a lacking module, for what a model does not honour, or `$error`."""
    _check_nothing_lacks(design, gathered)
    _check_elaboration_tasks(design)
    instances = [
        found for found in design.instances if found.definition.name in gathered.primitives
    ]
    tracer = NetTracer(design)
    for instance in instances:
        _check_names(design, instance, gathered.library)
        _check_refused_ports(design, instance, tracer)


def _check_nothing_lacks(design: Elaboration, gathered: Gathered) -> None:
    lacking = sorted({found.definition.name for found in design.instances} & {*gathered.lacking})
    if not lacking:
        return
    for name in lacking:
        if schematic := gathered.lacking[name]:
            raise schematic_error(schematic)
    which = "each" if len(lacking) > 1 else "it"
    raise InputError(
        f"the design has no source for {', '.join(lacking)}; add the file or a simulation model of "
        f"{which}, or leave it out with --black-box; a design that needs "
        "its vendor's libraries can run in the vendor's simulator, behind the chip's emulator from "
        "`backporch verilog CHIP --emulate`"
    )


def _check_elaboration_tasks(design: Elaboration) -> None:
    for finding in design.diagnostics(Diags.ErrorTask, Diags.FatalTask):
        message = design.message(finding)
        instance = finding.symbol.parentScope.containingInstance.parentInstance
        if REFUSAL in message:
            what = message.partition(REFUSAL)[2]
            raise InputError(
                f"{design.path(instance)}: our model of this primitive does not honour {what}"
            )
        raise InputError(
            f"{design.place(finding)}: {message}, in the instance {design.path(instance)}"
        )


def _check_names(design: Elaboration, instance: Symbol, library: PrimitiveLibrary) -> None:
    model = instance.definition.name
    for item in descendants(instance.syntax.parent, *BY_NAME):
        if item.name.valueText not in library.names_in(model):
            raise InputError(
                f"{design.place(item)}: our model of {model} has no port or parameter "
                f"{item.name.valueText!r}"
            )


def _check_refused_ports(design: Elaboration, instance: Symbol, tracer: NetTracer) -> None:
    """Raise `InputError` if an instance of a model uses a port marked `(* refused *)`."""
    for connection in instance.portConnections:
        port = connection.port
        expression = connection.expression
        if expression is None or not _is_refused(port):
            continue
        if port.direction == ArgumentDirection.Out:
            is_used = any(_is_named_elsewhere(net, instance) for net in nets_in(expression))
        else:
            is_used = not _is_at_default(port, expression, tracer)
        if is_used:
            raise InputError(
                f"{design.place(instance)}: {instance.name} uses the port {port.name}, "
                f"which our model of {instance.definition.name} does not honour"
            )


def _is_refused(port: Symbol) -> bool:
    attributes = getattr(port.syntax.parent, "attributes", ())
    return any(token.rawText == "refused" for node in attributes for token in tokens_of(node))


def _is_at_default(port: Symbol, expression: Any, tracer: NetTracer) -> bool:
    """Whether an input is tied to its default. Wizards tie through wires, as in `{gnd, gnd}`."""
    value = tracer.tied_value(expression)
    if value is None:
        return False
    default = tracer.tied_value(port.initializer) if port.initializer else None
    return bool(value.hasUnknown() or int(value.value) == (int(default.value) if default else 0))


def _is_named_elsewhere(net: Symbol, instance: Symbol) -> bool:
    """Whether the net is a port of its module, or is named there outside the instance."""
    module = enclosing(instance.syntax, SyntaxKind.ModuleDeclaration)
    if net.parentScope.containingInstance.findPort(net.name) is not None:
        return True
    names = descendants(module, *NAMES)
    inside = descendants(instance.syntax, *NAMES)
    offsets = {start_of(name) for name in names if name.identifier.valueText == net.name}
    return bool(offsets - set(map(start_of, inside)))


def first_wait(design: Elaboration, library: PrimitiveLibrary) -> Place | None:
    """The first delay or wait among statements. The event at the head of an `always` is no wait."""
    for block in _procedures(design):
        body = block.statement.statement if _starts_at_an_event(block) else block
        in_assignments = descendants(body, SyntaxKind.TimingControlExpression)
        waits = descendants(body, *_WAITS)
        waits += [found for found in in_assignments if found.timing.kind not in _DELAYS]
        if waits and not library.has_file(design.place(waits[0]).file):
            return design.place(waits[0])
    return None


def _starts_at_an_event(block: Node) -> bool:
    if block.kind == SyntaxKind.InitialBlock or not hasattr(block, "statement"):
        return False
    head = block.statement
    return head.kind == SyntaxKind.TimingControlStatement and head.timingControl.kind not in _DELAYS


def _procedures(design: Elaboration) -> list[Node]:
    """The syntax of each block and task that is in use, once for all its instances."""
    symbols = design.symbols_of(SymbolKind.ProceduralBlock, SymbolKind.Subroutine)
    nodes = [symbol.syntax for symbol in symbols if symbol.syntax is not None]
    return list({start_of(node): node for node in nodes}.values())


def warnings(design: Elaboration, library: PrimitiveLibrary, purpose: Purpose) -> Iterator[str]:
    """What could make a result differ from another simulator's, or from the hardware's."""
    finders = {
        "a wire is assigned in an always block, and is taken for a reg": _wires_as_registers,
        "an enum is given a plain number without a cast": _numbers_as_enums,
        "an undeclared name is taken for a new net of one bit": _implicit_nets,
        "a select reaches outside the range of its vector": _selects_out_of_range,
        "a number without a size has only 32 bits here, and more in some tools": _large_numbers,
    }
    if purpose is not Purpose.ICARUS:
        text = "Verilator may resolve a wand or a wor wrongly if a driver is constant"
        finders[text] = _wired_logic
        # With Verilator's timing, every delay is simulated.
        if first_wait(design, library) is None:
            text = "delays in assignments are ignored, and every signal changes at its clock's edge"
            finders[text] = _delays
    for text, find in finders.items():
        for file, in_file in groupby(sorted(find(design)), key=lambda doubt: doubt.place.file):
            if not library.has_file(file):
                places, names = zip(*in_file, strict=True)
                yield f"{places[0]}: {text}{_names(filter(None, names))}"


def _names(repeated: Iterable[str]) -> str:
    names = dict.fromkeys(repeated)
    return f": {abridged(names, _MOST_NAMES)}" if names else ""


def _wires_as_registers(design: Elaboration) -> Iterator[_Doubt]:
    for finding in design.diagnostics(Diags.AssignToNet):
        extent = finding.ranges[0]
        yield _Doubt(
            design.place(finding), design.text.between(extent.start.offset, extent.end.offset)
        )


def _numbers_as_enums(design: Elaboration) -> Iterator[_Doubt]:
    for finding in design.diagnostics(Diags.NoImplicitConversion):
        if getattr(finding.args[1], "isEnum", False):
            yield _Doubt(design.place(finding))


def _implicit_nets(design: Elaboration) -> Iterator[_Doubt]:
    for net in design.implicit_nets:
        yield _Doubt(design.place(net), net.name)
    # Verilator refuses these, unless another generate block makes such a net.
    for finding in design.diagnostics(Diags.UndeclaredIdentifier, Diags.TypoIdentifier):
        yield _Doubt(design.place(finding), str(finding.args[0]))


def _selects_out_of_range(design: Elaboration) -> Iterator[_Doubt]:
    for finding in design.diagnostics(Diags.IndexOOB, Diags.RangeOOB, Diags.RangeWidthOOB):
        yield _Doubt(design.place(finding), design.message(finding))


def _large_numbers(design: Elaboration) -> Iterator[_Doubt]:
    for number in descendants(design.syntax, SyntaxKind.IntegerLiteralExpression):
        if int(number.literal.rawText.replace("_", "")) > _LARGEST_PLAIN_NUMBER:
            yield _Doubt(design.place(number), number.literal.rawText)


def _wired_logic(design: Elaboration) -> Iterator[_Doubt]:
    for declaration in descendants(design.syntax, SyntaxKind.NetDeclaration):
        if declaration.netType.rawText in ("wand", "wor", "triand", "trior"):
            for declarator in without_commas(declaration.declarators):
                yield _Doubt(design.place(declarator), declarator.name.valueText)


def _delays(design: Elaboration) -> Iterator[_Doubt]:
    assignments = (SyntaxKind.TimingControlExpression, SyntaxKind.ContinuousAssign)
    for assignment in descendants(design.syntax, *assignments, SyntaxKind.NetDeclaration):
        for delay in descendants(assignment, *_DELAYS):
            yield _Doubt(design.place(delay))
