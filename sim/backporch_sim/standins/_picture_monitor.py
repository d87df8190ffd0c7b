"""Collects the picture that a design puts out as pixels with a data enable."""

from dataclasses import dataclass
from itertools import pairwise, zip_longest

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject

from backporch_common.errors import InputError
from backporch_models.video import Picture, from_ycbcr

from ._sampler import Sampler
from ._wires import PinMap, connect, find_signal, take_clock

_RGB, _YCBCR, _PACKED = ("r", "g", "b"), ("y", "cb", "cr"), ("rgb",)
_LINES = ("de", "vsync", "field", "ce")


@dataclass
class _Row:
    clock: int
    #: How many vertical syncs came before it.
    vsyncs: int
    field: int
    pixels: list[list[int]]


class PictureMonitor:
    """Records pixels of `dut` while its data enable is active.

    `pins` names the signals at `clk`, `de`, and either `r`, `g` and `b`, one `rgb` with red in its
    top third, or `y`, `cb` and `cr`, which `matrix` turns into RGB. These may have any width. With
    `ce`, only the clocks on which that is high carry a pixel. A picture ends at `vsync`, or
    without one where rows are left out. With `field`, two like fields are woven into one. Each
    one-bit key takes `_n` for active low. `edge` is as for `PinMonitor`.

    Recording starts at once. X fails the test, except on the pixels while they are not enabled.
    Raises `InputError` for a bad pin map.
    """

    def __init__(
        self, dut: HierarchyObject, pins: PinMap, *, matrix: str = "bt601", edge: str = "falling"
    ) -> None:
        from_ycbcr(np.zeros((3, 1, 1), np.uint8), matrix)
        given = {key.lower(): name for key, name in pins.items()}
        widths = dict.fromkeys(["clk", *_LINES, *(f"{line}_n" for line in _LINES)], 1)
        for key in (*_RGB, *_YCBCR, *_PACKED):
            widths[key] = len(find_signal(dut, given[key])) if key in given else 8
        wires = connect(dut, given, widths)
        self._sampler = Sampler(take_clock(wires), wires, edge)
        keys = {wire.pins.port.removesuffix("_n"): wire for wire in wires}
        self._lines = {key: keys.pop(key) for key in _LINES if key in keys}
        form = next((each for each in (_RGB, _YCBCR, _PACKED) if {*each} == keys.keys()), None)
        if form is None or "de" not in self._lines:
            raise InputError("the pin map must name de, and r, g and b, or rgb, or y, cb and cr")
        if form == _PACKED and widths["rgb"] % 3:
            raise InputError(
                f"the {widths['rgb']} bits of {given['rgb']} are not three equal parts"
            )
        self._colours = [keys[key] for key in form]
        self._matrix = matrix if form == _YCBCR else None
        self._rows: list[_Row] = []
        cocotb.start_soon(self._record())

    def pictures(self) -> list[Picture]:
        """The pictures so far, of the whole rows that were seen, each of shape (rows, width, 3).

        Raises `AssertionError` if there is no row, or if a picture's rows differ in length.
        """
        if not self._rows:
            raise AssertionError(
                f"{self._lines['de'].title} has not yet been active for a whole row of pixels"
            )
        pictures: list[list[_Row]] = []
        for rows in self._fields():
            first = pictures[-1] if pictures else []
            partners = len(first) - len(rows) in (0, 1) and not any(row.field for row in first)
            if rows[0].field and partners:
                pictures[-1] = [row for pair in zip_longest(first, rows) for row in pair if row]
            else:
                pictures.append(rows)
        return [self._picture(rows) for rows in pictures]

    def picture(self) -> Picture:
        """The first of `pictures`."""
        return self.pictures()[0]

    def _fields(self) -> list[list[_Row]]:
        steps = list(pairwise(self._rows))
        line = min((row.clock - before.clock for before, row in steps), default=0)
        fields = [self._rows[:1]]
        for before, row in steps:
            gap = "vsync" not in self._lines and row.clock - before.clock > 1.5 * line
            if gap or (row.vsyncs, row.field) != (before.vsyncs, before.field):
                fields.append([])
            fields[-1].append(row)
        return fields

    def _picture(self, rows: list[_Row]) -> Picture:
        for index, row in enumerate(rows):
            if len(row.pixels) != len(rows[0].pixels):
                raise AssertionError(
                    f"row {index} has {len(row.pixels)} pixels, but row 0 has {len(rows[0].pixels)}"
                )
        values = np.array([row.pixels for row in rows], np.int64)
        bits = np.array([wire.pins.width for wire in self._colours])
        if len(bits) == 1:
            bits = bits // 3
            values = values >> bits * np.array([2, 1, 0]) & (1 << bits) - 1
        if self._matrix is None:
            return np.array(np.rint(values * 255 / ((1 << bits) - 1)), np.uint8)
        # Limited range keeps its levels in the top eight bits.
        codes = np.rint(values * 2.0 ** (8 - bits)).clip(0, 255).astype(np.uint8)
        return from_ycbcr(np.moveaxis(codes, -1, 0), self._matrix)

    async def _record(self) -> None:
        read, row, clock, vsyncs = self._sampler.read, None, 0, 0
        before = {"de": 1, "vsync": 1}  # A row that has begun already is not whole.
        while True:
            await self._sampler.next_clock()
            now = {"vsync": 0, "field": 0, "ce": 1} | {
                key: read(wire) ^ wire.pins.port.endswith("_n") for key, wire in self._lines.items()
            }
            vsyncs += now["vsync"] > before["vsync"]
            if now["de"] > before["de"]:
                row = _Row(clock, vsyncs, now["field"], [])
            if row and not now["de"]:
                self._rows += [row] if row.pixels else []
                row = None
            if row and now["ce"]:
                row.pixels.append([read(wire) for wire in self._colours])
            before, clock = now, clock + 1
