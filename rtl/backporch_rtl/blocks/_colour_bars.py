"""Colour bars in an interlaced raster, as a clamped converter would have digitised them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out
from amaranth.utils import ceil_log2

from backporch_common.errors import ParameterError

from ._choose import choose
from ._raster import Pulses, RasterGenerator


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
_CLAMP_START = 75.6  # 5.6 µs
_CLAMP_END = 112.7  # 2.75 µs later

# Y', Cb and Cr of 100/0/75/0 bars: black, then white, yellow, cyan, green, magenta, red and blue.
_BARS = (
    (16, 128, 128),
    (235, 128, 128),
    (162, 44, 142),
    (131, 156, 44),
    (112, 72, 58),
    (84, 184, 198),
    (65, 100, 212),
    (35, 212, 114),
)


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
        self._standard = _STANDARDS[standard]
        self._line_clocks = line_clocks
        super().__init__(
            {"y": Out(8), "cb": Out(8), "cr": Out(8), "sync_n": Out(1), "clamp": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sync, clamp = self._sync_and_clamp()
        pulses = {"sync": sync, "clamp": clamp, **bar_pulses(self._bars())}
        lines = self._standard.half_lines
        m.submodules.raster = raster = RasterGenerator(self._line_clocks, lines, pulses)
        bar = bar_number(raster, len(_BARS))
        y, cb, cr = (choose(bar, codes, Const) for codes in zip(*_BARS, strict=True))
        m.d.comb += [
            self.y.eq(Mux(raster.sync, 0, y)),
            self.cb.eq(cb),
            self.cr.eq(cr),
            self.sync_n.eq(~raster.sync),
            self.clamp.eq(raster.clamp),
        ]
        return m

    def _half_lines(self) -> Iterator[tuple[int, int]]:
        """The first clock of each half line of a frame, and its number in its field."""
        standard = self._standard
        for index in range(2 * standard.half_lines):
            number = (standard.frame_start + index) % standard.half_lines
            yield index * self._line_clocks // 2, number

    def _sync_and_clamp(self) -> tuple[Pulses, Pulses]:
        count = self._standard.vertical_pulses
        line_sync = self._clocks(_SYNC)
        sync = []
        clamp = []
        for start, number in self._half_lines():
            starts_line = start % self._line_clocks == 0
            is_broad = count <= number < 2 * count
            if is_broad:
                sync.append(range(start, start + self._line_clocks // 2 - line_sync))
            elif number < 3 * count:
                sync.append(range(start, start + line_sync // 2))
            elif starts_line:
                sync.append(range(start, start + line_sync))
            if starts_line and not is_broad:
                clamp.append(self._span(start, _CLAMP_START, _CLAMP_END))
        return sync, clamp

    def _bars(self) -> list[Pulses]:
        """The clocks of each bar. Black needs none, since blanking is black too."""
        standard = self._standard
        width = _ACTIVE / len(_BARS)
        front_porch = self._clocks(standard.line - standard.active_start - _ACTIVE)
        bars: list[list[range]] = [[] for _ in _BARS]
        for start, number in self._half_lines():
            if start % self._line_clocks or number not in standard.active_half_lines:
                continue
            # PAL's line 623 ends half-way, with a front porch before the first equalising pulse.
            is_half = number == standard.half_lines - 1
            end = start + (self._line_clocks // 2 if is_half else self._line_clocks) - front_porch
            for index, pulses in enumerate(bars[1:]):
                left = standard.active_start + index * width
                bar = self._span(start, left, left + width)
                pulses.append(range(bar.start, min(bar.stop, end)))
        return list(bars)

    def _span(self, line_start: int, first_sample: float, end_sample: float) -> range:
        return range(line_start + self._clocks(first_sample), line_start + self._clocks(end_sample))

    def _clocks(self, samples: float) -> int:
        return round(samples * self._line_clocks / self._standard.line)


def bar_pulses(bars: Sequence[Pulses]) -> dict[str, Pulses]:
    """The lines of a raster that give the number of the bar in binary, from each bar's clocks."""
    return {
        f"bar{bit}": [
            pulse for number, bar in enumerate(bars) if number >> bit & 1 for pulse in bar
        ]
        for bit in range(ceil_log2(len(bars)))
    }


def bar_number(raster: RasterGenerator, bars: int) -> Value:
    """The number that the lines of `bar_pulses` give."""
    return Cat(getattr(raster, f"bar{bit}") for bit in range(ceil_log2(bars)))
