"""The options of a run of video, each declared once for Python and for the command line.

An entry of `BoardOptions` goes to `Board` under its own name.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Annotated, Required, TypedDict

from numpy.typing import ArrayLike

from backporch_common.keywords import Flag
from backporch_common.output import FilePath
from backporch_models.files import Waveform
from backporch_models.ths7327 import Settings
from backporch_models.video import STANDARDS, SYNC_STYLES, Faults, Picture, Standard

from .._ths7327._chip import THS7327Chip

Input = FilePath | Picture | Sequence[Picture] | Waveform | None

_scene = partial(Flag, group="the video")
_board = partial(Flag, group="the board")
_output = partial(Flag, group="output")
_FAULTS = ", ".join(fault.name for fault in fields(Faults))

# fmt: off


class RasterOptions(TypedDict, total=False):
    standard: Annotated[str | Standard | None, _scene("--standard",
        f"the video's timing: {', '.join(STANDARDS)} or an X11 modeline "
        "(default: a capture's own, else ntsc)")]
    sync: Annotated[str | None, _scene("--sync",
        f"the kind of sync: {', '.join(SYNC_STYLES)} "
        "(default: a capture's own, else the standard's)", "STYLE")]
    encoding: Annotated[str | None, _scene("--encoding",
        "how colour is sent: component (default); composite, on channel A; or s-video, on A and B")]
    setup: Annotated[float | None, _scene("--setup",
        "black's height above blanking in composite and s-video, as in 7.5 for American NTSC "
        "(default: a capture's own, else 0)", "IRE", "number")]


class SceneOptions(RasterOptions, total=False):
    frames: Annotated[int | None, _scene("--frames",
        "the frames to play once the clamp has settled (default: 1, or the whole input if an "
        "output file can hold it)", "N", "count")]
    faults: Annotated[Faults | None, _scene("--fault",
        f"spoil the source: {_FAULTS}", "NAME=VALUE", "faults")]
    seed: Annotated[int, _scene("--seed",
        "picks the chip's analog errors and the noise (default: 0)", "N", "whole", 0)]
    input_b: Annotated[Input, _scene("--input-b",
        "the video on the THS7327's input B (default: input A's)", "FILE", "path")]
    outputs: Annotated[Iterable[FilePath], _output("-o --output",
        "a .png picture, a .y4m clip or a .raw pin stream; may be repeated", "OUT", "paths", ())]
    progress: Callable[[int, int], None] | None


class WiringOptions(TypedDict, total=False):
    chip: Required[Annotated[str, _board("--chip", "a converter; `backporch chips` lists them")]]
    format: Annotated[str | None, _board("--format",
        "the output format, as in 4:2:2 (default: the one that carries every sample)")]
    clock_hz: Annotated[float | None, _board("--clock",
        "the chip's clock, as in 27e6 or 27MHz", "HZ", "hertz")]
    options: Annotated[Mapping[str, object] | None, _board("--option",
        "choose how the chip is wired; `backporch chips` lists the options", "NAME=VALUE", "pairs")]


class AnalogOptions(TypedDict, total=False):
    reference_volts: Annotated[tuple[float, float] | None, _board("--reference",
        "the reference pins' volts, as in 0.5,2.5", "BOTTOM,TOP", "numbers")]
    gain: Annotated[ArrayLike | None, _board("--gain",
        "the voltage gain from the source to the pins (default: white at code 235)",
        "G[,G,G]", "numbers")]
    coupling: Annotated[str | None, _board("--coupling",
        "how the inputs are coupled: ac (the default wherever the chip can clamp) or dc")]
    clamp_farads: Annotated[float | None, _board("--clamp-farads",
        "the coupling capacitor, as in 100e-9", "F", "number")]


class BoardOptions(WiringOptions, AnalogOptions, total=False):
    pass


class RunOptions(SceneOptions, BoardOptions, total=False):
    phase: Annotated[float, _board("--phase",
        "where the chip samples, from the pixel's centre: ±0.5 is its edge (default: 0)",
        "CLOCKS", "number", 0.0)]
    device: Annotated[str, _board("--device",
        "the chip's analog errors: ideal, typical (default) or worst", default="typical")]
    parameters: Annotated[Mapping[str, object] | None, _board("--set",
        "set a parameter of the core; `backporch chips` lists them", "NAME=VALUE", "pairs")]
    buffer: Annotated[THS7327Chip | Settings | str | None, _board("--buffer",
        "put a THS7327 first, set up over I²C, as in filter=9,ch1.mode=ac-stc-mid",
        "SETTINGS", "settings")]
    ports: Annotated[str, _output("--ports",
        "which data ports a .raw file holds (default: abc)", default="abc")]
    plot: Annotated[FilePath | None, _output("--plot",
        "plot a vectorscope and one video line, as .png, .svg or .pdf", "FILE", "path")]
    trace: Annotated[FilePath | None, _output("--trace",
        "write analog and digital waves", "VCD", "path")]
    trace_lines: Annotated[range, _output("--trace-lines",
        "the video lines to trace (default: 100-101)", "FIRST-LAST", "lines", range(100, 102))]
