"""The kernel of `InputStage`: gain, bandwidth, distortion, jitter, crosstalk and noise.

It takes a stretch of `STRETCH` clocks at a time through every effect, so that the samples stay in
the nearest cache. Each loop is one simple sum over rows that start at 0, which Numba can
vectorise.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel, lean_kernel
from ._device import CHANNEL_COUNT, CODES
from ._noise import STRETCH, noise_pieces

Floats = NDArray[np.float32]

HALF_SCALE = CODES / 2
#: The number of a filter's taps that one pass over the samples applies.
GROUP = 4

# The versions of the signal that the effects are made from.
_SIGNAL = 0  # After the bandwidth and the sampling delay.
_FAST = 1  # The part of that above the distortion's corner.
_SLOPE = 2  # Its change during the jitter's RMS time.
_SLOW = 3  # The part of it below the slow distortion's corner.
#: The first three versions each come from a FIR filter, whose taps are called a response.
RESPONSES = 3
VERSIONS = 4

# Far below an LSB, but it keeps a decaying level out of the denormal numbers, which are slow.
_TINY = np.float32(1e-9)

#: The sizes of the effects, and what the kernel keeps between calls. Levels are in LSB.
EFFECTS = np.dtype(
    [
        ("clock", np.int64),  # The clocks so far.
        ("first_noise", np.int64),  # The number of the first stretch of noise, from the seed.
        ("groups", np.int64, RESPONSES),  # The groups of taps in each filter; 0 if it is not used.
        ("gains", np.float32, CHANNEL_COUNT),  # LSB for each volt.
        ("from_middle", np.float32, CHANNEL_COUNT),  # How far above mid-scale the pin rests.
        ("slow_level", np.float32, CHANNEL_COUNT),  # The last sample of the slow version.
        ("depths", np.float32, 4),  # The distortion's, for the level's first to fourth power.
        ("slow_depth", np.float32),  # The distortion's, for the level of the slow version.
        ("slow_share", np.float32),  # How much of the way the slow version follows in a clock.
        ("noise_lsb", np.float32),  # RMS.
        ("crosstalk", np.float32),  # The share of each channel that reaches each of the others.
    ],
    align=True,
)


class Filters(NamedTuple):
    """The input stage's filters and their memory. A phase is one of the samples of each clock."""

    #: By response, phase, and age in clocks.
    taps: Floats
    #: By channel, phase and clock: as many past clocks as the taps reach, and then one stretch.
    samples: Floats
    #: Scratch space for one stretch, by version of the signal, channel and clock.
    versions: Floats


@lean_kernel
def condition(
    volts: tuple[Floats, ...],
    levels: Floats,
    effects_array: NDArray[np.void],
    filters: Filters,
    record: Floats,
) -> None:
    """Fill `levels` from `volts`, carrying on from the last call.

    `volts` has an array for each channel, with a sample for each phase of each clock. `levels` is
    by channel and clock, in LSB, and is 0 for 0 V: the pin's resting level is not added here.
    `effects_array` holds one `EFFECTS` record, and `record` is the `noise_record()`.
    """
    effects = effects_array[0]
    groups = effects["groups"]
    taps, samples, versions = filters
    oversampling = taps.shape[1]
    done = 0
    while done < levels.shape[1]:
        stretch, skipped = divmod(effects["clock"], STRETCH)
        count = min(STRETCH - skipped, levels.shape[1] - done)
        for channel in range(CHANNEL_COUNT):
            rows = samples[channel]
            _load_samples(
                volts[channel][done * oversampling :], effects["gains"][channel], rows, count
            )
            for response in range(RESPONSES):
                _apply_taps(
                    rows, taps[response], groups[response], versions[response, channel], count
                )
            _keep_past(rows, count)
        if effects["slow_depth"]:
            _low_pass(effects, versions[_SIGNAL], versions[_SLOW], count)
        # Each channel has a stretch of noise, and the clock's jitter has one more.
        number = effects["first_noise"] + (CHANNEL_COUNT + 1) * stretch
        for channel in range(CHANNEL_COUNT):
            if groups[_FAST]:
                _distort(effects, versions, channel, count)
            if groups[_SLOPE]:
                first, second = noise_pieces(record, number + CHANNEL_COUNT, skipped)
                signal = versions[_SIGNAL, channel]
                slope = versions[_SLOPE, channel]
                for n in range(count):
                    signal[n] += slope[n] * (first[n] + second[n])
        for channel in range(CHANNEL_COUNT):
            noise = noise_pieces(record, number + channel, skipped)
            _mix(effects, versions[_SIGNAL], channel, noise, levels[channel, done:], count)
        done += count
        effects["clock"] += count


