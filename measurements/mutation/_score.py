"""Runs a chip's regression on each of its faults, and sorts them by what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_sim._tools._cocotb import launch, list_tests, read_verdicts
from backporch_sim._tools._simulators import Verilator
from backporch_sim._verify._regress._jobs import Job, chosen_jobs
from backporch_sim._verify._regress._setup import target_environment
from backporch_synth import ToolError, export

from . import _forks
from ._equivalence import INDUCTION, REACHABILITY, proved_equivalent
from ._faults import NO_FAULT, SWITCH_FILE, FaultyCore, inject_faults


@dataclass(frozen=True)
class Score:
    """What became of each fault. A fault is given as the Yosys command that makes it."""

    chip: str
    caught: list[str]
    equivalent: list[str]
    missed: list[str]

    @property
    def percent(self) -> float:
        """The share of the faults that was caught, leaving out those that are proved equivalent."""
        return 100 * len(self.caught) / max(len(self.caught) + len(self.missed), 1)


def mutation_score(chip: str, *, faults: int, seed: int, tests: Sequence[str] = ()) -> Score:
    """Score the Verilator regression of the core with default parameters, or some of its tests."""
    jobs = [job for job in chosen_jobs(chip, tests=tests) if not job.setup.parameters]
    simulator = Verilator()
    core = inject_faults(export(chip), faults, seed)
    # The quick proofs come first, as an equivalent fault would sit through every test.
    equivalent = proved_equivalent(core, list(core.faults), INDUCTION)
    candidates = [fault for fault in core.faults if fault not in equivalent]
    survivors = candidates
    for job in jobs:
        if survivors:
            survivors = _survivors(simulator, core, job, survivors)
    equivalent |= proved_equivalent(core, survivors, REACHABILITY)
    return Score(
        chip,
        caught=[core.faults[n] for n in candidates if n not in survivors],
        equivalent=[core.faults[n] for n in sorted(equivalent)],
        missed=[core.faults[n] for n in survivors if n not in equivalent],
    )


def _survivors(simulator: Verilator, core: FaultyCore, job: Job, faults: list[int]) -> list[int]:
    """The faults that fail no test of `job`. A run that crashes or hangs catches nothing."""
    simulation = simulator.build(job.setup.top(core.stand_in()))
    modules = [_forks.__name__, *job.setup.modules]
    tests = [*list_tests([_forks.__name__]), *job.tests.values()]
    environment = target_environment(core.design) | {"COCOTB_MAX_FAILURES": "1"}
    with TemporaryDirectory() as scratch:
        folders = {fault: Path(scratch, str(fault)) for fault in (NO_FAULT, *faults)}
        for fault, folder in folders.items():
            folder.mkdir()
            (folder / SWITCH_FILE).write_text(f"{fault:x}\n")
        launch(simulation, modules, tests, Path(scratch), 1, environment)
        failures = {
            fault: [verdict.failure for verdict in read_verdicts(folder)]
            for fault, folder in folders.items()
        }
    if failures[NO_FAULT] != [None] * len(tests):
        raise ToolError(
            f"{job.chip} fails its {job.setup.name} tests with every fault off: "
            f"{next(filter(None, failures[NO_FAULT]), 'the simulator gave no result')}"
        )
    return [fault for fault in faults if not any(failures[fault])]
