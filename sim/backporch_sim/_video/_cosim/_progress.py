"""Says where a running design has got to: as its status, and when it is interrupted."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..._design._compiled._model import Model
from ..._tools._status import changing_status

# No design that can be simulated at all needs this long for one clock.
_STUCK_SECONDS = 1.0


class _Position:
    """The clock that a model has reached. `place` gives a clock's frame and line, in words."""

    def __init__(self, model: Model, place: Callable[[int], str]) -> None:
        self._model = model
        self._place = place
        self._clock = model.clock
        self._moved = time.monotonic()

    def describe(self) -> str:
        clock = self._model.clock
        # The clock also waits while a picture is judged or written, which is no fault.
        if clock != self._clock or not self._model.is_busy:
            self._clock = clock
            self._moved = time.monotonic()
        text = f"at clock {clock:,} ({self._place(clock)})"
        if time.monotonic() - self._moved > _STUCK_SECONDS:
            text += "; the clock no longer advances, so one of the design's loops may never end"
        return text


@contextmanager
def watching_the_clock(model: Model, place: Callable[[int], str]) -> Iterator[None]:
    """Keep the status up to date. A `KeyboardInterrupt` gets the same words for its message."""
    position = _Position(model, place)
    try:
        with changing_status(position.describe):
            yield
    except KeyboardInterrupt as interrupt:
        interrupt.args = (position.describe(),)
        raise
