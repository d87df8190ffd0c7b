"""Finds where a design uses a converter as its datasheet does not allow."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.converters import converter
from backporch_models.video import Board, Raster, VideoSignal

from ._pin_names import Pins
from ._pulse_judge import PulseFault, PulseJudge


def place(raster: Raster, clock: int) -> str:
    """The frame and the line, counted from 1, of a clock that is counted from the first frame."""
    frame, line = divmod(clock // raster.line_clocks, raster.standard.lines)
    return f"frame {frame + 1}, line {line + 1}"


@dataclass
class _Tally:
    """One kind of misuse: its first occurrence in words, and on how many lines or clocks it is."""

    first: str
    unit: str
    count: int = 0

    def __str__(self) -> str:
        units = f"{self.unit}s" if self.count > 1 else self.unit
        return f"{self.first}; {self.count:,} {units} in all"


class MisuseChecker:
    """Watches the pins that a design drives, named in `driven`, on the converter of `board`.

    `joined` are the pairs of data pins that are wired together.
    """

    def __init__(
        self, board: Board, driven: Collection[str], joined: Sequence[tuple[Pins, Pins]] = ()
    ) -> None:
        self._raster = board.raster
        self._chip = board.converter.description
        self._joined = joined
        self._mode_pins = [name for name in self._chip.names(Role.FORMAT) if name in driven]
        clamp_pins = self._chip.names(Role.CLAMP_PULSE, Role.CONTROL)
        steers_clamp = any(name in driven for name in clamp_pins)
        has_clamp = board.wiring.clamped and board.circuit.coupling == "ac"
        self._judges_clamp = steers_clamp and has_clamp
        self._pulses = PulseJudge(board, driven)
        self._clocks = 0
        self._tallies: dict[PulseFault | str, _Tally] = {}

    def take(self, signal: VideoSignal, pins: Mapping[str, NDArray[np.integer]]) -> None:
        """Take the next clocks: the chip's inputs at each edge, and its outputs after it."""
        for name in self._mode_pins:
            self._check_mode(name, pins[name])
        for one, other in self._joined:
            self._check_turns(one, other, pins)
        self._clocks += len(signal)
        if self._judges_clamp:
            for found in self._pulses.take(signal, pins):
                self._tally(found.fault, found.first_clock, found.text, "line").count += found.lines

    def findings(self) -> list[str]:
        """One sentence for each kind of misuse so far."""
        found = [str(tally) for kind, tally in self._tallies.items() if not self._is_excused(kind)]
        return found + self._pulses.findings()

    def doubts(self) -> list[str]:
        """One sentence for each kind of misuse that a sound design may show too."""
        return [str(tally) for kind, tally in self._tallies.items() if self._is_excused(kind)]

    def _is_excused(self, kind: PulseFault | str) -> bool:
        """Whether these are just a few missing pulses, which a source's dropped syncs may cause."""
        is_rare = 2 * self._tallies[kind].count <= self._pulses.picture_lines
        return kind is PulseFault.MISSING and is_rare

    def _tally(self, kind: PulseFault | str, clock: int, text: str, unit: str) -> _Tally:
        """The tally of a kind. The other arguments start it, if this is its first occurrence."""
        return self._tallies.setdefault(kind, _Tally(f"{place(self._raster, clock)}: {text}", unit))

    def _check_mode(self, name: str, modes: NDArray[np.integer]) -> None:
        undefined = np.flatnonzero(~_defined_modes(self._chip.name, name)[modes])
        if len(undefined):
            first = int(undefined[0])
            text = f"{name} is {modes[first]}, an undefined mode of the {self._chip.title}"
            self._tally("mode", self._clocks + first, text, "clock").count += len(undefined)

    def _check_turns(self, one: Pins, other: Pins, pins: Mapping[str, NDArray[np.integer]]) -> None:
        clashes = np.flatnonzero(_enables(one, pins) & _enables(other, pins))
        if len(clashes):
            text = f"{one.port} and {other.port} are wired together, and both are enabled"
            self._tally(text, self._clocks + int(clashes[0]), text, "clock").count += len(clashes)


def _enables(data: Pins, pins: Mapping[str, NDArray[np.integer]]) -> NDArray[np.integer]:
    """The output enables of some data pins at each clock, from bit 0 up."""
    return (pins[f"{data.port}_oe"] & data.mask) >> data.low


@cache
def _defined_modes(chip: str, pin: str) -> NDArray[np.bool_]:
    """A table of whether any board straps the format pin to each of its values."""
    model = converter(chip)
    described = model.description
    width = next(found.width for found in described.pins if found.name == pin)
    defined = np.zeros(1 << width, np.bool_)
    choices = [option.choices for option in model.options.values()]
    for form, values in product(model.formats.values(), product(*choices)):
        options = dict(zip(model.options, values, strict=True))
        defined[described.wire(form.select, "ntsc", options).straps[pin]] = True
    return defined
