"""Who may import whom, by which names, and which files may know a particular chip."""

import ast
import re
import sys
from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from backporch_common.chips import CHIPS, ConverterChip, converter_pins

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "common/backporch_common": set(),
    "rtl/backporch_rtl": set(),
    "models/backporch_models": set(),
    "synth/backporch_synth": {"backporch_rtl"},
    "sim/backporch_sim": {"backporch_rtl", "backporch_models", "backporch_synth"},
    "cli/backporch": {"backporch_rtl", "backporch_models", "backporch_synth", "backporch_sim"},
}
# The parts of a folder, lowest first. Each imports only from those before it.
INNER_LAYERS = {
    "sim/backporch_sim": (
        *("_tools", "_engine", "_ths7327", "_design", "_video", "_emulator", "standins"),
        *("_verify", "regression"),
    ),
    "models/backporch_models/video": (
        *("_raster", "_board", "_sync", "_composite", "_source", "_capture", "_receive", "_judge"),
    ),
}
# These underscores belong to the public interfaces of named tuples and of cocotb, and to what
# Amaranth hands to a platform.
OTHERS_ATTRIBUTES = {"_asdict", "_fields", "_replace", "_name", "_init"}

# Files that are about particular chips, beside those with a chip's name in their path.
ABOUT_CHIPS = (
    # The registries.
    "common/backporch_common/chips/__init__.py",
    "models/backporch_models/converters/__init__.py",
    "rtl/backporch_rtl/_registry.py",
    "sim/backporch_sim/_verify/_characterize/_catalogue.py",
    "synth/backporch_synth/_proofs/_catalogue.py",
    # A memory chip's pins have the same names as some of a converter's.
    "*/_compiled/_memory.py",
    # What the two TI converters share, and the directed benches of one chip's blocks.
    "*/_ti.py",
    "*/_ti_*.py",
    "_benches/ti.py",
    "_benches/averagers.py",
    "_benches/sync_*.py",
    # What only the THS7327 can do, as the one buffer and the one chip on a bus.
    "backporch_sim/_video/_buffer/*.py",
)
# Pins whose names are also everyday words of the trade.
EVERYDAY_WORDS = {"clamp", "init", "mode", "pal", "yuv"}
CONVERTER_PINS = {
    pin.name for chip in CHIPS.values() if isinstance(chip, ConverterChip) for pin in chip.pins
}
OWN_PINS = CONVERTER_PINS - {pin.name for pin in converter_pins()} - EVERYDAY_WORDS


@cache
def sources(folder):
    """Each file's path from the root, and all nodes of its syntax tree."""
    return {
        file.relative_to(ROOT): list(ast.walk(ast.parse(file.read_bytes())))
        for file in sorted((ROOT / folder).rglob("*.py*"))
        if file.suffix in (".py", ".pyi")
    }


def imports(nodes):
    """The module and the name, if any, of each absolute import."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from ((node.module, alias.name) for alias in node.names)


def imported_by(folder):
    modules = {module for nodes in sources(folder).values() for module, _ in imports(nodes)}
    return {name.split(".")[0] for name in modules} - sys.stdlib_module_names - {Path(folder).name}


def relative_imports(folder):
    """Each file, with each file or folder that it imports from its own package, without `.py`."""
    for file, nodes in sources(folder).items():
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.level:
                module = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                for alias in node.names:
                    inner = ROOT / module / alias.name
                    is_module = inner.is_dir() or inner.with_suffix(".py").is_file()
                    yield file.with_suffix(""), module / alias.name if is_module else module


def sibling_imports(folder):
    """For each folder, which of its files and inner folders import from which others."""
    graphs = defaultdict(lambda: defaultdict(set))
    for file, module in relative_imports(folder):
        for depth, (ours, theirs) in enumerate(zip(file.parts, module.parts, strict=False)):
            if ours != theirs:
                graphs[Path(*file.parts[:depth]).as_posix()][ours].add(theirs)
                break
    return graphs


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def is_public(module, name):
    if any(map(is_private, [*module.split("."), name or ""])):
        return False
    imported = import_module(module)
    if name is None or name in getattr(imported, "__all__", ()):
        return True
    return getattr(getattr(imported, name, None), "__name__", None) == f"{module}.{name}"


def private_members(folder):
    """The private names that a folder's code gives to methods, fields and attributes."""
    names = set()
    for node in (node for nodes in sources(folder).values() for node in nodes):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            names.add(node.attr)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            names.add(node.name)
    return set(filter(is_private, names))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_package_imports_only_the_layers_below_it(folder):
    ours = {name for name in imported_by(folder) if "backporch" in name}
    assert ours <= MAY_IMPORT[folder] | {"backporch_common"}


