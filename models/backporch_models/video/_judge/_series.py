"""Compares each of a design's frames with what was sent, and keeps a few for the verdict."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._source._picture_source import PictureSource
from ._candidates import Delivered
from ._comparison import Comparison
from ._frame_order import Showing
from ._picture_judge import PictureJudge
from ._recording import SeenFrame, WatchedPorts
from ._sent import SentVideo
from ._thresholds import (
    DIP_CEILING_DB,
    DIP_DB,
    DIP_NEIGHBOURS,
    FIRST_FRAMES_TRIED,
    FLAT_CODES,
    MOST_FRAMES_LATE,
)


class Judged(NamedTuple):
    """A design's picture with its comparison."""

    #: The source's frame, counted from 1.
    frame: int
    comparison: Comparison


class ComparisonSeries:
    """Compares one run's frames in turn. Without `watched`, the frames are our own receiver's."""

    def __init__(self, sent: SentVideo, watched: WatchedPorts | None) -> None:
        self._sent = sent
        self._watched = watched
        #: A judge learns the layout of one source's pictures, so each source has its own.
        self._judges: dict[int, PictureJudge] = {}
        #: The PSNR of each of the source's frames, from the worst picture that began in it.
        self.psnr_db: list[float | None] = [None for _ in range(sent.frames or 0)]
        self.last: Comparison | None = None
        self.worst: Judged | None = None
        #: For each cause of a fault in one place, the first frame that has it.
        self.with_local_faults: dict[str, Judged] = {}
        self.showings: list[Showing] = []
        #: Whether any frame could be told from another of the source's.
        self.has_motion = False
        #: Whether all pictures of a waveform were of one colour; or None until the first picture.
        self._has_only_flat_frames: bool | None = None

    @property
    def is_flat(self) -> bool:
        """Whether a picture is all of one colour, although the source is not."""
        of_waveform = self._has_only_flat_frames and self._sent.is_lively
        return bool(of_waveform or (self.worst and self.worst.comparison.flat))

    @property
    def worst_stands_out(self) -> bool:
        """Whether the worst frame is far below those around it."""
        if not self.worst:
            return False
        index = self.worst.frame - 1
        before = self.psnr_db[max(0, index - DIP_NEIGHBOURS) : index]
        after = self.psnr_db[index + 1 : index + 1 + DIP_NEIGHBOURS]
        known = [figure for figure in before + after if figure is not None]
        ceiling = min(DIP_CEILING_DB, median(known) - DIP_DB) if known else -math.inf
        return self.worst.comparison.psnr_db < ceiling

    def take(self, frame: SeenFrame) -> None:
        if self._sent.pictures is None:
            if self._has_only_flat_frames is not False:
                swing = np.ptp(frame.planes, axis=(1, 2)).max()
                self._has_only_flat_frames = bool(swing <= FLAT_CODES)
            return
        number = min(frame.source_frame, self._sent.frames or frame.source_frame)
        candidates = self._candidates(number)
        planes, is_rgb = self._planes_of(frame)
        self.last = self._judge(is_rgb).compare(
            planes,
            [self._sent.picture(index) for index in candidates],
            woven=self._watched is not None and not frame.interlaced,
            delivered=self._delivered(candidates),
        )
        lateness = dict.fromkeys([self.last.frames_late, *self.last.possible_lateness])
        self.showings.append(Showing(frame.seconds, tuple(candidates[late] for late in lateness)))
        self.has_motion |= len(lateness) < len(candidates)
        self._keep(Judged(number, self.last))

    def _keep(self, judged: Judged) -> None:
        comparison = judged.comparison
        self.psnr_db += [None] * (judged.frame - len(self.psnr_db))
        earlier = self.psnr_db[judged.frame - 1]
        lowest = comparison.psnr_db if earlier is None else min(earlier, comparison.psnr_db)
        self.psnr_db[judged.frame - 1] = lowest
        if not self.worst or _badness(comparison) > _badness(self.worst.comparison):
            self.worst = judged
        for fault in comparison.local_faults:
            self.with_local_faults.setdefault(fault.cause, judged)

    def _candidates(self, number: int) -> list[int]:
        """The source's frames that frame `number` may show, with the latest first."""
        if self._sent.frames:
            return _latest_first(number - 1 - MOST_FRAMES_LATE, number - 1)
        # A file does not tell when each frame was sent, so go by what its last picture showed.
        length = len(self._sent.pictures or ())
        if length == 1 or not self.showings:
            return _latest_first(0, min(length, FIRST_FRAMES_TRIED) - 1)
        last = self.showings[-1].frames[0]
        return _latest_first(last - MOST_FRAMES_LATE, last + MOST_FRAMES_LATE)

    def _delivered(self, candidates: list[int]) -> Delivered | None:
        codes_of = self._sent.delivered
        return (lambda late: codes_of(candidates[late])) if codes_of else None

    def _planes_of(self, frame: SeenFrame) -> tuple[NDArray[np.uint8], bool]:
        """The planes, and whether they are RGB. A judge without a board knows only BT.601."""
        if frame.rgb or self._sent.board or frame.matrix == "bt601":
            return frame.planes, frame.rgb
        return np.moveaxis(frame.picture, 2, 0), True

    def _judge(self, is_rgb: bool) -> PictureJudge:
        sent = self._sent
        if id(sent.pictures) not in self._judges:
            widths = [8, 8, 8]
            if self._watched and self._watched.kind != "format":
                widths = list(self._watched.widths)
            # Fewer than three ports carry 4:2:2, with Cb and Cr on the last.
            is_422 = len(widths) < 3
            chroma_step = 2 if is_422 else 1
            bits = [widths[0], widths[-1], widths[-1]] if is_422 else widths
            self._judges[id(sent.pictures)] = PictureJudge(
                sent.board,
                ycbcr=not is_rgb,
                bits=bits,
                area=sent.pictures.area if isinstance(sent.pictures, PictureSource) else None,
                chroma_step=chroma_step,
                wired_bits=sent.wired_bits,
            )
        return self._judges[id(sent.pictures)]


def _latest_first(earliest: int, latest: int) -> list[int]:
    """The frames from `latest` back to `earliest`, but none before frame 0."""
    return list(reversed(range(max(0, earliest), latest + 1)))


def _badness(comparison: Comparison) -> tuple[bool, float]:
    """A key that sorts the worst picture last. A flat picture is worse than any other."""
    return comparison.flat, -comparison.psnr_db
