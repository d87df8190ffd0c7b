"""Plays one recording to one text of a design, in GHDL's simulator."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from typing import IO

from ..._tools._ghdl import GhdlFile, Workspace
from ._plan import BENCH, OURS, ReplayPlan, word_bits
from ._recording import SignalRecording

#: An output may be unknown for this many records, while the pipelines of a design fill.
START_UP_RECORDS = 1 << 17

_RECORDS_AT_A_TIME = 4096
_LINES_KEPT = 50
_OUR_REPORT = "note): backporch "


class Ending(Enum):
    #: It has played every record.
    AGREED = auto()
    DIFFERED = auto()
    #: An output stayed unknown.
    UNKNOWN = auto()
    #: GHDL ended it with an error.
    STOPPED = auto()
    OUT_OF_TIME = auto()


@dataclass
class Replayed:
    """How far one replay has come, and how it has ended."""

    ending: Ending = Ending.STOPPED
    #: The number of records that are known to have agreed.
    reached: int = 0
    #: The signal that differed or stayed unknown, and its bits in the simulator.
    signal: int = 0
    seen: str = ""
    #: GHDL's error, or "" if it crashed.
    cause: str = ""
    #: The last record in which each signal was unknown.
    unknown: dict[int, int] = field(default_factory=dict)
    #: The signals that could never be compared.
    skipped: list[int] = field(default_factory=list)


class Replayer:
    def __init__(self, plan: ReplayPlan, recording: SignalRecording) -> None:
        self._plan = plan
        self._recording = recording
        #: The first signal of each stub, or None until a survey has found them.
        self._places: list[int] | None = None if plan.stubs else []
        #: The replay that is under way, for the progress.
        self.current = Replayed()

    def original(self) -> Replayed:
        """Replay the text as it is written. An output that stays unknown ends that replay."""
        found = self._replay(self._plan.original, least=0, takes_unknowns=False)
        last_records = found.reached - _RECORDS_AT_A_TIME
        if found.ending is Ending.AGREED and _is_unknown_after(found, last_records):
            found.ending = Ending.UNKNOWN
        return found

    def as_hardware(self, least: int) -> Replayed:
        """Replay the copy. Its first `least` records are played even when the time is up."""
        return self._replay(self._plan.as_hardware, least, takes_unknowns=True)

    def _replay(self, files: Sequence[GhdlFile], least: int, takes_unknowns: bool) -> Replayed:
        found = Replayed()
        self.current = found
        if self._places is None:
            self._places = self._survey(found)
        if self._places is None:
            return found
        reading, writing = os.pipe()
        with (
            os.fdopen(reading, "rb") as feed,
            os.fdopen(writing, "wb", buffering=0) as requests,
            self._reports(files, feed, found) as reports,
        ):
            for what, signal, record, *more in reports:
                _note(found, what, int(signal), int(record), "".join(more))
                if not takes_unknowns and _is_unknown_after(found, START_UP_RECORDS):
                    found.ending = Ending.UNKNOWN
                if what in ("differs", "ended") or found.ending is Ending.UNKNOWN:
                    break
                if what == "reached":
                    with suppress(BrokenPipeError):
                        requests.write(b"%d\n" % self._allowance(found, least))
        return found

    def _allowance(self, found: Replayed, least: int) -> int:
        """How many more records to play. Where that is none, this notes why."""
        more = self._recording.wait_for(found.reached + _RECORDS_AT_A_TIME) - found.reached
        if more and found.reached >= least and self._recording.end.is_overdue:
            found.ending = Ending.OUT_OF_TIME
            return 0
        if not more:
            found.ending = Ending.AGREED
        return more

    def _survey(self, found: Replayed) -> list[int] | None:
        """The first signal of each stub, in the order in which this GHDL elaborates them."""
        paths = {}
        descending = set()
        with self._reports(self._plan.survey, "0\n", found) as reports:
            for what, *words in reports:
                if what == "stub":
                    paths[int(words[0])] = _steps(words[1])[:-1]  # The last is a constant.
                elif what == "descends":
                    *outer, own = _steps(words[0])
                    descending.add((*outer, own.removeprefix("backporch_way_")))
        simulated = sorted((_position(path, descending), stub) for stub, path in paths.items())
        synthesised = sorted(self._plan.stubs)
        if [labels for (labels, _), _ in simulated] != [stub.labels for stub in synthesised]:
            found.cause = found.cause or "its instances are not those of the netlist"
            return None
        found.cause = ""
        pairs = zip(simulated, synthesised, strict=True)
        places = {stub: place.first_signal for (_, stub), place in pairs}
        return [places[stub] for stub in sorted(places)]

    @contextmanager
    def _reports(
        self, files: Sequence[GhdlFile], feed: IO[bytes] | str, found: Replayed
    ) -> Iterator[Iterator[list[str]]]:
        """The words of each of the bench's reports. Any error becomes the cause in `found`."""
        others: list[str] = []

        def ours(lines: Iterator[str]) -> Iterator[list[str]]:
            for line in lines:
                if _OUR_REPORT in line:
                    yield line.partition(_OUR_REPORT)[2].split()
                elif ":@" not in line and len(others) < _LINES_KEPT:  # A report has a time.
                    others.append(line.rstrip())

        plan = self._plan
        with TemporaryDirectory() as scratch:
            ghdl = Workspace(Path(scratch), [*files, self._player()], plan.standard, plan.data)
            (ghdl.current_folder / "backporch.recording").symlink_to(self._recording.path)
            with ghdl.simulating(BENCH, feed) as lines:
                yield ours(lines)
            if complaints := ghdl.complaints("\n".join(others)):
                complaint = complaints[0]
                found.cause = str(complaint)
                if complaint.file == OURS:
                    found.cause = f"our bench cannot take a port or a generic: {complaint.text}"

    def _player(self) -> GhdlFile:
        plan = self._plan
        first = self._recording.word(0)
        if plan.only_clock is not None:  # Its first record is its first rise.
            first &= ~(1 << sum(signal.width for signal in plan.signals[: plan.only_clock]))
        # An aggregate needs two elements.
        places = ", ".join(map(str, [*(self._places or ()), -1, -1]))
        digits = f"{first:0{word_bits(plan.signals) // 4}x}"
        return plan.player._replace(
            text=Template(plan.player.text).substitute(places=places, first=digits)
        )


def _note(found: Replayed, what: str, signal: int, record: int, bits: str) -> None:
    """Enter one of the bench's reports in `found`."""
    if what == "reached":
        found.reached = record
    elif what == "unknown":
        found.unknown[signal] = record
        found.signal = signal
    elif what == "skipped":
        found.skipped.append(signal)
    elif what == "differs":
        found.ending = Ending.DIFFERED
        found.reached = record
        found.signal = signal
        found.seen = bits


def _is_unknown_after(found: Replayed, record: int) -> bool:
    return any(last >= record for last in found.unknown.values())


def _steps(path: str) -> tuple[str, ...]:
    """The labels in a `path_name`, from below the bench's own instance on."""
    return tuple(path.lower().strip(":").split(":")[2:])


def _position(
    path: tuple[str, ...], descending: set[tuple[str, ...]]
) -> tuple[tuple[str, ...], list[int]]:
    """A stub's labels, and numbers that order the rounds of each `generate` from the left."""
    labels = []
    rounds = []
    for depth, step in enumerate(path):
        label, _, index = step.removesuffix(")").partition("(")
        labels.append(label)
        if index.removeprefix("-").isdecimal():
            rounds.append(-int(index) if (*path[:depth], label) in descending else int(index))
    return tuple(labels), rounds
