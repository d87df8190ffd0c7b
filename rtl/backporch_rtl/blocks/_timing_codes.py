"""The timing codes of ITU-R BT.656, for a stream of Cb, Y, Cr and Y at 27 MHz."""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backporch_common.errors import ParameterError


class _Standard(NamedTuple):
    words: int
    #: The words from the start of EAV to the leading edge of the line sync.
    to_sync: int
    lines: int
    #: The first and the last line with F low, and those of each stretch with V low.
    first_field: tuple[int, int]
    pictures: tuple[tuple[int, int], ...]


_STANDARDS = {
    "ntsc": _Standard(1716, 32, 525, (4, 265), ((20, 263), (283, 525))),
    "ntsc-656-3": _Standard(1716, 32, 525, (4, 265), ((10, 263), (273, 525))),
    "pal": _Standard(1728, 24, 625, (1, 312), ((23, 310), (336, 623))),
}
_ACTIVE_WORDS = 1440
_DELAYS = range(21)


class TimingCodes(wiring.Component):
    """Puts EAV, SAV and the blanking levels into the words of an "ntsc" or a "pal" raster.

    With "ntsc-656-3", V falls ten lines earlier, as it did up to the third revision of BT.656.

    Latency: none. It counts words and lines itself. After `delay` edges from power-up, `word` is
    the Cb at which the sync of line 1 falls.

    Ports:
        word: the converter's stream.
        start, line: at an edge with `start`, the count moves to the sync of `line`, from 1 on.
        stream: the same with its codes. The picture's words are kept from 1 to 254.

    Raises `ParameterError` for another `standard`, or a `delay` above 20.
    """

    def __init__(self, standard: str, delay: int = 0) -> None:
        if standard not in _STANDARDS:
            raise ParameterError(
                f"unknown standard {standard!r}; choose from {', '.join(_STANDARDS)}"
            )
        if delay not in _DELAYS:
            raise ParameterError(f"delay must be 0 to {_DELAYS[-1]}, not {delay}")
        self._standard = _STANDARDS[standard]
        self._delay = delay
        super().__init__({"word": In(8), "start": In(1), "line": In(10), "stream": Out(8)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        standard = self._standard
        # A digital line starts with its EAV, and takes its number from the sync that follows.
        column = Signal(range(standard.words), init=standard.to_sync - self._delay)
        number = Signal(10, init=1)
        f = Signal()
        v = Signal(init=1)
        m.d.sync += [
            f.eq((number < standard.first_field[0]) | (number > standard.first_field[1])),
            v.eq(~Cat((number >= a) & (number <= b) for a, b in standard.pictures).any()),
        ]

        # Each part of the line has a register, which keeps the path from `word` short.
        h = Signal(init=1)
        code = Signal()
        active = Signal()
        sav = standard.words - _ACTIVE_WORDS - 4
        m.d.sync += column.eq(column + 1)
        with m.If(self.start):
            m.d.sync += [column.eq(standard.to_sync), number.eq(self.line)]
            m.d.sync += [code.eq(0), active.eq(0)]
        with m.Elif(column == standard.words - 1):
            m.d.sync += [column.eq(0), number.eq(Mux(number == standard.lines, 1, number + 1))]
            m.d.sync += [code.eq(1), h.eq(1), active.eq(0)]
        with m.Elif(column == sav - 1):
            m.d.sync += [code.eq(1), h.eq(0)]
        with m.Elif(code & column[:2].all()):
            m.d.sync += [code.eq(0), active.eq(~h & ~v)]

        protection = Cat(f ^ v ^ h, f ^ v, f ^ h, v ^ h)
        last = Cat(protection, h, v, f, Const(1))
        with m.If(code):
            m.d.comb += self.stream.eq(Mux(column[:2] == 0, 0xFF, Mux(column[:2].all(), last, 0)))
        with m.Elif(active):
            reserved = (self.word == 0) | self.word.all()
            m.d.comb += self.stream.eq(self.word ^ reserved)
        with m.Else():
            m.d.comb += self.stream.eq(Mux(column[0], 0x10, 0x80))
        return m
