"""What was on a core's pins over a run of clocks, and its comparison with what should have been."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._regress._failure import FailureWaves, save_waves
from .._regress._setup import UnderTest
from .situation import situation

Stream = NDArray[np.int64]
"""One word a clock."""
Words = dict[str, Stream]
"""A stream for each port, by its name."""
Levels = NDArray[np.uint8]
"""One row a clock and one ASCII character a bit, MSB first: 0, 1, X or Z."""

ALL_BITS = -1
#: A failure keeps this many clocks on either side, for the VCD and the report.
KEPT_CLOCKS = 400


@dataclass(frozen=True, kw_only=True)
class PinRecording:
    """A run's pins. Row n holds the inputs present at a rising edge, and the outputs after it."""

    target: UnderTest
    inputs: Words
    #: Each output's bits, in which an X is 1 and a Z is 0, and which of them are X or Z.
    bits: Words
    unknown: Words
    edges_ns: NDArray[np.float64]
    #: After a format's restart, the clocks for which the datasheet promises no word.
    unsettled_clocks: int = 0

    @property
    def enables(self) -> Mapping[str, str]:
        """The core's `_oe` port that stands for the drive of each real three-state pin."""
        return self.target.floating

    @property
    def outputs(self) -> Words:
        """The core's output ports. A bit that floats gives 0, and 0 in its `_oe`."""
        return RecordedOutputs(self)

    @property
    def levels(self) -> Mapping[str, Levels]:
        """Each output as the simulator shows it."""
        rows = slice(None)
        return {
            name: np.array([list(text.encode()) for text in self._actual(name, rows)], np.uint8)
            for name in self.bits
            if name not in self.enables.values()
        }

    def expect(self, expected: Mapping[str, ArrayLike], first_clock: int = 0) -> None:
        """Fail at the earliest bit that is not as `expected`, which must name every output.

        `first_clock` is the number that messages give to the first row.
        """
        if unchecked := sorted(self.bits.keys() - expected.keys()):
            raise AssertionError(f"the reference has no output {', '.join(unchecked)}")
        wanted = {name: self._on_every_clock(expected[name]) for name in self.bits}
        self.compare(Expectation(wanted, {}), first_clock=first_clock)

    def compare(self, expectation: "Expectation", first_clock: int = 0) -> None:
        """Fail at the earliest checked bit that differs. An absent output is left out."""
        first_wrong_rows = {}
        for name, wanted in expectation.words.items():
            if name not in self.target.absent:
                rows = slice(expectation.first_row, expectation.first_row + len(wanted))
                wrong = (self.bits[name][rows] ^ wanted) | self.unknown[name][rows]
                wrong &= self._checked_bits(expectation, name)
                if wrong.any():
                    first_wrong_rows[name] = rows.start + int(np.flatnonzero(wrong)[0])
        if first_wrong_rows:
            name = min(first_wrong_rows, key=lambda name: first_wrong_rows[name])
            self._fail(expectation, first_wrong_rows[name], self._pin_of(name), first_clock)

    def _checked_bits(self, expectation: "Expectation", name: str) -> Stream | int:
        checked = expectation.checked.get(name, ALL_BITS)
        enable = self.enables.get(name, "")
        if enable in expectation.words:
            # A core keeps its word behind a pin that floats, but the pin does not show it.
            return checked & expectation.words[enable]
        return checked

    def _pin_of(self, output: str) -> str:
        """The pin that shows `output`. A real three-state pin shows its `_oe` too, as Z."""
        pins = [pin for pin, enable in self.enables.items() if enable == output]
        return pins[0] if pins else output

    def _on_every_clock(self, values: ArrayLike) -> Stream:
        words = np.asarray(values, np.int64)
        return words if words.shape == self.edges_ns.shape else np.resize(words, len(self.edges_ns))

    def _fail(self, expectation: "Expectation", row: int, pin: str, first_clock: int) -> NoReturn:
        """Save the waves round `row`, and raise an `AssertionError` about the wrong `pin`."""
        rows = slice(max(0, row - KEPT_CLOCKS), min(row + KEPT_CLOCKS, len(self.edges_ns)))
        hidden = {*self.target.absent, *self.enables.values()}
        outputs = [name for name in self.bits if name not in hidden]
        compared = {self._pin_of(name) for name in expectation.words}
        waves = FailureWaves(
            pin=pin,
            clock=first_clock + row,
            first_clock=first_clock + rows.start,
            edges_ns=self.edges_ns[rows].tolist(),
            inputs={
                name: [self._binary(name, word) for word in words[rows].tolist()]
                for name, words in self.inputs.items()
                if name not in self.target.absent
            },
            expected={
                name: self._expected(expectation, name, rows)
                for name in outputs
                if name in compared
            },
            actual={name: self._actual(name, rows) for name in outputs},
        )
        headline = waves.headline + (f" ({expectation.rule})" if expectation.rule else "")
        save_waves(headline, waves)
        lines = situation(self.target, self.inputs, row, first_clock)
        raise AssertionError("\n".join([headline, *lines]))

    def _expected(self, expectation: "Expectation", name: str, rows: slice) -> list[str]:
        """An output's expected bits on each of `rows` as text, with "-" for an unchecked bit."""
        clocks = len(self.edges_ns)
        words, checked = expectation.spread(name, clocks)
        drive, drive_checked = expectation.spread(self.enables.get(name, ""), clocks)
        floats = ~drive & drive_checked
        return [
            self._marked(name, word, {"Z": floating, "-": ~known & ~floating})
            for word, known, floating in zip(words[rows], checked[rows], floats[rows], strict=True)
        ]

    def _actual(self, name: str, rows: slice) -> list[str]:
        """An output's recorded bits on each of `rows` as text, with X and Z."""
        bits = self.bits[name][rows]
        unknown = self.unknown[name][rows]
        floats = unknown & ~bits
        if name in self.enables:
            floats = ~self.bits[self.enables[name]][rows]
        return [
            self._marked(name, word, {"X": undefined & word, "Z": floating})
            for word, undefined, floating in zip(bits, unknown, floats, strict=True)
        ]

    def _marked(self, name: str, word: int, marks: Mapping[str, int]) -> str:
        """`word` in binary, with each mark in place of the bits that are 1 in its mask."""
        digits = list(self._binary(name, word))
        for mark, mask in marks.items():
            for position, is_marked in enumerate(self._binary(name, mask)):
                if is_marked == "1":
                    digits[position] = mark
        return "".join(digits)

    def _binary(self, name: str, word: int) -> str:
        width = self.target.widths[name]
        return f"{word & ((1 << width) - 1):0{width}b}"


