"""Digital signals over time, held as their changes."""

from array import array
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._logic_source import WIDEST, LogicSource, ends_of_runs, starts_of_runs
from ._signal_names import (
    VectorPart,
    no_such_signal,
    outermost_matches,
    several_signals,
    span,
    vectors_in_parts,
)


@dataclass(frozen=True, eq=False)
class Signal:
    """A signal of `width` bits that takes `values[i]` at `times[i]`, in seconds.

    The first time is 0, the start of the capture. Every later entry is a change.
    """

    width: int
    times: NDArray[np.float64]
    values: NDArray[np.int64]
    #: The number that the file gives to the lowest bit of `values`: 4 for `data[7:4]`.
    low_bit: int = 0


@dataclass(frozen=True, eq=False)
class LogicCapture:
    """Signals by name, with scopes joined by dots, and the capture's `duration` in seconds."""

    signals: dict[str, Signal]
    duration: float
    #: What was doubtful in the file. `read_logic` has logged each.
    warnings: tuple[str, ...] = ()

    def find(self, *names: str) -> Signal:
        """The signal with the first of `names` that exists, in any letter case and any scope.

        The outermost scope wins. Add a scope, as in "dut.scl", to pick another. A vector that was
        captured in parts, such as `mode[1]` and `mode[0]`, is joined; a bit that none has reads 0.
        Raises `InputError` if there is no such signal, or several that differ.
        """
        widths = {name: signal.width for name, signal in self.signals.items()}
        vectors = {
            stem: parts
            for stem, parts in vectors_in_parts(widths).items()
            if len(span(parts)) <= WIDEST
        }
        for name in names:
            matches = outermost_matches(name, [*self.signals, *vectors])
            if matches:
                first, *others = (
                    self.signals.get(match) or self._joined(vectors[match]) for match in matches
                )
                if not all(_are_equal(first, other) for other in others):
                    raise several_signals(name, matches)
                return first
        raise no_such_signal(names, self.signals)

    def _joined(self, parts: list[VectorPart]) -> Signal:
        bits = span(parts)
        times = np.unique(np.concatenate([self.signals[part.name].times for part in parts]))
        values = np.zeros(len(times), np.int64)
        for part in parts:
            signal = self.signals[part.name]
            held = signal.values[np.searchsorted(signal.times, times, side="right") - 1]
            values |= held << (part.bits.start - bits.start)
        return signal_of(len(bits), times, values, bits.start)


def _are_equal(first: Signal, second: Signal) -> bool:
    return np.array_equal(first.times, second.times) and np.array_equal(first.values, second.values)


def whole_capture(source: LogicSource) -> LogicCapture:
    """Read every trace into memory. X reads 0. Z reads 0 in a vector, and 1 on a single wire."""
    widths = {trace.number: trace.width for trace in source.traces.values()}
    is_vector = np.array(list(widths.values())) > 1
    # An array of Python's own grows in place, unlike NumPy's.
    times = [array("d") for _ in widths]
    values = [array("q") for _ in widths]
    count = 0
    end = source.start
    for block in source.blocks(list(widths)):
        changes, bounds, end = block
        count += len(changes.ticks)
        source.check_size(count)
        lengths = np.diff(bounds)
        ticks = changes.ticks
        if source.start:
            ticks = (ticks - source.start).clip(0)
        levels = changes.values
        if changes.unknown.any():
            levels = levels & ~np.where(np.repeat(is_vector, lengths), changes.unknown, 0)
        seconds = source.seconds(ticks)
        for place in np.flatnonzero(lengths).tolist():
            own = slice(bounds[place], bounds[place + 1])
            times[place].frombytes(seconds[own].data.cast("B"))
            values[place].frombytes(levels[own].data.cast("B"))

    # Taking each array off its list frees it as soon as its signal is made.
    by_number = {
        number: _from_the_start(widths[number], times.pop(), values.pop())
        for number in reversed(widths)
    }
    signals = {}
    for name, trace in source.traces.items():
        signal = by_number[trace.number]
        signals[name] = replace(signal, low_bit=trace.low_bit) if trace.low_bit else signal
    return LogicCapture(signals, float(source.seconds(end - source.start)), tuple(source.doubts))


def _from_the_start(width: int, times: "array[float]", values: "array[int]") -> Signal:
    """The signal with these changes, which reads 0 until the first of them."""
    if not times or times[0]:
        times.insert(0, 0)
        values.insert(0, 0)
    return signal_of(width, np.asarray(times), np.asarray(values))


def signal_of(
    width: int, times: NDArray[np.float64], values: NDArray[Any], low_bit: int = 0
) -> Signal:
    """A signal of only those `values` that are changes. Of several at one time, the last holds."""
    last = ends_of_runs(times)
    if not last.all():
        times = times[last]
        values = values[last]
    changed = starts_of_runs(values)
    if not changed.all():
        times = times[changed]
        values = values[changed]
    return Signal(width, times, values.astype(np.int64, copy=False), low_bit)
