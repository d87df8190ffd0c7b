"""What can be wrong with a video signal."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._raster._raster import Raster

_SYNC_FAULTS = ("sync_spikes", "dropped_syncs", "early_syncs", "late_syncs")
_LARGEST_VOLTS = 10.0
_HIGHEST = {"interferer_hz": 1e9, "clock_ppm": 20_000, "jitter": 1e-6}
# At television's line rate; both shrink with shorter lines.
_SLIP_SECONDS = 0.5e-6
_LONGEST_SPIKE_SECONDS = 1e-6
_TELEVISION_LINE_HZ = 15_750


@dataclass(frozen=True, kw_only=True)
class Faults:
    """The faults to add to a video signal.

    Volts are the source's, where white is 0.7. Each fault of the sync is a chance for each line.

    Raises `InputError` for a value out of range.
    """

    #: DC on all channels, in volts.
    offset: float = 0.0
    #: The amplitude of mains hum, in volts.
    hum: float = 0.0
    #: White noise, in volts RMS.
    noise: float = 0.0
    #: The amplitude of a tone at `interferer_hz`, in volts.
    interferer: float = 0.0
    interferer_hz: float = 20e6
    #: A pulse of up to 1 µs anywhere on the composite sync line, and on a separate H sync.
    sync_spikes: float = 0.0
    #: A line without its sync and its clamp pulse.
    dropped_syncs: float = 0.0
    #: A sync that is 0.5 µs out of place. Both times shrink with lines shorter than television's.
    early_syncs: float = 0.0
    late_syncs: float = 0.0
    #: The parts per million by which the source runs faster than the board's clocks.
    clock_ppm: float = 0.0
    #: How far each line is out of place, in seconds RMS. A `Timebase` applies these two.
    jitter: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            high = 1.0 if field.name in _SYNC_FAULTS else _HIGHEST.get(field.name, _LARGEST_VOLTS)
            low = -high if field.name in ("offset", "clock_ppm") else 0.0
            if not low <= getattr(self, field.name) <= high:
                raise InputError(f"the fault {field.name} must be from {low:g} to {high:g}")

    @property
    def _in_sync(self) -> bool:
        return any(getattr(self, name) for name in _SYNC_FAULTS)


def longest_spike(raster: Raster) -> int:
    """The clocks of `raster` that the fault `sync_spikes` may last."""
    return _shrunk_clocks(_LONGEST_SPIKE_SECONDS, raster)


def slip_clocks(raster: Raster) -> int:
    """How far an early or a late sync is out of place."""
    return _shrunk_clocks(_SLIP_SECONDS, raster)


def _shrunk_clocks(seconds: float, raster: Raster) -> int:
    scale = min(1.0, float(_TELEVISION_LINE_HZ / raster.standard.line_hz))
    return raster.clocks(seconds * scale)


class Disturbance:
    """Adds the analog faults to one stretch of samples after another."""

    def __init__(self, faults: Faults, rate: float, mains_hz: float, seed: int) -> None:
        if faults.clock_ppm or faults.jitter:
            raise InputError("clock_ppm and jitter need a converter's clock to be measured against")
        self._faults = faults
        self._rate = rate
        self._tones = [(faults.hum, mains_hz), (faults.interferer, faults.interferer_hz)]
        self._rng = np.random.default_rng([seed, 2])
        self._elapsed = 0

    def apply(self, volts: NDArray[np.float32]) -> NDArray[np.float32]:
        start = self._elapsed
        self._elapsed = self._elapsed + volts.shape[1]
        if self._faults.offset:
            volts = volts + np.float32(self._faults.offset)
        for amplitude, hertz in self._tones:
            if amplitude:
                turns = np.arange(start, self._elapsed) * (hertz / self._rate)
                angles = (math.tau * (turns - np.floor(turns))).astype(np.float32)
                volts = np.add(volts, amplitude * np.sin(angles), dtype=np.float32)
        if self._faults.noise:
            noise = self._rng.standard_normal(volts.shape, np.float32)
            volts = volts + np.float32(self._faults.noise) * noise
        return volts
