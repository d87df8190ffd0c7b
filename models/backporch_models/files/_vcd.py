"""Value change dumps (IEEE 1364, clause 18).

pyvcd writes them. Its reader is not used: it refuses the names with spaces and the odd timescales
that logic analysers write, and is too slow for a frame of video.
"""

import io
import re
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, takewhile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.errors import InputError

from . import _limits
from ._capture import LogicCapture, Signal, signal_of, starts_of_runs, unused_name
from ._reading import text_blocks
from ._units import parse_time

_WIDEST = 63
_NOT_LOGIC = {"real", "realtime", "shortreal", "real_parameter", "string"}
# Verilog's four states and VHDL's nine. A lone floating wire reads high, as if pulled up.
_LOW, _HIGH, _FLOATING = "0xXuUwWlL-", "1hH", "zZ"
_BUS_BITS = str.maketrans(dict.fromkeys(_LOW + _FLOATING, "0") | dict.fromkeys(_HIGH, "1"))
_TICKS_PER_SECOND = 1e12


@dataclass
class _Trace:
    """The values of one identifier code, which is unknown, so 0, until the file says more."""

    width: int
    ticks: "array[int]" = field(default_factory=lambda: array("q", [0]))
    values: "array[int]" = field(default_factory=lambda: array("q", [0]))


def read_vcd(file: Path) -> LogicCapture:
    words = chain.from_iterable(block.split() for block in text_blocks(file))
    tick, codes, traces = _read_definitions(words)
    start, end = _read_changes(words, traces)
    by_code = {}
    for code, trace in traces.items():
        if trace:
            times = (np.asarray(trace.ticks) - start).clip(0) * tick
            by_code[code] = signal_of(trace.width, times, np.asarray(trace.values))
            del trace.ticks[:], trace.values[:]
    signals: dict[str, Signal] = {name: by_code[codes[name]] for name in codes}
    return LogicCapture(signals, (end - start) * tick)


def _until_end(words: Iterator[str]) -> list[str]:
    return list(takewhile("$end".__ne__, words))


def _read_definitions(
    words: Iterator[str],
) -> tuple[float, dict[str, str], dict[str, _Trace | None]]:
    """Returns the seconds in a tick, each name's code, and a trace for each code that is logic."""
    tick: float | None = None
    scopes: list[str] = []
    codes: dict[str, str] = {}
    traces: dict[str, _Trace | None] = {}
    for keyword in words:
        if not keyword.startswith("$"):
            continue
        match keyword.lower(), _until_end(words):
            case "$timescale", text:
                if (tick := parse_time(" ".join(text))) is None:
                    raise InputError(f"unknown timescale {' '.join(text)[:40]!r}; use s to fs")
            case "$scope", text:
                scopes.append(" ".join(text[1:]))
            case "$upscope", _:
                del scopes[-1:]
            case "$var", [kind, size, code, *reference] if re.fullmatch(r"[0-9]{1,9}", size):
                is_logic = kind not in _NOT_LOGIC and 0 < int(size) <= _WIDEST
                if traces.setdefault(code, _Trace(int(size)) if is_logic else None):
                    name = ".".join(filter(None, [*scopes, _plain_name(reference)]))
                    if codes.get(name) != code:
                        codes[unused_name(name, codes)] = code
            case "$var", text:
                raise InputError(f"cannot read the declaration '$var {' '.join(text)[:60]}'")
            case "$enddefinitions", _:
                if not codes:
                    raise InputError("the VCD declares no logic signals")
                if tick is None:
                    raise InputError("the VCD has no timescale; add '$timescale 1 ns $end' or so")
                return tick, codes, traces
    raise InputError("not a VCD, or cut short: there is no $enddefinitions")


def _plain_name(reference: list[str]) -> str:
    """Drop a vector's range, as in "data [7:0]", but keep a single bit's, as in "data[3]"."""
    name = " ".join(reference).removeprefix("\\").replace(" [", "[")
    return re.sub(r"\[-?\d+ ?: ?-?\d+\]$", "", name)


def _read_changes(words: Iterator[str], traces: dict[str, _Trace | None]) -> tuple[int, int]:
    """Fill the traces, and return the first and last tick."""
    # Nearly every word is one bit's change: one look-up finds where it goes and what it means.
    scalars = {
        state + code: (trace.ticks.append, trace.values.append, _value(state, trace.width))
        for code, trace in traces.items()
        if trace
        for state in _LOW + _HIGH + _FLOATING
    }
    start, now, word = None, 0, ""
    try:
        for count, word in enumerate(words):
            if scalar := scalars.get(word):
                add_tick, add_value, value = scalar
                add_tick(now)
                add_value(value)
            elif word[0] == "#":
                before, now = now, int(word[1:].removesuffix(".0"))
                if not before <= now < 2**63:
                    raise InputError(f"time jumps from #{before} to {word[:40]}")
                if start is None:
                    start = now
                _limits.CHANGES.check(count)
            elif word[0] in "bBrRsS":
                if trace := traces[next(words)]:
                    trace.ticks.append(now)
                    trace.values.append(_value(word[1:], trace.width))
            elif word == "$comment":
                _until_end(words)
            elif word[0] != "$" and traces.get(word[1:], True):
                raise ValueError(word)
    except InputError:
        raise
    except (KeyError, ValueError, StopIteration):
        raise InputError(f"cannot read the change {word[:40]!r} after #{now}") from None
    return start or 0, now


def _value(bits: str, width: int) -> int:
    if width == 1 and bits in _FLOATING:
        return 1
    return int(bits.translate(_BUS_BITS), 2) & ((1 << width) - 1)


def write_vcd(
    stream: BinaryIO, times: ArrayLike, signals: Mapping[str, ArrayLike | tuple[ArrayLike, int]]
) -> None:
    """Write signals sampled at `times`, in seconds, to the nearest picosecond.

    An array alone becomes a real, which viewers draw as an analog trace. A pair of an integer array
    and a width in bits becomes a wire.
    """
    from vcd import VCDWriter

    ticks = np.rint(np.asarray(times, float) * _TICKS_PER_SECOND).astype(np.int64)
    if not ticks.size or ticks[0] < 0 or (np.diff(ticks) < 0).any():
        raise InputError("a VCD needs times that start at 0 or later and never fall")
    text = io.TextIOWrapper(stream, "utf-8", newline="\n")
    try:
        writer = VCDWriter(text, timescale="1 ps", date="", init_timestamp=int(ticks[0]))
        changes: list[tuple[int, Any, float]] = []
        for name, signal in signals.items():
            if isinstance(signal, tuple):
                kind, width, values = "wire", signal[1], np.asarray(signal[0], np.int64)
                if (values >> width).any():
                    raise InputError(f"{name} has values that do not fit {width} bits")
            else:
                kind, width, values = "real", 64, np.asarray(signal, float)
            if values.shape != ticks.shape:
                raise InputError(f"{name} has {values.size} values for {ticks.size} times")
            variable = writer.register_var("backporch", "_".join(name.split()), kind, width)
            changed = starts_of_runs(values)
            moments = zip(ticks[changed].tolist(), values[changed].tolist(), strict=True)
            changes += ((tick, variable, value) for tick, value in moments)
        for tick, variable, value in sorted(changes, key=lambda change: change[0]):
            writer.change(variable, tick, value)
        writer.close(int(ticks[-1]))
    finally:
        text.detach()
