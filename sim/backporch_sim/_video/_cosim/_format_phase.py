"""Follows the phase of a format that a design restarts, and that has no flag to show it."""

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import Board


class FormatPhase:
    """Works out which of the chip's output words are the first of the format's cycle.

    It must be given every block from power-up on. At power-up, the chip is as if it had been
    restarted for sample 0.
    """

    def __init__(self, board: Board) -> None:
        self._restart_pin, lag = board.converter.format_sync
        self._period = board.format.period
        #: The words from a rise of the restart pin to the first word that it restarts.
        self._wait = board.converter.latency - lag
        self._last_level = 0
        #: The words, counted from the next block's first, at which a restart takes hold.
        self._restarts = np.array([board.converter.latency % self._period - self._period])
        self._is_slot_0 = np.zeros(0, np.bool_)

    def slot_0(self) -> NDArray[np.bool_]:
        """True on each first word of the format, in the last block."""
        return self._is_slot_0

    def take(self, inputs: NDArray[np.void]) -> None:
        """Take the chip's inputs at each edge of the next block."""
        levels = inputs[self._restart_pin].astype(np.int8)
        rises = np.flatnonzero(np.diff(levels, prepend=self._last_level) > 0)
        restarts = np.concatenate([self._restarts, rises + self._wait])
        words = np.arange(len(inputs))
        latest = np.searchsorted(restarts, words, "right") - 1
        self._is_slot_0 = (words - restarts[latest]) % self._period == 0
        self._last_level = levels[-1]
        self._restarts = restarts[latest[-1] :] - len(words)
