"""Why a capture has no video that can be found."""

import numpy as np

from backporch_common.errors import InputError

from ...files import Waveform
from .._sync._pulses import Pulses
from .._sync._separator import Separator
from .._sync._slicer import Trace
from ._levels import is_subcarrier, power_spectrum
from ._tap import read

_LOWEST_RATE = 2e6
_TELEVISION_LINE_SECONDS = 63.5e-6
# This many samples from the middle of the capture are examined, at about this rate or below.
_EXAMINED_SAMPLES = 1 << 20
_EXAMINED_RATE = 40e6
# The line rates that video has. Pulses as slow as fields are not mistaken for lines.
_LINE_HZ = 14e3, 100e3
_HIGHEST_FIELD_HZ = 200
_MOSTLY = 0.7
# A picture's lines show as a peak with this share of the power, this far above the noise.
_LINE_PEAK_SHARE = 0.01
_LINE_PEAK_OVER_NOISE = 250


def check_rate(waveform: Waveform) -> None:
    if waveform.rate < _LOWEST_RATE:
        raise InputError(
            f"no video sync can be found at {waveform.rate:g} samples a second; it takes 2 MHz, "
            "so if the file states a wrong rate, give the true one with --rate"
        )


def why_no_sync(waveform: Waveform) -> str:
    length = len(waveform.samples)
    if length < 2 * _TELEVISION_LINE_SECONDS * waveform.rate:
        microseconds = 1e6 * length / waveform.rate
        return f"the waveform lasts {microseconds:.3g} µs, less than two lines of video"
    factor = max(1, int(waveform.rate / _EXAMINED_RATE))
    middle = max(0, length - _EXAMINED_SAMPLES * factor) // 2
    channels = read(waveform, middle, _EXAMINED_SAMPLES, factor)
    if not np.ptp(channels, axis=1).any():
        return "the waveform is flat; check the probe and the channel"
    for samples in channels:
        cause = _cause(samples, waveform.rate / factor) if np.ptp(samples) else None
        if cause:
            return cause
    return (
        f"at {waveform.rate:g} samples a second, nothing in the waveform repeats as lines do; "
        "check the sample type and the channel"
    )


def _cause(samples: Trace, rate: float) -> str | None:
    for upright in (samples, -samples):
        low, high = np.percentile(upright, [1, 99])
        sync = Separator.find(Pulses.of(upright < low + (high - low) / 6))
        hz = rate / sync.period if sync else 0
        if hz > _HIGHEST_FIELD_HZ and not _LINE_HZ[0] < hz < _LINE_HZ[1]:
            return f"there are pulses like line syncs, but at {hz / 1e3:.4g} kHz; check the rate"
        if count := _few_line_syncs(upright, rate):
            return (
                f"there are only {count} line syncs, too few to tell from chance in so long a "
                "waveform; cut it down to them, or capture more"
            )
    if is_subcarrier(samples, rate):
        return (
            "the waveform holds only a colour subcarrier, as a chroma file or S-Video's C does; "
            "give the luma"
        )
    hertz, power = power_spectrum(samples, rate)
    peaks = np.where((hertz > _LINE_HZ[0]) & (hertz < _LINE_HZ[1]), power, 0)
    strongest = int(peaks.argmax())
    if not strongest:
        return None
    near = power[max(strongest - 2, 0) : strongest + 3].sum()
    if near > _MOSTLY * power.sum():
        return f"the waveform is a tone at {hertz[strongest] / 1e3:.4g} kHz, without sync pulses"
    noise = np.median(power[peaks > 0])
    if near > max(_LINE_PEAK_SHARE * power.sum(), _LINE_PEAK_OVER_NOISE * noise):
        return (
            "the waveform repeats as the lines of a picture do, but has no sync pulses; if its "
            "sync is separate, capture that on another channel"
        )
    return None


def _few_line_syncs(samples: Trace, rate: float) -> int:
    """The number of line syncs, if the lowest pulses are one short run of them; otherwise 0."""
    pulses = Pulses.of(samples < samples.min() + np.ptp(samples) / 6)
    line = pulses.line_sync()
    if not line or not _LINE_HZ[0] < rate / line.period < _LINE_HZ[1]:
        return 0
    sync = Separator(pulses, line)
    alone = len(sync.syncs) > _MOSTLY * len(pulses.starts)
    return len(sync.syncs) if alone and not sync.is_video else 0
