"""The models of primitives give the values that their vendors' own models give.

Those models are altera_mf.v of Quartus Prime 16.1, Xilinx/XilinxUnisimLibrary, Gowin's prim_sim.v,
and Yosys's SB_IO. The expected values come from these designs, run with them on Icarus 11.
"""

import logging
import math
from pathlib import Path

import pytest

from backporch_common.errors import InputError
from backporch_sim import cosim
from backporch_sim.standins import run_bench

HERE = Path(__file__).parent
pytestmark = pytest.mark.signoff

# In nanoseconds: the period, the high time, and the delay of a rising edge, which repeats at the
# fourth figure. A PLL may start on any cycle of its input, and CLKDIV counts from its reset.
CLOCKS = {
    "dcm_halved": (20, 10, 2.5, 10),
    "dcm_halved_fx": (5, 2.5, 2.5, 5),
    "dcm_fast_dv": (25, 10, 0, 5),
    "cascade": (40, 20, 0.5, 10),
    "cascade_shifted": (40, 20, 3, 10),
    "cascade_odd": (30, 13, 0.5, 10),
    "by_4": (40, 20, 10, 40),
    "by_5": (50, 30, 10, 50),
    "by_3_5": (35, 20, 20, 35),
    "third": (30, 15, 5, 10),
    "third_of_shifted": (30, 17.5, 3.75, 10),
    "third_of_input": (30, 15, 5, 10),
}
CHECKSUMS = {
    "usual": "160ae31c",
    "ahead": "2967e7b4",
    "synchronised": "e658da03",
    "narrowing": "52190da8",
    "widening": "c397a6c6",
    "logic_cells": "3511da83",
    "related": "5ae4f30c",
    "cyclone_2_small": "89a2a163",
    "cyclone_2_fast": "e658da03",
    "cyclone": "83e0e860",
    "stratix_ahead": "fedcc6ea",
}


def printed(lines, kind):
    """The figures of each line that starts with the word `kind`, by the name that follows it."""
    rows = [line.split() for line in lines if line.startswith(f"{kind} ")]
    return {name: figures for _, name, *figures in rows}


def check_clocks(lines):
    clocks = printed(lines, "clock")
    for name, (period, high, delay, repeat) in CLOCKS.items():
        seen_period, seen_high, seen_delay = map(float, clocks[name])
        assert (seen_period, seen_high) == pytest.approx((period, high), abs=0.003), name
        assert math.remainder(seen_delay - delay, repeat) == pytest.approx(0, abs=0.003), name


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_a_bench_sees_the_vendors_values(simulator, need, capfd, tmp_path, monkeypatch):
    if simulator == "icarus":
        need("iverilog")
    monkeypatch.chdir(tmp_path)
    bench = HERE / "corners_bench.py"
    sources = [HERE / "corners.sv", HERE / "dividers.sv", HERE / "traffic.sv"]
    ran = run_bench(bench, sources, "corners", simulator=simulator)
    assert len(ran) == bench.read_text().count("@cocotb.test")
    lines = capfd.readouterr().out.splitlines()
    check_clocks(lines)
    checksums = {name: figures[0] for name, figures in printed(lines, "checksum").items()}
    assert checksums == CHECKSUMS


def test_cosim_makes_the_vendors_clocks(caplog):
    with caplog.at_level(logging.INFO, "backporch"):
        cosim(
            HERE / "dividers.sv",
            top="dividers",
            chip="tlv5734",
            standard="12.5 64 72 88 128 24 26 28 34",
            coupling="dc",
            device="ideal",
            lead_in=0,
            clocks={"sys": 100e6},
        )
    check_clocks(caplog.messages)


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ('.clocks_are_synchronized("ON")', "clocks_are_synchronized = ON"),
        ('.lpm_width_r(2), .intended_device_family("Cyclone")', "intended_device_family = Cyclone"),
    ],
)
def test_a_dcfifo_that_has_no_circuit_is_refused(tmp_path, parameters, named):
    fifo = f"dcfifo_mixed_widths #({parameters}) u (.wrclk(clk), .rdclk(clk));"
    (tmp_path / "t.v").write_text(f"module t (input clk); {fifo} endmodule")
    with pytest.raises(InputError, match=named):
        cosim(tmp_path / "t.v", top="t", chip="tlv5734")
