"""Turns the pins in a running simulation back into a picture."""

from array import array

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject
from numpy.typing import NDArray

from backporch_models.video import Board, Frame, Picture, PinDecoder

from .._design._pin_names import PinMap
from .._tools._warnings import warn
from ._sampler import Sampler
from ._wires import connect, take_clock

# The decoder finds the polarity by itself.
_ALIASES = {"hsync_n": "hsync", "vsync_n": "vsync"}


class PinMonitor:
    """Records signals of `dut` that carry video as the converter of `board` would send it.

    `pins` is as for a stand-in: `clk`, the data ports, and any of `tgr`, the chip's INIT, FSY or
    SY, and `sync`, `hsync` and `vsync` or their `_n` forms. Recording starts at once. Z reads 0,
    and X fails the test.

    The levels are taken at the falling edge of the clock. For signals that come later than that,
    an `edge` of "rising" takes those that the next rising edge finds.
    """

    def __init__(
        self, dut: HierarchyObject, board: Board, pins: PinMap, *, edge: str = "falling"
    ) -> None:
        self._board = board
        widths = {"clk": 1} | PinDecoder.pin_widths(board.converter) | dict.fromkeys(_ALIASES, 1)
        self._wires = connect(dut, pins, widths)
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
        """The frames so far. One that is not whole has only the rows that were seen.

        What is doubtful is logged as a warning. Raises `InputError` if there is no line of video.
        """
        named = {_ALIASES.get(port, port): words for port, words in self.words().items()}
        # Between two edges, the outputs are those of the first and the inputs those of the second.
        inputs = PinDecoder.input_pins(self._board.converter)
        levels = {
            port: words[:-1] if port in inputs else words[1:] for port, words in named.items()
        }
        decoder = PinDecoder(self._board)
        frames = decoder.feed(levels) + decoder.flush()
        # A bench usually sends only a few rows, so a missing vertical sync is no news.
        warn(warning for warning in decoder.warnings if "no vertical sync" not in warning)
        return frames

    def picture(self) -> Picture:
        """The first frame as R, G and B, with the shape (rows, width, 3)."""
        return self.frames()[0].picture()

    async def _record(self) -> None:
        while True:
            await self._sampler.next_clock()
            for wire, levels in zip(self._wires, self._recorded, strict=True):
                levels.append(self._sampler.read(wire))
