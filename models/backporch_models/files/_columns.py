"""What the columns of an oscilloscope's or logic analyser's CSV mean: channels, time or index."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._heading import Label, labels, sigrok_channels, stated_rate
from ._table import read_table


@dataclass(frozen=True)
class Columns:
    """Channels, with the `times` of their rows in seconds, or a `rate`, where the file has them."""

    names: list[str]
    values: NDArray[np.float64]
    times: NDArray[np.float64] | None = None
    index: NDArray[np.float64] | None = None
    rate: float | None = None

    def even_rate(self) -> float | None:
        """The sample rate, if the file gives one and its rows are evenly spaced."""
        if self.times is not None:
            return 1 / _even_step(self.times)
        if self.index is not None and self.rate:
            return self.rate / _even_step(self.index)
        return self.rate


def read_columns(file: Path) -> Columns:
    table = read_table(file)
    cells = labels(table.heading, table.columns)
    heads = [cells[column] for column in table.columns]
    axes = [i for i, head in enumerate(heads) if _is_axis(head, table.values, i)]
    if not axes and (clock := next((cell for cell in cells if cell.is_time), None)):
        raise InputError(f"the column {clock.name!r} must hold plain numbers, such as seconds")
    channels = [i for i in range(len(heads)) if i not in axes]
    if not channels:
        raise InputError("there is a time or index column, but no channel")

    probes = sigrok_channels(table.heading)
    names = [heads[i].name or str(number) for number, i in enumerate(channels, 1)]
    if probes and len(probes) == len(names) and not any(heads[i].name for i in channels):
        names = probes
    first, last = channels[0], channels[-1] + 1
    values = table.values[:, slice(first, last) if last - first == len(channels) else channels]
    rate = stated_rate(table.heading)
    if not axes:
        return Columns(names, values, rate=rate)

    chosen = max(axes, key=lambda i: heads[i].is_time)
    head, axis = heads[chosen], table.values[:, chosen]
    if (back := np.flatnonzero(np.diff(axis) < 0)).size:
        raise InputError(f"time runs backwards after {axis[back[0]]:g}, in data row {back[0] + 1}")
    if rate and probes and not (axis % 1).any():
        return Columns(names, values, index=_sigrok_index(axis, rate), rate=rate)
    if head.seconds:
        return Columns(names, values, times=axis * head.seconds)
    if head.is_index or (not (axis % 1).any() and (rate or (np.diff(axis) == 1).all())):
        return Columns(names, values, index=axis, rate=rate)
    if head.unit or probes or not (axis % 1).any():
        raise InputError(
            f"the unit of the column {head.name or 1!r} is unknown; "
            "head it 'Time (s)', with ms, us, ns or ps if need be, or 'Index'"
        )
    return Columns(names, values, times=axis)


def _is_axis(head: Label, values: NDArray[np.float64], position: int) -> bool:
    if head.is_time or head.is_index:
        return True
    if not head.may_be_axis or values.shape[1] == 1 or (position and not head.name):
        return False
    steps = np.diff(values[:, position])
    return bool(
        (steps >= 0).all() and np.count_nonzero(steps) >= (2 if head.name else len(steps) / 2)
    )


def _sigrok_index(times: NDArray[np.float64], rate: float) -> NDArray[np.float64]:
    """Undo sigrok's time column, whose unit is the largest that is no longer than a sample."""
    units_per_second = 1
    while units_per_second < rate:
        units_per_second *= 1000
    period = units_per_second / rate
    # Its release 0.5 also rounds the period down to a whole unit.
    return np.rint(times / (period if (times % int(period)).any() else int(period)))


def _even_step(axis: NDArray[np.float64]) -> float:
    """The step of an axis that is even but for the rounding of its printed digits."""
    if axis[-1] == axis[0]:
        raise InputError("the time column does not advance; give the sample rate with --rate")
    rows = np.arange(len(axis)) - (len(axis) - 1) / 2
    centred = axis - axis.mean()
    step = float(rows @ centred / (rows @ rows))
    steps = np.diff(axis)
    slack = np.full(len(axis), 0.6 * step)
    if not steps.all():
        # Repeated times were printed with too few digits: allow for three significant ones.
        slack += np.median(steps[steps > 0]) + 0.005 * np.abs(axis)
    if (np.abs(centred - step * rows) > slack).any():
        row = int(np.abs(steps - step).argmax()) + 1
        raise InputError(
            f"the rows are not evenly spaced in time (see data row {row}); "
            "resample them, or give --rate to ignore the time column"
        )
    return step
