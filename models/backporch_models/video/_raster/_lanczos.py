"""The Lanczos kernel, with which video is interpolated between its samples."""

import numpy as np
from numpy.typing import NDArray


def lanczos_weights(distances: NDArray[np.floating], lobes: int) -> NDArray[np.float32]:
    """The weight of a sample at each of `distances`. Along the last axis the weights sum to 1."""
    weights = np.sinc(distances) * np.sinc(distances / lobes) * (np.abs(distances) <= lobes)
    return np.array(weights / weights.sum(axis=-1, keepdims=True), np.float32)
