"""Finds the STARTs, STOPs and bits in sampled SCL and SDA."""

import math
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.uint8]


Events = NDArray[np.void]
"""What a bus said, in order. The fields are:

- `symbol`: a bit's level, `START` or `STOP`.
- `since`: the sample where it began: SCL's fall before a bit, or else SDA's edge.
- `sample`: the sample that makes it certain: for a bit, SCL's fall after it.
"""

# The symbols 0 and 1 are the levels of a bit.
START = 2
STOP = 3
_EVENT = np.dtype([("symbol", np.uint8), ("since", np.int64), ("sample", np.int64)])
# A state of the bus. The states 0 and 1 are SDA's steady levels while SCL is high.
_SCL_LOW = 2


class Sampling(NamedTuple):
    """What an oversampling receiver ignores, in samples."""

    longest_spike: int
    shortest_level: int
    """SDA means nothing until it has kept its level for this long while SCL is high."""

    @property
    def shortest_hold(self) -> int:
        """How long SCL must stay high after a START or a STOP.

        An edge of SDA that is 300 ns ahead of SCL's fall is data, and can be seen that many whole
        samples and one part of a sample ahead.
        """
        return self.shortest_level + 1

    @classmethod
    def at(cls, clk_hz: int, spike_ns: int) -> Self:
        """The sampling of a receiver that has this clock, and ignores spikes of this width.

        A level must fill more than half of the shortest SCL pulse, and outlast two spikes.
        """
        samples_per_ns = Fraction(clk_hz, 10**9)
        spike = math.ceil(spike_ns * samples_per_ns)
        # SCL is high for at least 600 ns in fast mode, and 60 ns in high-speed mode.
        half_pulse_ns = 300 if spike_ns > 10 else 30
        return cls(spike, 1 + max(math.floor(half_pulse_ns * samples_per_ns), 2 * spike))


def find_events(scl: Levels, sda: Levels, sampling: Sampling, idle_sda: int = 1) -> Events:
    """Decode a bus. Before the first sample SCL was high, and SDA was last steady at `idle_sda`."""
    states, begins = _steady_states(scl, sda, sampling, idle_sda)
    # A bit is one level between two lows of SCL; a condition is one level right after another.
    is_level = states != _SCL_LOW
    bits = 1 + np.flatnonzero(~is_level[:-2] & is_level[1:-1] & ~is_level[2:])
    conditions = 1 + np.flatnonzero(is_level[:-1] & is_level[1:])

    events = np.empty(len(bits) + len(conditions), _EVENT)
    events["symbol"] = np.append(states[bits], np.where(states[conditions], STOP, START))
    events["since"] = np.append(begins[bits - 1], begins[conditions])
    events["sample"] = np.append(begins[bits + 1], begins[conditions] + sampling.shortest_hold - 1)
    return events[np.argsort(events["sample"], kind="stable")]


def _steady_states(
    scl: Levels, sda: Levels, sampling: Sampling, idle_sda: int
) -> tuple[Levels, NDArray[np.intp]]:
    """The bus's states, each `_SCL_LOW` or a steady level of SDA, and the samples they begin at."""
    scl_edges, sda_edges = (_clean_edges(line, sampling.longest_spike) for line in (scl, sda))
    # Cut the time into spans in which neither line moves. Both start high, and even if they
    # fall at once, it takes one sample more than a spike to tell.
    begins = np.sort(np.concatenate([[-sampling.longest_spike - 1], scl_edges, sda_edges]))
    scl_low, sda_low = (
        np.searchsorted(edges, begins, side="right") % 2 == 1 for edges in (scl_edges, sda_edges)
    )
    is_kept = scl_low | (np.diff(begins, append=len(scl)) >= sampling.shortest_level)
    states = np.append(idle_sda, np.where(scl_low, _SCL_LOW, ~sda_low)[is_kept]).astype(np.uint8)
    is_new = np.append(True, states[1:] != states[:-1])
    states = states[is_new]
    begins = np.append(0, begins[is_kept])[is_new]

    # A second level that SCL's fall follows too soon is only the next bit, come early.
    is_level = states != _SCL_LOW
    ends_pulse = is_level[:-2] & is_level[1:-1] & ~is_level[2:]
    early = 1 + np.flatnonzero(ends_pulse & (np.diff(begins)[1:] < sampling.shortest_hold))
    return np.delete(states, early), np.delete(begins, early)


def _clean_edges(line: Levels, longest_spike: int) -> NDArray[np.intp]:
    """Where a line that starts high changes level for longer than a spike."""
    # No level is 2, so the first sample begins a run too.
    runs = np.flatnonzero(np.diff(line, prepend=np.uint8(2)))
    lasting = runs[np.diff(runs, append=len(line)) > longest_spike]
    return np.extract(np.diff(line[lasting], prepend=np.uint8(1)), lasting)
