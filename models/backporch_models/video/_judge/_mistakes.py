"""What a right design does to a converter's codes, and each mistake that it may make on the way.

    codes ─► look-up tables ─► one affine map ─► clip or wrap ─► look-up tables ─► ports

Each channel has its own tables, which hold mistakes in the bits. The map holds the colour matrix,
with whatever swaps, inverts or scales the channels before it or after it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.prose import listed

from ..._colour_figures import BLACK_CODE, LUMA_SPAN, NO_COLOUR_CODE
from ._coding import ALL_WIRED, RGB, Affine, Coding, Route
from ._diagnosis import with_verb

#: What each of the 256 values becomes, with a row for each channel.
Tables = NDArray[np.uint8]
_Table = NDArray[np.int64]

_CODES = np.arange(256)
SAME_TABLES = np.tile(_CODES.astype(np.uint8), (3, 1))
_MATRIX_NAMES = {"bt601": "BT.601", "bt709": "BT.709"}
#: The cause of a choice that a design is free to make. It is modelled, but never reported.
NO_FAULT = ""


class Site(Enum):
    """Where a mistake is made, on the way from the codes to the ports."""

    CODES = auto()
    MATRIX = auto()
    CLIPPING = auto()
    PORTS = auto()


class StuckBits(NamedTuple):
    """The masks of the bits that a mistake holds low and high at one port."""

    channel: int
    low: int
    high: int


@dataclass(frozen=True, eq=False)
class Mistake:
    """A known mistake, with the map or the tables that imitate it."""

    #: The cause and the words of its `Diagnosis`.
    cause: str
    text: str
    site: Site
    affine: Affine | None = None
    tables: Tables | None = None
    #: What the ports must show if the mistake is true. It lets a search rule the mistake out early.
    stuck: tuple[StuckBits, ...] = ()

    @property
    def sets_levels(self) -> bool:
        return self.cause in ("range", "levels", NO_FAULT)


Mistakes = tuple[Mistake, ...]
WRAPAROUND = Mistake(
    "wraparound", "values out of range wrap round, where they should clip", Site.CLIPPING
)


class Imitation(NamedTuple):
    """A model of a design that makes some mistakes: the four steps of the diagram above."""

    before: Tables
    affine: Affine
    wraps: bool
    after: Tables

    @classmethod
    def of(cls, route: Route, mistakes: Sequence[Mistake]) -> "Imitation":
        return cls(
            _joined_tables(mistakes, Site.CODES),
            _joined_map(route, mistakes),
            WRAPAROUND in mistakes,
            _joined_tables(mistakes, Site.PORTS),
        )


def count_in_bits(mistakes: Mistakes) -> int:
    """How many of the mistakes are in the bits, and so need tables."""
    return sum(mistake.tables is not None for mistake in mistakes)


def without(mistakes: Mistakes, mended: Mistake) -> Mistakes:
    return tuple(mistake for mistake in mistakes if mistake is not mended)


def _joined_tables(mistakes: Sequence[Mistake], site: Site) -> Tables:
    joined = SAME_TABLES
    for mistake in mistakes:
        if mistake.tables is None or mistake.site is not site:
            continue
        if joined is SAME_TABLES:
            joined = mistake.tables
        else:
            joined = np.take_along_axis(mistake.tables, joined, axis=1)
    return joined


def _joined_map(route: Route, mistakes: Sequence[Mistake]) -> Affine:
    joined = route.codes.to(route.ports)
    outwards = sorted(mistakes, key=_distance_from_the_matrix)
    for mistake in outwards:
        if mistake.affine is None:
            continue
        if mistake.site is Site.MATRIX:
            joined = mistake.affine
        elif mistake.site is Site.CODES:
            joined = joined @ mistake.affine
        else:
            joined = mistake.affine @ joined
    if all(route.wired):
        return joined
    # A code with no wired bit is as good as blank.
    present = np.array(route.wired) != 0
    return joined @ scaling([0, 1, 2], present, np.where(present, 0, route.codes.levels))


def _distance_from_the_matrix(mistake: Mistake) -> int:
    """A key that gives the order in which mistakes are joined, from the matrix outwards.

    A wrong range is next to the matrix, wrong wiring is further out, and fitted levels come last.
    """
    if mistake.site is Site.MATRIX:
        return 0
    if mistake.cause == "levels":
        return 3
    return 1 if mistake.sets_levels else 2


def scaling(
    group: Sequence[int], gain: float | NDArray[np.generic], offset: float | NDArray[np.generic]
) -> Affine:
    """The map that multiplies the channels of `group` by `gain`, and then adds `offset`."""
    affine = np.eye(4)
    affine[group, group] = gain
    affine[group, 3] = offset
    return affine


class _Bus(NamedTuple):
    """The chip's codes or the design's ports."""

    site: Site
    coding: Coding
    widths: tuple[int, ...]
    #: For each channel, the mask of the bits that can be blamed.
    masks: tuple[int, ...]

    def groups(self) -> list[list[int]]:
        """The channels that may share a bus or a line of code."""
        groups = [[0], [1], [2], [1, 2], [0, 1, 2]]
        if not self.coding.matrix:
            groups.remove([1, 2])
        return [group for group in groups if all(self.masks[channel] for channel in group)]

    def names(self, group: Sequence[int]) -> list[str]:
        return [self.coding.names[channel] for channel in group]


@cache
def catalogue(route: Route) -> Mistakes:
    """Every known mistake that a design on this route could make, but for a gain or an offset.

    Of two mistakes that do the same to a picture, the likelier comes first.
    """
    masks = ALL_WIRED if route.has_matrix else route.wired
    buses = [_Bus(Site.PORTS, route.ports, route.bits, masks)]
    if route.codes != route.ports or min(route.bits) < 8:
        buses.append(_Bus(Site.CODES, route.codes, (8, 8, 8), route.wired))
    found = [*_matrices(route), *_ranges(route), WRAPAROUND]
    for bus in buses:
        found += _wirings(bus)
        for group in bus.groups():
            found += _bit_faults(bus, group)
    return tuple(found)


def _reordering(order: Sequence[int]) -> Affine:
    return np.eye(4)[[*order, 3]]


def _wirings(bus: _Bus) -> Iterator[Mistake]:
    """The mistakes that swap, invert or lose whole channels."""
    for order in permutations(range(3)):
        moved = [channel for channel in range(3) if order[channel] != channel]
        if len(moved) == 2:
            text = f"{with_verb(bus.names(moved))} swapped"
        else:
            text = f"{with_verb(bus.names(order))} in the places of {listed(bus.coding.names)}"
        if moved:
            yield Mistake("channels_swapped", text, bus.site, _reordering(order))
    for group in bus.groups():
        subject = with_verb(bus.names(group))
        yield Mistake("channels_swapped", f"{subject} inverted", bus.site, scaling(group, -1, 255))
        if len(group) == 3:
            continue
        is_chroma = bus.coding.matrix and 0 not in group
        for level in (0, NO_COLOUR_CODE) if is_chroma else (0, 255):
            text = f"{subject} stuck at {level}"
            yield Mistake("stuck_bit", text, bus.site, scaling(group, 0, level))


def _ranges(route: Route) -> Iterator[Mistake]:
    """The mistakes that confuse the limited range with the full one."""
    codes = route.codes
    ports = route.ports
    if ports != ports.full_range:
        expand = ports.to(ports.full_range)
        too_narrow = "the range is too narrow, as if limited codes were limited once more"
        too_wide = "the ports have the full range, where the limited range is expected"
    else:
        expand = Coding(None, (BLACK_CODE,) * 3, (LUMA_SPAN,) * 3).to(RGB)
        too_narrow = "black is at 16 and white at 235, so the limited range is not expanded"
        too_wide = "the range is expanded twice, so shadows and highlights clip"
    # Behind an RGB board a design may keep the range or expand it, and that is nobody's fault.
    is_free = not codes.matrix and not ports.matrix
    cause = NO_FAULT if is_free and ports == RGB else "range"
    yield Mistake(cause, too_narrow, Site.PORTS, np.linalg.inv(expand))
    cause = NO_FAULT if is_free and ports != RGB else "range"
    yield Mistake(cause, too_wide, Site.PORTS, expand)
    if route.has_matrix:
        text = "the chip's limited-range codes are taken for full range"
        yield Mistake("range", text, Site.CODES, codes.full_range.to(codes))
    if codes.matrix:
        black = codes.levels[0]
        shrink = codes.spans[0] / 255
        for text, gain, offset in (
            (f"Y' is not scaled from {codes.spans[0]} steps to 255", shrink, black * (1 - shrink)),
            (f"Y' is taken for full range, with black at 0 and not {black}", shrink, black),
            (f"black's {black} is not taken off Y'", 1, black),
            (f"black's {black} is taken off Y' once too often", 1, -black),
        ):
            yield Mistake("range", text, Site.CODES, scaling([0], gain, offset))


def _matrices(route: Route) -> Iterator[Mistake]:
    """The mistakes that use the other standard's colour matrix, or none."""
    codes = route.codes
    ports = route.ports
    if right := codes.matrix or ports.matrix:
        [other] = _MATRIX_NAMES.keys() - {right}
        text = f"the matrix is {_MATRIX_NAMES[other]}'s, but the video is {_MATRIX_NAMES[right]}"
        if codes.matrix:
            yield Mistake("matrix", text, Site.MATRIX, codes._replace(matrix=other).to(ports))
        if ports.matrix:
            yield Mistake("matrix", text, Site.MATRIX, codes.to(ports._replace(matrix=other)))
    if route.has_matrix:
        text = f"the chip's {listed(codes.names)} reach the ports without a matrix"
        for order in permutations(range(3)):
            yield Mistake("matrix", text, Site.MATRIX, _reordering(order))


