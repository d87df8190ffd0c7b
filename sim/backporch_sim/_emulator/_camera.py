"""The plans of the raster, the pictures and the faults, read off a `PictureSource`."""

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import (
    Faults,
    PictureSource,
    Raster,
    VideoSignal,
    longest_spike,
    sync_levels,
)
from backporch_rtl.emulator import TIMING_LINES, BarsPlan, FaultPlan, PicturePlan, RasterPlan

from .._video._camera_pictures import BARS
from ._board import EmulatedBoard

_WHITE = np.uint8(255)


def timing_lines(signal: VideoSignal) -> dict[str, NDArray[np.bool_]]:
    """The lines of `signal` under the names of an emulator's outputs."""
    return {name: signal.lines["clamp" if name == "porch" else name] for name in TIMING_LINES}


def raster_plan(raster: Raster) -> RasterPlan:
    black = black_frame(raster)
    sync_volts = float(np.abs(black.volts[0]).max())
    levels = sync_levels(raster)
    return RasterPlan(
        line_clocks=raster.line_clocks,
        lines=raster.standard.lines,
        timing={name: _pulses(line) for name, line in timing_lines(black).items()},
        sync_tips=_pulses(levels < 0),
        sync_crests=_pulses(levels > 0),
        sync_volts=sync_volts,
        separate_sync=raster.sync == "separate",
        sync_in_video=raster.sync_in_video,
    )


def bars_plan(source: PictureSource) -> BarsPlan:
    """The plan of a source that shows `BARS`. Black comes first, since blanking is black too."""
    raster = source.raster
    picture = source.picture(0)
    volts = pixel_volts(source)
    colours = [(0.0, 0.0, 0.0)]
    pulses: list[list[range]] = [[]]
    for colour in BARS[:-1]:
        is_bar = np.all(picture == colour, axis=2)
        row, column = np.argwhere(is_bar)[0]
        colours.append(tuple(volts[:, row, column].tolist()))
        pulses.append(_row_pulses(raster, is_bar))
    return BarsPlan(volts=colours, pulses=pulses)


def picture_plan(board: EmulatedBoard, source: PictureSource) -> PicturePlan:
    """The plan of a stored picture, with the volts of a pixel's three channels in one word."""
    raster = board.raster
    width, height = board.picture_size
    rows, columns = source.area
    repeats = (rows.stop - rows.start) // height
    counts = np.rint(
        pixel_volts(source)[:, ::repeats, ::repeats] * PicturePlan.STORED_COUNTS_A_VOLT
    )
    bits = PicturePlan.CHANNEL_BITS
    a, b, c = counts.astype(np.int64).reshape(3, -1) % (1 << bits)
    # A white picture shows where the raster blanks a part of a row, as PAL does on its last.
    is_shown = np.any(board.stored(np.full((height, width), _WHITE)).picture(0), axis=2)
    return PicturePlan(
        width=width,
        height=height,
        words=(a | b << bits | c << (2 * bits)).tolist(),
        signed=(False, not board.rgb, not board.rgb),
        pixel_clocks=raster.pixel_clocks * repeats,
        pixel_rows=repeats,
        rows=_row_pulses(raster, is_shown, rows.start, columns.start),
        fields=raster.standard.fields,
    )


def fault_plan(faults: Faults, raster: Raster) -> FaultPlan:
    return FaultPlan(
        offset=faults.offset,
        noise=faults.noise,
        hum=faults.hum,
        hum_clocks=round(raster.clock_hz / raster.standard.mains_hz),
        dropped_syncs=faults.dropped_syncs,
        droppable=droppable(raster) if faults.dropped_syncs else (),
        sync_spikes=faults.sync_spikes,
        spike_clocks=longest_spike(raster),
    )


def droppable(raster: Raster) -> list[range]:
    """The clocks from the sync to the picture, on each line that can lose its sync."""
    lost = black_frame(raster).hsync & ~black_frame(raster, Faults(dropped_syncs=1)).hsync
    return [
        range(pulse.start - raster.sync_lead, pulse.start + raster.active_start)
        for pulse in _pulses(lost)
    ]


def black_frame(raster: Raster, faults: Faults | None = None) -> VideoSignal:
    """A frame with nothing in it but the sync, and any `faults`."""
    plain = Raster(
        raster.standard,
        raster.line_clocks,
        raster.pixel_clocks,
        sync=raster.sync,
    )
    black = [np.zeros((1, 1), np.uint8)]
    volts = PictureSource(black, plain, faults=faults).frame(0).volts
    return VideoSignal(volts, **PictureSource(black, raster, faults=faults).frame(0).lines)


def pixel_volts(source: PictureSource) -> NDArray[np.float32]:
    """The three channels' volts at the centre of each pixel that the picture covers."""
    raster = source.raster
    rows, columns = source.area
    lines = source.frame(0).volts.reshape(3, -1, raster.line_clocks)
    centres = raster.active_start + np.arange(raster.width)[columns] * raster.pixel_clocks
    volts = lines[:, raster.row_lines[rows]][:, :, centres]
    # PAL's last row has a sync pulse in it.
    return np.where(np.any(source.picture(0), axis=2), volts, np.float32(0))


def _row_pulses(
    raster: Raster, is_shown: NDArray[np.bool_], top: int = 0, left: int = 0
) -> list[range]:
    """The clocks of the frame in which each row shows its one run of pixels.

    `is_shown` starts at the row `top` and the column `left` of the active area.
    """
    pulses = []
    for row, pixels in enumerate(is_shown):
        columns = left + np.flatnonzero(pixels)
        if len(columns):
            start = int(raster.row_lines[top + row]) * raster.line_clocks + raster.active_start
            first = start + int(columns[0]) * raster.pixel_clocks
            end = start + int(columns[-1] + 1) * raster.pixel_clocks
            pulses.append(range(first, end))
    return pulses


def _pulses(line: NDArray[np.bool_]) -> list[range]:
    """The runs of clocks in which `line` is high."""
    edges = np.flatnonzero(np.diff(line, prepend=False, append=False))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
