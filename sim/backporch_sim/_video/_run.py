"""One run of video: a scene, through some stages, to the outputs and a result."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.video import (
    Board,
    Faults,
    Frame,
    Picture,
    Source,
    Timebase,
    VideoSignal,
    psnr,
    to_ycbcr,
)

from .._engine._playback import Block, Playback
from .._engine._stage import OVERSAMPLING, Stage
from .._tools._warnings import warn
from ._options import BoardOptions, Input, RunOptions, SceneOptions
from ._outputs import PICTURES, Outputs
from ._result import Digitized
from ._scene import Area, Scene
from ._tally import Tally

#: The endings of the files that a run on a board writes.
BOARD_FILES = PICTURES | dict.fromkeys([".raw", ".bin"], "pins")
_MOST_TRACED_LINES = 2500
_CLAMPED_LSB = 8  # A back porch further than this from its level counts as not clamped.
_DETAIL_SAMPLES = 4  # The samples a clock that keep a capture's detail between pixel centres.


class VideoRun:
    """A `scene` that is on its raster, and the `outputs` of whatever it is played through."""

    def __init__(self, scene: Scene, outputs: Outputs, options: SceneOptions) -> None:
        outputs.check_not_inputs(scene.files)
        self.scene = scene
        self.outputs = outputs
        self._progress = options["progress"]
        whole = outputs.wants("clip", "pins", "volts")
        self.frames = options["frames"] or (len(scene.origin) if whole else 1)
        self.rows_a_line = scene.raster.standard.rows_a_line

    def advance(self, done: int, a_frame: int) -> None:
        """Report the progress: `done` steps of the run, which takes `a_frame` for each frame."""
        if self._progress:
            self._progress(done, self.frames * a_frame)

    def add_to_clip(
        self, shape: tuple[int, ...], ycbcr: Callable[[str], NDArray[np.uint8]]
    ) -> None:
        scene = self.scene
        top = scene.area[0].start if scene.raster.standard.interlaced else None
        self.outputs.add_to_clip(shape, ycbcr, scene.frame_hz, top)

    def played(self, picture: Picture | None) -> dict[str, Any]:
        """The fields of `Played` that compare the last `picture` with the scene."""
        pictures = self.scene.pictures
        original = pictures.picture(self.frames - 1) if pictures else None
        compared = None
        if picture is not None and original is not None:
            original = original.repeat(self.rows_a_line, axis=0)
            compared = psnr(picture, original)
        survey = self.scene.survey
        return {"picture": picture, "original": original, "psnr_db": compared, "survey": survey}


@dataclass(frozen=True)
class _Sampled:
    """A `source` as a clock with this `timebase` samples it."""

    source: Source
    timebase: Timebase

    def __len__(self) -> int:
        return len(self.source)

    def frame(self, index: int) -> VideoSignal:
        return self.timebase.sampled(self.source.frame(index))


def _oversampling(scene: Scene, timebase: Timebase, buffered: bool) -> int:
    """The samples that the source makes for each clock."""
    if buffered:
        return OVERSAMPLING
    # A capture of pixels has detail between their centres, which a moved clock would find.
    if timebase.moves and scene.is_capture and not scene.standard.television:
        return _DETAIL_SAMPLES
    return 1


def _clip_planes(frame: Frame, area: Area, own_matrix: str, matrix: str) -> NDArray[np.uint8]:
    """The `area` of `frame` as Y'CbCr in `matrix`. It goes by way of RGB only if it must."""
    if matrix == own_matrix:
        return frame.ycbcr()[:, *area]
    return to_ycbcr(frame.picture()[area], matrix)


