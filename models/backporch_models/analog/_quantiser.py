"""The quantiser: a table that gives the code for each level, with a device's own thresholds."""

import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel
from ._device import Device

# An entry of the table is the code, with the over-range and under-range flags in these bits. They
# are three bits apart, so that the three channels' flags can be merged into one word.
OVER_BIT = 8
UNDER_BIT = 11

# The table reaches well beyond the nominal range, since a device's own range is elsewhere.
_LOWEST_LSB = -32
_HIGHEST_LSB = 320
_STEPS_PER_LSB = 64
TABLE_ENTRIES = (_HIGHEST_LSB - _LOWEST_LSB) * _STEPS_PER_LSB
_LAST = np.float32(TABLE_ENTRIES - 1)


def code_table(device: Device) -> NDArray[np.uint16]:
    """The entries for every level, with a row for each channel."""
    levels = _LOWEST_LSB + (np.arange(TABLE_ENTRIES) + 0.5) / _STEPS_PER_LSB
    rows = []
    for thresholds, (bottom, top) in zip(device.thresholds, device.limits, strict=True):
        entries = np.searchsorted(thresholds, levels)
        entries[levels > top] |= 1 << OVER_BIT
        entries[levels < bottom] |= 1 << UNDER_BIT
        rows.append(entries)
    return np.array(rows, np.uint16)


@inline_kernel
def table_column(level: np.float32) -> np.uint32:
    """Where `code_table` has the entry for `level`. Single precision lets a loop be vectorised."""
    position = (level - np.float32(_LOWEST_LSB)) * np.float32(_STEPS_PER_LSB)
    above_bottom = position if position > 0 else np.float32(0)
    return np.uint32(np.int32(above_bottom if above_bottom < _LAST else _LAST))
