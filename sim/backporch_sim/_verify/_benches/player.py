"""Drives the harness that plays whole arrays of inputs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time

from backporch_synth import Port

from .._regress._player import RECORD_FILE, STIMULUS_FILE, played_ports
from .pins import Inputs
from .recording import PinRecording, levels_of

_PERIOD_NS = 10


class Player:
    """Plays inputs into the design in the harness `dut`, which has these `ports`."""

    def __init__(self, dut: Any, ports: Sequence[Port]) -> None:
        self._dut = dut
        self._inputs, self._outputs = played_ports(ports)
        self._clock = Clock(dut.clk, _PERIOD_NS, "ns", impl="gpi")

    async def play(self, inputs: Inputs, clocks: int) -> PinRecording:
        """Element n of each input is present at edge n. A missing input is 0."""
        words = {
            port.name: np.broadcast_to(inputs.get(port.name, 0), clocks).astype(np.int64)
            for port in self._inputs
        }
        columns = [levels_of(words[port.name], (clocks, port.width)) for port in self._inputs]
        np.hstack([*columns, np.full((clocks, 1), ord("\n"), np.uint8)]).tofile(STIMULUS_FILE)

        dut = self._dut
        dut.rows.value = clocks
        dut.start.value = int(dut.done.value != 1)
        self._clock.start(start_high=True)
        await dut.done.value_change
        while dut.done.value != dut.start.value:
            await dut.done.value_change
        self._clock.stop()

        rows = np.frombuffer(Path(RECORD_FILE).read_bytes().upper(), np.uint8).reshape(clocks, -1)
        ends = np.cumsum([port.width for port in self._outputs])
        levels = np.split(rows, ends, axis=1)
        return PinRecording(
            inputs=words,
            levels={port.name: bits for port, bits in zip(self._outputs, levels, strict=False)},
            enables={},
            edges_ns=get_sim_time("ns") + (np.arange(-clocks, 0) + 0.5) * _PERIOD_NS,
        )
