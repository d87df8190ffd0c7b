from ._emulator._export import export_emulator
from ._engine._closed_loop import ClosedLoop, Conversion
from ._engine._core import CompiledCore
from ._ths7327._chip import THS7327Chip
from ._ths7327._replay import Replay, Transfer, replay
from ._verify._characterize._characterize import characterize
from ._verify._characterize._results import Characterization, Measurement, Sweep
from ._verify._characterize._ths7327._bench import BufferBench
from ._verify._regress._result import RegressionResult
from ._verify._regress._runner import regress
from ._verify._testbench._kit import Kit, write_testbench
from ._video._buffer._buffer import buffer
from ._video._cosim._cosim import cosim
from ._video._cosim._result import Cosimulated
from ._video._decode._decode import Decoded, decode
from ._video._digitize import digitize
from ._video._judge._judge import Judgement, judge
from ._video._judged import DesignVerdict
from ._video._result import Buffered, Digitized

__all__ = [
    "BufferBench",
    "Buffered",
    "Characterization",
    "ClosedLoop",
    "CompiledCore",
    "Conversion",
    "Cosimulated",
    "Decoded",
    "DesignVerdict",
    "Digitized",
    "Judgement",
    "Kit",
    "Measurement",
    "RegressionResult",
    "Replay",
    "Sweep",
    "THS7327Chip",
    "Transfer",
    "buffer",
    "characterize",
    "cosim",
    "decode",
    "digitize",
    "export_emulator",
    "judge",
    "regress",
    "replay",
    "write_testbench",
]
