"""`backporch cosim`: a user's design behind a converter, in closed loop."""

import argparse
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from backporch_sim import Cosimulated, cosim

from .. import _options, _video, _video_report
from .._terminal import print_json, progress_bar

EXAMPLE = """\
backporch cosim capture.v --top capture --chip tlv5734 \\
      --map port_a=g_in --map port_b=b_in --map port_c=r_in --option colour=rgb \\
      --map de=de_in --map extclp=clamp_out \\
      --watch rgb=r,g,b --watch de=de_out -o seen.png --min-psnr 38"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    design = parser.add_argument_group("your design")
    add = design.add_argument
    add(
        "sources",
        metavar="SOURCE",
        nargs="*",
        type=Path,
        help="Verilog, SystemVerilog, a .f list or Amaranth",
    )
    add("--top", metavar="NAME", required=True, help="the top module, or the Amaranth component")
    repeated = {"action": "append", "default": []}
    for flag, dest, metavar, text in (
        ("-I", "includes", "DIR", "a folder of include files and modules"),
        ("-D", "defines", "NAME[=VALUE]", "a define"),
        ("-f", "file_lists", "FILE", "a list of sources and options"),
    ):
        add(flag, dest=dest, metavar=metavar, help=text, **repeated)  # type: ignore[arg-type]
    for flag, dest, metavar, text in (
        ("-G", "top_parameters", "NAME=VALUE", "a parameter of the top module"),
        (
            "--map",
            "pins",
            "PIN=PORT",
            "wire a port to a pin of the chip, or to clk, rst, hsync, vsync, de, field, "
            "sync or porch (add _n for active low)",
        ),
        ("--tie", "ties", "PORT=VALUE", "hold an input at a value"),
        ("--design-clock", "clocks", "PORT=HZ", "a further clock, as in sys_clk=50MHz or fast=2x"),
        (
            "--watch",
            "watch",
            "WHAT=PORTS",
            "the design's own picture: rgb=R,G,B or ycbcr=Y,CB,CR with de=PORT, "
            "or port_a=PORT and its fellows",
        ),
    ):
        _options.add_assignments(design, flag, dest, text, metavar)
    add(
        "--lead-in",
        metavar="FRAMES",
        type=_options.seed,
        default=1,
        help="frames in which the design may lock (default: 1)",
    )
    add(
        "--timing-delay",
        metavar="CLOCKS",
        type=_options.seed,
        default=0,
        help="delay the syncs, de and field; one clock more than the chip's latency puts them "
        "in step with its data pins (default: 0, in step with the chip's analog input)",
    )
    add("--min-psnr", metavar="DB", type=float, help="fail if the picture is worse than this")
    _video.add_video(parser, as_option=True)
    _video.add_outputs(
        parser, "a .raw pin stream, or an .npz of the design's ports", "waves, with inner signals"
    )


def run(arguments: argparse.Namespace) -> int:
    pins: dict[str, list[str]] = {}
    for pin, ports in arguments.pins:
        pins.setdefault(pin, []).extend(ports.split(","))
    defines = (text.partition("=") for text in arguments.defines)
    with _only_json_on_stdout(arguments.json), progress_bar("Simulating") as progress:
        result = cosim(
            arguments.sources,
            top=arguments.top,
            pins=pins,
            watch=dict(arguments.watch),
            ties=dict(arguments.ties),
            clocks={port: _rate(text) for port, text in arguments.clocks},
            includes=arguments.includes,
            defines={name: value if equals else None for name, equals, value in defines},
            top_parameters=dict(arguments.top_parameters),
            file_lists=arguments.file_lists,
            min_psnr_db=arguments.min_psnr,
            lead_in=arguments.lead_in,
            timing_delay=arguments.timing_delay,
            progress=progress,
            **_video.video_keywords(arguments),
            **_video.output_keywords(arguments),
        )
    for failure in result.failures:
        print(f"backporch: {failure}", file=sys.stderr)
    if arguments.json:
        print_json(_as_json(result, arguments.device))
    else:
        _print_summary(result)
    return 0 if result.passed else 1


def _rate(text: str) -> float | str:
    with suppress(argparse.ArgumentTypeError):
        return _options.hertz(text)
    return text


@contextmanager
def _only_json_on_stdout(wanted: bool) -> Iterator[None]:
    """A design may write to standard output itself, with `$fwrite` or from Python."""
    if not wanted:
        yield
        return
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def _as_json(result: Cosimulated, device: str) -> dict[str, object]:
    fields = _video_report.as_json(result, device)
    if math.isnan(result.clamp_error_lsb):
        fields["clamp_error_lsb"] = None
    if result.picture is not None:
        fields["height"], fields["width"], _ = result.picture.shape
    return fields | {
        "top": result.top,
        "connections": result.connections,
        "misuse": result.misuse,
        "failures": result.failures,
        "passed": result.passed,
        "files": [*map(str, result.files)],
    }


def _print_summary(result: Cosimulated) -> None:
    if len(result.pins):
        _video_report.print_summary(result, result.files)
    else:
        print(f"{result.top} stopped the run after {result.clocks:,} clocks")
        for path in result.files:
            print(f"  wrote {path}")
    wires = (f"{pin}={','.join(ports)}" for pin, ports in result.connections.items())
    print(f"  wired as {' '.join(wires)}")
    print(f"{result.top} {'passed' if result.passed else 'FAILED'}")
