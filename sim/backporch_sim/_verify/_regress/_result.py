"""The outcome of one test and of a whole run, and JUnit XML for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ._coverage import Coverage
from ._failure import FailureWaves
from ._test_plan import Requirement


@dataclass(frozen=True)
class RegressionResult:
    """The result of one test of one chip on one simulator, with one `seed`."""

    chip: str
    simulator: str
    test: str
    """Named `setup/module.test`, where a setup is one build of the chip."""
    passed: bool
    seconds: float
    message: str
    """Why it failed: for a pin, the clock, its name, and the expected and the actual value."""
    command: str
    """The command line that repeats this test alone, with waves."""
    seed: int = 1
    parameters: Mapping[str, int] = field(default_factory=dict, hash=False)
    """The parameters of the core, or those that the user gave for another design."""
    tested: str = "our core"
    """What was tested, such as a module's name with its files."""
    datasheet_only: bool = False
    waves: FailureWaves | None = field(default=None, repr=False, compare=False)
    """For a wrong pin, the signals round that clock."""

    def as_dict(self) -> dict[str, object]:
        """The fields for JSON, which are all but `waves`."""
        names = [entry.name for entry in fields(self) if entry.name != "waves"]
        return {name: getattr(self, name) for name in names}


class LeftOutTest(NamedTuple):
    """A `test` of `chip` that did not run, because the design lacks some `ports` that it needs."""

    chip: str
    test: str
    ports: Sequence[str]


class RegressionRun(list[RegressionResult]):
    """The list of a run's results, with what else the run found.

    `left_out` has the tests that could not run, and `requirements` each chip's test plan.
    `coverage` has an entry for each chip, if it was asked for.
    """

    def __init__(self) -> None:
        super().__init__()
        self.left_out: list[LeftOutTest] = []
        self.requirements: dict[str, list[Requirement]] = {}
        self.coverage: list[Coverage] = []


def junit_xml(results: Sequence[RegressionResult]) -> bytes:
    """`results` as a JUnit XML document, with a suite for each chip and simulator.

    The tests that a `RegressionRun` left out are there as skipped ones.
    """
    left_out = results.left_out if isinstance(results, RegressionRun) else []
    root = Element("testsuites", {"name": "backporch", **_totals(results, left_out)})
    has_many_seeds = len({result.seed for result in results}) > 1
    for name, group in groupby(results, lambda result: f"{result.chip}.{result.simulator}"):
        members = list(group)
        skipped = [entry for entry in left_out if entry.chip == members[0].chip]
        suite = SubElement(root, "testsuite", {"name": name, **_totals(members, skipped)})
        for entry in skipped:
            case = SubElement(suite, "testcase", classname=name, name=entry.test)
            SubElement(case, "skipped", message=f"needs {', '.join(entry.ports)}")
        for result in members:
            test = f"{result.test}/seed={result.seed}" if has_many_seeds else result.test
            case = SubElement(
                suite, "testcase", classname=name, name=test, time=f"{result.seconds:.3f}"
            )
            properties = SubElement(case, "properties")
            for key, value in _settings(result).items():
                SubElement(properties, "property", name=key, value=str(value))
            if not result.passed:
                failure = SubElement(case, "failure", message=result.message)
                failure.text = f"{result.message}\nRepeat with: {result.command}"
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document


def _settings(result: RegressionResult) -> dict[str, object]:
    return {
        "seed": result.seed,
        "tested": result.tested,
        "datasheet_only": result.datasheet_only,
        **result.parameters,
    }


def _totals(results: Sequence[RegressionResult], left_out: Sequence[LeftOutTest]) -> dict[str, str]:
    return {
        "tests": str(len(results) + len(left_out)),
        "skipped": str(len(left_out)),
        "failures": str(sum(not result.passed for result in results)),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
