"""Chooses the tests that a regression runs."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Unpack

from backporch_common.errors import InputError, choose_name
from backporch_common.keywords import spelt_out

from ..._tools._simulators import SIMULATORS
from ._options import ChoiceOptions
from ._setup import Setup
from ._subjects import Subject, Tested, subjects
from ._test_plan import is_stated, needed_ports, requirements

SIMULATOR_NAMES = tuple(SIMULATORS)
"""The simulators that `regress` can run on."""


@dataclass(frozen=True)
class Job:
    """The chosen tests of one setup: cocotb's name for each, by the name that reports use."""

    subject: Subject
    setup: Setup
    tests: dict[str, str]
    #: The tests that the design lacks a port for, each with those ports.
    left_out: dict[str, list[str]] = field(default_factory=dict)

    @property
    def chip(self) -> str:
        return self.subject.chip


@spelt_out
def regression_tests(
    chip: Tested = "all", **options: Unpack[ChoiceOptions]
) -> list[tuple[str, str]]:
    """The chip and the name of each test that `regress` would run. It raises the same errors."""
    return [(job.chip, test) for job in chosen_jobs(chip, **options) for test in job.tests]


@spelt_out
def chosen_jobs(chip: Tested, **options: Unpack[ChoiceOptions]) -> list[Job]:
    """A job for each setup that has a test which the options choose."""
    simulator = choose_name("simulator", options["simulator"], SIMULATORS)
    jobs = [
        _job(subject, setup, options["datasheet_only"])
        for subject in subjects(chip, options)
        for setup in subject.setups
        if SIMULATORS[simulator].four_state or not setup.four_state
    ]
    patterns = options["tests"]
    if patterns:
        listing = ["--sim", simulator]
        if options["datasheet_only"]:
            listing.append("--datasheet-only")
        jobs = _matching(jobs, [patterns] if isinstance(patterns, str) else patterns, listing)
    return [job for job in jobs if job.tests or job.left_out]


def _job(subject: Subject, setup: Setup, datasheet_only: bool) -> Job:
    tests = setup.cocotb_tests()
    if datasheet_only:
        if not subject.has_test_plan or not requirements(subject.chip):
            raise InputError(
                f"no test plan says what a datasheet states of {subject.title} of {subject.chip}, "
                "so it takes no --datasheet-only"
            )
        # A setup with parameters of its own tests a choice of ours, so it keeps no test.
        tests = {
            name: test
            for name, test in tests.items()
            if is_stated(subject.chip, name) and not setup.parameters
        }
    lacking = {name: sorted(needed_ports(name) & subject.absent) for name in tests}
    return Job(
        subject,
        setup,
        tests={name: test for name, test in tests.items() if not lacking[name]},
        left_out={name: ports for name, ports in lacking.items() if ports},
    )


def _matching(jobs: Sequence[Job], patterns: Sequence[str], listing: list[str]) -> list[Job]:
    """Keep only the tests that a pattern matches.

    A pattern is a test's whole name, or else any part of one. `listing` has the flags for the
    `--list` command that an error suggests.
    """
    runnable = {test for job in jobs for test in job.tests}
    left_out = {test: ports for job in jobs for test, ports in job.left_out.items()}
    names = runnable | left_out.keys()
    wanted = set()
    for pattern in patterns:
        matches = {pattern} if pattern in names else {name for name in names if pattern in name}
        if not matches:
            chip = jobs[0].chip if len({job.chip for job in jobs}) == 1 else "all"
            command = shlex.join([chip, *jobs[0].subject.flags, *listing, "--list"])
            raise InputError(
                f"no test of {chip} has {pattern!r} in its name: "
                f"`backporch regress {command}` shows the choices"
            )
        if not matches & runnable:
            ports = sorted({port for test in matches for port in left_out[test]})
            raise InputError(
                f"every test with {pattern!r} in its name needs a port that the design lacks: "
                + ", ".join(ports)
            )
        wanted |= matches
    return [
        replace(
            job,
            tests={name: test for name, test in job.tests.items() if name in wanted},
            left_out={name: ports for name, ports in job.left_out.items() if name in wanted},
        )
        for job in jobs
    ]
