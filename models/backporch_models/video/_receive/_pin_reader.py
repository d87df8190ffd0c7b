"""Brings a converter's pins into step, and finds the phase and the sync in a stretch of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...converters.streams import PORTS, Stream
from .._board import Board
from .._raster._standards import NTSC
from .._sync._pulses import Pulses, Samples
from .._sync._separator import Separator
from ._phase import Levels, channels, guessed_slots, marked_slots
from ._pin_sync import PinSync, find_sync, rebuilt
from ._timing_codes import CodeReader

_TIMING_CODES = "timing_codes"


@dataclass(frozen=True)
class PinStretch:
    """Some clocks of the pins. Element n of each pin belongs to the stretch's sample n."""

    levels: Levels
    #: The board in whose format the words are to be read.
    board: Board
    #: The number of the stretch's first word in the whole capture.
    first_word: int
    #: Whether BT.656's codes mark the lines. `levels` then has the syncs that they stand for.
    has_timing_codes: bool = False
    #: Whether no port with colour was captured. `levels` then has grey on the other ports.
    port_a_alone: bool = False

    def __len__(self) -> int:
        return len(next(iter(self.levels.values())))

    def slots(self, phase: int | None) -> tuple[str, Stream]:
        """What tells the phase, as `PinDecoder.phase_from` names it, and each word's slot.

        `phase` is the slot of the capture's first word, if a user has given it.
        """
        period = self.board.format.period
        if period == 1:
            return "format", np.zeros(len(self), np.int64)
        if phase is not None:
            return "option", (np.arange(len(self)) + phase + self.first_word) % period
        if marked := self.marked_slots():
            return marked
        return "guess", guessed_slots(self.board, self.levels, self._line_syncs)

    def marked_slots(self) -> tuple[str, Stream] | None:
        """The same as `slots`, but only if the pins themselves show the phase."""
        if self.has_timing_codes:
            return _TIMING_CODES, self.levels["slot"].astype(np.int64)
        return marked_slots(self.board, self.levels)

    def sync(self, slots: Stream) -> PinSync | None:
        """The sync, if the words are in these slots."""
        if not self.has_timing_codes:
            luma = channels(self.board, self.levels, slots)[0]
            return find_sync(self.board, self.levels, luma)
        hsync = Pulses.of(self.levels["hsync"] != 0)
        vsync = Pulses.of(self.levels["vsync"] != 0)
        lines = Separator.find(hsync, vsync)
        pins = {"sync": ("hsync", True), "vsync": ("vsync", True)}
        return PinSync(_TIMING_CODES, lines, False, pins) if lines else None

    def _line_syncs(self, slots: Stream) -> Samples:
        sync = self.sync(slots)
        return sync.lines.syncs if sync else np.empty(0)


class PinReader:
    """A queue of the levels on the pins of a board's converter, which wait to be decoded.

    Each pin loses its first `skips[pin]` clocks, so that element n is sample n's on all of them.
    Other pins are ignored.
    """

    def __init__(self, board: Board, skips: Mapping[str, int]) -> None:
        self._board = board
        self._skips = dict(skips)
        self._skipped_words = skips[PORTS[0]]
        self._parts: dict[str, list[NDArray[np.uint8]]] = {}
        strap = board.converter.description.formats.get(board.format.name)
        self._codes = CodeReader() if strap and strap.ccir_656 else None
        self._uses_codes = False
        #: The clocks that have been dropped.
        self.passed = 0

    def __len__(self) -> int:
        return min((sum(map(len, parts)) for parts in self._parts.values()), default=0)

    def add(self, levels: Mapping[str, ArrayLike]) -> None:
        for pin in levels:
            if pin in self._skips:
                values = np.asarray(levels[pin])
                self._parts.setdefault(pin, []).append(values[self._skips[pin] :].astype(np.uint8))
                self._skips[pin] -= min(len(values), self._skips[pin])
        if self._codes and PORTS[2] in levels:
            self._codes.take(np.asarray(levels[PORTS[2]]).astype(np.uint8))

    def look_for_timing_codes(self) -> None:
        """Let BT.656's codes mark the lines from now on, if the words so far have had them."""
        if self._codes and self._codes.found:
            self._uses_codes = True

    def peek(self, clocks: int) -> PinStretch:
        """The next clocks, which stay in the queue."""
        for parts in self._parts.values():
            if len(parts) > 1:
                parts[:] = [np.concatenate(parts)]
        levels = {pin: parts[0][:clocks] for pin, parts in self._parts.items()}
        first_word = self.passed + self._skipped_words
        if self._codes and self._uses_codes:
            # The other ports, and any pins of sync, have less to say than this one.
            coded = {PORTS[2]: levels[PORTS[2]], **self._codes.lines(first_word, clocks)}
            return PinStretch(coded, self._board, first_word, has_timing_codes=True)
        if self._has_port_a_alone():
            if not self._board.format.steps:
                return PinStretch(levels, self._board, first_word, port_a_alone=True)
            levels |= self._grey(levels[PORTS[0]])
            return PinStretch(levels, self._luma_board, first_word, port_a_alone=True)
        if self._board.raster.encoded and PORTS[1] in levels:
            levels.setdefault(PORTS[2], np.zeros_like(levels[PORTS[1]]))  # Nothing is on channel C.
        return PinStretch(levels, self._board, first_word)

    def drop(self, clocks: int) -> None:
        """Forget clocks that `peek` has shown."""
        self._parts = {pin: [parts[0][clocks:]] for pin, parts in self._parts.items()}
        self.passed += clocks

    def _has_port_a_alone(self) -> bool:
        colour = {PORTS[port] for _, port, field in self._board.format.fields() if field.channel}
        return PORTS[0] in self._parts and colour.isdisjoint(self._parts)

    @cached_property
    def _luma_board(self) -> Board:
        """The board in its full-rate format. Port A alone holds luma, in every format."""
        if self._board.format is next(iter(self._board.converter.formats.values())):
            return self._board
        return rebuilt(self._board, NTSC, full_rate=True)

    def _grey(self, luma: NDArray[np.uint8]) -> dict[str, NDArray[np.uint8]]:
        """The words on ports B and C that make a grey picture of `luma`."""
        wiring = self._luma_board.wiring
        ports = {}
        for channel in (1, 2):
            codes = luma if wiring.rgb else np.full_like(luma, wiring.levels[channel])
            ports[PORTS[channel]] = codes ^ np.uint8(wiring.flipped_bits[channel])
        return ports
