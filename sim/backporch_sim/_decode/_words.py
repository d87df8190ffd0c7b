"""A converter's pins, clock by clock, of unknown phase and line length."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.converters import Converter
from backporch_models.converters._format import fields_of
from backporch_models.converters._streams import PORTS, Stream, latest, rises
from backporch_models.video import Board, Frame, Receiver
from backporch_models.video._demultiplexer import SETTLED_CLOCKS, Demultiplexer
from backporch_models.video._pulses import SyncPulses
from backporch_models.video._receiver import sync_in_codes

from ._lines import find_lines

SYNC_PINS = ("sync", "sync_n")

_FEWEST_CLOCKS = 4 * SETTLED_CLOCKS
_SURVEYED_CLOCKS = 1 << 21  # More than a frame at any chip's fastest clock.
_PHASE_CLOCKS = 1 << 15
_BLANKING_LSB = 8
_AS_GOOD = 0.9


def input_pins(chip: Converter) -> tuple[str, ...]:
    """The pins of `pin_widths` that are in step with the samples, not with the words."""
    return (chip.format_sync[0], *SYNC_PINS)


def pin_widths(chip: Converter) -> dict[str, int]:
    """The pins that say something about the picture."""
    flags = {form.flag[0] for form in chip.formats.values() if form.flag}
    return {"clk": 1} | dict.fromkeys([*flags, *input_pins(chip)], 1) | dict.fromkeys(PORTS, 8)


class Words:
    """Element n of `levels` is an input at edge n, or an output after it.

    `phase` is the format's slot in the first word, for pins that do not show it.
    """

    def __init__(self, board: Board, levels: Mapping[str, Stream], phase: int | None = None):
        chip = board.converter
        clocks = min(map(len, levels.values()), default=0)
        if clocks < _FEWEST_CLOCKS:
            raise InputError(f"no sync found: there are only {clocks} clocks, less than a line")
        # From here on, element n is about sample n.
        self._inputs = {k: v[: -chip.latency] for k, v in levels.items() if k in input_pins(chip)}
        self._pins = {k: v[chip.latency :] for k, v in levels.items() if k not in self._inputs}
        self._clocks, self._board = clocks - chip.latency, board
        self.grey = "port_a" in self._pins and not any(
            field.channel and PORTS[port] in self._pins
            for _, port, field in fields_of(board.format)
        )
        if self.grey and board.format.steps:
            self._add_neutral_colour()

        self.phase_from, self._slots = self._find_slots(phase)
        self.phase = int(self._slots[0] - chip.latency) % self._board.format.period
        self.sync_from, self.pulses = self._find_sync(self._slots)

    def frames(self, board: Board) -> list[Frame]:
        """The frames, on the raster of `board`."""
        if self.grey:
            raster = board.raster
            board = _at_full_rate(board, raster.standard.name, raster.clock_hz)
        pins = {**self._pins, "slot_0": self._slots == 0}
        if self.sync_from in self._inputs:
            pins["sync"] = _pulses_on(self._inputs[self.sync_from])
        receiver = Receiver(board, crop=True)
        frames = [frame for frame in receiver.feed(pins) + receiver.flush() if frame.codes.size]
        if not frames:
            raise InputError("there is sync, but no whole line outside the vertical interval")
        return frames

    def _add_neutral_colour(self) -> None:
        """Port A alone holds luma, in every format."""
        self._board = _at_full_rate(self._board, "ntsc", None)
        wiring, luma = self._board.wiring, self._pins["port_a"]
        for channel in (1, 2):
            codes = luma if wiring.rgb else np.full_like(luma, wiring.levels[channel])
            self._pins[PORTS[channel]] = codes ^ wiring.flipped_bits[channel]

    def _find_slots(self, phase: int | None) -> tuple[str, Stream]:
        """What tells the format's phase, and the slot of each word."""
        form, chip = self._board.format, self._board.converter
        counted = np.arange(self._clocks)
        if form.period == 1:
            return "format", counted * 0
        if phase is not None:
            return "option", (counted + phase + chip.latency) % form.period
        if form.flag and form.flag[0] in self._pins:
            flagged = rises(self._pins[form.flag[0]] >> form.flag[1] & 1)[1:]
            if flagged.any():
                return "flag", _count_from(flagged, self._clocks) % form.period
        pin, lag = chip.format_sync
        if pin in self._inputs and (restarts := rises(self._inputs[pin])[lag + 1 :]).any():
            return pin, _count_from(restarts, self._clocks) % form.period
        return "guess", (counted + self._guess_first_slot()) % form.period

    def _guess_first_slot(self) -> int:
        """The phase in which blanking looks blank; of several, that with slot 0 at the sync."""
        period, blanking = self._board.format.period, self._board.wiring.blanking
        counted = np.arange(self._clocks)
        scores = []
        for first in range(period):
            planes = self._planes((counted[:_PHASE_CLOCKS] + first) % period)
            errors = planes - np.array(blanking)[:, np.newaxis]
            errors[0] = errors[0].clip(0)  # The sync is below blanking.
            scores.append(np.count_nonzero((np.abs(errors) < _BLANKING_LSB).all(axis=0)))
        likely = np.flatnonzero(np.array(scores) >= _AS_GOOD * max(scores))
        _, pulses = self._find_sync((counted + np.argmax(scores)) % period)
        turns = (pulses.lines + likely[:, np.newaxis]) / period
        return int(likely[np.cos(2 * np.pi * turns).mean(axis=1).argmax()])

    def _find_sync(self, slots: Stream) -> tuple[str, SyncPulses]:
        """A pin's sync is the cleaner, unless only the one in the codes marks the fields."""
        syncs = {pin: _pulses_on(self._inputs[pin]) for pin in SYNC_PINS if pin in self._inputs}
        luma = self._planes(slots[:_SURVEYED_CLOCKS])[0]
        syncs["codes"] = sync_in_codes(luma, self._board)
        found = [(name, pulses) for name, sync in syncs.items() if (pulses := find_lines(sync))]
        if not found:
            places = "".join(f" or on the pin {pin}" for pin in syncs if pin != "codes")
            raise InputError(
                f"no sync found in {self._clocks:,} clocks of channel A{places}; it takes two "
                "lines of video with sync, and the right format and order of bits"
            )
        return max(found, key=lambda entry: len(entry[1].fields) > 0)

    def _planes(self, slots: Stream) -> NDArray[np.uint8]:
        """The three channels of the first words, as many as `slots`."""
        pins = {port: words[: len(slots)] for port, words in self._pins.items()}
        planes = np.zeros((3, SETTLED_CLOCKS + len(slots)), np.uint8)
        demultiplexer = Demultiplexer(self._board.format, self._board.wiring, pins)
        demultiplexer.run(pins, slots == 0, planes, SETTLED_CLOCKS)
        return planes[:, SETTLED_CLOCKS:-SETTLED_CLOCKS]


def _count_from(restarts: NDArray[np.bool_], clocks: int) -> Stream:
    """Clocks since the latest restart, or to the first. `restarts` begins at clock 1."""
    events = np.zeros(clocks, np.bool_)
    events[1 : len(restarts) + 1] = restarts
    first = int(events.argmax())
    return np.arange(clocks) - latest(events, first)


def _pulses_on(pin: Stream) -> NDArray[np.bool_]:
    """True during a pulse, whichever its polarity."""
    pulses: NDArray[np.bool_] = pin != (pin.mean() > 0.5)
    return pulses


def _at_full_rate(board: Board, standard: str, clock_hz: float | None) -> Board:
    return Board(board.converter.name, standard=standard, clock_hz=clock_hz, options=board.options)
