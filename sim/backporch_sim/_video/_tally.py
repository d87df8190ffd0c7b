"""The far end of the loop: receives the pins, and measures them."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.video import Frame, Receiver

from .._engine._playback import Block, Playback, porch_codes

_FEW_CLOCKS = 64


class Tally:
    """Makes frames of a playback's pins, and measures the clamp. It keeps about one frame.

    `sync_lines` name the lines of the source that the board takes to its receiver. `slot_0`
    marks the format's first words in the last block, where the pins and the board do not tell.
    `line_hz` is as for `Receiver`.
    """

    def __init__(
        self,
        playback: Playback,
        *,
        receive: bool = True,
        sync_lines: Sequence[str] = ("sync",),
        slot_0: Callable[[], NDArray[np.bool_]] | None = None,
        line_hz: float | None = None,
    ) -> None:
        self._playback = playback
        self._board = playback.board
        receive = receive and bool(self._board.format.steps)  # A fixed pattern has no picture.
        self.receiver = Receiver(self._board, line_hz=line_hz) if receive else None
        self._received = self._board.converter.description.names(Role.DATA, Role.FORMAT_FLAG)
        #: The frames received, and the last of them.
        self.frames = 0
        self.frame: Frame | None = None
        # The syncs arrive ahead of the pins, by the chip's latency, and wait for them here.
        self._early_sync = {name: np.zeros(0, np.bool_) for name in sync_lines}
        self._slot_0 = slot_0
        self._recent_pins: deque[NDArray[np.void]] = deque()
        self._porch_sum = np.zeros(3)
        self._porch_samples = 0
        if self.receiver:
            # Loads the kernels now, so that the run's speed does not count them.
            spare = Receiver(self._board)
            words = np.zeros((_FEW_CLOCKS, 2), np.uint16)[:, 0]
            spare.feed(dict.fromkeys(self._received, words))
            spare.flush()

    def take(self, block: Block) -> list[Frame]:
        """Take the next block, and return the frames that it completes."""
        codes = porch_codes(block, self._playback.loop)
        self._porch_sum += codes.sum(axis=1)
        self._porch_samples += codes.shape[1]

        # The first few words still carry samples from before the first frame.
        pins = block.conversion.pins[max(self._board.converter.latency - block.start, 0) :]
        self._recent_pins.append(pins)
        recent = sum(map(len, self._recent_pins))
        if recent - len(self._recent_pins[0]) >= self._board.raster.frame_clocks:
            self._recent_pins.popleft()
        if not self.receiver:
            return []
        words = {name: pins[name] for name in self._received}
        for name, early in self._early_sync.items():
            line = np.concatenate([early, getattr(block.signal, name)])
            words[name] = line[: len(pins)]
            self._early_sync[name] = line[len(pins) :]
        if self._slot_0:
            words["slot_0"] = self._slot_0()[len(block.signal) - len(pins) :]
        return self._counted(self.receiver.feed(words))

    def finish(self) -> list[Frame]:
        """Return the frames that were still under way when the pins ended."""
        return self._counted(self.receiver.flush() if self.receiver else [])

    def latest_bytes(self, ports: str) -> bytes:
        """The last block's words, with a byte a clock for each of `ports`."""
        columns = [self._recent_pins[-1][f"port_{port}"].astype(np.uint8) for port in ports]
        return np.stack(columns, axis=1).tobytes()

    def last_pins(self) -> NDArray[np.void]:
        return np.concatenate(self._recent_pins)[-self._board.raster.frame_clocks :]

    def clamp_error(self) -> float:
        """The mean back-porch code less the clamp level, on the worst channel."""
        errors = self._porch_sum / max(self._porch_samples, 1) - self._board.wiring.levels
        return float(errors[np.abs(errors).argmax()]) if self._porch_samples else 0.0

    def _counted(self, frames: list[Frame]) -> list[Frame]:
        self.frames += len(frames)
        if frames:
            self.frame = frames[-1]
        return frames
