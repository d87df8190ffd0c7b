"""Video from a capture."""

import math

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ..files import Waveform
from ._faults import Disturbance, Faults
from ._raster import SYNC_VOLTS, WHITE_VOLTS, Raster
from ._resample import Resampler
from ._signal import VideoSignal
from ._slicer import SyncSlicer
from ._survey import Survey

_TRAP_HALF_WIDTH_HZ = 1.2e6
_TRAP_SECONDS = 0.9e-6  # On either side of the centre tap.
_MISSING_LINES = 2  # A capture this much short of a whole frame still holds it.


class WaveformSource:
    """A capture, resampled to a clock that is locked to its lines, and sliced for its sync.

    Three channels are component video. Otherwise the first is luma, or composite, whose colour a
    trap removes: the burst would reach below the lowest code. A capture loops at its end.
    """

    def __init__(
        self,
        waveform: Waveform,
        found: Survey,
        raster: Raster,
        *,
        rgb: bool = False,
        faults: Faults | None = None,
        oversampling: int = 1,
        seed: int = 0,
    ) -> None:
        if faults and faults._in_sync:
            raise InputError("sync faults need a picture as input; a waveform brings its own sync")
        self._samples, self._found, self._rgb = waveform.samples, found, rgb
        self._oversampling, self._line_length = oversampling, raster.line_clocks * oversampling
        rate = raster.clock_hz * oversampling
        self._resample = Resampler(found.line_samples / self._line_length, lobes=4)
        self._trap = _trap(found.standard.subcarrier_hz, rate) if found.has_burst else None
        self._disturbance = Disturbance(faults or Faults(), rate, found.standard.mains_hz, seed)

        white = found.sync_depth * WHITE_VOLTS / SYNC_VOLTS
        if waveform.white is not None:
            white = waveform.white - found.blanking[0]
        elif found.standard.name == "ntsc" and found.has_burst:
            white = found.sync_depth * 100 / 40
        self._volts_per_unit = WHITE_VOLTS / white
        self._slicer = SyncSlicer(raster.clock_hz, found.sync_depth * self._volts_per_unit)

        self._frame_samples = found.frame_lines * found.line_samples
        slack = _MISSING_LINES * found.line_samples
        self._origin = (found.origin + slack) % self._frame_samples - slack
        self._whole_frames = int((len(self._samples) - self._origin + slack) / self._frame_samples)

    def __len__(self) -> int:
        return max(1, self._whole_frames)

    def frame(self, index: int) -> VideoSignal:
        channels = self._whole_frame(index % len(self)) if self._whole_frames else self._looped()
        volts = np.zeros((3, len(channels[0])), np.float32)
        for number, channel in enumerate(channels):
            volts[number] = (
                channel - np.float32(self._found.blanking[number])
            ) * self._volts_per_unit
        if self._trap is not None:
            wrapped = np.pad(volts[0], len(self._trap) // 2, mode="wrap")
            volts[0] = np.convolve(wrapped, self._trap, mode="valid")
        if self._rgb and len(channels) == 1:
            volts[1:] = volts[0].clip(min=0)
        volts = self._disturbance.apply(volts)
        return VideoSignal(volts, *self._slicer.slice(volts[0, :: self._oversampling]))

    def _whole_frame(self, index: int) -> list[NDArray[np.float32]]:
        start = self._origin + index * self._frame_samples
        first = max(0, math.floor(start) - self._resample.reach)
        stop = math.ceil(start + self._frame_samples) + self._resample.reach
        count = self._found.frame_lines * self._line_length
        return [self._resample(row, start - first, count) for row in self._read(first, stop)]

    def _looped(self) -> list[NDArray[np.float32]]:
        """A frame's worth of the capture's whole lines, repeated as need be."""
        found = self._found
        start = self._origin % found.line_samples
        available = int(len(self._samples) / found.line_samples + 1e-3)
        lines = min(found.frame_lines, available)
        rows = self._read(0, round(lines * found.line_samples))
        first_line = round((self._origin - start) / found.line_samples) % found.frame_lines
        return [
            np.roll(
                np.resize(
                    self._resample(row, start, lines * self._line_length),
                    found.frame_lines * self._line_length,
                ),
                -first_line * self._line_length,
            )
            for row in rows
        ]

    def _read(self, start: int, stop: int) -> NDArray[np.float32]:
        rows = np.asarray(self._samples[start:stop], np.float32)
        return np.ascontiguousarray((rows if rows.shape[1] == 3 else rows[:, :1]).T)


def _trap(subcarrier_hz: float, rate: float) -> NDArray[np.float32]:
    """A linear-phase notch with no gain at the subcarrier and unit gain at DC."""
    reach = round(_TRAP_SECONDS * rate)
    seconds = np.arange(-reach, reach + 1) / rate
    carrier = np.cos(2 * np.pi * subcarrier_hz * seconds)
    band = carrier * np.sinc(2 * _TRAP_HALF_WIDTH_HZ * seconds) * np.hanning(len(seconds))
    notch: NDArray[np.float64] = (seconds == 0) - band / (band @ carrier)
    return np.array(notch / notch.sum(), np.float32)
