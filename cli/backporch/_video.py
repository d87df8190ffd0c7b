"""The options that the commands for video share."""

import argparse
import dataclasses
import math
from pathlib import Path
from typing import Any

from backporch_common.errors import InputError, choose_name
from backporch_models.files import Waveform, is_picture, read_waveform
from backporch_models.video import STANDARDS, SYNC_STYLES, Faults

from . import _options

_FAULTS = [field.name for field in dataclasses.fields(Faults)]


def add_video(parser: argparse.ArgumentParser, *, as_option: bool = False) -> None:
    """The source and the board. The video is the first argument, or else `--input`."""
    parser.add_argument(
        "--input" if as_option else "input",
        nargs=None if as_option else "?",
        type=Path,
        metavar="FILE" if as_option else None,
        help="a PNG, JPEG or Y4M picture, or a .tbc, WAV, FLAC, .npy, CSV, sigrok or raw waveform "
        "(default: the test card)",
    )
    _options.add_board(parser)
    add_raster(parser, "a waveform's own, else ntsc")
    parser.add_argument("--device", default="typical", help="ideal, typical (default) or worst")
    parser.add_argument(
        "--frames",
        type=_options.positive,
        metavar="N",
        help="whole frames after settling (default: 1, or all of the input for .y4m and .raw)",
    )
    parser.add_argument("--seed", type=_options.seed, default=0, help="picks the device and noise")
    _options.add_parameters(parser)
    _options.add_analog_board(parser)
    add_faults(parser)
    parser.add_argument(
        "--buffer",
        action=_options.JoinedByCommas,
        metavar="SETTINGS",
        help="put a THS7327 first, set up over I²C, as in filter=9,ch1.mode=ac-stc-mid",
    )
    parser.add_argument(
        "--input-b",
        type=Path,
        metavar="FILE",
        help="the video on the THS7327's input B (default: input A's)",
    )
    add_waveform(parser)


def add_raster(parser: argparse.ArgumentParser, default: str) -> None:
    """`--standard`, whose `default` is described, and `--sync`."""
    parser.add_argument(
        "--standard", help=f"{', '.join(STANDARDS)} or an X11 modeline (default: {default})"
    )
    parser.add_argument(
        "--sync",
        metavar="STYLE",
        help=f"{', '.join(SYNC_STYLES)} (default: a capture's own, else the standard's usual one)",
    )


def add_faults(parser: argparse.ArgumentParser) -> None:
    """`--fault`, which `faults_of` reads."""
    _options.add_assignments(parser, "--fault", "faults", f"spoil the source: {', '.join(_FAULTS)}")


def add_waveform(parser: argparse.ArgumentParser) -> None:
    """What a waveform file does not say itself, which `video_of` reads."""
    waveform = parser.add_argument_group("waveform input")
    waveform.add_argument(
        "--rate", type=_options.hertz, help="samples a second, as in 40e6 or 40MHz"
    )
    waveform.add_argument("--dtype", help="the type of raw samples, as in int16, uint8 or float32")
    waveform.add_argument(
        "--channel",
        dest="channels",
        action="append",
        metavar="NAME",
        help="a column to use, by name or from 1; may be repeated (default: where the video is)",
    )
    for level in ("black", "white"):
        waveform.add_argument(
            f"--{level}",
            type=_level,
            metavar="LEVEL",
            help=f"{level} in the file's units (default: the file's own, else from the sync)",
        )


def add_output_files(parser: argparse._ActionsContainer, other_kind: str) -> None:
    """`-o`, collected in `outputs`: pictures, clips and one `other_kind` of file."""
    parser.add_argument(
        "-o",
        "--output",
        dest="outputs",
        type=Path,
        action="append",
        default=[],
        metavar="OUT",
        help=f"a .png picture, a .y4m clip or {other_kind}; may be repeated",
    )


def add_outputs(
    parser: argparse.ArgumentParser,
    other_kind: str = "a .raw pin stream",
    waves: str = "analog and digital waves",
) -> None:
    """The files to write, and `--json`."""
    output = parser.add_argument_group("output")
    add_output_files(output, other_kind)
    output.add_argument("--ports", default="abc", help="the ports in a .raw file (default: abc)")
    output.add_argument("--trace", type=Path, metavar="VCD", help=f"write {waves}")
    output.add_argument(
        "--trace-lines",
        type=_lines,
        default="100-101",
        metavar="FIRST-LAST",
        help="the lines to trace (default: 100-101)",
    )
    _options.add_json(output)


def video_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `digitize`, `video` among them, for the options of `add_video`."""
    return {
        "faults": faults_of(arguments),
        "video": video_of(arguments),
        "chip": arguments.chip,
        "format": arguments.format,
        "standard": arguments.standard,
        "sync": arguments.sync,
        "device": arguments.device,
        "frames": arguments.frames,
        "clock_hz": arguments.clock,
        "options": dict(arguments.options),
        "parameters": dict(arguments.parameters),
        **_options.analog_board(arguments),
        "buffer": arguments.buffer,
        "input_b": arguments.input_b,
        "seed": arguments.seed,
    }


def output_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `digitize` for the options of `add_outputs`."""
    names = "outputs", "ports", "trace", "trace_lines"
    return {name: getattr(arguments, name) for name in names}


def written(arguments: argparse.Namespace) -> list[Path]:
    """The files that the options of `add_outputs` name."""
    return [*arguments.outputs, *filter(None, [arguments.trace])]


def video_of(arguments: argparse.Namespace) -> Path | Waveform | None:
    """The input, read already if options describe it."""
    path: Path | None = arguments.input
    rate, dtype, channels = arguments.rate, arguments.dtype, arguments.channels
    if not (rate or dtype or channels) and arguments.black is None and arguments.white is None:
        return path
    if path is None or is_picture(path):
        raise InputError(
            "--rate, --dtype, --channel, --black and --white describe a waveform, but the input "
            "is a picture"
        )
    channels = channels and [int(name) if name.isdecimal() else name for name in channels]
    waveform = read_waveform(path, rate=rate, dtype=dtype, channels=channels)
    for level in ("black", "white"):
        if (value := getattr(arguments, level)) is not None:
            setattr(waveform, level, value)
    return waveform


def faults_of(arguments: argparse.Namespace) -> Faults:
    values = {}
    for name, text in arguments.faults:
        name = choose_name("fault", name.replace("-", "_"), _FAULTS)
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"the fault {name} takes a number, not {text!r}") from None
    return Faults(**values)


def _level(text: str) -> float:
    try:
        if math.isfinite(level := float(text)):
            return level
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number")


def _lines(text: str) -> range:
    first, _, last = text.partition("-")
    return range(_options.positive(first), _options.positive(last or first) + 1)
