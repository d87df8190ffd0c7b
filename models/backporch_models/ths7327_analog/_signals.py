"""What goes into the THS7327's signal pins, and what comes out of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from ._controls import CHANNELS

Volts = NDArray[np.float32]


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


def video_length(shapes: set[tuple[int, ...]]) -> int:
    """The samples in video inputs of these `shapes`. Raises `InputError` unless all are (3, n)."""
    found = sorted(shapes)
    if len(found) != 1 or found[0][:-1] != (len(CHANNELS),):
        raise InputError(f"the inputs must be volts of one shape, (3, n), not {found}")
    return found[0][1]


def video_volts(*inputs: ArrayLike | None) -> list[list[Volts]]:
    """Each channel's row of each input. Raises `InputError` for a wrong shape or a NaN."""
    given = [None if volts is None else np.asarray(volts, np.float32) for volts in inputs]
    samples = video_length({volts.shape for volts in given if volts is not None})
    rows = []
    for volts in given:
        if volts is None:
            rows.append([np.zeros(samples, np.float32)] * len(CHANNELS))
        elif np.isfinite(volts).all():
            rows.append([np.require(row, requirements=["C", "W"]) for row in volts])
        else:
            raise InputError("some input samples are NaN or infinite")
    return rows


def ripple_volts(ripple: ArrayLike | None, samples: int) -> Volts | None:
    """`ripple` as an array. Raises `InputError` unless each sample has a finite voltage."""
    if ripple is None:
        return None
    volts = np.asarray(ripple, np.float32)
    if volts.shape != (samples,):
        raise InputError(f"the ripple must have the shape ({samples},), not {volts.shape}")
    if not np.isfinite(volts).all():
        raise InputError("some samples of the ripple are NaN or infinite")
    return volts
