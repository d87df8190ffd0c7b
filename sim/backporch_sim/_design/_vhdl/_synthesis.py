"""Takes some files through GHDL's synthesis, and words its refusals."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp

from backporch_common.errors import InputError, ToolError

from ..._tools._ghdl import STANDARDS, Complaint, Workspace, ghdl_version
from ._architectures import TOP_CONFIGURATION, architecture_of, configurations, contested_defaults
from ._as_hardware import with_all_started, with_integers_started
from ._faults import repair_resizes, undriven_signals, with_latches_read
from ._file import VhdlFile
from ._mends import in_one_library, with_whole_cases
from ._netlist import Gate, GhdlNetlist, Module, plain_name
from ._plan import ADVICE
from ._tokens import TokenisedText, closing
from ._types import Types

_NOT_IMPLEMENTED = ("unhandled", "not handled", "not supported", "unsupported", "cannot handle")


class Attempt:
    """A run of GHDL's synthesis. If it has failed, it has `complaints` and no `netlist`."""

    def __init__(
        self,
        top: str,
        files: Sequence[VhdlFile],
        standard: str,
        data: Mapping[str, bytes],
        folder: Path,
    ) -> None:
        self.files = files
        #: The same without any edit that only GHDL's synthesis needs.
        self.for_replay = files
        self.standard = standard
        defaults = contested_defaults(files)
        ours = configurations(top, defaults, files)
        self._top = TOP_CONFIGURATION if ours else top
        copies = [file.for_ghdl() for file in files]
        copies += [default.alone() for default in defaults] + ours
        #: The user's file for each of the copies, by its number.
        self._originals = dict(enumerate([*files, *(default.file for default in defaults)]))
        self._ghdl = Workspace(folder, copies, standard, data)
        self._outcome = self._ghdl.synthesise(self._top, "dump")
        self.has_failed = self._outcome.netlist is None
        self.has_crashed = self._outcome.has_crashed
        self.complaints = self._ghdl.complaints(self._outcome.log) if self.has_failed else []
        self.log = self._outcome.log

    @cached_property
    def netlist(self) -> GhdlNetlist:
        netlist = GhdlNetlist(self._outcome.netlist or "", self._architecture_named_at)
        repair_resizes(netlist, self.file_of)
        return netlist

    def file_of(self, gate: Gate) -> VhdlFile | None:
        number = self._ghdl.number_of(gate.file)
        return None if number is None else self._originals.get(number)

    def name_of_file(self, gate: Gate) -> str:
        file = self.file_of(gate)
        return file.name if file else gate.file

    def generic_bits(self, parent: Module, gate: Gate) -> dict[str, str]:
        """The bits of each generic of an instance.

        GHDL 2 leaves the values out of its dump, but has them in its netlist in VHDL.
        """
        words = self._as_vhdl.words
        label = plain_name(gate.label.replace("%", "n")).lower()
        owner = ""
        for index in self._as_vhdl.indices("architecture", label):
            if words[index] == "architecture":
                owner = self._as_vhdl.word(index + 3)
            elif owner == plain_name(parent.name).lower() and words[index + 1] == ":":
                opening = words.index("(", index)
                arrows = [n for n in range(opening, closing(words, opening)) if words[n] == "=>"]
                return {words[arrow - 1]: words[arrow + 1] for arrow in arrows}
        place = f"{self.name_of_file(gate)}:{gate.line}"
        raise InputError(f"{place}: GHDL does not give the values of this instance's generics")

    @cached_property
    def _as_vhdl(self) -> TokenisedText:
        return TokenisedText("", self._ghdl.synthesise(self._top, "raw-vhdl").netlist or "")

    def _architecture_named_at(self, instance: Gate) -> str | None:
        file = self.file_of(instance)
        label = file.index_at(instance.line, instance.column) if file else None
        if file is None or label is None:
            return None
        found = next(found for found in file.instantiations if found.end > label)
        return architecture_of(found, file, self.files)


