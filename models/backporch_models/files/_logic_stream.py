"""A logic file that is sampled once a clock, a block at a time, with X and Z kept."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._logic_source import WIDEST, Changes, LogicSource, Ticks, ends_of_runs, joined
from ._reading import reading, warned
from ._signal_names import (
    VectorPart,
    bit_range,
    no_such_signal,
    outermost_matches,
    several_signals,
    span,
    vectors_in_parts,
)
from ._skew import DataPhase

_BLOCK_SAMPLES = 2**17


class _Piece(NamedTuple):
    """A part of a signal: the trace with this `number` gives its bits from `shift` upwards."""

    number: int
    shift: int


@dataclass(frozen=True)
class StreamSignal:
    """A signal that `LogicStream.find` has found, with its full `name` and its `width` in bits."""

    name: str = field(compare=False)
    width: int
    #: The lowest number that the file gives to a bit: 4 for `data[7:4]` and for `data[4:7]`.
    low_bit: int
    #: Whether that bit is the most significant one of a value, as in `data[4:7]`.
    ascending: bool
    _pieces: frozenset[_Piece] = field(repr=False)


@dataclass(frozen=True, eq=False)
class SampleBlock:
    """Consecutive samples. `values` and `unknown` have an array for each signal asked for."""

    #: Seconds, in the file's own time.
    times: NDArray[np.float64]
    #: Unknown bits read 0.
    values: list[NDArray[np.int64]]
    #: Masks of the bits that are X or Z, or VHDL's U, W or -.
    unknown: list[NDArray[np.int64]]


class _Stretch(NamedTuple):
    """The ticks from `start` up to `end`, with every change there and the last one before."""

    traces: dict[int, Changes]
    start: float
    end: float


class _Moments(NamedTuple):
    """Some samples of a `stretch`: their `ticks`, and the ticks just before which each is read."""

    stretch: _Stretch
    ticks: Ticks
    read_at: Ticks


class LogicStream:
    """A logic file whose samples are read on demand. `open_logic` makes one."""

    def __init__(self, file: Path, source: LogicSource) -> None:
        self._file = file
        self._source = source
        widths = {name: trace.width for name, trace in source.traces.items()}
        self._vectors = vectors_in_parts(widths)
        self._warnings: dict[str, str] = {}
        self._log_doubts()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The logged doubts about the file. They are complete once the samples have been read."""
        return tuple(self._warnings.values())

    def find(self, *names: str) -> StreamSignal:
        """The signal with the first of `names` that exists, by the rules of `LogicCapture.find`.

        Raises `InputError` if there is no such signal, if it cannot be read, or if the outermost
        scopes that have the name hold different signals.
        """
        source = self._source
        for name in names:
            matches = outermost_matches(name, [*source.traces, *self._vectors, *source.left_out])
            signals = [self._signal(match) for match in matches]
            if len(set(signals)) > 1:
                raise several_signals(name, matches)
            if signals:
                self._doubt_name(matches[0])
                return signals[0]
        raise no_such_signal(names, self._names())

    def sampled(
        self, signals: Sequence[StreamSignal], clock: StreamSignal | None
    ) -> Iterator[SampleBlock]:
        """Read the file from its start, and give `signals` as a register on `clock` takes them.

        A sample holds the values just before a rising edge; X to 1 is no edge. In a capture that
        an analyser made from outside, it holds them where they are stable. With no `clock`, a file
        that counts samples gives each one. Raises `InputError` for any other file without a clock,
        for a clock that never rises, and for a file that cannot be read.
        """
        with reading(self._file):
            numbers = {piece.number for signal in signals for piece in signal._pieces}
            moments = self._every_sample(numbers) if clock is None else self._edges(numbers, clock)
            for stretch, ticks, read_at in moments:
                for first in range(0, len(ticks), _BLOCK_SAMPLES):
                    own = slice(first, first + _BLOCK_SAMPLES)
                    levels = [_before(signal, stretch, read_at[own]) for signal in signals]
                    yield SampleBlock(
                        self._source.seconds(ticks[own]),
                        [values for values, _ in levels],
                        [unknown for _, unknown in levels],
                    )
        self._log_doubts()

    def _names(self) -> list[str]:
        """The names to offer: outer scopes first, and a vector in parts only once."""
        parts = {part.name: stem for stem, parts in self._vectors.items() for part in parts}
        names = dict.fromkeys(parts.get(name, name) for name in self._source.traces)
        return sorted([*names, *self._source.left_out], key=lambda name: name.count("."))

    def _signal(self, name: str) -> StreamSignal:
        if trace := self._source.traces.get(name):
            found = bit_range(name)
            if found and len(found.bits) >= max(2, trace.width):
                # In a CSV, only the range tells of the upper bits that are never set.
                return self._joined(name, [VectorPart(name, found.bits)])
            pieces = frozenset([_Piece(trace.number, shift=0)])
            return StreamSignal(name, trace.width, trace.low_bit, trace.ascending, pieces)
        if name in self._source.left_out:
            raise InputError(f"the signal {name} is {self._source.left_out[name]}")
        return self._joined(name, self._vectors[name])

    def _joined(self, name: str, parts: list[VectorPart]) -> StreamSignal:
        bits = span(parts)
        if len(bits) > WIDEST:
            raise InputError(
                f"the signal {name} is {len(bits)} bits wide, and only 1 to {WIDEST} can be read"
            )
        traces = [self._source.traces[part.name] for part in parts]
        ascending = any(trace.ascending for trace in traces)
        pieces = set()
        for part, trace in zip(parts, traces, strict=True):
            shift = bits.stop - part.bits.stop if ascending else part.bits.start - bits.start
            pieces.add(_Piece(trace.number, shift))
        return StreamSignal(name, len(bits), bits.start, ascending, frozenset(pieces))

    def _doubt_name(self, name: str) -> None:
        """Warn if the file has `name` twice, or lacks some bits of that vector."""
        source = self._source
        if f"{name}#2" in source.traces:
            source.doubts.append(f"two signals are named {name}; the second is {name}#2")
        if name not in source.traces:
            parts = self._vectors[name]
            missing = set(span(parts)).difference(*(part.bits for part in parts))
            if missing:
                numbers = ", ".join(map(str, sorted(missing)))
                source.doubts.append(
                    f"these bits of {name} were not captured and read 0: {numbers}"
                )
        self._log_doubts()

    def _log_doubts(self) -> None:
        for doubt in self._source.doubts:
            if doubt not in self._warnings:
                [warning] = warned(self._file, [doubt])
                self._warnings[doubt] = warning

    def _stretches(self, numbers: set[int], reach: float = 0) -> Iterator[_Stretch]:
        """The file in stretches, whose traces are also complete for `reach` ticks on each side."""
        # With no signal, any trace serves to find the samples' times.
        wanted = sorted(numbers) or [next(iter(self._source.traces.values())).number]
        traces: dict[int, Changes] = {}
        start = -math.inf
        for block in self._source.blocks(wanted):
            for place, number in enumerate(wanted):
                changes = block.of(place)
                earlier = traces.get(number) or _unknown_at_first(changes)
                kept = max(0, np.searchsorted(earlier.ticks, start - reach) - 1)
                changes = joined([earlier.at(slice(kept, None)), changes])
                traces[number] = changes.at(ends_of_runs(changes.ticks))
            yield _Stretch(traces, start, block.end - reach)
            start = block.end - reach
        yield _Stretch(traces, start, math.inf)

    def _every_sample(self, numbers: set[int]) -> Iterator[_Moments]:
        if not self._source.counts_samples:
            raise InputError(
                "its samples are not one a clock, so name the signal that is its clock"
            )
        for stretch in self._stretches(numbers):
            if stretch.end < math.inf:
                end = math.ceil(stretch.end)
                start = math.ceil(max(stretch.start, self._source.start))
                for first in range(start, end, _BLOCK_SAMPLES):
                    ticks = np.arange(first, min(first + _BLOCK_SAMPLES, end))
                    yield _Moments(stretch, ticks, ticks + 1)

    def _edges(self, numbers: set[int], clock: StreamSignal) -> Iterator[_Moments]:
        """The rising edges of `clock`, at which the traces `numbers` are to be sampled."""
        if clock.width != 1:
            raise InputError(f"the clock {clock.name} is {clock.width} bits wide, not one")
        number = min(clock._pieces).number
        offset = self._stable_offset(numbers, number) if self._source.is_skewed else 0
        first = math.inf
        last = -math.inf
        for stretch in self._stretches(numbers | {number}, abs(offset)):
            edges = _rising_edges(stretch, number)
            if offset:
                # The first edge may take data from before the capture began.
                edges = edges[edges + offset > self._source.start]
            if len(edges):
                first = min(first, edges[0])
                last = edges[-1]
                yield _Moments(stretch, edges, edges + offset)
        if first > last:
            raise InputError(f"the clock {clock.name} never rises from 0 to 1")
        self._note_pauses(first, last)

    def _stable_offset(self, numbers: set[int], clock: int) -> float:
        """The ticks from an edge to the middle of the data that a register would take at it."""
        phase = DataPhase()
        for stretch in self._stretches(numbers | {clock}):
            changes = [_moves(stretch.traces[number]) for number in numbers - {clock}]
            phase.add(_rising_edges(stretch, clock), np.unique(np.concatenate([[], *changes])))
        return phase.settling_time() - phase.period

    def _note_pauses(self, first_edge: float, last_edge: float) -> None:
        for start, end in self._source.pauses:
            if first_edge <= start < end <= last_edge:
                seconds = self._source.seconds
                self._source.doubts.append(
                    f"$dumpoff stopped the dump from {seconds(start):.9g} s to "
                    f"{seconds(end):.9g} s; the clocks of that and any later pause are missing"
                )
                return


