"""A table's column of times or sample numbers, examined a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._on_disk import row_blocks

_Values = NDArray[np.float64]

# How far a row may lie from an even line through all rows, as a share of a step.
_SLACK_OF_STEP = 0.6
# The most that printing three significant digits changes a number, as a share of it.
_ROUNDING_OF_THREE_DIGITS = 0.005


class Steps(NamedTuple):
    """How a column moves from row to row."""

    #: How many of its steps go up.
    rises: int
    #: The first row after which it falls, if it does.
    first_fall: int | None
    #: The median of the steps that go up.
    usual_rise: float
    whole_numbers: bool
    #: Whether every step is exactly 1.
    by_one: bool


@dataclass(frozen=True)
class Axis:
    """A `column` of a table, whose numbers `convert` takes to seconds or samples."""

    table: _Values
    column: int
    convert: Callable[[_Values], _Values] = np.asarray

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: slice) -> _Values:
        return self.convert(self.table[rows, self.column])

    def blocks(self, overlap: int = 0) -> Iterator[tuple[int, _Values]]:
        for start, block in row_blocks(self.table, overlap):
            yield start, self.convert(block[:, self.column])

    def converted(self, convert: Callable[[_Values], _Values]) -> Self:
        return replace(self, convert=convert)

    @cached_property
    def steps(self) -> Steps:
        rises = 0
        first_fall = None
        medians = []
        whole_numbers = True
        by_one = True
        for start, block in self.blocks(overlap=1):
            steps = np.diff(block)
            rising = steps[steps > 0]
            rises += len(rising)
            if len(rising):
                medians.append(np.median(rising))
            if first_fall is None and (steps < 0).any():
                first_fall = start + int((steps < 0).argmax())
            whole_numbers = whole_numbers and bool((block == np.floor(block)).all())
            by_one = by_one and bool((steps == 1).all())
        usual_rise = float(np.median(medians)) if medians else 0.0
        return Steps(rises, first_fall, usual_rise, whole_numbers, by_one)

    def distance(self, other: "Axis") -> float:
        """The most that the two differ by in any row."""
        pairs = zip(self.blocks(), other.blocks(), strict=True)
        return max(float(np.abs(ours - theirs).max()) for (_, ours), (_, theirs) in pairs)

    def even_step(self) -> float:
        """The step of an axis that is even but for the rounding of its printed digits."""
        if not self.steps.rises:
            raise InputError("the time column does not advance; give the sample rate with --rate")
        count = len(self)
        origin = self[:1][0]

        def from_middle(start: int, block: _Values) -> _Values:
            return np.arange(start, start + len(block), dtype=float) - (count - 1) / 2

        # Fit a straight line by least squares. It passes through `middle` in the middle row.
        total = moment = 0.0
        for start, block in self.blocks():
            total += float((block - origin).sum())
            moment += float((from_middle(start, block) * (block - origin)).sum())
        step = moment / (count * (count**2 - 1) / 12)
        middle = origin + total / count
        for start, block in self.blocks():
            slack = np.full(len(block), _SLACK_OF_STEP * step)
            if self.steps.rises < count - 1:
                # Repeated times were printed with too few digits: allow for three significant ones.
                slack += self.steps.usual_rise + _ROUNDING_OF_THREE_DIGITS * np.abs(block)
            if (np.abs(block - middle - step * from_middle(start, block)) > slack).any():
                row = self._row_of_oddest_step(step)
                raise InputError(
                    f"the rows are not evenly spaced in time (see data row {row}); "
                    "resample them, or give --rate to ignore the time column"
                )
        return step

    def _row_of_oddest_step(self, step: float) -> int:
        """The row, counted from 1, after which the step differs most from `step`."""
        oddest = []
        for start, block in self.blocks(overlap=1):
            errors = np.abs(np.diff(block) - step)
            oddest.append((errors.max(), start + int(errors.argmax()) + 1))
        _, row = max(oddest)
        return row
