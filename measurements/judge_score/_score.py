"""The cases for one picture: known mistakes, other changes and right designs."""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import Comparison

from .designs import BOARDS, Capture, Design, Fault, Planes, capture, compare, judged, run_design
from .mistakes import draw_design, draw_global_fault, draw_line_fault, one_of
from .other_changes import OTHER_CHANGES
from .right_designs import RGB_DESIGNS, RIGHT_DESIGNS

#: For each picture: the mistakes in the whole picture, those in lines, and the tears.
_GLOBAL_FAULTS = 48
_LINE_FAULTS = 16
_TEARS = 4
#: A mistake in the whole picture counts if it costs this much, which doubles the error.
_LEAST_COST_DB = 3
#: A mistake in some lines counts if it changes those by this many codes, as a root mean square.
_LEAST_CHANGE = 8
_PAN_PIXELS = 2


class Case(NamedTuple):
    """What a design gave, and the source's frames with the latest first."""

    name: str
    #: The cause that the judge should give first, or "" if it should give none.
    cause: str
    planes: Planes
    design: Design
    frames: list[Capture]

    def compared(self, knows_codes: bool) -> Comparison:
        return compare(self.planes, self.design, self.frames, knows_codes)


class Cases:
    """The cases for one picture. Each board has a typical device of its own."""

    def __init__(self, picture: NDArray[np.uint8], seed: int) -> None:
        self._seed = seed
        self._random = np.random.default_rng(seed)
        self._captures = {board: capture(picture, board, seed) for board in BOARDS}

    def _boards(self) -> Iterator[str]:
        """The boards in turn, without end. Each picture starts on a different board."""
        return islice(cycle(BOARDS), self._seed % len(BOARDS), None)

    def _case(self, board: str, design: Design, fault: Fault) -> Case:
        taken = self._captures[board]
        planes = run_design(taken, design, [fault])
        return Case(f"{fault.name}, {board}", fault.cause, planes, design, [taken])

    def known_mistakes(self) -> Iterator[Case]:
        yield from islice(self._global_faults(), _GLOBAL_FAULTS)
        yield from islice(self._line_faults(), _LINE_FAULTS)
        yield from islice(self._tears(), _TEARS)

    def _global_faults(self) -> Iterator[Case]:
        for board in self._boards():
            taken = self._captures[board]
            design = draw_design(self._random, taken)
            case = self._case(board, design, draw_global_fault(self._random, taken, design))
            right_db = judged(taken, design).psnr_db
            if case.compared(knows_codes=False).psnr_db < right_db - _LEAST_COST_DB:
                yield case

    def _line_faults(self) -> Iterator[Case]:
        for board in self._boards():
            taken = self._captures[board]
            design = Design(ycbcr=one_of(self._random, [False, True]))
            case = self._case(board, design, draw_line_fault(self._random, taken))
            if _is_visible(case.planes, run_design(taken, design)):
                yield case

    def _tears(self) -> Iterator[Case]:
        for board in self._boards():
            earlier = self._captures[board]
            later = capture(np.roll(earlier.original, _PAN_PIXELS, axis=1), board, self._seed)
            rows = earlier.area[0]
            row = int(self._random.integers(rows.start + 8, rows.stop - 8))
            planes = run_design(later, Design())
            planes[:, row:] = run_design(earlier, Design())[:, row:]
            yield Case(f"tear at {row}, {board}", "tear", planes, Design(), [later, earlier])

    def other_changes(self) -> Iterator[Case]:
        for fault, board in zip(OTHER_CHANGES, self._boards(), strict=False):
            yield self._case(board, Design(), fault)

    def right_designs(self) -> Iterator[Case]:
        boards = dict(zip(RIGHT_DESIGNS, self._boards(), strict=False))
        for name, design in (RIGHT_DESIGNS | RGB_DESIGNS).items():
            board = boards.get(name, "rgb")
            taken = self._captures[board]
            yield Case(f"{name}, {board}", "", run_design(taken, design), design, [taken])


def _is_visible(planes: Planes, right: Planes) -> bool:
    """Whether a fault changes the picture's size, or changes some line by enough to count."""
    if planes.shape != right.shape:
        return True
    squares = np.square(planes.astype(np.float32) - right)
    worst_line = max(squares.mean(axis=(0, 1)).max(), squares.mean(axis=(0, 2)).max())
    return bool(worst_line > _LEAST_CHANGE**2)
