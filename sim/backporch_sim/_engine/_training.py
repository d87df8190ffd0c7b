"""A converter's core, compiled with a profile of the inputs that video gives it."""

from functools import cache

import numpy as np

from backporch_common.chips import Role
from backporch_models.analog import Circuit
from backporch_models.converters import converter
from backporch_models.converters.streams import Streams
from backporch_synth import Design

from ._core import CompiledCore

_LINES = 4
_LINES_IN_THE_DEFAULT_FORMAT = 40
# The profile needs only the rough shape of a television line.
_LINE_HZ = 4.5e6 / 286
_SYNC_SECONDS = 4.7e-6
_CLAMP_START_SECONDS = 5.6e-6
_CLAMP_END_SECONDS = 8.35e-6


def trained_core(design: Design) -> CompiledCore:
    """The compiled core. One build serves every format, and the profile decides only its speed."""
    return CompiledCore(design, training=_training(design.chip))


@cache
def _training(chip: str) -> Streams:
    """Some lines in each of the chip's formats, and most in its first, which is the default."""
    rng = np.random.default_rng(0)
    default, *others = converter(chip).formats
    runs = [_inputs(Circuit(chip, format=default), _LINES_IN_THE_DEFAULT_FORMAT, rng)]
    runs += [_inputs(Circuit(chip, format=name), _LINES, rng) for name in others]
    return {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}


def _inputs(circuit: Circuit, lines: int, rng: np.random.Generator) -> Streams:
    seconds = np.tile(np.arange(round(circuit.clock_hz / _LINE_HZ)), lines) / circuit.clock_hz
    clamp = (seconds >= _CLAMP_START_SECONDS) & (seconds < _CLAMP_END_SECONDS)
    chip = circuit.converter.description
    clocks = len(seconds)
    controls = circuit.controls(seconds < _SYNC_SECONDS, clamp)
    streams = {
        name: np.broadcast_to(values, clocks).astype(int)
        for name, values in controls.items()
        if name in circuit.converter.controls
    }
    for name, level in zip(chip.names(Role.CODE), circuit.wiring.levels, strict=True):
        porch = level + rng.integers(-1, 2, clocks)
        streams[name] = np.where(clamp, porch, rng.integers(256, size=clocks))
    return streams
