"""A converter in a test fixture: volts at its analog pins, codes from its data pins."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_models.analog import CHANNEL_COUNT, CODES, Circuit

from ...._engine._closed_loop import ClosedLoop

Values = NDArray[np.float64]


class Rig:
    """One device, in a `Circuit` with the keywords `parts`. Every run powers it up afresh."""

    def __init__(self, chip: str, device: str, seed: int, **parts: Any) -> None:
        self.chip = chip
        self.device = device
        self._seed = seed
        self._circuit = partial(Circuit, chip, **parts)
        circuit = self._circuit()
        #: What a voltmeter reads on each channel's reference pins.
        self.bottom, self.top = circuit.front_end(device, seed).device.reference_volts.T
        self.lsb: Values = (self.top - self.bottom) / CODES
        self.clamp_codes = np.array(circuit.wiring.levels)

    def changed(self, **parts: Any) -> "Rig":
        """The same device in another circuit."""
        return Rig(self.chip, self.device, self._seed, **self._circuit.keywords | parts)

    def convert(self, volts: ArrayLike, clock_hz: float, oversampling: int = 1) -> Values:
        """The codes, shape (3, clocks), for DC-coupled inputs of the shape (3, samples)."""
        inputs = np.asarray(volts, np.float32)
        # The source rests at its first value before the run, so that there is no step to settle.
        rest = inputs[:, :1]
        circuit = self._circuit(clock_hz=clock_hz, offset_volts=rest[:, 0])
        return self._run(circuit, inputs - rest, {}, oversampling)

    def clamp(
        self,
        timing: Mapping[str, NDArray[np.bool_]],
        clock_hz: float,
        farads: float,
        error_volts: float | Values,
    ) -> Values:
        """The codes for DC behind capacitors that start `error_volts` above the clamp levels.

        `timing` holds the lines `sync` and `clamp`; the chip takes the one that it needs.
        """
        start = self.bottom + self.clamp_codes * self.lsb + error_volts
        circuit = self._circuit(
            clock_hz=clock_hz, offset_volts=start, coupling="ac", clamp_farads=farads
        )
        return self._run(
            circuit, np.zeros((CHANNEL_COUNT, len(timing["clamp"])), np.float32), timing
        )

    def _run(
        self,
        circuit: Circuit,
        volts: NDArray[np.float32],
        timing: Mapping[str, NDArray[np.bool_]],
        oversampling: int = 1,
    ) -> Values:
        loop = ClosedLoop(circuit, device=self.device, seed=self._seed, oversampling=oversampling)
        latency = circuit.converter.latency
        signal = loop.run(volts, sync=timing.get("sync", False), clamp=timing.get("clamp", False))
        # The last samples are played again, to push the real ones out of the pipeline.
        pins = np.concatenate([signal.pins, loop.run(volts[:, -latency * oversampling :]).pins])
        return np.array([pins[f"port_{channel}"][latency:] for channel in "abc"], np.float64)
