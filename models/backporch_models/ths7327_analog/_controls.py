"""The control outputs of the core, as the analog paths see them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

from backporch_common.errors import InputError

CHANNELS = (1, 2, 3)


class Mode(IntEnum):
    """The input modes of the datasheet's Table 3."""

    DISABLED = 0
    MUTE = 1
    DC = 2
    DC_SHIFT = 3
    AC_BIAS = 4
    SYNC_TIP_LOW = 5
    SYNC_TIP_MID = 6
    SYNC_TIP_HIGH = 7


_HIGHEST = {"mode": 7, "filter": 4, "input_b": 1, "stc_fast": 1, "buffer_on": 1, "monitor_on": 1}


@dataclass(frozen=True)
class Controls:
    """One channel's controls, named as the ports are after `chN_`."""

    mode: int = Mode.DC
    filter: int = 0
    input_b: int = 0
    stc_fast: int = 0
    buffer_on: int = 1
    monitor_on: int = 1

    def updated(self, channel: int, ports: Mapping[str, int]) -> Self:
        changes = {}
        for port, value in ports.items():
            prefix, _, name = port.partition("_")
            if prefix.startswith("ch") and (prefix not in _PREFIXES or name not in _HIGHEST):
                raise InputError(
                    f"unknown control {port!r}; choose from ch1_ to ch3_ with {', '.join(_HIGHEST)}"
                )
            if prefix == f"ch{channel}":
                if value not in range(_HIGHEST[name] + 1):
                    raise InputError(f"{port} is {value!r}; choose from 0 to {_HIGHEST[name]}")
                changes[name] = int(value)
        return replace(self, **changes)


_PREFIXES = [f"ch{channel}" for channel in CHANNELS]


def on_every_channel(**controls: int) -> dict[str, int]:
    return {f"{prefix}_{name}": value for prefix in _PREFIXES for name, value in controls.items()}
