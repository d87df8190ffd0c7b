"""Turns the pins in a running simulation back into a picture."""

from array import array

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject
from numpy.typing import NDArray

from backporch_models.video import Board, Frame, Picture, PinDecoder

from ._sampler import Sampler
from ._wires import PinMap, connect, take_clock


class PinMonitor:
    """Records signals of `dut` that carry video as the converter of `board` would send it.

    `pins` is as for a stand-in: `clk`, the data ports, and any of `tgr`, the chip's INIT, FSY or
    SY, and `sync` or `sync_n`. Recording starts at once. Z reads 0, and X fails the test.

    The levels are taken at the falling edge of the clock. For signals that come later than that,
    an `edge` of "rising" takes those that the next rising edge finds.
    """

    def __init__(
        self, dut: HierarchyObject, board: Board, pins: PinMap, *, edge: str = "falling"
    ) -> None:
        self._board = board
        self._wires = connect(dut, pins, {"clk": 1} | PinDecoder.pin_widths(board.converter))
        self._sampler = Sampler(take_clock(self._wires), self._wires, edge)
        self._recorded = [array("B") for _ in self._wires]
        cocotb.start_soon(self._record())

    def words(self) -> dict[str, NDArray[np.int64]]:
        """Each port so far, with an element for the middle of every clock."""
        words: dict[str, NDArray[np.int64]] = {}
        for wire, levels in zip(self._wires, self._recorded, strict=True):
            words[wire.pins.port] = np.array(levels, np.int64) | words.get(wire.pins.port, 0)
        return words

    def frames(self) -> list[Frame]:
        """The frames so far. One that is not whole has only the rows that were seen."""
        # Between two edges, the outputs are those of the first and the inputs those of the second.
        inputs = PinDecoder.input_pins(self._board.converter)
        levels = {
            port: words[:-1] if port in inputs else words[1:]
            for port, words in self.words().items()
        }
        decoder = PinDecoder(self._board)
        return decoder.feed(levels) + decoder.flush()

    def picture(self) -> Picture:
        """The first frame as R, G and B, with the shape (rows, width, 3)."""
        return self.frames()[0].picture()

    async def _record(self) -> None:
        while True:
            await self._sampler.next_clock()
            for wire, levels in zip(self._wires, self._recorded, strict=True):
                levels.append(self._sampler.read(wire))
