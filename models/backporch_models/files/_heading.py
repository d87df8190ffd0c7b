"""The rows above a CSV file's numbers: the columns' names and units, and the sample rate."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ._units import parse_rate, parse_time, seconds_in

_TIME = re.compile(r"(time|timestamp|zeit|temps|tiempo|tempo)\b.*|x-axis", re.IGNORECASE)
_INDEX = re.compile(r"sequence|index|samples?( ?(number|index|#))?", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[mµμu]?(v|volts?|voltage|a|amps?|ampere)|logic|-?", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(（\[]([^\d()\[\]]*)[)）\]]")
_TIME_AND_UNIT = re.compile(r"(time|t)(?: in |[ _/]+)(\w+)", re.IGNORECASE)
_RATE_KEY = r"sampl(?:e|ing)[ _]?(?:rate|frequency)"
_INTERVAL_KEY = r"(?:sampl(?:e|ing)[ _]?(?:interval|period)|x?[ _]?increment)"


@dataclass(frozen=True)
class Label:
    name: str = ""
    unit: str = ""

    @property
    def seconds(self) -> float | None:
        return seconds_in(self.unit) or seconds_in(self.name)

    @property
    def is_index(self) -> bool:
        return bool(_INDEX.fullmatch(self.unit) or _INDEX.fullmatch(self.name))

    @property
    def is_time(self) -> bool:
        return not self.is_index and bool(_TIME.fullmatch(self.name) or seconds_in(self.unit))

    @property
    def may_be_axis(self) -> bool:
        """Names such as "X" and "FS" are also those of signals, so the numbers must decide."""
        return self.name.lower() in ("", "t", "x", "n", "no", "no.") or bool(self.seconds)


def labels(heading: list[list[str]], columns: list[int]) -> list[Label]:
    """A label for every cell of a row, from the row of names and any row of units under it."""
    width = columns[-1] + 1
    rows = [
        [cell.lstrip("# ") for cell in row] + [""] * (width - len(row))
        for row in heading
        if row[0][:1] != ";" and (len(row) >= width or _is_unit(row[0]))
    ]
    above, last = rows[-2] if rows[1:] else [], rows[-1] if rows else []
    units = sum(_is_unit(last[column]) for column in columns) if last else 0
    needed = len(columns) / 2 if above else len(columns)
    if units >= needed and not any(label(cell).name.lower() in ("t", "time") for cell in last):
        names = above or [""] * width
        return [
            Label(label(name).name, unit.strip("()[]-") or label(name).unit)
            for name, unit in zip(names, last, strict=False)
        ]
    return [label(cell) for cell in last or [""] * width]


def label(cell: str) -> Label:
    """Split "CH1 (V)", "Time [ms]" or "time_us"."""
    if (match := _TIME_AND_UNIT.fullmatch(cell)) and seconds_in(match[2]):
        return Label(match[1], match[2])
    match = _NAME_AND_UNIT.fullmatch(cell)
    return Label(match[1], match[2]) if match else Label(cell)


def _is_unit(cell: str) -> bool:
    bare = cell.strip("()[]")
    return bool(seconds_in(bare) or _OTHER_UNIT.fullmatch(bare) or _INDEX.fullmatch(bare))


def sigrok_channels(heading: list[list[str]]) -> list[str] | None:
    """The channels that sigrok lists in a comment, or None if another program wrote the file."""
    for row in heading:
        if listed := re.match(r"; Channels \(\d+/\d+\): (.*)", ",".join(row)):
            return [name.strip() for name in listed[1].split(",")]
    return None


def channel_names(heading: list[list[str]], columns: list[int]) -> list[str] | None:
    """The names in a row such as "Channel, CH1, CH2", for columns that all have the same title."""
    for row in heading:
        if len(row) > columns[-1] and re.match(
            r"channel|source|label", "".join(row), re.IGNORECASE
        ):
            names = [row[column] for column in columns]
            if all(names) and len(set(names)) == len(names):
                return names
    return None


def stated_rate(heading: list[list[str]]) -> float | None:
    if interval := _setting(heading, _INTERVAL_KEY, parse_time):
        return 1 / interval
    return _setting(heading, _RATE_KEY, parse_rate)


def _setting(
    heading: list[list[str]], key: str, parse: Callable[[str], float | None]
) -> float | None:
    """A value in the heading: after its key and a colon, in the next cell, or in the one below."""
    pattern = re.compile(rf"(?:.*\W)?{key}\s*(?:[(\[](.*)[)\]])?\s*(?:[:=](.*))?", re.IGNORECASE)
    for row, below in zip(heading, [*heading[1:], []], strict=False):
        for column, cell in enumerate(row):
            if match := pattern.fullmatch(cell):
                for text in (match[2], *row[column + 1 : column + 2], *below[column : column + 1]):
                    if value := text and (parse(text + (match[1] or "")) or parse(text)):
                        return value
    return None
