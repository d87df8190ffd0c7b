"""What the C++ that Verilator has written shows: where the PLLs are, and which shortcuts are safe.

That C++ is no public interface. A shortcut is taken only where every line that bears on it has a
known form, so another version of Verilator can only make a run slower.

Two forms are known. Up to Verilator 5.050, one function evaluates all the logic, in phases. In
5.052, Verilator's runtime calls a function for each of the standard's scheduling regions.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_LOGIC = "Vtop___024root___eval"
# All that a step may do beside the logic: start up, free old objects and pass messages on.
_HOUSEKEEPING = re.compile(
    r"VL_DEBUG_IF.*|\)+|Vtop___024root___eval_(static|initial|settle)\(.*"
    r"|vlSymsp->(__Vm_deleter\.deleteAll\(\)|__Vm_didInit = true)"
    r"|Verilated::(mtaskId|endOfThreadMTask|endOfEval)\(.*"
)
# All that the logic's function may do beside its phases: count turns, and give up after too many.
_COUNTING = re.compile(
    r"(IData )?(vlSelfRef\.)?__V\w+(IterCount|FirstIteration)\b.*|while \(\S+PhaseResult\)|do"
    r"|if \(VL_UNLIKELY.*IterCount\)+|VL_FATAL_MT.*|VL_DEBUG_IF.*|\)+"
    r"|.*\b(vlSymsp|vlSelfRef) .*= .*"
)
_NOISE = re.compile(
    r'"(?:\\.|[^"\\\n])*"|//.*|/\*(?s:.*?)\*/|^#ifdef VL_DEBUG\n(?s:.*?)^#endif|^#.*', re.MULTILINE
)
# The functions that run only when an edge has triggered them, in each of the two forms.
_TRIGGERED_IN_PHASES = re.compile(r"___(eval_)?(nba|act)(_sequent|_comb|\()")
_TRIGGERED_IN_REGIONS = re.compile(r"___(eval_body__)?(nba|act)(_sequent|_comb|\()")
# What the runtime calls in a step, beside the housekeeping, and what each of those must do.
_REGION_CALLS = {
    "evalBegin": [],
    "evalSample": [f"{_LOGIC}_sample(&(vlSymsp->TOP))"],
    "evalIco": [f"return {_LOGIC}_ico(&(vlSymsp->TOP), firstIteration)"],
    "evalAct": [f"return {_LOGIC}_act(&(vlSymsp->TOP))"],
    "evalInact": [f"return {_LOGIC}_inact(&(vlSymsp->TOP))"],
    "evalNba": [f"return {_LOGIC}_nba(&(vlSymsp->TOP))"],
    "evalObs": [f"return {_LOGIC}_obs(&(vlSymsp->TOP))"],
    "evalReact": [f"return {_LOGIC}_react(&(vlSymsp->TOP))"],
    "evalPostponed": [f"{_LOGIC}_postponed(&(vlSymsp->TOP))"],
    "evalEnd": [],
}
# The harness does not run these regions, so they must hold nothing.
_UNUSED_REGIONS = ("sample", "inact", "obs", "react", "postponed")
_NOTHING = re.compile(r"return \(0U\)|VL_DEBUG_IF.*|\)+|.*\b(vlSymsp|vlSelfRef) .*= .*")
_MEMBER = r"vlSelf(?:Ref\.|->)(\w+)"
_COPY = re.compile(f"{_MEMBER} = {_MEMBER}")
_SAMPLE = re.compile(rf"{_MEMBER} = backporch_sample\({_MEMBER}\)")
_OBSERVED = re.compile(r"^(watch|chip_|buffer_|memory_)|pll_(in|reset)$|__V")
_RISE = r"\(\(IData\)\(vlSelf(?:Ref\.|->){}\) & \(~ \(IData\)\(vlSelf(?:Ref\.|->)(__Vtrigprev\w+)"


def readable_code_flags(release: str) -> list[str]:
    """Verilator's options that turn off what would hide the known forms, in this `release`."""
    if release in ("5.050", "5.052"):
        return ["-fno-ico-change-detect", "-fno-inline-cfuncs"]
    return []


class Pll(NamedTuple):
    """One instance of the core in pll.sv, whose variables' names start with `prefix`."""

    prefix: str
    makes_clock: bool

    @property
    def name(self) -> str:
        """The instance of the vendor's primitive."""
        path = self.prefix.removesuffix("on__DOT__core__DOT__").split("__DOT__")[2:-2]
        return unmangled(".".join(path)).replace("__BRA__", "[").replace("__KET__", "]")


class _Statement(NamedTuple):
    function: str
    text: str
    always_runs: bool


