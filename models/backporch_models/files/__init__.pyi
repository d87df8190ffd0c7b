from ._capture import LogicCapture, Signal
from ._logic_files import open_logic, read_logic
from ._logic_stream import LogicStream, SampleBlock, StreamSignal
from ._pictures import is_picture, read_clip, read_picture, write_png
from ._skew import DataPhase
from ._vcd import write_vcd
from ._waveform import Waveform
from ._waveform_files import read_waveform
from ._y4m import Y4MWriter

__all__ = [
    "DataPhase",
    "LogicCapture",
    "LogicStream",
    "SampleBlock",
    "Signal",
    "StreamSignal",
    "Waveform",
    "Y4MWriter",
    "is_picture",
    "open_logic",
    "read_clip",
    "read_logic",
    "read_picture",
    "read_waveform",
    "write_png",
    "write_vcd",
]
