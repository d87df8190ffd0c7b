"""Makes frames from the outputs of a design that sends video in a converter's pin format."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_common.errors import InputError

from .._receive._frame import Frame
from .._receive._pin_decoder import PinDecoder
from ._diagnosis import Diagnosis
from ._recording import SeenFrame, VideoRecording, WatchedPorts, Words
from ._sent import SentVideo


class FormatPortReader:
    """Decodes the ports as if they were a capture of a converter's pins.

    The decoder finds the syncs for itself, so the design may have any latency. `VideoJudge` uses
    this class or `ColourPortReader`, so both have the same members. Here the notes, the diagnosis
    and the advice are always empty.
    """

    def __init__(self, watched: WatchedPorts, sent: SentVideo) -> None:
        assert watched.board
        self._watched = watched
        self._chip = watched.board.converter.description
        self._sent = sent
        # The sync is taken to be in step with the words, with no chip's latency between them.
        self._decoder = PinDecoder(watched.board, sync_lag=0)
        self._frame_count = 0
        #: Why the decoder gave up, if it has. Nothing more is decoded then.
        self._fault: str | None = None
        #: The time up to which the ports have been decoded.
        self.seconds = -math.inf
        self.notes: list[str] = []

    @property
    def warnings(self) -> list[str]:
        return [] if self._fault else list(self._decoder.warnings)

    def take(self, recording: VideoRecording) -> Iterator[SeenFrame]:
        """Take the next clocks, and yield the frames that have ended in them.

        The first recording must start after the lead-in, with the first frame that is judged.
        """
        words = recording.words[(recording.words & VideoRecording.BITS["ce"]) != 0]
        if self._fault or not len(words):
            return
        self.seconds = float(recording.seconds(-1))
        levels = {
            port: (words >> (8 * number)).astype(np.uint8)
            for number, port in enumerate(self._chip.names(Role.DATA))
            if self._watched.widths[number]
        }
        if self._watched.port_of("sync"):
            levels["sync"] = _levels_of(words, "sync")
        flag_pins = self._chip.names(Role.FORMAT_FLAG)
        if self._watched.port_of("flag") and flag_pins:
            levels[flag_pins[0]] = _levels_of(words, "flag")
        try:
            yield from self._seen(self._decoder.feed(levels))
        except InputError as error:
            self._fault = str(error)

    def flush(self) -> Iterator[SeenFrame]:
        """End the recording, and yield the frames that were still under way."""
        try:
            yield from self._seen([] if self._fault else self._decoder.flush())
        except InputError as error:
            self._fault = str(error)

    def is_complete(self, seconds: float) -> bool:
        """Whether the source is past the judged frames at `seconds`. Ask only after the lead-in."""
        return self._sent.field_at(seconds).frame == 0

    def diagnosis(self) -> list[Diagnosis]:
        return []

    def advice_on_swapped_fields(self) -> str:
        return ""

    def why_no_frame(self) -> str:
        """A sentence on why no frame has come."""
        return f"the design gave no picture: {self._fault or 'its watched ports hold no frame'}"

    def _seen(self, frames: list[Frame]) -> Iterator[SeenFrame]:
        """`frames` as the judge takes them, up to as many in all as the source played."""
        for frame in frames:
            if self._frame_count == self._sent.frames:
                return
            self._frame_count += 1
            standard = frame.board.raster.standard
            picture = frame.picture()[:: frame.rows_a_line]  # 240p and 288p show each line twice.
            yield SeenFrame(
                planes=np.moveaxis(picture, -1, 0),
                rgb=True,
                matrix=standard.matrix,
                rate=standard.frame_hz,
                interlaced=standard.interlaced,
                source_frame=self._frame_count,
            )


def _levels_of(words: Words, line: str) -> NDArray[np.uint8]:
    return np.asarray((words & VideoRecording.BITS[line]) != 0, np.uint8)
