"""The THS7327's analog paths, steered by the control outputs of its core."""

from ._buffer import Buffer
from ._paths import AnalogPaths
from ._schmitt import SchmittTrigger
from ._signals import InputPins, OutputPins
from ._sweep import BufferBench

__all__ = ["AnalogPaths", "Buffer", "BufferBench", "InputPins", "OutputPins", "SchmittTrigger"]
