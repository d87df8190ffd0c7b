"""Images for FPGA boards, with the pinouts of `amaranth-boards`."""

from ._bitstream import bitstream
from ._catalogue import BOARDS
from ._part import FpgaPart
from ._pin_timing import PinTime
from ._pins import BoardPin
from ._result import Bitstream

__all__ = ["BOARDS", "Bitstream", "BoardPin", "FpgaPart", "PinTime", "bitstream"]
