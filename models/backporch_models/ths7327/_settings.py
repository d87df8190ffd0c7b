"""All four registers together: from text, to and from the bus, and in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from backporch_common.errors import InputError

from ._registers import ChannelSettings, SyncSettings

ADDRESSES = (0x2C, 0x2D, 0x2E, 0x2F)
"""The chip's 7-bit I²C address for each value of the pins A1:A0."""

SUBADDRESSES = (1, 2, 3, 4)
_CHANNELS = ("ch1", "ch2", "ch3")
_SWITCH_WORDS = {"on": "true", "1": "true", "off": "false", "0": "false"}


@dataclass(frozen=True)
class Settings:
    """The whole chip. The defaults are what it powers up with while PUC is low.

    >>> Settings.parse("filter=16,mode=ac-stc-mid,ch2.mode=ac-bias").to_bytes().hex(" ")
    '0e 0c 0e 00'
    """

    ch1: ChannelSettings = field(default_factory=ChannelSettings)
    ch2: ChannelSettings = field(default_factory=ChannelSettings)
    ch3: ChannelSettings = field(default_factory=ChannelSettings)
    sync: SyncSettings = field(default_factory=SyncSettings)

    @property
    def channels(self) -> tuple[ChannelSettings, ChannelSettings, ChannelSettings]:
        return self.ch1, self.ch2, self.ch3

    @classmethod
    def power_up(cls, *, puc: bool) -> Self:
        """What the registers hold before the first write."""
        return cls(sync=SyncSettings(hv_on=puc, keep_monitor=puc))

    @classmethod
    def parse(cls, text: str, base: Self | None = None) -> Self:
        """Read `name=value` pairs with commas between them; the rest stays as in `base`.

        The names are the fields of `ChannelSettings` and `SyncSettings`. A channel's field sets
        all three channels, unless a pair such as `ch2.mode=dc` names one of them.
        """
        settings = cls() if base is None else base
        pairs = [_split(pair) for pair in text.split(",") if pair.strip()]
        for name, word in sorted(pairs, key=lambda pair: "." in pair[0]):
            registers, key = _locate(name)
            for register in registers:
                old = getattr(settings, register)
                new = replace(old, **{key: _choose(name, word, old.choices[key])})
                settings = replace(settings, **{register: new})
        return settings

    @classmethod
    def from_bytes(cls, registers: Iterable[int]) -> Self:
        """Decode registers 1 to 4."""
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

    def describe(self) -> str:
        """One line for each channel, and one for the syncs."""
        paths = {"buffer": self.sync.keep_buffer, "monitor": self.sync.keep_monitor}
        kept = " and ".join(path for path, is_kept in paths.items() if is_kept)
        exception = f" but for its AC-biased {kept}" if kept else ""
        lines = [
            f"channel {number}: {channel.describe()}{exception * (channel.mode == 'disabled')}"
            for number, channel in enumerate(self.channels, start=1)
        ]
        return "\n".join([*lines, f"syncs: {self.sync.describe()}"])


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


def _choose(name: str, word: str, values: Sequence[object]) -> Any:
    spelling = word.lower().replace("_", "-").removesuffix("mhz").strip()
    by_spelling = {str(value).lower(): value for value in values}
    try:
        return by_spelling[_SWITCH_WORDS.get(spelling, spelling)]
    except KeyError:
        raise InputError(f"{name} must be one of {', '.join(by_spelling)}, not {word!r}") from None
