"""The ports of a user's top module, and how a user names some bits of one."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from backporch_common.errors import InputError

_SELECTION = re.compile(r"\[(?P<left>-?\d+)(?::(?P<right>-?\d+))?\]")
# Any last bracket is taken, even an open one, so that `DesignPort.select` can say what is wrong.
_NAME_AND_SELECTION = re.compile(r"(?P<name>.*?)(?P<selection>\[[^]]*\]?)?", re.DOTALL)


def split_selection(text: str) -> tuple[str, str]:
    """Split `name[7:4]` into `name` and `[7:4]`. The selection of a bare name is empty."""
    match = _NAME_AND_SELECTION.fullmatch(text.strip())
    assert match
    return match["name"], match["selection"] or ""


@dataclass(frozen=True)
class DesignPort:
    """A port of the top module, or a net inside the design, whose direction is then "inner".

    `low` is the index of its lowest bit. A port that is no packed vector has the width 0.
    """

    name: str
    direction: str
    width: int
    low: int = 0
    #: Declared as in `[0:3]`, so that its lowest index is its most significant bit.
    ascending: bool = False
    has_default: bool = False

    def index(self, offset: int) -> int:
        """The design's own index for the bit at `offset` above the least significant."""
        return self.low + (self.width - 1 - offset if self.ascending else offset)

    def select(self, selection: str, top: str) -> "PortBits":
        """Read `[3]`, `[7:4]`, or nothing for all. The left index is the most significant."""
        if not selection:
            return PortBits(self, 0, self.width)
        if match := _SELECTION.fullmatch(selection.replace(" ", "")):
            indices = (int(match["left"]), int(match["right"] or match["left"]))
            is_inside = all(0 <= index - self.low < self.width for index in indices)
            left, right = (abs(index - self.index(0)) for index in indices)
            if is_inside and (left >= right or self.ascending):
                width = abs(left - right) + 1
                return PortBits(self, min(left, right), width, backwards=left < right)
        order = "" if self.ascending else ", highest first"
        raise InputError(
            f"{top} has no bits {self.name + selection!r}; choose bits of "
            f"{self.name}[{self.index(self.width - 1)}:{self.index(0)}]{order}"
        )


class PortBits(NamedTuple):
    """Neighbouring bits of a port, from `offset` above its least significant."""

    port: DesignPort
    offset: int
    width: int
    #: Named against the port's own order.
    backwards: bool = False

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1 << self.offset

    def part(self, low: int, width: int) -> "PortBits":
        low = self.width - low - width if self.backwards else low
        return PortBits(self.port, self.offset + low, width, self.backwards and width > 1)

    def __str__(self) -> str:
        if self.width == self.port.width and not self.backwards:
            return self.port.name
        ends = (self.port.index(self.part(bit, 1).offset) for bit in (self.width - 1, 0))
        return f"{self.port.name}[{':'.join(map(str, dict.fromkeys(ends)))}]"
