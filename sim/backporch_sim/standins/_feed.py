"""The board in front of a converter's stand-in: what it presents at each edge of the clock."""

from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np
from cocotb.triggers import Event

from backporch_common.chips import Role
from backporch_common.errors import check_seed
from backporch_models.video import Board

from ._stimulus import Stimulus

# Every format's period divides this, so a pause leaves the next picture in the same phase.
_PAUSE_CLOCKS = 8
# The zeros in a new chip's pipeline must not run into the first sync.
_POWER_UP_CLOCKS = 16


class Feed:
    """Plays what is sent, and blanking in between. A `device` makes the codes of the volts.

    Each element of `clocks` goes in at an edge, and `respond` must follow that edge.
    """

    def __init__(self, board: Board, device: str | None, seed: int) -> None:
        check_seed(seed)
        self._board, chip = board, board.converter.description
        self._front_end = None if device is None else board.circuit.front_end(device, seed)
        self._codes = chip.names(Role.CODE)
        pulse = chip.pin(Role.CLAMP_PULSE)
        self._analog_pulse = pulse.name if pulse and not pulse.on_core else ""
        self._queue: deque[tuple[Stimulus, Event]] = deque()
        #: Whether anything but the first blanking has gone in.
        self.begun = False

    async def send(self, stimulus: Stimulus) -> None:
        sent = Event()
        self._queue.append((stimulus, sent))
        await sent.wait()

    def clocks(self) -> Iterator[dict[str, int]]:
        """The level of every input of the chip and every line of the board, without end."""
        board, analog, elapsed = self._board, self._front_end, 0
        pause = Stimulus.of_codes(*(np.full(_PAUSE_CLOCKS, code) for code in board.wiring.levels))
        while True:
            stimulus, sent = pause, Event()
            if self._queue and elapsed >= _POWER_UP_CLOCKS:
                (stimulus, sent), self.begun = self._queue.popleft(), True
            streams = stimulus.streams(board, elapsed)
            table = np.column_stack(list(streams.values()))
            elapsed += len(table)
            samples = analog.condition(stimulus.signal.volts).T if analog else table
            for clock, row in enumerate(table):
                levels = dict(zip(streams, row.tolist(), strict=True))
                if analog:
                    levels |= analog.convert(samples[clock])
                    stimulus.levels[:, clock] = [levels[name] for name in self._codes]
                if clock == len(table) - 1:
                    sent.set()  # Now, so that the next call joins on without a pause.
                yield levels

    def respond(self, inputs: Mapping[str, int], outputs: Mapping[str, int]) -> None:
        """Let the clamp act, given the chip's inputs at an edge and its outputs after it."""
        if self._front_end:
            self._front_end.respond(outputs, bool(inputs.get(self._analog_pulse)))
