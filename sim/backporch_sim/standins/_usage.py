"""Hands a stand-in's clocks to the misuse checker in blocks, and reports what that finds."""

from collections.abc import Collection, Mapping

import numpy as np

from backporch_common.chips import Role
from backporch_models.video import Board, VideoSignal

from .._design._misuse import MisuseChecker
from .._tools._warnings import warn

_BLOCK_CLOCKS = 1 << 14
_LINES = ("sync", "porch", "hsync", "de")


class Usage:
    """Watches the converter of `board`, whose pins in `driven` come from the design."""

    def __init__(self, board: Board, driven: Collection[str]) -> None:
        chip = board.converter.description
        self._checker = MisuseChecker(board, driven)
        self._names = (*_LINES, *chip.names(Role.FORMAT, Role.CLAMP_PULSE, Role.CLAMP_WINDOW))
        self._rows: list[list[int]] = []
        self._reported: set[str] = set()

    def note(self, levels: Mapping[str, int]) -> None:
        """Take the board's lines and the chip's inputs at an edge, with its outputs after it."""
        self._rows.append([levels[name] for name in self._names])
        if len(self._rows) == _BLOCK_CLOCKS:
            self._hand_over()

    def findings(self) -> list[str]:
        self._hand_over()
        return self._checker.findings()

    def report(self) -> None:
        """Log each finding once, though its count goes on rising."""
        for finding in [*self.findings(), *self._checker.doubts()]:
            without_count = finding.rpartition(";")[0]
            if without_count not in self._reported:
                self._reported.add(without_count)
                warn([finding])

    def _hand_over(self) -> None:
        if self._rows:
            pins = dict(zip(self._names, np.transpose(self._rows), strict=True))
            sync, porch, hsync, de = (pins.pop(name) != 0 for name in _LINES)
            volts = np.zeros((3, len(sync)), np.float32)
            self._checker.take(VideoSignal(volts, sync, porch, hsync=hsync, de=de), pins)
            self._rows = []
