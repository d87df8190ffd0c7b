"""The I²C-Bus Specification's times, counted in clocks."""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, Self

from backporch_common.errors import ParameterError

_NS_PER_SECOND = 10**9
_HIGH_SPEED_SPIKE_NS = 10
_LONGEST_SPIKE_NS = 100


class _Mode(NamedTuple):
    name: str
    shortest_high_ns: int
    skew_clocks: int
    """How long before SCL falls SDA may be seen to change, even beside a spike."""

    def high_clocks_needed(self, spike_clocks: int) -> int:
        # A spike can hold an edge back by twice its width. Both halves of the shortest SCL
        # pulse must outlast that: the half that a bit has to fill, and the half that is ignored.
        return 2 * (2 * spike_clocks + self.skew_clocks) + 1


_FAST = _Mode("fast mode", shortest_high_ns=600, skew_clocks=1)
_HIGH_SPEED = _Mode("high-speed mode", shortest_high_ns=60, skew_clocks=0)


@dataclass(frozen=True)
class I2CTiming:
    """How a target that oversamples the bus tells signal from noise. Make one with `for_clock`."""

    spike_clocks: int
    """A pulse of this many samples or fewer is a spike."""

    steady_clocks: int
    """SDA counts once it has kept its level, with SCL high, for this many samples.

    It is also how many clocks SDA may change ahead of SCL's fall. That is over half of SCL's
    shortest high time, and so, in fast mode, over the 300 ns that a target must bridge.
    """

    @classmethod
    def for_clock(cls, clk_hz: int, spike_ns: int = 50) -> Self:
        """Timing for a bus of up to 400 kHz or, if `spike_ns` is 10 or less, up to 3.4 MHz.

        Raises `ParameterError`, which names the lowest clock, if `clk_hz` is too low.
        """
        if not 0 < spike_ns <= _LONGEST_SPIKE_NS:
            raise ParameterError(f"spike_ns must be 1 to {_LONGEST_SPIKE_NS}, not {spike_ns}")
        mode = _HIGH_SPEED if spike_ns <= _HIGH_SPEED_SPIKE_NS else _FAST
        if clk_hz < (lowest := _lowest_clock(mode, spike_ns)):
            raise ParameterError(
                f"clk_hz must be at least {lowest} to filter {spike_ns} ns spikes "
                f"in {mode.name}, not {clk_hz}"
            )
        spike_clocks = _divide_up(spike_ns * clk_hz, _NS_PER_SECOND)
        high_clocks = mode.shortest_high_ns * clk_hz // _NS_PER_SECOND
        return cls(spike_clocks, steady_clocks=max(high_clocks // 2, 2 * spike_clocks) + 1)


def _lowest_clock(mode: _Mode, spike_ns: int) -> int:
    if mode is _HIGH_SPEED:
        spike_clocks = 1
    else:
        # A faster clock can put one more sample into the spike; the margin must survive that step.
        spike_clocks = next(
            clocks
            for clocks in count(1)
            if mode.shortest_high_ns * clocks // spike_ns >= mode.high_clocks_needed(clocks + 1)
        )
    return _divide_up(mode.high_clocks_needed(spike_clocks) * _NS_PER_SECOND, mode.shortest_high_ns)


def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