class BoardRun(VideoRun):
    """A run through a converter, with any `stage` ahead of it. All is checked when it is made."""

    def __init__(self, video: Input, outputs: Outputs, options: RunOptions) -> None:
        if options["input_b"] is not None and options["buffer"] is None:
            raise InputError("input B is the THS7327's; put one in front with --buffer")
        faults = options["faults"] or Faults()
        self.options = options
        steady = options.copy()  # The time base takes these two faults.
        steady["faults"] = replace(faults, clock_ppm=0, jitter=0)
        scene = Scene(video, steady)
        wiring: dict[str, Any] = {
            name: value for name, value in options.items() if name in BoardOptions.__annotations__
        }
        wiring |= {"encoding": scene.encoding, "setup": scene.setup}
        self.board = board = Board(standard=scene.standard, sync=scene.sync, **wiring)
        buffered = options["buffer"] is not None
        self.timebase = Timebase(
            board.raster, faults, phase=options["phase"], seed=options["seed"], filtered=buffered
        )
        is_unlocked = faults.clock_ppm or faults.jitter
        if board.wiring.timing_codes and (is_unlocked or not scene.standard.interlaced):
            raise InputError(
                "timing codes need ntsc or pal, on a clock that is locked to its lines"
            )
        self.oversampling = _oversampling(scene, self.timebase, buffered)
        sources = scene.show(board.raster, board.wiring.rgb, self.oversampling)
        if board.raster.encoded and scene.survey and scene.survey.burst_hz:
            board.check_subcarrier(scene.survey.burst_hz)
        self.stage: Stage | None = None
        if options["buffer"] is not None:
            from .._ths7327._stage import BufferStage  # Its models take a while to load.

            self.stage = BufferStage(
                sources, options["buffer"], board, options["device"], options["seed"]
            )
            scene.selected = self.stage.selected
        #: The video at the converter, in its own time and as the board's clock finds it.
        self.video: Source = self.stage or sources[0]
        self.source = _Sampled(self.video, self.timebase) if self.timebase.moves else self.video
        super().__init__(scene, outputs, options)

        ports = options["ports"]
        if not ports or set(ports.lower()) - set("abc"):
            raise InputError(f"unknown ports {ports!r}; choose letters from a, b, c")
        #: The clocks to trace, counted from the first frame.
        self.traced = (
            range(0) if options["trace"] is None else self._clocks_of(options["trace_lines"])
        )
        outputs.add(options["trace"], "trace")
        outputs.add_plot(options["plot"])
        outputs.check_not_inputs(scene.files)

    @property
    def loop_settings(self) -> dict[str, Any]:
        """The keywords of the `ClosedLoop` that suits this run."""
        names = "device", "seed", "parameters"
        given = {name: value for name, value in self.options.items() if name in names}
        return given | {"oversampling": self.oversampling}

    def check_has_picture(self) -> None:
        if not self.board.format.steps and self.outputs.wants("plot", *PICTURES.values()):
            raise InputError(f"{self.board.format.name} carries no picture; write a .raw file")

    def play(
        self,
        playback: Playback,
        listeners: Sequence[Callable[[Block], None]] = (),
        *,
        receive: bool = True,
        slot_0: Callable[[], NDArray[np.bool_]] | None = None,
        on_frame: Callable[[Frame], None] | None = None,
    ) -> Digitized:
        """Settle the clamp and play the frames, with the outputs open. `listeners` see them too.

        Without `receive`, no picture is made of the chip's pins. `slot_0` is as for `Tally`.
        `on_frame` gets each frame that is received.
        """
        board = self.board
        loop = playback.loop
        outputs = self.outputs
        tally = Tally(
            playback,
            receive=receive or outputs.wants("plot"),
            sync_lines=self._sync_lines(),
            slot_0=slot_0,
            line_hz=self.scene.survey.line_hz if self.scene.survey else None,
        )
        started = time.perf_counter()
        settled = playback.settle()
        settling_clocks = loop.clocks
        for block in playback.play(self.frames):
            self._add_frames(tally.take(block), on_frame)
            outputs.write("pins", lambda: tally.latest_bytes(self.options["ports"].lower()))
            for listen in listeners:
                listen(block)
            self.advance(block.start + len(block.signal), board.raster.frame_clocks)
        self._add_frames(tally.finish(), on_frame)
        if self.stage:
            self.scene.selected = self.stage.selected
        picture = tally.frame.picture()[self._shown] if tally.frame else None
        seconds = time.perf_counter() - started
        if picture is not None:
            outputs.write_picture(picture)
        played = self.played(picture)
        if tally.frame and outputs.wants("plot"):
            from ._scope import write_scope  # Matplotlib takes a third of a second to load.

            outputs.write_plots(
                partial(
                    write_scope, frame=tally.frame, original=played["original"], area=self._shown
                )
            )
        return Digitized(
            board=board,
            colour_system=tally.frame.colour_system if tally.frame else None,
            frames=tally.frames if tally.receiver else self.frames,
            clocks=loop.clocks,
            settling_clocks=settling_clocks,
            clocks_per_second=loop.clocks / seconds,
            clamp_error_lsb=tally.clamp_error(),
            pins=tally.last_pins(),
            warnings=self._warnings(tally, settled),
            **played,
        )

    @property
    def _shown(self) -> tuple[slice, slice]:
        """Where the scene is in a received frame, whose rows may be doubled."""
        rows, columns = self.scene.area
        return slice(rows.start * self.rows_a_line, rows.stop * self.rows_a_line), columns

    def _add_frames(self, frames: list[Frame], on_frame: Callable[[Frame], None] | None) -> None:
        if on_frame:
            for frame in frames:
                on_frame(frame)
        if self.outputs.wants("clip"):
            area = self._shown
            for frame in frames:
                planes = partial(_clip_planes, frame, area, self.board.raster.standard.matrix)
                self.add_to_clip(frame.codes[0][area].shape, planes)

    def _clocks_of(self, lines: range) -> range:
        """The clocks of the `lines` to trace, which count from 1 and on through the frames."""
        raster = self.board.raster
        last = self.frames * raster.standard.lines
        if not lines or lines[0] < 1 or lines[-1] > last:
            raise InputError(f"the lines to trace must be from 1 to {last}, in rising order")
        if len(lines) > _MOST_TRACED_LINES:
            raise InputError(f"a trace holds at most {_MOST_TRACED_LINES} lines, not {len(lines)}")
        return range((lines.start - 1) * raster.line_clocks, (lines.stop - 1) * raster.line_clocks)

    def _sync_lines(self) -> tuple[str, ...]:
        """The lines of the source that the board takes to its receiver."""
        raster = self.board.raster
        # A capture's own composite sync may be of any shape, but the board makes H and V of it.
        captured = raster.sync_in_video and self.scene.has_capture
        return ("hsync", "vsync") if captured or raster.sync == "separate" else ("sync",)

    def _warnings(self, tally: Tally, settled: bool) -> list[str]:
        board = self.board
        error = tally.clamp_error()
        found = list(self.scene.file_warnings)
        if self.stage:
            found += self.stage.warnings()
        found += [*board.circuit.warnings, *self.scene.capture_warnings()]
        unlogged = []
        if not settled or (board.circuit.coupling == "ac" and abs(error) > _CLAMPED_LSB):
            offset = f"the back porch is {error:+.1f} LSB from its level"
            unlogged.append(
                f"the clamp never settled: {offset}"
                if board.wiring.clamped
                else f"the input is AC-coupled and not clamped, so {offset}; choose DC coupling"
            )
        if tally.receiver:
            unlogged += tally.receiver.warnings
        return found + warn(unlogged)
