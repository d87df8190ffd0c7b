"""Reads a capture's channels at a rate that suits its sync."""

from dataclasses import dataclass, replace

import numpy as np

from ...files import Waveform
from .._raster._standards import STANDARDS
from .._sync._pulses import LineSync, Pulses
from .._sync._separator import Separator
from .._sync._slicer import Slicer, Trace

_CHUNK_SAMPLES = 1 << 18
# A pulse that is this much wider than a wide line sync belongs to the vertical sync.
_WIDER = 1.1


def read(waveform: Waveform, start: int, count: int, factor: int) -> Trace:
    """Up to `count` means of `factor` samples each, with the shape (channels, count)."""
    count = max(0, min(count, (len(waveform.samples) - start) // factor))
    result = np.empty((waveform.samples.shape[1], count), np.float32)
    step = max(1, _CHUNK_SAMPLES // factor)
    for first in range(0, count, step):
        last = min(first + step, count)
        rows = waveform.samples[start + first * factor : start + last * factor]
        for row, column in zip(result, np.asarray(rows).T, strict=True):
            groups = np.ascontiguousarray(column, np.float32).reshape(-1, factor)
            row[first:last] = groups[:, 0] if factor == 1 else np.einsum("ij->i", groups) / factor
    return result


@dataclass(frozen=True)
class VerticalTap:
    """A channel with a vertical sync, which is active where `sign` times it is below `level`."""

    channel: int
    sign: int
    level: float

    def pulses(self, channels: Trace) -> Pulses:
        return Pulses.of(channels[self.channel] * self.sign < self.level)


@dataclass(frozen=True)
class SyncTap:
    """Where a capture's sync is, and how to slice it. Times are in means of `factor` samples."""

    channel: int
    #: -1 if the syncs point up.
    sign: int
    factor: int
    slicer: Slicer
    line: LineSync
    vertical: VerticalTap | None = None
    #: If the sync is so wide that only its start is used, the share of a line that it takes.
    wide: float | None = None

    def levelled(self, channels: Trace) -> Trace:
        """The sync's channel, upright and filtered, with its tips at 0."""
        return self.slicer.above_tips(channels[self.channel] * np.float32(self.sign))

    def pulses(self, levelled: Trace) -> Pulses:
        pulses = self.slicer.pulses(levelled)
        if not self.wide:
            return pulses
        is_line_sync = pulses.ends - pulses.starts < _WIDER * self.wide * self.line.period
        ends = np.where(is_line_sync, pulses.starts + self.line.width, pulses.ends)
        return replace(pulses, ends=ends)

    def separate(self, channels: Trace, vertical_lines: float) -> Separator:
        vertical = self.vertical.pulses(channels) if self.vertical else None
        return Separator(self.pulses(self.levelled(channels)), self.line, vertical, vertical_lines)


def mend_stored_fields(waveform: Waveform, sync: Separator, start: int, factor: int) -> bool:
    """Where a file of whole frames has damaged vertical syncs, put them where it stores its fields.

    `sync` begins at the sample `start`. Returns whether they were damaged.
    """
    if not (waveform._frame_samples and waveform.standard and len(sync.syncs)):
        return False
    standard = STANDARDS[waveform.standard]
    field_samples = waveform._frame_samples / 2
    first = (standard.broad_line * 2 * field_samples / standard.lines - start) % field_samples
    due = np.arange(first, sync.span * factor, field_samples) / factor
    steady = (np.diff(sync.verticals) == standard.lines / 2).all()
    whole = due < sync.span - standard.vsync_lines * sync.period
    if steady and len(sync.verticals) >= whole.sum():
        return False
    sync.verticals = np.rint(2 * sync.line_at(due)) / 2
    sync.has_own_verticals = True
    return True
