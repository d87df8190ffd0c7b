"""`write_testbench`: from a chip's name to the files of its kit."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from backporch_common.chips import ConverterChip, describe
from backporch_common.errors import InputError
from backporch_common.output import FilePath, check_folder, check_not_inputs, write_files
from backporch_models.files import read_picture
from backporch_models.video import Board, Picture, VideoSignal
from backporch_synth import Design, Emulator, Replacement, export

from ..._tools._warnings import warn
from ._bench import bench_text, package_model
from ._emulator import bench_doubts, emulator_kit
from ._model import component_text, model_text
from ._picture import converter_vectors, video
from ._regression import RegressionVectors
from ._replacement import device, unchecked_pins
from ._symbol import Symbol
from ._text import template
from ._ths7327 import bus_vectors
from ._vectors import Vectors


@dataclass(frozen=True)
class Kit:
    """What `write_testbench` wrote.

    `files` are the paths, and `warnings` has a sentence for each doubt about the kit.
    """

    chip: str
    files: list[Path]
    #: The number of vectors, and how many of the first of them hold the picture.
    #: The regression's are not counted, and an emulator's kit has none.
    vectors: int
    picture_vectors: int
    warnings: list[str]


def write_testbench(  # noqa: PLR0913
    chip: str | Replacement | Emulator,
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

    The kit has the core with its `parameters`, a package model, vectors, the regression's stimulus,
    a self-checking bench, a file list, a VHDL declaration and a FuseSoC core. None is replaced
    unless all can be written.

    The other arguments are for converters. The vectors hold the first `lines` of a frame that
    shows `picture`, a file or an array: by default the whole frame, or with no picture a few lines
    of a test card. The rest are those of `backporch_models.video.Board`.

    `chip` may be a replacement, which takes only `picture`, `lines` and `standard`. Its bench has
    the replacement's top level in place of the package model, behind three modelled ADCs.

    `chip` may also be an emulator, which brings its own picture and board. Its kit has its files
    and a bench in Verilog-2005, which runs for `lines` and writes a VCD.

    Raises `InputError` or `ParameterError` for a bad argument, and `OSError` for a bad folder.
    """
    check_folder(folder)
    if isinstance(chip, Emulator):
        if picture is not None or any((format, standard, clock_hz, options, parameters)):
            raise InputError("an emulator brings its own settings; give them to export_emulator")
        return _write_emulator_kit(folder, chip, lines)
    if isinstance(chip, Replacement):
        if any((format, clock_hz, options, parameters)):
            raise InputError(
                "a replacement brings its own settings; give them to export_replacement"
            )
        board = Board(chip.description.name, standard=standard or "ntsc", coupling="dc")
        return _write(folder, _replacement_kit(chip, board, picture, lines), picture)
    symbol = Symbol(describe(chip))
    name = symbol.chip.name
    if isinstance(symbol.chip, ConverterChip):
        board = Board(
            name,
            format=format,
            standard=standard or "ntsc",
            clock_hz=clock_hz,
            options=options,
            coupling="dc",
        )
        design = export(name, parameters)
        return _write(folder, _converter_kit(symbol, design, board, picture, lines), picture)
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
    return _write(folder, _bus_kit(symbol, export(name, parameters)), None)


class _Contents(NamedTuple):
    """A kit before it is written. `texts` are by file name."""

    chip: str
    texts: dict[str, str | bytes]
    vectors: int
    picture_vectors: int
    warnings: list[str]


def _write(folder: FilePath, kit: _Contents, picture: FilePath | Picture | None) -> Kit:
    files = {Path(folder, name): kit.texts[name] for name in sorted(kit.texts)}
    if not isinstance(picture, np.ndarray | None):
        check_not_inputs(files, [picture])
    return Kit(kit.chip, write_files(files), kit.vectors, kit.picture_vectors, kit.warnings)


def _write_emulator_kit(folder: FilePath, emulator: Emulator, lines: int | None) -> Kit:
    texts = emulator_kit(emulator, lines)
    files = write_files({Path(folder, name): text for name, text in texts.items()})
    warnings = [*emulator.warnings, *warn(bench_doubts(emulator))]
    return Kit(emulator.chip, files, vectors=0, picture_vectors=0, warnings=warnings)


