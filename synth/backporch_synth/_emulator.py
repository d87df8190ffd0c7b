# amaranth: UnusedElaboratable=no
"""An emulator as a top level: its plan, its Verilog, and the room that its picture takes."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from amaranth.lib import wiring

from backporch_common.errors import InputError
from backporch_rtl.emulator import ChipEmulator, EmulatorPlan, PicturePlan

from ._cores import export_component
from ._design import Design
from ._verilog import tables_of

Size = tuple[int, int]
"""A width and a height, in pixels."""

_COMMENT_COLUMNS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Emulator:
    """A camera, a board and a whole chip as the module `name`, in Verilog-2005.

    `backporch_sim.export_emulator` makes one. `write_verilog`, `resource_report` and `bitstream`
    take it, and so do `write_testbench` and `regress` of `backporch_sim`.
    """

    name: str
    #: All the numbers that the module is built from.
    plan: EmulatorPlan = field(repr=False)
    #: The clock at which the raster has its true rates, and the capacitors their true times.
    clock_hz: float
    standard: str
    #: The format that our board selects, or None without a converter.
    format: str | None
    #: What our board puts on each input: a level, or a timing line such as "porch" or "~sync".
    board_inputs: Mapping[str, int | str]
    #: The size of the raster's active area.
    active_size: Size
    #: What the module holds, in a few sentences for the top of its file.
    notes: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...]
    #: The arguments that it was made with, and a function that makes it again with some changed.
    arguments: Mapping[str, Any] = field(repr=False)
    remake: Callable[..., "Emulator"] = field(repr=False)

    @property
    def chip(self) -> str:
        """The converter's name, or without one the buffer's."""
        return self.plan.chip

    @property
    def picture_size(self) -> Size | None:
        """The size of the stored picture, or None if the emulator stores none."""
        pictures = _pictures(self.plan)
        return (pictures[0].width, pictures[0].height) if pictures else None

    def component(self) -> ChipEmulator:
        """A new Amaranth component of the same emulator."""
        return ChipEmulator(self.plan)

    @cached_property
    def design(self) -> Design:
        """The Verilog and its picture files. Raises `ToolError` if Yosys fails."""
        return with_notes(self, self.component())


def with_notes(emulator: Emulator, component: wiring.Component) -> Design:
    """The design of `component`, which is or holds `emulator`, with the emulator's notes on top."""
    parameters = {**emulator.plan.parameters, **emulator.plan.buffer_parameters}
    design = export_component(component, emulator.name, chip=emulator.chip, parameters=parameters)
    notes = "".join(
        f"// {line}\n"
        for note in emulator.notes
        for line in textwrap.wrap(note, _COMMENT_COLUMNS - len("// "), subsequent_indent="  ")
    )
    return replace(design, verilog=f"{notes}//\n{design.verilog}", warnings=emulator.warnings)


class BlockRams(NamedTuple):
    """The block RAM of an FPGA."""

    #: What a message calls the FPGA or its board.
    owner: str
    blocks: int
    #: Each shape that a block can take: its words, and their bits.
    shapes: Sequence[tuple[int, int]]

    def blocks_for(self, words: int, bits: int) -> int:
        return min(
            math.ceil(words / depth) * math.ceil(bits / width) for depth, width in self.shapes
        )


def largest_picture(emulator: Emulator, memory: BlockRams) -> Size:
    """The largest size that fits `memory`, among those that fill the active area when enlarged."""
    width, height = emulator.active_size
    room = _room(emulator, memory)
    for repeats in range(1, min(width, height) + 1):
        size = (width // repeats, height // repeats)
        if _picture_blocks(emulator, size, memory) <= room:
            return size
    raise InputError(f"the {memory.owner} has no block RAM left for a picture; use the colour bars")


def check_picture_fits(emulator: Emulator, memory: BlockRams) -> None:
    """Raise `InputError` unless the emulator's tables and pictures fit `memory`."""
    room = _room(emulator, memory)
    if room < 0:
        raise InputError(
            f"the tables of this emulator need {memory.blocks - room} block RAMs, but the "
            f"{memory.owner} has {memory.blocks}"
        )
    size = emulator.picture_size
    if size is None:
        return
    needed = _picture_blocks(emulator, size, memory)
    if needed <= room:
        return
    width, height = largest_picture(emulator, memory)
    raise InputError(
        f"a picture of {size[0]}x{size[1]} needs {needed} block RAMs, but the {memory.owner} has "
        f"{room} left; the largest that fits and fills the screen is "
        f"--picture-size {width}x{height}"
    )


def _pictures(plan: EmulatorPlan) -> list[PicturePlan]:
    return [camera for camera in (plan.camera, plan.camera_b) if isinstance(camera, PicturePlan)]


def _picture_blocks(emulator: Emulator, size: Size, memory: BlockRams) -> int:
    blocks = memory.blocks_for(*PicturePlan.memory_shape(math.prod(size)))
    return blocks * len(_pictures(emulator.plan))


def _room(emulator: Emulator, memory: BlockRams) -> int:
    """The number of blocks that the emulator's tables leave for its pictures."""
    tables = [
        table
        for table in tables_of(emulator.component())
        if table.needs_blocks and not table.in_file
    ]
    return memory.blocks - sum(memory.blocks_for(len(table.words), table.width) for table in tables)
