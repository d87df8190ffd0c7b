"""What the replays of one recording say of a conversion."""

from dataclasses import dataclass, field

from backporch_common.prose import abridged, listed

from ._plan import ReplayPlan, has_timing
from ._recording import SignalRecording
from ._replay import START_UP_RECORDS, Ending, Replayed, Replayer

#: The variable that sets how long a replay may go on after the run.
LIMIT_VARIABLE = "BACKPORCH_VHDL_CHECK_SECONDS"

_MOST_DOUBTS = 3
_MOST_NAMES = 4


@dataclass
class Findings:
    """What the check of one instance has found.

    Each text goes on from the name of an instance, as in "scaler is not checked".
    """

    #: How it differs from its VHDL.
    difference: str | None = None
    unchecked: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class ReplayJudge:
    """Replays one recording, and decides whether the conversion agrees with its VHDL.

    The original text decides, unless a simulator cannot run it as hardware would. Then the copy
    from `as_hardware` decides. `most_bytes` is the size at which the run ends the recording.
    """

    def __init__(self, plan: ReplayPlan, recording: SignalRecording, most_bytes: int) -> None:
        self._plan = plan
        self._recording = recording
        self._most_bytes = most_bytes
        self._replayer = Replayer(plan, recording)

    @property
    def share_replayed(self) -> float:
        """How much of the recording the present replay has played, from 0 to 1."""
        return self._replayer.current.reached / max(self._recording.records, 1)

    def findings(self) -> Findings:
        # With a clock, the first record only starts the design.
        needed = 2 if has_timing(self._plan.signals) else 1
        if self._recording.wait_for(needed) < needed:
            return Findings(unchecked=["is not checked, since its clock never ran"])
        original = self._replayer.original()
        if original.ending in (Ending.AGREED, Ending.OUT_OF_TIME):
            return self._agreement(original)
        has_differed = original.ending is Ending.DIFFERED
        copy = self._replayer.as_hardware(least=original.reached + 1 if has_differed else 0)
        if copy.ending is Ending.DIFFERED:
            # The copy's difference counts, unless the original has agreed at that record.
            was_unknown = copy.reached <= max(original.unknown.values(), default=-1)
            if copy.reached >= original.reached or was_unknown:
                return Findings(self._difference(copy))
        if copy.ending is not Ending.AGREED and copy.reached <= original.reached:
            # The copy has cleared up nothing.
            if has_differed:
                return Findings(self._difference(original))
            return self._agreement(original)
        findings = self._agreement(copy)
        findings.warnings.append(
            f"does not simulate as hardware behaves: {self._trouble(original)}; so its conversion "
            "was checked against a copy in which registers start at 0, integers wrap around, "
            "sensitivity lists are complete and no clock is late"
        )
        return findings

    def _agreement(self, replayed: Replayed) -> Findings:
        findings = Findings()
        if limit := self._limit(replayed):
            extent = f"checked only up to {self._when(replayed.reached - 1)}"
            findings.unchecked.append(
                f"is {extent if replayed.reached else 'not checked'}, {limit}"
            )
        start_up = min(START_UP_RECORDS, replayed.reached - 1)
        early = [number for number, last in replayed.unknown.items() if last < start_up]
        late = [number for number in replayed.unknown if number not in early]
        if early:
            until = self._when(max(replayed.unknown[number] for number in early))
            findings.notes.append(
                f"leaves {self._names(early)} unknown as late as {until}; "
                "here its registers start at 0"
            )
        if late:
            findings.unchecked.append(
                f"is not checked where its VHDL leaves {self._names(late)} unknown"
            )
        if replayed.skipped and replayed.reached:
            findings.unchecked.append(
                f"is not checked at {self._names(replayed.skipped)}, "
                "where logic joins a clock with registers"
            )
        return findings

    def _limit(self, replayed: Replayed) -> str | None:
        """Why the rest of the run was not replayed."""
        if replayed.ending is Ending.OUT_OF_TIME:
            return f"as the replay's time was up; raise {LIMIT_VARIABLE}"
        if replayed.ending is not Ending.AGREED:
            return f"as {self._trouble(replayed)}"
        if self._recording.path.stat().st_size >= self._most_bytes:
            return f"as its recording was full; raise {LIMIT_VARIABLE}"
        return None

    def _trouble(self, replayed: Replayed) -> str:
        if replayed.ending is Ending.DIFFERED:
            return self._values(replayed)
        if replayed.ending is Ending.UNKNOWN:
            when = self._when(replayed.unknown[replayed.signal])
            return f"{self._names([replayed.signal])} is still unknown at {when}"
        if replayed.cause:
            return f"GHDL's simulator stopped ({replayed.cause})"
        return "GHDL's simulator crashed"

    def _difference(self, replayed: Replayed) -> str:
        text = self._values(replayed)
        if doubts := self._plan.signals[replayed.signal].doubts[:_MOST_DOUBTS]:
            text += (
                "; it is known to go wrong where a vector is compared with an integer too wide "
                f"for it, which may be so at {listed(doubts, 'or')}"
            )
        return text

    def _values(self, replayed: Replayed) -> str:
        signals = self._plan.signals
        signal = signals[replayed.signal]
        low = sum(earlier.width for earlier in signals[: replayed.signal])
        ours = (self._recording.word(replayed.reached) >> low) & ((1 << signal.width) - 1)
        return (
            f"at {self._when(replayed.reached)}, {signal.name} is {ours:0{signal.width}b}, "
            f"but {replayed.seen} in GHDL's simulator"
        )

    def _names(self, numbers: list[int]) -> str:
        names = [self._plan.signals[number].name for number in sorted(numbers)]
        return abridged(names, _MOST_NAMES) if len(names) > _MOST_NAMES else listed(names)

    def _when(self, record: int) -> str:
        return f"clock {self._recording.clock(record):,}"
