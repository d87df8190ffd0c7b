"""`backporch decode`: a capture of a converter's pins, to a picture."""

import argparse
from pathlib import Path

from backporch_sim import Decoded, decode

from .. import _keywords, _video_report
from .._terminal import print_json

EXAMPLE = "backporch decode board.sr --chip sda9205 --format 4:2:2 --map clk=D8 -o board.png"
_SYNC_SOURCES = {"codes": "channel A", "timing_codes": "the timing codes"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture", type=Path, help="a sigrok .sr, VCD or CSV file; text may be gzipped"
    )
    _keywords.add_keywords(parser, decode)


def run(arguments: argparse.Namespace) -> int:
    result = decode(arguments.capture, **_keywords.keywords(arguments, decode))
    if arguments.json:
        print_json(_as_json(result))
    else:
        _print_summary(result)
    return 0


def _as_json(result: Decoded) -> dict[str, object]:
    board = result.board
    _, height, width = result.frames[0].codes.shape
    return {
        "chip": board.converter.name,
        "format": board.format.name,
        "standard": board.raster.standard.name,
        "line_clocks": board.raster.line_clocks,
        "clocks": result.clocks,
        "clock_hz": result.clock_hz,
        "signals": result.signals,
        "phase": result.phase,
        "phase_from": result.phase_from,
        "sync_from": result.sync_from,
        "fields": result.fields,
        "frames": len(result.frames),
        "grey": result.grey,
        "width": width,
        "height": height,
        "sync": board.raster.sync,
        "warnings": result.warnings,
        **_video_report.encoding_as_json(board.raster, result.frames[0].colour_system),
    }


def _print_summary(result: Decoded) -> None:
    board = result.board
    _, height, width = result.frames[0].codes.shape
    standard = _video_report.title_of(board.raster.standard)
    print(
        f"{board.converter.title}, {board.format.name}, {standard} "
        f"with {board.raster.line_clocks} clocks a line"
    )
    print(f"  {result.clocks:,} clocks at {result.clock_hz / 1e6:.6g} MHz")
    for port, names in result.signals.items():
        print(f"  {port}: {' '.join(names)}")
    if result.phase_from == "guess":
        print(
            f"  no pin shows the phase: guessed {result.phase}; if the colours are wrong, "
            f"try --phase 0 to {board.format.period - 1}"
        )
    _video_report.print_encoding(board.raster, result.frames[0].colour_system)
    source = _SYNC_SOURCES.get(result.sync_from, "the sync pin")
    print(f"  lines from {source}; vertical syncs: {result.fields or 'none, so a row a line'}")
    grey = ", grey as only luma was captured" if result.grey else ""
    print(f"  {width}×{height} picture{grey}")
    for path in result.files:
        print(f"  wrote {path}")
