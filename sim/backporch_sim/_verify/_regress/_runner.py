"""Builds what the chosen tests need, and runs them on all the machine's CPUs."""

import logging
import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, as_completed
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

from backporch_common.cpus import usable_cpus
from backporch_common.errors import InputError, check_seed
from backporch_common.keywords import spelt_out
from backporch_common.output import check_folder
from backporch_common.processes import worker_pool
from backporch_synth import Design

from ..._tools._cocotb import LOG_FILE, FileExchange, Verdict, run_cocotb
from ..._tools._simulators import COVERAGE_FILE, SIMULATORS, Top
from ._coverage import CoverageCounts
from ._design_log import complaints, unread_files
from ._failure import FailureWaves, saved_waves
from ._jobs import Job, chosen_jobs
from ._options import ChoiceOptions, RegressOptions
from ._result import LeftOutTest, RegressionResult, RegressionRun
from ._setup import UnderTest
from ._subjects import Tested
from ._test_plan import is_stated, requirements
from ._waves import add_expected_values

# A simulator's start takes about as long as this many tests do.
_FEWEST_TESTS_A_PROCESS = 8
_MOST_COMPLAINTS = 3
# The exception that cocotb names in a test's message if the simulator stops during the test.
_ENDED_EARLY = "SimFailure"
_log = logging.getLogger("backporch")


@spelt_out
def regress(chip: Tested = "all", **options: Unpack[RegressOptions]) -> RegressionRun:
    """Run the cocotb regression on a chip's exported Verilog, and return a result for each test.

    `chip` is a name or "all". It may also be one or more replacements, which are tested at their
    sockets, or emulators, which are tested against the Python analog models. `parameters` are the
    core's, and `netlist` tests the iCE40 netlist in place of the Verilog.

    `verilog` names the files of your own implementation, which `top`, `includes` and `defines`
    describe. `parameters` then say what it was built with. `datasheet_only` leaves out all that
    the datasheet does not state.

    `tests` keeps the tests that have one of its entries in their name. Each test runs with `seeds`
    seeds of its random stimulus, from `seed` on. `waves` is a folder for one VCD file a build, and
    `coverage` a folder for one lcov file a chip. `progress` is told how many tests are done, and
    of how many.

    A failed test is a result, not an exception. Raises `ParameterError` for an unknown chip or a
    bad parameter, `InputError` for other bad input, and `ToolError` if a build fails.
    """
    choices = {name: options[name] for name in ChoiceOptions.__annotations__}  # type: ignore[literal-required]
    jobs = chosen_jobs(chip, **choices)
    runner = _Runner(options, jobs)
    total = options["seeds"] * sum(len(job.tests) for job in jobs)
    progress = options["progress"] or (lambda done, total: None)
    progress(0, total)
    outcomes = []
    for outcome in runner.outcomes():
        outcomes.append(outcome)
        progress(sum(len(outcome.results) for outcome in outcomes), total)
    all_logs = "\n".join(outcome.log for outcome in outcomes)
    for line in complaints(all_logs)[:_MOST_COMPLAINTS]:
        _log.warning("the design says: %s", line)
    return _gathered(jobs, outcomes, options)


@dataclass(frozen=True)
class _Batch:
    """The `tests` of a job that one simulator process runs, with one `seed`."""

    job: Job
    tests: Sequence[str]
    seed: int
    top: Top
    target: UnderTest
    design: Design


@dataclass
class _Outcome:
    """What came of one batch."""

    batch: _Batch
    results: list[RegressionResult] = field(default_factory=list)
    #: The waves of each wrong pin, by the first line of that failure's message.
    failures: dict[str, FailureWaves] = field(default_factory=dict)
    #: The text of Verilator's coverage file, if coverage was asked for.
    counts: str = ""
    log: str = ""

    def read(self, folder: Path) -> None:
        """Take what the simulator left in its working `folder`, before that is deleted."""
        self.log = (folder / LOG_FILE).read_text("utf-8")
        self.failures = saved_waves(folder)
        if (folder / COVERAGE_FILE).exists():
            self.counts = (folder / COVERAGE_FILE).read_text("utf-8", errors="replace")

    def waves_of(self, message: str) -> FailureWaves | None:
        """The waves of the failure with this message, if a wrong pin caused it."""
        for headline, waves in self.failures.items():
            if headline in message:
                return waves
        return None


