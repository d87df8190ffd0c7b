from pathlib import Path

import pytest

from backporch_sim.standins import run_bench

HERE = Path(__file__).parent


@pytest.mark.signoff
@pytest.mark.parametrize(("simulator", "tests"), [("icarus", 8), ("verilator", 7)])
def test_four_stand_ins_in_every_wiring(simulator, tests, need, tmp_path, monkeypatch):
    if simulator == "icarus":
        need("iverilog")
    monkeypatch.chdir(tmp_path)
    bench, source = HERE / "shared_bus_bench.py", HERE / "shared_bus.v"
    assert len(run_bench(bench, [source], "shared_bus", simulator=simulator)) == tests
