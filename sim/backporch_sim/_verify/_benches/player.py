"""Plays rows of inputs into a design, in the harness of a simulator."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from numpy.typing import NDArray

from .._regress._harness import RECORD_FILE, STIMULUS_FILE, played_ports, row_bytes
from .._regress._setup import UnderTest
from .signals import reader, writer

# Outputs are read half a period after their edge, which is later than any datasheet's delay.
PERIOD_NS = 100
Rows = NDArray[np.int64]
"""A row for each clock, and a column for each input."""
Record = NDArray[np.uint32]
"""For each clock and each output: its bits, and those of them that are X or Z. An X bit is 1."""

# Below this, a Python step for each clock is quicker than two files.
_FEWEST_ROWS_IN_A_FILE = 8
_KNOWN_BITS = str.maketrans("xXzZ", "1100")
_UNKNOWN_BITS = str.maketrans("1xXzZ", "01111")


class Player:
    """Runs the clock of the harness `dut`. Inputs change on its falling edge.

    `target` is the design in the harness, and `seed` is the one for this test's stimulus.
    """

    def __init__(self, dut: Any) -> None:
        self.target = UnderTest.current()
        # cocotb derives this seed from the run's seed and the test's name.
        self.seed = cocotb.RANDOM_SEED
        self._dut = dut
        self._inputs, self._outputs = played_ports(self.target.ports)
        self._writers = [writer(port.name) for port in self._inputs]
        self._readers = [reader(port.name) for port in self._outputs]
        self._applied: Sequence[int | None] = [None] * len(self._inputs)
        self._period = Timer(PERIOD_NS, "ns")
        self._clock = Clock(dut.clk, PERIOD_NS, "ns", impl="gpi")
        self._clock_runs = False

    @property
    def now_ns(self) -> float:
        return float(get_sim_time("ns"))

    async def play(self, rows: Rows, *, clocked: bool = True) -> Record:
        """The outputs at the end of each row's clock. Unless `clocked`, `clk` stands still."""
        self._run_clock(clocked)
        if clocked and len(rows) >= _FEWEST_ROWS_IN_A_FILE:
            return await self._play_file(rows)
        return np.array([await self._one_period(row) for row in rows.tolist()], np.uint32)

    async def step(self, row: list[int]) -> list[tuple[int, int]]:
        """Run one clock, and return each output's bits and those of them that are X or Z."""
        self._run_clock(True)
        return await self._one_period(row)

    def _run_clock(self, wanted: bool) -> None:
        if wanted and not self._clock_runs:
            self._clock.start(start_high=False)
        elif self._clock_runs and not wanted:
            self._clock.stop()
        self._clock_runs = wanted

    def _apply(self, row: list[int]) -> None:
        for write, value, before in zip(self._writers, row, self._applied, strict=True):
            if value != before:
                write(value)
        self._applied = row

    async def _one_period(self, row: list[int]) -> list[tuple[int, int]]:
        self._apply(row)
        await self._period
        return [_bits_and_unknown(read()) for read in self._readers]

    async def _play_file(self, rows: Rows) -> Record:
        """Let the harness play the rows from a file. `_harness.player_top` has the protocol."""
        self._apply(rows[0].tolist())
        columns = []
        for port, values in zip(self._inputs, rows[1:].T, strict=True):
            columns += [values >> 8 * byte for byte in reversed(range(row_bytes(port)))]
        Path(STIMULUS_FILE).write_bytes(np.column_stack(columns).astype(np.uint8).tobytes())

        done = self._dut.player_done
        start = 0 if done.value == 1 else 1
        self._dut.player_rows.value = len(rows)
        self._dut.player_start.value = start
        await done.value_change
        while done.value != start:
            await done.value_change
        self._applied = rows[-1].tolist()
        record = np.frombuffer(Path(RECORD_FILE).read_bytes(), np.uint32)
        return record.reshape(len(rows), len(self._outputs), 2)


def _bits_and_unknown(text: str) -> tuple[int, int]:
    if text.isdecimal():
        return int(text, 2), 0
    return int(text.translate(_KNOWN_BITS), 2), int(text.translate(_UNKNOWN_BITS), 2)
