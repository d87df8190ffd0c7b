"""A flat text, elaborated by pyslang from its top module down."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import pyslang
from pyslang import Diags
from pyslang.analysis import AnalysisManager
from pyslang.ast import (
    ArgumentDirection,
    Compilation,
    CompilationFlags,
    CompilationOptions,
    EvalContext,
    ExpressionKind,
    SymbolKind,
)
from pyslang.syntax import SyntaxTree

from .._escapes import escaped, string_literal
from .._module_interface import EntityInstance, ParameterValue
from ._flat_text import FlatText, Place, from_pyslang
from ._ports import DesignPort
from ._syntax import Diagnostic, Node, Symbol, end_of, start_of

_ROOT = "backporch_root"
# Verilator allows these too.
_FLAGS = (
    CompilationFlags.AllowUseBeforeDeclare
    | CompilationFlags.AllowHierarchicalConst
    | CompilationFlags.AllowRecursiveImplicitCall
    | CompilationFlags.AllowBareValParamAssignment
    | CompilationFlags.AllowSelfDeterminedStreamConcat
    | CompilationFlags.AllowUnnamedGenerate
    | CompilationFlags.RelaxStringConversions
)
# A constant function may fill a large table.
_MOST_CONSTANT_STEPS = 50_000_000
_DIRECTIONS = {
    ArgumentDirection.In: "input",
    ArgumentDirection.Out: "output",
    ArgumentDirection.InOut: "inout",
}
_SCOPES = (SymbolKind.InstanceArray, SymbolKind.GenerateBlockArray, SymbolKind.StatementBlock)


class Elaboration:
    """A design's instances, nets and types, as pyslang works them out from the module `top`.

    `values` are Verilog expressions for the parameters of `top`.

    pyslang goes on past errors in expressions and statements, and so do we. Whether the design
    compiles is for the simulator to say.
    """

    def __init__(self, text: FlatText, top: str, values: Mapping[str, str]) -> None:
        self.text = text
        self._sources = pyslang.SourceManager()
        self._buffer = self._sources.assignText(text.text)
        self._tree = SyntaxTree.fromBuffer(self._buffer, self._sources)
        given = ", ".join(f".{escaped(name)}({value})" for name, value in values.items())
        root = f"module {_ROOT}; {escaped(top)} #({given}) {escaped(top)}(); endmodule\n"
        self._root_tree = SyntaxTree.fromBuffer(self._sources.assignText(root), self._sources)

        options = CompilationOptions()
        options.topModules = {_ROOT}
        options.flags = _FLAGS
        options.errorLimit = 0
        options.maxConstexprSteps = _MOST_CONSTANT_STEPS
        self._compilation = Compilation(pyslang.Bag([options]))
        self._compilation.addSyntaxTree(self._tree)
        self._compilation.addSyntaxTree(self._root_tree)
        [root_instance] = self._compilation.getRoot().topInstances
        self.top: Symbol = root_instance.body.find(top)

    @property
    def syntax(self) -> Node:
        return self._tree.root

    @cached_property
    def symbols(self) -> list[Symbol]:
        """All that the top holds at any depth, without the branches that parameters turn off."""
        return [self.top, *_symbols_in(self.top.body)]

    def symbols_of(self, *kinds: Any) -> list[Symbol]:
        return [symbol for symbol in self.symbols if symbol.kind in kinds]

    @cached_property
    def instances(self) -> list[Symbol]:
        return self.symbols_of(SymbolKind.Instance)

    @cached_property
    def implicit_nets(self) -> list[Symbol]:
        return [net for net in self.symbols_of(SymbolKind.Net) if net.isImplicit]

    def diagnostics(self, *codes: Any) -> list[Diagnostic]:
        """pyslang's findings of these kinds in the design."""
        return [found for found in self._diagnostics if found.code in codes]

    def first_error(self) -> str | None:
        errors = (found for found in self._diagnostics if found.isError())
        return next((f"{self.place(error)}: {self.message(error)}" for error in errors), None)

    def message(self, diagnostic: Diagnostic) -> str:
        return from_pyslang(pyslang.DiagnosticEngine(self._sources).formatMessage(diagnostic))

    def place(self, item: Any) -> Place:
        """Where a symbol, a diagnostic, a token or a node is in the user's files."""
        offset = item.location.offset if hasattr(item, "location") else start_of(item)
        return self.text.place(offset)

    def is_in_text(self, location: Any) -> bool:
        """Whether a location is in the design, and not in a value for a parameter of the top."""
        return bool(location.buffer == self._buffer.id)

    def source_of(self, item: Any) -> str:
        """The text of a node or a token, on one line."""
        return self.text.between(start_of(item), end_of(item))

    def path(self, symbol: Symbol) -> str:
        """A symbol's name from the top module down, as in `top.stage[1].count`."""
        path: str = symbol.hierarchicalPath.removeprefix(f"{_ROOT}.")
        return path.replace("\\", "").replace(" ", "")

    def inner_path(self, symbol: Symbol) -> str:
        """A symbol's path without the top module's name, as a user gives it."""
        return self.path(symbol).removeprefix(f"{self.top.name}.")

    def drivers(self, net: Symbol) -> list[Any]:
        """What drives a net. The list is whole only where `knows_drivers_of` says so."""
        return list(self._analysis.getDrivers(net))

    def knows_drivers_of(self, net: Symbol) -> bool:
        """Whether pyslang has found all the drivers of a net.

        pyslang analyses only the first of equal instances, and no statement with an error.
        """
        if net.hierarchicalPath.startswith(self._paths_of_copies):
            return False
        module = net.declaringDefinition.syntax
        extent = range(start_of(module), end_of(module))
        return not any(offset in extent for offset in self._offsets_not_understood)

    def ports(self) -> dict[str, DesignPort]:
        """The top's ports. One that is no packed vector has the width 0."""
        ports = {}
        for port in self.top.body.portList:
            if port.kind == SymbolKind.InterfacePort:
                ports[port.name] = DesignPort(port.name, "interface", 0)
            elif port.name:
                direction = _DIRECTIONS.get(port.direction, "ref")
                has_default = getattr(port, "initializer", None) is not None
                ports[port.name] = _shaped(port.name, direction, port.type, has_default)
        return ports

    def nets(self, black_boxes: tuple[str, ...]) -> dict[str, DesignPort]:
        """Every packed net and variable. A black box's pin stands for the net that is on it."""
        nets = {}
        for symbol in self.symbols_of(SymbolKind.Net, SymbolKind.Variable):
            if symbol.type.isIntegral and symbol.declaringDefinition.name not in black_boxes:
                path = self.inner_path(symbol)
                nets[path] = _shaped(path, "inner", symbol.type)
        for box in (found for found in self.instances if found.definition.name in black_boxes):
            for connection in box.portConnections:
                net = whole_net(connection.expression)
                if net is not None and self.inner_path(net) in nets:
                    pin = f"{self.inner_path(box)}.{connection.port.name}"
                    nets[pin] = nets[self.inner_path(net)]
        return nets

    def instances_of(self, modules: Collection[str]) -> Iterator[EntityInstance]:
        """Each instance of these modules, with the values of its parameters."""
        for instance in self.instances:
            if instance.definition.name in modules:
                values = {
                    parameter.name: _parameter_value(parameter)
                    for parameter in instance.body.parameters
                    if parameter.kind == SymbolKind.Parameter and parameter.value
                }
                yield EntityInstance(instance.definition.name, str(self.place(instance)), values)

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        # An attribute keeps pyslang's list alive for as long as its items are in use.
        self._all_diagnostics = self._compilation.getAllDiagnostics()
        return [found for found in self._all_diagnostics if self.is_in_text(found.location)]

    @cached_property
    def _paths_of_copies(self) -> tuple[str, ...]:
        self._compilation.getAllDiagnostics()  # It finds the copies on its way.
        copies = (instance for instance in self.instances if instance.canonicalBody is not None)
        return tuple(f"{instance.hierarchicalPath}." for instance in copies)

    @cached_property
    def _offsets_not_understood(self) -> list[int]:
        return [
            found.location.offset
            for found in self._diagnostics
            if found.isError() or found.code == Diags.UnknownSystemName
        ]

    @cached_property
    def _analysis(self) -> Any:
        self._compilation.getAllDiagnostics()  # The analysis needs every part to be elaborated.
        self._compilation.freeze()
        analysis = AnalysisManager()
        analysis.analyze(self._compilation)
        self._compilation.unfreeze()
        return analysis


