"""Checks every converted instance against GHDL's simulator, while the run goes on."""

import logging
import math
import os
import pickle
from collections.abc import Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from backporch_common.cache import cached
from backporch_common.errors import InputError, ToolError
from backporch_common.processes import worker_pool

from ..._tools._status import changing_status
from ._judge import LIMIT_VARIABLE, Findings, ReplayJudge
from ._plan import ADVICE, BYTES_PLUSARG, FOLDER_PLUSARG, PLAN_FILE, ConvertedVhdl, ReplayPlan
from ._recording import RunEnd, SignalRecording

_USUAL_SECONDS = 180
# The recordings may take this much disk for each of those seconds.
_BYTES_A_SECOND = 2_000_000
_MOST_AT_ONCE = 8
_FINDINGS_FILE = "findings.pickle"
# Verilator's own scope, our top module, and the design's.
_LEVELS_ABOVE_THE_DESIGN = 3


class VhdlVerdict(NamedTuple):
    #: A sentence for each part of the run that no replay has confirmed.
    unchecked: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def without_replay(cls, vhdl: ConvertedVhdl | None) -> "VhdlVerdict":
        text = "the conversion of its VHDL is not checked, as the replay was turned off"
        return cls(unchecked=(text,)) if vhdl else cls()


class VhdlCheck:
    """The replays of one run, which records its VHDL's signals in `folder` if it has `plusargs`.

    `forced` are the inner nets that the run drives.
    """

    def __init__(
        self, vhdl: ConvertedVhdl, folder: Path, clock_hz: float, forced: Collection[str]
    ) -> None:
        self._vhdl = vhdl
        self._folder = folder
        self._clock_hz = clock_hz
        self._forced = forced
        self._end = RunEnd(_limit_in_seconds())
        self._most_bytes = math.ceil(self._end.seconds * _BYTES_A_SECOND / len(vhdl.entries))
        self._instances: dict[_Instance, Future[Findings]] = {}
        self.plusargs = (f"{FOLDER_PLUSARG}={folder}", f"{BYTES_PLUSARG}={self._most_bytes}")

    @contextmanager
    def alongside(self) -> Iterator[None]:
        """Replay while the block runs the powered-up design, and then wait for the replays."""
        with worker_pool(_MOST_AT_ONCE) as pool:
            try:
                for instance in self._recorded():
                    self._instances[instance] = pool.submit(instance.findings, self._forced)
                yield
            finally:
                self._end.announce()
            with changing_status(self._progress):
                for future in self._instances.values():
                    future.result()

    def verdict(self) -> VhdlVerdict:
        """What the replays have found. Raises `ToolError` if a conversion differs from its VHDL."""
        unchecked = []
        warnings = []
        notes = []
        for instance, future in self._instances.items():
            findings = future.result()
            if findings.difference:
                raise ToolError(
                    f"GHDL's synthesis is at fault in {instance.name}: {findings.difference}; "
                    f"{ADVICE}"
                )
            unchecked += [
                f"the conversion of {instance.name} {text}" for text in findings.unchecked
            ]
            warnings += [f"the VHDL of {instance.name} {text}" for text in findings.warnings]
            notes += [f"the VHDL of {instance.name} {text}" for text in findings.notes]
        if lost := max(0, len(self._vhdl.entries) - len(self._instances)):
            unchecked.append(f"{lost} of the VHDL's instances left no recording to check")
        return VhdlVerdict(tuple(unchecked), (*warnings, *unchecked), tuple(notes))

    def _recorded(self) -> Iterator["_Instance"]:
        for entry in dict.fromkeys(self._vhdl.entries):
            plan: ReplayPlan = pickle.loads((entry / PLAN_FILE).read_bytes())
            for path in sorted(self._folder.glob(f"{entry.name} *")):
                recording = SignalRecording(path, plan.record_bytes, self._clock_hz, self._end)
                key = repr([entry.name, self._clock_hz, self._end.seconds, self._most_bytes])
                yield _Instance(
                    plan, recording, ReplayJudge(plan, recording, self._most_bytes), key
                )

    def _progress(self) -> str:
        waiting = [instance for instance, future in self._instances.items() if not future.done()]
        return waiting[0].progress() if waiting else ""


class _Instance:
    """One recorded instance. `key` is all that its findings depend on, beside its recording."""

    def __init__(
        self, plan: ReplayPlan, recording: SignalRecording, judge: ReplayJudge, key: str
    ) -> None:
        self._plan = plan
        self._recording = recording
        self._judge = judge
        self._key = key
        levels = recording.path.name.replace(" ", "").replace("\\", "").split(".")
        self._path = ".".join(levels[_LEVELS_ABOVE_THE_DESIGN:]).removesuffix(".vhdl")
        self.name = f"{plan.unit} ({self._path})" if self._path else plan.unit

    def findings(self, forced: Collection[str]) -> Findings:
        """The findings of a replay, or those in the cache if the same recording has had one."""
        if net := next(filter(self._is_within, forced), None):
            return Findings(unchecked=[f"is not checked, since {net} is driven for it"])
        # Only the whole recording can be looked up, but a replay should not wait for the run's end.
        # So it starts as soon as the recording has begun in a way that no earlier one has.
        found = None
        for digest in self._recording.digests():
            was_known = _remember_beginning([self._key, digest])
            if not was_known and found is None and not self._recording.end.has_come:
                found = self._replay()
        entry = cached("vhdl-check", [self._key, digest], partial(self._keep, found))
        findings: Findings = pickle.loads((entry / _FINDINGS_FILE).read_bytes())
        return findings

    def progress(self) -> str:
        return f"GHDL's simulator has replayed {self._judge.share_replayed:.0%} of {self.name}"

    def _keep(self, found: Findings | None, entry: Path) -> None:
        (entry / _FINDINGS_FILE).write_bytes(pickle.dumps(found or self._replay()))

    def _replay(self) -> Findings:
        logging.getLogger("backporch").info("Checking %s against GHDL's simulator.", self.name)
        return self._judge.findings()

    def _is_within(self, net: str) -> bool:
        """Whether a net is inside this instance's VHDL, where no replay can drive it.

        A net on the border is recorded, and one inside a Verilog module is beyond it.
        """
        prefix = f"{self._path}." if self._path else ""
        if not net.startswith(prefix):
            return False
        inner = net.removeprefix(prefix).removeprefix("vhdl.").lower()
        names = [signal.name.lower() for signal in self._plan.signals]
        modules = tuple(f"{name.rpartition('.')[0]}." for name in names if "." in name)
        return inner not in names and not inner.startswith(modules)


def _remember_beginning(key: list[str | bytes]) -> bool:
    """Note in the cache that a recording has begun like this. Returns whether one had before."""
    was_known = True

    def note(entry: Path) -> None:  # The entry stays empty: that it exists is the note.
        nonlocal was_known
        was_known = False

    cached("vhdl-beginning", key, note)
    return was_known


def _limit_in_seconds() -> int:
    given = os.environ.get(LIMIT_VARIABLE) or str(_USUAL_SECONDS)
    if not (given.isascii() and given.isdecimal()) or not 0 < int(given) < 10**9:
        raise InputError(f"{LIMIT_VARIABLE} must be a whole number of seconds, not {given!r}")
    return int(given)
