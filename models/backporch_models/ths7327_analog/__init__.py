"""The THS7327's analog paths, steered by the control outputs of its core."""

from importlib import import_module
from typing import Any

from ._buffer import Buffer
from ._channel import DcFigures, DcOutput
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
]


def __getattr__(name: str) -> Any:
    """`BufferBench` was released here. It belongs to `backporch_sim`, which nothing else needs."""
    if name == "BufferBench":
        return import_module("backporch_sim").BufferBench
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
