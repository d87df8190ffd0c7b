"""What each of a capture's channels carries, from its content, its name or a user's word."""

import re
from dataclasses import dataclass, field
from itertools import groupby, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ...files import Waveform
from .._raster._colour import channel_matrix
from ._levels import LineLevels, is_subcarrier
from ._search import FoundVideo

#: Some channels' numbers, counted from 0.
Order = tuple[int, ...]

#: The roles of the channels that carry each kind of colour.
COLOURS = {"rgb": ("r", "g", "b"), "ypbpr": ("y", "pb", "pr")}

_SYNC_ROLES = "sync", "h", "v"
_OTHER_NAMES = {"red": "r", "green": "g", "blue": "b", "luma": "y", "cb": "pb", "cr": "pr"}
# This many samples of a channel are searched for a subcarrier.
_EXAMINED_SAMPLES = 1 << 17
# Two syncs whose depths are within this share are both in video, and neither is a logic signal.
_ALIKE_DEPTHS = 0.3
# Two orders of the channels give the same picture if they differ by less than this. Like the next
# two figures, it is a share of the brightest picture.
_SAME_PICTURE = 0.04
# A colour is impossible if it is further below black than this.
_NOISE = 0.02
# The channels are surely Y, Pb and Pr if their colours are impossible by less than this on average.
_SURE_MISFIT = 0.02
# An order whose misfit is below this fits.
_MISFIT = 0.001
# An order is ruled out if its misfit is this many times the best one's.
_WORSE = 3
# This many lines are searched for colour bars.
_BAR_LINES = 40
# With green as 4, red as 2 and blue as 1, bars count down from yellow to blue.
_BAR_WEIGHTS = [2, 4, 1]
_BAR_SEQUENCE = "654321"


@dataclass
class Channels:
    """The roles of a capture's channels, which count from 0."""

    #: "luma", "ypbpr" or "rgb", and the channels that carry it.
    colour: str
    picture: Order
    #: Whether another order would give another picture, and nothing tells them apart.
    guessed: bool = False
    roles: dict[str, int] = field(default_factory=dict)
    #: The channels that have a picture but no role.
    left_out: list[int] = field(default_factory=list)


def assign_roles(waveform: Waveform, found: FoundVideo, matrix: str) -> Channels:
    """The role of each channel. `matrix` is the standard's colour matrix.

    The evidence, strongest first:

    - a role that was given, and names that spell R, G and B, or Y, Pb and Pr;
    - only a colour difference goes below its porch, and only C is mostly subcarrier;
    - Pb and Pr the wrong way round make colours that cannot exist;
    - a luma or composite channel beside R, G and B is their weighted sum;
    - colour bars run from yellow to blue, and sync on one colour is on green.

    Raises `InputError` if there are too few channels for the roles that were given.
    """
    contents = _Contents(waveform, found)
    videos = contents.video_channels()
    chroma = contents.chroma_channel(videos)
    videos = [number for number in videos if number != chroma]
    if trio := contents.colour_channels(videos):
        channels = _Trio(trio, contents, matrix).ordered()
        channels.roles = dict(zip(COLOURS[channels.colour], channels.picture, strict=True))
    else:
        luma = contents.luma_channel(videos)
        channels = Channels("luma", (luma,), roles=contents.luma_roles(luma, chroma))

    tap = found.tap
    if tap.channel not in channels.picture:
        channels.roles["sync" if found.sync.has_own_verticals else "h"] = tap.channel
    if tap.vertical and not found.sync.has_own_verticals:
        channels.roles["v"] = tap.vertical.channel
    if not contents.asked:
        unused = [number for number in videos if number not in channels.roles.values()]
        channels.left_out = [number for number in unused if number in contents.active]
    return channels


