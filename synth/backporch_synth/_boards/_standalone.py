# amaranth: UnusedElaboratable=no
"""The project of an image that needs no video: a converter with colour bars, or a bare core."""

from collections.abc import Mapping
from dataclasses import replace

from backporch_common.chips import ConverterChip
from backporch_common.errors import ParameterError
from backporch_rtl import CORES

from .._cores import export_component, required_mhz, select_chips
from .._export import chosen_options, export
from ._catalogue import FpgaBoard
from ._colour_bars import LINE_HZ, ConverterWithBars
from ._pins import Layout, converter_layout, core_layout
from ._project import Project, clocked_by_pll, image_name, usable_board

_TIMING_CODES = "timing_codes"


def standalone_project(
    chip: str,
    board_name: str,
    format: str | None,
    standard: str | None,
    options: Mapping[str, object] | None = None,
) -> Project:
    chip = _one_chip(chip)
    board = usable_board(board_name)
    described = CORES[chip].description
    known = described.options if isinstance(described, ConverterChip) else {}
    choices = {name: known[name].choices for name in known if name == _TIMING_CODES}
    chosen = chosen_options(f"without --replace, an image of {chip}", choices, options or {})
    if isinstance(described, ConverterChip):
        timing_codes = chosen.get(_TIMING_CODES) == "on"
        standard = _known_standard(standard or "ntsc")
        format, with_bars, layout = _fit_converter(described, board, format, standard, timing_codes)
        design = export_component(with_bars, f"{chip}_bars", chip=chip)
        wanted_hz = with_bars.line_clocks * LINE_HZ[standard]
    elif format or standard:
        raise ParameterError(f"{chip} takes no format or standard; only a converter does")
    else:
        design = export(chip)
        layout = core_layout(board, design)
        wanted_hz = required_mhz(design) * 1e6
    project = clocked_by_pll(image_name(chip, board_name), board, design, layout, wanted_hz)
    return replace(project, format=format, standard=standard, options=chosen)


def _one_chip(chip: str) -> str:
    first, *others = chips = select_chips(chip)
    if others:
        raise ParameterError(f"an image holds one chip; choose from {', '.join(chips)}")
    return first


def _known_standard(name: str) -> str:
    if name.lower() not in LINE_HZ:
        raise ParameterError(f"unknown standard {name!r}; choose from {', '.join(LINE_HZ)}")
    return name.lower()


def _fit_converter(
    chip: ConverterChip, board: FpgaBoard, wanted: str | None, standard: str, timing_codes: bool
) -> tuple[str, ConverterWithBars, Layout]:
    """The name, the component and the pins of the `wanted` format, or of the first that fits."""
    fitting = {}
    for name, format in chip.formats.items():
        if timing_codes and not format.ccir_656:
            if name == (wanted or "").lower():
                raise ParameterError(f"timing codes need the CCIR 656 byte order, not {name}")
            continue
        with_bars = ConverterWithBars(chip, format, standard, timing_codes)
        if layout := converter_layout(board, chip, format, with_bars.controls):
            fitting[name] = with_bars, layout
    if not fitting:
        raise ParameterError(f"the {board.title} has too few pins for any format of {chip.name}")
    name = (wanted or next(iter(fitting))).lower()
    if name not in fitting:
        cause = (
            f"the {board.title} has too few pins for {chip.name} in {name}"
            if name in chip.formats
            else f"{chip.name} has no picture format {wanted!r}"
        )
        raise ParameterError(f"{cause}; choose from {', '.join(fitting)}")
    with_bars, layout = fitting[name]
    return name, with_bars, layout
