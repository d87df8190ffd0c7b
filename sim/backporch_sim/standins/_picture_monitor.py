"""Collects the picture that a design puts out as pixels with a data enable."""

from dataclasses import dataclass
from itertools import pairwise

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.video import Picture, WatchedPorts, from_ycbcr

from .._design._pin_names import PinMap, colour_fields, picture_keys
from ._sampler import Sampler
from ._wires import Wire, connect, find_signal, take_clock

_LINES = ("de", "hsync", "vsync", "field", "ce")


@dataclass
class _Row:
    clock: int
    #: How many vertical syncs came before it.
    vsyncs: int
    field: int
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
        from_ycbcr(np.zeros((3, 1, 1), np.uint8), matrix)
        if row_gap < 1:
            raise InputError(f"the gap between rows must be 1 clock or more, not {row_gap}")
        given, self._matrix, self._row_gap = picture_keys(pins), matrix, row_gap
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
        pictures: list[list[list[_Row]]] = []
        for rows in self._fields():
            first = pictures[-1][0] if pictures and len(pictures[-1]) == 1 else []
            if rows[0].field and len(first) - len(rows) in (0, 1) and not first[0].field:
                pictures[-1].append(rows)
            else:
                pictures.append([rows])
        return [self._picture(fields) for fields in pictures]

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

    def _picture(self, fields: list[list[_Row]]) -> Picture:
        width = len(fields[0][0].pixels)
        for number, rows in enumerate(fields):
            for index, row in enumerate(rows):
                if len(row.pixels) != width:
                    raise AssertionError(
                        f"row {index * len(fields) + number} has {len(row.pixels)} pixels, but "
                        f"row 0 has {width}"
                    )
        ports = WatchedPorts(self._kind, tuple(bits for _, _, bits in self._channels))
        planes = ports.planes([[self._words(row) for row in rows] for rows in fields], width)
        return np.dstack([*planes]) if self._kind == "rgb" else from_ycbcr(planes, self._matrix)

    def _words(self, row: _Row) -> NDArray[np.uint32]:
        """Full range keeps its white, and limited range its levels in the top eight bits."""
        signals, words = np.array(row.pixels, np.int64).T, np.zeros(len(row.pixels), np.uint32)
        for place, (number, low, bits) in enumerate(self._channels):
            values, top = signals[number] >> low & (1 << bits) - 1, (1 << bits) - 1
            scaled = values * 255 / top if self._kind == "rgb" else values * 2.0 ** (8 - bits)
            words |= np.rint(scaled).clip(0, 255).astype(np.uint32) << np.uint32(8 * place)
        return words

    async def _record(self) -> None:
        read = self._sampler.read
        clock = 0
        vsyncs = 0
        blank = 0
        row: _Row | None = None
        before, whole = (
            {"hsync": 1, "vsync": 1},
            False,
        )  # A row may have begun already.
        while True:
            await self._sampler.next_clock()
            now = {"hsync": 0, "vsync": 0, "field": 0, "ce": 1} | {
                key: read(wire) ^ wire.pins.port.endswith("_n") for key, wire in self._lines.items()
            }
            vsyncs += now["vsync"] > before["vsync"]
            blank = 0 if now["de"] else blank + 1
            if now["hsync"] > before["hsync"] if "hsync" in self._lines else blank >= self._row_gap:
                self._rows += [row] if row and row.pixels else []
                row, whole = None, True
            if now["de"] and whole:
                row = row or _Row(clock, vsyncs, now["field"], [])
                if now["ce"]:
                    row.pixels.append([read(wire) for wire in self._colours])
            before, clock = now, clock + 1
