"""Collects the picture that a design puts out as pixels with a data enable."""

from array import array
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.video import Picture, VideoRecording, WatchedPorts, from_ycbcr, whole_rows

from .._design._pin_names import PinMap, colour_fields, picture_keys
from ._sampler import Sampler
from ._wires import Wire, connect, find_signal, take_clock

_LINES = ("de", "hsync", "vsync", "field", "ce")
_BITS = VideoRecording.BITS
_PIXEL = _BITS["de"] | _BITS["ce"]
# Without a vertical sync, a picture ends where two rows are this many lines apart.
_PICTURE_GAP_LINES = 1.5


@dataclass
class _Row:
    #: The clock of its first data enable.
    clock: int
    #: How many vertical syncs came before it.
    vsyncs: int
    field: int
    #: For each pixel, the value of each colour signal.
    pixels: list[list[int]]


class PictureMonitor:
    """Records pixels of `dut` while its data enable is active.

    `pins` names the signal at `clk`, and those of the picture as `watch` does in `cosim`: `de`, and
    `rgb` or `ycbcr`, which `matrix` turns into RGB. Those are one signal with its first channel in
    the top third, three signals, or Y and C in 4:2:2; the keys `r`, `g`, `b`, `y`, `cb`, `cr` and
    `c` name them one by one. They may have any width. With `ce`, only the clocks on which that is
    high carry a pixel. Each one-bit key takes `_n` for active low. `edge` is as for `PinMonitor`.

    A row ends at `hsync`, or without one after `row_gap` clocks without DE. A picture ends at
    `vsync`, or without one where rows are left out. With `field`, two like fields are woven.

    Recording starts at once. X fails the test, except on the pixels while they are not enabled.
    Raises `InputError` for a bad pin map.
    """

    def __init__(
        self,
        dut: HierarchyObject,
        pins: PinMap,
        *,
        matrix: str = "bt601",
        edge: str = "falling",
        row_gap: int = 1,
    ) -> None:
        from_ycbcr(np.zeros((3, 1, 1), np.uint8), matrix)  # Refuses an unknown matrix now.
        if row_gap < 1:
            raise InputError(f"the gap between rows must be 1 clock or more, not {row_gap}")
        given = picture_keys(pins)
        self._matrix = matrix
        self._row_gap = row_gap
        kinds = given.keys() & {"rgb", "ycbcr"}
        loose = given.keys() & {"r", "g", "b", "y", "cb", "cr", "c"}
        if len(kinds) != 1 or loose or not given.keys() & {"de", "de_n"}:
            raise InputError("the pin map must name de, and r, g and b, or rgb, or y, cb and cr")
        [self._kind] = kinds
        self._colours = [
            Wire(dut, self._kind, name, {self._kind: len(find_signal(dut, name))})
            for name in given.pop(self._kind)
        ]
        self._channels = colour_fields(self._kind, [wire.pins.width for wire in self._colours])
        wires = connect(dut, given, dict.fromkeys(["clk", *_LINES, *(f"{n}_n" for n in _LINES)], 1))
        self._sampler = Sampler(take_clock(wires), [*wires, *self._colours], edge)
        self._lines = {wire.pins.port.removesuffix("_n"): wire for wire in wires}
        self._watched = WatchedPorts(
            self._kind,
            tuple(bits for _, _, bits in self._channels),
            {wire.pins.port: wire.title for wire in wires},
        )
        # The timing lines at each clock, as in a `VideoRecording`.
        self._line_words = array("I")
        self._pixel_clocks = array("q")
        self._pixels: list[list[int]] = []
        cocotb.start_soon(self._record())

    def pictures(self) -> list[Picture]:
        """The pictures so far, of the whole rows that were seen, each of shape (rows, width, 3).

        Raises `AssertionError` if there is no row, or if a picture's rows differ in length.
        """
        fields = self._fields()
        if not fields:
            raise AssertionError(
                f"{self._lines['de'].title} has not yet been active for a whole row of pixels"
            )
        pictures: list[list[list[_Row]]] = []
        for rows in fields:
            if pictures and len(pictures[-1]) == 1 and _make_a_frame(pictures[-1][0], rows):
                pictures[-1].append(rows)
            else:
                pictures.append([rows])
        return [self._picture(fields) for fields in pictures]

    def picture(self) -> Picture:
        """The first of `pictures`."""
        return self.pictures()[0]

    def _rows(self) -> list[_Row]:
        words = np.array(self._line_words, np.uint32)
        # `row_gap` counts every clock, so the rows are found as if the clock enable were high.
        recording = VideoRecording(words | np.uint32(_BITS["ce"]), np.arange(len(words)))
        vsync = (words & _BITS["vsync"]) != 0
        vsync_starts = np.flatnonzero(vsync[1:] & ~vsync[:-1]) + 1
        rows = []
        for clocks in whole_rows(recording, self._watched, self._row_gap):
            first = bisect_left(self._pixel_clocks, clocks.start)
            stop = bisect_left(self._pixel_clocks, clocks.stop)
            vsyncs = int(np.searchsorted(vsync_starts, clocks.start, "right"))
            field = int((words[clocks.start] & _BITS["field"]) != 0)
            if stop > first:
                rows.append(_Row(clocks.start, vsyncs, field, self._pixels[first:stop]))
        return rows

    def _fields(self) -> list[list[_Row]]:
        rows = self._rows()
        if not rows:
            return []
        steps = list(pairwise(rows))
        line = min((row.clock - before.clock for before, row in steps), default=0)
        fields = [rows[:1]]
        for before, row in steps:
            if "vsync" in self._lines:
                has_ended = row.vsyncs != before.vsyncs
            else:
                has_ended = row.clock - before.clock > _PICTURE_GAP_LINES * line
            if has_ended or row.field != before.field:
                fields.append([])
            fields[-1].append(row)
        return fields

    def _picture(self, fields: list[list[_Row]]) -> Picture:
        width = len(fields[0][0].pixels)
        for number, rows in enumerate(fields):
            for index, row in enumerate(rows):
                if len(row.pixels) != width:
                    raise AssertionError(
                        f"row {index * len(fields) + number} has {len(row.pixels)} pixels, but "
                        f"row 0 has {width}"
                    )
        words = [[self._words(row) for row in rows] for rows in fields]
        planes = self._watched.planes(words, width)
        return np.dstack([*planes]) if self._kind == "rgb" else from_ycbcr(planes, self._matrix)

    def _words(self, row: _Row) -> NDArray[np.uint32]:
        """A row's pixels with 8 bits a channel. RGB keeps its white, and Y'CbCr its top bits."""
        signals = np.array(row.pixels, np.int64).T
        words = np.zeros(len(row.pixels), np.uint32)
        for place, (number, low, bits) in enumerate(self._channels):
            top = (1 << bits) - 1
            values = signals[number] >> low & top
            scaled = values * 255 / top if self._kind == "rgb" else values * 2.0 ** (8 - bits)
            words |= np.rint(scaled).clip(0, 255).astype(np.uint32) << np.uint32(8 * place)
        return words

    async def _record(self) -> None:
        read = self._sampler.read
        # A clock enable that is not watched is always high.
        idle = 0 if "ce" in self._lines else _BITS["ce"]
        lines = [
            (wire, _BITS[line], int(self._watched.is_active_low(line)))
            for line, wire in self._lines.items()
        ]
        # Pixels may be X in a row that was under way at the start, since that row is left out.
        is_under_way = True
        blank_clocks = 0
        while True:
            await self._sampler.next_clock()
            word = idle
            for wire, bit, inactive_level in lines:
                if read(wire) != inactive_level:
                    word |= bit
            if is_under_way:
                blank_clocks = 0 if word & _BITS["de"] else blank_clocks + 1
                is_under_way = not self._is_between_rows(word, blank_clocks)
            if (word & _PIXEL) == _PIXEL and not is_under_way:
                self._pixel_clocks.append(len(self._line_words))
                self._pixels.append([read(wire) for wire in self._colours])
            self._line_words.append(word)

    def _is_between_rows(self, word: int, blank_clocks: int) -> bool:
        """Whether a row can start in the clock whose lines are `word`, or just after it."""
        if "hsync" not in self._lines:
            return blank_clocks >= self._row_gap
        return bool(self._line_words and word & ~self._line_words[-1] & _BITS["hsync"])


def _make_a_frame(first: list[_Row], second: list[_Row]) -> bool:
    """Whether two fields are a first and a second one, with rows that can be woven."""
    return (first[0].field, second[0].field) == (0, 1) and len(first) - len(second) in (0, 1)
