"""A table that an FPGA keeps in its block RAM."""

import math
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
# With one word of ones and one of zeros behind it, even a flat picture has no constant bit.
_SPARE_WORDS = 2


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
        self.needs_blocks = _needs_blocks(len(words), width, in_file)
        depth, stored_width = stored_shape(len(words), width, in_file=in_file)
        self.stored_words = _padded(words, width, depth, stored_width)
        self.address = Signal(range(depth))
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


def stored_shape(count: int, width: int, *, in_file: bool) -> tuple[int, int]:
    """The words and the bits of a memory for `count` words of `width`, with every row full."""
    if not _needs_blocks(count, width, in_file):
        return count, width
    if in_file:
        count = math.ceil((count + _SPARE_WORDS) / _MOST_WORDS_A_ROW) * _MOST_WORDS_A_ROW
    block_bits = _ROW_BITS if count <= _BLOCK_ROWS else _ROW_BITS // 2
    return count, math.ceil(width / block_bits) * block_bits


def _needs_blocks(count: int, width: int, in_file: bool) -> bool:
    return in_file or count * width > _LOGIC_BITS


def _padded(words: Sequence[int], width: int, depth: int, stored_width: int) -> list[int]:
    """Spare words and spare bits alternate, since synthesis drops a bit that never changes."""
    all_ones = (1 << stored_width) - 1
    own_bits = (1 << width) - 1
    padded = [all_ones if address % 2 else 0 for address in range(depth)]
    for address, word in enumerate(words):
        padded[address] = padded[address] & ~own_bits | word & own_bits
    return padded


def looked_up(m: Module, name: str, words: Sequence[int], address: Value) -> Number:
    """`words[address]`, from a table called `name` that is added to `m`."""
    m.submodules[name] = rom = Rom(words, range(min(0, *words), max(1, *words) + 1))
    m.d.comb += rom.address.eq(address)
    return Number(rom.word, min(words), max(words))
