"""All four registers together: from text, to and from the bus, and in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from backporch_common.errors import InputError

from ._registers import ChannelSettings, SyncSettings

ADDRESSES = (0x2C, 0x2D, 0x2E, 0x2F)
"""The chip's 7-bit I²C address for each value of the pins A1:A0."""

SUBADDRESSES = (1, 2, 3, 4)
"""The registers of channels 1 to 3, and that of the syncs."""

_CHANNELS = ("ch1", "ch2", "ch3")
_REGISTERS = (*_CHANNELS, "sync")
_SWITCH_WORDS = {"on": "true", "1": "true", "off": "false", "0": "false"}


@dataclass(frozen=True)
class Settings:
    """The whole chip. The defaults are what it powers up with while PUC is low.

    >>> Settings.parse("filter=16,mode=ac-stc-mid,ch2.mode=ac-bias").to_bytes().hex(" ")
    '0e 0c 0e 00'

    `ch1`, `ch2` and `ch3` are registers 1 to 3, and `sync` is register 4.
    """

    ch1: ChannelSettings = field(default_factory=ChannelSettings)
    ch2: ChannelSettings = field(default_factory=ChannelSettings)
    ch3: ChannelSettings = field(default_factory=ChannelSettings)
    sync: SyncSettings = field(default_factory=SyncSettings)

    @property
    def channels(self) -> tuple[ChannelSettings, ChannelSettings, ChannelSettings]:
        """`ch1`, `ch2` and `ch3`, in that order."""
        return self.ch1, self.ch2, self.ch3

    @property
    def warnings(self) -> list[str]:
        """A line for each code that the datasheet reserves, and so gives no meaning."""
        lines = []
        for number, channel in enumerate(self.channels, start=1):
            if channel.reserved_code:
                what = f"input and filter code {channel.reserved_code:04b}"
                lines.append(_reserved_warning(number, channel.to_byte(), what, table=3))
        for name, code in (("H", self.sync.h_reserved_code), ("V", self.sync.v_reserved_code)):
            if code:
                what = f"{name} input code {code:02b}"
                lines.append(_reserved_warning(4, self.sync.to_byte(), what, table=4))
        return lines

    @classmethod
    def power_up(cls, *, puc: bool) -> Self:
        """What the registers hold before the first write, with the PUC pin at `puc`."""
        return cls(sync=SyncSettings(hv_on=puc, keep_monitor=puc))

    @classmethod
    def parse(cls, text: str, base: Self | None = None) -> Self:
        """Read `name=value` pairs with commas between them; the rest stays as in `base`.

        The names are the fields of `ChannelSettings` and `SyncSettings`. A channel's field sets
        all three channels, unless a pair such as `ch2.mode=dc` names one of them. `ch1` to `ch3`
        and `sync` take a whole byte, as in `ch1=0x1E`, which the other pairs then change.
        Raises `InputError` for an unknown name or value.
        """
        settings = cls() if base is None else base
        pairs = [_split(pair) for pair in text.split(",") if pair.strip()]
        for name, word in sorted(pairs, key=lambda pair: _precedence(pair[0])):
            if name in _REGISTERS:
                whole = getattr(settings, name).from_byte(_byte(name, word))
                settings = replace(settings, **{name: whole})
                continue
            registers, key = _locate(name)
            for register in registers:
                old = getattr(settings, register)
                new = old._with(key, _choose(name, word, old.choices[key]))
                settings = replace(settings, **{register: new})
        return settings

    @classmethod
    def from_bytes(cls, registers: Iterable[int]) -> Self:
        """Decode `registers` 1 to 4. Raises `InputError` unless there are four bytes."""
        values = list(registers)
        if len(values) != len(SUBADDRESSES):
            raise InputError(f"the THS7327 has 4 registers, not {len(values)}")
        ch1, ch2, ch3 = map(ChannelSettings.from_byte, values[:3])
        return cls(ch1, ch2, ch3, SyncSettings.from_byte(values[3]))

    def to_bytes(self) -> bytes:
        """Registers 1 to 4."""
        return bytes([*(channel.to_byte() for channel in self.channels), self.sync.to_byte()])

    @classmethod
    def from_writes(cls, writes: Iterable[Sequence[int]], base: Self | None = None) -> Self:
        """What `base` becomes after these I²C writes. Whatever the chip would refuse is dropped."""
        start = cls() if base is None else base
        registers = dict(zip(SUBADDRESSES, start.to_bytes(), strict=True))
        for write in writes:
            if len(write) > 1 and write[0] in registers:
                registers[write[0]] = write[1]
        return cls.from_bytes(registers.values())

    def to_writes(self) -> list[bytes]:
        """The four I²C writes that set the chip up, each a subaddress and a byte."""
        return [bytes(write) for write in zip(SUBADDRESSES, self.to_bytes(), strict=True)]

    def to_dict(self) -> dict[str, dict[str, object]]:
        """Each register's fields, for JSON. Those that a reserved code leaves open are None."""
        return {name: getattr(self, name)._to_dict() for name in _REGISTERS}

    def describe(self) -> str:
        """The settings in words, with a line for each channel and one for the syncs."""
        paths = {"buffer": self.sync.keep_buffer, "monitor": self.sync.keep_monitor}
        kept = " and ".join(path for path, is_kept in paths.items() if is_kept)
        lines = []
        for number, channel in enumerate(self.channels, start=1):
            line = f"channel {number}: {channel.describe()}"
            if kept and channel.mode == "disabled":
                line += f" but for its AC-biased {kept}"
            lines.append(line)
        return "\n".join([*lines, f"syncs: {self.sync.describe()}"])


def _reserved_warning(register: int, byte: int, what: str, table: int) -> str:
    return (
        f"THS7327 register {register} holds 0x{byte:02X}, whose {what} is reserved "
        f"(Table {table}): a real chip may do anything, and the model acts as for code 0"
    )


def _precedence(name: str) -> int:
    """A setting's turn: whole bytes go first, then bare fields, and last one register's fields."""
    if name in _REGISTERS:
        return 0
    return 2 if "." in name else 1


def _split(pair: str) -> tuple[str, str]:
    name, equals, word = pair.partition("=")
    if not equals:
        raise InputError(f"THS7327 setting {pair.strip()!r} is not NAME=VALUE, such as filter=9")
    return name.strip().lower().replace("-", "_"), word.strip()


def _locate(name: str) -> tuple[Sequence[str], str]:
    """The registers that `name` sets, and its field in them."""
    register, _, key = name.rpartition(".")
    if key in ChannelSettings.choices and register in ("", *_CHANNELS):
        return [register] if register else _CHANNELS, key
    if key in SyncSettings.choices and register in ("", "sync"):
        return ["sync"], key
    raise InputError(
        f"the THS7327 has no setting {name!r}; choose from {', '.join(SyncSettings.choices)}, "
        f"or {', '.join(ChannelSettings.choices)} with or without ch1., ch2. or ch3. in front"
    )


def _byte(name: str, word: str) -> int:
    try:
        return int(word, 0)
    except ValueError:
        raise InputError(f"{name} takes a register's byte, such as 0x1E, not {word!r}") from None


def _choose(name: str, word: str, values: Sequence[object]) -> Any:
    spelling = word.lower().replace("_", "-").removesuffix("mhz").strip()
    by_spelling = {str(value).lower(): value for value in values}
    try:
        return by_spelling[_SWITCH_WORDS.get(spelling, spelling)]
    except KeyError:
        raise InputError(f"{name} must be one of {', '.join(by_spelling)}, not {word!r}") from None
