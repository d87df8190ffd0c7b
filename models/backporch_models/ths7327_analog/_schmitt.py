"""The Schmitt triggers on the H and V sync inputs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from .._jit import kernel
from ._datasheet import SCHMITT_FALLING, SCHMITT_RANGE, SCHMITT_RISING, datasheet
from ._device import Spread


class SchmittTrigger:
    """One sync input, which turns volts into a bit of the core's `hsync_in` or `vsync_in`.

    `adjust` is the voltage on the Schmitt Trigger Adjust pin, 0.9 to 2 V. None leaves the pin open,
    at the device's own reference. The output starts low, and its state carries over between calls.
    `supply`, `device` and `seed` are as for `Buffer`. Raises `InputError` for a value out of range.
    """

    def __init__(
        self,
        adjust: float | None = None,
        supply: float = 3.3,
        device: str = "typical",
        seed: int = 0,
    ) -> None:
        reference = Spread(device, seed, part=0).draw(datasheet(supply).schmitt_reference)
        low, high = SCHMITT_RANGE
        if adjust is not None and not low <= adjust <= high:
            raise InputError(f"the Schmitt trigger adjusts from {low} to {high} V, not {adjust} V")
        self._reference = float(adjust or reference)
        self._high = False

    def process(self, volts: ArrayLike) -> NDArray[np.bool_]:
        """The logic level at each sample of `volts`.

        Raises `InputError` unless the shape is (n,) and every sample is finite.
        """
        samples = np.asarray(volts)
        if samples.ndim != 1:
            raise InputError(f"a sync input must have the shape (n,), not {samples.shape}")
        samples = np.ascontiguousarray(samples, np.float32 if samples.itemsize == 4 else float)
        if not np.isfinite(samples).all():
            raise InputError("some samples of a sync input are NaN or infinite")
        levels = np.empty(len(samples), np.bool_)
        self._high = _trigger(samples, self._reference, self._high, levels)
        return levels


@kernel
def _trigger(
    volts: NDArray[np.floating], reference: float, high: bool, levels: NDArray[np.bool_]
) -> bool:
    for n in range(len(volts)):
        above = volts[n] - reference
        high = (above > SCHMITT_RISING) | (high & (above >= SCHMITT_FALLING))
        levels[n] = high
    return high
