"""Chooses a chip's tests, builds what they need and runs them."""

import logging
import os
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from backporch_common.errors import InputError
from backporch_synth import ice40_netlist

from ..._tools._cocotb import run_cocotb
from ..._tools._simulators import SIMULATORS, Simulator
from ._result import RegressionResult
from ._setup import Setup, target_environment
from ._subjects import Subject, Tested, subjects

SIMULATOR_NAMES = tuple(SIMULATORS)
"""The simulators that `regress` can run on."""


@dataclass(frozen=True)
class Job:
    """The chosen tests of one setup: cocotb's name for each, by the name that reports use."""

    subject: Subject
    setup: Setup
    tests: dict[str, str]

    @property
    def chip(self) -> str:
        return self.subject.chip


def plan(chip: Tested, simulator: str, patterns: Sequence[str] = ()) -> list[Job]:
    """What `regress` would run. A pattern is a test's whole name, or else any part of one."""
    if simulator not in SIMULATORS:
        raise InputError(f"no simulator {simulator!r}: choose from {', '.join(SIMULATORS)}")
    jobs = [
        Job(subject, setup, setup.cocotb_tests())
        for subject in subjects(chip)
        for setup in subject.setups
        if SIMULATORS[simulator].four_state or not setup.four_state
    ]
    if not patterns:
        return jobs
    names = {test for job in jobs for test in job.tests}
    wanted = set()
    for pattern in patterns:
        matches = {pattern} & names or {name for name in names if pattern in name}
        if not matches:
            name = jobs[0].chip if len({job.chip for job in jobs}) == 1 else "all"
            command = shlex.join([name, *jobs[0].subject.flags, "--sim", simulator, "--list"])
            raise InputError(
                f"no test of {name} on {simulator} has {pattern!r} in its name: "
                f"`backporch regress {command}` shows the choices"
            )
        wanted |= matches
    jobs = [replace(job, tests={k: v for k, v in job.tests.items() if k in wanted}) for job in jobs]
    return [job for job in jobs if job.tests]


def regression_tests(
    chip: Tested = "all", *, simulator: str = "verilator", tests: Sequence[str] = ()
) -> list[tuple[str, str]]:
    """The chip and the name of each test that `regress` would run, and with the same errors."""
    jobs = plan(chip, simulator, [tests] if isinstance(tests, str) else tests)
    return [(job.chip, test) for job in jobs for test in job.tests]


def regress(
    chip: Tested = "all",
    *,
    simulator: str = "verilator",
    seed: int = 1,
    tests: Sequence[str] = (),
    netlist: bool = False,
    waves: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[RegressionResult]:
    """Run the cocotb regression on a chip's exported Verilog, or on its iCE40 netlist.

    `chip` is a name or "all". It may also be one or more emulators, which are tested against the
    Python analog models.
    `tests` keeps the tests that have one of its entries in their name. `waves` is a folder for one
    VCD file a build. `progress` is told how many tests are done, and of how many. A failed test
    is a result, not an exception. Raises `ParameterError` for an unknown chip, `InputError` for an
    unknown simulator or test or a chip without a bench, and `ToolError` if a build fails.

    `seed` changes the random stimulus. Returns a result for each test.
    """
    jobs = plan(chip, simulator, [tests] if isinstance(tests, str) else tests)
    run = _Run(simulator, SIMULATORS[simulator](), seed, netlist)
    if waves is not None:
        Path(waves).mkdir(parents=True, exist_ok=True)
    results: list[RegressionResult] = []
    for job in jobs:
        if progress:
            progress(len(results), sum(len(job.tests) for job in jobs))
        dump = None if waves is None else Path(waves, f"{job.chip}-{job.setup.name}.vcd")
        results += run.results(job, dump)
    return results


@dataclass(frozen=True)
class _Run:
    simulator_name: str
    simulator: Simulator
    seed: int
    netlist: bool

    def results(self, job: Job, waves: Path | None) -> Iterator[RegressionResult]:
        design = job.subject.design(job.setup)
        if self.netlist:
            design = replace(design, verilog=ice40_netlist(design))
        verdicts = run_cocotb(
            self.simulator.build(job.setup.top(design), waves=waves is not None),
            job.setup.modules,
            tests=list(job.tests.values()),
            seed=self.seed,
            environment=target_environment(design),
            waves=waves,
            files={**design.data_files, **job.subject.files},
        )
        if waves:
            logging.getLogger("backporch").info("Wrote %s", waves)
        for test, verdict in zip(job.tests, verdicts, strict=True):
            yield RegressionResult(
                chip=job.chip,
                simulator=self.simulator_name,
                test=test,
                passed=verdict.failure is None,
                seconds=verdict.seconds,
                message=verdict.failure or "",
                command=self._command(job.subject, test),
            )

    def _command(self, subject: Subject, test: str) -> str:
        seed = ["--seed", str(self.seed)] if subject.seed is None else []
        options = ["--sim", self.simulator_name, *seed, "--test", test]
        if self.netlist:
            options.append("--netlist")
        return shlex.join(
            ["backporch", "regress", subject.chip, *subject.flags, *options, "--waves"]
        )