class _Runner:
    """Splits jobs into batches, and runs each batch in a simulator process of its own."""

    def __init__(self, options: RegressOptions, jobs: Sequence[Job]) -> None:
        _check_options(options, jobs)
        self._options = options
        self._jobs = [job for job in jobs if job.tests]
        self._simulator_name = options["simulator"].lower()
        self._simulator = SIMULATORS[self._simulator_name]()
        self._seeds = range(options["seed"], options["seed"] + options["seeds"])
        self._cpus = usable_cpus()

    def outcomes(self) -> Iterator[_Outcome]:
        """Each batch's outcome, as soon as it is there."""
        running: list[Future[_Outcome]] = []
        with worker_pool(self._cpus) as pool:
            # The long jobs start first, so that no CPU is left with one at the end.
            for job in sorted(self._jobs, key=lambda job: -len(job.tests)):
                running += [pool.submit(self._run, batch) for batch in self._batches(job)]
            for finished in as_completed(running):
                yield finished.result()

    def _batches(self, job: Job) -> list[_Batch]:
        top, target, design = job.subject.build(job.setup)
        target = replace(target, datasheet_only=self._options["datasheet_only"])
        # A setup with other parameters is other Verilog, whose lines are not the chip's own.
        if self._options["coverage"] is not None and not job.setup.parameters:
            top = replace(top, coverage=True)
        tests = list(job.tests)
        parts = self._processes_for(job)
        return [
            _Batch(job, tests[part::parts], seed, top, target, design)
            for seed in self._seeds
            for part in range(parts)
        ]

    def _processes_for(self, job: Job) -> int:
        """How many processes share the tests of `job`, in proportion to its part of all tests."""
        if self._options["waves"] is not None:
            return 1  # One process gives one file of waves.
        all_tests = len(self._seeds) * sum(len(other.tests) for other in self._jobs)
        wanted = math.ceil(self._cpus * len(job.tests) / all_tests)
        return max(1, min(wanted, len(job.tests) // _FEWEST_TESTS_A_PROCESS))

    def _run(self, batch: _Batch) -> _Outcome:
        files: dict[str, str | bytes] = {**batch.design.data_files, **batch.job.subject.files}
        outcome = self._simulate(batch, files)
        user_design = batch.job.subject.user_design
        if user_design and (unread := unread_files(outcome.log)):
            raise InputError(user_design.why_unread(min(unread)))
        return outcome

    def _simulate(self, batch: _Batch, files: Mapping[str, str | bytes]) -> _Outcome:
        job = batch.job
        waves = self._waves_file(batch)
        outcome = _Outcome(batch)
        verdicts = run_cocotb(
            self._simulator.build(batch.top, waves=waves is not None),
            job.setup.modules,
            tests=[job.tests[test] for test in batch.tests],
            seed=batch.seed,
            environment=batch.target.environment(),
            files=FileExchange(inputs=files, waves=waves, afterwards=outcome.read),
        )
        for test, verdict in zip(batch.tests, verdicts, strict=True):
            outcome.results.append(self._result(outcome, test, verdict))
        if waves and waves.exists():
            add_expected_values(waves, list(outcome.failures.values()))
            _log.info("Wrote %s", waves)
        return outcome

    def _waves_file(self, batch: _Batch) -> Path | None:
        if self._options["waves"] is None:
            return None
        seed = f"-seed{batch.seed}" if len(self._seeds) > 1 else ""
        return Path(self._options["waves"], f"{batch.job.chip}-{batch.job.setup.name}{seed}.vcd")

    def _result(self, outcome: _Outcome, test: str, verdict: Verdict) -> RegressionResult:
        batch = outcome.batch
        subject = batch.job.subject
        message = verdict.failure or ""
        if _ENDED_EARLY in message and subject.user_design:
            last_words = complaints(outcome.log)[-_MOST_COMPLAINTS:]
            headline = "the simulation ended early, as after $finish or $stop"
            message = "\n".join([headline, *last_words])
        elif message and subject.has_test_plan:
            message += "".join(f"\n{line}" for line in _requirement_lines(subject.chip, test))
        return RegressionResult(
            chip=subject.chip,
            simulator=self._simulator_name,
            test=test,
            passed=verdict.failure is None,
            seconds=verdict.seconds,
            message=message,
            command=self._command(batch, test),
            seed=batch.seed if subject.built_in_seed is None else subject.built_in_seed,
            parameters=dict(batch.design.parameters),
            tested=subject.title,
            datasheet_only=batch.target.datasheet_only,
            waves=outcome.waves_of(message),
        )

    def _command(self, batch: _Batch, test: str) -> str:
        """The command line that repeats one test alone, with waves."""
        subject = batch.job.subject
        words = ["backporch", "regress", subject.chip, *subject.flags]
        words += ["--sim", self._simulator_name]
        if subject.built_in_seed is None:
            words += ["--seed", str(batch.seed)]
        words += ["--test", test]
        if self._options["datasheet_only"]:
            words.append("--datasheet-only")
        if self._options["netlist"]:
            words.append("--netlist")
        return shlex.join([*words, "--waves"])


def _check_options(options: RegressOptions, jobs: Sequence[Job]) -> None:
    check_seed(options["seed"])
    if options["seeds"] < 1:
        raise InputError(f"the number of seeds must be 1 or more, not {options['seeds']}")
    if options["seeds"] > 1 and any(job.subject.built_in_seed is not None for job in jobs):
        raise InputError("an emulator has its seed built in, so it takes no --seeds")
    if options["coverage"] is not None:
        if options["simulator"].lower() != "verilator" or options["netlist"]:
            raise InputError("coverage is counted by Verilator, in the Verilog and not a netlist")
        check_folder(options["coverage"])
    if options["waves"] is not None:
        check_folder(options["waves"])


def _requirement_lines(chip: str, test: str) -> Iterator[str]:
    """A line for a failure's message for each requirement that `test` checks."""
    for requirement in requirements(chip):
        if requirement.is_checked_by(test):
            source = f"datasheet, {requirement.source}" if requirement.source else "our choice"
            if requirement.source and not is_stated(chip, test):
                source += "; this test adds choices of ours"
            yield f"requirement: {requirement.text} ({source})"


def _gathered(
    jobs: Sequence[Job], outcomes: Sequence[_Outcome], options: RegressOptions
) -> RegressionRun:
    """The results in the order of the jobs, whichever CPU gave them first."""
    run = RegressionRun()
    counts: dict[str, CoverageCounts] = {}
    for job in jobs:
        job_outcomes = [outcome for outcome in outcomes if outcome.batch.job is job]
        order = list(job.tests)
        results = [result for outcome in job_outcomes for result in outcome.results]
        run += sorted(results, key=lambda result: (order.index(result.test), result.seed))
        run.left_out += [LeftOutTest(job.chip, test, ports) for test, ports in job.left_out.items()]
        for outcome in job_outcomes:
            if outcome.counts:
                batch = outcome.batch
                counts.setdefault(job.chip, CoverageCounts(job.subject, batch.design))
                counts[job.chip].add(outcome.counts)
        if job.subject.has_test_plan:
            run.requirements[job.chip] = requirements(job.chip)
    if options["coverage"] is not None:
        folder = Path(options["coverage"])
        run.coverage = [chip_counts.write(folder) for chip_counts in counts.values()]
    return run
