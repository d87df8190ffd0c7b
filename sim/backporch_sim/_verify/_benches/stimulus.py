"""Waveforms for a converter's inputs."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from .recording import ALL_BITS, Stream, Words

CHANNELS = "abc"
CODES = tuple(f"code_{channel}" for channel in CHANNELS)
PORTS = tuple(f"port_{channel}" for channel in CHANNELS)

# The rails, and the clamp levels with their neighbours: where comparators and limiters change.
_CORNER_CODES = (0, 0, 1, 15, 16, 17, 127, 128, 129, 254, 255, 255)
# A random input keeps each value for one of these mean numbers of clocks. That pace is drawn anew
# every `_PACE_CLOCKS`.
_MEAN_HOLDS = (1, 3, 12, 60)
_PACE_CLOCKS = 200
_CLOCKS_BETWEEN_RESETS = 700


def delayed(values: ArrayLike, clocks: int) -> Stream:
    """`values` made `clocks` later, or sooner if that is negative. Zeros keep the length."""
    stream = np.asarray(values, np.int64)
    zeros = np.zeros(abs(clocks), np.int64)
    if clocks < 0:
        return np.concatenate([stream, zeros])[-len(stream) :]
    return np.concatenate([zeros, stream])[: len(stream)]


def settled(values: Stream, clocks: int) -> Stream:
    """A mask with all bits set where `values` has not changed for `clocks`, and else none."""
    changes = np.diff(values, prepend=values[0]) != 0
    unchanged_clocks = np.arange(len(values)) - _latest(changes)
    return np.where(unchanged_clocks >= clocks, ALL_BITS, 0)


def over_and_under(out_of_range: Stream, codes: Iterable[Stream]) -> tuple[Stream, Stream]:
    """Split the outside ADCs' one range flag in two, by the top bit of each channel's code."""
    upper_half = sum((code >> 7) << channel for channel, code in enumerate(codes))
    return out_of_range & upper_half, out_of_range & ~upper_half


def pulses(clocks: int, spans: Iterable[tuple[int, int]]) -> Stream:
    """A stream of `clocks` that is 1 during each of `spans`, a (first clock, width)."""
    stream = np.zeros(clocks, np.int64)
    for start, width in spans:
        stream[start : start + width] = 1
    return stream


def random_codes(rng: Generator, clocks: int) -> Words:
    """A stream of `clocks` random codes from `rng` for each of the three code inputs."""
    return {name: rng.integers(256, size=clocks) for name in CODES}


def random_inputs(rng: Generator, widths: Mapping[str, int], clocks: int) -> Words:
    """A random stream for each input of `widths`, at a changing pace, with a reset now and then."""
    inputs = {
        name: _held(rng, rng.integers(1 << width, size=clocks)) for name, width in widths.items()
    }
    for name in CODES:
        corners = _held(rng, rng.choice(_CORNER_CODES, clocks))
        choice = _held(rng, rng.integers(3, size=clocks))
        inputs[name] = np.choose(choice, [corners, inputs[name], rng.integers(256, size=clocks)])
    inputs["rst"] = (rng.integers(_CLOCKS_BETWEEN_RESETS, size=clocks) == 0).astype(np.int64)
    return inputs


def _held(rng: Generator, values: Stream) -> Stream:
    """`values`, with most of them replaced by the one before, so that they last for a while."""
    clocks = len(values)
    mean_hold = np.repeat(rng.choice(_MEAN_HOLDS, clocks // _PACE_CLOCKS + 1), _PACE_CLOCKS)
    changes = rng.integers(mean_hold[:clocks]) == 0
    return values[_latest(changes)]


def _latest(events: NDArray[np.bool_]) -> Stream:
    """The latest clock with an event, as seen from each clock. Before the first, that is 0."""
    return np.maximum.accumulate(np.where(events, np.arange(len(events)), 0))
