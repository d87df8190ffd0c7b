"""Drives and records signals that seldom change, at no cost for the clocks in between.

Where they can, both use bare callbacks, which cost a fraction of what an `await` does.
"""

from collections.abc import Callable, Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any, Self

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from numpy.typing import NDArray

from .signals import bare_handle, bare_simulator, reader, writer

_Writes = list[tuple[Callable[[int], object], int]]


async def play(inputs: Mapping[str, NDArray[np.uint8]], period_ps: int) -> None:
    """Apply element n of each input n periods from now. Element 0 must be there already."""
    changes = []
    for index, levels in enumerate(inputs.values()):
        clocks = 1 + np.flatnonzero(levels[1:] != levels[:-1])
        changes += [(clock, index, int(levels[clock])) for clock in clocks.tolist()]
    changes.sort()
    writers = [writer(name) for name in inputs]
    # For each moment with a change: the time since the one before, and each write with its level.
    moments = []
    before = 0
    for clock, group in groupby(changes, itemgetter(0)):
        writes = [(writers[index], level) for _, index, level in group]
        moments.append(((clock - before) * period_ps, writes))
        before = clock
    pending = iter(moments)
    simulator = bare_simulator()

    def call_back(writes: _Writes) -> None:
        for write, level in writes:
            write(level)
        if following := next(pending, None):
            picoseconds, next_writes = following
            simulator.register_timed_callback(picoseconds, call_back, next_writes)

    async def wait_and_apply() -> None:
        for picoseconds, writes in pending:
            await Timer(picoseconds, "ps")
            for write, level in writes:
                write(level)

    if simulator:
        call_back([])
    else:
        cocotb.start_soon(wait_and_apply())
    await Timer(len(next(iter(inputs.values()))) * period_ps, "ps")


class Recorder:
    """Inside a `with` block, notes in `words` each value that a signal takes, as text."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._read = reader(name)
        self._times_ps: list[float] = []
        self.words: list[str] = []

    def __enter__(self) -> Self:
        if simulator := bare_simulator():
            self._call_back(simulator, bare_handle(self._name))
        else:
            self._note()
            self._stop = cocotb.start_soon(self._wait_and_note()).cancel
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()
        self._ended_ps = get_sim_time("ps")

    def last_word_of_each_period(self, period_ps: int) -> NDArray[np.intp]:
        """The index in `words` of the value with which each whole period of the block ended."""
        began = self._times_ps[0]
        ends = np.arange(began + period_ps, self._ended_ps + 1, period_ps)
        return np.searchsorted(self._times_ps, ends) - 1

    def _note(self) -> None:
        self._times_ps.append(get_sim_time("ps"))
        self.words.append(self._read())

    def _call_back(self, simulator: Any, signal: Any) -> None:
        # Our builds count time in picoseconds.
        upper_half, lower_half = simulator.get_sim_time()
        self._times_ps.append(upper_half << 32 | lower_half)
        self.words.append(self._read())
        self._stop = simulator.register_value_change_callback(
            signal, self._call_back, simulator.VALUE_CHANGE, simulator, signal
        ).deregister

    async def _wait_and_note(self) -> None:
        change = getattr(cocotb.top, self._name).value_change
        while True:
            await change
            self._note()