@dataclass(frozen=True)
class Expectation:
    """The `words` that some outputs must carry from `first_row` on, and the `rule` that says so."""

    words: Words
    #: For an output that is checked only in part, the bits that count on each of those clocks.
    checked: Mapping[str, Stream | int]
    first_row: int = 0
    rule: str = ""

    def spread(self, name: str, clocks: int) -> tuple[Stream, Stream]:
        """An output's words and checked bits over a whole run. Elsewhere no bit is checked."""
        words = np.zeros(clocks, np.int64)
        checked = np.zeros(clocks, np.int64)
        if name in self.words:
            rows = slice(self.first_row, self.first_row + len(self.words[name]))
            words[rows] = self.words[name]
            checked[rows] = self.checked.get(name, ALL_BITS)
        return words, checked


class RecordedOutputs(dict[str, Stream]):
    """A run's outputs by name, which keep their `recording` so that a failure can show inputs."""

    def __init__(self, recording: PinRecording) -> None:
        super().__init__(
            {name: bits & ~recording.unknown[name] for name, bits in recording.bits.items()}
        )
        self.recording = recording


def expect_pin(
    pins: Words,
    name: str,
    first_clock: int,
    expected: ArrayLike,
    rule: str,
    *,
    checked: ArrayLike = ALL_BITS,
) -> None:
    """Fail unless one output, from `first_clock` on, is what the datasheet's `rule` asks for.

    The output is `name` in `pins`, and `expected` has its values. Only the bits that are 1 in
    `checked` count, which is one mask or a mask for each clock. Raises `AssertionError` at the
    first wrong value, and `IndexError` if the run ends too early.
    """
    words = {name: np.atleast_1d(np.asarray(expected, np.int64))}
    expect_all(pins, Expectation(words, {name: np.asarray(checked, np.int64)}, first_clock, rule))


def expect_all(pins: Words, expectation: Expectation) -> None:
    """Check several outputs as `expect_pin` checks one. `pins` may also be derived words."""
    first = expectation.first_row
    for name, wanted in expectation.words.items():
        if len(pins[name]) < first + len(wanted):
            raise IndexError(f"the run ends before the last expected value of {name}")
    if isinstance(pins, RecordedOutputs) and expectation.words.keys() <= pins.recording.bits.keys():
        pins.recording.compare(expectation)
        return
    for name, wanted in expectation.words.items():
        actual = pins[name][first : first + len(wanted)]
        wrong_rows = np.flatnonzero((actual ^ wanted) & expectation.checked.get(name, ALL_BITS))
        if wrong_rows.size:
            row = wrong_rows[0]
            raise AssertionError(
                f"clock {first + row}, pin {name}: "
                f"expected {wanted[row]}, actual {actual[row]} ({expectation.rule})"
            )
