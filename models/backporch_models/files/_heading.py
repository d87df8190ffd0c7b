"""The rows above a CSV file's numbers: the columns' names and units, and the sample rate."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ._dialect import cell_at
from ._units import parse_rate, parse_time, seconds_in

_TIME = re.compile(r"(time|timestamp|zeit|temps|tiempo|tempo)\b.*|x-axis", re.IGNORECASE)
_INDEX = re.compile(r"sequence|index|samples?( ?(number|index|#))?", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[mµμu]?(v|volts?|voltage|a|amps?|ampere)|logic|-?", re.IGNORECASE)
# A unit in brackets, which may be the full-width ones of East Asian text.
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(（\[]([^\d()\[\]]*)[)）\]]")
_TIME_AND_UNIT = re.compile(r"(time|t)(?: in |[ _/]+)(\w+)", re.IGNORECASE)
_RATE_KEY = r"sampl(?:e|ing)[ _]?(?:rate|frequency)"
_INTERVAL_KEY = r"(?:sampl(?:e|ing)[ _]?(?:interval|period)|x?[ _]?increment)"


@dataclass(frozen=True)
class Label:
    """What the heading calls a column."""

    name: str = ""
    unit: str = ""

    @property
    def seconds(self) -> float | None:
        """The length of the column's unit, if that is a unit of time. It may stand as the name."""
        return seconds_in(self.unit) or seconds_in(self.name)

    @property
    def is_index(self) -> bool:
        return bool(_INDEX.fullmatch(self.unit) or _INDEX.fullmatch(self.name))

    @property
    def is_time(self) -> bool:
        return not self.is_index and bool(_TIME.fullmatch(self.name) or seconds_in(self.unit))

    @property
    def may_be_axis(self) -> bool:
        """Whether the name fits an axis but also a signal, as "X" and "FS" do."""
        return self.name.lower() in ("", "t", "x", "n", "no", "no.") or bool(self.seconds)


def labels(heading: list[list[str]], columns: list[int]) -> list[Label]:
    """A label for every cell of a row, from the row of names and any row of units under it."""
    width = columns[-1] + 1
    rows = [
        [cell.lstrip("# ") for cell in row] + [""] * (width - len(row))
        for row in heading
        if not row[0].startswith(";") and (len(row) >= width or _is_unit(row[0]))
    ]
    if not rows:
        return [Label()] * width
    last = rows[-1]
    has_row_above = len(rows) > 1
    units = sum(_is_unit(last[column]) for column in columns)
    needed_units = len(columns) / 2 if has_row_above else len(columns)
    if units < needed_units or any(label(cell).name.lower() in ("t", "time") for cell in last):
        return [label(cell) for cell in last]
    names = rows[-2] if has_row_above else [""] * width
    return [
        Label(label(name).name, unit.strip("()[]-") or label(name).unit)
        for name, unit in zip(names, last, strict=False)
    ]


def label(cell: str) -> Label:
    """Split a title such as "CH1 (V)", "Time [ms]" or "time_us" into its name and its unit."""
    match = _TIME_AND_UNIT.fullmatch(cell)
    if match and seconds_in(match[2]):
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


def names_in_a_row(heading: list[list[str]], columns: list[int]) -> list[str] | None:
    """The names in a row such as "Channel, CH1, CH2", for columns that all have the same title."""
    for row in heading:
        is_about_channels = re.match(r"channel|source|label", "".join(row), re.IGNORECASE)
        if is_about_channels and len(row) > columns[-1]:
            names = [row[column] for column in columns]
            if all(names) and len(set(names)) == len(names):
                return names
    return None


def stated_rate(heading: list[list[str]]) -> float | None:
    """The sample rate that the heading gives, as an interval or else as a rate."""
    if interval := _setting(heading, _INTERVAL_KEY, parse_time):
        return 1 / interval
    return _setting(heading, _RATE_KEY, parse_rate)


def _setting(
    heading: list[list[str]], key: str, parse: Callable[[str], float | None]
) -> float | None:
    """A value in the heading: after its key and a colon, in the next cell, or in the one below."""
    pattern = re.compile(
        rf"(?:.*\W)?{key}\s*"  # The key, perhaps after other words.
        r"(?:[(\[](?P<unit>.*)[)\]])?\s*"
        r"(?:[:=](?P<value>.*))?",
        re.IGNORECASE,
    )
    for row, below in zip(heading, [*heading[1:], []], strict=False):
        for column, cell in enumerate(row):
            match = pattern.fullmatch(cell)
            if not match:
                continue
            places = match["value"], cell_at(row, column + 1), cell_at(below, column)
            for text in filter(None, places):
                if value := parse(text + (match["unit"] or "")) or parse(text):
                    return value
    return None
