"""A measured figure, beside its limits, and the check that every measurement makes of its input."""

from dataclasses import dataclass
from statistics import fmean
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

Verdict = Literal["inside", "outside", "no limit", "assumed", "fact", "not modelled"]
Basis = Literal["measured", "assumed", "fact"]


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """A measured figure: the datasheet's minimum, typical and maximum, and the model's values."""

    name: str
    conditions: str = ""
    unit: str = ""
    minimum: float | None = None
    typical: float | None = None
    maximum: float | None = None
    #: A value for each channel of each device in turn; none if the figure is not modelled.
    #: Infinity is beyond what the test can see, as an ideal device's bandwidth is.
    values: tuple[float, ...] = ()
    #: A "fact", such as a supply current, is the datasheet's word alone and has no values. An
    #: "assumed" figure was given to the model, so its values prove nothing about the model.
    basis: Basis = "measured"
    #: What a reader must know in order not to be misled by the row, in whole sentences.
    remark: str = ""

    @property
    def mean(self) -> float | None:
        """The mean of the values, or None if there are none."""
        return fmean(self.values) if self.values else None

    @property
    def verdict(self) -> Verdict:
        """How the values stand to the limits. Any value outside them decides, even if assumed."""
        low = self.minimum
        high = self.maximum
        if not all((low is None or low <= x) and (high is None or x <= high) for x in self.values):
            return "outside"
        if self.basis != "measured":
            return self.basis
        if not self.values:
            return "not modelled"
        return "no limit" if low is None and high is None else "inside"


def checked_record(samples: ArrayLike, least: int) -> NDArray[np.float64]:
    """`samples` as an array. Raises `InputError` unless it is a row of `least` or more numbers."""
    values = np.asarray(samples, np.float64)
    if values.ndim != 1 or len(values) < least:
        raise InputError(
            f"this measurement needs one row of {least} or more samples, not shape {values.shape}"
        )
    if not np.isfinite(values).all():
        raise InputError("some samples are NaN or infinite")
    return values
