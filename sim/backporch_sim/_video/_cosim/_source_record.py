"""Keeps what a run has sent to a design, for the judge and for the report."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.converters.streams import PORTS
from backporch_models.video import Faults, Receiver, SentVideo

from ..._design._compiled._hookup import Hookup
from ..._design._pulse_judge import clamp_window
from ..._engine._playback import Block
from .._run import BoardRun

# The judge looks up to three frames back from the one that is under way.
_KEPT_FRAMES = 5


class _KeptPins(NamedTuple):
    """The chip's pins during one block, and the clock at which that block starts."""

    start: int
    pins: NDArray[np.void]


class SourceRecord:
    """Keeps `sent` up to date for the judge, and keeps one line of video for the report.

    It must be given every block after the lead-in.
    """

    def __init__(self, run: BoardRun, hookup: Hookup) -> None:
        self._run = run
        self._chip = run.board.converter.description
        self.sent = SentVideo(run.scene.pictures, run.board, run.frames)
        self.sent.wired_bits = _wired_bits(run, hookup)
        faults = run.options["faults"] or Faults()
        if faults.clock_ppm or faults.jitter or run.scene.has_capture:
            self.sent.is_steady = False
        if self._pins_follow_the_raster(hookup):
            self.sent.delivered = self._delivered
        self._blocks: deque[_KeptPins] = deque()
        raster = run.board.raster
        self._line_start = int(raster.row_lines[raster.height // 4]) * raster.line_clocks
        self._line: list[tuple[NDArray[np.float32], NDArray[np.bool_]]] = []

    def take(self, block: Block) -> None:
        run = self._run
        if run.stage:
            run.scene.selected = run.stage.selected
            self.sent.pictures = run.scene.pictures
        if not run.scene.pictures and not self.sent.is_lively and block.signal.de.any():
            self.sent.take_luma(block.signal.volts[0, :: run.oversampling][block.signal.de])
        if self.sent.delivered:
            self._blocks.append(_KeptPins(block.start, block.conversion.pins))
            while (
                self._blocks[0].start < block.start - _KEPT_FRAMES * run.board.raster.frame_clocks
            ):
                self._blocks.popleft()
        self._keep_line(block)

    def line(self) -> tuple[NDArray[np.float32], NDArray[np.bool_]] | tuple[None, None]:
        """The volts of one line of the first frame, and where the chip clamps in it."""
        if not self._line:
            return None, None
        volts, pulses = zip(*self._line, strict=True)
        return np.concatenate(volts, axis=1), np.concatenate(pulses)

    def _keep_line(self, block: Block) -> None:
        first = self._line_start - block.start
        part = slice(max(first, 0), max(first + self._run.board.raster.line_clocks, 0))
        if len(line := block.signal[part]):
            pulse = block.conversion.pins[clamp_window(self._chip)][part]
            self._line.append((line.volts[:, :: self._run.oversampling].copy(), pulse != 0))

    def _pins_follow_the_raster(self, hookup: Hookup) -> bool:
        """Whether each word's place in the picture follows from its number alone."""
        board = self._run.board
        steering = {"clk", *self._chip.names(Role.FORMAT, Role.FORMAT_SYNC, Role.OUTPUT_ENABLE)}
        has_plain_codes = bool(board.format.steps) and not board.raster.encoded
        return self.sent.is_steady and has_plain_codes and not hookup.driven & steering

    def _delivered(self, index: int) -> NDArray[np.uint8] | None:
        """The codes of frame `index`, as our own receiver reads them from the chip's pins."""
        board = self._run.board
        clocks = board.raster.frame_clocks
        start = index * clocks + board.converter.latency
        if not self._blocks or self._blocks[0].start > start:
            return None
        parts = [
            pins[max(start - first, 0) : max(start + clocks - first, 0)]
            for first, pins in self._blocks
        ]
        pins = np.concatenate(parts)
        names = self._chip.names(Role.DATA, Role.FORMAT_FLAG)
        words = {name: pins[name] for name in names}
        timing = self._run.source.frame(index)
        words["hsync"] = timing.hsync[: len(pins)]
        words["vsync"] = timing.vsync[: len(pins)]
        if not board.format.flag:
            words["slot_0"] = (index * clocks + np.arange(len(pins))) % board.format.period == 0
        receiver = Receiver(board)
        for frame in receiver.feed(words) + receiver.flush():
            codes = frame.codes[:, :: frame.rows_a_line]
            return codes[[2, 0, 1]] if board.wiring.rgb else codes
        return None


def _wired_bits(run: BoardRun, hookup: Hookup) -> list[int]:
    """The masks of the bits that reach the design, for R, G and B or for Y', Cb and Cr."""
    wired_pins = dict.fromkeys(PORTS, 0)
    for link in hookup.links:
        if link.pins.port in wired_pins:
            wired_pins[link.pins.port] |= link.pins.mask
    masks = [0, 0, 0]
    for _, port, field in run.board.format.fields():
        wired = (wired_pins[PORTS[port]] >> field.low_pin) & ((1 << field.width) - 1)
        masks[field.channel] |= wired << field.low_bit
    if not run.board.wiring.rgb:
        return masks
    green, blue, red = masks
    return [red, green, blue]
