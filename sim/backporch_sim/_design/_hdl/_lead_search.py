"""Searches a design for leads: nets with two drivers or none, and resets that are tied.

These are common in designs that work too, so they are looked for only when there is no picture.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from pyslang.analysis import DriverKind
from pyslang.ast import ArgumentDirection, StatementKind, SymbolKind
from pyslang.syntax import SyntaxKind

from ._elaboration import Elaboration
from ._net_tracer import NetTracer, nets_in
from ._request import Lead, LeadKind
from ._syntax import Symbol, descendants

_WORDS_FOR_RESET = ("rst", "reset", "clr", "clear")
_NUMBERS_THAT_MAY_BE_Z = (
    SyntaxKind.IntegerVectorExpression,
    SyntaxKind.UnbasedUnsizedLiteralExpression,
)


def find_leads(design: Elaboration, models: set[str], black_boxes: set[str]) -> list[Lead]:
    """The leads in the user's own modules. `models` and `black_boxes` are passed over."""
    tracer = NetTracer(design)
    read = _read_nets(design, black_boxes)
    leads: list[Lead] = []
    for symbol in design.symbols:
        if symbol is design.top or symbol.declaringDefinition.name in models | black_boxes:
            continue
        if symbol.kind in (SymbolKind.Net, SymbolKind.Variable) and symbol.type.isIntegral:
            leads += _with_two_drivers(design, symbol)
            if symbol.hierarchicalPath in read:
                leads += _with_no_driver(design, symbol)
        elif symbol.kind == SymbolKind.ProceduralBlock:
            leads += _tied_resets(design, symbol, tracer)
    return list(dict.fromkeys(leads))


def _with_two_drivers(design: Elaboration, net: Symbol) -> Iterator[Lead]:
    """A lead if a net has two drivers, unless they may take turns on a bus that can float."""
    if net.kind != SymbolKind.Net or _may_share(net):
        return
    drivers = [found for found in design.drivers(net) if found.kind == DriverKind.Continuous]
    for first, second in combinations(drivers, 2):
        if _bits(first) & _bits(second) and not _can_float(design, first, second):
            offsets = sorted(found.sourceRange.start.offset for found in (first, second))
            places = map(design.text.place, offsets)
            path = design.inner_path(net)
            yield Lead(
                LeadKind.TWO_DRIVERS, f"{path} has two drivers, at {' and '.join(map(str, places))}"
            )
            return


def _may_share(net: Symbol) -> bool:
    port = net.parentScope.containingInstance.findPort(net.name)
    is_inout = getattr(port, "direction", None) == ArgumentDirection.InOut
    return is_inout or net.netType.name not in ("wire", "uwire")


def _can_float(design: Elaboration, *drivers: Any) -> bool:
    """Whether a driver is an inout, or has a z in its statement or in its instance's module."""
    for driver in drivers:
        source = driver.containingSymbol
        syntax = source.definition.syntax if source.kind == SymbolKind.Instance else source.syntax
        numbers = descendants(syntax, *_NUMBERS_THAT_MAY_BE_Z) if syntax else []
        if any("z" in design.source_of(number).lower() for number in numbers):
            return True
        if source.kind == SymbolKind.PrimitiveInstance or (
            source.kind == SymbolKind.Instance and not driver.isUnidirectionalPort
        ):
            return True
    return False


def _with_no_driver(design: Elaboration, net: Symbol) -> Iterator[Lead]:
    if net.initializer is not None or not design.knows_drivers_of(net):
        return
    if net.kind == SymbolKind.Net and _may_share(net):
        return
    all_bits = (1 << net.type.bitWidth) - 1
    undriven = all_bits
    for driver in design.drivers(net):
        undriven &= ~_bits(driver)
    if undriven:
        path = design.inner_path(net)
        what = path if undriven == all_bits else f"{path}{_first_run(net, undriven)}"
        yield Lead(LeadKind.NO_DRIVER, f"nothing drives {what}, of {design.place(net)}", (path,))


def _bits(driver: Any) -> int:
    """The mask of the bits that a driver drives."""
    low, high = driver.bounds
    return int((1 << (high + 1)) - (1 << low))


def _first_run(net: Symbol, mask: int) -> str:
    """The lowest run of set bits, in the net's own indices if it is a plain vector."""
    low = (mask & -mask).bit_length() - 1
    high = low
    while (mask >> (high + 1)) & 1:
        high += 1
    extent = net.type.fixedRange
    if extent.width == net.type.bitWidth:
        step = 1 if extent.left >= extent.right else -1
        low = extent.right + step * low
        high = extent.right + step * high
    return f"[{high}]" if high == low else f"[{high}:{low}]"


def _read_nets(design: Elaboration, black_boxes: set[str]) -> set[str]:
    """The paths of the nets that an expression names or an output shows.

    Those on a black box are left out, since it is known to drive nothing.
    """
    read = {net.hierarchicalPath for net in nets_in(design.top)}
    on_boxes = set()
    for instance in design.instances:
        for connection in instance.portConnections:
            is_connected = connection.expression is not None
            if instance.definition.name in black_boxes and is_connected:
                on_boxes |= {net.hierarchicalPath for net in nets_in(connection.expression)}
            elif _is_output(connection.port) and (is_connected or instance is design.top):
                read.add(connection.port.internalSymbol.hierarchicalPath)
    return read - on_boxes


def _is_output(port: Symbol) -> bool:
    return bool(
        port.kind == SymbolKind.Port
        and port.direction == ArgumentDirection.Out
        and port.internalSymbol is not None
    )


def _tied_resets(design: Elaboration, block: Symbol, tracer: NetTracer) -> Iterator[Lead]:
    reset = _reset_of(block)
    if reset is None:
        return
    chain = tuple(design.inner_path(net) for net in tracer.chain(reset))
    subject = f"the reset {chain[0]}, of {design.place(block)},"
    value = tracer.tied_value(reset)
    if value is not None and not value.hasUnknown():
        yield Lead(LeadKind.TIED_RESET, f"{subject} is tied to {int(value.value)}", chain)
    elif design.top.body.findPort(chain[-1]) is not None:
        yield Lead(LeadKind.RESET_FROM_PORT, subject, chain)


def _reset_of(block: Symbol) -> Symbol | None:
    """The net that a clocked block tests first, if it has an edge there too or is named a reset."""
    if block.body.kind != StatementKind.Timed:
        return None
    statement = block.body.stmt
    while statement.kind == StatementKind.Block:
        statement = statement.body
    if statement.kind == StatementKind.List and len(statement.list):
        statement = statement.list[0]
    if statement.kind != StatementKind.Conditional:
        return None
    tested = nets_in(statement.conditions[0].expr)
    if len(tested) != 1:
        return None
    has_edge = tested[0].hierarchicalPath in (net.hierarchicalPath for net in _edge_nets(block))
    is_named_so = any(word in tested[0].name.lower() for word in _WORDS_FOR_RESET)
    return tested[0] if has_edge or is_named_so else None


def _edge_nets(block: Symbol) -> list[Symbol]:
    timing = block.body.timing
    events = getattr(timing, "events", [timing])
    with_edges = [
        found for found in events if hasattr(found, "edge") and found.edge.name != "None_"
    ]
    return [net for event in with_edges for net in nets_in(event.expr)]