def _bit_faults(bus: _Bus, group: list[int]) -> Iterator[Mistake]:
    """The mistakes in the bits that all channels of `group` may share."""
    kinds = {(bus.widths[channel], bus.masks[channel]) for channel in group}
    if len(kinds) > 1:
        return
    [(width, mask)] = kinds
    name = listed(bus.names(group))
    if bus.site is Site.CODES:
        name += " in the chip's codes"
    # The top eight bits of a port are all that is seen, and messages number them as the port does.
    blamed = [bit for bit in range(max(0, 8 - width), 8) if mask & (1 << bit)]
    numbers = {bit: bit + width - 8 for bit in blamed}
    # Ahead of a matrix, the lowest bits cannot be told from a converter's own errors.
    lowest = 1 if bus.site is Site.CODES else 0
    if width <= 8 and len(numbers) > 1:
        table = _with_bits_moved(dict(zip(numbers, reversed(numbers), strict=True)))
        yield _table_mistake("bit_order", f"the bits of {name} are reversed", bus, group, table)
    if 7 in numbers:
        text = f"the top bit of {name} is inverted, as in two's complement"
        yield _table_mistake("bit_order", text, bus, group, _CODES ^ 128)
    for text, table in _stuck_bits(name, numbers, lowest):
        yield _table_mistake("stuck_bit", text, bus, group, table)
    for low, high in combinations(numbers, 2):
        if high > lowest:
            text = f"bits {numbers[low]} and {numbers[high]} of {name} are exchanged"
            table = _with_bits_moved({low: high, high: low})
            yield _table_mistake("bit_order", text, bus, group, table)


