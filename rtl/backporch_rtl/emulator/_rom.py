"""A table that an FPGA keeps in its block RAM."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Elaboratable, Module, Shape, ShapeLike, Signal, Value
from amaranth.lib.memory import Memory

from ._number import Number

# Yosys builds a table of up to this many bits from logic, on every family.
_LOGIC_BITS = 1024
# An iCE40's block RAM has 256 rows of 16 bits. A row holds up to eight narrower words.
_BLOCK_ROWS = 256
_ROW_BITS = 16
_MOST_WORDS_A_ROW = 8


class Rom(Elaboratable):
    """`word` is `words[address]`, without a clock. A register behind it makes it a block RAM.

    A platform with a `get_rom` builds it in its own way. That of the Verilog export puts the words
    into a file if the table is `in_file`, and otherwise into the module's text.

    `stored_words` are what the memory holds. They may be more and wider than `words`, because
    Yosys 0.71 loses bits of an iCE40's block RAM where a row is only partly used.
    """

    def __init__(self, words: Sequence[int], shape: ShapeLike, *, in_file: bool = False) -> None:
        self.in_file = in_file
        width = Shape.cast(shape).width
        self.stored_words = [word % (1 << width) for word in words]
        stored_width = width
        self.needs_blocks = in_file or len(words) * width > _LOGIC_BITS
        if in_file:
            self.stored_words += _spare_words(len(words), width)
        if self.needs_blocks:
            self.stored_words, stored_width = _widened(self.stored_words, width)
        self.address = Signal(range(len(self.stored_words)))
        self.stored_word = Signal(stored_width)
        low_bits = self.stored_word[:width]
        self.word = low_bits.as_signed() if Shape.cast(shape).signed else low_bits

    def elaborate(self, platform: Any) -> Any:
        if hasattr(platform, "get_rom"):
            return platform.get_rom(self)
        m = Module()
        m.submodules.memory = memory = Memory(
            shape=len(self.stored_word), depth=len(self.stored_words), init=self.stored_words
        )
        port = memory.read_port(domain="comb")
        m.d.comb += [port.addr.eq(self.address), self.stored_word.eq(port.data)]
        return m


def _spare_words(count: int, width: int) -> list[int]:
    """These fill the last row, and vary every bit: synthesis drops one that is always the same."""
    ones = (1 << width) - 1
    return [ones, 0] + [0] * (-(count + 2) % _MOST_WORDS_A_ROW)


def _widened(words: Sequence[int], width: int) -> tuple[list[int], int]:
    """The words with enough spare bits to fill whole blocks, and their new width."""
    block_bits = _ROW_BITS if len(words) <= _BLOCK_ROWS else _ROW_BITS // 2
    spare_bits = -width % block_bits
    spare_ones = ((1 << spare_bits) - 1) << width
    widened = [word | spare_ones if address % 2 else word for address, word in enumerate(words)]
    return widened, width + spare_bits


def looked_up(m: Module, name: str, words: Sequence[int], address: Value) -> Number:
    """`words[address]`, from a table called `name` that is added to `m`."""
    m.submodules[name] = rom = Rom(words, range(min(0, *words), max(1, *words) + 1))
    m.d.comb += rom.address.eq(address)
    return Number(rom.word, min(words), max(words))
