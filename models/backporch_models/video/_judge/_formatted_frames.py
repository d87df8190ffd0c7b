"""Makes a design's frames from watched ports in one of the chips' formats."""

import math
from collections.abc import Iterator

import numpy as np

from backporch_common.chips import Role
from backporch_common.errors import InputError

from .._receive._frame import Frame
from .._receive._pin_decoder import PinDecoder
from ._diagnosis import Diagnosis
from ._recording import SeenFrame, VideoRecording, WatchedPorts
from ._sent import SentVideo


class FormattedFrames:
    """The ports are decoded as a capture of a converter's pins is, whatever their delay."""

    def __init__(self, watched: WatchedPorts, sent: SentVideo) -> None:
        assert watched.board
        self._watched = watched
        self._chip = watched.board.converter.description
        self._sent = sent
        self._decoder = PinDecoder(watched.board, sync_lag=0)
        self._frames = 0
        self._fault: str | None = None
        #: The time up to which the ports have been decoded.
        self.seconds = -math.inf
        self.notes: list[str] = []

    @property
    def warnings(self) -> list[str]:
        return [] if self._fault else list(self._decoder.warnings)

    def take(self, recording: VideoRecording) -> Iterator[SeenFrame]:
        """The first recording must start where the frames that count do."""
        words = recording.words[recording.words & VideoRecording.BITS["ce"] != 0]
        if self._fault or not len(words):
            return
        self.seconds = float(recording.seconds(-1))
        levels = {
            port: (words >> 8 * number).astype(np.uint8)
            for number, port in enumerate(self._chip.names(Role.DATA))
            if self._watched.widths[number]
        }
        pins = {"sync": ["sync"], "flag": self._chip.names(Role.FORMAT_FLAG)}
        for line in filter(self._watched.port_of, pins):
            for pin in pins[line][:1]:
                levels[pin] = (words & VideoRecording.BITS[line] != 0).astype(np.uint8)
        try:
            yield from self._seen(self._decoder.feed(levels))
        except InputError as error:
            self._fault = str(error)

    def flush(self) -> Iterator[SeenFrame]:
        try:
            yield from self._seen([] if self._fault else self._decoder.flush())
        except InputError as error:
            self._fault = str(error)

    def is_complete(self, seconds: float) -> bool:
        return not self._sent.field_at(seconds).frame

    def diagnosis(self) -> list[Diagnosis]:
        return []

    def advice_on_swapped_fields(self) -> str:
        return ""

    def why_none(self) -> str:
        return f"the design gave no picture: {self._fault or 'its watched ports hold no frame'}"

    def _seen(self, frames: list[Frame]) -> Iterator[SeenFrame]:
        for frame in frames:
            if self._frames == self._sent.frames:
                return
            self._frames += 1
            standard = frame.board.raster.standard
            yield SeenFrame(
                planes=np.moveaxis(frame.picture()[:: frame.rows_a_line], -1, 0),
                rgb=True,
                matrix=standard.matrix,
                rate=standard.frame_hz,
                interlaced=standard.interlaced,
                source_frame=self._frames,
            )
