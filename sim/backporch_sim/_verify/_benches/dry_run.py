"""Takes a simulator's place in a bench, so that a test gives its stimulus and needs no tool."""

import numpy as np

from backporch_models.converters import converter

from .._regress._harness import played_ports
from .._regress._setup import UnderTest
from .player import Record, Rows
from .recording import Words


class NeedsSimulatorError(Exception):
    """The test stops the clock or answers the outputs, so it has no stimulus of its own."""


class DryRun:
    """A `dut` that needs no simulator. `runs` collects the inputs that a test plays, by port.

    It answers a converter's bench as a `Player` does, with the outputs of the reference model.
    """

    now_ns = 0.0

    def __init__(self, target: UnderTest, seed: int) -> None:
        self.target = target
        self.seed = seed
        self.runs: list[Words] = []

    async def play(self, rows: Rows, *, clocked: bool = True) -> Record:
        if not clocked:
            raise NeedsSimulatorError
        inputs, outputs = played_ports(self.target.ports)
        self.runs.append({port.name: rows[:, index] for index, port in enumerate(inputs)})
        # The run before this one has brought the chip to rest, so no older one matters.
        history = {
            port.name: np.concatenate([run[port.name] for run in self.runs[-2:]]) for port in inputs
        }
        expected = converter(self.target.chip).reference(history, **self.target.parameters)
        record = np.zeros((len(rows), len(outputs), 2), np.uint32)
        for index, port in enumerate(outputs):
            record[:, index, 0] = expected[port.name][-len(rows) :]
        return record

    async def step(self, row: list[int]) -> list[tuple[int, int]]:
        raise NeedsSimulatorError
