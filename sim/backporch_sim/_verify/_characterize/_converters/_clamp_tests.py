"""The tests of a clamp, in closed loop with DC behind the coupling capacitors.

The error is the mean code of the last 200 of 400 lines, less the level. Currents come from the
slope of the codes, with the clamp pulse held high or low.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from backporch_models.measure import settling_index

from ._rig import Rig, Values

START_ERROR_VOLTS = 0.3
# The fixture's line, from the start of its sync.
_SYNC_SECONDS = 4.7e-6
_PULSE_START_SECONDS = 5.6e-6
_LINES = 400
_SETTLED_LINES = 200
_SETTLED_LSB = 1.0
_DROOP_CLOCKS = 1 << 20
# A current is measured from this far above the clamp level, so that the pin never reaches it.
_DISCHARGE_VOLTS = 0.9
_DECAY_CLOCKS = 1 << 13
_DECAY_FARADS = 10e-9
_DECAY_START_CODE = 240


@dataclass(frozen=True)
class ClampConditions:
    clock_hz: float
    line_clocks: int
    pulse_seconds: float
    farads: float


@dataclass(frozen=True)
class ClampTests:
    rig: Rig
    conditions: ClampConditions

    @cached_property
    def errors(self) -> Values:
        """Each line's mean code less the clamp level, with the shape (3, lines)."""
        given = self.conditions
        # A line starts a little before its sync, so that the first sync has an edge.
        seconds = np.tile(np.arange(given.line_clocks), _LINES) / given.clock_hz - 1e-6
        pulse_seconds = seconds - _PULSE_START_SECONDS
        timing = {
            "sync": (seconds >= 0) & (seconds < _SYNC_SECONDS),
            "clamp": (pulse_seconds >= 0) & (pulse_seconds < given.pulse_seconds),
        }
        codes = self.rig.clamp(timing, given.clock_hz, given.farads, START_ERROR_VOLTS)
        codes -= self.rig.clamp_codes[:, np.newaxis]
        means: Values = codes.reshape(len(codes), _LINES, -1).mean(axis=2)
        return means

    def accuracy_lsb(self) -> Values:
        return abs(self._final_errors)

    def settling_lines(self) -> list[float]:
        lines = (
            settling_index(errors, final, _SETTLED_LSB)
            for errors, final in zip(self.errors, self._final_errors, strict=True)
        )
        return [math.inf if count is None else count for count in lines]

    def loading_clocks(self, error_volts: float) -> Values:
        """The clocks until the code first reaches its last value, with CLAMP held high."""
        codes = self._held(True, 1 << 12, error_volts)
        final = np.median(codes[:, -256:], axis=1, keepdims=True)
        clocks: Values = (codes <= final).argmax(axis=1).astype(np.float64)
        return clocks

    def clamp_amps(self) -> Values:
        return self._discharge_amps(self._held(True, 1 << 10, _DISCHARGE_VOLTS))

    def leakage_amps(self) -> Values:
        return self._discharge_amps(self._held(False, _DROOP_CLOCKS, _DISCHARGE_VOLTS))

    def input_ohms(self, clock_hz: float) -> list[float]:
        """Each input's resistance, from how fast its capacitor empties with the clamp off."""
        idle = np.zeros(3 * _DECAY_CLOCKS, np.bool_)
        start = (_DECAY_START_CODE - self.rig.clamp_codes) * self.rig.lsb
        codes = self.rig.clamp({"sync": idle, "clamp": idle}, clock_hz, _DECAY_FARADS, start)
        falls = -np.diff(codes.reshape(len(codes), 3, -1).mean(axis=2))
        seconds = _DECAY_CLOCKS / clock_hz
        return [
            seconds / math.log(first / second) / _DECAY_FARADS if first > second > 0 else math.inf
            for first, second in falls
        ]

    @property
    def _final_errors(self) -> Values:
        errors: Values = self.errors[:, -_SETTLED_LINES:].mean(axis=1)
        return errors

    def _held(self, level: bool, clocks: int, error_volts: float) -> Values:
        """The codes while the clamp pulse stays at `level`."""
        timing = {"sync": np.zeros(clocks, np.bool_), "clamp": np.full(clocks, level)}
        return self.rig.clamp(timing, self.conditions.clock_hz, self.conditions.farads, error_volts)

    def _discharge_amps(self, codes: Values) -> Values:
        """The current out of each capacitor, from the slope of its `codes`."""
        first, second = (half.mean(axis=1) for half in np.hsplit(codes, 2))
        seconds = codes.shape[1] / 2 / self.conditions.clock_hz
        amps: Values = (first - second) * self.rig.lsb / seconds * self.conditions.farads
        return amps
