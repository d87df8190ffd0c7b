"""The THS7327's two kinds of register (Tables 3 and 4), as values with named fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Literal, Self, get_args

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
_RESERVED_SYNC_CODES = range(2, 4)
# The input and the filter, for each code of bits 6 to 3 that Table 3 defines.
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
    """What both kinds of register do with their fields: check them, change one, and list them."""

    choices: ClassVar[Mapping[str, Sequence[object]]]
    """The values that each field can take."""
    _reserved: ClassVar[Mapping[str, tuple[range, Mapping[str, object]]]]
    """For each field that holds a reserved code: the codes, and the settings that they act as."""

    def __post_init__(self) -> None:
        for name, values in self.choices.items():
            if (value := getattr(self, name)) not in values:
                raise InputError(
                    f"{name} must be one of {', '.join(map(repr, values))}, not {value!r}"
                )
        for name, (codes, acts_as) in self._reserved.items():
            if (code := getattr(self, name)) is not None and code not in codes:
                raise InputError(f"{name} must be None or {codes[0]} to {codes[-1]}, not {code!r}")
            if any(getattr(self, key) != value for key, value in acts_as.items()):
                object.__setattr__(self, name, None)  # `replace` has chosen a defined code.

    def _with(self: Any, key: str, value: object) -> Any:
        """A copy with one setting changed, and without the reserved code that stood for it."""
        cleared = {name: None for name, (_, acts_as) in self._reserved.items() if key in acts_as}
        return replace(self, **cleared, **{key: value})

    def _to_dict(self: Any) -> dict[str, object]:
        """The fields, with None for each that a reserved code leaves open."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        for name, (_, acts_as) in self._reserved.items():
            if values[name] is None:
                del values[name]
            else:
                values |= dict.fromkeys(acts_as)
        return values


@dataclass(frozen=True, kw_only=True)
class ChannelSettings(_Register):
    """Register 1, 2 or 3. The defaults are the byte 0x00.

    >>> hex(ChannelSettings(filter=16, input="B", mode="ac-stc-mid").to_byte())
    '0x36'

    `filter` is in MHz or "bypass", `input` is "A" or "B", and `mode` is one of `MODES`. `stc_fast`
    picks the sync-tip clamp's 5 MHz filter. `reserved_code` keeps an input and filter code that the
    datasheet reserves. Raises `InputError` for a value that the chip lacks.
    """

    filter: Filter = 9
    input: Input = "A"
    mode: Mode = "disabled"
    stc_fast: bool = False
    """The sync-tip clamp looks through a 5 MHz filter instead of a 500 kHz one."""
    reserved_code: int | None = field(default=None, compare=False)
    """Bits 6 to 3 if Table 3 reserves their code. `input` and `filter` are then only a guess."""

    choices: ClassVar = {"filter": FILTERS, "input": _INPUTS, "mode": MODES, "stc_fast": _SWITCH}
    _reserved: ClassVar = {"reserved_code": (range(len(_ROUTES), 16), {"input": "A", "filter": 9})}

    @classmethod
    def from_byte(cls, byte: int) -> Self:
        """Decode a byte. A reserved code is kept, and acts as input A at 9 MHz in the models."""
        route = _field(byte, 6, 3)
        reserved = route if route >= len(_ROUTES) else None
        source, corner = _ROUTES[0 if reserved else route]
        return cls(
            filter=corner,
            input=source,
            mode=MODES[_field(byte, 2, 0)],
            stc_fast=bool(_field(byte, 7, 7)),
            reserved_code=reserved,
        )

    def to_byte(self) -> int:
        """The register's value."""
        route = self.reserved_code or _ROUTES.index((self.input, self.filter))
        return self.stc_fast << 7 | route << 3 | MODES.index(self.mode)

    def describe(self) -> str:
        """The settings in words, on one line."""
        corner = "filter bypassed" if self.filter == "bypass" else f"{self.filter} MHz filter"
        words = [f"input {self.input}", corner, _MODE_WORDS[self.mode]]
        if self.reserved_code:
            words[:2] = [f"reserved input and filter code {self.reserved_code:04b}"]
        if self.mode.startswith("ac-stc"):
            words.append(f"{'5 MHz' if self.stc_fast else '500 kHz'} clamp filter")
        return ", ".join(words)


@dataclass(frozen=True, kw_only=True)
class SyncSettings(_Register):
    """Register 4: the H and V paths, and what stays on in a disabled channel.

    `hv_on` enables both paths, and `h_input` and `v_input` are "A" or "B". `keep_buffer` and
    `keep_monitor` keep those paths of a disabled channel on. The two reserved codes keep MUX codes
    that the datasheet reserves. Raises `InputError` for a value that the chip lacks.
    """

    hv_on: bool = False
    h_input: Input = "A"
    v_input: Input = "A"
    keep_buffer: bool = False
    keep_monitor: bool = False
    h_reserved_code: int | None = field(default=None, compare=False)
    v_reserved_code: int | None = field(default=None, compare=False)
    """A MUX's two bits if Table 4 reserves their code. Its input is then only a guess."""

    choices: ClassVar = {
        "hv_on": _SWITCH,
        "h_input": _INPUTS,
        "v_input": _INPUTS,
        "keep_buffer": _SWITCH,
        "keep_monitor": _SWITCH,
    }
    _reserved: ClassVar = {
        "h_reserved_code": (_RESERVED_SYNC_CODES, {"h_input": "A"}),
        "v_reserved_code": (_RESERVED_SYNC_CODES, {"v_input": "A"}),
    }

    @classmethod
    def from_byte(cls, byte: int) -> Self:
        """Decode a byte. A reserved code is kept, and acts as input A; bit 7 is dropped."""
        h_code = _field(byte, 2, 1)
        v_code = _field(byte, 4, 3)
        return cls(
            hv_on=bool(_field(byte, 0, 0)),
            h_input="B" if h_code == 1 else "A",
            v_input="B" if v_code == 1 else "A",
            keep_buffer=bool(_field(byte, 5, 5)),
            keep_monitor=bool(_field(byte, 6, 6)),
            h_reserved_code=h_code if h_code in _RESERVED_SYNC_CODES else None,
            v_reserved_code=v_code if v_code in _RESERVED_SYNC_CODES else None,
        )

    def to_byte(self) -> int:
        """The register's value."""
        return (
            self.keep_monitor << 6
            | self.keep_buffer << 5
            | (self.v_reserved_code or _INPUTS.index(self.v_input)) << 3
            | (self.h_reserved_code or _INPUTS.index(self.h_input)) << 1
            | self.hv_on
        )

    def describe(self) -> str:
        """The settings in words, on one line."""
        muxes = ("H", self.h_input, self.h_reserved_code), ("V", self.v_input, self.v_reserved_code)
        words = [
            f"{sync} has the reserved code {code:02b}" if code else f"{sync} from input {source}"
            for sync, source, code in muxes
        ]
        return ", ".join(["on" if self.hv_on else "off", *words])


def _field(byte: int, high: int, low: int) -> int:
    """Bits `high` down to `low` of `byte`. Raises `InputError` if it is not a byte."""
    if byte not in range(256):
        raise InputError(f"a register holds 0 to 255, not {byte!r}")
    return int(byte) % (2 << high) >> low
