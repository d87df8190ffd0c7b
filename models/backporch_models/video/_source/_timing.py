"""Makes a frame of sync, clamp pulses and timing lines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._raster._raster import Raster
from ._faults import Faults, longest_spike, slip_clocks

Logic = NDArray[np.bool_]
_Clocks = NDArray[np.int64]


class FrameTiming(NamedTuple):
    """A frame's logic lines as `VideoSignal` names them, and the sync within the video."""

    #: -1 at a sync's tip, 1 in the upper half of a tri-level sync, and otherwise 0.
    level: NDArray[np.int8]
    sync: Logic
    clamp: Logic
    hsync: Logic
    vsync: Logic
    de: Logic
    field: Logic
    hblank: Logic
    vblank: Logic

    @property
    def lines(self) -> dict[str, Logic]:
        """The logic lines by their names, which leaves out `level`."""
        return {name: line for name, line in self._asdict().items() if name != "level"}


def frame_timing(raster: Raster, faults: Faults, rng: np.random.Generator) -> FrameTiming:
    """The timing of one frame, with the sync faults that `rng` draws."""
    standard = raster.standard
    line_sync = raster.sync_clocks
    line_starts = np.arange(standard.lines) * raster.line_clocks
    # Everything is laid out by half lines.
    starts = np.add.outer(line_starts, [0, raster.line_clocks // 2]).ravel()
    widths, broad = _widths(raster)
    ordinary = (np.arange(len(starts)) % 2 == 0) & (widths == line_sync) & ~broad

    def struck(chance: float) -> Logic:
        """Which ordinary line syncs a fault with this chance hits."""
        return np.where(ordinary, rng.random(len(starts)) < chance, False)

    slips = struck(faults.late_syncs).astype(int) - struck(faults.early_syncs)
    edges = starts + slips * slip_clocks(raster)
    dropped = struck(faults.dropped_syncs)
    widths[dropped] = 0

    if raster.sync == "tri-level":
        sync_edges = edges[widths > 0]
        rise, fall = _tri_level_broad_pulse(raster)
        low = _pulses(raster, sync_edges - line_sync, line_sync)
        low |= _pulses(raster, starts[broad] + rise, fall - rise)
        level = _pulses(raster, sync_edges, line_sync).astype(np.int8) - low
    else:
        low = _pulses(raster, edges, widths)
        level = -(low & raster.sync_in_video).astype(np.int8)

    spiked = line_starts[rng.random(standard.lines) < faults.sync_spikes]
    spikes = _pulses(
        raster,
        spiked + rng.integers(raster.line_clocks, size=len(spiked)),
        rng.integers(1, longest_spike(raster) + 1, size=len(spiked)),
    )
    hsync = _pulses(raster, edges[::2][~dropped[::2]], line_sync)
    porches = line_starts[~(dropped | broad)[::2]]
    clamp = raster.clamp_pulse
    vertical = starts[_vertical_starts(raster)]
    second_field = vertical[1:] - vertical[1:] % raster.line_clocks
    columns = _pulses(raster, line_starts + raster.active_start, raster.width * raster.pixel_clocks)
    rows = _pulses(raster, line_starts[raster.row_lines], raster.line_clocks)
    return FrameTiming(
        level=level,
        sync=low | spikes,
        clamp=_pulses(raster, porches + clamp.start, len(clamp)),
        hsync=hsync | spikes if raster.sync == "separate" else hsync,
        vsync=_pulses(raster, vertical, standard.vsync_lines * raster.line_clocks),
        de=columns & rows,
        field=_pulses(raster, second_field, (standard.lines + 1) // 2 * raster.line_clocks),
        hblank=~columns,
        vblank=~rows,
    )


def sync_levels(raster: Raster) -> NDArray[np.int8]:
    """The sync's level at each clock of a frame: -1 at a tip, 1 at a crest, and otherwise 0."""
    return frame_timing(raster, Faults(), np.random.default_rng(0)).level


def _vertical_starts(raster: Raster) -> _Clocks:
    """The half line in which each field's vertical sync starts."""
    standard = raster.standard
    return 2 * standard.broad_line + np.arange(standard.fields) * standard.lines


def _widths(raster: Raster) -> tuple[_Clocks, Logic]:
    """The width of the bi-level pulse that starts each half line, and whether it is broad."""
    standard = raster.standard
    count = raster.standard.vertical_pulses
    widths = np.tile([raster.sync_clocks, 0], standard.lines)
    broad = np.zeros(len(widths), np.bool_)
    step = _half_lines_a_broad_pulse(raster)
    for first in _vertical_starts(raster):
        if standard.equalising_seconds:
            around = np.arange(first - count, first + 2 * count) % len(widths)
            if not standard.interlaced:
                around = around[~np.isin(around // 2, raster.row_lines)]
            widths[around] = raster.clocks(standard.equalising_seconds)
        elif raster.sync == "tri-level" and standard.interlaced and first % 2 == 0:
            widths[first + count + 1] = raster.sync_clocks  # Both fields mark six half lines.
        broad[first : first + step * count : step] = True
        if raster.sync == "tri-level":
            widths[(first + step * count) % len(widths)] = raster.sync_clocks
    widths[broad] = raster.line_clocks * step // 2 - raster.sync_clocks
    return widths, broad


def _half_lines_a_broad_pulse(raster: Raster) -> int:
    return 1 if raster.standard.interlaced or raster.standard.equalising_seconds else 2


def _tri_level_broad_pulse(raster: Raster) -> tuple[int, int]:
    standard = raster.standard
    if standard.broad_pixels:
        start, end = (raster.clocks(float(at / standard.pixel_hz)) for at in standard.broad_pixels)
        return start, end
    period = raster.line_clocks * _half_lines_a_broad_pulse(raster) // 2
    return 2 * raster.sync_clocks, period - 2 * raster.sync_clocks


def _pulses(raster: Raster, starts: _Clocks, widths: _Clocks | int) -> Logic:
    """A pulse that passes either end of the frame comes back in at the other."""
    level = np.zeros(raster.frame_clocks, np.bool_)
    starts = starts % len(level)
    for start, stop in zip(starts.tolist(), (starts + widths).tolist(), strict=True):
        level[start:stop] = True
        if stop > len(level):
            level[: stop - len(level)] = True
    return level
