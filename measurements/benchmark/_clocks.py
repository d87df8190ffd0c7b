"""Designs with several clocks: each in `cosim`, beside what it is measured against."""

from functools import partial
from pathlib import Path
from typing import Any

from backporch_models.video import Board
from backporch_sim._design._compiled._top import MEMORY_MODELS
from backporch_sim._design._hdl._lists import GivenSources
from backporch_sim._design._hdl._request import Request
from backporch_sim._design._hdl._sources import read_design
from backporch_sim._tools._compiler import run_tool
from backporch_sim._tools._verilator import find_verilator
from backporch_sim._video._cosim._cosim import cosim
from backporch_synth import export

from ._design import PINS, SOURCE, WATCH
from ._simulators import Run, in_verilator
from ._stimulus import FRAMES, moving_clip, recorded

_EXAMPLES = SOURCE.parents[1]
_FRAME_BUFFER = [
    _EXAMPLES / "frame_buffer" / name for name in ("frame_buffer.sv", "bursts.sv", "to_rgb.vhd")
]
_SDRAM = "sdram:clk=ram_clk,ras_n=ras_n,cas_n=cas_n,we_n=we_n,ba=ba,addr=addr,dq=dq,columns=256"
_SLOW_FRAMES = 8
# The bare loop needs this many steps in one clock of the chip, to hold every edge of the PLL.
_STEPS_A_CLOCK = 16
OWN_CLOCK_COMMAND = [
    *("cosim", str(_EXAMPLES / "line_lock/line_lock.sv"), "--top=line_lock", "--chip=tlv5734"),
    *("--clock=13.5MHz", "--design-clock=oscillator=108MHz", "--tie=lock=1"),
    *("--watch=ycbcr=pixel", "--watch=de=valid"),
]

# The capture example, with its output on a second clock, or passing its clock on to the chip.
_WRAPPED = """
module wrapped #(parameter SECOND = "none") (
    input clk, second, rst_n, hsync_n, de_in, is_cb, input [7:0] luma, chroma,
    output chip_clk, clamp_out, de_out, output [7:0] r, g, b
);
  wire [24:0] pixel;
  reg [24:0] late;
  wire made;
  capture inner (.*, .r(pixel[7:0]), .g(pixel[15:8]), .b(pixel[23:16]), .de_out(pixel[24]));
  if (SECOND == "pll") altpll #(.clk0_multiply_by(2)) pll (.inclk(clk), .clk(made));
  else assign made = second;
  always @(posedge made) late <= pixel;
  assign {chip_clk, de_out, b, g, r} = {clk, SECOND == "none" ? pixel : late};
endmodule
"""

# The program makes the PLL's clocks, and the SDRAM's data follow half a clock after its edge.
_BARE_PLL = """
module altpll #(
    inclk0_input_frequency = 0, width_clock = 3, clk0_multiply_by = 0, clk1_multiply_by = 0,
    clk2_multiply_by = 0, clk2_phase_shift = ""
) (input [1:0] inclk, input areset, output [2:0] clk, output locked);
`ifdef BARE
  assign {clk, locked} = {bare.clk[3:1], bare.age == 255};
`endif
endmodule
"""
_BARE_TOP = """
module bare (
    input [3:0] clk, input de, vsync, field, input [7:0] code_a, code_b, code_c, input [1:0] mode,
    input extclp, output [7:0] r, g, b, output out_de, output [2:0] clp_out, clp_oe
);
  wire [7:0] port_a, port_b, port_c;
  wire out_clk, out_vsync, ram_clk, ras_n, cas_n, we_n;
  wire [1:0] ba;
  wire [10:0] addr;
  wire [31:0] dq, q;
  wire [63:0] next;
  reg [63:0] now;
  reg [7:0] age = 0;
  always @(posedge clk[0]) age <= age + (age != 255);
  always @(negedge ram_clk) now <= next;
  assign (weak0, weak1) dq = q;
  tlv5734 chip (
      .clk(clk[0]), .rst(1'b0), .code_a, .code_b, .code_c, .mode, .init(1'b1), .oe_n(3'b0),
      .yuv(1'b1), .extclp, .port_a, .port_b, .port_c, .clp_out, .clp_oe
  );
  frame_buffer dut (.*, .clk(clk[0]), .rst(1'b0));
  backporch_sdram #(.ROW_BITS(11), .WIDTH(32), .LANES(1)) ram (
      .*, .clk(ram_clk), .cke(1'b1), .cs_n(1'b0), .dqm(1'b0), .on()
  );
endmodule
"""


def comparisons(scratch: Path) -> dict[str, tuple[Run, Run]]:
    """The rows of the table: each is a run that is measured, and a run to hold it against."""
    (scratch / "wrapped.sv").write_text(_WRAPPED)
    sources = [SOURCE, scratch / "wrapped.sv"]
    wrapped = partial(_rate, sources, top="wrapped", format="4:2:2", pins=PINS, watch=WATCH)
    own = {"pins": PINS | {"clk": "chip_clk"}, "clocks": {"clk": "1x"}}
    return {
        "frame-buffer example, against its bare Verilator loop": (
            partial(
                _rate,
                _FRAME_BUFFER,
                top="frame_buffer",
                frames=_SLOW_FRAMES,
                timing_delay=6,
                memories=[_SDRAM],
                watch={"rgb": "r,g,b", "de": "out_de", "vsync": "out_vsync", "clk": "out_clk"},
                vhdl_check=False,
            ),
            _bare_frame_buffer(scratch),
        ),
        "a modelled PLL, against `--design-clock`": (
            partial(wrapped, top_parameters={"SECOND": "pll"}, ties={"second": 0}),
            partial(wrapped, top_parameters={"SECOND": "port"}, clocks={"second": "2x"}),
        ),
        "the design's own clock, against the board's": (
            partial(wrapped, ties={"second": 0}, **own),
            partial(wrapped, ties={"second": 0}),
        ),
    }


def _rate(sources: list[Path], frames: int = FRAMES, **options: Any) -> float:
    result = cosim(sources, chip="tlv5734", video=moving_clip(), frames=frames, **options)
    assert result.passed, result.failures
    return result.clocks_per_second


def _bare_frame_buffer(scratch: Path) -> Run:
    (scratch / "pll.sv").write_text(_BARE_PLL)
    given = GivenSources(files=[*_FRAME_BUFFER, scratch / "pll.sv"], macros={"BARE": "1"})
    design = read_design(Request(given, "frame_buffer"))
    verilator = find_verilator()
    command = [*verilator.command, "-E", *design.arguments]
    text = run_tool(command, Path.cwd(), environment=verilator.environment, output_only=True)
    ours = [export("tlv5734").verilog, MEMORY_MODELS.read_text("utf-8"), _BARE_TOP]
    names = "de", "vsync", "field", "code_a", "code_b", "code_c", "mode", "extclp"
    inputs = {name: values for name, values in recorded(Board("tlv5734")).items() if name in names}
    levels = [_clock_levels(step) for step in range(1, _STEPS_A_CLOCK + 1)]
    outputs = "r", "g", "b", "out_de", "clp_out", "clp_oe"
    whole = "\n".join([*ours, text])
    return in_verilator(whole, inputs, outputs, scratch, profiled=False, levels=levels)


def _clock_levels(step: int) -> int:
    """The four clocks as bits: at 1, 2 and 4 times the chip's, and the last again, a step early."""

    def level(times: int, steps_early: int = 0) -> int:
        period = _STEPS_A_CLOCK // times
        return 1 if (step + steps_early) % period < period // 2 else 0

    return level(1) | level(2) << 1 | level(4) << 2 | level(4, steps_early=1) << 3