@inline_kernel
def _load_samples(volts: Floats, gain: np.float32, rows: Floats, count: int) -> None:
    """Scale `count` clocks of `volts` into `rows`, one channel's part of `Filters.samples`.

    They go after the past clocks. Row 0 gets each clock's last sample, row 1 the one before it.
    """
    oversampling = len(rows)
    past = rows.shape[1] - STRETCH
    for phase in range(oversampling):
        row = rows[phase, past:]
        if oversampling == 1:  # The same as below, but this loop is vectorised.
            for n in range(count):
                row[n] = gain * volts[n]
        else:
            for n in range(count):
                row[n] = gain * volts[(n + 1) * oversampling - 1 - phase]


@inline_kernel
def _keep_past(rows: Floats, count: int) -> None:
    """Move the newest samples to the start of `rows`, where they are the next stretch's past."""
    for phase in range(len(rows)):
        for n in range(rows.shape[1] - STRETCH):
            rows[phase, n] = rows[phase, count + n]


@inline_kernel
def _apply_taps(rows: Floats, taps: Floats, groups: int, sums: Floats, count: int) -> None:
    """Filter the samples in `rows` into `sums`, a group of taps at a time.

    `taps` is one response, by phase and age. With no `groups`, `sums` is left as it is.
    """
    for phase in range(len(rows)):
        for group in range(groups):
            age = GROUP * group
            row = rows[phase, taps.shape[1] - age - GROUP + 1 :]
            # The weights run from the newest sample back, and the samples forward.
            weights = taps[phase, age:]
            a = weights[3]
            b = weights[2]
            c = weights[1]
            d = weights[0]
            if phase or group:
                for n in range(count):
                    sums[n] += (a * row[n] + b * row[n + 1]) + (c * row[n + 2] + d * row[n + 3])
            else:
                for n in range(count):
                    sums[n] = (a * row[n] + b * row[n + 1]) + (c * row[n + 2] + d * row[n + 3])


@inline_kernel
def _low_pass(effects: Any, signal: Floats, slow: Floats, count: int) -> None:
    """Pass `signal` through one low-pass pole into `slow`.

    Each result waits for the one before it, so the three channels share a loop and overlap.
    """
    share = effects["slow_share"]
    kept = np.float32(1) - share
    last = effects["slow_level"]
    a = last[0]
    b = last[1]
    c = last[2]
    for n in range(count):
        a = kept * a + (share * signal[0, n] + _TINY)
        b = kept * b + (share * signal[1, n] + _TINY)
        c = kept * c + (share * signal[2, n] + _TINY)
        slow[0, n] = a
        slow[1, n] = b
        slow[2, n] = c
    last[0] = a
    last[1] = b
    last[2] = c


@inline_kernel
def _distort(effects: Any, versions: Floats, channel: int, count: int) -> None:
    """Add the fast part to a channel's signal, with a gain that depends on the level."""
    signal = versions[_SIGNAL, channel]
    fast = versions[_FAST, channel]
    slow = versions[_SLOW, channel]
    offset = effects["from_middle"][channel]
    slow_depth = effects["slow_depth"]
    first = effects["depths"][0]
    second = effects["depths"][1]
    third = effects["depths"][2]
    fourth = effects["depths"][3]
    for n in range(count):
        place = _place(signal[n] + offset)
        gain = place * (first + place * (second + place * (third + place * fourth)))
        signal[n] += fast[n] * (gain + slow_depth * _place(slow[n] + offset))


@inline_kernel
def _place(from_middle: np.float32) -> np.float32:
    """A level's place in the range, from -1 at the bottom to 1 at the top, and no further."""
    place = from_middle * np.float32(1 / HALF_SCALE)
    end = np.float32(1)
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
    """Fill `out` with a channel's signal, the crosstalk from the other two, and the noise."""
    own = signals[channel]
    before = signals[channel - 1]
    after = signals[channel - 2]
    crosstalk = effects["crosstalk"]
    noise_lsb = effects["noise_lsb"]
    first, second = noise
    for n in range(count):
        out[n] = own[n] + crosstalk * (before[n] + after[n]) + noise_lsb * (first[n] + second[n])
