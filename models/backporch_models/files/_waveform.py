"""A sampled analog signal, in memory or still on disk."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from backporch_common.errors import InputError, choose_name

from . import _limits
from ._on_disk import on_disk, row_blocks

#: The ways in which a picture can travel, each with the roles of its channels.
PICTURE_ROLES = ("r", "g", "b"), ("y", "pb", "pr"), ("y", "c"), ("composite",)
ROLES = ("r", "g", "b", "y", "pb", "pr", "c", "composite", "sync", "h", "v")


@dataclass(frozen=True)
class LazyRows:
    """Stands in for a 2-D array whose rows `fetch(start, stop)` reads when they are sliced."""

    shape: tuple[int, int]
    dtype: np.dtype[Any]
    fetch: Callable[[int, int], NDArray[Any]]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        wanted = range(len(self))[rows]
        if not wanted:
            return np.empty((0, self.shape[1]), self.dtype)
        first, last = sorted((wanted[0], wanted[-1]))
        return self.fetch(first, last + 1)[:: wanted.step]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)


class Waveform:
    """Evenly spaced samples of one or more channels.

    `samples` has the shape (n, channels); a 1-D array becomes one channel. From a large file it is
    not loaded: use `len`, `.shape` and slices of rows. `rate` is in samples a second. `black` and
    `white` are levels in the samples' own units and `standard` is "ntsc" or "pal", where known.
    `roles` says what channels carry, by name or from 1, as in `{"r": 3, "sync": "CH4"}`; the roles
    are r, g, b, y, pb, pr, c, composite, sync, h and v. Raises `InputError` for samples that are no
    finite real numbers, or for a bad rate, level or role.
    """

    #: Every file that `read_waveform` read for this.
    files: tuple[Path, ...] = ()
    #: What was doubtful in them. `read_waveform` has logged each.
    warnings: tuple[str, ...] = ()
    # The readers set the rest for this package's survey of a capture. They are not for users.
    # Whether a user gave the rate, and whether a user gave the order of the channels.
    _rate_given = False
    _order_given = False
    # The length of each frame, in a file that stores whole frames.
    _frame_samples = 0

    def __init__(  # noqa: PLR0913
        self,
        samples: ArrayLike | LazyRows,
        rate: float,
        names: Sequence[str] = (),
        black: float | None = None,
        white: float | None = None,
        standard: str | None = None,
        *,
        roles: Mapping[str, str | int] | None = None,
    ) -> None:
        self.samples = samples if isinstance(samples, LazyRows) else checked_samples(samples)
        self.rate = checked_rate(rate)
        self.names = tuple(names)
        self.black = black
        self.white = white
        self.standard = standard and choose_name("standard", standard, ("ntsc", "pal"))
        if self.names and len(self.names) != self.samples.shape[1]:
            raise InputError(f"{len(self.names)} names for {self.samples.shape[1]} channels")
        if black is not None and white is not None and not 0 < abs(white - black) < math.inf:
            raise InputError(f"black ({black}) and white ({white}) must be two finite levels")
        self.roles = self._checked_roles(roles or {})

    def __repr__(self) -> str:
        return f"<Waveform of shape {self.samples.shape} at {self.rate:g} Hz>"

    def _chosen(self, channels: Sequence[str | int]) -> "Waveform":
        """A copy with the roles that `channels` give, each of which is CHANNEL or ROLE=CHANNEL.

        If any of them has no role, the copy has only those channels, in that order.
        """
        if not channels:
            raise InputError("no channel was chosen")
        roles: dict[str, int] = {}
        columns = []
        for channel in channels:
            role, equals, named = str(channel).partition("=")
            # A channel's own name may have an equals sign.
            if not equals or str(channel).strip().casefold() in map(str.casefold, self.names):
                columns.append(self._column(channel))
                continue
            column = self._column(int(named) if named.isdecimal() else named)
            role = choose_name("role", role.strip(), ROLES)
            if role in roles:
                raise InputError(f"the role {role} is given twice")
            columns.append(column)
            roles[role] = column + 1
        chosen = copy.copy(self)
        chosen._order_given = len(roles) < len(columns)
        roles = roles or self.roles
        if chosen._order_given:
            samples = self.samples
            chosen.samples = LazyRows(
                (len(samples), len(columns)),
                samples.dtype,
                lambda start, stop: samples[start:stop][:, columns],
            )
            if self.names:
                chosen.names = tuple(self.names[column] for column in columns)
            renumbered = {column + 1: number for number, column in enumerate(columns, 1)}
            roles = {role: renumbered[old] for role, old in roles.items() if old in renumbered}
        chosen.roles = chosen._checked_roles(roles)
        return chosen

    def _column(self, channel: str | int) -> int:
        """The column, from 0, of a channel that is given by its name or by its number from 1."""
        count = self.samples.shape[1]
        text = str(channel).strip().casefold()
        names = [name.casefold() for name in self.names]
        if isinstance(channel, str) and text in names:
            return names.index(text)
        if text.isdecimal() and 1 <= int(text) <= count:
            return int(text) - 1
        choices = ", ".join([*self.names, f"a number from 1 to {count}"])
        raise InputError(f"no channel {channel!r}; choose from {choices}")

    def _checked_roles(self, given: Mapping[str, str | int]) -> dict[str, int]:
        """Each role with its channel's number. Raises `InputError` if the roles do not agree."""
        roles = {
            choose_name("role", role, ROLES): self._column(channel) + 1
            for role, channel in given.items()
        }
        pictures = [role for role in roles if role not in ("sync", "h", "v")]
        if not any(set(pictures) <= set(way) for way in PICTURE_ROLES):
            raise InputError(
                f"the roles {' and '.join(pictures)} make no one picture; it is r, g and b, or y "
                "with pb and pr or with c, or composite, and what only gives the timing is sync"
            )
        if "sync" in roles and "h" in roles:
            raise InputError("the line sync is on sync or on h, not on both")
        # A sync may ride on a picture's channel.
        for first, second in combinations(roles, 2):
            rides = "sync" in (first, second) and "v" not in (first, second)
            if roles[first] == roles[second] and not rides:
                raise InputError(f"channel {roles[first]} cannot be both {first} and {second}")
        return roles


def checked_rate(rate: float) -> float:
    if not isinstance(rate, Real) or not 0 < float(rate) < math.inf:
        raise InputError(f"the sample rate must be a positive number of hertz, not {rate!r}")
    return float(rate)


def checked_samples(samples: ArrayLike) -> NDArray[Any]:
    """`samples` as a 2-D array of finite numbers, which stays on disk if it is there."""
    try:
        array = np.asarray(samples)
    except ValueError:
        raise InputError("the samples are rows of different lengths") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"samples must be real numbers, not {array.dtype}")
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2:
        raise InputError(f"samples must have the shape (n,) or (n, channels), not {array.shape}")
    if not array.size:
        raise InputError("there are no samples")
    _limits.CHANNELS.check(array.shape[1])
    array = on_disk(array)
    is_float = np.issubdtype(array.dtype, np.floating)
    if is_float and not all(np.isfinite(block).all() for _, block in row_blocks(array)):
        raise InputError("some samples are NaN or infinite")
    return array
