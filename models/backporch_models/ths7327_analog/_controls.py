"""The control outputs of the core, as the analog paths see them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from enum import IntEnum
from typing import Self

from backporch_common.chips import THS7327
from backporch_common.errors import InputError

from ..ths7327 import FILTERS, MODES, Settings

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


_PREFIXES = [f"ch{channel}" for channel in CHANNELS]
_PORTS = {"clk", "rst", *(pin.name for pin in THS7327.pins)}
# The highest value of each control.
_HIGHEST = {"mode": 7, "filter": 4, "input_b": 1, "stc_fast": 1, "buffer_on": 1, "monitor_on": 1}


@dataclass(frozen=True)
class Controls:
    """The controls of one channel, named as the ports are after `chN_`."""

    mode: int = Mode.DC
    filter: int = 0
    input_b: int = 0
    stc_fast: int = 0
    buffer_on: int = 1
    monitor_on: int = 1

    def updated(self, channel: int, ports: Mapping[str, int]) -> Self:
        """A copy with the values that `ports` has for `channel`."""
        changes = {}
        for port, value in ports.items():
            prefix, _, name = str(port).partition("_")
            if port not in _PORTS:
                raise InputError(
                    f"unknown control {port!r}; choose from ch1_ to ch3_ with {', '.join(_HIGHEST)}"
                )
            if prefix == f"ch{channel}":
                if value not in range(_HIGHEST[name] + 1):
                    raise InputError(f"{port} is {value!r}; choose from 0 to {_HIGHEST[name]}")
                changes[name] = int(value)
        return replace(self, **changes)


def ports_for(settings: Settings) -> dict[str, int]:
    """The channels' controls under `settings`, with the MUX left to the registers."""
    ports: dict[str, int] = {}
    for prefix, channel in zip(_PREFIXES, settings.channels, strict=True):
        enabled = channel.mode != "disabled"
        buffer_on = enabled or settings.sync.keep_buffer
        monitor_on = enabled or settings.sync.keep_monitor
        kept_on = not enabled and (buffer_on or monitor_on)
        controls = Controls(
            mode=Mode.AC_BIAS if kept_on else MODES.index(channel.mode),
            filter=FILTERS.index(channel.filter),
            input_b=channel.input == "B",
            stc_fast=channel.stc_fast,
            buffer_on=buffer_on,
            monitor_on=monitor_on,
        )
        ports |= {f"{prefix}_{name}": int(value) for name, value in asdict(controls).items()}
    return ports


def on_every_channel(**controls: int) -> dict[str, int]:
    """The ports that give all three channels the same `controls`."""
    return {f"{prefix}_{name}": value for prefix in _PREFIXES for name, value in controls.items()}
