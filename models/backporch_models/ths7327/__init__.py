"""The THS7327's registers as typed values, and the reference model of its digital pins."""

from ._reference import reference
from ._registers import FILTERS, MODES, ChannelSettings, SyncSettings
from ._settings import ADDRESSES, SUBADDRESSES, Settings

__all__ = [
    "ADDRESSES",
    "FILTERS",
    "MODES",
    "SUBADDRESSES",
    "ChannelSettings",
    "Settings",
    "SyncSettings",
    "reference",
]
