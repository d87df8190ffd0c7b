"""`backporch buffer`."""

import argparse
from pathlib import Path

from backporch_common.errors import InputError
from backporch_sim import Buffered, buffer

from .. import _options, _video, _video_report
from .._terminal import print_json, progress_bar

EXAMPLE = "backporch buffer --standard 1080p60 --settings filter=35 -o out.png --plot line.png"

_PERFECT_DB = 999.0  # JSON has no infinity.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_argument
    source(
        "input",
        nargs="?",
        type=Path,
        help="a picture, a clip or a waveform, as digitize takes (default: the test card)",
    )
    source("--input-b", type=Path, metavar="FILE", help="the video on input B (default: input A's)")
    _video.add_raster(parser, "a waveform's own, else ntsc")
    source("--colour", metavar="SPACE", help="ypbpr, or rgb: the default for graphics and H/V sync")
    source(
        "--frames",
        type=_options.positive,
        metavar="N",
        help="whole frames after settling (default: 1, or all of the input for .y4m and .npy)",
    )
    _video.add_faults(parser)

    chip = parser.add_argument_group("the chip").add_argument
    chip(
        "--settings",
        action=_options.JoinedByCommas,
        help="what to write over I²C, as in filter=75,ch1.mode=ac-stc-mid,input=B or ch1=0x1E "
        "(default: the filter and the modes that suit the source)",
    )
    chip("--supply", type=float, default=3.3, metavar="VOLTS", help="3.3 (default) or 5")
    chip("--device", default="typical", help="ideal, typical (default) or worst")
    chip("--seed", type=_options.seed, default=0, help="picks the device and noise")
    _video.add_waveform(parser)

    output = parser.add_argument_group("output")
    _video.add_output_files(output, "the volts as .npy")
    output.add_argument(
        "--monitor", action="store_true", help="look at the monitor outputs, not the buffer's"
    )
    output.add_argument(
        "--plot", type=Path, metavar="FILE", help="a line before and after, as .png, .svg or .pdf"
    )
    output.add_argument(
        "--line",
        type=_options.positive,
        metavar="N",
        help="the line to plot, from 1 (default: the middle of the picture)",
    )
    _options.add_json(output)


def run(arguments: argparse.Namespace) -> int:
    if arguments.line and not arguments.plot:
        raise InputError("--line chooses the line that is plotted, so it needs --plot")
    same = ["standard", "settings", "input_b", "sync", "colour", "supply", "device", "seed"]
    same += ["frames", "outputs", "plot", "line"]
    faults = _video.faults_of(arguments)
    with progress_bar("Buffering") as progress:
        result = buffer(
            _video.video_of(arguments),
            output="monitor" if arguments.monitor else "buffer",
            faults=faults,
            progress=progress,
            **{name: getattr(arguments, name) for name in same},
        )
    if arguments.json:
        print_json(_as_json(result, arguments))
    else:
        _print_summary(result, arguments)
    return int(result.picture_lost)


def _as_json(result: Buffered, arguments: argparse.Namespace) -> dict[str, object]:
    fields: dict[str, object] = {
        "standard": result.raster.standard.name,
        "sync": result.raster.sync,
        "device": arguments.device.lower(),
        "supply": arguments.supply,
        "registers": list(result.settings.to_bytes()),
        "settings": result.settings.to_dict(),
    }
    for name in ("input", "output", "signals", "frames", "rate", "pixels_per_second"):
        fields[name] = getattr(result, name)
    if result.psnr_db is not None:
        fields["psnr_db"] = min(result.psnr_db, _PERFECT_DB)
    return fields | {"picture_lost": result.picture_lost, "warnings": result.warnings}


def _print_summary(result: Buffered, arguments: argparse.Namespace) -> None:
    raster = result.raster
    mixed = len({channel.input for channel in result.settings.channels}) > 1
    inputs = "inputs A and B" if mixed else f"input {result.input}"
    print(
        f"TI THS7327, {_video_report.title_of(raster.standard)} with {raster.sync} sync, "
        f"from {inputs} to the {result.output} output"
    )
    if result.survey:
        _video_report.print_survey(result.survey)
    lines = result.settings.describe().splitlines()
    lines.append(
        f"{result.frames * raster.frame_clocks:,} pixel clocks at "
        f"{result.pixels_per_second / 1e6:.1f} M a second"
    )
    if result.picture_lost:
        lines.append("no picture")
    elif result.psnr_db is not None:
        against = f" against input {result.input}, which only some channels take" * mixed
        lines.append(f"PSNR {result.psnr_db:.1f} dB{against}")
    volts = f" ({', '.join(result.signals)} in volts, {result.rate:.0f} samples a second)"
    for path in [*arguments.outputs, *filter(None, [arguments.plot])]:
        lines.append(f"wrote {path}{volts * (path.suffix.lower() == '.npy')}")
    print(*(f"  {line}" for line in lines), sep="\n")
