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


class Steps(NamedTuple):
    """How a column moves from row to row."""

    rises: int
    #: The first row after which it falls, if it does.
    first_fall: int | None
    usual_rise: float
    whole_numbers: bool
    by_one: bool


@dataclass(frozen=True)
class Axis:
    """One `column` of a table, whose numbers `convert` takes to seconds or samples."""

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
        rises, falls, usual, whole, by_one = 0, [], [], True, True
        for start, block in self.blocks(overlap=1):
            steps = np.diff(block)
            rises += int(np.count_nonzero(steps > 0))
            falls += (start + np.flatnonzero(steps < 0)[:1]).tolist()
            usual += [np.median(steps[steps > 0])] if (steps > 0).any() else []
            whole = whole and bool((block == np.floor(block)).all())
            by_one = by_one and bool((steps == 1).all())
        return Steps(rises, min(falls, default=None), float(np.median(usual or 0)), whole, by_one)

    def distance(self, other: "Axis") -> float:
        """The most that the two differ by in any row."""
        pairs = zip(self.blocks(), other.blocks(), strict=True)
        return max(float(np.abs(ours - theirs).max()) for (_, ours), (_, theirs) in pairs)

    def even_step(self) -> float:
        """The step of an axis that is even but for the rounding of its printed digits."""
        if not self.steps.rises:
            raise InputError("the time column does not advance; give the sample rate with --rate")
        count, origin = len(self), self[:1][0]

        def from_middle(start: int, block: _Values) -> _Values:
            return np.arange(start, start + len(block), dtype=float) - (count - 1) / 2

        total = moment = 0.0
        for start, block in self.blocks():
            total += float((block - origin).sum())
            moment += float((from_middle(start, block) * (block - origin)).sum())
        step, middle = moment / (count * (count**2 - 1) / 12), origin + total / count
        for start, block in self.blocks():
            slack = np.full(len(block), 0.6 * step)
            if self.steps.rises < count - 1:
                # Repeated times were printed with too few digits: allow for three significant ones.
                slack += self.steps.usual_rise + 0.005 * np.abs(block)
            if (np.abs(block - middle - step * from_middle(start, block)) > slack).any():
                raise InputError(
                    f"the rows are not evenly spaced in time (see data row {self._oddest(step)}); "
                    "resample them, or give --rate to ignore the time column"
                )
        return step

    def _oddest(self, step: float) -> int:
        errors = ((start, np.abs(np.diff(block) - step)) for start, block in self.blocks(overlap=1))
        return max((each.max(), start + int(each.argmax()) + 1) for start, each in errors)[1]
