"""Follows a net back through assignments and ports, to find out whether it is tied."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from pyslang.ast import ArgumentDirection, EvalContext, EvalFlags, ExpressionKind, SymbolKind

from ._elaboration import Elaboration, whole_net
from ._syntax import Symbol

_LONGEST_CHAIN = 50


class NetTracer:
    def __init__(self, design: Elaboration) -> None:
        self._design = design

    def tied_value(self, source: Any, depth: int = 0) -> Any | None:
        """The value of an expression or a net, if only constants lead to it."""
        if depth > _LONGEST_CHAIN:
            return None
        if not _is_expression(source):
            origin = self._only_source(source)
            return None if origin is None else self.tied_value(origin, depth + 1)
        # As a script, an expression may read nets, whose values are then its local variables.
        context = EvalContext(self._design.top, EvalFlags.IsScript)
        context.pushEmptyFrame()
        for net in nets_in(source):
            value = self.tied_value(net, depth + 1)
            if value is None:
                return None
            context.createLocal(net, net.type.coerceValue(value))
        value = source.eval(context)
        return value if value else None

    def chain(self, net: Symbol) -> list[Symbol]:
        """`net`, and the nets that it comes from for as long as each has just one."""
        chain = [net]
        while len(chain) < _LONGEST_CHAIN:
            source = self._only_source(chain[-1])
            if source is None:
                break
            earlier = nets_in(source) if _is_expression(source) else [source]
            if len(earlier) != 1:
                break
            chain += earlier
        return chain

    def _only_source(self, net: Symbol) -> Any | None:
        sources = self._sources.get(net.hierarchicalPath, [])
        return sources[0] if len(sources) == 1 else None

    @cached_property
    def _sources(self) -> dict[str, list[Any]]:
        """What each whole net is given: an expression, or the net behind an instance's output."""
        sources = defaultdict(list)
        for net, source in self._assignments():
            if net is not None and source is not None:
                sources[net.hierarchicalPath].append(source)
        return sources

    def _assignments(self) -> Iterator[tuple[Symbol | None, Any | None]]:
        for net in self._design.symbols_of(SymbolKind.Net):
            yield net, net.initializer
        for statement in self._design.symbols_of(SymbolKind.ContinuousAssign):
            if statement.assignment.kind == ExpressionKind.Assignment:
                yield whole_net(statement.assignment.left), statement.assignment.right
        for instance in self._design.instances:
            for connection in instance.portConnections:
                yield _through_port(connection.port, connection.expression)


def _is_expression(source: Any) -> bool:
    return hasattr(source, "eval")


def _through_port(port: Symbol, expression: Any | None) -> tuple[Symbol | None, Any | None]:
    """The net that a connection drives, and what drives it."""
    if port.kind != SymbolKind.Port or expression is None:
        return None, None
    if port.direction == ArgumentDirection.In:
        return port.internalSymbol, expression
    if port.direction == ArgumentDirection.Out and expression.kind == ExpressionKind.Assignment:
        return whole_net(expression.left), port.internalSymbol
    return None, None


def nets_in(expression: Any) -> list[Symbol]:
    """The nets and variables that an expression names, each once."""
    values: list[Any] = []
    kinds = (ExpressionKind.NamedValue, ExpressionKind.HierarchicalValue)
    expression.visit(lookup_table=dict.fromkeys(kinds, values.append))
    symbols = {value.symbol.hierarchicalPath: value.symbol for value in values}
    return [net for net in symbols.values() if net.kind in (SymbolKind.Net, SymbolKind.Variable)]
