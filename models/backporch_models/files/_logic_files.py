"""Logic captures: which format a file has, and logic-analyser CSV."""

import re
from pathlib import Path

import numpy as np

from backporch_common.errors import InputError
from backporch_common.output import FilePath

from ._capture import LogicCapture, Signal, signal_of, unused_name
from ._columns import read_columns
from ._reading import head, reading, text_head
from ._sigrok import read_sigrok
from ._vcd import read_vcd
from ._waveform import checked_rate

_VCD_KEYWORD = re.compile(r"\$(timescale|scope|var|enddefinitions)\s")
_LARGEST_EXACT_FLOAT = 2**53


def read_logic(path: FilePath, *, rate: float | None = None) -> LogicCapture:
    """Read a sigrok session (.sr), a VCD or a logic analyser's CSV.

    `rate`, in hertz, replaces the sample rate of a file that counts samples instead of time.
    """
    with reading(path) as file:
        rate = None if rate is None else checked_rate(rate)
        suffix = file.suffix.lower()
        if suffix == ".sr" or head(file).startswith(b"PK\x03\x04"):
            return read_sigrok(file, rate)
        text = text_head(file)
        if text is None and suffix not in (".vcd", ".csv"):
            raise InputError("not a logic capture; use sigrok .sr, VCD or CSV")
        if suffix == ".vcd" or _VCD_KEYWORD.search(text or ""):
            return read_vcd(file)
        return _read_csv(file, rate)


def _read_csv(file: Path, rate: float | None) -> LogicCapture:
    columns = read_columns(file)
    if columns.times is not None:
        times = columns.times - columns.times[0]
        duration = float(times[-1])
    elif rate := rate or columns.rate:
        index = (
            np.arange(len(columns.values), dtype=float) if columns.index is None else columns.index
        )
        times = (index - index[0]) / rate
        duration = float(times[-1]) + 1 / rate
    else:
        raise InputError("there is no time column or sample rate; give it in hertz with --rate")

    signals: dict[str, Signal] = {}
    for name, levels in zip(columns.names, columns.values.T, strict=True):
        # A mixed-signal capture has analog columns too.
        if levels.min() >= 0 and levels.max() < _LARGEST_EXACT_FLOAT and not (levels % 1).any():
            width = max(1, int(levels.max()).bit_length())
            signals[unused_name(name, signals)] = signal_of(width, times, levels)
    if not signals:
        raise InputError("no column holds logic levels, 0 and 1 or whole numbers for a bus")
    return LogicCapture(signals, duration)
