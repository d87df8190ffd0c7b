"""Any set of timing lines that repeats with each frame."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from backporch_common.errors import ParameterError

Pulses = Sequence[range]
"""The clocks of a frame in which a line is high. A pulse may pass either end of the frame."""

_FEWEST_LINE_CLOCKS = 4


def earlier(pulses: Pulses, clocks: int) -> Pulses:
    """The same pulses, that many `clocks` sooner."""
    return [range(pulse.start - clocks, pulse.stop - clocks) for pulse in pulses]


class RasterGenerator(wiring.Component):
    """Plays a frame of `lines` lines of `line_clocks`, with an output for each name in `pulses`.

    Each entry of `pulses` has the ranges of clocks, counted from the frame's start, in which that
    output is high. The logic grows with the number of different columns at which an output
    changes, and with the number of lines that differ from the line before.

    Latency: none. At edge 0 the outputs hold clock 0 of the frame.

    Raises `ParameterError` for a frame that has no line, or lines of fewer than 4 clocks.
    """

    def __init__(self, line_clocks: int, lines: int, pulses: Mapping[str, Pulses]) -> None:
        if line_clocks < _FEWEST_LINE_CLOCKS or lines < 1:
            raise ParameterError(f"a raster cannot have {lines} lines of {line_clocks} clocks")
        self._line_clocks = line_clocks
        self._lines = lines
        self._levels = {name: _levels(own, line_clocks * lines) for name, own in pulses.items()}
        super().__init__({name: Out(1, init=levels[0]) for name, levels in self._levels.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        position = _Position(m, self._line_clocks, self._lines)
        for name, levels in self._levels.items():
            columns = self._columns_that_change(levels)
            changing = Cat(position.next_column_is(column) for column in columns)
            rising = Cat(
                position.next_column_is(column)
                & position.next_line_is_marked(levels[column :: self._line_clocks], name, column)
                for column in columns
            )
            output = getattr(self, name)
            _register(m, output, rising.any() | (output & ~changing.any()))
        return m

    def _columns_that_change(self, levels: bytes) -> list[int]:
        def levels_at(column: int) -> bytes:
            return levels[column :: self._line_clocks]

        line_ends = levels_at(self._line_clocks - 1)
        ends_of_lines_before = line_ends[-1:] + line_ends[:-1]
        columns = [ends_of_lines_before, *map(levels_at, range(self._line_clocks))]
        return [column for column, (old, new) in enumerate(pairwise(columns)) if new != old]


class _Position:
    """Counts columns and lines, and says where the coming edge takes the outputs.

    Each answer is a register, which every output that needs it shares.
    """

    def __init__(self, m: Module, line_clocks: int, lines: int) -> None:
        self._m = m
        self._line_clocks = line_clocks
        self._column = Signal(range(line_clocks), name="column")
        self._line = Signal(range(lines), name="line")
        self._column_flags: dict[int, Value] = {}
        self._line_flags: dict[bytes, Value] = {bytes(lines): Const(0), b"\1" * lines: Const(1)}

        m.d.sync += self._column.eq(Mux(self.next_column_is(0), 0, self._column + 1))
        # The line moves on a clock ahead of the outputs, so its flags are ready for column 0.
        self._line_ends = self.next_column_is(line_clocks - 1)
        with m.If(self._line_ends):
            m.d.sync += self._line.eq(Mux(self._line == lines - 1, 0, self._line + 1))

    def next_column_is(self, column: int) -> Value:
        if column not in self._column_flags:
            flag = Signal(name=f"before_column_{column}", init=column == 1)
            self._m.d.sync += flag.eq(self._column == (column - 2) % self._line_clocks)
            self._column_flags[column] = flag
        return self._column_flags[column]

    def next_line_is_marked(self, marks: bytes, output: str, column: int) -> Value:
        """`marks` has a 0 or a 1 for each line: the level of `output` at `column`."""
        opposite = bytes(1 - mark for mark in marks)
        if opposite in self._line_flags:
            return ~self._line_flags[opposite]
        if marks not in self._line_flags:
            flag = Signal(name=f"line_has_{output}_at_{column}", init=marks[0])
            neighbours = enumerate(pairwise(marks + marks[:1]))
            last_lines = [line for line, (mark, following) in neighbours if mark != following]
            _register(self._m, flag, flag ^ (self._line_ends & self._line.matches(*last_lines)))
            self._line_flags[marks] = flag
        return self._line_flags[marks]


def _register(m: Module, register: Signal, value: Value) -> None:
    """`value` gets a wire of its own, so that a simulator works it out only when it changes."""
    following = Signal(name=f"{register.name}_next")
    m.d.comb += following.eq(value)
    m.d.sync += register.eq(following)


def _levels(pulses: Pulses, frame_clocks: int) -> bytes:
    """A 0 or a 1 for each clock of the frame."""
    levels = bytearray(frame_clocks)
    for pulse in pulses:
        start = pulse.start % frame_clocks
        inside = min(len(pulse), frame_clocks - start)
        wrapped = min(len(pulse) - inside, frame_clocks)
        levels[start : start + inside] = b"\1" * inside
        levels[:wrapped] = b"\1" * wrapped
    return bytes(levels)
