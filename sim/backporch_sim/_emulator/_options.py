"""The options of an emulator, each declared once for Python and for the command line."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated

from backporch_common.keywords import Flag
from backporch_common.output import FilePath
from backporch_models.ths7327 import Settings
from backporch_models.video import Faults, Picture

from .._video._options import AnalogOptions, RasterOptions

#: The faults of `Faults` that an emulator has.
EMULATED_FAULTS = ("offset", "hum", "noise", "sync_spikes", "dropped_syncs")

_camera = partial(Flag, group="the video")
_board = partial(Flag, group="the board")

# fmt: off


class EmulatorOptions(RasterOptions, AnalogOptions, total=False):
    picture: Annotated[FilePath | Picture | None, _camera("--input",
        "the picture that the camera shows (default: colour bars)", "FILE", "path")]
    picture_size: Annotated[tuple[int, int] | None, _camera("--picture-size",
        "store the picture at this size, and enlarge it by repetition (default: the size of the "
        "visible area, or on an FPGA board the largest that fits)", "WxH", "size")]
    input_b: Annotated[FilePath | Picture | None, _camera("--input-b",
        "the picture on the THS7327's input B (default: input A's)", "FILE", "path")]
    faults: Annotated[Faults | None, _camera("--fault",
        f"spoil the source: {', '.join(EMULATED_FAULTS)}", "NAME=VALUE", "faults")]
    seed: Annotated[int, _camera("--seed",
        "picks the chip's analog errors and the noise (default: 0)", "N", "whole", 0)]
    timing_delay: Annotated[int, _camera("--timing-delay",
        "delay the timing outputs (default: 0, in step with the chip's analog input)",
        "CLOCKS", "whole", 0)]
    format: Annotated[str | None, _board("--format",
        "tie the pins that select the output format, as in 4:2:2")]
    straps: Annotated[Mapping[str, object] | None, _board("--strap",
        "tie an input inside the module, as in oe_n=0; a replacement also takes one pin, as in "
        "MODE1=1, or leaves an output open, as in port_c=open", "PIN=VALUE", "pairs")]
    clock_hz: Annotated[float | None, _board("--clock",
        "the chip's clock, as in 27MHz (default: the usual one for the standard, and in a "
        "replacement the chip's fastest)", "HZ", "hertz")]
    options: Annotated[Mapping[str, object] | None, _board("--option",
        "how the chip is wired, as `backporch chips` lists; an emulator also takes source=port, "
        "and a replacement takes level_shifters=on and clamp_circuit=clpv", "NAME=VALUE", "pairs")]
    parameters: Annotated[Mapping[str, object] | None, _board("--set",
        "set a parameter of the core; `backporch chips` lists them", "NAME=VALUE", "pairs")]
    device: Annotated[str, _board("--device",
        "the chip's analog errors: ideal, typical (default) or worst", default="typical")]
    buffer: Annotated[Settings | str | None, _board("--buffer",
        "put a THS7327 first; SETTINGS are those that your I²C master will write, as in "
        "filter=9,ch1.mode=ac-stc-mid", "SETTINGS", "settings")]
    name: str | None
