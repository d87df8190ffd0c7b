"""What the Python models make of an emulator's THS7327."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import THS7327
from backporch_models.ths7327 import FILTERS, reference

from .emulator_bench import EmulatorBench, Volts
from .recording import Words

_CONTROLS = [pin.name for pin in THS7327.pins if pin.name.startswith("ch")]
# An emulator has no filters, so the model's are bypassed.
_BYPASSED = {f"ch{number}_filter": len(FILTERS) - 1 for number in (1, 2, 3)}
# A control takes a few clocks to pass the emulator's registers.
_SWITCHING_CLOCKS = 8


def core_pins(bench: EmulatorBench, inputs: Mapping[str, Any], clocks: int) -> Words:
    """The outputs of the reference model of the core."""
    controls = {pin.name: inputs[pin.name] for pin in THS7327.pins if pin.name in inputs}
    pins = reference(
        {"rst": np.zeros(clocks, int), **controls}, **bench.emulator.plan.buffer_parameters
    )
    return {name: levels.astype(np.int64) for name, levels in pins.items()}


def steady_clocks(
    bench: EmulatorBench, inputs: Mapping[str, Any], clocks: int
) -> NDArray[np.bool_]:
    """A mask that is false while a change of the buffer's controls is on its way to the outputs."""
    is_steady = np.ones(clocks, np.bool_)
    if bench.buffer:
        for clock in _control_changes(core_pins(bench, inputs, clocks)):
            is_steady[clock : clock + _SWITCHING_CLOCKS] = False
    return is_steady


def _control_changes(pins: Words) -> list[int]:
    is_change = np.diff([pins[name] for name in _CONTROLS]).any(axis=0)
    return [int(clock) + 1 for clock in np.flatnonzero(is_change)]


def syncs_pass(bench: EmulatorBench, clocks: int) -> NDArray[np.bool_]:
    """A mask of the clocks in which the board has a sync to make its timing from.

    A THS7327 ahead of a converter blocks separate syncs until they are turned on.
    """
    if not bench.buffer or not bench.board.converter or bench.raster.sync_in_video:
        return np.ones(clocks, np.bool_)
    is_on = core_pins(bench, bench.steady_inputs(clocks), clocks)["hv_on"] != 0
    return np.append(bench.emulator.plan.straps.get("puc", 0) != 0, is_on[:-1])


async def output_volts(bench: EmulatorBench, pins: Words, clocks: int) -> tuple[Volts, Volts]:
    """The buffer's and the monitor's outputs under the core's `pins`, as late as the emulator's."""
    from ..._emulator._ths7327 import MODEL_SAMPLES
    from ..._ths7327._setup import LIFT_VOLTS

    assert bench.buffer is not None
    inputs = [
        (volts + np.float32(LIFT_VOLTS)).repeat(MODEL_SAMPLES, axis=1)
        for volts in await bench.source_volts(clocks)
    ]
    model = bench.buffer.model({})
    parts = []
    for start, stop in pairwise([0, *_control_changes(pins), clocks]):
        now = {name: int(pins[name][start]) for name in _CONTROLS}
        model.steer(now | _BYPASSED, at_once=True)
        samples = slice(start * MODEL_SAMPLES, stop * MODEL_SAMPLES)
        parts.append(model.process_with_monitor(*(volts[:, samples] for volts in inputs)))
    # The later sample of each clock has settled.
    outputs = np.concatenate(parts, axis=2)[:, :, MODEL_SAMPLES - 1 :: MODEL_SAMPLES]
    early = bench.late_clocks - round(model.latency * bench.raster.clock_hz)
    buffer, monitor = np.roll(outputs, early, axis=2)
    return buffer, monitor


async def volts_at_converter(bench: EmulatorBench, inputs: Mapping[str, Any], clocks: int) -> Volts:
    """The source's volts, after any buffer, less the level for which the board is set."""
    if bench.buffer is None:
        return (await bench.source_volts(clocks))[0]
    volts, _ = await output_volts(bench, core_pins(bench, inputs, clocks), clocks)
    return volts - np.array(bench.buffer.blanking_volts(), np.float32)[:, np.newaxis]
