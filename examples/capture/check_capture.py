"""Checks capture.v in cocotb, inside the analog loop of a TLV5734.

    python check_capture.py [--picture FILE] [--clamp-delay CLOCKS] [--simulator NAME]

A dozen rows from all over the picture go through the chip and the design, whose own pulse works the
clamp. They must come back at 38 dB or more. With --clamp-delay 300 the pulse is in the picture, and
the test fails and says so. The rows are saved as captured.png in the current folder.
"""

import argparse
import os
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from scipy.ndimage import gaussian_filter1d

from backporch_models.files import read_picture, write_png
from backporch_models.video import Board, make_test_card, psnr
from backporch_sim.standins import ConverterStandIn, PictureMonitor, run_bench

PINS = {
    "clk": "clk",
    "hsync_n": "hsync_n",
    "de": "de_in",
    "port_a": "luma",
    "port_b": "chroma",
    "port_c[7]": "is_cb",
    "extclp": "clamp_out",
}


@cocotb.test()
async def the_picture_comes_back(dut):
    # A tenth of the datasheet's capacitor settles in the lines that cocotb has time for.
    board = Board("tlv5734", format="4:2:2", clamp_farads=10e-9)
    if path := os.environ.get("PICTURE"):
        picture = read_picture(path)
    else:  # The card's edges of colour are sharper than 4:2:2 can carry.
        picture = gaussian_filter1d(make_test_card(), sigma=3, axis=1, mode="constant")
    rows = picture[np.linspace(0, len(picture) - 1, 12, dtype=int), : board.raster.width]

    chip = ConverterStandIn(dut, board, PINS, device="typical")
    Clock(dut.clk, 70, "ns").start()
    dut.rst_n.value = 0
    await ClockCycles(dut.clk, 3)
    dut.rst_n.value = 1

    await chip.send_rows(np.vstack([rows, rows]))  # The clamp settles.
    monitor = PictureMonitor(dut, {"clk": "clk", "r": "r", "g": "g", "b": "b", "de": "de_out"})
    await chip.send_rows(np.vstack([rows, rows[:1]]))  # The design is a line late.
    await ClockCycles(dut.clk, 40)

    left = (board.raster.width - rows.shape[1]) // 2
    captured = monitor.picture()[-len(rows) :, left : left + rows.shape[1]]
    with Path("captured.png").open("wb") as stream:
        write_png(stream, captured)
    decibels = psnr(captured, rows)
    cocotb.log.info("PSNR %.1f dB", decibels)
    assert decibels >= 38, "; ".join([f"only {decibels:.1f} dB", *chip.warnings])
    assert not chip.warnings


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--picture", default="", help="default: the test card, softened")
    parser.add_argument("--clamp-delay", type=int, help="clocks from the sync's end to the pulse")
    parser.add_argument("--simulator", choices=["verilator", "icarus"])
    given = parser.parse_args()
    os.environ["PICTURE"] = given.picture
    run_bench(
        __file__,
        [Path(__file__).with_name("capture.v")],
        top="capture",
        simulator=given.simulator,
        parameters={} if given.clamp_delay is None else {"CLAMP_DELAY": given.clamp_delay},
    )
