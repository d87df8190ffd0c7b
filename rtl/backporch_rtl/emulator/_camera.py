"""The source: a raster with its timing lines, and the volts of its video."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Value

from ..blocks import delayed
from ..blocks._colour_bars import bar_number, bar_pulses
from ..blocks._raster import Pulses, RasterGenerator, earlier
from ._faults import disturbed, sync_is_dropped, sync_spike
from ._number import Lookup, Number
from ._picture import add_picture, picture_pulses
from ._plan import COUNTS_A_VOLT, TIMING_LINES, BarsPlan, EmulatorPlan, PicturePlan


class Video(NamedTuple):
    """The channels' volts for each input of the chip, and `TIMING_LINES` in step with them."""

    inputs: list[list[Number]]
    timing: dict[str, Value]


def add_camera(m: Module, plan: EmulatorPlan, level_ports: Sequence[Value]) -> Video:
    """The video of `plan`, with its faults. Without a camera, input A carries `level_ports`."""
    cameras = {"picture": plan.camera}
    if plan.camera_b:
        cameras["picture_b"] = plan.camera_b
    frame = plan.raster
    pulses = _pulses(plan, cameras)
    m.submodules.raster = raster = RasterGenerator(frame.line_clocks, frame.lines, pulses)

    # Low while a sync is dropped.
    kept: Value = Const(1)
    if plan.faults.dropped_syncs:
        kept = ~sync_is_dropped(m, plan.faults.dropped_syncs, raster.droppable, plan.seed)
    sync_edges = _sync_edges(m, plan, raster, kept)
    inputs = []
    for name, camera in cameras.items():
        if isinstance(camera, BarsPlan):
            inputs.append(_bars(camera, raster, sync_edges, frame.sync_volts))
        elif isinstance(camera, PicturePlan):
            first, *others = add_picture(m, camera, name, raster)
            sync = Lookup.among(_sync_counts(len(sync_edges), frame.sync_volts), sync_edges)
            inputs.append([sync.where(sync_edges.any(), first), *others])
        else:
            inputs.append([Number.of(port) for port in level_ports])
    return Video(disturbed(m, plan, inputs), _timing(m, plan, raster, kept))


def _pulses(
    plan: EmulatorPlan, cameras: dict[str, BarsPlan | PicturePlan | None]
) -> dict[str, Pulses]:
    """Every line that the raster must make."""
    frame = plan.raster
    pulses = {**frame.timing, "tip": frame.sync_tips, "crest": frame.sync_crests}
    for name, camera in cameras.items():
        if isinstance(camera, BarsPlan):
            pulses |= bar_pulses(camera.pulses)
        elif isinstance(camera, PicturePlan):
            pulses |= picture_pulses(camera, name)
    if plan.faults.dropped_syncs:
        pulses["droppable"] = earlier(plan.faults.droppable, 1)
    if plan.faults.sync_spikes:
        starts = range(0, frame.lines * frame.line_clocks, frame.line_clocks)
        pulses["line_start"] = [range(start, start + 1) for start in starts]
    return pulses


def _timing(
    m: Module, plan: EmulatorPlan, raster: RasterGenerator, kept: Value
) -> dict[str, Value]:
    timing = {name: getattr(raster, name) for name in TIMING_LINES}
    for name in ("hsync", "sync", "porch"):
        timing[name] &= kept
    if plan.faults.sync_spikes:
        spike = sync_spike(m, plan.faults, plan.raster.line_clocks, raster.line_start, plan.seed)
        timing["sync"] |= spike
        if plan.raster.separate_sync:
            timing["hsync"] |= spike
    return timing


def _sync_edges(m: Module, plan: EmulatorPlan, raster: RasterGenerator, kept: Value) -> Value:
    """The sync's tip on this clock and on the one before, and then the same of any crest."""
    lines = {"tip": plan.raster.sync_tips, "crest": plan.raster.sync_crests}
    bits = []
    for name, pulses in lines.items():
        if pulses:
            now = getattr(raster, name) & kept
            bits += [now, delayed(m, now, 1, name)]
    return Cat(bits)


def _sync_counts(bits: int, volts: float) -> list[float]:
    """The sync's level for each value of `_sync_edges`. An edge is half-way on its own clock."""
    half = volts * COUNTS_A_VOLT / 2
    counts = []
    for edges in range(1 << bits):
        clocks_at_tip = (edges & 0b0011).bit_count()
        clocks_at_crest = (edges & 0b1100).bit_count()
        counts.append(half * (clocks_at_crest - clocks_at_tip))
    return counts


def _bars(
    plan: BarsPlan, raster: RasterGenerator, sync_edges: Value, sync_volts: float
) -> list[Number]:
    bar = bar_number(raster, len(plan.volts))
    first, *others = (
        Lookup.among([volts * COUNTS_A_VOLT for volts in channel], bar)
        for channel in zip(*plan.volts, strict=True)
    )
    syncs = _sync_counts(len(sync_edges), sync_volts)
    with_sync = [sync or colour for sync in syncs for colour in first.entries]
    return [Lookup.among(with_sync, Cat(bar, sync_edges)), *others]
