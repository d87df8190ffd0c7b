"""Clocks a core's inputs in and records its outputs, bit by bit, with X and Hi-Z kept."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._regress._harness import played_ports
from .dry_run import DryRun
from .player import PERIOD_NS, Player, Record, Rows
from .recording import PinRecording

Inputs = Mapping[str, ArrayLike]
"""Values by port, with element n present at edge n. A scalar is held, and a missing input is 0."""


class PinDriver:
    """Runs the clock of a design, and records every port on every clock.

    Inputs change on the falling edge, just after the outputs have been read.
    """

    def __init__(self, dut: Any) -> None:
        self._player = dut if isinstance(dut, DryRun) else Player(dut)
        self.target = self._player.target
        self.rng = np.random.default_rng(self._player.seed)
        inputs, outputs = played_ports(self.target.ports)
        self.input_widths = {port.name: port.width for port in inputs}
        self._output_names = [port.name for port in outputs]
        self._rows: list[Rows | list[list[int]]] = []
        self._records: list[Record | list[list[tuple[int, int]]]] = []

    async def drive(self, inputs: Inputs, *, clocked: bool = True) -> None:
        """Run as many clocks as the inputs are long. Unless `clocked`, `clk` stands still."""
        if unknown := inputs.keys() - self.input_widths.keys():
            raise KeyError(f"{self.target.chip} has no input {', '.join(sorted(unknown))}")
        clocks = max((np.size(values) for values in inputs.values()), default=1)
        rows = np.zeros((clocks, len(self.input_widths)), np.int64, order="F")
        for index, (name, width) in enumerate(self.input_widths.items()):
            if name in inputs and name not in self.target.absent:
                rows[:, index] = np.asarray(inputs[name], np.int64) & ((1 << width) - 1)
        self._rows.append(rows)
        self._records.append(await self._player.play(rows, clocked=clocked))

    async def step(self, **inputs: int) -> dict[str, int]:
        """Run one clock and return a core's outputs, for a bench that feeds them back."""
        row = [
            0 if name in self.target.absent else inputs.get(name, 0) for name in self.input_widths
        ]
        outputs = await self._player.step(row)
        self._rows.append([row])
        self._records.append([outputs])
        return {name: bits for name, (bits, _) in zip(self._output_names, outputs, strict=True)}

    def take(self) -> PinRecording:
        """The recording of all clocks since the last `take`."""
        rows = np.concatenate(self._rows).T
        bits, unknown = np.concatenate(self._records).T.astype(np.int64, order="C")
        self._rows = []
        self._records = []
        clocks = rows.shape[1]
        return PinRecording(
            target=self.target,
            inputs=dict(zip(self.input_widths, rows, strict=True)),
            bits=dict(zip(self._output_names, bits, strict=True)),
            unknown=dict(zip(self._output_names, unknown, strict=True)),
            edges_ns=self._player.now_ns + (np.arange(-clocks, 0) + 0.5) * PERIOD_NS,
        )