class _Contents:
    """What is on each channel, and so which channels carry the picture."""

    def __init__(self, waveform: Waveform, found: FoundVideo) -> None:
        self.waveform = waveform
        self.found = found
        #: The channel from which the sync is taken.
        self.tapped = found.tap.channel
        self._rate = waveform.rate / found.tap.factor
        self._given = {role: number - 1 for role, number in waveform.roles.items()}
        #: The roles of the picture that the user gave.
        self.asked = {
            role: number for role, number in self._given.items() if role not in _SYNC_ROLES
        }
        self.lines = _upright_lines(found)
        #: The channels that have more on them than a sync or a steady level.
        self.active = [number for number, lines in enumerate(self.lines) if lines.has_content]

    def video_channels(self) -> list[int]:
        """The channels that are more than a sync's logic signal."""
        found = self.found
        depths = [self.lines[number].depth for number in found.carriers if number in self.active]
        logic = set()
        for number in found.carriers:
            # A dark colour with sync on it has the depth of the others.
            own = self.lines[number].depth
            is_unlike = all(abs(own - depth) > _ALIKE_DEPTHS * depth for depth in depths)
            if is_unlike and number not in self.active:
                logic.add(number)
        if found.tap.vertical:
            logic.add(found.tap.vertical.channel)
        if found.tap.wide:
            logic.add(self.tapped)
        logic.update(self._given[role] for role in ("h", "v") if role in self._given)
        logic.difference_update(self.asked.values())
        return [number for number in range(len(self.lines)) if number not in logic]

    def chroma_channel(self, videos: list[int]) -> int | None:
        """The chroma of S-Video, if it is among `videos`."""
        if "c" in self.asked:
            return self.asked["c"]
        return next(filter(self._is_chroma, videos), None)

    def colour_channels(self, videos: list[int]) -> Order | None:
        """The three channels of a colour picture, in the file's order, if there is one."""
        if "c" in self.asked or "composite" in self.asked:
            return None
        taken = list(self.asked.values())
        others = [
            number
            for number in videos
            if number != self.tapped and number not in taken and not self._has_burst(number)
        ]
        others.sort(key=lambda number: number not in self.active)
        if set(self.asked) == {"y"} and not self._has_colour_difference(others):
            return None
        if self.tapped in videos and self.tapped not in taken and not self._is_only_sync(others):
            if self._is_whole_picture(others):
                return None
            taken.append(self.tapped)
        trio = (taken + others)[:3]
        if len(trio) == 3:
            return tuple(sorted(trio))
        if set(self.asked) - {"y"}:
            raise InputError(
                f"a picture with {' and '.join(self.asked)} takes three channels, but there are "
                f"only {len(trio)} beside the sync; for one alone, its role is y"
            )
        return None

    def luma_channel(self, videos: list[int]) -> int:
        """The channel of a picture that has only one: luma or composite video."""
        for role in ("y", "composite"):
            if role in self.asked:
                return self.asked[role]
        others = [number for number in videos if number in self.active and number != self.tapped]
        if not others or (self.tapped in videos and self.tapped != self._given.get("sync")):
            return self.tapped
        return max(others, key=lambda number: np.ptp(self.lines[number].picture))

    def luma_roles(self, luma: int, chroma: int | None) -> dict[str, int]:
        if "composite" in self.asked:
            return {"composite": luma}
        if chroma is not None:
            return {"y": luma, "c": chroma}
        if not self.asked and self._has_burst(luma):
            return {"composite": luma}
        return {"y": luma}

    def _is_only_sync(self, others: list[int]) -> bool:
        """Whether `others` make a colour picture without the tapped channel, as on SCART."""
        needed = 3 - len(self.asked)
        active = [number for number in others if number in self.active]
        if len(active) >= needed:
            return True
        is_no_colour = self.tapped == self._given.get("sync") or self._has_burst(self.tapped)
        return is_no_colour and len(active) > 0 and len(others) >= needed

    def _is_whole_picture(self, others: list[int]) -> bool:
        """Whether the tapped channel is the picture by itself, and not one of three colours."""
        if self.asked:
            return False
        if self._has_burst(self.tapped) and not self._has_colour_difference(others):
            return True
        if any(number in self.active for number in others):
            return False
        # A scope's idle channels beside the video are no colours; a file of three is grey.
        return len(self.lines) != 3 or self.tapped != 0

    def _has_colour_difference(self, numbers: list[int]) -> bool:
        return any(self.lines[number].dips for number in numbers)

    def _is_chroma(self, number: int) -> bool:
        if number in self.found.carriers or number in self._given.values():
            return False
        start = max(0, int(self.found.sync.syncs[0]))
        samples = self.found.channels[number, start : start + _EXAMINED_SAMPLES]
        return is_subcarrier(samples, self._rate) and bool(self.lines[number].burst(self._rate))

    def _has_burst(self, number: int) -> bool:
        return number in self.found.carriers and bool(self.lines[number].burst(self._rate))


