"""What `cosim` takes beside the options of any run on a board."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated

from backporch_common.keywords import Flag
from backporch_common.output import FilePath

from ..._design._pin_names import PinMap
from .._judged import VerdictOptions
from .._options import Input, RunOptions

_design = partial(Flag, group="your design")


# fmt: off
class CosimOptions(RunOptions, VerdictOptions, total=False):
    video: Annotated[Input, Flag("--input",
        "a picture, a clip or a waveform, as digitize takes (default: the test card)",
        "FILE", "path", group="the video")]
    top: Annotated[str | None, _design("--top",
        "the top module, or the Amaranth component", "NAME")]
    includes: Annotated[Iterable[FilePath], _design("-I",
        "a folder of include files and modules", "DIR", "paths", ())]
    defines: Annotated[Mapping[str, object] | None, _design("-D",
        "define a Verilog macro", "NAME[=VALUE]", "defines")]
    file_lists: Annotated[Iterable[FilePath], _design("-f",
        "a list of sources and options", "FILE", "paths", ())]
    top_parameters: Annotated[Mapping[str, object] | None, _design("-G",
        "a parameter of the top module", "NAME=VALUE", "pairs")]
    black_boxes: Annotated[Iterable[str], _design("--black-box",
        "leave a module out, so that its outputs read 0", "MODULE", "texts", ())]
    pins: Annotated[PinMap | None, _design("--map",
        "wire a port to a pin of the chip, or to clk, rst, hsync, vsync, de, hblank, vblank, "
        "field, sync or porch (add _n for active low)", "PIN=PORT", "lists")]
    ties: Annotated[Mapping[str, int | str] | None, _design("--tie",
        "hold an input at a value; the port * stands for every input that is not wired",
        "PORT=VALUE", "pairs")]
    clocks: Annotated[Mapping[str, float | str] | None, _design("--design-clock",
        "drive a further clock, as in sys_clk=50MHz; u.pll.c0=2x drives an inner net at twice the "
        "chip's clock", "PORT=HZ", "rates")]
    memories: Annotated[Iterable[str], _design("--memory",
        "a memory chip, as in sram:addr=A,data=D,we_n=WE,oe_n=OE, or an sdram with clk, cke, cs_n, "
        "ras_n, cas_n, we_n, ba, addr, dq and dqm", "KIND:PIN=PORT,...", "texts", ())]
    plusargs: Annotated[Iterable[str], _design("--plusarg",
        "a plusarg, for $test$plusargs and $value$plusargs", "NAME[=VALUE]", "texts", ())]
    timing_delay: Annotated[int, _design("--timing-delay",
        "delay the syncs, de and field; one clock more than the chip's latency puts them in step "
        "with its data pins (default: 0, in step with the chip's analog input)",
        "CLOCKS", "whole", 0)]
    vhdl_check: Annotated[bool, _design("--no-vhdl-check",
        "go on without replaying the run in GHDL's simulator; the verdict says so",
        None, "switch", True)]
