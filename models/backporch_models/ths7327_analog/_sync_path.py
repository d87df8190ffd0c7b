"""The H or the V path: two Schmitt triggers, the MUX and the output driver. None has a clock."""

import numpy as np
from numpy.typing import NDArray

from ._ac_performance import SYNC_DELAY
from ._datasheet import datasheet
from ._device import Spread
from ._low_pass import LATENCY
from ._schmitt import SchmittTrigger

_PART = 4  # Part 0 of a device is the triggers' reference, and 1 to 3 are its channels.


class SyncPath:
    def __init__(
        self, adjust: float | None, supply: float, device: str, seed: int, rate: float
    ) -> None:
        self._triggers = [SchmittTrigger(adjust, supply, device, seed) for _ in "AB"]
        sheet, spread = datasheet(supply), Spread(device, seed, _PART)
        self._low, self._high = (np.float32(spread.draw(each)) for each in sheet.sync_levels)
        #: In samples. The video paths' models are `LATENCY` late, and the syncs keep step.
        self.delay = LATENCY + (0 if spread.ideal else round(SYNC_DELAY * rate))
        self._pending = np.zeros(self.delay, np.bool_)
        self.on = self.input_b = False

    def run(self, inputs: list[NDArray[np.float32] | None], out: NDArray[np.float32]) -> None:
        """Both triggers follow their pins, whichever is selected. A pin that is None is at 0 V."""
        levels = [
            trigger.process([0.0]).repeat(len(out)) if volts is None else trigger.process(volts)
            for trigger, volts in zip(self._triggers, inputs, strict=True)
        ]
        delayed = np.concatenate([self._pending, levels[self.input_b] & self.on])
        self._pending = delayed[len(out) :]
        out[:] = self._low
        np.copyto(out, self._high, where=delayed[: len(out)])
