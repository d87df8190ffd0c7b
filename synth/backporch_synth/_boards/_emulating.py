# amaranth: UnusedElaboratable=no
"""The project of an emulator on a board, for a capture board of the user's to plug into."""

import logging
from dataclasses import replace

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backporch_common.chips import ConverterChip, FormatStrap, Role, describe
from backporch_common.errors import ParameterError
from backporch_rtl.emulator import ChipEmulator

from .._emulator import BlockRams, Emulator, check_picture_fits, largest_picture, with_notes
from .._synthesis import TARGETS
from ._catalogue import FpgaBoard
from ._pins import FLAG_PINS, PIXEL_CLOCK, Bit, Layout, data_layout, port_bits
from ._project import Project, clocked_by_pll, image_name, usable_board

# These inputs get pins. All the others are tied.
_PINS_FOR = (Role.CLAMP_PULSE, Role.FORMAT, Role.FORMAT_SYNC)
_SYNC_N = "sync_n"
# These get the pins that are left, in this order.
_SPARE_OUTPUTS = ("porch", "hsync", "vsync", "de", "field")


class _WithSyncPin(wiring.Component):  # type: ignore[misc]
    """An emulator whose composite sync is active low as well, as a sync separator's is."""

    def __init__(self, emulator: ChipEmulator) -> None:
        self._emulator = emulator
        super().__init__({**emulator.signature.members, _SYNC_N: Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.emulator = inner = self._emulator
        for name, port in inner.signature.members.items():
            own = getattr(self, name)
            theirs = getattr(inner, name)
            m.d.comb += theirs.eq(own) if port.flow is In else own.eq(theirs)
        m.d.comb += self.sync_n.eq(~inner.sync)
        return m


def emulator_project(emulator: Emulator, board_name: str) -> Project:
    board = usable_board(board_name)
    chip = describe(emulator.chip)
    if not isinstance(chip, ConverterChip):
        raise ParameterError(
            f"the outputs of {chip.name} are analog, and a board has no pins for them; "
            "put it ahead of a converter with --buffer"
        )
    if emulator.plan.camera is None:
        raise ParameterError("a board has too few pins for source=port; use the camera")
    emulator = _tied(_fitted(emulator, board), chip)
    component = _WithSyncPin(emulator.component())
    layout, warnings = _layout(board, chip, emulator, component)
    for warning in warnings:
        logging.getLogger("backporch").warning(warning)
    design = with_notes(emulator, component)
    name = image_name(emulator.name, board_name)
    return replace(
        clocked_by_pll(name, board, design, layout, emulator.clock_hz),
        format=emulator.format if _format_is_tied(emulator, chip) else None,
        standard=emulator.standard,
        warnings=(*emulator.warnings, *warnings),
        emulator=emulator,
        straps=emulator.plan.straps,
    )


def _fitted(emulator: Emulator, board: FpgaBoard) -> Emulator:
    """The same emulator, whose picture is the largest that fits unless it was given a size."""
    memory = BlockRams(board.title, board.block_rams, TARGETS[board.family.target].ram_shapes)
    if emulator.picture_size and emulator.arguments["picture_size"] is None:
        emulator = emulator.remake(picture_size=largest_picture(emulator, memory))
    check_picture_fits(emulator, memory)
    return emulator


def _tied(emulator: Emulator, chip: ConverterChip) -> Emulator:
    """The same emulator, in which each input that gets no pin is tied as on the modelled board."""
    inputs = emulator.board_inputs
    tied = {name: level for name, level in inputs.items() if name not in chip.names(*_PINS_FOR)}
    return emulator.remake(straps={**emulator.plan.straps, **tied})


def _format_is_tied(emulator: Emulator, chip: ConverterChip) -> bool:
    return set(chip.names(Role.FORMAT)) <= emulator.plan.straps.keys()


def _layout(
    board: FpgaBoard, chip: ConverterChip, emulator: Emulator, component: wiring.Component
) -> tuple[Layout, list[str]]:
    """The header of each pin, and a warning for any formats whose pins the board lacks."""
    if _format_is_tied(emulator, chip):
        layout, flags = _pins_for_one_format(board, chip, emulator.format)
        warnings: list[str] = []
    else:
        layout, flags, warnings = _pins_for_any_format(board, chip)
    inputs: list[Bit] = []
    for name, port in component.signature.members.items():
        if port.flow is In:
            inputs += _input_bits(name, port.shape)
    outputs = [Bit(PIXEL_CLOCK), Bit(_SYNC_N), *map(Bit, chip.names(Role.FORMAT_FLAG)), *flags]
    only_inputs = [bit for bit in inputs if bit.direction == "input"]
    layout |= dict(zip(only_inputs, board.input_only, strict=False))
    needed = [bit for bit in (*outputs, *inputs) if bit not in layout]
    singles_first = dict.fromkeys((*board.singles, *board.headers))
    free = [header for header in singles_first if header not in layout.values()]
    if len(needed) > len(free):
        raise ParameterError(
            f"the {board.title} lacks {len(needed) - len(free)} pins for this emulator; tie inputs "
            "with --format or --strap, or choose a larger board"
        )
    return layout | dict(zip([*needed, *map(Bit, _SPARE_OUTPUTS)], free, strict=False)), warnings


def _pins_for_one_format(
    board: FpgaBoard, chip: ConverterChip, wanted: str | None
) -> tuple[Layout, list[Bit]]:
    """The data ports on the board's buses, and the flags that need single pins."""
    layouts = {name: data_layout(board, chip, format) for name, format in chip.formats.items()}
    fitting = {name: layout for name, layout in layouts.items() if layout is not None}
    if wanted not in fitting:
        raise ParameterError(
            f"the {board.title} has too few pins for {chip.name} in {wanted}; "
            f"choose from {', '.join(fitting)}"
        )
    return fitting[wanted]


def _pins_for_any_format(
    board: FpgaBoard, chip: ConverterChip
) -> tuple[Layout, list[Bit], list[str]]:
    """The data ports on whole buses while those last, the flags, and a warning for any left out."""
    widths = []
    for index in range(len(chip.names(Role.DATA))):
        used = [format.pins[index] for format in chip.formats.values()]
        has_bus = index < len(board.buses)
        widths.append(max(pins for pins in used if has_bus or pins <= FLAG_PINS))
    width_a, width_b, width_c = widths
    found = data_layout(board, chip, FormatStrap(0, (width_a, width_b, width_c)))
    assert found is not None
    layout, flags = found
    cut = [name for name, format in chip.formats.items() if format.pins[-1] > width_c]
    warning = f"The {board.title} has no pins for port C, which is used in {', '.join(cut)}."
    return layout, flags, [warning] if cut else []


def _input_bits(port: str, width: int) -> list[Bit]:
    if port.endswith("_i"):
        # This input reads an open-drain pin.
        return [Bit(port.removesuffix("_i"), direction="inout")]
    return port_bits(port, width, "input")
