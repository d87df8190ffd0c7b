"""The board in front of a converter's stand-in: what it presents at each edge of the clock."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import cocotb
import numpy as np
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import Event, Timer
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_common.errors import check_seed
from backporch_models.video import Board, Timebase

from ._stimulus import Stimulus, flawless_results

# Every format's period divides this, so a pause leaves the next picture in the same phase.
_PAUSE_CLOCKS = 8
# The zeros in a new chip's pipeline must not run into the first sync.
_POWER_UP_CLOCKS = 16


class _Tick(NamedTuple):
    """One clock of the source, which is the `number`th of its `stimulus`."""

    stimulus: Stimulus
    number: int
    #: The whole stimulus, as levels in LSB.
    samples: NDArray[np.float32]
    #: Every input of the chip and every line of the board.
    levels: dict[str, int]
    #: In periods of the board's clock.
    length: float


class Feed:
    """Plays what is sent, and blanking in between. A `device` makes the codes of the volts.

    Call `begin` once, and then `next_clock` before each edge, `present` at it and `respond` after
    it. `show` gets the levels whenever the source moves on: with each clock, or else, with a
    `timebase`, in the simulator's own time.
    """

    def __init__(
        self,
        board: Board,
        device: str | None,
        seed: int,
        timebase: Timebase | None,
        show: Callable[[Mapping[str, int]], None],
    ) -> None:
        self._timebase = timebase
        self._show = show
        self._ticks = self._play()
        #: The time of the latest edge, the outputs after it, and the analog clamp's pulse.
        self._latest: tuple[float, Mapping[str, int], bool] | None = None
        check_seed(seed)
        self._board = board
        chip = board.converter.description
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

    def begin(self) -> None:
        if self._timebase:
            self._period = convert(1, "sec", to="step") / self._board.raster.clock_hz
            cocotb.start_soon(self._keep_time())

    def next_clock(self) -> None:
        """Move the source on by one clock, unless it keeps the simulator's time."""
        # The sample is taken now, so that a sender that wakes has all its codes.
        if not self._timebase:
            self._move_on()
            self._presented = self._take()

    def present(self) -> dict[str, int]:
        """The level of every input of the chip and every line of the board, at this edge."""
        return self._take() if self._timebase else self._presented

    def respond(self, inputs: Mapping[str, int], outputs: Mapping[str, int]) -> None:
        """Let the clamp act, given the chip's inputs at an edge and its outputs after it."""
        pulse = bool(inputs.get(self._analog_pulse))
        if self._timebase:  # Only the next edge tells for how long it acts.
            self._latest = get_sim_time() / self._period, outputs, pulse
        elif self._front_end:
            self._front_end.respond(outputs, pulse)

    def _take(self) -> dict[str, int]:
        """Sample the source, and return the tick's levels with the quantisers' results."""
        stimulus, number, samples, levels, length = self._tick
        analog = self._front_end
        if self._timebase:
            now = get_sim_time() / self._period
            if analog and self._latest:
                then, outputs, pulse = self._latest
                analog.respond(outputs, pulse, now - then)
            found = self._timebase.at(samples, number + (now - self._tick_began) / length)
        elif analog:
            found = samples[:, number]
        else:
            return levels
        if analog:
            results = analog.convert(found)
        else:
            flawless = flawless_results(self._board, np.rint(found).astype(np.int64))
            results = {name: int(value) for name, value in flawless.items()}
        stimulus.levels[:, number] = [results[name] for name in self._codes]
        return levels | results

    def _move_on(self) -> None:
        self._tick = next(self._ticks)
        self._show(self._tick.levels)

    async def _keep_time(self) -> None:
        self._tick_began = get_sim_time() / self._period
        while True:
            self._move_on()
            ends = self._tick_began + self._tick.length
            await Timer(max(1, round(ends * self._period) - get_sim_time()), "step")
            self._tick_began = ends

    def _play(self) -> Iterator[_Tick]:
        """Yield the ticks of each stimulus in the queue, and of a pause whenever it is empty."""
        board = self._board
        analog = self._front_end
        elapsed = 0
        while True:
            stimulus = Stimulus.of_codes(*(np.full(_PAUSE_CLOCKS, n) for n in board.wiring.levels))
            sent = Event()
            lengths = np.ones(_PAUSE_CLOCKS)
            if self._queue and elapsed >= _POWER_UP_CLOCKS:
                stimulus, sent = self._queue.popleft()
                self.begun = True
                ticks = len(stimulus.signal)
                lengths = np.diff(self._timebase.times(ticks)) if self._timebase else np.ones(ticks)
            streams = stimulus.streams(board, elapsed)
            table = np.column_stack(list(streams.values()))
            elapsed += len(table)
            samples = analog.condition(stimulus.signal.volts) if analog else stimulus.levels
            samples = np.ascontiguousarray(samples, np.float32)
            for number, (row, length) in enumerate(zip(table, lengths.tolist(), strict=True)):
                if number == len(table) - 1:
                    sent.set()  # Now, so that the next call joins on without a pause.
                levels = dict(zip(streams, row.tolist(), strict=True))
                yield _Tick(stimulus, number, samples, levels, length)
