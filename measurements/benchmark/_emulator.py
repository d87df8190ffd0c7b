"""The example capture design behind an emulator, and behind the same chip's cocotb stand-in."""

import time
from pathlib import Path

import numpy as np

from backporch_sim import export_emulator
from backporch_sim._tools._compiler import run_tool
from backporch_sim._tools._simulators import Top
from backporch_sim._tools._verilator import find_verilator
from backporch_synth import write_verilog

from ._design import BOARD, SOURCE
from ._simulators import Run, in_cocotb, in_verilator
from ._stimulus import moving_clip

_EXAMPLE = SOURCE.parents[1] / "emulator"
# The first lines have no picture, and so less for Icarus to do. The longer run's rest is timed.
_LINES = (25, 125)

_BARE_TOP = """
module bare (input clk, rst, output [7:0] r, g, b, output de_out);
  wire [7:0] luma, chroma, flags;
  wire pulse, hsync, de;
  tlv5734_emulator #(.PICTURE_FILE("%s")) chip (
      .clk, .rst(1'b0), .init(1'b1), .oe_n(3'b0), .yuv(1'b1), .extclp(pulse),
      .port_a(luma), .port_b(chroma), .port_c(flags), .hsync, .de
  );
  capture dut (
      .clk, .rst_n(!rst), .hsync_n(!hsync), .de_in(de), .luma, .chroma, .is_cb(flags[7]),
      .clamp_out(pulse), .r, .g, .b, .de_out
  );
endmodule
"""


def contestants(scratch: Path) -> dict[str, Run]:
    emulator = export_emulator(
        BOARD.converter.name, format=BOARD.format.name, picture=moving_clip()[1]
    )
    write_verilog([emulator], scratch)
    design = find_verilator().preprocess([SOURCE], [SOURCE.parent], {})
    [picture_file] = emulator.design.data_files
    whole = emulator.design.verilog + design + _BARE_TOP % (scratch / picture_file)
    inputs = {"rst": np.zeros(BOARD.raster.frame_clocks, np.uint16)}
    return {
        "cocotb stand-in on Icarus": in_cocotb(
            "icarus", Top("capture", (design,)), "behind_a_stand_in", scratch
        ),
        "emulator on Icarus": _on_icarus(scratch / f"{emulator.name}.v", scratch),
        "emulator on Verilator": in_verilator(
            whole, inputs, ("r", "g", "b", "de_out"), scratch, profiled=False
        ),
    }


def _on_icarus(emulator: Path, scratch: Path) -> Run:
    files = [_EXAMPLE / "capture_bench.v", _EXAMPLE / "frame_writer.v", SOURCE, emulator]
    for lines in _LINES:
        options = [f"-I{SOURCE.parent}", f"-Pcapture_bench.LINES={lines}", f"-o{lines}.vvp"]
        run_tool(["iverilog", "-g2005", *options, *map(str, files)], scratch)

    def seconds(lines: int) -> float:
        started = time.perf_counter()
        run_tool(["vvp", f"{lines}.vvp"], scratch)
        return time.perf_counter() - started

    def run() -> float:
        short, long = _LINES
        return (long - short) * BOARD.raster.line_clocks / (seconds(long) - seconds(short))

    return run
