from pathlib import Path

import pytest


@pytest.fixture
def run(simulate, monkeypatch):
    """Runs the design of this name, as `simulate` does."""
    monkeypatch.chdir(Path(__file__).with_name("designs"))
    return lambda name, **options: simulate(f"{name}.sv", **{"top": name} | options)
