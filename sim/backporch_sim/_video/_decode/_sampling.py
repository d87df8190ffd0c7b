"""Samples signals that change at any time, to give one level for each clock."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.converters.streams import PORTS, Stream, Streams
from backporch_models.files import DataPhase, Signal

from ._probes import Probe

#: In seconds.
Times = NDArray[np.float64]

_TRACKED_CHANGES = 256
_MOST_CLOCKS = 1 << 27


def clock_edges(clock: Signal, name: str) -> Times:
    edges: Times = clock.times[1:][clock.values[1:] == 1]
    if len(edges) < 2:
        raise InputError(f"the clock {name} does not run; name the right one with --map clk=NAME")
    return edges


def recovered_edges(probes: Sequence[Probe], clock_hz: float, duration: float) -> Times:
    """The edges of a clock that was not captured, following its drift by the data's changes."""
    if duration * clock_hz > _MOST_CLOCKS:
        raise InputError(f"too large: the capture lasts more than {_MOST_CLOCKS:,} clocks")
    changes = _changes(probes)
    # The mean phase of each group of changes says how far the clock has drifted by then.
    groups = np.arange(0, len(changes), _TRACKED_CHANGES)
    phasors = np.add.reduceat(np.exp(2j * np.pi * clock_hz * changes), groups)
    lag = np.unwrap(np.angle(phasors)) / (2 * np.pi)
    clocks = np.arange(int(duration * clock_hz))
    edges: Times = (clocks + np.interp(clocks, changes[groups] * clock_hz, lag)) / clock_hz
    return edges


def sample(probes: Sequence[Probe], edges: Times, read_at_edge: Collection[str]) -> Streams:
    """A level for each clock, by port: at the edge for those in `read_at_edge`, or else after it.

    A simulator's outputs change on the edge, and a chip's up to most of a clock later, so they
    are read half a clock from where they change.
    """
    phase = DataPhase()
    phase.add(edges, _changes(probes))
    settled = edges + phase.settling_time()

    levels: Streams = {}
    for (port, low, _), _, signal in probes:
        values = _before(signal, edges if port in read_at_edge else settled)
        levels[port] = levels.get(port, 0) | values << low
    return levels


def mean_period(edges: Times) -> float:
    phase = DataPhase()
    phase.add(edges, changes=np.empty(0))
    return phase.period


def _changes(probes: Sequence[Probe]) -> Times:
    """The times at which any data pin changes."""
    data = [probe.signal.times[1:] for probe in probes if probe.pins.port in PORTS]
    changes = np.unique(np.concatenate(data))
    if not len(changes):
        raise InputError("no sync found: the data pins never change")
    return changes


def _before(signal: Signal, times: Times) -> Stream:
    return np.take(signal.values, np.searchsorted(signal.times, times) - 1, mode="clip")
