"""What the columns of an oscilloscope's or logic analyser's CSV mean: channels, time or index."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._axis import Axis
from ._heading import Label, labels, names_in_a_row, sigrok_channels, stated_rate
from ._on_disk import row_blocks, spool
from ._table import Table, read_table


@dataclass(frozen=True)
class Columns:
    """A file's channels, and as much as the file says of when each row was taken."""

    names: list[str]
    values: NDArray[np.float64]
    #: Each row's time in seconds, or else its sample number.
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
    """Read a CSV file, which `text` gives in blocks of whole lines."""
    table = read_table(text)
    cells = labels(table.titles, table.columns)
    heads = [cells[column] for column in table.columns]
    # Any column may be an axis, which is a column of times or of sample numbers.
    candidates = [Axis(table.values, i) for i in range(len(heads))]
    axes = [i for i, head in enumerate(heads) if _is_axis(head, candidates[i])]
    time_cells = [cell for cell in cells if cell.is_time]
    if time_cells and not axes:
        raise InputError(
            f"the column {time_cells[0].name!r} must hold plain numbers, such as seconds"
        )
    channels = [
        i
        for i, column in enumerate(candidates)
        if i not in axes and not any(_repeats(column, candidates[axis]) for axis in axes)
    ]
    if not channels:
        raise InputError("there is a time or index column, but no channel")

    columns = Columns(
        _channel_names(table, heads, channels),
        spool(block[:, channels] for _, block in row_blocks(table.values)),
        rate=stated_rate(table.heading),
        from_sigrok=bool(sigrok_channels(table.heading)),
    )
    if not axes:
        return columns
    chosen = next((i for i in axes if heads[i].is_time), axes[0])
    twins = [candidates[i] for i in axes if i != chosen and heads[i] == heads[chosen]]
    columns = replace(columns, warnings=_disagreement(candidates[chosen], twins))
    return _with_axis(columns, heads[chosen], candidates[chosen])


def _channel_names(table: Table, heads: list[Label], channels: list[int]) -> list[str]:
    """The names of `channels`: their titles or numbers, unless the heading has better ones."""
    probes = sigrok_channels(table.heading)
    if probes and len(probes) == len(channels) and not any(heads[i].name for i in channels):
        return probes
    names = [heads[i].name or str(number) for number, i in enumerate(channels, 1)]
    if len(set(names)) < len(names):
        return names_in_a_row(table.heading, [table.columns[i] for i in channels]) or names
    return names


def _with_axis(columns: Columns, head: Label, axis: Axis) -> Columns:
    """`columns` with `axis` as their times or as their index, whichever it turns out to be."""
    steps = axis.steps
    rate = columns.rate
    row = steps.first_fall
    if row is not None:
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
    """Whether `column` holds times or sample numbers, by its title or else by how it rises."""
    if head.is_time or head.is_index:
        return True
    is_alone = column.table.shape[1] == 1
    is_first = column.column == 0
    if is_alone or not head.may_be_axis or not (head.name or is_first):
        return False
    needed_rises = 2 if head.name else (len(column) - 1) / 2
    return column.steps.first_fall is None and column.steps.rises >= needed_rises


def _repeats(column: Axis, axis: Axis) -> bool:
    """Whether `column` is the time of `axis` again, as some files give it for every channel."""
    # Whole numbers are left alone, since a counter among the channels may equal an index.
    if len(axis) < 3 or axis.steps.whole_numbers:
        return False
    has_channel_before = column.column >= axis.column + 2
    has_channel_after = column.column < column.table.shape[1] - 1
    if not (has_channel_before and has_channel_after):
        return False
    near = axis.steps.usual_rise
    # The first rows spare most columns the comparison of all.
    return bool(np.abs(column[:3] - axis[:3]).max() < near) and column.distance(axis) < near


def _disagreement(axis: Axis, others: list[Axis]) -> tuple[str, ...]:
    """A warning, if any of `others` is a sample or more away from `axis`."""
    step = axis.steps.usual_rise
    if not step:
        return ()
    most = max(map(axis.distance, others), default=0)
    if most < step:
        return ()
    return (f"the time columns differ by up to {most / step:.3g} samples; only the first is used",)


def _sigrok_index(times: Axis, rate: float) -> Axis:
    """Undo sigrok's time column, whose unit is the largest that is no longer than a sample."""
    units_per_second = 1
    while units_per_second < rate:
        units_per_second *= 1000
    period = units_per_second / rate
    # sigrok 0.5 also rounds the period down to a whole unit.
    if not any((block % int(period)).any() for _, block in times.blocks()):
        period = int(period)
    return times.converted(lambda block: np.rint(block / period))
