from pathlib import Path

import pytest

from backporch_models import InputError
from backporch_models.converters import converter
from backporch_sim.standins import run_bench
from backporch_synth import ToolError, export

HERE = Path(__file__).parent
LOOP_HARNESS = HERE / "loop_harness.v"
FAILING_BENCH = """
import cocotb
from cocotb.triggers import Timer

@cocotb.test()
async def passes(dut):
    await Timer(1, "ns")

@cocotb.test(skip=True)
async def is_skipped(dut):
    pass

@cocotb.test()
async def fails(dut):
    assert len(dut.port_a) == 9, open("message.txt").read()
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("simulator", "tests"), [("verilator", 12), ("icarus", 15)])
def test_stand_ins_and_monitor(simulator, tests, need):
    if simulator == "icarus":
        need("iverilog")
    bench = HERE / "standin_bench.py"
    sources = [HERE / "harness.v"]
    assert len(run_bench(bench, sources, "harness", simulator=simulator)) == tests
    assert not list(Path().iterdir())


def test_the_analog_loop_the_timing_lines_and_the_picture_monitor(need, capsys):
    need("iverilog")
    bench = HERE / "loop_bench.py"
    latency = {"LATENCY": converter("tlv5734").latency}
    ran = run_bench(bench, LOOP_HARNESS, "loop_harness", simulator="icarus", parameters=latency)
    assert len(ran) == 22
    log = capsys.readouterr().out
    assert "no vertical sync" not in log
    assert log.count("the clamp pulse is off the back porch") == 2


@pytest.mark.parametrize(
    "simulator", ["icarus", pytest.param("verilator", marks=pytest.mark.signoff)]
)
def test_delays_and_limits(simulator, need):
    need("iverilog")
    ran = run_bench(HERE / "timing_bench.py", LOOP_HARNESS, "loop_harness", simulator=simulator)
    assert len(ran) == 20


def test_a_failing_bench_raises_and_leaves_its_waves(need):
    need("iverilog")
    bench = Path("mon essai é/bench.py")
    bench.parent.mkdir()
    bench.write_text(FAILING_BENCH)
    Path("message.txt").write_text("from this folder")
    with pytest.raises(AssertionError, match=r"^bench\.fails: from this folder") as failure:
        run_bench(bench, [export("tlv5734")], "tlv5734_pads", simulator="icarus", waves=True)
    assert "skipped" not in str(failure.value)
    assert "port_a" in Path("dump.vcd").read_text()


def test_a_bench_that_cannot_be_imported_does_not_pass(capsys):
    Path("bench.py").write_text("import no_such_module")
    with pytest.raises(AssertionError, match=r"no test of bench\.py ran"):
        run_bench("bench.py", HERE / "harness.v", "harness")
    assert "no_such_module" in capsys.readouterr().out


def test_mistakes_are_named():
    bench = HERE / "standin_bench.py"
    Path("mine.v").write_text("module mine;\n  wire = ;\nendmodule\n")
    with pytest.raises(ToolError, match=r"mine\.v:2"):
        run_bench(bench, ["mine.v"], "mine")
    with pytest.raises(InputError, match="choose from verilator, icarus"):
        run_bench(bench, ["mine.v"], "mine", simulator="questa")
    with pytest.raises(InputError, match="not a Python file"):
        run_bench("mine.v", ["mine.v"], "mine")
