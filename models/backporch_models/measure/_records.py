"""The check that every measurement makes of its input."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError


def record(samples: ArrayLike, least: int) -> NDArray[np.float64]:
    values = np.asarray(samples, np.float64)
    if values.ndim != 1 or len(values) < least:
        raise InputError(
            f"this measurement needs one row of {least} or more samples, not shape {values.shape}"
        )
    if not np.isfinite(values).all():
        raise InputError("some samples are NaN or infinite")
    return values
