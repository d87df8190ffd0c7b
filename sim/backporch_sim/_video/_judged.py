"""The verdict on a user's design, as `cosim` and `judge` both return it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, TypedDict

from backporch_common.errors import InputError
from backporch_common.keywords import Flag
from backporch_models.video import Comparison, Diagnosis, MeasuredTiming, VideoVerdict

from .._design._pin_names import PinMap
from ._result import VideoResult

_verdict = partial(Flag, group="the verdict")


# fmt: off
class VerdictOptions(TypedDict, total=False):
    watch: Annotated[PinMap | None, _verdict("--watch",
        "the ports that carry the design's picture: rgb=R,G,B or ycbcr=Y,CB,CR, with de=PORT; "
        "for a picture in the chip's own format, port_a=PORT and so on", "WHAT=PORTS", "pairs")]
    lead_in: Annotated[int, _verdict("--lead-in",
        "frames that are not judged, while the design locks (default: 1)",
        "FRAMES", "whole", 1)]
    min_psnr_db: Annotated[float | None, _verdict("--min-psnr",
        "fail if the picture is worse than this", "DB", "number")]
    strict: Annotated[bool, _verdict("--strict",
        "fail on any warning", None, "switch", False)]
# fmt: on


def check_verdict_options(options: VerdictOptions) -> None:
    if options["lead_in"] < 0:
        raise InputError(f"the lead-in must be 0 frames or more, not {options['lead_in']}")
    if options["min_psnr_db"] is not None and math.isnan(options["min_psnr_db"]):
        raise InputError("the least PSNR must be a number")


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignVerdict(VideoResult):
    """What `cosim` and `judge` both say of a design."""

    #: A sentence for each reason why the design fails.
    failures: tuple[str, ...]
    #: False if nothing of the design was judged. It is also false if the picture is poor or there
    #: is a diagnosis, and there was no `min_psnr_db` to judge by.
    judged: bool = True
    #: The watched signals, by their keys.
    watched: Mapping[str, str] = field(default_factory=dict)
    #: The faults that were found, with the likeliest mistake of the worst frame first.
    diagnosis: list[Diagnosis] = field(default_factory=list)
    #: The `warnings` that give a diagnosis, each with its frame and any advice.
    diagnosis_warnings: tuple[str, ...] = field(default=(), repr=False)
    #: The raster of the watched signals.
    timing: MeasuredTiming | None = None
    #: What was found that is no fault, such as the picture's scale, range and bits.
    notes: tuple[str, ...] = ()
    #: The PSNR of each frame, or None where the design gave no picture; empty for a waveform.
    frame_psnr_db: tuple[float | None, ...] = ()
    #: The worst frame, counted from 1, and how it compares with the picture that went in.
    worst_frame: int | None = None
    comparison: Comparison | None = field(default=None, repr=False)
    #: A frame with wrong rows, wrong columns or a tear, and its comparison.
    marked_frame: int | None = None
    marked: Comparison | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        """The verdict: true if there are no `failures`."""
        return not self.failures


def picture_fields(verdict: VideoVerdict) -> dict[str, Any]:
    """The fields of a `DesignVerdict` that come straight from the judge."""
    return {
        "diagnosis": list(verdict.diagnosis),
        "diagnosis_warnings": verdict.diagnosis_warnings,
        "timing": verdict.timing,
        "frame_psnr_db": verdict.frame_psnr_db,
        "worst_frame": verdict.worst_frame,
        "comparison": verdict.comparison,
        "marked_frame": verdict.marked_frame,
        "marked": verdict.marked,
    }


def strict_failures(warnings: Sequence[str], options: VerdictOptions) -> list[str]:
    """The failure that `--strict` makes of any warnings."""
    if not (options["strict"] and warnings):
        return []
    there_are = "there is one" if len(warnings) == 1 else f"there are {len(warnings)}"
    return [f"--strict allows no warning, and {there_are}"]
