"""Every core, by the name of its Verilog module."""

from backporch_common.registry import Registry

from ._core import Core
from ._hi2303 import HI2303
from ._sda9205 import SDA9205
from ._ths7327 import THS7327
from ._tlc5733a import TLC5733A
from ._tlv5734 import TLV5734

_CORES: tuple[type[Core], ...] = (TLC5733A, TLV5734, SDA9205, HI2303, THS7327)

CORES: Registry[type[Core]] = Registry(
    {core.description.name: core for core in _CORES}, "rtl", "CORE"
)
