"""A converter's replacement: its socket's pins on one side, and three modern ADCs on the other."""

from ._circuit_files import circuit_files
from ._export import Replacement, export_replacement
from ._limits import PinGroup, pin_groups
from ._pins import ReplacementPin
from ._ports import ReplacementPorts
from ._sdc import sdc_text

__all__ = [
    "PinGroup",
    "Replacement",
    "ReplacementPin",
    "ReplacementPorts",
    "circuit_files",
    "export_replacement",
    "pin_groups",
    "sdc_text",
]
