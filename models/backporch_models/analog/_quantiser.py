"""From a level to a code, through a table that holds a device's every threshold."""

import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel
from ._device import Device

# A table entry is the code, with these flags above it. Three channels' flags fit between them.
OVER_BIT = 8
UNDER_BIT = 11

_STEPS_PER_LSB = 64
_LOWEST_LSB = -32
TABLE_ENTRIES = 352 * _STEPS_PER_LSB
_LAST = np.float32(TABLE_ENTRIES - 1)


def code_table(device: Device) -> NDArray[np.uint16]:
    levels = _LOWEST_LSB + (np.arange(TABLE_ENTRIES) + 0.5) / _STEPS_PER_LSB
    return np.array(
        [
            np.searchsorted(steps, levels)
            | (levels > top) << OVER_BIT
            | (levels < low) << UNDER_BIT
            for steps, (low, top) in zip(device.thresholds, device.limits, strict=True)
        ],
        np.uint16,
    )


@inline_kernel
def table_column(level: np.float32) -> np.uint32:
    """Where `code_table` has the entry for `level`. Single precision lets a loop be vectorised."""
    position = (level - np.float32(_LOWEST_LSB)) * np.float32(_STEPS_PER_LSB)
    above_bottom = position if position > 0 else np.float32(0)
    return np.uint32(np.int32(above_bottom if above_bottom < _LAST else _LAST))
