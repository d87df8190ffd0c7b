"""The options and the report that `digitize` and `cosim` share."""

import argparse
import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from backporch_common.errors import InputError, choose_name
from backporch_models.files import Waveform, is_picture, read_waveform
from backporch_models.video import Faults
from backporch_sim import Digitized

from . import _options

_FAULTS = [field.name for field in dataclasses.fields(Faults)]
_PERFECT_DB = 999.0  # JSON has no infinity.


def add_video(parser: argparse.ArgumentParser, *, as_option: bool = False) -> None:
    """The source and the board. The video is the first argument, or else `--input`."""
    parser.add_argument(
        "--input" if as_option else "input",
        nargs=None if as_option else "?",
        type=Path,
        metavar="FILE" if as_option else None,
        help="a PNG, JPEG or Y4M picture, or a .tbc, WAV, .npy, CSV or raw waveform "
        "(default: the test card)",
    )
    _options.add_board(parser)
    parser.add_argument("--standard", help="ntsc or pal (default: a waveform's own, else ntsc)")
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
    _options.add_assignments(parser, "--fault", "faults", f"spoil the source: {', '.join(_FAULTS)}")
    parser.add_argument(
        "--buffer",
        metavar="SETTINGS",
        help="put a THS7327 first, set up over I²C, as in filter=9,ch1.mode=ac-stc-mid",
    )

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
        help="a column to use, by name or from 1; give three for Y', Pb and Pr",
    )


def add_outputs(parser: argparse.ArgumentParser) -> None:
    """The files to write, and `--json`."""
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o",
        "--output",
        dest="outputs",
        type=Path,
        action="append",
        default=[],
        metavar="OUT",
        help="a .png picture, a .y4m clip or a .raw pin stream; may be repeated",
    )
    output.add_argument("--ports", default="abc", help="the ports in a .raw file (default: abc)")
    output.add_argument("--trace", type=Path, metavar="VCD", help="write analog and digital waves")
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
        "faults": _faults(arguments.faults),
        "video": _video(arguments),
        "chip": arguments.chip,
        "format": arguments.format,
        "standard": arguments.standard,
        "device": arguments.device,
        "frames": arguments.frames,
        "clock_hz": arguments.clock,
        "options": dict(arguments.options),
        "parameters": dict(arguments.parameters),
        **_options.analog_board(arguments),
        "buffer": arguments.buffer,
        "seed": arguments.seed,
    }


def output_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `digitize` for the options of `add_outputs`."""
    names = "outputs", "ports", "trace", "trace_lines"
    return {name: getattr(arguments, name) for name in names}


def written(arguments: argparse.Namespace) -> list[Path]:
    """The files that the options of `add_outputs` name."""
    return [*arguments.outputs, *filter(None, [arguments.trace])]


def _video(arguments: argparse.Namespace) -> Path | Waveform | None:
    path: Path | None = arguments.input
    if not (arguments.rate or arguments.dtype or arguments.channels):
        return path
    if path is None or is_picture(path):
        raise InputError(
            "--rate, --dtype and --channel describe a waveform, but the input is a picture"
        )
    channels = arguments.channels and [int(c) if c.isdecimal() else c for c in arguments.channels]
    return read_waveform(path, rate=arguments.rate, dtype=arguments.dtype, channels=channels)


def _faults(assignments: list[tuple[str, str]]) -> Faults:
    values = {}
    for name, text in assignments:
        name = choose_name("fault", name.replace("-", "_"), _FAULTS)
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"the fault {name} takes a number, not {text!r}") from None
    return Faults(**values)


def _lines(text: str) -> range:
    first, _, last = text.partition("-")
    return range(_options.positive(first), _options.positive(last or first) + 1)


def as_json(result: Digitized, device: str) -> dict[str, object]:
    board = result.board
    fields: dict[str, object] = {
        "chip": board.converter.name,
        "format": board.format.name,
        "standard": board.raster.standard.name,
        "device": device.lower(),
        "clock_hz": board.raster.clock_hz,
        "frames": result.frames,
        "clocks": result.clocks,
        "settling_clocks": result.settling_clocks,
        "clocks_per_second": result.clocks_per_second,
        "clamp_error_lsb": result.clamp_error_lsb,
    }
    if result.psnr_db is not None:
        fields["psnr_db"] = min(result.psnr_db, _PERFECT_DB)
    return fields


def print_summary(result: Digitized, paths: Iterable[Path]) -> None:
    board, raster = result.board, result.board.raster
    print(
        f"{board.converter.title}, {board.format.name}, {raster.standard.name.upper()} "
        f"at {raster.clock_hz / 1e6:.6g} MHz"
    )
    print(
        f"  {result.clocks:,} clocks at {result.clocks_per_second / 1e6:.1f} M a second, "
        f"{result.settling_clocks:,} of them to settle"
    )
    print(f"  clamp error {result.clamp_error_lsb:+.2f} LSB")
    if result.psnr_db is not None:
        print(f"  PSNR {result.psnr_db:.1f} dB")
    for path in paths:
        print(f"  wrote {path}")
