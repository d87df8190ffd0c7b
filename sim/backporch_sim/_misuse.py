"""Finds where a design uses a converter as its datasheet does not allow."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import ConverterChip, Role
from backporch_models.analog import Circuit
from backporch_models.converters import converter
from backporch_models.video import Board, Raster, VideoSignal

from ._pin_names import Pins

_Logic = NDArray[np.bool_]
_Clocks = NDArray[np.int64]
_PROBE_CLOCKS = 16


def place(raster: Raster, clock: int) -> str:
    """The frame and the line, counted from 1, of a clock that is counted from the first frame."""
    frame, line = divmod(clock // raster.line_clocks, raster.standard.lines)
    return f"frame {frame + 1}, line {line + 1}"


def clamp_window(chip: ConverterChip) -> str:
    """The pin that is high while the clamp acts: the core's window, or else the pulse itself."""
    return (*chip.names(Role.CLAMP_WINDOW), *chip.names(Role.CLAMP_PULSE))[0]


class MisuseChecker:
    """Watches the pins that a design drives, named in `driven`, on the converter of `board`.

    `joined` are the pairs of data pins that are wired together.

    The clamp pulse is judged only on lines that carry a picture: in the vertical interval even the
    TLC5733A's own pulses fall on the sync.
    """

    def __init__(
        self, board: Board, driven: Collection[str], joined: Sequence[tuple[Pins, Pins]] = ()
    ) -> None:
        self._board, self._chip, self._joined = board, board.converter.description, joined
        chip = self._chip
        self._mode_pins = [name for name in chip.names(Role.FORMAT) if name in driven]
        self._pulse_pins = [name for name in chip.names(Role.CLAMP_PULSE) if name in driven]
        steered = set(chip.names(Role.CLAMP_PULSE, Role.CONTROL)).intersection(driven)
        self._judges_clamp = (
            bool(steered) and board.wiring.clamped and board.circuit.coupling == "ac"
        )
        self._window = clamp_window(chip)
        self._lag = _window_lag(chip.name)
        self._limits = chip.pulse_limits_at(board.raster.clock_hz)
        self._clocks = self._picture_lines = self._high_clocks = self._window_clocks = 0
        # The clocks of a line that is not yet whole.
        self._hsync = self._de = np.zeros(0, np.bool_)
        self._pulse, self._skip = np.zeros(0, np.bool_), self._lag
        self._counts = Counter[str]()
        self._firsts: dict[str, str] = {}

    def take(self, signal: VideoSignal, pins: Mapping[str, NDArray[np.integer]]) -> None:
        """Take the next clocks: the chip's inputs at each edge, and its outputs after it."""
        for name in self._mode_pins:
            self._check_mode(name, pins[name])
        for pair in self._joined:
            self._check_turns(pair, pins)
        self._clocks += len(signal)
        if self._judges_clamp:
            self._high_clocks += sum(int(np.count_nonzero(pins[n])) for n in self._pulse_pins)
            self._window_clocks += int(np.count_nonzero(pins[self._window]))
            window = pins[self._window][self._skip :] != 0
            self._skip = max(0, self._skip - len(signal))
            self._pulse = np.concatenate([self._pulse, window])
            self._hsync = np.concatenate([self._hsync, signal.hsync])
            self._de = np.concatenate([self._de, signal.de])
            self._check_whole_lines()

    def findings(self) -> list[str]:
        """One sentence for each kind of misuse so far."""
        found = [self._sentence(kind) for kind in self._firsts if not self._is_excused(kind)]
        if self._takes_pulse_for_sync():
            found.append(
                f"{self._pulse_pins[0]} is mostly low, like a clamp pulse, but on this board the "
                "chip takes it for composite sync; choose the option clamp=external"
            )
        return found

    def doubts(self) -> list[str]:
        """The same for what a sound design may do too."""
        return [self._sentence(kind) for kind in self._firsts if self._is_excused(kind)]

    def _is_excused(self, kind: str) -> bool:
        """A source's dropped syncs cost a sound design a few pulses."""
        return kind == "missing" and 2 * self._counts[kind] <= self._picture_lines

    def _sentence(self, kind: str) -> str:
        count, unit = self._counts[kind], "clock" if kind.startswith(("mode", "bus")) else "line"
        return f"{self._firsts[kind]}; {count:,} {unit}{'s' * (count > 1)} in all"

    def _takes_pulse_for_sync(self) -> bool:
        gated = any(self._board.wiring.timing.get(pin) == "sync_n" for pin in self._pulse_pins)
        # A design may turn the gate off itself, and the window is then its pulse.
        passed_on = abs(self._window_clocks - self._high_clocks) <= self._lag
        mostly_low = 2 * self._high_clocks < self._clocks
        return gated and self._picture_lines > 0 and mostly_low and not passed_on

    def _note(self, kind: str, count: int, clock: int, text: str) -> None:
        self._counts[kind] += count
        self._firsts.setdefault(kind, f"{place(self._board.raster, clock)}: {text}")

    def _check_mode(self, name: str, modes: NDArray[np.integer]) -> None:
        undefined = np.flatnonzero(~_defined_modes(self._chip.name, name)[modes])
        for first in undefined[:1].tolist():
            text = f"{name} is {modes[first]}, an undefined mode of the {self._chip.title}"
            self._note("mode", len(undefined), self._clocks + first, text)

    def _check_turns(
        self, pair: tuple[Pins, Pins], pins: Mapping[str, NDArray[np.integer]]
    ) -> None:
        one, other = ((pins[f"{each.port}_oe"] & each.mask) >> each.low for each in pair)
        clashes, names = np.flatnonzero(one & other), " and ".join(each.port for each in pair)
        for first in clashes[:1].tolist():
            text = f"{names} are wired together, and both are enabled"
            self._note(f"bus {names}", len(clashes), self._clocks + first, text)

    def _check_whole_lines(self) -> None:
        origin = self._clocks - len(self._hsync)
        starts, sync_ends = _runs(self._hsync[: len(self._pulse)])
        # Without syncs there is nothing to judge, and nothing to keep.
        end = int(starts[-1]) if len(starts) else len(self._pulse)
        if len(starts) > 1:
            pictures = np.full(len(starts), -1)
            rises = _runs(self._de[starts[0] : end])[0] + starts[0]
            pictures[np.searchsorted(starts, rises, "right")[::-1] - 1] = rises[::-1]
            pulse = self._pulse[: end + 1].copy()
            pulse[: starts[0]] = pulse[end] = False
            self._check_pulses(origin, starts, sync_ends, pictures, pulse)
        self._hsync, self._de, self._pulse = self._hsync[end:], self._de[end:], self._pulse[end:]

    def _check_pulses(
        self, origin: int, starts: _Clocks, sync_ends: _Clocks, pictures: _Clocks, pulse: _Logic
    ) -> None:
        """Each line is at one of `starts`, with its picture at `pictures`, or -1 without one."""
        # A pulse that runs on into the next line counts there too.
        held = starts[pulse[starts] & pulse[starts - 1]]
        rises, falls = (np.sort(np.concatenate([edges, held])) for edges in _runs(pulse))
        lines = np.searchsorted(starts, rises, "right") - 1
        judged = pictures[lines] >= 0
        rises, falls, lines = rises[judged], falls[judged], lines[judged]
        delays, widths, overlaps = rises - sync_ends[lines], falls - rises, falls - pictures[lines]
        _, least_delay, least_width = self._limits
        off_porch, needs = "the clamp pulse is off the back porch", f"the {self._chip.title} needs"
        faults = {
            "sync": (delays < 0, -delays, f"{off_porch}: it starts {{}} before the sync ends"),
            "picture": (
                overlaps > 0,
                overlaps,
                f"{off_porch}: it ends {{}} after the picture starts",
            ),
            "early": (
                (delays >= 0) & (delays < least_delay),
                delays,
                f"the clamp pulse is too early: it starts {{}} after the sync, "
                f"and {needs} {least_delay}",
            ),
            "short": (
                (widths < least_width) & (delays >= 0) & (overlaps <= 0),
                widths,
                f"the clamp pulse is too short: it lasts {{}}, and {needs} {least_width}",
            ),
        }
        for kind, (wrong, sizes, text) in faults.items():
            for first in np.flatnonzero(wrong)[:1]:
                size = f"{sizes[first]} clock{'s' * int(sizes[first] != 1)}"
                count = len(np.unique(lines[wrong]))
                self._note(kind, count, origin + int(rises[first]), text.format(size))
        shown = np.flatnonzero(pictures >= 0)
        self._picture_lines += len(shown)
        missed = np.setdiff1d(shown, lines)
        for line in missed[:1]:
            self._note(
                "missing", len(missed), origin + int(starts[line]), "the clamp pulse is missing"
            )


def _runs(level: _Logic) -> tuple[_Clocks, _Clocks]:
    """Where each pulse starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(level, prepend=False, append=False))
    return edges[::2], edges[1::2]


@cache
def _defined_modes(chip: str, pin: str) -> _Logic:
    """For each value of the format pin, whether any board straps it so."""
    model = converter(chip)
    described = model.description
    defined = np.zeros(
        1 << next(each.width for each in described.pins if each.name == pin), np.bool_
    )
    choices = [option.choices for option in model.options.values()]
    for form, values in product(model.formats.values(), product(*choices)):
        options = dict(zip(model.options, values, strict=True))
        defined[described.wire(form.select, "ntsc", options).straps[pin]] = True
    return defined


@cache
def _window_lag(chip: str) -> int:
    """The clocks by which the core's clamp window follows an external pulse."""
    model = converter(chip)
    windows = model.description.names(Role.CLAMP_WINDOW)
    if not windows:
        return 0
    options = {name: "external" for name, o in model.options.items() if "external" in o.choices}
    pulse = np.arange(_PROBE_CLOCKS) == 0
    controls = Circuit(chip, options=options).controls(np.zeros_like(pulse), pulse)
    return int(model.reference(controls)[windows[0]].argmax())
