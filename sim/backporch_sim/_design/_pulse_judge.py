"""Holds a design's clamp pulse to the back porch and to the datasheet's limits."""

from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import ConverterChip, Role
from backporch_common.prose import counted
from backporch_models.analog import Circuit
from backporch_models.converters import converter
from backporch_models.video import Board, VideoSignal

_Logic = NDArray[np.bool_]
_Clocks = NDArray[np.int64]
# No core's clamp window lags its pulse by this many clocks.
_PROBE_CLOCKS = 16
_NO_PICTURE = -1


def clamp_window(chip: ConverterChip) -> str:
    """The pin that is high while the clamp acts: the core's window, or else the pulse itself."""
    pins = chip.names(Role.CLAMP_WINDOW) or chip.names(Role.CLAMP_PULSE)
    return pins[0]


class PulseFault(Enum):
    ON_SYNC = auto()
    ON_PICTURE = auto()
    EARLY = auto()
    SHORT = auto()
    MISSING = auto()


class FaultyLines(NamedTuple):
    """The lines of one block that have a fault. `text` describes the first."""

    fault: PulseFault
    lines: int
    first_clock: int
    text: str


class _Lines(NamedTuple):
    """Some whole lines. Each array has a clock for each line, counted from the clock `origin`."""

    origin: int
    starts: _Clocks
    sync_ends: _Clocks
    #: `_NO_PICTURE` on a line without one.
    picture_starts: _Clocks


class PulseJudge:
    """Checks the clamp pulse of each line, as blocks of clocks come in.

    The pulse is judged only on lines that carry a picture: in the vertical interval even the
    TLC5733A's own pulses fall on the sync.
    """

    def __init__(self, board: Board, driven: Collection[str]) -> None:
        self._board = board
        self._chip = board.converter.description
        self._pulse_pins = [name for name in self._chip.names(Role.CLAMP_PULSE) if name in driven]
        self._window = clamp_window(self._chip)
        self._lag = _window_lag(self._chip.name)
        self._limits = self._chip.pulse_limits_at(board.raster.clock_hz)
        self.picture_lines = 0
        self._clocks = 0
        self._high_clocks = 0
        self._window_clocks = 0
        # Dropping the window's first clocks lines it up with the pulse that has caused it.
        self._clocks_to_drop = self._lag
        # The clocks of a line that is not yet whole.
        self._hsync = np.zeros(0, np.bool_)
        self._de = np.zeros(0, np.bool_)
        self._pulse = np.zeros(0, np.bool_)

    def take(
        self, signal: VideoSignal, pins: Mapping[str, NDArray[np.integer]]
    ) -> list[FaultyLines]:
        """Take the next clocks. Returns the faults of the lines that they complete."""
        self._clocks += len(signal)
        self._high_clocks += sum(int(np.count_nonzero(pins[name])) for name in self._pulse_pins)
        self._window_clocks += int(np.count_nonzero(pins[self._window]))
        window = pins[self._window][self._clocks_to_drop :] != 0
        self._clocks_to_drop = max(0, self._clocks_to_drop - len(signal))
        self._pulse = np.concatenate([self._pulse, window])
        self._hsync = np.concatenate([self._hsync, signal.hsync])
        self._de = np.concatenate([self._de, signal.de])
        return self._check_whole_lines()

    def findings(self) -> list[str]:
        """What only the whole run shows: a pulse that goes into a gate for composite sync."""
        timing = self._board.wiring.timing
        # A design may turn the gate off itself, and the window is then its pulse.
        passed_on = abs(self._window_clocks - self._high_clocks) <= self._lag
        if passed_on or not self.picture_lines or 2 * self._high_clocks >= self._clocks:
            return []
        return [
            f"{pin} is mostly low, like a clamp pulse, but on this board the chip takes it for "
            "composite sync; choose the option clamp=external"
            for pin in self._pulse_pins
            if timing.get(pin) == "sync_n"
        ]

    def _check_whole_lines(self) -> list[FaultyLines]:
        """Check the lines up to the last sync, and keep only the clocks from there on."""
        starts, sync_ends = _runs(self._hsync[: len(self._pulse)])
        # Without syncs there is nothing to judge, and nothing to keep.
        end = int(starts[-1]) if len(starts) else len(self._pulse)
        faults = []
        if len(starts) > 1:
            origin = self._clocks - len(self._hsync)
            lines = _Lines(origin, starts, sync_ends, _picture_starts(self._de[:end], starts))
            self.picture_lines += int(np.count_nonzero(lines.picture_starts != _NO_PICTURE))
            pulse = self._pulse[: end + 1].copy()
            pulse[: starts[0]] = False
            pulse[end] = False
            faults = list(self._faults(lines, pulse))
        self._hsync = self._hsync[end:]
        self._de = self._de[end:]
        self._pulse = self._pulse[end:]
        return faults

    def _faults(self, lines: _Lines, pulse: _Logic) -> Iterator[FaultyLines]:
        rises, falls, on_line = _pulses_on_picture_lines(lines, pulse)
        delays = rises - lines.sync_ends[on_line]
        widths = falls - rises
        overlaps = falls - lines.picture_starts[on_line]
        _, least_delay, least_width = self._limits
        is_faulty = {
            PulseFault.ON_SYNC: delays < 0,
            PulseFault.ON_PICTURE: overlaps > 0,
            PulseFault.EARLY: (delays >= 0) & (delays < least_delay),
            PulseFault.SHORT: (widths < least_width) & (delays >= 0) & (overlaps <= 0),
        }
        for fault, wrong in is_faulty.items():
            if wrong.any():
                first = wrong.argmax()
                text = self._wording(fault, delays[first], widths[first], overlaps[first])
                count = len(np.unique(on_line[wrong]))
                yield FaultyLines(fault, count, lines.origin + int(rises[first]), text)
        missed = np.setdiff1d(np.flatnonzero(lines.picture_starts != _NO_PICTURE), on_line)
        if len(missed):
            clock = lines.origin + int(lines.starts[missed[0]])
            yield FaultyLines(PulseFault.MISSING, len(missed), clock, "the clamp pulse is missing")

    def _wording(self, fault: PulseFault, delay: int, width: int, overlap: int) -> str:
        _, least_delay, least_width = self._limits
        off_porch = "the clamp pulse is off the back porch"
        needs = f"the {self._chip.title} needs"
        if fault is PulseFault.ON_SYNC:
            return f"{off_porch}: it starts {counted(-delay, 'clock')} before the sync ends"
        if fault is PulseFault.ON_PICTURE:
            return f"{off_porch}: it ends {counted(overlap, 'clock')} after the picture starts"
        if fault is PulseFault.EARLY:
            starts = f"it starts {counted(delay, 'clock')} after the sync"
            return f"the clamp pulse is too early: {starts}, and {needs} {least_delay}"
        lasts = f"it lasts {counted(width, 'clock')}"
        return f"the clamp pulse is too short: {lasts}, and {needs} {least_width}"


