"""python -m measurements.judge_score PICTURE...

Scores the judge on pictures that it was not tuned on. It was tuned on the test card, matplotlib's
portrait and Kodak's third photo; on scikit-learn's china and flower; and on scikit-image's
astronaut, brick, camera, chelsea, coffee, coins, color, hubble_deep_field, ihc, logo, motorcycle,
retina and rocket.
Every case is judged twice: with the codes that the chip delivered, as in `cosim`, and without
them, as in `backporch judge`.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps

from backporch_models.video import Comparison

from ._score import Case, Cases

#: Every picture is scaled and cropped to this size, which all the boards can show.
_SIZE = (640, 480)
_MODES = {"with the chip's codes": True, "without them": False}


class _Test(NamedTuple):
    title: str
    cases: Callable[[Cases], Iterator[Case]]
    passes: Callable[[Case, Comparison], bool]
    least_share: float


def _is_named(case: Case, found: Comparison) -> bool:
    return bool(found.diagnosis) and found.diagnosis[0].cause == case.cause


def _has_no_cause(_: Case, found: Comparison) -> bool:
    return not found.diagnosis and not found.local_faults


def _has_no_warning(case: Case, found: Comparison) -> bool:
    return _has_no_cause(case, found) and not found.poor


_TESTS = (
    _Test("known mistakes named first", Cases.known_mistakes, _is_named, 0.95),
    _Test("other changes given no cause", Cases.other_changes, _has_no_cause, 1),
    _Test("right designs given no warning", Cases.right_designs, _has_no_warning, 1),
)


def _outcomes(path: Path, seed: int) -> Iterator[tuple[_Test, str, bool]]:
    """Yield whether each case passes in each mode, and print the cases that do not."""
    with Image.open(path) as image:
        picture = np.asarray(ImageOps.fit(image.convert("RGB"), _SIZE, Image.Resampling.LANCZOS))
    cases = Cases(picture, seed)
    for test in _TESTS:
        for case in test.cases(cases):
            for mode, knows_codes in _MODES.items():
                found = case.compared(knows_codes)
                passes = test.passes(case, found)
                if not passes:
                    said = [*found.diagnosis, *found.local_faults]
                    message = said[0].message if said else f"no cause, at {found.psnr_db:.1f} dB"
                    print(f"{path.name}: {case.name}, {mode}: {message}", flush=True)
                yield test, mode, passes


def main() -> int:
    """Print each miss and then the scores. The exit code is 1 if a score is below its target."""
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("pictures", nargs="+", type=Path, metavar="PICTURE")
    paths = parser.parse_args().pictures
    for path in paths:
        if not path.is_file():
            parser.error(f"there is no file {path}")
    counts = Counter[tuple[_Test, str, bool]]()
    for seed, path in enumerate(paths):
        counts.update(_outcomes(path, seed))
    is_met = True
    for test in _TESTS:
        for mode in _MODES:
            passed = counts[test, mode, True]
            total = passed + counts[test, mode, False]
            print(f"{test.title}, {mode}: {passed} of {total} ({passed / total:.1%})")
            is_met &= passed >= test.least_share * total
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
