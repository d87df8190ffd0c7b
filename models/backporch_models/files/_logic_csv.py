"""The logic signals in a CSV, from a logic analyser outside an FPGA or inside one."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from backporch_common.errors import InputError

from ._columns import read_columns
from ._ila import read_ila
from ._logic_source import (
    WIDEST_IN_CSV,
    ChangeBlock,
    LogicSource,
    Ticks,
    Trace,
    known_block,
    starts_of_runs,
)
from ._on_disk import row_blocks
from ._reading import streamed_text_blocks, text_blocks
from ._signal_names import bit_range, is_ascending, unused_name


def _cell_count(line: str) -> int:
    return len(re.findall(r"[^,;|\s]+", line))


class CsvSource(LogicSource):
    """The columns of a CSV as traces, each with its column's number.

    A tick is a second if the file has times, and otherwise a sample. Only a whole column tells
    whether it is logic, and how wide. So the rows are parsed at once, and wait in a temporary file
    if they are many.
    """

    def __init__(self, file: Path, rate: float | None, *, from_fpga: bool, streamed: bool) -> None:
        super().__init__()
        text = self._whole_rows(file) if streamed else text_blocks(file)
        self._columns = read_ila(text, as_bits=True) if from_fpga else read_columns(text)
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
        for title in self._columns.left_out:
            found = bit_range(title)
            stem = found.stem if found else title
            self.left_out[stem] = (
                f"text, over {WIDEST_IN_CSV} bits wide or unreadable in this export"
            )

    def seconds(self, ticks: Any) -> Any:
        return ticks / self._rate

    def check_size(self, changes: int) -> None:
        """Refuse nothing: the limit on a CSV's text is the only one."""

    def blocks(self, numbers: Sequence[int]) -> Iterator[ChangeBlock]:
        for first_row, rows in row_blocks(self._columns.values):
            ticks = self._ticks(first_row, len(rows))
            changed = {column: starts_of_runs(rows[:, column]) for column in numbers}
            is_last = first_row + len(rows) == len(self._columns.values)
            # The last sample lasts as long as the others, but a time is only an instant.
            lasts = is_last and self._columns.times is None
            yield known_block(
                [ticks[own] for own in changed.values()],
                [rows[own, column] for column, own in changed.items()],
                end=ticks[-1] + 1 if lasts else ticks[-1],
            )

    def _whole_rows(self, file: Path) -> Iterator[str]:
        """The file's text, less an unfinished last line that is short or ends a cut gzip file."""
        above = ""
        for block in streamed_text_blocks(file, self.note_cut):
            whole, line_end, last = block.rpartition("\n")
            above = whole.rpartition("\n")[2] or above
            if last.strip() and (self.doubts or _cell_count(last) < _cell_count(above)):
                self.note_cut()
                yield whole + line_end
            else:
                yield block

    def _ticks(self, first_row: int, count: int) -> Ticks:
        for axis in self._columns.times, self._columns.index:
            if axis is not None:
                return axis[first_row : first_row + count]
        return np.arange(first_row, first_row + count)

    def _is_ascending(self, name: str) -> bool:
        # Whatever its range, a group of SignalTap's was put together with its highest bit first.
        found = bit_range(name)
        has_bit_columns = found and f"{found.stem}[{found.bits.start}]" in self._columns.names
        return is_ascending(name) and not has_bit_columns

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
            elif largest[column] >= 2**WIDEST_IN_CSV:
                self.left_out[name] = f"over {WIDEST_IN_CSV} bits wide, which is the most for a CSV"
            else:
                width = max(1, int(largest[column]).bit_length())
                trace = Trace(column, width, ascending=self._is_ascending(name))
                self.traces[unused_name(name, self.traces)] = trace
        if not self.traces:
            raise InputError("no column holds logic levels, 0 and 1 or whole numbers for a bus")
