"""The THS7327's imperfections, for which the Electrical Characteristics give typical figures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

#: Harmonic distortion is tested with this sine, and so are the large signals, in volts at an input.
THD_HERTZ, LARGE_PEAK = 1e6, 0.5
#: From black to white at an input: the signal of a video SNR, and the height of the staircase.
WHITE_VOLTS = 0.7
SUBCARRIERS = {"NTSC": 315e6 / 88, "PAL": 4_433_618.75}
#: Each filter's group delay at a frequency, less that at 100 kHz.
DELAY_VARIATIONS = ((5.1e6, 10.5e-9), (11e6, 7.2e-9), (27e6, 4e-9), (54e6, 2e-9))
SETTLING_SECONDS, SETTLING_BAND = 6e-9, 0.005
TURN_ON_SECONDS, TURN_OFF_SECONDS = 5e-6, 2e-6
SYNC_DELAY, SYNC_SKEW = 6.5e-9, 5e-9
#: In the DC and sync-tip clamp modes.
INPUT_OHMS = 3e6


@dataclass(frozen=True)
class Leak:
    """A neighbour's signal comes through at `decibels` when its frequency is `hertz`."""

    hertz: float
    decibels: float


@dataclass(frozen=True)
class Imperfections:
    """Those of the monitor, or of the buffer with one of its filters."""

    thd_db: float
    snr_db: float
    crosstalk: Leak
    #: None where the datasheet has no row.
    isolation: Leak | None
    #: Differential gain in percent and phase in degrees, at each of `SUBCARRIERS`.
    differential: tuple[tuple[float, float], ...] = ()
    #: The SNR of a path with no filter is not weighted.
    filtered: bool = True

    def noise_weights(self, hertz: NDArray[np.floating]) -> NDArray[np.float64]:
        """How much the noise power at each frequency counts in the SNR."""
        if not self.filtered:
            return ((hertz > 0) & (hertz <= 100e6)).astype(np.float64)
        # Television's unified weighting network, between 10 kHz and 5 MHz.
        turn, a = 2 * np.pi * hertz * 245e-9, 4.5
        weights = (1 + (turn / a) ** 2) / (1 + (turn * (1 + 1 / a)) ** 2)
        return np.where((hertz >= 10e3) & (hertz <= 5e6), weights, 0)


#: In the order of `chN_filter`. The tables for 3.3 V and for 5 V agree on all of these.
BUFFER = (
    Imperfections(-61, 80, Leak(5e6, -58), Leak(5.5e6, -65), ((0.3, 0.45), (0.45, 0.5))),
    Imperfections(-60, 77, Leak(10e6, -65), Leak(11e6, -65)),
    Imperfections(-57, 75, Leak(27e6, -58), Leak(27e6, -65)),
    Imperfections(-55, 73, Leak(60e6, -58), None),
    Imperfections(-60, 66, Leak(100e6, -47), Leak(60e6, -65), filtered=False),
)
MONITOR = Imperfections(
    -60, 71, Leak(100e6, -35), Leak(100e6, -66), ((0.07, 0.07), (0.08, 0.08)), filtered=False
)
