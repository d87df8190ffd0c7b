"""Judges each picture of a run as it comes, and says what the worst one shows."""

import math
from statistics import median

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import Comparison, Frame, PictureJudge

from ..._design._compiled._watch import Watch
from ..._design._picture import DesignFrame
from ..._design._pulse_judge import clamp_window
from ..._engine._playback import Block
from .._run import BoardRun

_MOST_FRAMES_LATE = 3
_LEAST_SHARE = 0.5
_DIP_DB, _SOUND_DB = 6, 40
_FLAT_CODES, _LIVELY_VOLTS = 8, 0.15


class PictureVerdict:
    """Without a `watch`, the pictures are our own receiver's."""

    def __init__(self, run: BoardRun, watch: Watch | None, least_db: float | None) -> None:
        self._run, self._watch, self._least_db = run, watch, least_db
        self._whose = "the design's" if watch else "our receiver's"
        self._judges: dict[int, PictureJudge] = {}
        #: The PSNR of each of the source's frames, from the worst picture that began in it.
        self.psnr_db: list[float | None] = [None] * run.frames
        self.last: Comparison | None = None
        self.worst: Comparison | None = None
        self.worst_frame: int | None = None
        self._received = 0
        # A waveform has no original, but a picture that stays flat under it is wrong all the same.
        self._lively_source = False
        self._only_flat: bool | None = None
        raster = run.board.raster
        self._line_start = int(raster.row_lines[raster.height // 4]) * raster.line_clocks
        self._line: list[tuple[NDArray[np.float32], NDArray[np.bool_]]] = []

    def take_block(self, block: Block) -> None:
        run, signal = self._run, block.signal
        if not self._lively_source and not run.scene.pictures and signal.de.any():
            shown = signal.volts[0, :: run.oversampling][signal.de]
            self._lively_source = bool(np.ptp(np.percentile(shown, [2, 98])) > _LIVELY_VOLTS)
        first = self._line_start - block.start
        part = slice(max(first, 0), max(first + run.board.raster.line_clocks, 0))
        if len(line := signal[part]):
            pulse = block.conversion.pins[clamp_window(run.board.converter.description)][part]
            self._line.append((line.volts[:, :: run.oversampling].copy(), pulse != 0))

    def take_received(self, frame: Frame) -> None:
        self._received += 1
        planes = frame.codes[[2, 0, 1]] if frame.board.wiring.rgb else frame.ycbcr()
        self._take(planes[:, :: frame.rows_a_line], self._received, not frame.board.wiring.rgb)

    def take_frame(self, frame: DesignFrame) -> None:
        self._take(frame.planes, frame.source_frame, not frame.rgb, woven=not frame.interlaced)

    def _take(
        self, planes: NDArray[np.uint8], number: int, ycbcr: bool, woven: bool = False
    ) -> None:
        run, scene = self._run, self._run.scene
        if run.stage:
            scene.selected = run.stage.selected
        if not scene.pictures:
            if self._only_flat is not False:
                self._only_flat = bool(np.ptp(planes, axis=(1, 2)).max() <= _FLAT_CODES)
            return
        if scene.selected not in self._judges:
            self._judges[scene.selected] = self._new_judge(ycbcr)
        number = min(number, run.frames)
        # The lead-in shows the first frame.
        earlier = range(number - 1, -1, -1)[: _MOST_FRAMES_LATE + 1]
        originals = [*map(scene.pictures.picture, earlier)]
        self.last = found = self._judges[scene.selected].compare(planes, originals, woven=woven)
        before = self.psnr_db[number - 1]
        self.psnr_db[number - 1] = min(found.psnr_db, math.inf if before is None else before)
        if not self.worst or _gravity(found) > _gravity(self.worst):
            self.worst, self.worst_frame = found, number

    def _new_judge(self, ycbcr: bool) -> PictureJudge:
        watch, widths = self._watch, [8, 8, 8]
        if watch and watch.kind != "format":
            widths = [bits.width for bits in watch.channels if bits]
        return PictureJudge(
            self._run.board,
            ycbcr=ycbcr,
            bits=[*widths, widths[-1], widths[-1]][:3],
            area=self._run.scene.area,
            # Fewer than three ports carry 4:2:2.
            chroma_step=1 if len(widths) == 3 else 2,
        )

    def line(self) -> tuple[NDArray[np.float32], NDArray[np.bool_]] | tuple[None, None]:
        """The volts of one line of the first frame, and where the chip clamps in it."""
        if not self._line:
            return None, None
        volts, pulses = zip(*self._line, strict=True)
        return np.concatenate(volts, axis=1), np.concatenate(pulses)

    def notes(self) -> list[str]:
        if not self._watch:
            return ["no port is watched, so the PSNR is our receiver's"] * bool(self.last)
        return self.last.notes if self.last else []

    @property
    def is_flat(self) -> bool:
        """Whether a picture is all of one colour, although the source is not."""
        return bool((self._only_flat and self._lively_source) or (self.worst and self.worst.flat))

    @property
    def doubtful(self) -> bool:
        """The picture is poor or shows a mistake, and no least PSNR says whether that matters."""
        worst = self.worst
        if not worst or self._least_db is not None:
            return False
        return worst.poor or self._dips() or bool(worst.diagnosis) or worst.share < _LEAST_SHARE

    def warnings(self) -> list[str]:
        worst = self.worst
        if not worst or worst.flat:
            return []
        found = [f"{worst.notes[0]}; its PSNR is for what it shows"] if worst.share < 1 else []
        for cause, message in worst.diagnosis:
            found.append(self._in_frame(message))
            if cause == "shift" and "too far right" in message and self._watch:
                found[-1] += (
                    "; the timing lines lead the chip's pins, which --timing-delay makes up for"
                )
        low = self._least_db is not None and worst.psnr_db < self._least_db
        if not worst.diagnosis and (worst.poor or self._dips() or low):
            quality = (
                "poor" if worst.poor else "worse than in other frames" if self._dips() else "fair"
            )
            text = f"{self._whose} picture is {quality}, at {worst.psnr_db:.1f} dB"
            found.append(
                self._in_frame(f"{text}, with no known mistake in its data; {worst.where}")
            )
        if self.worst_frame == 1 and self._dips():
            found.append(
                "the first frame is the worst; a design that locks late needs a longer --lead-in"
            )
        return found

    def failures(self, failed_already: bool) -> list[str]:
        worst, least_db = self.worst, self._least_db
        if self._only_flat and self._lively_source:
            return [f"{self._whose} picture is all of one colour, and the source is not"]
        if worst and worst.flat:
            return [self._in_frame(worst.diagnosis[0].message)]
        if least_db is None:
            return []
        asked = f"the {least_db:g} dB asked for"
        if not worst:
            return [] if failed_already else [f"there is no picture to hold to {asked}"]
        if worst.psnr_db < least_db:
            # Rounded down, so that it never reads as the figure that it misses.
            figure = math.floor(worst.psnr_db * 10) / 10
            return [self._in_frame(f"the PSNR is {figure:.1f} dB, below {asked}")]
        if worst.share < _LEAST_SHARE:
            return [f"the picture shows less than half of the original, too little to meet {asked}"]
        return []

    def _in_frame(self, text: str) -> str:
        return f"frame {self.worst_frame}: {text}" if self._run.frames > 1 else text

    def _dips(self) -> bool:
        """Whether the worst frame is far below those around it, as a torn one is."""
        if not self.worst or not self.worst_frame:
            return False
        at = self.worst_frame - 1
        around = [*self.psnr_db[max(0, at - 2) : at], *self.psnr_db[at + 1 : at + 3]]
        known = [each for each in around if each is not None]
        return bool(known) and self.worst.psnr_db < min(_SOUND_DB, median(known) - _DIP_DB)


def _gravity(found: Comparison) -> tuple[bool, float]:
    return found.flat, -found.psnr_db
