from ._board import Board
from ._capture._survey import Survey, survey_waveform
from ._capture._waveform_source import WaveformSource
from ._judge._comparison import Comparison
from ._judge._diagnosis import Diagnosis
from ._judge._measured_timing import MeasuredTiming
from ._judge._picture_judge import PictureJudge, compare_pictures
from ._judge._recording import SeenFrame, VideoRecording, WatchedPorts
from ._judge._runs import whole_rows
from ._judge._sent import SentVideo
from ._judge._verdict import VideoJudge, VideoVerdict
from ._raster._colour import Picture, check_picture, from_ycbcr, psnr, to_ycbcr, ycbcr_to_ire
from ._raster._raster import Raster
from ._raster._standard import SYNC_STYLES, Standard
from ._raster._standards import STANDARDS, as_standard
from ._receive._frame import Frame
from ._receive._pin_decoder import PinDecoder
from ._receive._receiver import Receiver
from ._receive._screen import Screen
from ._receive._timing_codes import with_timing_codes
from ._source._faults import Faults, longest_spike
from ._source._picture_source import PictureSource
from ._source._signal import Source, VideoSignal
from ._source._test_card import make_test_card
from ._source._timebase import Timebase
from ._source._timing import sync_levels

__all__ = [
    "STANDARDS",
    "SYNC_STYLES",
    "Board",
    "Comparison",
    "Diagnosis",
    "Faults",
    "Frame",
    "MeasuredTiming",
    "Picture",
    "PictureJudge",
    "PictureSource",
    "PinDecoder",
    "Raster",
    "Receiver",
    "Screen",
    "SeenFrame",
    "SentVideo",
    "Source",
    "Standard",
    "Survey",
    "Timebase",
    "VideoJudge",
    "VideoRecording",
    "VideoSignal",
    "VideoVerdict",
    "WatchedPorts",
    "WaveformSource",
    "as_standard",
    "check_picture",
    "compare_pictures",
    "from_ycbcr",
    "longest_spike",
    "make_test_card",
    "psnr",
    "survey_waveform",
    "sync_levels",
    "to_ycbcr",
    "whole_rows",
    "with_timing_codes",
    "ycbcr_to_ire",
]
