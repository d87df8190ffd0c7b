"""From what a user gives `digitize` to a board and the source that feeds it."""

import os
from collections.abc import Sequence

import numpy as np

from backporch_common.errors import choose
from backporch_models.files import Waveform, is_picture, read_clip, read_waveform
from backporch_models.video import Board, Faults, Picture, PictureSource, make_test_card
from backporch_models.video._raster import STANDARDS
from backporch_models.video._survey import survey
from backporch_models.video._waveform_source import WaveformSource

Input = str | os.PathLike[str] | Picture | Sequence[Picture] | Waveform | None

_TEST_CARD_WIDTH = 720


class VideoInput:
    """A picture, a clip, a waveform or the test card, read and checked."""

    def __init__(self, given: Input, standard: str | None) -> None:
        if isinstance(given, str | os.PathLike):
            given = read_clip(given) if is_picture(given) else read_waveform(given)
        if isinstance(given, np.ndarray):
            given = list(given) if given.ndim == 4 else [given]
        self._given = given
        if isinstance(given, Waveform):
            name = standard or given.standard
            self._survey = survey(given, choose("standard", name, STANDARDS) if name else None)
            standard = self._survey.standard.name
        self.standard = standard or "ntsc"

    def source(
        self, board: Board, faults: Faults | None, oversampling: int, seed: int
    ) -> PictureSource | WaveformSource:
        raster, rgb = board.raster, board.wiring.rgb
        if isinstance(self._given, Waveform):
            return WaveformSource(
                self._given,
                self._survey,
                raster,
                rgb=rgb,
                faults=faults,
                oversampling=oversampling,
                seed=seed,
            )
        pictures = self._given
        if pictures is None:
            pictures = [make_test_card(min(_TEST_CARD_WIDTH, raster.width), raster.height)]
        return PictureSource(
            pictures, raster, rgb=rgb, faults=faults, oversampling=oversampling, seed=seed
        )
