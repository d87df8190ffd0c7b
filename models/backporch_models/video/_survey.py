"""Finds the levels and the timing of the video in a capture."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ..files import Waveform
from ._pulses import SyncPulses
from ._raster import STANDARDS, Standard
from ._slicer import SyncSlicer

_SURVEY_SECONDS = 0.09  # Two frames and a little.
_SURVEY_RATE = 14e6
_LOWEST_RATE = 2e6
_CHUNK_SAMPLES = 1 << 20
_LINE_SECONDS = 63.8e-6
_LINE_TOLERANCE = 0.03
_FRAME_TOLERANCE_LINES = 3
_TIP_SECONDS = 1e-6, 3.5e-6
_PORCH_SECONDS = 5.6e-6, 8.4e-6
_EDGE_SECONDS = -0.8e-6, 0.6e-6


@dataclass(frozen=True)
class Survey:
    """Times are in the capture's samples, and levels in its units."""

    standard: Standard
    line_samples: float
    #: 525 or 625, or what a source that is not interlaced has in two fields.
    frame_lines: int
    #: Where a frame starts, if the capture has a vertical sync; else where a line does.
    origin: float
    #: One level a channel.
    blanking: NDArray[np.float64]
    sync_depth: float
    has_burst: bool


def survey(waveform: Waveform, standard: Standard | None) -> Survey:
    if waveform.rate < _LOWEST_RATE:
        raise InputError(
            f"no video sync can be found at {waveform.rate:g} samples a second; it takes 2 MHz"
        )
    factor = max(1, int(waveform.rate / _SURVEY_RATE))
    rate = waveform.rate / factor
    channels = _opening(waveform, factor)
    luma = channels[0]

    # A first slice close above the tips finds the levels, and a second one the exact edges.
    low, high = np.percentile(luma, [2, 99.5])
    pulses = _pulses(luma, rate, (high - low) / 3)
    if pulses is None:
        inverted = _pulses(-luma, rate, (high - low) / 3) is not None
        raise InputError(_no_sync(waveform, inverted))
    blanking = np.median(_after(channels, pulses, rate, _PORCH_SECONDS).mean(axis=2), axis=1)
    depth = float(blanking[0] - np.median(_after(channels, pulses, rate, _TIP_SECONDS)[0]))
    pulses = _pulses(luma, rate, depth) or pulses

    numbers = np.cumsum(
        np.rint(np.diff(pulses.lines, prepend=pulses.lines[0]) / pulses.line_samples)
    )
    period, first_line = np.polyfit(numbers, _edges(channels, pulses, rate, depth), 1)
    standard, frame_lines = _structure(pulses, period, rate, standard)
    origin = first_line
    for start in pulses.fields[:1]:
        lines_in = standard.broad_line + pulses.is_second_field(start) * frame_lines / 2
        origin += round((start - first_line) / period - lines_in) * period
    porch = _after(channels, pulses, rate, _PORCH_SECONDS)[0]
    return Survey(
        standard=standard,
        line_samples=period * factor,
        frame_lines=frame_lines,
        origin=origin * factor + (factor - 1) / 2,
        blanking=blanking.astype(np.float64),
        sync_depth=depth,
        has_burst=_amplitude(porch, standard.subcarrier_hz / rate) > 0.1 * depth,
    )


def _structure(
    pulses: SyncPulses, period: float, rate: float, given: Standard | None
) -> tuple[Standard, int]:
    """The standard and the lines in a frame: by the vertical syncs, or else by the line rate."""
    lines = (
        round(2 * (pulses.fields[1] - pulses.fields[0]) / period) if pulses.fields[1:].size else 0
    )
    for counted in STANDARDS.values():
        if abs(lines - counted.lines) <= _FRAME_TOLERANCE_LINES:
            if given not in (None, counted):
                raise InputError(
                    f"the waveform has {lines} lines a frame, so its standard is {counted.name}"
                )
            return counted, lines
    standard = given or min(STANDARDS.values(), key=lambda each: abs(rate / each.line_hz - period))
    return standard, standard.lines


def _opening(waveform: Waveform, factor: int) -> NDArray[np.float32]:
    """The first frames, as (channels, samples), with every `factor` samples averaged into one."""
    length = min(len(waveform.samples), math.ceil(_SURVEY_SECONDS * waveform.rate))
    length -= length % factor
    if length < 2 * _LINE_SECONDS * waveform.rate:
        microseconds = 1e6 * len(waveform.samples) / waveform.rate
        raise InputError(
            f"no sync found: the waveform lasts {microseconds:.3g} µs, less than two lines of video"
        )
    step = _CHUNK_SAMPLES * factor
    chunks = (
        np.asarray(waveform.samples[start : min(start + step, length)], np.float32)
        for start in range(0, length, step)
    )
    averaged = [chunk.reshape(-1, factor, chunk.shape[1]).mean(axis=1) for chunk in chunks]
    return np.ascontiguousarray(np.concatenate(averaged).T)


def _pulses(luma: NDArray[np.float32], rate: float, depth: float) -> SyncPulses | None:
    """The sync pulses, if a fair share of them are a television line apart."""
    nominal = _LINE_SECONDS * rate
    sync, _ = SyncSlicer(rate, float(depth)).slice(luma)
    sync[: np.argmin(sync)] = False  # A pulse cut by the start has no true edge.
    gaps = np.diff(SyncPulses.find(sync, nominal).lines)
    regular = gaps[np.abs(gaps / nominal - 1) < _LINE_TOLERANCE]
    if len(regular) < max(1, len(luma) / nominal / 4):
        return None
    return SyncPulses.find(sync, float(regular.mean()))


def _edges(
    channels: NDArray[np.float32], pulses: SyncPulses, rate: float, depth: float
) -> NDArray[np.float64]:
    """Where each line sync is half way down, to a fraction of a sample, from the area under it."""
    windows = _after(channels, pulses, rate, _EDGE_SECONDS)[0]
    length, rim = windows.shape[1], max(1, windows.shape[1] // 5)
    half_way = (windows[:, :rim].mean(axis=1) + windows[:, -rim:].mean(axis=1)) / 2
    centre = pulses.lines + round(_EDGE_SECONDS[0] * rate) + (length - 1) / 2
    return np.array(centre + (windows.sum(axis=1) - length * half_way) / depth, np.float64)


def _after(
    channels: NDArray[np.float32], pulses: SyncPulses, rate: float, seconds: tuple[float, float]
) -> NDArray[np.float32]:
    """The samples in a window after each line's start, as (channels, lines, samples)."""
    window = np.arange(round(seconds[0] * rate), round(seconds[1] * rate))
    return np.take(channels, pulses.lines[:, np.newaxis] + window, axis=1, mode="clip")


def _amplitude(windows: NDArray[np.float32], cycles_per_sample: float) -> float:
    tone = np.exp(2j * np.pi * cycles_per_sample * np.arange(windows.shape[1]))
    centred = windows - windows.mean(axis=1, keepdims=True)
    return float(np.median(np.abs((centred * tone).mean(axis=1)))) * 2


def _no_sync(waveform: Waveform, inverted: bool) -> str:
    if inverted:
        return "no sync found: the waveform is upside down; invert it so that the syncs point down"
    return (
        f"no sync found: at {waveform.rate:g} samples a second, the waveform's first channel has "
        "no NTSC or PAL line syncs; check the rate, the sample type and the channel"
    )