def _unknown_at_first(changes: Changes) -> Changes:
    """A change to X before all of `changes`, which a trace keeps until the file says more."""
    is_whole = np.issubdtype(changes.ticks.dtype, np.integer)
    long_ago = np.array([np.iinfo(np.int64).min if is_whole else -np.inf])
    return Changes(long_ago, np.array([0]), np.array([-1]))


def _rising_edges(stretch: _Stretch, clock: int) -> Ticks:
    ticks, values, unknown = stretch.traces[clock]
    is_known = unknown == 0
    rises = (values[1:] > values[:-1]) & is_known[1:] & is_known[:-1]
    edges: Ticks = ticks[1:][rises]
    return edges[(edges >= stretch.start) & (edges < stretch.end)]


def _moves(changes: Changes) -> Ticks:
    """The ticks at which the value is really another than before."""
    moves: Ticks = changes.ticks[1:][changes.values[1:] != changes.values[:-1]]
    return moves


def _before(
    signal: StreamSignal, stretch: _Stretch, ticks: Ticks
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The signal's values and its unknown bits, just before each of `ticks`."""
    values = np.zeros(len(ticks), np.int64)
    unknown = np.zeros(len(ticks), np.int64)
    for number, shift in signal._pieces:
        changes = stretch.traces[number]
        last = np.searchsorted(changes.ticks, ticks) - 1
        values |= changes.values.take(last) << shift
        unknown |= changes.unknown.take(last) << shift
    unknown &= 2**signal.width - 1
    return values & ~unknown, unknown
