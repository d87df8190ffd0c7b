"""The platform that a design is elaborated for, which keeps its synchronisers and its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Fragment, Instance, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer

#: The attribute by which the netlist tells a synchroniser's registers from the others.
SYNCHRONISER_MARK = "backporch_synchroniser"

# Vivado reads the first two, Yosys `keep`, Synplify `syn_preserve`, and Quartus the last two.
SYNCHRONISER_ATTRIBUTES = (
    '(* ASYNC_REG = "TRUE", SHREG_EXTRACT = "NO", keep = "true", syn_preserve = 1, preserve,',
    '   altera_attribute = "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS" *)',
)

#: The kind of cell that stands for a table. Yosys passes it on, and never sees its many words.
TABLE_CELL = "backporch_table"


@dataclass(frozen=True)
class RomContents:
    """The `words` of a table, of `width` bits. They go into a file of their own if `in_file`."""

    words: Sequence[int]
    width: int
    in_file: bool
    #: False for a table that is so small that synthesis builds it from logic.
    needs_blocks: bool


class AnyVendor:
    """The platform that Amaranth asks for each synchroniser, and the emulator for each table."""

    def __init__(self) -> None:
        #: The tables so far. A table's cell has its index here as the parameter `NUMBER`.
        self.tables: list[RomContents] = []

    def get_ff_sync(self, wanted: FFSynchronizer) -> Module:
        """Marks the registers, so that every vendor's tools keep them as flip-flops."""
        # Amaranth gives its platforms no other way to these settings.
        m = Module()
        value = wanted.i
        for index in range(wanted._stages):
            stage = Signal(
                value.shape(),
                name=f"stage{index}",
                init=wanted._init,
                reset_less=wanted._reset_less,
                attrs={SYNCHRONISER_MARK: 1},
            )
            m.d[wanted._o_domain] += stage.eq(value)
            value = stage
        m.d.comb += wanted.o.eq(value)
        return m

    def get_rom(self, wanted: Any) -> Instance:
        """Notes the words of the emulator's `Rom`, and gives the cell that stands in for it."""
        width = len(wanted.stored_word)
        self.tables.append(
            RomContents(wanted.stored_words, width, wanted.in_file, wanted.needs_blocks)
        )
        number = len(self.tables) - 1
        return Instance(TABLE_CELL, p_NUMBER=number, i_A=wanted.address, o_Y=wanted.stored_word)


def tables_of(component: wiring.Component) -> list[RomContents]:
    """The tables in `component`, found without Yosys."""
    platform = AnyVendor()
    Fragment.get(component, platform)
    return platform.tables
