"""The regression's own stimulus, as a kit's second file of vectors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.converters.streams import Streams
from backporch_synth import Design

from .._regress._setup import with_benches
from ._regression_inputs import regression_inputs
from ._vectors import Column, Vectors

# This keeps a run on Icarus to seconds, and the file to a few megabytes.
_MOST_CLOCKS = 700_000


@dataclass(frozen=True)
class JoinedTests:
    """The streams of the `tests`, end to end. `numbers` has each clock's test, counted from 1."""

    tests: list[str]
    numbers: NDArray[np.int64]
    streams: Streams
    #: The longest tests, for which there was no room.
    left_out: list[str]


@dataclass(frozen=True)
class RegressionVectors:
    """The `vectors` of some `tests`, which last for `clocks`.

    There are fewer vectors than clocks, since a stretch that repeats every `period` is written
    once.
    """

    tests: list[str]
    vectors: Vectors
    clocks: int
    period: int


# Working the stimulus out takes most of a kit's time, and all kits of one core share it.
@lru_cache(maxsize=8)
def joined_tests(design: Design) -> JoinedTests | None:
    """The stimulus of the chip's regression, or None for a chip from outside that has no bench."""
    try:
        with_benches([design.chip])
    except InputError:
        return None
    tests = regression_inputs(design)
    left_out = []
    while len(tests) > 1 and sum(map(_length, tests.values())) > _MOST_CLOCKS:
        longest = max(tests, key=lambda name: _length(tests[name]))
        left_out.append(longest)
        del tests[longest]
    first = next(iter(tests.values()))
    lengths = [_length(streams) for streams in tests.values()]
    joined = {
        port: np.concatenate([streams[port] for streams in tests.values()]).astype(np.int64)
        for port in first
    }
    numbers = np.repeat(np.arange(len(tests)) + 1, lengths)
    return JoinedTests(list(tests), numbers, joined, left_out)


def _length(streams: Mapping[str, NDArray[np.integer]]) -> int:
    return len(next(iter(streams.values())))


def folded(
    title: str, stimulus: JoinedTests, columns: list[Column], period: int
) -> RegressionVectors:
    """The vectors of `columns`, which have a value for each clock, less what only repeats."""
    clocks = len(stimulus.numbers)
    is_new = np.arange(clocks) < period
    for values in (stimulus.numbers, *(column.values for column in columns)):
        is_new[period:] |= values[period:] != values[:-period]
    kept = np.flatnonzero(is_new)
    repeats = np.diff(kept, append=clocks) - 1
    earlier = "the clock before" if period == 1 else f"{period} clocks before"
    written = [
        Column(
            "test", 8, "is the number of the test, which the bench names", stimulus.numbers[kept]
        ),
        Column(
            "again",
            max(int(repeats.max()).bit_length(), 1),
            f"is how many clocks follow, each the same as {earlier}",
            repeats,
        ),
        *(column._replace(values=column.values[kept]) for column in columns),
    ]
    summary = (
        f"The stimulus of {len(stimulus.tests)} tests of Backporch's regression of the {title}, "
        f"for {clocks} clocks. It follows the other vectors without a reset. A vector has the "
        "inputs at a rising edge and the outputs after it."
    )
    if stimulus.left_out:
        summary += f" These tests were too long: {', '.join(stimulus.left_out)}."
    return RegressionVectors(stimulus.tests, Vectors(summary, len(kept), written), clocks, period)
