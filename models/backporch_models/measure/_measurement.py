"""A measured figure, beside its limits."""

from dataclasses import dataclass
from statistics import fmean
from typing import Literal

Verdict = Literal["inside", "outside", "no limit", "not modelled"]


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One figure: the datasheet's minimum, typical and maximum, and what the model gave."""

    name: str
    conditions: str = ""
    unit: str = ""
    minimum: float | None = None
    typical: float | None = None
    maximum: float | None = None
    #: One for each channel of each device in turn; none if the figure is not modelled.
    #: Infinity is beyond what the test can see, as an ideal device's bandwidth is.
    values: tuple[float, ...] = ()

    @property
    def mean(self) -> float | None:
        return fmean(self.values) if self.values else None

    @property
    def verdict(self) -> Verdict:
        """It is "outside" if any one value is."""
        low, high = self.minimum, self.maximum
        if not self.values:
            return "not modelled"
        if low is None and high is None:
            return "no limit"
        inside = ((low is None or low <= x) and (high is None or x <= high) for x in self.values)
        return "inside" if all(inside) else "outside"