class RefusedError(Exception):
    """GHDL has taken no form of the files. `attempt` has the complaints to show."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt

    def for_user(self) -> InputError | ToolError:
        attempt = self.attempt
        complaints = attempt.complaints or [Complaint("", 0, 0, "it crashed without a message")]
        first, *more = complaints
        cause = str(first) if first.file else f"{attempt.files[0].name}: {first}"
        is_lacking = any(words in first.text for words in _NOT_IMPLEMENTED)
        if attempt.has_crashed and (is_lacking or not first.file):
            version = " ".join(ghdl_version().split()[:2])
            return ToolError(f"{cause}; GHDL's synthesis is at fault ({version}), so {ADVICE}")
        if "top of a design" in cause and more:
            cause += f" {more[0]}"
        return InputError(cause)


class SynthesisJob:
    """The synthesis of the entity `top`, in a scratch `folder`. `data` are the files it reads."""

    def __init__(self, top: str, data: Mapping[str, bytes], folder: Path) -> None:
        self._top = top
        self.data = data
        self._folder = folder
        #: All that GHDL has said.
        self.log = ""
        #: The edits for vendors' habits, and those that only GHDL's faults have called for.
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def accepted(self, files: Sequence[VhdlFile]) -> Attempt:
        """The first attempt that GHDL accepts. Raises `RefusedError` if there is none.

        The files are tried in both standards as they are written, and then with mends.
        """
        attempts = []
        for standard in STANDARDS:
            attempts.append(self._attempt(files, standard))
            if not attempts[-1].has_failed:
                return attempts[-1]
        for number, attempt in enumerate(attempts):
            attempts[number], reports = self._mended(attempt)
            attempts[number] = self._past_a_crash(attempts[number])
            if not attempts[number].has_failed:
                self.warnings = list(dict.fromkeys(reports))
                return attempts[number]
        # VHDL-2008 allows more, unless the text has one of its new keywords as a name.
        newer, older = attempts
        first = newer.complaints[0].text if newer.complaints else ""
        raise RefusedError(older if "expected" in first or "identifier" in first else newer)

    def completed(self, attempt: Attempt) -> Attempt:
        """An attempt with what GHDL's netlist lacks: some integers' first values, and latches."""
        files = attempt.files
        attempt = self._retried(
            attempt, [with_integers_started(file, Types([file, *files])) for file in files]
        )
        undriven = undriven_signals(attempt.netlist, attempt.file_of)
        if undriven:
            read = [with_latches_read(file, undriven) for file in attempt.files]
            latched = self._retried(attempt, read)
            restored = undriven - undriven_signals(latched.netlist, latched.file_of)
            self.notes += [
                f"{file}: {name} is a latch, which GHDL keeps only with a reader that we add"
                for file, name in sorted(restored)
            ]
            return latched if restored else attempt
        return attempt

    def _attempt(self, files: Sequence[VhdlFile], standard: str) -> Attempt:
        attempt = Attempt(self._top, files, standard, self.data, Path(mkdtemp(dir=self._folder)))
        self.log += attempt.log
        return attempt

    def _retried(self, attempt: Attempt, files: Sequence[VhdlFile]) -> Attempt:
        """An attempt on edited files, or the earlier one if GHDL refuses those."""
        if list(files) == list(attempt.files):
            return attempt
        again = self._attempt(files, attempt.standard)
        return attempt if again.has_failed else again

    def _past_a_crash(self, attempt: Attempt) -> Attempt:
        """An attempt with every register given a first value, if GHDL has crashed silently."""
        files = attempt.files
        if not attempt.has_crashed or attempt.complaints:
            return attempt
        started = [with_all_started(file, Types([file, *files])) for file in files]
        again = self._attempt(started, attempt.standard)
        if again.has_failed:
            return again if again.has_crashed else attempt
        again.for_replay = files
        self.notes.append(
            f"{files[0].name}: GHDL's synthesis crashes on the text as it is, "
            "so each register without an initial value is given 0"
        )
        return again

    def _mended(self, attempt: Attempt) -> tuple[Attempt, list[str]]:
        """The attempt after all mends that apply, and their reports.

        GHDL stops at the first unit with errors, so one edit may bring others to light.
        """
        reports: list[str] = []
        while attempt.has_failed:
            mended = with_whole_cases(attempt.files, attempt.complaints)
            if not mended.reports:
                mended = in_one_library(attempt.files)
            if not mended.reports:
                break
            reports += mended.reports
            attempt = self._attempt(mended.files, attempt.standard)
        return attempt, reports
