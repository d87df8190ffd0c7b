"""The THS7327's analog paths, steered by the control outputs of its core."""

from ._buffer import Buffer
from ._schmitt import SchmittTrigger
from ._sweep import BufferBench

__all__ = ["Buffer", "BufferBench", "SchmittTrigger"]
