"""What the columns of an oscilloscope's or logic analyser's CSV mean: channels, time or index."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._axis import Axis
from ._heading import Label, channel_names, labels, sigrok_channels, stated_rate
from ._on_disk import row_blocks, spool
from ._table import read_table


@dataclass(frozen=True)
class Columns:
    """Channels, with the `times` of their rows in seconds, or a `rate`, where the file has them."""

    names: list[str]
    values: NDArray[np.float64]
    times: Axis | None = None
    index: Axis | None = None
    rate: float | None = None
    warnings: tuple[str, ...] = ()
    from_sigrok: bool = False
    #: The titles of an ILA's probes that are not among the channels.
    left_out: tuple[str, ...] = ()

    def even_rate(self) -> float | None:
        """The sample rate, if the file gives one and its rows are evenly spaced."""
        if self.times is not None:
            return 1 / self.times.even_step()
        if self.index is not None and self.rate:
            return self.rate / self.index.even_step()
        return self.rate


def read_columns(text: Iterator[str]) -> Columns:
    """`text` gives the file in blocks of whole lines."""
    table = read_table(text)
    cells = labels(table.titles, table.columns)
    heads = [cells[column] for column in table.columns]
    every = [Axis(table.values, i) for i in range(len(heads))]
    axes = [i for i, head in enumerate(heads) if _is_axis(head, every[i])]
    if not axes and (clock := next((cell for cell in cells if cell.is_time), None)):
        raise InputError(f"the column {clock.name!r} must hold plain numbers, such as seconds")
    channels = [
        i
        for i in range(len(heads))
        if i not in axes and not any(_repeats(every[i], every[axis]) for axis in axes)
    ]
    if not channels:
        raise InputError("there is a time or index column, but no channel")

    probes = sigrok_channels(table.heading)
    names = [heads[i].name or str(number) for number, i in enumerate(channels, 1)]
    if probes and len(probes) == len(names) and not any(heads[i].name for i in channels):
        names = probes
    elif len(set(names)) < len(names):
        names = channel_names(table.heading, [table.columns[i] for i in channels]) or names
    values = spool(block[:, channels] for _, block in row_blocks(table.values))
    columns = Columns(names, values, rate=stated_rate(table.heading), from_sigrok=bool(probes))
    if not axes:
        return columns
    chosen = max(axes, key=lambda i: heads[i].is_time)
    others = [every[i] for i in axes if i != chosen and heads[i] == heads[chosen]]
    columns = replace(columns, warnings=_disagreement(every[chosen], others))
    return _with_axis(columns, heads[chosen], every[chosen])


def _with_axis(columns: Columns, head: Label, axis: Axis) -> Columns:
    steps, rate = axis.steps, columns.rate
    if (row := steps.first_fall) is not None:
        time = axis[row : row + 1][0]
        raise InputError(f"time runs backwards after {time:g}, in data row {row + 1}")
    if rate and columns.from_sigrok and steps.whole_numbers:
        return replace(columns, index=_sigrok_index(axis, rate))
    if seconds := head.seconds:
        return replace(columns, times=axis.converted(lambda times: times * seconds))
    if head.is_index or (steps.whole_numbers and (rate or steps.by_one)):
        return replace(columns, index=axis)
    if head.unit or columns.from_sigrok or steps.whole_numbers:
        raise InputError(
            f"the unit of the column {head.name or 1!r} is unknown; "
            "head it 'Time (s)', with ms, us, ns or ps if need be, or 'Index'"
        )
    return replace(columns, times=axis)


def _is_axis(head: Label, column: Axis) -> bool:
    if head.is_time or head.is_index:
        return True
    if not head.may_be_axis or column.table.shape[1] == 1 or (column.column and not head.name):
        return False
    needed = 2 if head.name else (len(column) - 1) / 2
    return column.steps.first_fall is None and column.steps.rises >= needed


def _repeats(column: Axis, axis: Axis) -> bool:
    """Whether this is the time again, for the next channel. A counter may equal an index."""
    if len(axis) < 3 or column.column < axis.column + 2 or axis.steps.whole_numbers:
        return False
    if column.column == column.table.shape[1] - 1:
        return False
    near = axis.steps.usual_rise
    return bool(np.abs(column[:3] - axis[:3]).max() < near) and column.distance(axis) < near


def _disagreement(axis: Axis, others: list[Axis]) -> tuple[str, ...]:
    step = axis.steps.usual_rise
    if not step or (most := max(map(axis.distance, others), default=0)) < step:
        return ()
    return (f"the time columns differ by up to {most / step:.3g} samples; only the first is used",)


def _sigrok_index(times: Axis, rate: float) -> Axis:
    """Undo sigrok's time column, whose unit is the largest that is no longer than a sample."""
    units_per_second = 1
    while units_per_second < rate:
        units_per_second *= 1000
    period = units_per_second / rate
    # Its release 0.5 also rounds the period down to a whole unit.
    if not any((block % int(period)).any() for _, block in times.blocks()):
        period = int(period)
    return times.converted(lambda block: np.rint(block / period))