class GeneratedModel:
    def __init__(self, folder: Path) -> None:
        self._header = (folder / "Vtop___024root.h").read_text("utf-8")
        self._methods = list(_statements(folder / "Vtop.cpp"))
        self._logic: list[_Statement] = []
        for path in sorted(folder.glob("Vtop_*.cpp")):
            if not re.search("Slow|Trace|Syms", path.name):
                self._logic += _statements(path)
        #: Where the harness can take the chip's sample itself: the variable for it, by its clock.
        self.sampled: dict[str, str] = {}
        self._text = "\n".join(statement.text for statement in self._logic)
        #: Whether the code has the later of the two forms.
        self.has_regions = self._work_of("eval_step") == ["m_evalLoop.eval()"]
        self._triggered = _TRIGGERED_IN_REGIONS if self.has_regions else _TRIGGERED_IN_PHASES
        self._set_sampling_aside()

    @property
    def bare_logic(self) -> str | None:
        """The function that evaluates the logic, if a step does nothing else that has an effect.

        With regions, it is the start of their functions' names.
        """
        if self.has_regions:
            return _LOGIC if self._has_only_usual_regions() else None
        return _LOGIC if self._work_of("eval_step") == [f"{_LOGIC}(&(vlSymsp->TOP))"] else None

    @property
    def has_known_phases(self) -> bool:
        """Whether that settles the inputs' own logic, and then runs only the two usual phases."""
        if self.has_regions:
            return self._has_only_usual_regions()
        rest = [
            statement.text.rpartition("PhaseResult = ")[2]
            for statement in self._logic
            if f" {_LOGIC}(" in statement.function and not _COUNTING.fullmatch(statement.text)
        ]
        phases = [f"{_LOGIC}_phase__{name}(vlSelf)" for name in ("ico", "act", "nba")]
        return rest in (phases, phases[1:])

    @property
    def plls(self) -> list[Pll]:
        """Those of which the design uses the clock or the lock."""
        return [
            Pll(prefix, self._reads(f"{prefix}pll_out"))
            for prefix in re.findall(r"(\w+)backporch_pll_plan;", self._header)
            if self._reads(f"{prefix}pll_out") or self._reads(f"{prefix}pll_locked")
        ]

    def copies(self, member: str) -> list[str] | None:
        """The variables that follow an input, if nothing else happens when that falls.

        Logic may read the input when a clock starts it, and may wait for the input to rise.
        """
        found = [member]
        for name in found:
            if "__V" in name and not name.startswith("__Vtrigprev"):
                return None  # Verilator may reach its own variables by pointer, as for a force.
            mention = re.compile(rf"[.>]{name}\b")
            rises = set()
            made = set()
            for function, text, always_runs in self._logic:
                if name not in text:
                    continue
                if (copy := _COPY.fullmatch(text)) and always_runs and copy[2] in found:
                    if not self._triggered.search(function):
                        made.add(copy[1])
                    continue
                rises |= set(re.findall(_RISE.format(name), text))
                for variable in found:
                    text = re.sub(_RISE.format(variable), "", text)
                if " = " in text and mention.search(text.partition(" = ")[0]):
                    return None
                if mention.search(text) and not self._triggered.search(function):
                    return None
            if not rises <= made:
                return None
            found += sorted(made.difference(found))
        return found[1:]

    def only_feeds_registers(self, member: str) -> bool:
        """Whether an input reaches no clock, no latch and nothing that the harness looks at."""
        reached = [member]
        for name in reached:
            for function, text, always_runs in self._logic:
                if re.search(rf"[.>]{name}\b", text) and not self._triggered.search(function):
                    target = re.match(f"{_MEMBER} = ", text)
                    if not (target and always_runs) or _OBSERVED.search(target[1]):
                        return False
                    if target[1] not in reached:
                        reached.append(target[1])
        return True

    def _work_of(self, method: str) -> list[str]:
        """The statements of one of the model's methods, without the housekeeping."""
        return [
            statement.text
            for statement in self._methods
            if f"::{method}(" in statement.function and not _HOUSEKEEPING.fullmatch(statement.text)
        ]

    def _has_only_usual_regions(self) -> bool:
        # Where Verilator watches each input for changes, no logic on the inputs is sure to run.
        if "__VicoDidInit" in self._text:
            return False
        if any(self._work_of(method) != work for method, work in _REGION_CALLS.items()):
            return False
        return all(
            _NOTHING.fullmatch(statement.text)
            for statement in self._logic
            for region in _UNUSED_REGIONS
            if f" {_LOGIC}_{region}(" in statement.function
        )

    def _set_sampling_aside(self) -> None:
        """A clock that is only passed on to the chip stays quiet, if just registers read codes."""
        whole = self._logic
        calls = [statement for statement in whole if "backporch_sample" in statement.text]
        if (
            len(calls) == 1
            and calls[0].always_runs
            and not self._triggered.search(calls[0].function)
        ):
            self._logic = [statement for statement in whole if statement is not calls[0]]
            if (call := _SAMPLE.fullmatch(calls[0].text)) and self.copies(call[1]) == []:
                self.sampled = {call[2]: call[1]}
            else:
                self._logic = whole

    def _reads(self, member: str) -> bool:
        return bool(re.search(rf"[.>]{member}\b", self._text))


def unmangled(name: str) -> str:
    """Verilator writes a character that C++ does not allow in a name as __0 and its code."""
    name = name.removeprefix("__SYM__")
    return re.sub(r"__0([0-9a-fA-F]{2})", lambda code: chr(int(code[1], 16)), name)


def _statements(path: Path) -> Iterator[_Statement]:
    """The conditions of `if` and the like are among them."""
    blocks: list[str] = []
    for words, end in re.findall(r"([^;{}]*)([;{}])", _NOISE.sub("", path.read_text("utf-8"))):
        text = " ".join(words.split())
        if blocks and text and (end == ";" or "::eval_step" not in blocks[0]):
            always_runs = all("__VicoTriggered" in block for block in blocks[1:])
            yield _Statement(blocks[0], text, always_runs)
        if end == "{":
            blocks.append(text)
        elif end == "}":
            blocks.pop()
