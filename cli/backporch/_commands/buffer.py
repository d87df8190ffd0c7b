"""`backporch buffer`: video through the THS7327 alone."""

import argparse

from backporch_common.errors import InputError
from backporch_sim import Buffered, buffer

from .. import _keywords, _video_report
from .._terminal import print_json, progress_bar

EXAMPLE = "backporch buffer --standard 1080p60 --settings filter=35 -o out.png --plot line.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _keywords.add_keywords(
        parser, buffer, outputs="a .png picture, a .y4m clip or the volts as .npy; may be repeated"
    )
    _keywords.add_video(parser)
    parser.set_defaults(supply=3.3, device="typical")


def run(arguments: argparse.Namespace) -> int:
    if arguments.line and not arguments.plot:
        raise InputError("--line chooses the line that is plotted, so it needs --plot")
    keywords = _keywords.keywords(arguments, buffer)
    with progress_bar("Buffering") as progress:
        result = buffer(_keywords.video_of(arguments), **keywords, progress=progress)
    if arguments.json:
        print_json(_as_json(result, arguments))
    else:
        _print_summary(result)
    return 1 if result.picture_lost else 0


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
        fields["psnr_db"] = min(result.psnr_db, _video_report.PERFECT_DB)
    return fields | {"picture_lost": result.picture_lost, "warnings": result.warnings}


def _print_summary(result: Buffered) -> None:
    raster = result.raster
    mixed = len({channel.input for channel in result.settings.channels}) > 1
    inputs = "inputs A and B" if mixed else f"input {result.input}"
    print(
        f"TI THS7327, {_video_report.title_of(raster.standard)} with {raster.sync} sync, "
        f"from {inputs} to the {result.output} output"
    )
    if result.survey:
        _video_report.print_survey(result.survey, raster)
    _video_report.print_encoding(raster)
    lines = result.settings.describe().splitlines()
    lines.append(
        f"{result.frames * raster.frame_clocks:,} pixel clocks at "
        f"{result.pixels_per_second / 1e6:.1f} M a second"
    )
    if result.picture_lost:
        lines.append("no picture")
    elif result.psnr_db is not None:
        against = f" against input {result.input}, which only some channels take" if mixed else ""
        lines.append(f"PSNR {result.psnr_db:.1f} dB{against}")
    volts = f" ({', '.join(result.signals)} in volts, {result.rate:.0f} samples a second)"
    for path in result.files:
        contents = volts if path.suffix.lower() == ".npy" else ""
        lines.append(f"wrote {path}{contents}")
    print(*(f"  {line}" for line in lines), sep="\n")