def _bus_kit(symbol: Symbol, design: Design) -> _Contents:
    vectors, regression = bus_vectors(symbol, design)
    texts = _model_files(symbol, design, vectors, regression, design.parameters["clk_hz"])
    doubts = _no_regression(regression, "its clock is faster than the package's delays")
    return _Contents(symbol.chip.name, texts, vectors.count, 0, [*design.warnings, *warn(doubts)])


def _converter_kit(
    symbol: Symbol,
    design: Design,
    board: Board,
    picture: FilePath | Picture | None,
    lines: int | None,
) -> _Contents:
    signal = _video(board, picture, lines)
    vectors, regression = converter_vectors(symbol, design, board.circuit, signal)
    texts = _model_files(symbol, design, vectors, regression, board.circuit.clock_hz)
    warnings = [*design.warnings, *warn(_doubts(board, lines, regression))]
    return _Contents(symbol.chip.name, texts, vectors.count, len(signal), warnings)


def _replacement_kit(
    replacement: Replacement, board: Board, picture: FilePath | Picture | None, lines: int | None
) -> _Contents:
    symbol = Symbol(replacement.description)
    signal = _video(board, picture, lines)
    vectors, regression = converter_vectors(
        symbol, replacement.logic, board.circuit, signal, replacement
    )
    bench = bench_text(
        symbol, device(symbol, replacement), vectors, regression, replacement.clock_hz
    )
    sources = {f"{replacement.name}_bench.sv": bench, **replacement.sources}
    data = _data_files(replacement.name, vectors, regression)
    texts = _bench_files(replacement.name, symbol, sources, data, "replacement_bench.core")
    doubts = _doubts(board, lines, regression)
    if unchecked := unchecked_pins(symbol, replacement):
        doubts.append(f"the bench checks {', '.join(unchecked)} only for X")
    warnings = [*replacement.warnings, *warn(doubts)]
    return _Contents(symbol.chip.name, texts, vectors.count, len(signal), warnings)


def _video(board: Board, picture: FilePath | Picture | None, lines: int | None) -> VideoSignal:
    pixels = picture if isinstance(picture, np.ndarray | None) else read_picture(picture)
    return video(board, pixels, lines)


def _doubts(board: Board, lines: int | None, regression: RegressionVectors | None) -> list[str]:
    doubts = []
    if lines and lines <= board.raster.row_lines[0]:
        doubts.append(f"the vectors end on line {lines}, before the picture begins")
    return doubts + _no_regression(regression, "the chip has no bench")


def _no_regression(regression: RegressionVectors | None, cause: str) -> list[str]:
    return [] if regression else [f"the kit lacks the regression's stimulus, since {cause}"]


def _model_files(
    symbol: Symbol,
    design: Design,
    vectors: Vectors,
    regression: RegressionVectors | None,
    clock_hz: float,
) -> dict[str, str | bytes]:
    name = symbol.chip.name
    sources = {
        f"{name}_bench.sv": bench_text(
            symbol, package_model(symbol), vectors, regression, clock_hz
        ),
        f"{name}_model.sv": model_text(symbol, design),
        f"{name}.v": design.verilog,
    }
    data = _data_files(name, vectors, regression)
    declaration = {f"{name}_model.vhd": component_text(symbol)}
    return {**_bench_files(name, symbol, sources, data, "bench.core"), **declaration}


def _data_files(
    name: str, vectors: Vectors, regression: RegressionVectors | None
) -> dict[str, bytes]:
    files = {f"{name}_vectors.hex": vectors.text()}
    if regression:
        files[f"{name}_regression.hex"] = regression.vectors.text()
    return files


def _bench_files(
    name: str, symbol: Symbol, sources: dict[str, str], data: dict[str, bytes], core: str
) -> dict[str, str | bytes]:
    """The `sources` and the `data`, with a file list and a FuseSoC core of the template `core`.

    The bench must be the first of `sources`, so that Verilator names its program after it.
    """
    copied = "\n".join(f'      - "{file}": {{file_type: user, copyto: "{file}"}}' for file in data)
    return {
        **sources,
        **data,
        f"{name}_bench.f": "".join(f"{source}\n" for source in sources),
        f"{name}_bench.core": template(core, name=name, title=symbol.chip.title, data_files=copied),
    }
