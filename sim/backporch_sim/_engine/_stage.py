"""A chip between the source and the converter."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

from backporch_models.video import Source, VideoSignal
from backporch_synth import Design

#: A stage's samples a clock: enough that what its filter lets through aliases at the converter.
OVERSAMPLING = 8


class BusCore(NamedTuple):
    """A stage's digital part, to be compiled in with a design that sets it up over I²C."""

    design: Design
    #: The level of each input that is not on the bus and is not low.
    ties: Mapping[str, int]
    #: The width of each inner signal that the stage follows, beside the core's outputs.
    inner: Mapping[str, int]


class Stage(Source, Protocol):
    """A chip that changes the video on its way to the converter, and so is a source itself.

    Its own sources have `OVERSAMPLING` samples a clock.
    """

    @property
    def selected(self) -> int:
        """The number of the source that comes through."""

    def blocks(self, index: int, clocks: int) -> Iterator[VideoSignal]:
        """The next frame in parts, each worked out only when it is asked for."""

    def hand_over(self, name: str) -> BusCore:
        """Go back to power-up, and leave the set-up to a core, whose module has this `name`."""

    def follow(self, signals: Mapping[str, int]) -> None:
        """Take the outputs and inner signals of the `BusCore`. They act from the next block on."""

    def warnings(self) -> list[str]:
        """Log and return what was wrong with the set-up. Call this once, after the run."""
