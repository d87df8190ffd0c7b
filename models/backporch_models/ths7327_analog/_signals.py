"""What goes into the THS7327's signal pins, and what comes out of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError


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


def video_volts(*inputs: ArrayLike | None) -> list[list[NDArray[np.float32]]]:
    """Each channel's row of each input. Raises `InputError` for a wrong shape or a NaN."""
    given = [None if volts is None else np.asarray(volts, np.float32) for volts in inputs]
    shapes = sorted({volts.shape for volts in given if volts is not None})
    if len(shapes) != 1 or shapes[0][:-1] != (3,):
        raise InputError(f"the inputs must be volts of one shape, (3, n), not {shapes}")
    if not all(volts is None or np.isfinite(volts).all() for volts in given):
        raise InputError("some input samples are NaN or infinite")
    return [
        [np.zeros(shapes[0][1], np.float32)] * 3
        if volts is None
        else [np.require(row, requirements=["C", "W"]) for row in volts]
        for volts in given
    ]


def ripple_volts(ripple: ArrayLike | None, samples: int) -> NDArray[np.float32] | None:
    """Raises `InputError` unless there is a finite voltage for each sample."""
    if ripple is None:
        return None
    volts = np.asarray(ripple, np.float32)
    if volts.shape != (samples,):
        raise InputError(f"the ripple must have the shape ({samples},), not {volts.shape}")
    if not np.isfinite(volts).all():
        raise InputError("some samples of the ripple are NaN or infinite")
    return volts
