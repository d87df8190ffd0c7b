"""The five chips as synthesizable Amaranth components.

`CORES` has each component's class by its chip's name.
"""

from backporch_common.errors import ParameterError

from ._converter import Converter, adc_latency_up_to
from ._core import Core
from ._formats import PortWords
from ._hi2303 import HI2303
from ._parameters import Parameter
from ._registry import CORES
from ._sda9205 import SDA9205
from ._ths7327 import THS7327
from ._tlc5733a import TLC5733A
from ._tlv5734 import TLV5734

__all__ = [
    "CORES",
    "HI2303",
    "SDA9205",
    "THS7327",
    "TLC5733A",
    "TLV5734",
    "Converter",
    "Core",
    "Parameter",
    "ParameterError",
    "PortWords",
    "adc_latency_up_to",
]
