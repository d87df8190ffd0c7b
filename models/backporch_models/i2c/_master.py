"""An I²C master that writes down its waveform, and the answers that it expects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._conditions import Levels

Line = Literal["scl", "sda"]


@dataclass(frozen=True, kw_only=True)
class Timing:
    """A master's times, in nanoseconds.

    `high` and `low` are SCL's. The others are the I²C specification's times of those names.
    """

    high: float
    low: float
    data_hold: float = 0
    """From SCL's fall to SDA's change. Negative if SDA moves first, as a slow SCL makes it seem."""
    data_setup: float
    """How long before SCL rises the target's answer must stand."""
    start_setup: float
    start_hold: float
    stop_setup: float
    bus_free: float


# Every time is the shortest allowed, but for `low`, which fills the period.
STANDARD_MODE = Timing(
    high=4000,
    low=6000,
    data_setup=250,
    start_setup=4700,
    start_hold=4000,
    stop_setup=4000,
    bus_free=4700,
)
FAST_MODE = Timing(
    high=600,
    low=1900,
    data_setup=100,
    start_setup=600,
    start_hold=600,
    stop_setup=600,
    bus_free=1300,
)
HIGH_SPEED_MODE = Timing(
    high=60,
    low=234,
    data_setup=10,
    start_setup=160,
    start_hold=160,
    stop_setup=160,
    bus_free=160,
)


class Answer(NamedTuple):
    """Whether the target must pull SDA low, or leave it alone, from `begin` to `end` in ns."""

    begin: float
    end: float
    pulled: bool


class Master:
    """An I²C master that builds a waveform, and notes what a target should answer.

    Both lines start high, and each call adds to the end of the waveform.

    `timing` may be replaced between calls. Nothing is checked for sense, so any fault can be made.
    """

    def __init__(self, timing: Timing = FAST_MODE) -> None:
        self.timing = timing
        self.now = timing.bus_free
        """The end of the waveform so far, in ns."""
        self.edges: dict[Line, list[float]] = {"scl": [], "sda": []}
        """The times at which each line changes, in no particular order."""
        self.answers: list[Answer] = []

    def write(self, address: int, data: Iterable[int], *, acks: int | None = None) -> None:
        """Send START, `address` and `data`. The first `acks` bytes, or all, should get ACK."""
        self.start()
        for index, byte in enumerate([address << 1, *data]):
            self.send(byte, ack=acks is None or index < acks)

    def read(self, address: int, expected: Sequence[int], *, ack: bool = True) -> None:
        """Send START and `address`, and read the `expected` bytes. The last of them gets NACK.

        `ack` says whether the target is expected to acknowledge the address.
        """
        self.start()
        self.send(address << 1 | 1, ack=ack)
        for count, byte in enumerate(expected, start=1):
            for bit in bits_of(byte):
                self.clock(1, pulled=not bit)
            self.clock(1 if count == len(expected) else 0)

    def send(self, byte: int, *, ack: bool) -> None:
        """Send `byte`, and expect the target to acknowledge it if `ack`."""
        for bit in bits_of(byte):
            self.clock(bit)
        self.clock(1, pulled=ack)

    def clock(self, sda: int, *, pulled: bool = False) -> None:
        """Send one SCL pulse, with the master's SDA at `sda`.

        `pulled` says whether the target is expected to pull SDA low in it.
        """
        self._pulse(sda, self.timing.high, pulled)
        self._drive("scl", 0, self.now)

    def start(self) -> None:
        """Send a START, which is a repeated one unless the bus is free."""
        if not self._level("scl"):
            self._pulse(1, self.timing.start_setup)
        self._drive("sda", 0, self.now)
        self.wait(self.timing.start_hold)
        self._drive("scl", 0, self.now)

    def stop(self) -> None:
        """Send a STOP, and leave the bus free for as long as `timing` says."""
        self._pulse(0, self.timing.stop_setup)
        self._drive("sda", 1, self.now)
        self.wait(self.timing.bus_free)

    def wait(self, duration: float) -> None:
        """Leave both lines as they are for `duration` nanoseconds."""
        self.now += duration

    def spike(self, line: Line, at: float, width: float) -> None:
        """Invert `line` for `width` ns from the time `at`, anywhere in the waveform."""
        self.edges[line] += [at, at + width]

    def sample(self, clk_hz: float) -> tuple[Levels, Levels]:
        """SCL and SDA as the edges of a clock of `clk_hz` see them. Edge 0 is at time 0."""
        times = np.arange(clocks_in(self.now, clk_hz) + 1) * 1e9 / clk_hz
        scl, sda = (
            (1 - np.searchsorted(np.sort(edges), times, side="right") % 2).astype(np.uint8)
            for edges in self.edges.values()
        )
        return scl, sda

    def wrong_answers(self, sda_oe: NDArray[np.integer], clk_hz: float) -> list[Answer]:
        """The expectations that a target broke, given its pull after each edge of `sample`.

        `sda_oe` is that pull, and `clk_hz` is the clock that `sample` was given.
        """
        begins_ns, ends_ns, pulled = np.array(self.answers, np.float64).reshape(-1, 3).T
        begins = (begins_ns * clk_hz / 1e9).astype(np.intp).clip(0, len(sda_oe))
        stops = ((ends_ns * clk_hz / 1e9).astype(np.intp) + 1).clip(0, len(sda_oe))
        is_wrong = np.zeros(len(self.answers), np.bool_)
        for level in (0, 1):
            # A running count of the clocks at which the pull is not `level`.
            other_levels = np.append(0, np.cumsum(sda_oe != level))
            is_wrong |= (pulled == level) & (other_levels[stops] > other_levels[begins])
        return [self.answers[index] for index in np.flatnonzero(is_wrong)]

    def _pulse(self, sda: int, high: float, pulled: bool = False) -> None:
        """SCL's low time, in which SDA takes its level, and then its rise."""
        self._drive("scl", 0, self.now)
        self._drive("sda", sda, self.now + self.timing.data_hold)
        rise = self.now + self.timing.low
        self._drive("scl", 1, rise)
        self.now = rise + high
        self.answers.append(Answer(rise - self.timing.data_setup, self.now, pulled))

    def _level(self, line: Line) -> int:
        return 1 - len(self.edges[line]) % 2

    def _drive(self, line: Line, level: int, at: float) -> None:
        if level != self._level(line):
            self.edges[line].append(at)


def bits_of(byte: int) -> list[int]:
    """A byte in the order of the bus, MSB first."""
    return [byte >> position & 1 for position in reversed(range(8))]


def clocks_in(nanoseconds: float, clk_hz: float) -> int:
    """The number of the last edge of a clock of `clk_hz` at or before `nanoseconds`."""
    return int(nanoseconds * clk_hz / 1e9)
