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


@dataclass(frozen=True)
class Description:
    """`tops` has the ports of each top module, by its name."""

    tops: dict[str, list[ModulePort]]
    #: Whether the files are Verilog-2005 that uses a keyword of SystemVerilog as a name.
    keywords_of_2005: bool


def read_design(
    files: Sequence[Path],
    *,
    top: str | None = None,
    includes: Sequence[Path] = (),
    defines: Mapping[str, str] | None = None,
) -> Description:
    """The module `top`, or else each module that nothing in `files` instantiates.

    Raises `InputError` for a missing file, a syntax error, a module that is defined twice, or a
    `top` that is no module.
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

    tree, error = _parsed(files, pyslang.Bag([preprocessor, choices]))
    keywords_of_2005 = bool(error) and all(file.suffix.lower() == ".v" for file in files)
    if keywords_of_2005:
        preprocessor.languageVersion = pyslang.LanguageVersion.v1364_2005
        tree, error_of_2005 = _parsed(files, pyslang.Bag([preprocessor, choices]))
        if not error_of_2005:
            error = None
    if error:
        raise InputError(error)
    _check_defined_once(tree)

    compilation = pyslang.ast.Compilation(pyslang.Bag([preprocessor, choices]))
    compilation.addSyntaxTree(tree)
    tops = {
        instance.name: [_port(instance.name, port) for port in instance.body.portList]
        for instance in compilation.getRoot().topInstances
    }
    if top and top not in tops:
        defined = ", ".join(sorted(module.name for module in compilation.getDefinitions()))
        raise InputError(f"the files have no module {top}; they define {defined or 'none'}")
    return Description(tops, keywords_of_2005)


def _parsed(files: Sequence[Path], options: Any) -> tuple[Any, str | None]:
    """The syntax tree of all the files, and the first error in it."""
    import pyslang

    sources = pyslang.SourceManager()
    tree = pyslang.syntax.SyntaxTree.fromFiles([str(file) for file in files], sources, options)
    for diagnostic in tree.diagnostics:
        if diagnostic.isError():
            message = pyslang.DiagnosticEngine(sources).formatMessage(diagnostic)
            return tree, f"{_place(sources, diagnostic.location)}: {message}"
    return tree, None


def _check_defined_once(tree: Any) -> None:
    """Verilator would take the first definition in silence, and pyslang the last."""
    places: dict[str, str] = {}
    for member in tree.root.members:
        if member.kind.name == "ModuleDeclaration":
            name = member.header.name.valueText
            place = _place(tree.sourceManager, member.header.name.location)
            if name in places:
                raise InputError(f"the module {name} is defined at {places[name]} and at {place}")
            places[name] = place


def _place(sources: Any, location: Any) -> str:
    original = sources.getFullyOriginalLoc(location)
    return f"{sources.getFileName(original)}:{sources.getLineNumber(original)}"


def _port(module: str, port: Any) -> ModulePort:
    direction = _DIRECTIONS.get(getattr(getattr(port, "direction", None), "name", ""))
    if direction is None:
        raise InputError(f"the port {port.name} of {module} is no input, output or inout")
    has_default = direction == "input" and getattr(port, "initializer", None) is not None
    return ModulePort(port.name, direction, port.type.bitWidth, has_default)
