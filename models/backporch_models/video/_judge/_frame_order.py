"""Holds the order in which a design shows the source's frames to what the two rates explain."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ._diagnosis import Diagnosis
from ._thresholds import (
    FRAMES_LISTED_AROUND,
    LIKELY_FRAME_HZ,
    LONGEST_REPEAT,
    MOST_FRAMES_LATE,
    SAME_RATE,
    TRUE_RATE_TOLERANCE,
)


class Showing(NamedTuple):
    """What one of the design's frames showed, and when."""

    seconds: float | None
    #: The source's frames that it may show, counted from 0, with the likeliest first.
    frames: tuple[int, ...]


def order_diagnosis(showings: Sequence[Showing], source_hz: float | None) -> list[Diagnosis]:
    """The first frame that cannot follow those before it, whichever frames they showed."""
    possible = _with_lead_in(showings[0].frames) if showings else set()
    for number, (before, showing) in enumerate(pairwise(showings), 1):
        steps = _allowed_steps(_frames_between(before, showing, source_hz))
        reachable = {frame + step for frame in possible for step in steps}
        possible = reachable & _with_lead_in(showing.frames)
        if not possible:
            first = max(0, number - FRAMES_LISTED_AROUND)
            around = showings[first : number + FRAMES_LISTED_AROUND]
            order = ", ".join(str(shown.frames[0] + 1) for shown in around)
            text = f"the source's frames are shown in the order {order}"
            return [Diagnosis("frame_order", f"{text}, which the two frame rates do not explain")]
    return []


def freeze_diagnosis(showings: Sequence[Showing]) -> list[Diagnosis]:
    """A frame of a moving clip that is shown too often in a row, whatever the two rates are."""
    for frames, alike in groupby(showing.frames for showing in showings):
        times = len(list(alike))
        if len(frames) == 1 and times >= LONGEST_REPEAT:
            text = f"the source's frame {frames[0] + 1} is shown {times} times in a row"
            return [Diagnosis("frame_order", text)]
    return []


def cadence_notes(showings: Sequence[Showing], source_hz: float | None) -> list[str]:
    """A note on the frames that are repeated or dropped, in a run whose order is right."""
    # The lead-in repeats the first frame, so a step from that one tells nothing.
    steps = {
        after.frames[0] - before.frames[0]
        for before, after in pairwise(showings)
        if len(before.frames) == len(after.frames) == 1 and before.frames[0] > 0
    }
    if steps <= {1}:
        return []
    habit = "repeats" if 0 in steps else "drops"
    between = _frames_between(showings[0], showings[-1], source_hz)
    if not between or not source_hz:
        return [f"the design {habit} frames, and the recording's times cannot show if it should"]
    output_hz = (len(showings) - 1) / between * source_hz
    rates = f"its {output_hz:.4g} frames a second against the source's {source_hz:.4g}"
    return [f"the design {habit} frames steadily, as {rates} explain"]


def _with_lead_in(frames: Sequence[int]) -> set[int]:
    """Add the lead-in's frames, which are numbered below 0, since they show picture 0 too."""
    earlier = range(-MOST_FRAMES_LATE - 1, 0) if 0 in frames else ()
    return {*frames, *earlier}


def _frames_between(before: Showing, after: Showing, source_hz: float | None) -> float | None:
    """How many frames the source sent between two of the design's, if the times are true."""
    if before.seconds is None or after.seconds is None or not source_hz:
        return None
    return (after.seconds - before.seconds) * source_hz


def _allowed_steps(frames: float | None) -> range:
    """The steps by which a right design may advance while the source sends so many `frames`."""
    if frames is None:
        return range(MOST_FRAMES_LATE + 1)
    if abs(frames - round(frames)) < SAME_RATE:
        return range(round(frames), round(frames) + 1)
    return range(math.floor(frames), math.ceil(frames) + 1)


def has_likely_times(showings: Sequence[Showing], source_hz: float) -> bool:
    """Whether the frames come at a rate that real video has, or that suits the source's."""
    times = [showing.seconds for showing in showings if showing.seconds is not None]
    if len(times) < 2:
        return False
    hertz = (len(times) - 1) / (times[-1] - times[0])
    slowest, fastest = LIKELY_FRAME_HZ
    suits = any(
        math.isclose(hertz, rate, rel_tol=TRUE_RATE_TOLERANCE)
        for rate in (source_hz, 2 * source_hz)
    )
    return suits or slowest <= hertz <= fastest
