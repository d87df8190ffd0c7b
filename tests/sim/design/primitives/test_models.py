"""The models of primitives behave as their guides say, and refuse what they do not honour."""

import re
from pathlib import Path

import pytest

from backporch_sim._design._compiled._verilate import verilate
from backporch_sim._design._hdl._library import PrimitiveLibrary
from backporch_sim.standins import run_bench

HERE = Path(__file__).parent
pytestmark = pytest.mark.signoff


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_a_bench_has_the_models(simulator, need, tmp_path, monkeypatch):
    need("iverilog")
    monkeypatch.chdir(tmp_path)
    bench = HERE / "primitives_bench.py"
    ran = run_bench(bench, [HERE / "primitives.sv"], "primitives", simulator=simulator)
    assert len(ran) == bench.read_text().count("@cocotb.test")


def test_each_model_from_yosys_is_read_and_is_no_empty_shell(write, read):
    library = PrimitiveLibrary(delays=False)
    taken = [name for name, model in library.models.items() if not model.is_our_own]
    for name in taken:
        text = "\n".join(line.text for line in library.lines(name))
        assert re.search(r"\b(assign|always)\b", text) or library.with_parts([name])[1:], name
    cells = "".join(f"{name} a_{name}();\n" for name in taken)
    write({"t.v": f"module t;\n{cells}endmodule\n"})
    design = read()
    assert {"DSP48E1", "SB_MAC16", "SB_SPRAM256KA"} <= set(taken) <= set(design.primitives)
    verilate([*design.arguments, "--top-module", "t"], Path())


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_a_reg_may_be_on_an_input_that_has_a_default(simulator, need, write):
    need("iverilog")
    memory = """module ram(input clk, output [7:0] q);
      reg we = 0;
      always @(posedge clk) we <= !we;
      altsyncram #(.operation_mode("SINGLE_PORT"), .width_a(8), .widthad_a(2))
          m (.clock0(clk), .wren_a(we), .address_a(2'd0), .data_a(8'd3), .q_a(q));
    endmodule"""
    bench = """import cocotb
from cocotb.clock import Clock
@cocotb.test()
async def holds_what_was_written(dut):
    clock = Clock(dut.clk, 10, "ns")
    clock.start()
    await clock.cycles(8)
    assert dut.q.value == 3
"""
    write({"ram.v": memory, "bench.py": bench})
    assert run_bench("bench.py", ["ram.v"], "ram", simulator=simulator)