def whole_net(expression: Any) -> Symbol | None:
    """The net or variable that an expression is, but for any change of width."""
    while expression is not None and expression.kind == ExpressionKind.Conversion:
        expression = expression.operand
    if expression is not None and expression.kind == ExpressionKind.NamedValue:
        return expression.symbol
    return None


def constant(expression: Any, scope: Symbol) -> Any | None:
    """An expression's value, if parameters alone decide it."""
    value = expression.eval(EvalContext(scope))
    return value if value else None


def as_text(value: Any) -> str:
    """A constant as the string that it holds."""
    try:
        return from_pyslang(str(value.convertToStr().value))
    except UnicodeDecodeError:
        return ""


def as_literal(value: Any) -> str:
    """Verilog for a constant, with its type and all its bits."""
    if isinstance(value.value, str):
        return string_literal(as_text(value))
    if isinstance(value.value, pyslang.SVInt):
        number = value.value
        digits = "".join(str(number[bit]) for bit in reversed(range(number.bitWidth)))
        return f"{number.bitWidth}'{'s' if number.isSigned else ''}b{digits}"
    return repr(value.value)


def _parameter_value(parameter: Symbol) -> ParameterValue:
    value = parameter.value
    if isinstance(value.value, pyslang.SVInt):
        plain: int | float | str = 0 if value.hasUnknown() else int(value.value)
    else:
        plain = as_text(value) if isinstance(value.value, str) else value.value
    width = parameter.type.bitWidth
    return ParameterValue(as_literal(value), plain, width)


def _symbols_in(scope: Symbol) -> Iterator[Symbol]:
    for symbol in scope:
        if symbol.kind == SymbolKind.GenerateBlock and symbol.isUninstantiated:
            continue
        yield symbol
        if symbol.kind == SymbolKind.Instance:
            yield from _symbols_in(symbol.body)
        elif symbol.kind == SymbolKind.GenerateBlock or symbol.kind in _SCOPES:
            yield from _symbols_in(symbol)


def _shaped(name: str, direction: str, type: Any, has_default: bool = False) -> DesignPort:
    """A port with the width and the indices of a type.

    A vector has its own indices. An array of vectors or a structure counts from 0.
    """
    if not type.isIntegral:
        return DesignPort(name, direction, 0)
    extent = type.fixedRange
    if extent.width != type.bitWidth:
        return DesignPort(name, direction, type.bitWidth, has_default=has_default)
    ascending = extent.left < extent.right
    return DesignPort(name, direction, type.bitWidth, extent.lower, ascending, has_default)