def _stuck_bits(name: str, numbers: dict[int, int], lowest: int) -> Iterator[tuple[str, _Table]]:
    for bit, number in numbers.items():
        if bit >= lowest:
            yield f"bit {number} of {name} is stuck at 0", _CODES & ~(1 << bit)
            yield f"bit {number} of {name} is stuck at 1", _CODES | (1 << bit)
    if numbers.get(0) == 0:
        for count in range(2, 7):
            yield f"the lowest {count} bits of {name} are stuck at 0", (_CODES >> count) << count


def _with_bits_moved(origins: dict[int, int]) -> _Table:
    """The table in which each bit among the keys of `origins` comes from another."""
    table = np.zeros_like(_CODES)
    for bit in range(8):
        table |= ((_CODES >> origins.get(bit, bit)) & 1) << bit
    return table


def _table_mistake(cause: str, text: str, bus: _Bus, group: list[int], table: _Table) -> Mistake:
    tables = SAME_TABLES.copy()
    tables[group] = table
    if bus.site is Site.CODES:
        return Mistake(cause, text, bus.site, tables=tables)
    low = int(np.bitwise_or.reduce(table)) ^ 255
    high = int(np.bitwise_and.reduce(table))
    stuck = tuple(StuckBits(channel, low, high) for channel in group)
    return Mistake(cause, text, bus.site, tables=tables, stuck=stuck)
