"""The THS7327's analog paths, steered by the control outputs of its core."""

from importlib import import_module
from typing import Any

from ._buffer import Buffer
from ._channel import DcFigures, DcOutput
from ._controls import on_every_channel
from ._paths import AnalogPaths
from ._signals import InputPins, OutputPins
from ._sync_path import SchmittTrigger

__all__ = [
    "AnalogPaths",
    "Buffer",
    "BufferBench",
    "DcFigures",
    "DcOutput",
    "InputPins",
    "OutputPins",
    "SchmittTrigger",
    "on_every_channel",
]


def __getattr__(name: str) -> Any:
    """Import `BufferBench`, which was released here, from `backporch_sim` only when it is used."""
    if name == "BufferBench":
        return import_module("backporch_sim").BufferBench
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
