"""A table that an FPGA keeps in its block RAM."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Elaboratable, Module, ShapeLike, Signal, Value
from amaranth.lib.memory import Memory

from ._number import Number


class Rom(Elaboratable):
    """`word` is `words[address]`, without a clock. A register behind it makes it a block RAM.

    A platform with a `get_rom` builds it in its own way. That of the Verilog export puts the words
    into a file if the table is `in_file`, and otherwise into the module's text.
    """

    def __init__(self, words: Sequence[int], shape: ShapeLike, *, in_file: bool = False) -> None:
        self.words = words
        self.in_file = in_file
        self.address = Signal(range(max(2, len(words))))
        self.word = Signal(shape)

    def elaborate(self, platform: Any) -> Any:
        if hasattr(platform, "get_rom"):
            return platform.get_rom(self)
        m = Module()
        m.submodules.memory = memory = Memory(
            shape=self.word.shape(), depth=len(self.words), init=self.words
        )
        port = memory.read_port(domain="comb")
        m.d.comb += [port.addr.eq(self.address), self.word.eq(port.data)]
        return m


def looked_up(m: Module, name: str, words: Sequence[int], address: Value) -> Number:
    """`words[address]`, from a table called `name` that is added to `m`."""
    m.submodules[name] = rom = Rom(words, range(min(0, *words), max(1, *words) + 1))
    m.d.comb += rom.address.eq(address)
    return Number(rom.word, min(words), max(words))
