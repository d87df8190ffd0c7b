"""A recorded bus, made ready for a clocked receiver."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ..files import LogicCapture, Signal
from ._conditions import Levels, Sampling

_NAME_PATTERNS = ("{}", "i2c_{}", "{}_i", "{}_in")
# In clocks, against rounding.
_MARGIN = 0.25
_LONGEST_SPIKE_S = 55e-9
# Eight periods of 500 kHz, which leaves room for a 400 kHz bus that is coarsely sampled.
_FASTEST_BYTE_S = 16e-6


@dataclass(frozen=True)
class Recording:
    """The levels of both lines from each of `times`, in seconds, until the next."""

    times: NDArray[np.float64]
    scl: Levels
    sda: Levels

    @classmethod
    def find(cls, capture: LogicCapture, scl: str | None, sda: str | None) -> Self:
        """The lines with these names, or with the usual ones."""
        lines = [_find_line(capture, "scl", scl), _find_line(capture, "sda", sda)]
        if lines[0] is lines[1]:
            raise InputError("SCL and SDA must be two different signals")
        times = np.union1d(lines[0].times, lines[1].times)
        scl_levels, sda_levels = (
            line.values[np.searchsorted(line.times, times, side="right") - 1].astype(np.uint8)
            for line in lines
        )
        return cls(times, scl_levels, sda_levels)

    def outruns_fast_mode(self) -> bool:
        """Whether any byte is clocked at well over 400 kHz. Spikes do not count as clocks."""
        edges = np.flatnonzero(self.scl[1:] != self.scl[:-1]) + 1
        is_level = np.diff(self.times[edges]) > _LONGEST_SPIKE_S
        between_levels = edges[1:-1][is_level[:-1] & is_level[1:]]
        rises = self.times[between_levels[self.scl[between_levels] == 1]]
        return bool(np.any(rises[8:] - rises[:-8] < _FASTEST_BYTE_S))

    def clocks(self, clk_hz: float, sampling: Sampling) -> NDArray[np.int64]:
        """How many clocks see each level, if none lasts longer than it takes to be believed.

        The first and the last levels are taken to have lasted.
        """
        lengths = np.diff(self.times, append=np.inf) * clk_hz
        lengths[0] = np.inf
        enough = np.where(self.scl, sampling.shortest_level, sampling.longest_spike + 1)
        ends: NDArray[np.int64] = np.rint(np.minimum(lengths, enough + _MARGIN).cumsum()).astype(
            np.int64
        )
        return np.diff(ends, prepend=0)


def _find_line(capture: LogicCapture, line: str, name: str | None) -> Signal:
    names = [pattern.format(line) for pattern in _NAME_PATTERNS] if name is None else [name]
    try:
        signal = capture.find(*names)
    except InputError as error:
        raise InputError(f"{error}; say which is {line.upper()} with --{line}") from None
    if signal.width != 1:
        raise InputError(f"{line.upper()} must be one bit wide, not {signal.width}")
    return signal
