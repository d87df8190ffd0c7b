"""What was on a core's pins over a run of clocks, and its comparison with what should have been."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Stream = NDArray[np.int64]
"""One word a clock."""
Words = dict[str, Stream]
Levels = NDArray[np.uint8]
"""One row a clock and one ASCII character a bit, MSB first: 0, 1, X or Z."""

_LOW, _HIGH, _FLOATING = b"01Z"


@dataclass(frozen=True)
class PinRecording:
    """Row n holds the inputs present at a rising edge, and the outputs after it."""

    inputs: Words
    levels: Mapping[str, Levels]
    enables: Mapping[str, str]
    """For each real tri-state pin, the core's `_oe` port that it stands for."""
    edges_ns: NDArray[np.float64]

    @property
    def outputs(self) -> Words:
        """The core's output ports. A tri-state pin that floats gives 0, and 0 in its `_oe`."""
        words = {name: _number(levels == _HIGH) for name, levels in self.levels.items()}
        for name, enable in self.enables.items():
            words[enable] = _number(self.levels[name] != _FLOATING)
        return words

    def expect(self, expected: Mapping[str, ArrayLike], first_clock: int = 0) -> None:
        """Fail at the earliest bit that is not as `expected`, which must name every output."""
        differences = []
        for name, actual in self.levels.items():
            wanted = levels_of(expected[name], actual.shape)
            if name in self.enables:
                wanted[levels_of(expected[self.enables[name]], actual.shape) == _LOW] = _FLOATING
            for row in np.flatnonzero((wanted != actual).any(axis=1))[:1].tolist():
                report = (
                    f"clock {first_clock + row} (at {self.edges_ns[row]:.0f} ns), pin {name}: "
                    f"expected {_show(wanted[row])}, actual {_show(actual[row])}"
                )
                differences.append((row, report))
        if differences:
            raise AssertionError(min(differences)[1])


def expect_pin(pins: Words, name: str, first_clock: int, expected: ArrayLike, rule: str) -> None:
    """Fail unless one output, from `first_clock` on, is what the datasheet's `rule` asks for.

    The output is `name` in `pins`, and `expected` has its values. Raises `AssertionError` at the
    first wrong one, and `IndexError` if the run ends too early.
    """
    wanted = np.atleast_1d(np.asarray(expected, np.int64))
    actual = pins[name][first_clock : first_clock + len(wanted)]
    if len(actual) < len(wanted):
        raise IndexError(f"the run ends before the last expected value of {name}")
    for row in np.flatnonzero(wanted != actual)[:1]:
        raise AssertionError(
            f"clock {first_clock + row}, pin {name}: "
            f"expected {wanted[row]}, actual {actual[row]} ({rule})"
        )


def levels_of(words: ArrayLike, shape: tuple[int, ...]) -> Levels:
    """The lowest bits of `words`, for a `shape` of clocks and bits."""
    clocks, width = shape
    column = np.broadcast_to(np.asarray(words, np.int64), clocks)
    octets = column.astype(">u4").view(np.uint8).reshape(clocks, -1)
    levels: Levels = np.unpackbits(octets[:, -math.ceil(width / 8) :], axis=1)[:, -width:] + _LOW
    return levels


def _number(bits: NDArray[np.bool_]) -> Stream:
    words = np.zeros(len(bits), np.int64)
    for column in bits.T:
        words = words << 1 | column
    return words


def _show(levels: Levels) -> str:
    text = levels.tobytes().decode()
    return f"{text} ({int(text, 2)})" if len(text) > 1 and text.isdecimal() else text
