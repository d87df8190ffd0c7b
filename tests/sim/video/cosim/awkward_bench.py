"""A cocotb module that saves every port of awkward.sv at every edge, as `cosim` does."""

import os

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, ReadOnly, RisingEdge, Timer

from backporch_models.video import Board, make_test_card
from backporch_sim.standins import ConverterStandIn

PINS = ("clk", "hsync", "vsync_n", "de", "field", "port_a", "port_b", "extclp", "init", "oe_n")
PERIOD_PS = 72_000
LINES = 27


async def record(dut, names, rows):
    while True:
        await FallingEdge(dut.clk)
        await Timer(PERIOD_PS // 2 - 1, "ps")
        await ReadOnly()
        rows.append([str(dut[name].value).replace("Z", "0") for name in names])


@cocotb.test
async def every_port(dut):
    board = Board("tlv5734", format="4:2:2")
    names = os.environ["PORTS"].split()
    rows = []
    dut.rst_n.value = 0
    dut.step.value = 3
    chip = ConverterStandIn(dut, board, {pin: pin for pin in PINS}, device="ideal")
    Clock(dut.clk, PERIOD_PS, "ps").start()
    sending = cocotb.start_soon(chip.send_frame(make_test_card(), range(1, LINES + 1)))
    await RisingEdge(dut.hsync)
    cocotb.start_soon(record(dut, names, rows))
    # As in cosim, the other clocks first rise with the first sample's edge.
    dut.fast_clk.value = dut.slow_clk.value = 0
    await Timer(PERIOD_PS, "ps")
    Clock(dut.fast_clk, PERIOD_PS // 3, "ps").start()
    Clock(dut.slow_clk, PERIOD_PS * 25 // 18, "ps").start()
    await Timer(1, "ps")
    await ClockCycles(dut.clk, 15)
    dut.rst_n.value = 1
    await sending
    np.save(os.environ["RECORDING"], np.array(rows))
