"""What it costs `cosim` to judge every frame, and to find out why one is wrong."""

import time
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np

from backporch_models.video import VideoJudge, compare_pictures
from backporch_sim._video._digitize import digitize

from ._design import BOARD, in_cosim


def rates() -> dict[str, Callable[[], float]]:
    """Two runs that return their clocks a second: one without the judge, and one with it."""

    def unjudged() -> float:
        # The watched signals are still recorded, but nothing at all is made of them.
        with (
            patch.object(VideoJudge, "take", lambda *_: []),
            patch.object(VideoJudge, "_lack_of_pictures", lambda *_: []),
        ):
            return in_cosim()

    return {"no frame judged": unjudged, "every frame judged": in_cosim}


def diagnoses() -> dict[str, Callable[[], float]]:
    """Runs that return the seconds that it takes to compare one SD frame and to diagnose it."""
    run = digitize(chip=BOARD.converter.name, format=BOARD.format.name)
    right = run.picture
    original = run.original
    assert right is not None
    assert original is not None
    reversed_bits = np.packbits(np.unpackbits(right), bitorder="little").reshape(right.shape)
    cases = {
        "a right picture": (right, 0),
        "two channels swapped": (right[..., ::-1], 1),
        "bits reversed": (reversed_bits, 1),
        "swapped and shifted": (np.roll(right[..., ::-1], 6, axis=1), 2),
    }

    def seconds(name: str) -> float:
        picture, mistakes = cases[name]
        started = time.perf_counter()
        found = compare_pictures(picture, original, board=BOARD).diagnosis
        assert len(found) == mistakes, found
        return time.perf_counter() - started

    return {name: partial(seconds, name) for name in cases}
