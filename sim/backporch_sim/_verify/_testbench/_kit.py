"""`write_testbench`: from a chip's name to the files of its kit."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from backporch_common.chips import ConverterChip, describe
from backporch_common.errors import InputError
from backporch_common.output import FilePath, check_folder, check_not_inputs, write_files
from backporch_models.files import read_picture
from backporch_models.video import Board, Picture
from backporch_synth import Emulator, export

from ..._tools._warnings import warn
from ._bench import bench_text
from ._emulator import bench_doubts, emulator_kit
from ._model import component_text, model_text
from ._picture import converter_vectors, video
from ._symbol import Symbol
from ._text import template
from ._ths7327 import bus_vectors

_log = logging.getLogger("backporch")


@dataclass(frozen=True)
class Kit:
    """What `write_testbench` wrote.

    `files` are the paths, and `warnings` has a sentence for each doubt about the kit.
    """

    chip: str
    files: list[Path]
    #: The number of vectors, and how many of the first of them hold the picture.
    #: An emulator's kit has none.
    vectors: int
    picture_vectors: int
    warnings: list[str]


def write_testbench(
    chip: str | Emulator,
    folder: FilePath = ".",
    *,
    picture: FilePath | Picture | None = None,
    lines: int | None = None,
    format: str | None = None,
    standard: str | None = None,
    clock_hz: float | None = None,
    options: Mapping[str, object] | None = None,
    parameters: Mapping[str, object] | None = None,
) -> Kit:
    """Write into `folder` a kit for `chip` that needs only a SystemVerilog simulator.

    The kit has the core with its `parameters`, a package model, vectors, a self-checking bench, a
    file list, a VHDL declaration and a FuseSoC core. None is replaced unless all can be written.

    The other arguments are for converters. The vectors hold the first `lines` of a frame that
    shows `picture`, a file or an array: by default the whole frame, or with no picture a few lines
    of a test card. The rest are those of `backporch_models.video.Board`.

    `chip` may also be an emulator, which brings its own picture and board. Its kit has its files
    and a bench in Verilog-2005, which runs for `lines` and writes a VCD.

    Raises `InputError` or `ParameterError` for a bad argument, and `OSError` for a bad folder.
    """
    check_folder(folder)
    if isinstance(chip, Emulator):
        if picture is not None or any((format, standard, clock_hz, options, parameters)):
            raise InputError("an emulator brings its own settings; give them to export_emulator")
        written = write_files(
            {Path(folder, name): text for name, text in emulator_kit(chip, lines).items()}
        )
        return Kit(chip.chip, written, 0, 0, [*chip.warnings, *warn(bench_doubts(chip))])
    symbol = Symbol(describe(chip))
    name = symbol.chip.name
    warnings: list[str] = []
    circuit, shown = None, 0
    if isinstance(symbol.chip, ConverterChip):
        board = Board(
            name,
            format=format,
            standard=standard or "ntsc",
            clock_hz=clock_hz,
            options=options,
            coupling="dc",
        )
        pixels = picture if isinstance(picture, np.ndarray | None) else read_picture(picture)
        signal, circuit = video(board, pixels, lines), board.circuit
        design = export(name, parameters)
        vectors, shown = converter_vectors(symbol, design, circuit, signal), len(signal)
        if lines and lines <= board.raster.row_lines[0]:
            warnings.append(f"the vectors end on line {lines}, before the picture begins")
            _log.warning(warnings[-1])
    else:
        video_only = {
            "picture": picture,
            "lines": lines,
            "format": format,
            "standard": standard,
            "clock": clock_hz,
            "options": options or None,
        }
        if given := [what for what, value in video_only.items() if value is not None]:
            raise InputError(f"the kit of {name} has a bus and no video, so it takes no {given[0]}")
        design = export(name, parameters)
        vectors = bus_vectors(symbol, design)

    # The bench is first, so that Verilator names its program after it.
    sources = {
        f"{name}_bench.sv": bench_text(symbol, vectors, circuit),
        f"{name}_model.sv": model_text(symbol, design),
        f"{name}.v": design.verilog,
    }
    texts: dict[str, str | bytes] = {
        **sources,
        f"{name}_vectors.hex": vectors.text(),
        f"{name}_bench.f": "".join(f"{source}\n" for source in sources),
        f"{name}_bench.core": template("bench.core", chip=name, title=symbol.chip.title),
        f"{name}_model.vhd": component_text(symbol),
    }
    files = {Path(folder, file): texts[file] for file in sorted(texts)}
    if not isinstance(picture, np.ndarray | None):
        check_not_inputs(files, [picture])
    return Kit(name, write_files(files), vectors.count, shown, [*design.warnings, *warnings])
