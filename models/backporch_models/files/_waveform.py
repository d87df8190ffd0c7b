"""A sampled analog signal, in memory or still on disk."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from backporch_common.errors import InputError, choose

from . import _limits
from ._on_disk import on_disk, row_blocks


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
    Raises `InputError` for samples that are no finite real numbers, or for a bad rate or level.
    """

    #: Every file that `read_waveform` read for this.
    files: tuple[Path, ...] = ()
    #: What was doubtful in them. `read_waveform` has logged each.
    warnings: tuple[str, ...] = ()

    def __init__(
        self,
        samples: ArrayLike | LazyRows,
        rate: float,
        names: Sequence[str] = (),
        black: float | None = None,
        white: float | None = None,
        standard: str | None = None,
    ) -> None:
        self.samples = samples if isinstance(samples, LazyRows) else checked_samples(samples)
        self.rate = checked_rate(rate)
        self.names = tuple(names)
        self.black = black
        self.white = white
        self.standard = standard and choose("standard", standard, {"ntsc": "ntsc", "pal": "pal"})
        if self.names and len(self.names) != self.samples.shape[1]:
            raise InputError(f"{len(self.names)} names for {self.samples.shape[1]} channels")
        if black is not None and white is not None and not 0 < abs(white - black) < math.inf:
            raise InputError(f"black ({black}) and white ({white}) must be two finite levels")

    def __repr__(self) -> str:
        return f"<Waveform of shape {self.samples.shape} at {self.rate:g} Hz>"


def checked_rate(rate: float) -> float:
    if not isinstance(rate, Real) or not 0 < float(rate) < math.inf:
        raise InputError(f"the sample rate must be a positive number of hertz, not {rate!r}")
    return float(rate)


def checked_samples(samples: ArrayLike) -> NDArray[Any]:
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
    if array.dtype.kind == "f" and not all(np.isfinite(b).all() for _, b in row_blocks(array)):
        raise InputError("some samples are NaN or infinite")
    return array
