"""Colour bars in an interlaced raster, as a clamped converter would have digitised them."""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from backporch_common.errors import ParameterError

from ._choose import choose
from ._delay import named


class _Standard(NamedTuple):
    """Across a line in samples of ITU-R BT.601, at 13.5 MHz; down a field in half lines."""

    line: int
    active_start: int
    half_lines: int
    vertical_pulses: int  # the broad pulses, and the equalising ones on either side
    frame_start: int
    active_half_lines: range


# PAL's picture is on BT.601's lines 23 to 310 and 336 to 623.
_STANDARDS = {
    "ntsc": _Standard(858, 122, 525, 6, 0, range(44, 44 + 480)),
    "pal": _Standard(864, 132, 625, 5, 5, range(49, 49 + 576)),
}
_LINE_CLOCKS = range(320, 4097, 2)
_ACTIVE = 720
_SYNC = 63.45  # 4.7 µs
_CLAMP_START, _CLAMP_END = 75.6, 112.7  # 2.75 µs, from 5.6 µs on

# Y', Cb and Cr of 100/0/75/0 bars: white, yellow, cyan, green, magenta, red, blue and black.
_BARS = (
    (235, 128, 128),
    (162, 44, 142),
    (131, 156, 44),
    (112, 72, 58),
    (84, 184, 198),
    (65, 100, 212),
    (35, 212, 114),
    (16, 128, 128),
)
_BLACK = len(_BARS) - 1


class ColourBars(wiring.Component):
    """Eight bars and their syncs, for "ntsc" or "pal" with an even number of `line_clocks`.

    Latency: none. At edge 0 the outputs hold the first sample of a frame, where its sync falls.

    Ports:
        y, cb, cr: the codes of BT.601. `y` is 0 during a sync pulse.
        sync_n: composite sync, with equalising and broad pulses.
        clamp: high on the back porch of each line that has one.

    Raises `ParameterError` for another `standard`, or for a line length that it cannot make.
    """

    def __init__(self, standard: str, line_clocks: int) -> None:
        if standard not in _STANDARDS:
            raise ParameterError(
                f"unknown standard {standard!r}; choose from {', '.join(_STANDARDS)}"
            )
        if line_clocks not in _LINE_CLOCKS:
            raise ParameterError(
                f"line_clocks must be even and {_LINE_CLOCKS[0]} to {_LINE_CLOCKS[-1]}, "
                f"not {line_clocks}"
            )
        self._standard, self._line_clocks = _STANDARDS[standard], line_clocks
        super().__init__(
            {"y": Out(8), "cb": Out(8), "cr": Out(8), "sync_n": Out(1), "clamp": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        standard, half = self._standard, self._line_clocks // 2
        column = Signal(range(half))
        second_half = Signal()
        # It runs one ahead, so that the kind of the next pulse is known when that pulse starts.
        next_half_line = Signal(range(standard.half_lines), init=standard.frame_start + 1)

        def reaching(clock: int) -> Value:
            """Whether the coming edge moves the outputs on to that `clock` of the line."""
            in_second_half, before = divmod(clock - 1, half)
            return (column == before) & (second_half == in_second_half)

        def next_is_in(half_lines: range) -> Value:
            return (next_half_line >= half_lines.start) & (next_half_line < half_lines.stop)

        pulses = standard.vertical_pulses
        broad_half_lines = range(pulses, 2 * pulses)
        vertical = Signal(init=1)
        broad = Signal(init=standard.frame_start in broad_half_lines)
        active = Signal()
        next_is_vertical = named(m, next_half_line < 3 * pulses, "next_is_vertical")

        sync = self._clocks(_SYNC)
        with m.If(column == Mux(broad, half - sync, Mux(vertical, sync // 2, sync)) - 1):
            m.d.sync += self.sync_n.eq(1)
        m.d.sync += column.eq(column + 1)
        with m.If(column == half - 1):
            field_ends = next_half_line == standard.half_lines - 1
            m.d.sync += [
                column.eq(0),
                second_half.eq(~second_half),
                next_half_line.eq(Mux(field_ends, 0, next_half_line + 1)),
                vertical.eq(next_is_vertical),
                broad.eq(next_is_in(broad_half_lines)),
                self.sync_n.eq(~(next_is_vertical | second_half)),
            ]
            with m.If(second_half):
                m.d.sync += active.eq(next_is_in(standard.active_half_lines))

        with m.If(reaching(self._clocks(_CLAMP_START))):
            m.d.sync += self.clamp.eq(~broad)
        with m.If(reaching(self._clocks(_CLAMP_END))):
            m.d.sync += self.clamp.eq(0)

        # The last bar is black, as blanking is.
        bar = Signal(range(len(_BARS)), init=_BLACK)
        edges = (standard.active_start + k * _ACTIVE / len(_BARS) for k in range(len(_BARS)))
        with m.If(active & Cat(reaching(self._clocks(edge)) for edge in edges).any()):
            m.d.sync += bar.eq(bar + 1)
        # PAL's line 623 ends half-way, with a front porch before the first equalising pulse.
        front_porch = standard.line - standard.active_start - _ACTIVE
        with m.If(reaching(half - self._clocks(front_porch)) & next_is_vertical):
            m.d.sync += [active.eq(0), bar.eq(_BLACK)]
        y, cb, cr = (choose(bar, codes, Const) for codes in zip(*_BARS, strict=True))
        m.d.comb += [self.y.eq(Mux(self.sync_n, y, 0)), self.cb.eq(cb), self.cr.eq(cr)]
        return m

    def _clocks(self, samples: float) -> int:
        return round(samples * self._line_clocks / self._standard.line)
