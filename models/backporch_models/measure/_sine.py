"""Least-squares fits of sines whose frequency is known."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from .._fit import least_squares
from ._records import record


def fit_sine(samples: ArrayLike, frequency: float) -> complex:
    """The amplitude and phase of the cosine at `frequency`, in cycles a sample, from sample 0.

    The record need not hold whole cycles, and the frequency may be beyond Nyquist. Raises
    `InputError` if the samples are too few to tell the frequency from DC or from its alias.
    """
    phasors, _ = fit_harmonics(record(samples, least=4), frequency, 1)
    return complex(phasors[0])


def fit_harmonics(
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
