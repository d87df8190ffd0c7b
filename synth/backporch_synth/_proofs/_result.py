"""What became of one proof."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Status = Literal["proved", "refuted", "undecided", "vacuous"]


@dataclass(frozen=True)
class ProofResult:
    """The result of the proof `name` of a `chip`. `folder` holds its sources, logs and traces.

    `status` is `proved` if every assertion holds for ever and every cover was reached. Otherwise:

    * `refuted`: `counterexample` is a VCD from power-up that breaks the `failed` assertions;
    * `undecided`: the induction failed, and `counterexample` starts from a state that may not be
      reachable;
    * `vacuous`: the assertions hold, but the `failed` covers were not reached.

    `covers` has the VCD of each cover that was reached.
    """

    chip: str
    name: str
    claim: str
    status: Status
    failed: tuple[str, ...]
    counterexample: Path | None
    covers: Mapping[str, Path]
    folder: Path

    @property
    def passed(self) -> bool:
        """Whether the `status` is `proved`."""
        return self.status == "proved"

    def as_dict(self) -> dict[str, object]:
        """The fields for JSON."""
        return vars(self) | {
            "failed": list(self.failed),
            "counterexample": str(self.counterexample) if self.counterexample else None,
            "covers": {name: str(trace) for name, trace in self.covers.items()},
            "folder": str(self.folder),
        }
