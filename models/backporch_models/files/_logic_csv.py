"""The logic signals in a CSV, from a logic analyser outside an FPGA or inside one."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from backporch_common.errors import InputError

from ._columns import read_columns
from ._ila import read_ila
from ._logic_source import (
    ChangeBlock,
    LogicSource,
    Ticks,
    Trace,
    block_of,
    known_changes,
    starts_of_runs,
)
from ._on_disk import row_blocks
from ._signal_names import is_ascending, unused_name

_LARGEST_EXACT_FLOAT = 2**53


class CsvSource(LogicSource):
    """A trace's number is that of its column. A tick is a second, or else a sample.

    Only all of a column tells whether it is logic, and how wide. So the rows are parsed at once,
    and wait in a temporary file if they are many.
    """

    def __init__(self, file: Path, rate: float | None, *, from_fpga: bool) -> None:
        super().__init__()
        self._columns = read_ila(file, as_bits=True) if from_fpga else read_columns(file)
        has_times = self._columns.times is not None
        ticks_per_second = 1.0 if has_times else rate or self._columns.rate
        if not ticks_per_second:
            raise InputError("there is no time column or sample rate; give it in hertz with --rate")
        self._rate = ticks_per_second
        self.counts_samples = not has_times and not self._columns.from_sigrok
        self.is_skewed = not from_fpga
        self.start = self._ticks(0, 1)[0]
        self.doubts += self._columns.warnings
        self._declare_columns()

    def seconds(self, ticks: Any) -> Any:
        return ticks / self._rate

    def check_size(self, changes: int) -> None:
        """The limit on a CSV's text is the only one."""

    def blocks(self, numbers: Sequence[int]) -> Iterator[ChangeBlock]:
        for first_row, rows in row_blocks(self._columns.values):
            ticks = self._ticks(first_row, len(rows))
            traces = []
            for column in numbers:
                changed = starts_of_runs(rows[:, column])
                traces.append(known_changes(ticks[changed], rows[changed, column]))
            is_last = first_row + len(rows) == len(self._columns.values)
            # The last sample lasts as long as the others, but a time is only an instant.
            lasts = is_last and self._columns.times is None
            yield block_of(traces, ticks[-1] + 1 if lasts else ticks[-1])

    def _ticks(self, first_row: int, count: int) -> Ticks:
        for axis in self._columns.times, self._columns.index:
            if axis is not None:
                return axis[first_row : first_row + count]
        return np.arange(first_row, first_row + count)

    def _declare_columns(self) -> None:
        names = self._columns.names
        largest = np.zeros(len(names))
        is_logic = np.ones(len(names), bool)
        for _, rows in row_blocks(self._columns.values):
            largest = np.maximum(largest, rows.max(axis=0))
            is_logic &= ((rows >= 0) & (rows == np.floor(rows))).all(axis=0)
        for column, name in enumerate(names):
            if not is_logic[column]:
                self.left_out[name] = "an analog column, with fractions or negative numbers"
            elif largest[column] >= _LARGEST_EXACT_FLOAT:
                self.left_out[name] = "over 53 bits wide, which is the most for a CSV"
            else:
                width = max(1, int(largest[column]).bit_length())
                trace = Trace(column, width, ascending=is_ascending(name))
                self.traces[unused_name(name, self.traces)] = trace
        if not self.traces:
            raise InputError("no column holds logic levels, 0 and 1 or whole numbers for a bus")
