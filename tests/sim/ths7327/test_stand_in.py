from pathlib import Path

import pytest

from backporch_sim.standins import run_bench

HERE = Path(__file__).parent


@pytest.mark.signoff
@pytest.mark.parametrize(("simulator", "tests"), [("icarus", 19), ("verilator", 18)])
def test_wirings_syncs_and_limits(simulator, tests, need, tmp_path, monkeypatch):
    if simulator == "icarus":
        need("iverilog")
    monkeypatch.chdir(tmp_path)
    bench = HERE / "shared_bus_bench.py"
    source = HERE / "shared_bus.v"
    assert len(run_bench(bench, [source], "shared_bus", simulator=simulator)) == tests
