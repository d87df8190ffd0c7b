"""A recorded bus, made ready for a clocked receiver."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from backporch_common.output import FilePath

from ._conditions import Levels, Sampling, find_events
from ._messages import Message, find_messages

# The clocks that a shortened level keeps in hand, so that rounding cannot make it too short.
_MARGIN = 0.25
# A receiver that follows 3.4 MHz.
_HIGH_SPEED = {"clk_hz": 100_000_000, "spike_ns": 10}
# 500 kHz, which leaves room for a 400 kHz bus that is coarsely sampled.
_SHORTEST_FAST_MODE_PERIOD_S = 2e-6
# The most by which SCL's longest period in a byte may exceed its shortest, as a ratio. Coarse
# sampling makes periods of two samples and of three.
_MOST_UNEVEN = 1.6
# The addresses that a target can have. An SCL that rings while SDA stands still spells none.
_ADDRESSES = range(0x08, 0x7C)
# Noise makes a sound message now and then, but only among many broken ones.
_LEAST_SOUND_SHARE = 0.2


@dataclass(frozen=True)
class Traffic:
    """A recording as a clocked receiver sees it, with the waits between edges cut out.

    `scl` and `sda` have a level for each clock, and `messages` are the transfers among them.
    """

    scl: Levels
    sda: Levels
    """The lines at each edge of the receiver's clock."""
    messages: list[Message]
    _ends: NDArray[np.int64]
    _times: NDArray[np.float64]

    def seconds(self, samples: list[int]) -> NDArray[np.float64]:
        """The times in the recording at which the lines took the levels of these `samples`."""
        return self._times[np.searchsorted(self._ends, samples, side="right")]


@dataclass(frozen=True)
class Recording:
    """The levels of both lines from each of `times`, in seconds, until the next."""

    times: NDArray[np.float64]
    scl: Levels
    sda: Levels
    warnings: tuple[str, ...] = ()
    """What was doubtful in the file. `read` has logged each."""

    @classmethod
    def read(
        cls,
        path: FilePath,
        *,
        scl: str | None = None,
        sda: str | None = None,
        rate: float | None = None,
    ) -> Self:
        """Read the lines with these names, or with the usual ones, as logic levels or as volts.

        `rate` is the sample rate of a file that has no times. Raises `InputError` for a file that
        cannot be read or that lacks a line.
        """
        from ._lines import read_lines  # The reference model needs no file readers.

        lines, warnings = read_lines(path, scl, sda, rate)
        times = np.union1d(lines[0].times, lines[1].times)
        scl_levels, sda_levels = (
            line.values[np.searchsorted(line.times, times, side="right") - 1].astype(np.uint8)
            for line in lines
        )
        return cls(times, scl_levels, sda_levels, warnings)

    def decode(self, clk_hz: int, spike_ns: int) -> Traffic:
        """What a receiver with a clock of `clk_hz` sees, if it ignores spikes of `spike_ns`.

        Each level is cut down to the clocks that the receiver needs to accept it. The first and
        the last levels count as long enough.
        """
        sampling = Sampling.at(clk_hz, spike_ns)
        lengths = np.diff(self.times, append=np.inf) * clk_hz
        lengths[0] = np.inf
        enough = np.where(self.scl, sampling.shortest_hold, sampling.longest_spike + 1)
        ends = np.rint(np.minimum(lengths, enough + _MARGIN).cumsum()).astype(np.int64)
        scl, sda = (np.repeat(line, np.diff(ends, prepend=0)) for line in (self.scl, self.sda))
        events = find_events(scl, sda, sampling, idle_sda=int(sda[0]))
        messages = list(find_messages(events, int(sda[-1]) if scl[-1] else None))
        return Traffic(scl, sda, messages, ends, self.times)

    def high_speed_start(self) -> float | None:
        """The time of the first message that is clocked at well over 400 kHz, if there is one.

        Spikes and bursts of noise do not count: a message has a START, a target's address, an even
        clock and whole bytes.
        """
        fast = list(self._fast_messages())
        sound = [time for time, is_sound in fast if is_sound]
        return sound[0] if sound and len(sound) >= _LEAST_SOUND_SHARE * len(fast) else None

    def _fast_messages(self) -> Iterator[tuple[float, bool]]:
        """The time of each message with a fast clock, and whether that message is sound."""
        traffic = self.decode(**_HIGH_SPEED)
        for message in traffic.messages:
            began, *falls = traffic.seconds([message.began, *message.bits["sample"][:8]])
            periods = np.diff(falls)
            if periods.mean() < _SHORTEST_FAST_MODE_PERIOD_S:
                is_whole = message.ended is None or not message.spare_bits
                is_even = periods.max() < _MOST_UNEVEN * periods.min()
                yield float(began), is_whole and is_even and message.data[0] >> 1 in _ADDRESSES