@pytest.mark.parametrize(("folder", "layers"), INNER_LAYERS.items(), ids=list(INNER_LAYERS))
def test_an_inner_layer_imports_only_those_below_it(folder, layers):
    parts = {file.relative_to(folder).with_suffix("").parts[0] for file in sources(folder)}
    assert parts - {"__init__"} <= set(layers)
    upward = [
        f"{ours} imports {theirs}"
        for ours, imported in sibling_imports(folder)[folder].items()
        for theirs in imported
        if ours != "__init__" and layers.index(theirs) > layers.index(ours)
    ]
    assert not upward, "\n".join(upward)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_nothing_imports_in_a_circle(package):
    for folder, graph in sibling_imports(package).items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            pytest.fail(f"in {folder}: {' <- '.join(error.args[1])}")


def test_the_rtl_needs_amaranth_alone():
    assert imported_by("rtl/backporch_rtl") == {"amaranth", "backporch_common"}


def test_the_models_do_without_amaranth():
    assert "amaranth" not in imported_by("models/backporch_models")


@pytest.mark.parametrize("folder", [*MAY_IMPORT, "examples"])
def test_only_public_names_are_imported_from_another_package(folder):
    private = [
        f"{file}: {module} {name}"
        for file, nodes in sources(folder).items()
        for module, name in imports(nodes)
        if module.startswith("backporch") and module.split(".")[0] != Path(folder).name
        if not is_public(module, name)
    ]
    assert not private, "\n".join(private)


@pytest.mark.parametrize("folder", [*MAY_IMPORT, "examples"])
def test_no_private_attribute_of_another_package_is_used(folder):
    """Without types, an attribute is taken to be another package's if only others define it."""
    others = set().union(*(private_members(other) for other in MAY_IMPORT if other != folder))
    foreign = others - private_members(folder) - OTHERS_ATTRIBUTES
    used = [
        f"{file}:{node.lineno}: {node.attr}"
        for file, nodes in sources(folder).items()
        for node in nodes
        if isinstance(node, ast.Attribute) and node.attr in foreign
    ]
    assert not used, "\n".join(used)


def names_a_chip_or_its_pin(node):
    """Prose may mention a chip. Code may not compare with its name, or look anything up by it."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        word = re.sub(r"\[[\d:]+\]$", "", node.value)
        return word if word in CHIPS or word in OWN_PINS else None
    name = getattr(node, "id", None) or getattr(node, "attr", None)
    return name if name and name.isupper() and name.lower() in CHIPS else None


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_generic_code_names_no_chip_and_none_of_its_own_pins(folder):
    named = [
        f"{file}:{node.lineno}: {name}"
        for file, nodes in sources(folder).items()
        if not any(map(file.match, ABOUT_CHIPS)) and not any(chip in str(file) for chip in CHIPS)
        for node in nodes
        if (name := names_a_chip_or_its_pin(node))
    ]
    assert not named, "\n".join(named)


def test_unrelated_classes_have_different_names():
    files = defaultdict(list)
    for folder in MAY_IMPORT:
        for file, nodes in sources(folder).items():
            for node in nodes:
                if isinstance(node, ast.ClassDef) and not is_private(node.name):
                    files[node.name].append(str(file))
    # A chip's core and its model are two accounts of one thing.
    twins = {"Converter", *map(str.upper, CHIPS)}
    shared = [
        f"{name}: {found}" for name, found in files.items() if found[1:] and name not in twins
    ]
    assert not shared, "\n".join(shared)
