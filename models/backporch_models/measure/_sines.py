"""Fits of sines whose frequency is known: noise, distortion, and differential gain and phase."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from .._fit import least_squares
from ._measurement import checked_record

_HARMONICS = 10
# A flat-top window shows a spur's true height, wherever it falls between two bins.
_FLAT_TOP = (0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368)


def fit_sine(samples: ArrayLike, frequency: float) -> complex:
    """The amplitude and phase of the cosine at `frequency`, in cycles a sample, from sample 0.

    The record need not hold whole cycles, and the frequency may be beyond Nyquist. Raises
    `InputError` if the samples are too few to tell the frequency from DC or from its alias.
    """
    phasors, _ = _fit_harmonics(checked_record(samples, least=4), frequency, 1)
    return complex(phasors[0])


def _fit_harmonics(
    samples: NDArray[np.float64], frequency: float, count: int
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """The phasors of the first `count` harmonics, and what is left without them and without DC."""
    # Harmonics j and k fold together if (j ± k) times the frequency is a whole number.
    turns = frequency * np.arange(1, 2 * count + 1)
    if not np.isfinite(frequency) or np.abs(turns - turns.round()).min() * len(samples) < 0.5:
        raise InputError(
            f"{len(samples)} samples cannot tell a tone of {frequency:g} cycles a sample, or its "
            "harmonics, from their aliases or from DC; change the frequency a little"
        )
    fundamental = np.exp(2j * np.pi * frequency * np.arange(len(samples)))
    waves = np.cumprod(np.tile(fundamental, (count, 1)), axis=0)
    basis = np.vstack([waves.real, -waves.imag, np.ones(len(samples))])
    weights = least_squares(basis.T, samples)
    return weights[:count] + 1j * weights[count:-1], samples - np.einsum("in,i", basis, weights)


@dataclass(frozen=True, eq=False)
class Tone:
    """What a record of one sine holds.

    Ratios are against the fundamental. Amplitudes and noise are in the samples' unit.
    """

    #: The peak amplitudes of harmonics 1 to 10; the first is the fundamental.
    amplitudes: NDArray[np.float64]
    #: The RMS of everything but those and DC.
    noise: float
    #: The peak amplitude of the strongest line in that remainder.
    spur: float

    @property
    def snr_db(self) -> float:
        """The ratio of the signal to the noise, without the harmonics."""
        return _decibels(self.amplitudes[0], math.sqrt(2) * self.noise)

    @property
    def thd_db(self) -> float:
        """The level of harmonics 2 to 10 together, which is negative."""
        return -_decibels(self.amplitudes[0], math.hypot(*self.amplitudes[1:]))

    @property
    def sinad_db(self) -> float:
        """The ratio of the signal to the noise and the harmonics together."""
        return _decibels(self.amplitudes[0], math.sqrt(2) * self._error)

    @property
    def sfdr_db(self) -> float:
        """The ratio of the signal to the strongest harmonic or other line."""
        return _decibels(self.amplitudes[0], max(self.spur, *self.amplitudes[1:]))

    def harmonic_db(self, order: int) -> float:
        """The level of one harmonic. Raises `InputError` unless `order` is from 2 to 10."""
        if not 2 <= order <= _HARMONICS:
            raise InputError(f"the order of a harmonic is from 2 to {_HARMONICS}, not {order}")
        return -_decibels(self.amplitudes[0], self.amplitudes[order - 1])

    def enob(self, bits: int = 8) -> float:
        """The bits of an ideal converter with the same error, given samples that are codes."""
        return bits - math.log2(self._error * math.sqrt(12)) if self._error else math.inf

    @property
    def _error(self) -> float:
        """The RMS of the noise and the harmonics together."""
        return math.hypot(self.noise, *self.amplitudes[1:] / math.sqrt(2))


def analyse_tone(samples: ArrayLike, frequency: float) -> Tone:
    """Fit a sine of `frequency` cycles a sample and its harmonics, and look at what is left.

    Raises `InputError` for fewer than 64 `samples`, for samples that are all the same or not
    finite, and for a frequency whose harmonics fold onto each other.
    """
    values = checked_record(samples, least=64)
    if not np.ptp(values):
        raise InputError("the samples are all the same, so there is no tone in them")
    phasors, rest = _fit_harmonics(values, frequency, _HARMONICS)
    noise = math.sqrt(np.square(rest).sum() / (len(rest) - 2 * _HARMONICS - 1))
    return Tone(np.abs(phasors), noise, float(amplitude_spectrum(rest).max()))


def amplitude_spectrum(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """The peak amplitude in each bin from DC to Nyquist, once the mean is taken away."""
    angles = 2 * np.pi * np.arange(len(samples)) / len(samples)
    window = np.sum([size * np.cos(n * angles) for n, size in enumerate(_FLAT_TOP)], axis=0)
    bins: NDArray[np.float64] = np.abs(np.fft.rfft((samples - samples.mean()) * window))
    return bins * float(2 / window.sum())


def _decibels(signal: float, error: float) -> float:
    return 20 * math.log10(signal / error) if error else math.inf


@dataclass(frozen=True, eq=False)
class Differential:
    """The subcarrier on each step, against the first. A datasheet's figure is the peak-to-peak."""

    gain_percent: NDArray[np.float64]
    phase_degrees: NDArray[np.float64]


def differential_errors(samples: ArrayLike, frequency: float, steps: int) -> Differential:
    """Measure the differential gain and phase of a staircase.

    `samples` are `steps` levels of equal length under one unbroken sine, whose `frequency` is in
    cycles a sample. Raises `InputError` if the samples do not divide into two or more steps, or if
    the first step has no sine.
    """
    values = checked_record(samples, least=4 * steps)
    if steps < 2 or len(values) % steps:
        raise InputError(f"{len(values)} samples are not two or more steps of equal length")
    phasors = np.array([fit_sine(step, frequency) for step in values.reshape(steps, -1)])
    if not np.ptp(values[: len(values) // steps]):
        raise InputError("the first step carries no subcarrier")
    starts = np.arange(steps) * (len(values) // steps)
    changes = phasors / phasors[0] * np.exp(-2j * np.pi * frequency * starts)
    return Differential(100 * (np.abs(changes) - 1), np.degrees(np.angle(changes)))
