"""Writes the image of a chip for a board, with its pin table and its sources."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from backporch_common.errors import ParameterError
from backporch_common.output import FilePath, check_folder, check_not_inputs, write_files

from .._emulator import Emulator
from .._replacement import circuit_files, export_replacement
from ._build import Built, build_image
from ._emulating import emulator_project
from ._part import FpgaPart
from ._pin_timing import adc_delay_ns
from ._project import Project
from ._replacing import replacement_project
from ._result import Bitstream, pin_page
from ._standalone import standalone_project


def bitstream(  # noqa: PLR0913
    chip: str | Emulator,
    board: str | FpgaPart,
    folder: FilePath,
    *,
    format: str | None = None,
    standard: str | None = None,
    replace: bool = False,
    parameters: Mapping[str, object] | None = None,
    straps: Mapping[str, object] | None = None,
    clock_hz: float | None = None,
    constraints: FilePath | None = None,
    options: Mapping[str, object] | None = None,
) -> Bitstream:
    """Write an image of `chip` for one of `BOARDS`, its pin table and its sources into `folder`.

    A converter sends colour bars in `format`, by default the fullest that the board has the pins
    for, and in `standard`, by default "ntsc". The `options` {"timing_codes": "on"} put BT.656's
    codes into a stream in the CCIR 656 byte order. The build is cached.

    With `replace`, the image takes a converter's place in its socket, and `format`, `parameters`,
    `straps`, `clock_hz` and `options` are those of `export_replacement`. Its analog circuit is
    written too. `constraints` is a .pcf or .lpf file that places its pins, and is only read. With
    such a file, `board` may be any `FpgaPart`.

    `chip` may also be an emulator, which brings all its own settings. Its clamp pulse, its format's
    pins and any I²C bus are inputs of the image. Its picture is stored at the largest size that
    fits, unless it was given one.

    Raises `ParameterError` for a bad choice or too few pins, `InputError` for a constraints file
    that does not place each port or a picture that does not fit, and `ToolError` if a tool is
    missing or fails.
    """
    check_folder(folder)
    if isinstance(chip, Emulator):
        if any((format, standard, replace, parameters, straps, clock_hz, options)):
            raise ParameterError(
                "an emulator brings its own settings; give them to export_emulator"
            )
        if isinstance(board, FpgaPart) or constraints:
            raise ParameterError("only --replace takes a part or constraints; choose a --board")
        return _write(emulator_project(chip, board), folder, None)
    if replace:
        if standard:
            raise ParameterError("a replacement takes no standard: its socket gives the clock")
        replacement = export_replacement(
            chip, parameters, format=format, straps=straps, clock_hz=clock_hz, options=options
        )
        return _write(
            replacement_project(replacement, board, constraints, format), folder, constraints
        )
    if isinstance(board, FpgaPart) or parameters or straps or clock_hz or constraints:
        raise ParameterError(
            "only --replace takes parameters, straps, a clock, a part or constraints"
        )
    return _write(standalone_project(chip, board, format, standard, options), folder, None)


def _write(project: Project, folder: FilePath, user_constraints: FilePath | None) -> Bitstream:
    image = Path(folder, f"{project.name}.{project.board.family.image_suffix}")
    pin_table = Path(folder, f"{project.name}_pins.md")
    texts = dict(project.verilog)
    if user_constraints is None:
        texts[project.constraints_file] = project.constraints
    else:
        # The build can take minutes, so this is checked ahead of it too.
        paths = [Path(folder, name) for name in texts]
        check_not_inputs([image, pin_table, *paths], [user_constraints])
    texts |= project.design.data_files

    built = build_image(project)
    warnings = [
        f"{time.pins}: {time.kind} {time.ns:g} ns, where the chip's is {time.limit_ns:g} ns."
        for time in built.misses
    ]
    if project.replacement:
        left_ns = adc_delay_ns(project.replacement, built.times)
        if left_ns is not None and left_ns <= 0:
            warnings.append("This FPGA leaves the ADCs' outputs no time to settle at this clock.")
        texts |= circuit_files(project.replacement, left_ns)
    sources = {Path(folder, name): text for name, text in texts.items()}
    if user_constraints is not None:
        check_not_inputs(list(sources), [user_constraints])
    for warning in warnings:
        logging.getLogger("backporch").warning(warning)

    result = _result(project, built, image, (pin_table, *sources), warnings)
    page = pin_page(result, project.board.loader)
    write_files({image: (built.folder / "image").read_bytes(), pin_table: page, **sources})
    return result


def _result(
    project: Project,
    built: Built,
    image: Path,
    other_files: Sequence[Path],
    timing_warnings: Sequence[str],
) -> Bitstream:
    emulator = project.emulator
    return Bitstream(
        chip=project.design.chip,
        board=project.board.title,
        format=project.format,
        standard=project.standard,
        wanted_mhz=round(project.wanted_hz / 1e6, 4),
        clock_mhz=round(project.clock_hz / 1e6, 4),
        fmax_mhz=built.fmax_mhz,
        pins=project.pins,
        image=image,
        files=(image, *other_files),
        replacement=project.replacement is not None,
        parameters=project.design.parameters if project.replacement or emulator else {},
        straps=project.straps,
        pin_timing=built.times,
        warnings=(*project.warnings, *timing_warnings),
        options=project.options,
        emulator=emulator is not None,
        picture_size=emulator.picture_size if emulator else None,
    )
