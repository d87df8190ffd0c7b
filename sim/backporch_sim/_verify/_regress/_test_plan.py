"""The test plan: what each test is for, and where the datasheet ends and our choices begin."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any, NamedTuple


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """One thing that a chip must do, in a sentence of `text`, and the checks that hold it.

    `source` is the place in the chip's datasheet, or None for a choice of ours. `tests` check what
    the datasheet states, and `choice_tests` also check our choices. Each is named `module.test`.
    `other_tests` are pytest's, and `proofs` are those of `prove`.
    """

    text: str
    source: str | None
    tests: tuple[str, ...]
    choice_tests: tuple[str, ...]
    other_tests: tuple[str, ...]
    proofs: tuple[str, ...]

    def is_checked_by(self, test: str) -> bool:
        """Whether the regression's `test`, by its whole name, is one of this requirement's."""
        return _short_name(test) in (*self.tests, *self.choice_tests)


class OpenTiming(NamedTuple):
    """What a converter's datasheet leaves open about the times of its words."""

    #: The clocks by which the latency may exceed ours.
    more_latency: int = 0
    #: Whether the count from the format's restart to its first word is open.
    format_restart: bool = False


def requirements(chip: str) -> list[Requirement]:
    """The rows of the test plan for `chip`. A chip from another package has none."""
    return [_requirement(row, chip) for row in plan_table()["requirement"] if chip in row["chips"]]


def is_stated(chip: str, test: str) -> bool:
    """Whether `test` can check only what the datasheet states."""
    return any(_short_name(test) in row.tests for row in requirements(chip))


def needed_ports(test: str) -> frozenset[str]:
    """The core's ports that `test` cannot do without, and that another design may lack."""
    return frozenset(plan_table()["needs"].get(_short_name(test), ()))


def open_timing(chip: str) -> OpenTiming:
    return OpenTiming(**plan_table()["open_timing"].get(chip, {}))


def toggle_reasons(chip: str) -> dict[str, str]:
    """Why some bits of our core never toggle, by a pattern of their names."""
    return {row["bits"]: row["reason"] for row in plan_table()["idle"] if chip in row["chips"]}


@cache
def plan_table() -> dict[str, Any]:
    """The whole of `test_plan.toml`."""
    return tomllib.loads(resources.files(__package__).joinpath("test_plan.toml").read_text("utf-8"))


def _requirement(row: dict[str, Any], chip: str) -> Requirement:
    source = row.get("source")
    return Requirement(
        text=row["text"],
        source=source[chip] if isinstance(source, dict) else source,
        tests=tuple(row.get("tests", ())),
        choice_tests=tuple(row.get("choice_tests", ())),
        other_tests=tuple(row.get("other_tests", ())),
        proofs=tuple(row.get("proofs", ())),
    )


def _short_name(test: str) -> str:
    """`module.test`, without the setup before it and any parameters after it."""
    return test.split("/")[1]
