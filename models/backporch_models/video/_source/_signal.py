"""A stretch of video as it reaches the board."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


def _no_line() -> NDArray[np.bool_]:
    return np.zeros(0, np.bool_)


@dataclass(frozen=True)
class VideoSignal:
    """Three analog channels, with the logic lines that go with them.

    Each line has one element a clock and is true while it is active, whatever its polarity on a
    wire. A timing line that is left out is all false.
    """

    #: Shape (3, samples), at one or more samples a clock. Blanking is 0 V, white 0.7 V, and any
    #: sync in the first channel is at -0.3 V, and also at 0.3 V if it is tri-level.
    volts: NDArray[np.float32]
    #: Composite sync. Of a tri-level sync it has the parts that are below blanking.
    sync: NDArray[np.bool_]
    #: A clamp pulse on each back porch.
    clamp: NDArray[np.bool_]
    #: A pulse at the start of every line.
    hsync: NDArray[np.bool_] = dataclasses.field(default_factory=_no_line)
    #: A pulse at the start of every field.
    vsync: NDArray[np.bool_] = dataclasses.field(default_factory=_no_line)
    #: The active area.
    de: NDArray[np.bool_] = dataclasses.field(default_factory=_no_line)
    #: The second field of an interlaced frame, from the line in which its vertical sync starts.
    field: NDArray[np.bool_] = dataclasses.field(default_factory=_no_line)
    #: Outside the active area's columns, on every line; and all of each line outside its rows.
    hblank: NDArray[np.bool_] = dataclasses.field(default_factory=_no_line)
    vblank: NDArray[np.bool_] = dataclasses.field(default_factory=_no_line)

    def __post_init__(self) -> None:
        for name, line in self.lines.items():
            if not len(line):
                object.__setattr__(self, name, np.zeros(len(self), np.bool_))

    @property
    def lines(self) -> dict[str, NDArray[np.bool_]]:
        """Every logic line by its name, so that `VideoSignal(volts, **signal.lines)` keeps them."""
        return {
            line.name: getattr(self, line.name) for line in fields(self) if line.name != "volts"
        }

    def __len__(self) -> int:
        return len(self.sync)

    def __getitem__(self, clocks: slice) -> "VideoSignal":
        start, stop, _ = clocks.indices(len(self))
        oversampling = self.volts.shape[1] // max(1, len(self))
        volts = self.volts[:, start * oversampling : stop * oversampling]
        return VideoSignal(volts, *(line[start:stop] for line in self.lines.values()))

    def blocks(self, clocks: int) -> Iterator["VideoSignal"]:
        """The signal in parts of `clocks` clocks; the last may be shorter."""
        return (self[start : start + clocks] for start in range(0, len(self), clocks))


class Source(Protocol):
    """Video, a frame at a time."""

    def __len__(self) -> int:
        """The number of different frames."""

    def frame(self, index: int) -> VideoSignal:
        """The next frame in time, with the content of frame `index`; indices wrap round."""
