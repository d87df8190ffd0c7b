"""What goes into the THS7327's signal pins, and what comes out of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class InputPins:
    """The volts on the five pins of input A, or of input B. A sync that is None is at 0 V."""

    #: Channels 1 to 3, with the shape (3, n).
    video: ArrayLike
    #: Each with the shape (n,).
    hsync: ArrayLike | None = None
    vsync: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class OutputPins:
    """The volts on the output pins, sample for sample with the inputs."""

    #: Channels 1 to 3, with the shape (3, n). A monitor that was not asked for has no samples.
    buffer: NDArray[np.float32]
    monitor: NDArray[np.float32]
    #: Each with the shape (n,).
    hsync: NDArray[np.float32]
    vsync: NDArray[np.float32]
    #: Where the chip pulls SDA low.
    sda_low: NDArray[np.bool_]

    @property
    def hsync_monitor(self) -> NDArray[np.float32]:
        """The H monitor output, which shares its MUX and its enable with `hsync`."""
        return self.hsync

    @property
    def vsync_monitor(self) -> NDArray[np.float32]:
        """The V monitor output, which shares its MUX and its enable with `vsync`."""
        return self.vsync
