"""Digital signals over time, held as their changes."""

from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._logic_source import WIDEST, LogicSource, ends_of_runs, starts_of_runs
from ._signal_names import (
    Part,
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
            if matches := outermost_matches(name, [*self.signals, *vectors]):
                first, *others = (
                    self.signals.get(match) or self._joined(vectors[match]) for match in matches
                )
                if not all(_are_equal(first, other) for other in others):
                    raise several_signals(name, matches)
                return first
        raise no_such_signal(names, self.signals)

    def _joined(self, parts: list[Part]) -> Signal:
        bits = span(parts)
        times = np.unique(np.concatenate([self.signals[part.name].times for part in parts]))
        values = np.zeros(len(times), np.int64)
        for part in parts:
            signal = self.signals[part.name]
            held = signal.values[np.searchsorted(signal.times, times, side="right") - 1]
            values |= held << part.bits.start - bits.start
        return Signal(len(bits), *_only_changes(times, values), bits.start)


def _are_equal(first: Signal, second: Signal) -> bool:
    return np.array_equal(first.times, second.times) and np.array_equal(first.values, second.values)


def whole_capture(source: LogicSource) -> LogicCapture:
    """Read every trace into memory. X reads 0. Z does too, but a lone wire is as if pulled up."""
    widths = {trace.number: trace.width for trace in source.traces.values()}
    is_vector = np.array(list(widths.values())) > 1
    # Each trace reads 0 until the file says more. An array grows in place, unlike NumPy's.
    times = [array("d", [0]) for _ in widths]
    values = [array("q", [0]) for _ in widths]
    count = 0
    end = source.start
    for block in source.blocks(list(widths)):
        changes, bounds, end = block
        count += len(changes.ticks)
        source.check_size(count)
        lengths = np.diff(bounds)
        seconds = source.seconds((changes.ticks - source.start).clip(0))
        levels = changes.values & ~(changes.unknown * np.repeat(is_vector, lengths))
        for place in np.flatnonzero(lengths).tolist():
            own = slice(bounds[place], bounds[place + 1])
            times[place].frombytes(seconds[own].tobytes())
            values[place].frombytes(levels[own].tobytes())

    by_number = {
        number: _only_changes(np.asarray(times.pop()), np.asarray(values.pop()))
        for number in reversed(widths)
    }
    by_trace = {
        trace: Signal(trace.width, *by_number[trace.number], trace.low_bit)
        for trace in source.traces.values()
    }
    signals = {name: by_trace[trace] for name, trace in source.traces.items()}
    return LogicCapture(signals, float(source.seconds(end - source.start)), tuple(source.doubts))


def _only_changes(
    times: NDArray[np.float64], values: NDArray[Any]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Of several values at one time, the last holds."""
    last = ends_of_runs(times)
    times = times[last]
    values = values[last]
    changed = starts_of_runs(values)
    return times[changed], values[changed].astype(np.int64, copy=False)
