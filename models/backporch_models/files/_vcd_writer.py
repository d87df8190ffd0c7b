"""Writes value change dumps, through pyvcd."""

import io
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.errors import InputError

from ._capture import starts_of_runs

_TICKS_PER_SECOND = 1e12


def write_vcd(
    stream: BinaryIO, times: ArrayLike, signals: Mapping[str, ArrayLike | tuple[ArrayLike, int]]
) -> None:
    """Write signals sampled at `times`, in seconds, to the nearest picosecond.

    An array alone becomes a real, which viewers draw as an analog trace. A pair of an integer array
    and a width in bits becomes a wire.

    `stream` is a binary stream. Raises `InputError` if the times fall, or if a signal does not fit
    the times or its width.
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
