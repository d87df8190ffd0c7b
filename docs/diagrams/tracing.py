"""Finds which bit of which sample a converter's reference model puts on each pin.

The model runs the same stretch of edges many times, each time on fresh random codes. A bit's
history is its value in each of those runs. A pin carries the input bit that has the same history.
"""

from collections.abc import Mapping
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.converters import converter

#: The edges of one run. Edge 0 takes sample 0, which is the first sample of the format.
EDGES = range(-16, 24)
# Two bits have the same history with a chance of 1 in 2 to this power.
_RUNS = 48
_SAMPLE_BITS = 8


class SampleBit(NamedTuple):
    channel: int
    sample: int
    bit: int


class Level(Enum):
    """The state of a pin that carries no sample."""

    LOW = auto()
    HIGH = auto()
    FLOATING = auto()


Source = SampleBit | Level


class Trace(NamedTuple):
    #: The level of the pin that restarts the format, at each edge.
    format_sync: dict[int, int]
    #: For each output and each edge from 0, the source of each pin after the edge, from pin 0 up.
    sources: dict[str, dict[int, list[Source]]]


def straps_of(chip: str, format_name: str) -> Mapping[str, int]:
    """The levels of the control pins that put the chip into a format."""
    model = converter(chip)
    description = model.description
    select = model.formats[format_name].select
    return description.wire(select, "ntsc", description.default_options).straps


@cache
def trace(chip: str, format_name: str) -> Trace:
    model = converter(chip)
    description = model.description
    # The SDA 9205-2 can change the codes 0 and 255, so those two are left out.
    codes = np.random.default_rng(0).integers(1, 255, (3, _RUNS, len(EDGES)))
    sync_pin, sync_edge = model.format_sync
    format_sync = {edge: int(edge >= sync_edge) for edge in EDGES}
    outputs = model.reference(
        {
            **straps_of(chip, format_name),
            **dict(zip(description.names(Role.CODE), codes.reshape(3, -1), strict=True)),
            sync_pin: np.tile([*format_sync.values()], _RUNS),
        }
    )

    by_history = _sources_by_history(codes)
    sources: dict[str, dict[int, list[Source]]] = {}
    for pin in description.pins:
        if pin.role in (Role.DATA, Role.FORMAT_FLAG):
            drive = description.drive(pin.name)
            values = outputs[pin.name].reshape(_RUNS, -1)
            sources[pin.name] = {}
            for index, edge in enumerate(EDGES):
                if edge >= 0:
                    driven = outputs[drive][index] if drive else 1
                    sources[pin.name][edge] = [
                        by_history[_history(values[:, index], bit)]
                        if driven >> bit & 1
                        else Level.FLOATING
                        for bit in range(pin.width)
                    ]
    return Trace(format_sync, sources)


def _sources_by_history(codes: NDArray[np.int64]) -> dict[bytes, Source]:
    sources: dict[bytes, Source] = {
        _history(np.zeros(_RUNS, np.int64), 0): Level.LOW,
        _history(np.ones(_RUNS, np.int64), 0): Level.HIGH,
    }
    for channel, runs in enumerate(codes):
        for edge, values in zip(EDGES, runs.T, strict=True):
            for bit in range(_SAMPLE_BITS):
                sources[_history(values, bit)] = SampleBit(channel, edge, bit)
    return sources


def _history(values: NDArray[np.int64], bit: int) -> bytes:
    return (values >> bit & 1).tobytes()
