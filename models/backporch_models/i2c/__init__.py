"""The I²C bus at the level of single edges: a master that makes them, and recordings.

`STANDARD_MODE`, `FAST_MODE` and `HIGH_SPEED_MODE` are a master's `Timing` for each speed of the
bus. A `Line` is "scl" or "sda".
"""

from ._master import (
    FAST_MODE,
    HIGH_SPEED_MODE,
    STANDARD_MODE,
    Line,
    Master,
    Timing,
    bits_of,
    clocks_in,
)
from ._messages import Message
from ._recording import Recording, Traffic

__all__ = [
    "FAST_MODE",
    "HIGH_SPEED_MODE",
    "STANDARD_MODE",
    "Line",
    "Master",
    "Message",
    "Recording",
    "Timing",
    "Traffic",
    "bits_of",
    "clocks_in",
]
