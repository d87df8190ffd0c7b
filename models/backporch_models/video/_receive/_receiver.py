"""Rebuilds pictures from a converter's output pins."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._jit import kernel
from .._board import Board
from .._composite._decoder import Decoder
from .._sync._framer import LONGEST_GAP, Cut, Framer
from .._sync._losses import Losses
from .._sync._pulses import LineSync, Pulses
from .._sync._recognise import vertical_lines
from .._sync._separator import Separator
from ._demultiplexer import SETTLED_CLOCKS, Demultiplexer
from ._frame import Frame

# The buffer's first three rows are the channels. These hold the syncs that come beside the pins.
_LINE_SYNC = 3
_VERTICAL_SYNC = 4
# Pulses are the line syncs if their spacing is within this share of the raster's line.
_SAME_LINE = 0.02

# The tips' level is estimated from about this many samples.
_LEVEL_SAMPLES = 10_000
# A sync in the codes is sliced this far above its tips, or this far below blanking.
_SYNC_MARGIN_LSB = 20
# Composite video is first sliced near its tips, and then this share of the way to its front porch.
_NEAR_TIP_LSB = 8
_SLICED_DEPTH = 0.7
_SHORTEST_PULSE_SECONDS = 0.7e-6

# A picture is black if it stays this close to blanking.
_BLACK_LSB = 12
# A channel clips if this share of its samples does. One row in `_ROW_STEP` is examined.
_CLIPPED_SHARE = 0.01
_ROW_STEP = 13


class _Analysis(NamedTuple):
    """The sync levels in the buffer, and what the separator and the framer made of them."""

    active: list[NDArray[np.bool_]]
    sync: Separator
    cut: Cut | None
    used: int


class Receiver:
    """Turns the pins of a board's converter into frames.

    The format's phase comes from the chip's flag pin. The lines and fields come from the sync,
    which shows as the lowest codes of channel A or comes beside the pins; a flywheel rides over
    missing and stray syncs. With `crop`, a partial frame has only the rows that were on the pins.

    Composite video and S-Video are decoded. `line_hz` is the source's line rate, if it is not the
    standard's, as from a games console. It tells how many cycles of the subcarrier a line has.
    """

    def __init__(self, board: Board, *, crop: bool = False, line_hz: float | None = None) -> None:
        self._board = board
        self._raster = board.raster
        self._crop = crop
        encoded = board.raster.encoded
        self._decoder = Decoder(board.raster, board._spans[0], line_hz) if encoded else None
        self._demultiplexer: Demultiplexer | None = None
        # The buffer. It holds `_filled` clocks, from the clock `_position` of the pins on.
        self._planes = np.zeros((5, SETTLED_CLOCKS), np.uint8)
        self._filled = 0
        self._position = 0
        # The buffer's row for each sync that comes beside the pins.
        self._beside: dict[str, int] = {}
        self._line: LineSync | None = None
        self._framer = self._new_framer(math.inf)
        self._losses = Losses(self._raster, self._raster.clock_hz)
        self._exposure = _Exposure()
        # The best part of a frame so far, in case no whole frame comes.
        self._remnant: tuple[Cut, Frame] | None = None
        self._last: _Analysis | None = None
        # The rows that have been delivered.
        self._rows = 0

    @property
    def warnings(self) -> list[str]:
        """What is doubtful so far: missing frames or syncs, clipping, a black or grey picture."""
        colour = self._decoder.warnings if self._decoder else []
        return self._losses.warnings + self._exposure.warnings + colour

    def feed(self, pins: Mapping[str, ArrayLike]) -> list[Frame]:
        """Take the next clocks of the pins, by port name, and return the frames that are ready.

        `slot_0`, true on a format's first word, stands in for a flag that the chip lacks; without
        either, the very first word is slot 0. `sync`, or `hsync` and `vsync`, are true during a
        pulse and in step with the words; they take the place of the sync in the codes.
        Raises `InputError` if a port that the format needs is missing.
        """
        streams = {name: np.asarray(values) for name, values in pins.items()}
        frames = []
        while length := len(next(iter(streams.values()))):
            wanted = math.ceil(self._framer.wanted_lines * self._raster.line_clocks)
            room = max(0, min(length, wanted - self._filled))
            self._store({name: values[:room] for name, values in streams.items()}, room, wanted)
            streams = {name: values[room:] for name, values in streams.items()}
            if self._filled >= wanted:
                frames += self._cut(final=False)
        return frames

    def flush(self) -> list[Frame]:
        """The frames that are left at the end. If none was whole, there is one partial frame."""
        frames = []
        while self._filled:
            frames += self._cut(final=True)
        if self._remnant and not self._rows:
            cut, frame = self._remnant
            self._losses.count(cut, self._raster.frame_clocks)
            self._rows += int(cut.held.sum())
            self._count(frame)
            frames.append(frame)
        self._remnant = None
        self._losses.end(self._position)
        return frames

    def _count(self, frame: Frame) -> None:
        self._exposure.count(frame)
        if self._decoder:
            self._decoder.count(frame.colour_system)

    def _new_framer(self, longest_gap: float, field_lines: float | None = None) -> Framer:
        raster = self._raster
        first = raster.active_start + raster.sync_lead
        last = first + raster.width * raster.pixel_clocks
        if raster.encoded:
            first = 0  # The decoder needs the sync and the burst too.
        needed = first / raster.line_clocks, last / raster.line_clocks
        return Framer(raster, needed, longest_gap=longest_gap, field_lines=field_lines)

    def _store(self, pins: Mapping[str, NDArray[np.integer]], clocks: int, wanted: int) -> None:
        if self._demultiplexer is None:
            self._demultiplexer = Demultiplexer(self._board.format, self._board.wiring, pins)
            lines = {"sync" if "sync" in pins else "hsync": _LINE_SYNC, "vsync": _VERTICAL_SYNC}
            self._beside = {name: row for name, row in lines.items() if name in pins}
        # A line of room on top lets any row be read whole.
        short = SETTLED_CLOCKS + wanted + self._raster.line_clocks - self._planes.shape[1]
        if short > 0:
            self._planes = np.pad(self._planes, [(0, 0), (0, short)])
        start = SETTLED_CLOCKS + self._filled
        self._demultiplexer.run(pins, self._planes, start)
        for name, row in self._beside.items():
            self._planes[row, start : start + clocks].view(np.bool_)[:] = pins[name]
        self._filled += clocks

    def _cut(self, final: bool) -> list[Frame]:
        """Take the first frame out of the buffer, or else what cannot be part of one."""
        active = self._sync_levels()
        last = None if final else self._last
        if last and all(map(np.array_equal, last.active, active)):
            _, sync, cut, used = last  # A steady source repeats its sync to the clock.
        else:
            sync = self._separate(active)
            cut, used = self._framer.cut(sync, final)
            self._last = None
            if cut and cut.kind == "whole":
                self._last = _Analysis([levels.copy() for levels in active], sync, cut, used)
        frames = []
        if cut:
            self._rows += self._raster.height
            self._losses.count(cut.moved(self._position), self._framer.frame_lines * sync.period)
            frames.append(self._frame(cut))
            self._count(frames[0])
        elif not self._rows:
            cut = self._framer.remnant(sync)
            if not self._remnant or cut.worth > self._remnant[0].worth:
                self._remnant = cut, self._frame(cut)
        self._filled = self._filled - used
        self._position = self._position + used
        kept = SETTLED_CLOCKS + self._filled
        self._planes[:, :kept] = self._planes[:, used : used + kept]
        return frames

    def _sync_levels(self) -> list[NDArray[np.bool_]]:
        """The line sync in the buffer, and then the vertical sync if it comes apart."""
        planes = self._planes[:, SETTLED_CLOCKS : SETTLED_CLOCKS + self._filled]
        beside = [planes[row].view(np.bool_) for row in self._beside.values()]
        in_codes = _LINE_SYNC not in self._beside.values()
        return [sync_in_codes(planes[0], self._board), *beside] if in_codes else beside

    def _separate(self, active: list[NDArray[np.bool_]]) -> Separator:
        raster = self._raster
        pulses, *vertical = map(Pulses.of, active)
        if self._line is None:
            found = pulses.line_sync()
            if found and abs(found.period / raster.line_clocks - 1) < _SAME_LINE:
                self._line = LineSync(raster.line_clocks, found.width)
        line = self._line or LineSync(raster.line_clocks, raster.sync_clocks)
        return Separator(pulses, line, next(iter(vertical), None), vertical_lines(raster.standard))

    def _frame(self, cut: Cut) -> Frame:
        raster = self._raster
        lines = raster.row_lines.repeat(raster.standard.rows_a_line)
        held = cut.held[lines]
        left = raster.active_start
        # A horizontal sync starts with its line, and a tri-level sync before it.
        if "hsync" not in self._beside:
            left += raster.sync_lead
        starts = np.rint(cut.starts[lines]).astype(np.int64)
        if self._crop and cut.kind != "whole":
            starts = starts[held]
            held = held[held]
        if self._decoder and held.any():
            frame = self._decoded(self._decoder, starts, held)
        else:
            frame = Frame(self._gathered(3, starts + left, raster.width), self._board)
        if not held.all():
            frame.codes[:, ~held] = np.reshape(frame._wiring.blanking, (3, 1, 1))
        return frame

    def _gathered(self, channels: int, first: NDArray[np.int64], width: int) -> NDArray[np.uint8]:
        codes = np.empty((channels, len(first), width), np.uint8)
        first = first.clip(0, self._filled) + SETTLED_CLOCKS
        _gather(self._planes, first, self._raster.pixel_clocks, codes)
        return codes

    def _decoded(
        self, decoder: Decoder, starts: NDArray[np.int64], held: NDArray[np.bool_]
    ) -> Frame:
        step = self._raster.pixel_clocks
        in_time = np.unique(starts[held])
        lines = self._gathered(decoder.channels, in_time, self._raster.line_clocks // step)
        planes, system = decoder.decode(lines, in_time / step)
        rows = np.searchsorted(in_time, starts)
        planes = planes.take(rows, axis=1, mode="clip")
        lines = lines.take(rows, axis=1, mode="clip")
        return Frame(planes, self._board, colour_system=system, lines=lines)


class CaptureReceiver(Receiver):
    """A receiver for pins from a board that is not ours, whose `sync` has been found already.

    It starts at the capture's clock `position`. It leaves out frames with a loss, and allows
    composite video any gain.
    """

    def __init__(self, board: Board, sync: Separator, position: int, line_hz: float) -> None:
        super().__init__(board, crop=not len(sync.verticals), line_hz=line_hz)
        self._line = LineSync(sync.mean_period, sync.line.width)
        self._position = position
        self._framer = self._new_framer(LONGEST_GAP, sync.field_lines)
        if self._decoder:
            self._decoder.any_gain = True

    @property
    def has_rows(self) -> bool:
        """Whether any frame so far has had a row of the picture."""
        return self._rows > 0


class _Exposure:
    """Warns of received frames that are black, or that clip."""

    def __init__(self) -> None:
        self._frames = self._black = 0
        self._clipped = np.zeros(3)

    @property
    def warnings(self) -> list[str]:
        warnings = [
            f"channel {channel} clips in {share:.0%} of the picture"
            for channel, share in zip("ABC", self._clipped, strict=True)
            if share > _CLIPPED_SHARE
        ]
        if 0 < self._black < self._frames:
            warnings.append(f"the picture is black in {self._black} of {self._frames} frames")
        elif self._black:
            warnings.append("the picture is black")
        return warnings

    def count(self, frame: Frame) -> None:
        wiring = frame._wiring
        brightness = frame.codes if wiring.rgb else frame.codes[0]
        self._frames += 1
        if brightness.max(initial=0) < wiring.blanking[0] + _BLACK_LSB:
            self._black += 1
        sampled = frame.codes if frame.lines is None else frame.lines
        for channel, codes in enumerate(sampled[:, ::_ROW_STEP]):
            # Some formats suppress 0 and 255. Where black is the lowest code, it does not clip.
            count = np.count_nonzero(codes >= 254)
            if frame.lines is not None or wiring.blanking[channel] > _BLACK_LSB:
                count += np.count_nonzero(codes <= 1)
            self._clipped[channel] = max(self._clipped[channel], count / max(codes.size, 1))


@kernel
def _gather(
    planes: NDArray[np.uint8], first: NDArray[np.int64], step: int, codes: NDArray[np.uint8]
) -> None:
    for channel in range(len(codes)):
        for row in range(len(first)):
            line = planes[channel, first[row] :]
            pixels = codes[channel, row]
            if step == 1:  # Apart, so that this loop is compiled to a plain copy.
                for column in range(len(pixels)):
                    pixels[column] = line[column]
            else:
                for column in range(len(pixels)):
                    pixels[column] = line[np.uint64(column * step)]


def sync_in_codes(luma: NDArray[np.uint8], board: Board) -> NDArray[np.bool_]:
    """Where channel A's upright codes are at the level of a sync tip."""
    tip = int(np.percentile(luma[:: 1 + len(luma) // _LEVEL_SAMPLES | 1], 1, method="lower"))
    if board.raster.encoded:
        return _sync_in_composite(luma, tip, board.raster.clocks(_SHORTEST_PULSE_SECONDS))
    # Tips are clipped at 0, or 1 where a format suppresses 0. Without a clamp they may not be.
    above_tip = tip + _SYNC_MARGIN_LSB if tip > 1 else tip
    below_blanking = board.wiring.blanking[0] - _SYNC_MARGIN_LSB
    sync = luma <= min(max(above_tip, below_blanking), 255)
    if board.wiring.averaged:
        # Averaged with blanking, the sync's first sample is no longer the lowest code.
        step = board.format.steps[0]
        sync[:-step] |= sync[step:]
    return sync


def _sync_in_composite(codes: NDArray[np.uint8], tip: int, shortest: int) -> NDArray[np.bool_]:
    """Where the sync is. The chroma dips nearly as low, but never for `shortest` clocks."""

    def below(level: float) -> Pulses:
        pulses = Pulses.of(codes <= level)
        long = pulses.ends - pulses.starts >= shortest
        return Pulses(pulses.starts[long], pulses.ends[long], pulses.span)

    tips = below(tip + _NEAR_TIP_LSB)
    if not len(tips.starts):
        return tips.levels()
    porch = np.median(codes.take(tips.starts.astype(np.int64) - shortest, mode="clip"))
    return below(tip + _SLICED_DEPTH * (porch - tip)).levels()
