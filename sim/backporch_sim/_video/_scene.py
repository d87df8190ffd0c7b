"""What is shown: a user's video, read and checked, as the sources that feed a board."""

import os
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from backporch_common.errors import InputError, check_seed
from backporch_common.output import FilePath
from backporch_models import files
from backporch_models.files import Waveform, is_picture, read_clip
from backporch_models.video import (
    Picture,
    PictureSource,
    Raster,
    Standard,
    Survey,
    WaveformSource,
    as_standard,
    make_test_card,
    survey_waveform,
)

from .._tools._warnings import warn
from ._options import Input, SceneOptions

Area = tuple[slice, slice]
Origin = PictureSource | WaveformSource

_TELEVISION_CARD_WIDTH = 720


def carries_rgb(raster: Raster) -> bool:
    """Whether a source on `raster` is G'B'R' unless told otherwise: graphics, and H/V sync."""
    return not raster.encoded and (not raster.sync_in_video or raster.standard.sync == "separate")


class Scene:
    """The video on input A and, for a buffer, on input B, which follows A's raster.

    Its `standard`, `sync`, `encoding` and `setup` let a board be chosen, and `show` then puts it
    on that raster.
    """

    def __init__(self, video: Input, options: SceneOptions) -> None:
        check_seed(options["seed"])
        if (frames := options["frames"]) is not None and frames < 1:
            raise InputError(f"the number of frames must be 1 or more, not {frames}")
        self._options = options
        #: The files that were read, and what was doubtful in them, which has been logged.
        self.files: list[FilePath] = []
        self.file_warnings: list[str] = []
        self._first = self._read(video, options["standard"], options["sync"])
        #: The standard and the sync are as given, or else a waveform's own. A sync of None
        #: stands for the standard's usual one.
        self.standard = as_standard(options["standard"] or "ntsc")
        self.sync = options["sync"]
        if isinstance(self._first, Survey):
            self.standard = self._first.standard
            self.sync = self._first.sync
        self.encoding = (options["encoding"] or "component").lower()
        self.setup = options["setup"] or 0.0
        if options["setup"] is None and self.encoding != "component":
            self.setup = self._first.setup if isinstance(self._first, Survey) else 0.0
        #: The input that reaches the far end: 0 for A and 1 for B.
        self.selected = 0

    def show(self, raster: Raster, rgb: bool, oversampling: int) -> tuple[Origin, Origin]:
        """The sources of inputs A and B, which are one object unless B has a video of its own."""
        self.raster = raster
        contents = [self._first]
        if self._options["input_b"] is not None:
            contents.append(self._read(self._options["input_b"], raster.standard, raster.sync))
        self._sources = [self._source(content, rgb, oversampling) for content in contents]
        return self._sources[0], self._sources[-1]

    @property
    def is_capture(self) -> bool:
        """Whether input A is a waveform."""
        return isinstance(self._first, Survey)

    @property
    def origin(self) -> Origin:
        """The source on the selected input."""
        return self._sources[-1] if self.selected else self._sources[0]

    @property
    def pictures(self) -> PictureSource | None:
        origin = self.origin
        return origin if isinstance(origin, PictureSource) else None

    @property
    def survey(self) -> Survey | None:
        origin = self.origin
        return origin.survey if isinstance(origin, WaveformSource) else None

    @property
    def has_capture(self) -> bool:
        """Whether either input is a waveform."""
        return any(isinstance(source, WaveformSource) for source in self._sources)

    @property
    def area(self) -> Area:
        """The part of the active area that the source covers."""
        whole = slice(0, self.raster.height), slice(0, self.raster.width)
        return self.pictures.area if self.pictures else whole

    @property
    def frame_hz(self) -> Fraction:
        """The frame rate: a waveform's own, which may be some way off, or else the standard's."""
        if self.survey and self.survey.frame_hz:
            return self.survey.frame_hz
        return self.raster.standard.frame_hz

    def capture_warnings(self) -> list[str]:
        """Log and return what was doubtful in the frames of the waveforms that were played."""
        captures = (source for source in self._sources if isinstance(source, WaveformSource))
        return warn(warning for capture in captures for warning in capture.warnings)

    def _read(
        self, given: Input, standard: str | Standard | None, sync: str | None
    ) -> Survey | Sequence[Picture] | None:
        """The survey of a waveform, or some pictures, or None for the test card."""
        if isinstance(given, str | os.PathLike):
            self.files.append(given)
            given = read_clip(given) if is_picture(given) else files.read_waveform(given)
        if isinstance(given, np.ndarray):
            return list(given) if given.ndim == 4 else [given]
        if not isinstance(given, Waveform):
            return given
        self.files += given.files
        self.file_warnings += given.warnings
        return survey_waveform(given, standard, sync)

    def _source(
        self, content: Survey | Sequence[Picture] | None, rgb: bool, oversampling: int
    ) -> Origin:
        raster = self.raster
        faults = self._options["faults"]
        seed = self._options["seed"]
        if isinstance(content, Survey):
            return WaveformSource(
                content, raster, rgb=rgb, faults=faults, oversampling=oversampling, seed=seed
            )
        if content is None:
            widest = _TELEVISION_CARD_WIDTH if raster.standard.television else raster.width
            content = [make_test_card(min(widest, raster.width), raster.height)]
        return PictureSource(
            content, raster, rgb=rgb, faults=faults, oversampling=oversampling, seed=seed
        )
