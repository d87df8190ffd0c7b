"""SCL and SDA from a file: a logic analyser's levels, or an oscilloscope's volts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_common.output import FilePath

from ..files import LogicCapture, Signal, read_logic, read_waveform
from ..files._capture import signal_of
from ..files._columns import read_columns
from ..files._reading import plain_suffix, reading, text_blocks
from ..files._signal_names import unused_name

_Floats = NDArray[np.float64]

_NAME_PATTERNS = ("{}", "i2c_{}", "{}_i", "{}_in")
_WAVEFORM_SUFFIXES = (".wav", ".flac", ".npy")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
# The I²C-Bus Specification's input levels, as parts of the swing.
_LOW = 0.3
_HIGH = 0.7
_BINS = 256
# A level that a line has for less than this in all is a glitch, however high. No byte is so short.
_GLITCH_SECONDS = 250e-9
_GLITCH_SAMPLES = 4
# A line counts as moving only if its two levels are this far apart: as a multiple of its noise,
# and as a share of its whole range.
_LEAST_SWING_IN_NOISE = 6
_LEAST_SWING_OF_RANGE = 0.2


def read_lines(
    path: FilePath, scl: str | None, sda: str | None, rate: float | None
) -> tuple[tuple[Signal, Signal], tuple[str, ...]]:
    """SCL and SDA, by these names or by the usual ones, and the reader's warnings."""
    logic = LogicCapture({}, 0)
    try:
        logic = read_logic(path, rate=rate)
        return _find_lines(logic, scl, sda), logic.warnings
    except InputError as complaint:
        # The file may hold the lines as volts. If not, the reader that suits its suffix says why.
        try:
            sliced = _read_volts(path, rate)
        except InputError:
            if Path(path).suffix.lower() in _WAVEFORM_SUFFIXES:
                raise
            raise complaint from None
    bits = {name: signal for name, signal in logic.signals.items() if signal.width == 1}
    both = replace(sliced, signals=sliced.signals | bits)
    return _find_lines(both, scl, sda), logic.warnings or sliced.warnings


def _find_lines(capture: LogicCapture, scl: str | None, sda: str | None) -> tuple[Signal, Signal]:
    lines = _find_line(capture, "scl", scl), _find_line(capture, "sda", sda)
    if lines[0] is lines[1]:
        raise InputError("SCL and SDA must be two different signals")
    return lines


def _find_line(capture: LogicCapture, line: str, name: str | None) -> Signal:
    names = [pattern.format(line) for pattern in _NAME_PATTERNS] if name is None else [name]
    try:
        signal = capture.find(*names)
    except InputError as error:
        raise InputError(f"{error}; say which is {line.upper()} with --{line}") from None
    if signal.width != 1:
        raise InputError(f"{line.upper()} must be one bit wide, not {signal.width}")
    return signal


def _read_volts(path: FilePath, rate: float | None) -> LogicCapture:
    """Every analog channel of a file, as logic levels."""
    try:
        waveform = read_waveform(path, rate=rate)
    except InputError:
        # A circuit simulator's rows are not evenly spaced, which is no harm here.
        if (table := _table_with_times(path)) is None:
            raise
        return _sliced(*table, ())
    volts = np.asarray(waveform.samples)
    names = waveform.names or [str(number + 1) for number in range(volts.shape[1])]
    return _sliced(names, volts, np.arange(len(volts)) / waveform.rate, waveform.warnings)


def _table_with_times(path: FilePath) -> tuple[list[str], _Floats, _Floats] | None:
    """The names, volts and times of a text table, or None if the file is no table with times."""
    with suppress(InputError), reading(path) as file:
        if plain_suffix(file) in _TABLE_SUFFIXES:
            table = read_columns(text_blocks(file))
            if table.times:
                return table.names, table.values[:], table.times[:] - table.times[:1]
    return None


def _sliced(
    names: Sequence[str], volts: NDArray[Any], times: _Floats, warnings: tuple[str, ...]
) -> LogicCapture:
    signals: dict[str, Signal] = {}
    brief = max(_GLITCH_SAMPLES, int(np.searchsorted(times, times[0] + _GLITCH_SECONDS)))
    for name, column in zip(names, volts.T, strict=True):
        levels = _slice(_without_peaks(column.astype(float), brief))
        signals[unused_name(name, signals)] = signal_of(1, times, levels)
    return LogicCapture(signals, float(times[-1]), warnings)


def _without_peaks(volts: _Floats, count: int) -> _Floats:
    """`volts` with its `count` highest and lowest samples cut down to the range of the rest."""
    count = min(count, len(volts) // 8)
    least, most = np.partition(volts, (count, -1 - count))[[count, -1 - count]]
    return np.clip(volts, least, most)


def _slice(volts: _Floats) -> NDArray[np.bool_]:
    """A Schmitt trigger between the line's own two levels. A line that never moves is idle."""
    if (middle := _middle(volts)) is None:
        return np.ones(len(volts), np.bool_)
    low = np.median(volts[volts < middle])
    high = np.median(volts[volts >= middle])
    part = (volts - low) / (high - low)
    # Between the two thresholds, a sample keeps the level of the last one that was outside them.
    decided = np.where((part < _LOW) | (part > _HIGH), np.arange(len(volts)), 0)
    return np.asarray(part[np.maximum.accumulate(decided)] > 0.5)


def _middle(volts: _Floats) -> float | None:
    """Otsu's threshold, among those that split neither the noise nor a glitch from the rest."""
    if volts.min() == volts.max():
        return None
    counts, edges = np.histogram(volts, _BINS)
    sums = np.cumsum(counts * (edges[:-1] + edges[1:]) / 2)
    below = np.cumsum(counts)[:-1]
    above = len(volts) - below
    swings = (sums[-1] - sums[:-1]) / above - sums[:-1] / below
    # The lower quartile of Gaussian noise's steps is 0.45 of its RMS, and no edge reaches it.
    noise = np.quantile(np.abs(np.diff(volts)), 0.25) / 0.45
    least = max(_LEAST_SWING_IN_NOISE * noise, _LEAST_SWING_OF_RANGE * np.ptp(volts))
    merits = np.where(swings > least, swings**2 * below * above, 0)
    return float(edges[1 + merits.argmax()]) if merits.any() else None
