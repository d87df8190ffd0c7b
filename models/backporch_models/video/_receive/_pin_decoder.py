"""Pictures from pins whose phase, line length and sync are not known."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.chips import Role
from backporch_common.errors import InputError

from ...converters import Converter
from ...converters.streams import Stream
from .._board import Board
from .._composite._burst import Bursts
from .._raster._standard import Standard
from .._raster._standards import as_standard
from .._sync._recognise import Measured, doubts, recognise
from ._demultiplexer import SETTLED_CLOCKS
from ._frame import Frame
from ._phase import Levels, channels
from ._pin_reader import PinReader, PinStretch
from ._pin_sync import (
    LINE_PINS,
    LOWEST_BLANKING,
    VERTICAL_PIN,
    PinSync,
    rebuilt,
    usual_standards,
    why_no_sync,
)
from ._receiver import CaptureReceiver

_FEWEST_CLOCKS = 4 * SETTLED_CLOCKS
_SURVEYED_CLOCKS = 1 << 21  # Two vertical syncs, at any chip's fastest clock.
# A burst is looked for on this many lines, and on no fewer than the second number.
_BURST_LINES = 64
_FEWEST_BURST_LINES = 8
_SYNC_PINS = (*LINE_PINS, VERTICAL_PIN)


class _Given(NamedTuple):
    """What a user has said about the video. None stands for what is to be found."""

    phase: int | None
    standard: Standard | None
    clock_hz: float
    sync: str | None


@dataclass
class _Reception:
    """The state of a decoder once it has found the video."""

    receiver: CaptureReceiver
    sync: PinSync
    #: The warnings about the sync and the board.
    doubts: list[str]
    frames: int = 0


class PinDecoder:
    """A `Receiver` that first finds the format's phase, the sync and the length of a line.

    The pins carry video as the converter of `board` sends it. `phase` is the first word's slot, for
    pins that do not show it. The words lag the sync pins by `sync_lag` clocks, by default the
    chip's latency. The standard is `standard`, or the board's unless `find_standard` is set;
    `clock_hz` then helps to tell it. `sync` is the style of sync, by default found from the pins.

    Raises `InputError` for a `phase` that the format lacks.
    """

    def __init__(  # noqa: PLR0913
        self,
        board: Board,
        *,
        phase: int | None = None,
        sync_lag: int | None = None,
        find_standard: bool = False,
        standard: str | Standard | None = None,
        clock_hz: float | None = None,
        sync: str | None = None,
    ) -> None:
        period = board.format.period
        latency = board.converter.latency
        if phase is not None and phase not in range(period):
            raise InputError(f"the phase of {board.format.name} is 0 to {period - 1}, not {phase}")
        #: The board, with the raster that was found once there are frames.
        self.board = board
        #: The first word's slot in the format.
        self.phase = phase or 0
        #: What told the phase: "flag", the name of the chip's pin that restarts the format,
        #: "option", "guess" or "timing_codes"; or "format", if that has only one slot.
        self.phase_from = "" if phase is None else "option"
        #: What marks the lines: "timing_codes" (BT.656's), "codes" (sync tips in channel A), or
        #: the pin "sync", "sync_n" or "hsync".
        self.sync_from = ""
        #: The vertical syncs seen. With none, each line is a row.
        self.fields = 0
        #: Whether only luma is on the pins.
        self.grey = False
        board_standard = None if find_standard else board.raster.standard
        timing = as_standard(standard) if standard else board_standard
        self._given = _Given(phase, timing, clock_hz or board.raster.clock_hz, sync)
        lead = latency if sync_lag is None else sync_lag
        # An input leads the words that it belongs to, so it loses fewer clocks than they do.
        skips = dict.fromkeys(self.pin_widths(board.converter), max(latency, lead))
        for pin in self.input_pins(board.converter):
            skips[pin] -= lead if pin in _SYNC_PINS else latency
        self._reader = PinReader(board, skips)
        self._reception: _Reception | None = None

    @staticmethod
    def input_pins(chip: Converter) -> tuple[str, ...]:
        """The pins of `pin_widths` that are in step with the samples, not with the words."""
        return *chip.description.names(Role.FORMAT_SYNC), *LINE_PINS, VERTICAL_PIN

    @staticmethod
    def pin_widths(chip: Converter) -> dict[str, int]:
        """The pins that say something about the picture, and their widths in bits."""
        pins = chip.description.pins
        outputs = {pin.name: pin.width for pin in pins if pin.role in (Role.DATA, Role.FORMAT_FLAG)}
        return dict.fromkeys(PinDecoder.input_pins(chip), 1) | outputs

    @property
    def warnings(self) -> list[str]:
        """What is doubtful about the frames so far."""
        if not self._reception:
            return []
        return self._reception.doubts + self._reception.receiver.warnings

    def feed(self, levels: Mapping[str, ArrayLike]) -> list[Frame]:
        """Take the next clocks of the pins, and return the frames that are ready.

        Element n is an input at edge n, or an output after it. A sync may have either polarity.
        Raises `InputError` if a port is missing, or the sync fits no raster.
        """
        self._reader.add(levels)
        if not self._reception:
            self._reader.look_for_timing_codes()
        return self._advance(final=False)

    def flush(self) -> list[Frame]:
        """The frames that are left at the end; lines without a vertical sync give a row each.

        Raises `InputError` if there was no sync, or no line of a picture.
        """
        frames = self._advance(final=True)
        assert self._reception
        frames += self._counted(self._reception, self._reception.receiver.flush())
        if not self._reception.frames:
            raise InputError(
                "no sync found beside a picture: there is no whole line outside the vertical "
                "interval"
            )
        return frames

    def _advance(self, final: bool) -> list[Frame]:
        reader = self._reader
        frames = []
        while not self._reception and (final or len(reader) >= _SURVEYED_CLOCKS):
            frames += self._survey(final and len(reader) <= _SURVEYED_CLOCKS)
        if self._reception and len(reader):
            stretch = reader.peek(len(reader))
            reader.drop(len(reader))
            # The receiver counts the slots on, and follows a flag, by itself.
            follows_marks = self.phase_from not in ("format", "option", "guess", "flag")
            marked = stretch.marked_slots() if follows_marks else None
            frames += self._receive(self._reception, stretch.levels, marked[1] if marked else None)
        return frames

    def _survey(self, final: bool) -> list[Frame]:
        """Start the receiver on the next clocks, or else pass over those that have no video."""
        reader = self._reader
        clocks = min(len(reader), _SURVEYED_CLOCKS)
        if clocks < _FEWEST_CLOCKS:
            raise InputError(f"no sync found: there are only {clocks} clocks, less than a line")
        stretch = reader.peek(clocks)
        self.grey = stretch.port_a_alone and self.board.raster.encoding != "composite"
        phase_from, slots = stretch.slots(self._given.phase)
        sync = stretch.sync(slots)
        if not sync:
            if final:
                raise InputError(why_no_sync(self.board, stretch.levels, reader.passed + clocks))
            reader.drop(clocks // 2)
            return []
        if sync.lines.syncs[0] > clocks // 4 and not final:
            # Video that starts late in the stretch is tried again, in a stretch that it fills.
            reader.drop(int(sync.lines.syncs[0]) - clocks // 8)
            return []

        self.phase = int(slots[0] - stretch.first_word) % stretch.board.format.period
        self.phase_from = phase_from
        self.sync_from = sync.source
        self.fields = len(sync.lines.verticals)
        self._reception = self._start_reception(sync, stretch.port_a_alone)
        if encoding := _overlooked_encoding(self.board, stretch, slots, sync):
            doubt = f"the pins carry a colour burst; choose the encoding {encoding}"
            self._reception.doubts.append(doubt)
        reader.drop(clocks)
        return self._receive(self._reception, stretch.levels, slots)

    def _start_reception(self, sync: PinSync, port_a_alone: bool) -> _Reception:
        """Put `board` on the raster that `sync` shows, and make the receiver for it."""
        board = self.board
        given = self._given
        period = sync.lines.mean_period
        measured = Measured.of(sync.lines, given.clock_hz)
        likely = () if given.standard else usual_standards(board, round(period))
        standard = recognise("capture", measured, given.standard, likely=likely, trust_rate=False)
        warnings = doubts(measured, standard, trust_rate=False)
        if sync.source == "codes" and board.wiring.blanking[0] < LOWEST_BLANKING:
            warnings.append(
                f"blanking is at code {board.wiring.blanking[0]}, so the sync barely shows in the "
                "codes and rows may be out of place; capture a sync pin too"
            )
        clock_hz = period * float(standard.line_hz)
        style = given.sync or sync.style(standard)
        self.board = rebuilt(board, standard, clock_hz, sync=style)
        as_read = rebuilt(board, standard, clock_hz, sync=style, full_rate=port_a_alone)
        receiver = CaptureReceiver(as_read, sync.lines, self._reader.passed, measured.line_hz)
        return _Reception(receiver, sync, warnings)

    def _receive(self, reception: _Reception, levels: Levels, slots: Stream | None) -> list[Frame]:
        """Give the receiver the next clocks, with their syncs under the names that it takes."""
        pins: dict[str, ArrayLike] = {
            pin: words for pin, words in levels.items() if pin not in _SYNC_PINS
        }
        if slots is not None:
            pins["slot_0"] = slots == 0
        elif self.phase_from != "flag":
            pins["slot_0"] = np.zeros(len(next(iter(levels.values()))), np.bool_)
        for name, (pin, high) in reception.sync.pins.items():
            pins[name] = (levels[pin] != 0) == high
        return self._counted(reception, reception.receiver.feed(pins))

    def _counted(self, reception: _Reception, frames: list[Frame]) -> list[Frame]:
        """Count `frames` and their fields, and return them unless they are blank."""
        if not reception.receiver.has_rows:
            return []
        reception.frames += len(frames)
        if self.fields and reception.frames > 1:
            self.fields = max(self.fields, reception.frames * self.board.raster.standard.fields)
        return frames


def _overlooked_encoding(
    board: Board, stretch: PinStretch, slots: Stream, sync: PinSync
) -> str | None:
    """The encoding that a burst shows, on a board that was said to have none."""
    raster = board.raster
    starts = sync.lines.syncs[:_BURST_LINES].astype(np.int64)
    starts = starts[starts + raster.line_clocks + SETTLED_CLOCKS < len(slots)]
    visible = 0 < raster.standard.subcarrier_hz < raster.clock_hz / 2
    if raster.encoded or not visible or len(starts) < _FEWEST_BURST_LINES:
        return None
    end = starts[-1] + raster.line_clocks + SETTLED_CLOCKS
    levels = {pin: words[:end] for pin, words in stretch.levels.items()}
    planes = channels(stretch.board, levels, slots[:end])
    # Composite video has its burst on channel A, and S-Video on channel B.
    for plane, encoding in zip(planes, ("composite", "s-video"), strict=False):
        lines = plane[np.add.outer(starts, np.arange(raster.line_clocks))]
        bursts = Bursts(lines, starts.astype(np.float64), raster.clock_hz)
        if bursts.lock(raster.standard, board._spans[0]):
            return encoding
    return None
