"""The input stage's kernel.

It takes one stretch of clocks at a time through every effect, so the samples stay in the nearest
cache. Each loop is one simple sum over rows that start at 0, which is what Numba vectorises.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel, lean_kernel
from ._device import CHANNEL_COUNT, CODES
from ._noise import STRETCH, stretches

Floats = NDArray[np.float32]

HALF_SCALE = CODES / 2
#: The weights that one pass over the samples takes.
GROUP = 4
RESPONSES = 3
_SIGNAL, _FAST, _SLOPE, _SLOW = range(RESPONSES + 1)
# Far below an LSB, but it keeps a decaying level out of the denormal numbers, which are slow.
_TINY = np.float32(1e-9)

EFFECTS = np.dtype(
    [
        *((name, np.int64) for name in ("clock", "key")),
        ("groups", np.int64, RESPONSES),
        *((name, np.float32, CHANNEL_COUNT) for name in ("gains", "from_middle", "slow_level")),
        ("depths", np.float32, 4),
        *((name, np.float32) for name in ("slow_depth", "slow_share", "noise", "crosstalk")),
    ],
    align=True,
)


@lean_kernel
def condition(
    volts: tuple[Floats, ...],
    levels: Floats,
    effects_in: NDArray[np.void],
    taps: Floats,
    samples: Floats,
    work: Floats,
    record: Floats,
) -> None:
    """Fill `levels`. `samples` starts with those that the last call left, and `work` is scratch."""
    effects, done = effects_in[0], 0
    groups, reach, oversampling = effects["groups"], taps.shape[2], taps.shape[1]
    while done < levels.shape[1]:
        stretch, skipped = divmod(effects["clock"], STRETCH)
        count = min(STRETCH - skipped, levels.shape[1] - done)
        for channel in range(CHANNEL_COUNT):
            rows = samples[channel]
            _take(volts[channel][done * oversampling :], effects["gains"][channel], rows, count)
            for kind in range(RESPONSES):
                _weigh(rows, taps[kind], groups[kind], work[kind, channel], count)
            for phase in range(oversampling):
                for n in range(reach):
                    rows[phase, n] = rows[phase, count + n]
        if effects["slow_depth"]:
            _follow(work[_SIGNAL], work[_SLOW], effects["slow_level"], effects["slow_share"], count)
        # Each channel has a stretch of noise, and the clock's jitter has one more.
        number = effects["key"] + (CHANNEL_COUNT + 1) * stretch
        for channel in range(CHANNEL_COUNT):
            if groups[_FAST]:
                _distort(effects, work, channel, count)
            if groups[_SLOPE]:
                early, late = stretches(record, number + CHANNEL_COUNT, skipped)
                signal, slope = work[_SIGNAL, channel], work[_SLOPE, channel]
                for n in range(count):
                    signal[n] += slope[n] * (early[n] + late[n])
        for channel in range(CHANNEL_COUNT):
            noise = stretches(record, number + channel, skipped)
            _mix(effects, work[_SIGNAL], channel, noise, levels[channel, done:], count)
        done += count
        effects["clock"] += count


@inline_kernel
def _take(volts: Floats, gain: np.float32, rows: Floats, count: int) -> None:
    oversampling, reach = len(rows), rows.shape[1] - STRETCH
    for phase in range(oversampling):
        row = rows[phase, reach:]
        if oversampling == 1:
            for n in range(count):
                row[n] = gain * volts[n]
        else:
            for n in range(count):
                row[n] = gain * volts[(n + 1) * oversampling - 1 - phase]


@inline_kernel
def _weigh(rows: Floats, taps: Floats, groups: int, sums: Floats, count: int) -> None:
    for phase in range(len(rows)):
        for group in range(groups):
            age = GROUP * group
            row, weights = rows[phase, taps.shape[1] - age - GROUP + 1 :], taps[phase, age:]
            a, b, c, d = weights[3], weights[2], weights[1], weights[0]
            if phase or group:
                for n in range(count):
                    sums[n] += (a * row[n] + b * row[n + 1]) + (c * row[n + 2] + d * row[n + 3])
            else:
                for n in range(count):
                    sums[n] = (a * row[n] + b * row[n + 1]) + (c * row[n + 2] + d * row[n + 3])


@inline_kernel
def _follow(signal: Floats, slow: Floats, last: Floats, share: np.float32, count: int) -> None:
    """Each level waits for the one before, so the channels share a loop and overlap."""
    a, b, c, kept = last[0], last[1], last[2], np.float32(1) - share
    for n in range(count):
        a = kept * a + (share * signal[0, n] + _TINY)
        b = kept * b + (share * signal[1, n] + _TINY)
        c = kept * c + (share * signal[2, n] + _TINY)
        slow[0, n], slow[1, n], slow[2, n] = a, b, c
    last[0], last[1], last[2] = a, b, c


@inline_kernel
def _distort(effects: Any, work: Floats, channel: int, count: int) -> None:
    signal, fast, slow = work[_SIGNAL, channel], work[_FAST, channel], work[_SLOW, channel]
    depths, offset, lagging = (
        effects["depths"],
        effects["from_middle"][channel],
        effects["slow_depth"],
    )
    first, second, third, fourth = depths[0], depths[1], depths[2], depths[3]
    for n in range(count):
        place = _place(signal[n] + offset)
        gain = place * (first + place * (second + place * (third + place * fourth)))
        signal[n] += fast[n] * (gain + lagging * _place(slow[n] + offset))


@inline_kernel
def _place(from_middle: np.float32) -> np.float32:
    """From -1 at the bottom of the range to 1 at its top."""
    place, end = from_middle * np.float32(1 / HALF_SCALE), np.float32(1)
    above_bottom = place if place > -end else -end
    return above_bottom if above_bottom < end else end


@inline_kernel
def _mix(
    effects: Any,
    signals: Floats,
    channel: int,
    noise: tuple[Floats, Floats],
    out: Floats,
    count: int,
) -> None:
    own, before, after = signals[channel], signals[channel - 1], signals[channel - 2]
    share, size, (first, second) = effects["crosstalk"], effects["noise"], noise
    for n in range(count):
        out[n] = own[n] + share * (before[n] + after[n]) + size * (first[n] + second[n])
