"""Reads a design's signals from a file, and gives its picture and a verdict."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Unpack

import numpy as np

from backporch_common.errors import InputError
from backporch_common.keywords import Flag, spelt_out
from backporch_common.output import FilePath
from backporch_models.files import is_picture, open_logic, read_clip
from backporch_models.video import (
    Board,
    Picture,
    PictureSource,
    Raster,
    SentVideo,
    VideoJudge,
    check_picture,
)

from ..._tools._warnings import warn
from .._camera_pictures import default_picture
from .._judged import (
    DesignVerdict,
    VerdictOptions,
    check_verdict_options,
    picture_fields,
    strict_failures,
)
from .._options import RasterOptions
from .._outputs import Outputs
from ._recorder import FileRecorder

_sent = partial(Flag, group="what was sent")


# fmt: off
class JudgeOptions(VerdictOptions, RasterOptions, total=False):
    video: Annotated[FilePath | Picture | Sequence[Picture] | None, _sent("--input",
        "the picture or clip that was sent (default: as in an emulator, colour bars, or the test "
        "card with --picture-size)", "FILE", "path")]
    picture_size: Annotated[tuple[int, int] | None, _sent("--picture-size",
        "the size at which an emulator stored the picture", "WxH", "size")]
    chip: Annotated[str | None, _sent("--chip",
        "the converter ahead of the design (default: any with BT.601's levels)")]
    format: Annotated[str | None, _sent("--format",
        "that chip's output format, as in 4:2:2 (default: the one that carries every sample)")]
    clock_hz: Annotated[float | None, _sent("--clock",
        "that chip's clock, as in 27e6 or 27MHz", "HZ", "hertz")]
    options: Annotated[Mapping[str, object] | None, _sent("--option",
        "how that chip is wired; `backporch chips` lists the options", "NAME=VALUE", "pairs")]
    rate: Annotated[float | None, Flag("--rate",
        "the sample rate, for a file that has no times", "HZ", "hertz")]
    output: Annotated[FilePath | None, Flag("-o --output",
        "a .png for the design's last frame", "OUT", "path", group="output")]
# fmt: on


@dataclass(frozen=True, kw_only=True, eq=False)
class Judgement(DesignVerdict):
    """What `judge` found."""

    #: The clocks that the file holds.
    clocks: int
    #: The design's last frame, with the shape (height, width, 3), and its PSNR.
    picture: Picture | None = field(repr=False)
    psnr_db: float | None


@spelt_out
def judge(waves: FilePath, **options: Unpack[JudgeOptions]) -> Judgement:
    """Give `cosim`'s verdict on a VCD from any simulator, or on a logic analyser's export.

    `watch` names the signals of the design's picture as in `cosim`, and `{"r": "D7..D5"}` joins
    single ones. `video` is what was sent. `chip`, `standard` and the like say how it was sent, as
    far as that is known. The first `lead_in` frames of the file are left out, if it has more.

    A failed design is a result, not an exception. Raises `InputError` for a bad argument, a file
    that cannot be read, or a signal that is not in it.
    """
    check_verdict_options(options)
    if not options["watch"]:
        raise InputError("name the design's picture, as in --watch rgb=r,g,b --watch de=de_out")
    outputs = Outputs(options["output"], {".png": "picture"})
    video = options["video"]
    outputs.check_not_inputs([waves, video] if isinstance(video, str | os.PathLike) else [waves])
    sent = _sent_video(options)
    stream = open_logic(waves, rate=options["rate"])
    recorder = FileRecorder(stream, options["watch"], sent.board)

    lead_in = options["lead_in"]
    video_judge = _judged(recorder, sent, options["min_psnr_db"], lead_in)
    notes = []
    if lead_in and not video_judge.last_frame:
        video_judge = _judged(recorder, sent, options["min_psnr_db"], lead_in=0)
        if video_judge.last_frame:
            notes.append("the file has no frame after the lead-in, so the lead-in was judged")
    verdict = video_judge.verdict()
    picture = video_judge.last_frame.picture if video_judge.last_frame else None
    if picture is not None:
        with outputs.opened():
            outputs.write_picture(picture)
    warnings = [*stream.warnings, *warn(verdict.warnings)]
    watched = dict(recorder.watch.names)
    if recorder.clock:
        watched.setdefault("clk", recorder.clock.name)
    return Judgement(
        **picture_fields(verdict),
        warnings=warnings,
        files=outputs.written,
        failures=(*verdict.failures, *strict_failures(warnings, options)),
        judged=not verdict.in_doubt,
        watched=watched,
        notes=(*notes, *verdict.notes),
        clocks=recorder.clocks,
        picture=picture,
        psnr_db=verdict.psnr_db,
    )


def _judged(
    recorder: FileRecorder, sent: SentVideo, min_psnr_db: float | None, lead_in: int
) -> VideoJudge:
    """A judge that has been given the whole file."""
    video_judge = VideoJudge(sent, recorder.watch.ports, min_psnr_db=min_psnr_db, lead_in=lead_in)
    for recording in recorder.recordings():
        video_judge.take(recording)
    video_judge.flush()
    return video_judge


def _sent_video(options: JudgeOptions) -> SentVideo:
    """What the user says was sent. Pictures that come without any word of a raster get none."""
    pictures = _pictures(options["video"])
    board = _board(options)
    standard = options["standard"]
    has_raster = any([board, standard, options["sync"], options["picture_size"]])
    if pictures is not None and not has_raster:
        return SentVideo(pictures)
    raster = board.raster if board else Raster.at(standard or "ntsc", sync=options["sync"])
    size = options["picture_size"]
    if pictures is None:
        pictures = [default_picture(raster, size)]
    return SentVideo(PictureSource(pictures, raster, picture_size=size), board)


def _pictures(video: FilePath | Picture | Sequence[Picture] | None) -> Sequence[Picture] | None:
    if isinstance(video, str | os.PathLike):
        if not is_picture(video):
            raise InputError(f"{video} is no picture or clip; give a PNG, a JPEG or a Y4M file")
        return read_clip(video)
    if video is None:
        return None
    pictures = [video] if isinstance(video, np.ndarray) and video.ndim != 4 else list(video)
    if not pictures:
        raise InputError("there are no pictures")
    for picture in pictures:
        check_picture(picture)
    return pictures


def _board(options: JudgeOptions) -> Board | None:
    if options["chip"] is None:
        of_a_chip = ("format", "clock_hz", "options", "encoding", "setup")
        if any(options.get(name) for name in of_a_chip):
            raise InputError("--format, --clock, --option, --encoding and --setup need a --chip")
        return None
    return Board(
        options["chip"],
        format=options["format"],
        standard=options["standard"] or "ntsc",
        clock_hz=options["clock_hz"],
        options=options["options"],
        sync=options["sync"],
        encoding=options["encoding"],
        setup=options["setup"],
    )