def _upright_lines(found: FoundVideo) -> list[LineLevels]:
    """The lines of each channel. Video whose syncs point up is inverted as a whole."""
    tap = found.tap
    tapped = found.lines(tap.channel, tap.sign)
    sign = tap.sign if tapped.has_content and not tap.wide else 1
    return [
        tapped if number == tap.channel else found.lines(number, found.carriers.get(number, sign))
        for number in range(len(found.channels))
    ]


class _Colour(NamedTuple):
    """A key of `COLOURS`, and whether it is more than a guess."""

    name: str
    sure: bool


class _Trio:
    """Three channels of a colour picture: whether they are RGB or Y'PbPr, and which is which."""

    def __init__(self, numbers: Order, contents: _Contents, matrix: str) -> None:
        self._numbers = numbers
        self._contents = contents
        self._to_ypbpr = channel_matrix(False, matrix)
        self._order_given = contents.waveform._order_given
        self._with_sync = [number for number in numbers if number in contents.found.carriers]

    def ordered(self) -> Channels:
        known = self._contents.asked or self._named_roles()
        if known:
            is_rgb = set(known) <= set(COLOURS["rgb"])
            colour = _Colour("rgb" if is_rgb else "ypbpr", sure=True)
        else:
            colour = self._colour_by_content()
        orders = self._possible_orders(colour.name, known)
        best = orders[0]
        if colour.name == "rgb":
            # Bars come in other orders too, so they overrule the file only in telling red from
            # blue.
            with_bars = next(filter(self._shows_bars, orders), None)
            if with_bars and (with_bars == best or self._with_sync == [with_bars[1]]):
                return Channels("rgb", with_bars)
        is_sure = colour.sure and all(self._look_alike(best, order) for order in orders[1:])
        is_as_given = self._order_given and best == self._numbers
        return Channels(colour.name, best, guessed=not (is_sure or is_as_given))

    def _named_roles(self) -> dict[str, int]:
        """The roles that the channels' names spell, if they spell all three of one kind."""
        names = self._contents.waveform.names
        if not names:
            return {}
        roles = {}
        for number in self._numbers:
            word = re.split("[^a-z]", names[number].casefold())[0]
            roles[_OTHER_NAMES.get(word, word)] = number
        return roles if any(set(roles) == set(wanted) for wanted in COLOURS.values()) else {}

    def _colour_by_content(self) -> _Colour:
        first, second, third = self._numbers
        contents = self._contents
        misfit = min(map(self._ypbpr_misfit, permutations(self._numbers)))
        dipping = [number for number in self._numbers if contents.lines[number].dips]
        # A channel that alone has the sync would be luma, so its dips tell nothing.
        if dipping and not (len(dipping) == 1 and dipping == self._with_sync):
            # Colours whose black is a little below blanking all dip, which luma does not.
            if len(dipping) == 3 and misfit > _MISFIT:
                return _Colour("rgb", sure=False)
            return _Colour("ypbpr", sure=misfit < _SURE_MISFIT)
        if not self._with_sync or self._look_alike(self._numbers, (second, third, first)):
            return _Colour("rgb", sure=True)
        is_grey = second not in contents.active and third not in contents.active
        if is_grey and first == contents.tapped:
            return _Colour("ypbpr", sure=True)
        if misfit < _MISFIT:
            # Colour differences that happen never to go below zero look like dim colours.
            return _Colour("ypbpr" if self._with_sync == [first] else "rgb", sure=False)
        return _Colour("rgb", sure=True)

    def _possible_orders(self, colour: str, known: dict[str, int]) -> list[Order]:
        """The orders that keep the `known` roles and fit nearly the best, the most usual first."""
        places = {COLOURS[colour].index(role): number for role, number in known.items()}
        measure = self._rgb_misfit if colour == "rgb" else self._ypbpr_misfit
        misfits = {}
        for order in self._usual_orders(colour):
            if all(order[place] == number for place, number in places.items()):
                misfits[order] = measure(order)
        limit = _WORSE * min(misfits.values()) + _MISFIT
        return [order for order, misfit in misfits.items() if misfit <= limit]

    def _usual_orders(self, colour: str) -> list[Order]:
        """Every order of the channels, with the more usual ones first."""
        orders: list[Order] = list(permutations(self._numbers))
        first, second, third = self._numbers
        if colour == "ypbpr":
            # On an RGB plug, Y takes green's pin and Pr takes red's. So Pb, Y, Pr is unlikely.
            orders.sort(key=lambda order: order == (second, first, third))
        elif len(self._with_sync) == 1 and not self._order_given:
            orders.sort(key=lambda order: order[1] != self._with_sync[0])  # Sync on green.
        return orders

    def _ypbpr_misfit(self, order: Order) -> float:
        """How far below black R, G and B go, if the channels are Y', Pb and Pr in this order."""
        if self._with_sync and order[0] not in self._with_sync:
            return 1.0
        rgb = np.tensordot(np.linalg.inv(self._to_ypbpr), self._pictures(order), 1)
        return float((-rgb.min(axis=0) - _NOISE).clip(min=0).mean())

    def _rgb_misfit(self, order: Order) -> float:
        """How far the luma of R, G and B in this order is from that of a channel beside them."""
        contents = self._contents
        beside = contents.tapped
        if beside in order or beside not in contents.active or contents.found.tap.wide:
            return 0.0
        wanted = self._pictures((beside,)).ravel()
        luma = np.tensordot(self._to_ypbpr[0], self._pictures(order), 1).ravel()
        # The two may differ in gain and offset.
        terms = np.column_stack([luma, np.ones(len(wanted))])
        return float(np.abs(terms @ np.linalg.lstsq(terms, wanted)[0] - wanted).mean())

    def _look_alike(self, first: Order, second: Order) -> bool:
        if not any(number in self._contents.active for number in first):
            return True
        differences = np.abs(self._pictures(first) - self._pictures(second))
        return bool(np.percentile(differences, 99.7) < _SAME_PICTURE)

    def _shows_bars(self, order: Order) -> bool:
        """Whether some line has the usual colour bars, if R, G and B are in this order."""
        lines = self._pictures(order).transpose(1, 0, 2)
        for line in lines[:: len(lines) // _BAR_LINES + 1]:
            colours = _BAR_WEIGHTS @ (line > line.max() / 2)
            steady = colours[1:][colours[1:] == colours[:-1]]
            if _BAR_SEQUENCE in "".join(str(colour) for colour, _ in groupby(steady)):
                return True
        return False

    def _pictures(self, order: Order) -> NDArray[np.float64]:
        """The channels' pictures, with the shape (channels, lines, parts). The brightest is 1."""
        channels = [self._contents.lines[number] for number in order]
        pictures = np.array([lines.picture for lines in channels], np.float64)
        return pictures / (max(lines.peak for lines in channels) or 1)
