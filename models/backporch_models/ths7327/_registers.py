"""One register at a time: the datasheet's Tables 3 and 4 as values with names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self, get_args

from backporch_common.errors import InputError

Filter = Literal[9, 16, 35, 75, "bypass"]
Input = Literal["A", "B"]
Mode = Literal[
    "disabled", "mute", "dc", "dc-shift", "ac-bias", "ac-stc-low", "ac-stc-mid", "ac-stc-high"
]

FILTERS: tuple[Filter, ...] = get_args(Filter)
"""The corner frequencies in MHz, in the order of the core's `chN_filter` codes."""

MODES: tuple[Mode, ...] = get_args(Mode)
"""The input modes, in the order of their codes in Table 3 and on `chN_mode`."""

_INPUTS: tuple[Input, ...] = get_args(Input)
_SWITCH = (False, True)
_ROUTES = [(source, corner) for source in _INPUTS for corner in FILTERS]
_MODE_WORDS = {
    "disabled": "disabled",
    "mute": "muted",
    "dc": "DC-coupled",
    "dc-shift": "DC-coupled with shift",
    "ac-bias": "AC-coupled with bias",
    "ac-stc-low": "sync-tip clamp at low bias",
    "ac-stc-mid": "sync-tip clamp at mid bias",
    "ac-stc-high": "sync-tip clamp at high bias",
}


class _Register:
    choices: ClassVar[Mapping[str, Sequence[object]]]
    """The values that each field can take."""

    def __post_init__(self) -> None:
        for name, values in self.choices.items():
            if (value := getattr(self, name)) not in values:
                raise InputError(
                    f"{name} must be one of {', '.join(map(repr, values))}, not {value!r}"
                )


@dataclass(frozen=True, kw_only=True)
class ChannelSettings(_Register):
    """Register 1, 2 or 3. The defaults are the byte 0x00.

    >>> hex(ChannelSettings(filter=16, input="B", mode="ac-stc-mid").to_byte())
    '0x36'
    """

    filter: Filter = 9
    input: Input = "A"
    mode: Mode = "disabled"
    stc_fast: bool = False
    """The sync-tip clamp looks through a 5 MHz filter instead of a 500 kHz one."""

    choices: ClassVar = {"filter": FILTERS, "input": _INPUTS, "mode": MODES, "stc_fast": _SWITCH}

    @classmethod
    def from_byte(cls, byte: int) -> Self:
        """Decode a byte. A reserved MUX code reads as input A at 9 MHz, which is how it acts."""
        route = _field(byte, 6, 3)
        source, corner = _ROUTES[route if route < len(_ROUTES) else 0]
        mode, stc_fast = MODES[_field(byte, 2, 0)], bool(_field(byte, 7, 7))
        return cls(filter=corner, input=source, mode=mode, stc_fast=stc_fast)

    def to_byte(self) -> int:
        route = _ROUTES.index((self.input, self.filter))
        return self.stc_fast << 7 | route << 3 | MODES.index(self.mode)

    def describe(self) -> str:
        corner = "filter bypassed" if self.filter == "bypass" else f"{self.filter} MHz filter"
        words = [f"input {self.input}", corner, _MODE_WORDS[self.mode]]
        if self.mode.startswith("ac-stc"):
            words.append(f"{'5 MHz' if self.stc_fast else '500 kHz'} clamp filter")
        return ", ".join(words)


@dataclass(frozen=True, kw_only=True)
class SyncSettings(_Register):
    """Register 4: the H and V paths, and what stays on in a disabled channel."""

    hv_on: bool = False
    h_input: Input = "A"
    v_input: Input = "A"
    keep_buffer: bool = False
    keep_monitor: bool = False

    choices: ClassVar = {
        "hv_on": _SWITCH,
        "h_input": _INPUTS,
        "v_input": _INPUTS,
        "keep_buffer": _SWITCH,
        "keep_monitor": _SWITCH,
    }

    @classmethod
    def from_byte(cls, byte: int) -> Self:
        """Decode a byte. A reserved MUX code reads as input A, and bit 7 is dropped."""
        return cls(
            hv_on=bool(_field(byte, 0, 0)),
            h_input="B" if _field(byte, 2, 1) == 1 else "A",
            v_input="B" if _field(byte, 4, 3) == 1 else "A",
            keep_buffer=bool(_field(byte, 5, 5)),
            keep_monitor=bool(_field(byte, 6, 6)),
        )

    def to_byte(self) -> int:
        return (
            self.keep_monitor << 6
            | self.keep_buffer << 5
            | _INPUTS.index(self.v_input) << 3
            | _INPUTS.index(self.h_input) << 1
            | self.hv_on
        )

    def describe(self) -> str:
        state = "on" if self.hv_on else "off"
        return f"{state}, H from input {self.h_input}, V from input {self.v_input}"


def _field(byte: int, high: int, low: int) -> int:
    if byte not in range(256):
        raise InputError(f"a register holds 0 to 255, not {byte!r}")
    return int(byte) % (2 << high) >> low
