"""The top modules of some Verilog or SystemVerilog, with their ports, as pyslang reads them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from backporch_common.errors import InputError

Direction = Literal["input", "output", "inout"]
_DIRECTIONS: Mapping[str, Direction] = {"In": "input", "Out": "output", "InOut": "inout"}


@dataclass(frozen=True)
class ModulePort:
    name: str
    direction: Direction
    width: int
    has_default: bool = False


def top_modules(
    files: Sequence[Path],
    *,
    top: str | None = None,
    includes: Sequence[Path] = (),
    defines: Mapping[str, str] | None = None,
) -> dict[str, list[ModulePort]]:
    """The ports of `top`, or of each module that nothing in `files` instantiates, by its name.

    Raises `InputError` for a missing file, a syntax error, or a `top` that is no module.
    """
    import pyslang  # It takes a while to load, and a run from the cache does without it.

    for file in files:
        if not file.is_file():
            raise InputError(f"{file}: no such file")
    preprocessor = pyslang.parsing.PreprocessorOptions()
    preprocessor.additionalIncludePaths = list(includes)
    preprocessor.predefines = [f"{name}={value}" for name, value in (defines or {}).items()]
    choices = pyslang.ast.CompilationOptions()
    choices.topModules = {top} if top else set()
    options = pyslang.Bag([preprocessor, choices])

    sources = pyslang.SourceManager()
    tree = pyslang.syntax.SyntaxTree.fromFiles([str(file) for file in files], sources, options)
    for diagnostic in tree.diagnostics:
        if diagnostic.isError():
            place = diagnostic.location
            message = pyslang.DiagnosticEngine(sources).formatMessage(diagnostic)
            line = sources.getLineNumber(sources.getFullyOriginalLoc(place))
            raise InputError(f"{sources.getFileName(place)}:{line}: {message}")
    compilation = pyslang.ast.Compilation(options)
    compilation.addSyntaxTree(tree)
    modules = {
        instance.name: [_port(instance.name, port) for port in instance.body.portList]
        for instance in compilation.getRoot().topInstances
    }
    if top and top not in modules:
        defined = ", ".join(sorted(module.name for module in compilation.getDefinitions()))
        raise InputError(f"the files have no module {top}; they define {defined or 'none'}")
    return modules


def _port(module: str, port: Any) -> ModulePort:
    direction = _DIRECTIONS.get(getattr(getattr(port, "direction", None), "name", ""))
    if direction is None:
        raise InputError(f"the port {port.name} of {module} is no input, output or inout")
    has_default = direction == "input" and getattr(port, "initializer", None) is not None
    return ModulePort(port.name, direction, port.type.bitWidth, has_default)
