"""What `characterize` returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from backporch_models.measure import Measurement as Measurement


@dataclass(frozen=True, eq=False)
class Sweep:
    """Curves over one axis, by their names. The labels include the units."""

    title: str
    x_label: str
    y_label: str
    x: NDArray[np.float64] = field(repr=False)
    curves: dict[str, NDArray[np.float64]] = field(repr=False)
    logarithmic: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Characterization:
    """One chip's figures, over a device for each of `seeds`."""

    chip: str
    title: str
    device: str
    seeds: range
    measurements: tuple[Measurement, ...] = field(repr=False)
    #: The curves of the first device.
    sweeps: tuple[Sweep, ...] = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether no modelled figure is outside a limit."""
        return all(measurement.verdict != "outside" for measurement in self.measurements)
