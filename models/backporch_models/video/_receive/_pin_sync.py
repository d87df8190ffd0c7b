"""Where the sync is among a converter's pins, and which raster it belongs to."""

import contextlib
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._board import Board, counts_lines, with_external_clamp
from .._raster._standard import Standard
from .._raster._standards import STANDARDS
from .._sync._pulses import Pulses
from .._sync._separator import Separator
from ._phase import Levels
from ._receiver import sync_in_codes

LINE_PINS = ("sync", "sync_n", "hsync")
VERTICAL_PIN = "vsync"
#: With blanking below this code, noise is as low as the sync.
LOWEST_BLANKING = 8

# A pin's sync is in step with that in the codes if it is this close.
_IN_STEP_CLOCKS = 2


@dataclass(frozen=True)
class PinSync:
    """A sync that was found among a converter's pins."""

    #: "codes" for the lowest codes of channel A, "timing_codes", or a pin's name.
    source: str
    lines: Separator
    #: Whether channel A has this sync in its codes, wherever it was taken from.
    in_codes: bool
    #: For each of the receiver's sync inputs, the pin and its level during a pulse.
    pins: dict[str, tuple[str, bool]] = field(default_factory=dict)

    def style(self, standard: Standard) -> str:
        if self.in_codes:
            return "tri-level" if standard.sync == "tri-level" else "bi-level"
        return "composite" if self.lines.has_own_verticals else "separate"


def find_sync(board: Board, levels: Levels, luma: NDArray[np.uint8]) -> PinSync | None:
    """The sync on a pin or in `luma`. One that marks the fields wins, and after that a pin's."""
    beside = {}
    vertical = None
    if VERTICAL_PIN in levels:
        high = bool(levels[VERTICAL_PIN].mean() < 0.5)
        beside["vsync"] = VERTICAL_PIN, high
        vertical = Pulses.of((levels[VERTICAL_PIN] != 0) == high)
    codes = Separator.find(Pulses.of(sync_in_codes(luma, board)), vertical)
    clear = codes if codes and _is_clear(codes, luma, board) else None
    found = []
    for pin, high in product([pin for pin in LINE_PINS if pin in levels], (False, True)):
        lines = Separator.find(Pulses.of((levels[pin] != 0) == high), vertical)
        if not lines:
            continue
        in_step = codes is not None and lines.distance_to(codes) <= _IN_STEP_CLOCKS
        # Without sync in the codes, a dark bar can pass for one; but it marks no fields.
        if in_step or not clear or (len(lines.verticals) and not clear.has_own_verticals):
            found.append(PinSync(pin, lines, in_step, {"sync": (pin, high), **beside}))
    if codes:
        found.append(PinSync("codes", codes, True, beside))
    return max(found, key=lambda sync: len(sync.lines.verticals) > 0, default=None)


def _is_clear(codes: Separator, luma: NDArray[np.uint8], board: Board) -> bool:
    """Whether a sync in the codes marks the fields, or else lies well below blanking."""
    blanking = board.wiring.blanking[0]
    if blanking < LOWEST_BLANKING:
        return False
    tips = luma.take((codes.syncs + codes.line.width / 2).astype(np.int64), mode="clip")
    return codes.has_own_verticals or bool(np.median(tips) < blanking / 2)


def why_no_sync(board: Board, levels: Levels, clocks: int) -> str:
    places = "".join(f" or on the pin {pin}" for pin in LINE_PINS if pin in levels)
    advice = "it takes two lines of video with sync, and the right format and order of bits"
    if not places and (blanking := board.wiring.blanking[0]) < LOWEST_BLANKING:
        advice = f"blanking is at code {blanking}, which hides it; capture a sync pin too"
    elif not places:
        advice += "; if the video has its sync apart, name that pin as sync, or hsync and vsync"
    return f"no sync found in {clocks:,} clocks of channel A{places}; {advice}"


def rebuilt(
    board: Board,
    standard: Standard,
    clock_hz: float | None = None,
    *,
    sync: str | None = None,
    full_rate: bool = False,
) -> Board:
    """`board` on another raster. The clamp leaves no mark on the pins, so it is given no say."""
    options = board.options
    if counts_lines(board.wiring):
        options = with_external_clamp(board.circuit, {}, standard)
    return Board(
        board.converter.name,
        format=None if full_rate else board.format.name,
        standard=standard,
        clock_hz=clock_hz,
        options=options,
        coupling="dc",
        sync=sync,
        encoding=board.raster.encoding,
        setup=board.raster.setup,
    )


def usual_standards(board: Board, line_clocks: int) -> list[str]:
    """The standards in which the chip's usual clock gives a line of this length."""
    names = []
    for standard in STANDARDS.values():
        with contextlib.suppress(InputError):
            if rebuilt(board, standard).raster.line_clocks == line_clocks:
                names.append(standard.name)
    return names
