"""Who may import whom."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "common/backporch_common": set(),
    "rtl/backporch_rtl": set(),
    "models/backporch_models": set(),
    "synth/backporch_synth": {"backporch_rtl"},
    "sim/backporch_sim": {"backporch_rtl", "backporch_models", "backporch_synth"},
    "cli/backporch": {"backporch_rtl", "backporch_models", "backporch_synth", "backporch_sim"},
}


def imported_by(folder):
    names = set()
    for source in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.split(".")[0] for name in names} - sys.stdlib_module_names - {Path(folder).name}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_package_imports_only_the_layers_below_it(folder):
    ours = {name for name in imported_by(folder) if "backporch" in name}
    assert ours <= MAY_IMPORT[folder] | {"backporch_common"}


def test_the_rtl_needs_amaranth_alone():
    assert imported_by("rtl/backporch_rtl") == {"amaranth", "backporch_common"}


def test_the_models_do_without_amaranth():
    assert "amaranth" not in imported_by("models/backporch_models")