def _picture_starts(de: _Logic, line_starts: _Clocks) -> _Clocks:
    """The first rise of `de` on each line."""
    rises = _runs(de[line_starts[0] :])[0] + line_starts[0]
    on_line = np.searchsorted(line_starts, rises, "right") - 1
    starts = np.full(len(line_starts), _NO_PICTURE)
    starts[on_line[::-1]] = rises[::-1]  # Backwards, so that a line's first rise is written last.
    return starts


def _pulses_on_picture_lines(lines: _Lines, pulse: _Logic) -> tuple[_Clocks, _Clocks, _Clocks]:
    """The rise, the fall and the line of each pulse. One that runs on into a line is cut there."""
    cuts = lines.starts[pulse[lines.starts] & pulse[lines.starts - 1]]
    rises, falls = (np.sort(np.concatenate([edges, cuts])) for edges in _runs(pulse))
    on_line = np.searchsorted(lines.starts, rises, "right") - 1
    judged = lines.picture_starts[on_line] != _NO_PICTURE
    return rises[judged], falls[judged], on_line[judged]


def _runs(level: _Logic) -> tuple[_Clocks, _Clocks]:
    """Where each pulse starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(level, prepend=False, append=False))
    return edges[::2], edges[1::2]


@cache
def _window_lag(chip: str) -> int:
    """The clocks by which the core's clamp window follows an external pulse."""
    model = converter(chip)
    windows = model.description.names(Role.CLAMP_WINDOW)
    if not windows:
        return 0
    options = {
        name: "external" for name, option in model.options.items() if "external" in option.choices
    }
    pulse = np.arange(_PROBE_CLOCKS) == 0
    controls = Circuit(chip, options=options).controls(np.zeros_like(pulse), pulse)
    return int(model.reference(controls)[windows[0]].argmax())
