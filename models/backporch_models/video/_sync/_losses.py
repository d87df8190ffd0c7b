"""An account of the frames that a signal gave, and of those that it should have given."""

from collections.abc import Callable

from .._raster._raster import Raster
from ._framer import Cut

_MOST_LISTED = 3
# A signal may start or end anywhere in a frame, and its vertical interval holds no rows.
_SPARE_FRAMES = 1.1


class Losses:
    """Words the warnings about frames that are lost, partial or of another standard.

    Positions are in samples from the start of the signal, of which there are `rate` a second.

    `explained(start, stop)` is asked about each stretch without a frame. If it says so, the
    stretch is no loss.
    """

    def __init__(
        self,
        raster: Raster,
        rate: float,
        explained: Callable[[float, float], bool] = lambda start, stop: False,
    ) -> None:
        self._rows = raster.row_lines
        self._rate = rate
        self._explained = explained
        # Where the last whole frame ended.
        self._end: float | None = None
        self._frame_samples = 0.0
        self._lost_frames = 0
        self._gaps: list[float] = []
        # The latest warning of each other kind.
        self._others: dict[str, str] = {}
        self._changes: list[str] = []

    @property
    def warnings(self) -> list[str]:
        """A sentence for each kind of thing that is missing so far."""
        warnings = list(self._others.values())
        if self._gaps:
            frames = f"{self._lost_frames} frames were" if self._lost_frames > 1 else "1 frame was"
            times = _listed([*map(self._time, self._gaps)])
            warnings.append(f"{frames} lost and left out: the signal breaks after {times}")
        return warnings

    def count(self, cut: Cut, frame_samples: float) -> None:
        """Record the next frame that was delivered."""
        self._frame_samples = frame_samples
        if not cut.held.any():
            self._others["none"] = "no sync was found, so the picture is blank"
        elif cut.kind == "unplaced":
            self._others["unplaced"] = (
                "there is no vertical sync, so the lines are shown from the top and not in place"
            )
        elif cut.kind == "partial":
            self._others["partial"] = (
                "there is no whole frame, so the picture is made of the fields that there are; "
                f"they fill {cut.held[self._rows].sum()} of its {len(self._rows)} rows"
            )
            if cut.assumed_field_lines:
                self._others["partial"] += (
                    "; with only one vertical sync, a field is taken to have "
                    f"{cut.assumed_field_lines:g} lines, so what came before it may be out of place"
                )
        else:
            start = float(cut.starts[0])
            if self._end is None and start > _SPARE_FRAMES * frame_samples:
                if not self._explained(0, start):
                    late = f"the first whole frame starts only at {self._time(start)}"
                    self._others["late"] = late
            elif self._end is not None and start - self._end > 0.1 * frame_samples:
                self._lose(self._end, start)
            self._end = start + frame_samples

    def change(self, position: float, before: str, after: str, delivered: str) -> None:
        """Record a change of the signal's standard. The frames stay in the standard `delivered`."""
        self._changes.append(f"at {self._time(position)} from {before} to {after}")
        self._others["change"] = (
            f"the standard changes {_listed(self._changes)}; only {delivered} comes out right, so "
            "cut the file there for the rest"
        )

    def end(self, samples: float) -> None:
        """Record that the signal has ended, after `samples` samples."""
        if self._end is not None and samples - self._end > _SPARE_FRAMES * self._frame_samples:
            self._lose(self._end, samples, spare_frames=0.5)
        self._end = None

    def _lose(self, start: float, stop: float, spare_frames: float = 0.0) -> None:
        if not self._explained(start, stop):
            self._lost_frames += max(1, round((stop - start) / self._frame_samples - spare_frames))
            self._gaps.append(start)

    def _time(self, samples: float) -> str:
        return f"{samples / self._rate:.3f} s"


def _listed(items: list[str]) -> str:
    listed = ", ".join(items[:_MOST_LISTED])
    return f"{listed}, …" if len(items) > _MOST_LISTED else listed
