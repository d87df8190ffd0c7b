"""The THS7327's registers as typed values, and the reference model of its digital pins.

`ADDRESSES`, `FILTERS` and `MODES` say what each code on the ports `addr`, `chN_filter` and
`chN_mode` stands for. `SUBADDRESSES` are those of the four registers.
"""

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
