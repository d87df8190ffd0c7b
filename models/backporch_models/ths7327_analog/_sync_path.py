"""The H or the V path: two Schmitt triggers, the MUX and the output driver. None has a clock."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from .._jit import kernel
from ._datasheet import SCHMITT_FALLING, SCHMITT_RANGE, SCHMITT_RISING, SYNC_DELAY, datasheet
from ._device import Spread
from ._low_pass import LATENCY

# Each part of a device draws its figures apart from the others. Parts 1 to 3 are its channels.
_REFERENCE_PART = 0
_OUTPUT_PART = 4


class SchmittTrigger:
    """The trigger of one sync input, which turns volts into a bit of `hsync_in` or `vsync_in`.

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
        self._reference = _reference_volts(adjust, supply, device, seed)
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


def _reference_volts(adjust: float | None, supply: float, device: str, seed: int) -> float:
    own = Spread(device, seed, _REFERENCE_PART).draw(datasheet(supply).schmitt_reference)
    if adjust is None:
        return float(own)
    low, high = SCHMITT_RANGE
    if not low <= adjust <= high:
        raise InputError(f"the Schmitt trigger adjusts from {low} to {high} V, not {adjust} V")
    return float(adjust)


@kernel
def _trigger(
    volts: NDArray[np.floating], reference: float, high: bool, levels: NDArray[np.bool_]
) -> bool:
    """Fill `levels`, and return the last one. `|` and `&` keep the loop free of branches."""
    for n in range(len(volts)):
        above = volts[n] - reference
        high = (above > SCHMITT_RISING) | (high & (above >= SCHMITT_FALLING))
        levels[n] = high
    return high


class SyncPath:
    """A sync's way from its two input pins to its output. `on` and `input_b` are its controls."""

    def __init__(
        self, adjust: float | None, supply: float, device: str, seed: int, rate: float
    ) -> None:
        self._triggers = [SchmittTrigger(adjust, supply, device, seed) for _ in "AB"]
        spread = Spread(device, seed, _OUTPUT_PART)
        low, high = datasheet(supply).sync_levels
        self._low = np.float32(spread.draw(low))
        self._high = np.float32(spread.draw(high))
        #: In samples. The video paths' models are `LATENCY` late, and the syncs keep step.
        self.delay = LATENCY + (0 if spread.ideal else round(SYNC_DELAY * rate))
        self._pending = np.zeros(self.delay, np.bool_)
        self.threshold = _reference_volts(adjust, supply, device, seed) + SCHMITT_RISING
        self.on = self.input_b = False

    def run(self, inputs: list[NDArray[np.float32] | None], out: NDArray[np.float32]) -> None:
        """Fill `out` from the pins of inputs A and B. A pin that is None is at 0 V."""
        # Both triggers follow their pins, whichever is selected.
        a, b = [
            trigger.process([0.0]).repeat(len(out)) if volts is None else trigger.process(volts)
            for trigger, volts in zip(self._triggers, inputs, strict=True)
        ]
        delayed = np.concatenate([self._pending, (b if self.input_b else a) & self.on])
        self._pending = delayed[len(out) :]
        out[:] = self._low
        np.copyto(out, self._high, where=delayed[: len(out)])
