"""Checks a 4:2:2 receiver against a stand-in TLC5733A.

    python check_receiver.py [verilator|icarus|ghdl]

Six rows of the test card go through the stand-in and receiver_422.v, or on GHDL its twin in
VHDL. Every code that comes out must be the one that went in. The picture is saved as received.png
in the current folder.
"""

import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

from backporch_models.files import write_png
from backporch_models.video import Board, make_test_card
from backporch_sim.standins import ConverterStandIn, PinMonitor, run_bench


@cocotb.test()
async def every_pixel_arrives(dut):
    chip = ConverterStandIn(
        dut,
        Board("tlc5733a", format="4:2:2"),
        {
            "clk": "clk",
            "oe_n[0]": "adc_oe_n",
            "oe_n[1]": "adc_oe_n",
            "port_a": "adc_y",
            "port_b": "adc_c",
            "port_c[7]": "adc_c_is_cb",
        },
    )
    Clock(dut.clk, 70, "ns").start()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 3)
    dut.rst.value = 0

    # The receiver's outputs are what the chip's pins would be in 4:4:4.
    monitor = PinMonitor(
        dut,
        Board("tlc5733a", format="4:4:4"),
        {"clk": "clk", "port_a": "y", "port_b": "cb", "port_c": "cr"},
    )
    sent = await chip.send_rows(make_test_card()[70::70])
    await ClockCycles(dut.clk, 10)

    with Path("received.png").open("wb") as stream:
        write_png(stream, monitor.picture())
    (received,) = monitor.frames()
    np.testing.assert_array_equal(received.codes[0], sent.codes[0], "luma")
    pair_colours = sent.codes[1:, :, ::2].repeat(2, axis=2)
    np.testing.assert_array_equal(received.codes[1:], pair_colours, "colour")


if __name__ == "__main__":
    simulator = sys.argv[1] if len(sys.argv) > 1 else "verilator"
    source = Path(__file__).with_name(
        "receiver_422.vhd" if simulator == "ghdl" else "receiver_422.v"
    )
    run_bench(__file__, [source], top="receiver_422", simulator=simulator)
