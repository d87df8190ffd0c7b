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
# All that a step may do beside the logic.
_HOUSEKEEPING = re.compile(
    r"VL_DEBUG_IF.*|\)+"  # Debugging, and the brackets that close it.
    r"|Vtop___024root___eval_(static|initial|settle)\(.*"  # Starting up.
    r"|vlSymsp->(__Vm_deleter\.deleteAll\(\)|__Vm_didInit = true)"  # Freeing, and a start's flag.
    r"|Verilated::(mtaskId|endOfThreadMTask|endOfEval)\(.*"  # Passing messages on.
)
# All that the logic's function may do beside its phases.
_COUNTING = re.compile(
    r"(IData )?(vlSelfRef\.)?__V\w+(IterCount|FirstIteration)\b.*"  # Counting turns.
    r"|while \(\S+PhaseResult\)|do"  # The loop round a phase.
    r"|if \(VL_UNLIKELY.*IterCount\)+|VL_FATAL_MT.*"  # Giving up after too many turns.
    r"|VL_DEBUG_IF.*|\)+"  # Debugging.
    r"|.*\b(vlSymsp|vlSelfRef) .*= .*"  # The locals at the head of every function.
)
# What is dropped from the C++ before it is cut into statements.
_NOISE = re.compile(
    r'"(?:\\.|[^"\\\n])*"'  # A string.
    r"|//.*|/\*(?s:.*?)\*/"  # A comment.
    r"|^#ifdef VL_DEBUG\n(?s:.*?)^#endif"  # Code for debugging.
    r"|^#.*",  # Any other directive.
    re.MULTILINE,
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
# A variable of the model.
_MEMBER = r"vlSelf(?:Ref\.|->)(\w+)"
_COPY = re.compile(f"{_MEMBER} = {_MEMBER}")
_SAMPLE = re.compile(rf"{_MEMBER} = backporch_sample\({_MEMBER}\)")
# The variables that the harness looks at, and Verilator's own.
_OBSERVED = re.compile(r"^(watch|chip_|buffer_|memory_)|pll_(in|reset)$|__V")
# The test `now & ~before` for a rise of the variable {}. Its group is the variable for `before`.
_RISE = r"\(\(IData\)\(vlSelf(?:Ref\.|->){}\) & \(~ \(IData\)\(vlSelf(?:Ref\.|->)(__Vtrigprev\w+)"


def readable_code_flags(release: str) -> list[str]:
    """Verilator's options that turn off what would hide the known forms, in this `release`."""
    if release in ("5.050", "5.052"):
        return ["-fno-ico-change-detect", "-fno-inline-cfuncs"]
    return []


class Pll(NamedTuple):
    """An instance of the module in pll.sv. The names of its variables start with `prefix`."""

    prefix: str
    makes_clock: bool

    @property
    def name(self) -> str:
        """The path of the vendor's primitive in the design."""
        names = self.prefix.removesuffix("on__DOT__core__DOT__").split("__DOT__")
        # Our top module and `dut` come first. The core's instance and an empty name come last.
        path = names[2:-2]
        return unmangled(".".join(path)).replace("__BRA__", "[").replace("__KET__", "]")


class _Statement(NamedTuple):
    #: The head of the function that it is in.
    function: str
    text: str
    #: Whether it is under no condition, but for the one that runs the logic on the inputs.
    always_runs: bool


class GeneratedModel:
    """The C++ that Verilator has written into `folder`, as a list of statements to search."""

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
        """Whether the logic settles what the inputs feed, and then runs just `act` and `nba`."""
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
        """The PLLs whose clock or lock the design uses."""
        return [
            Pll(prefix, self._reads(f"{prefix}pll_out"))
            for prefix in re.findall(r"(\w+)backporch_pll_plan;", self._header)
            if self._reads(f"{prefix}pll_out") or self._reads(f"{prefix}pll_locked")
        ]

    def copies(self, member: str) -> list[str] | None:
        """The variables that follow an input, or None if anything else happens when that falls.

        Logic may read the input when a clock starts it, and may wait for the input to rise.
        """
        family = [member]
        for name in family:  # The list grows on the way.
            if "__V" in name and not name.startswith("__Vtrigprev"):
                return None  # Verilator may reach its own variables by pointer, as for a force.
            copies = self._direct_copies(name, family)
            if copies is None:
                return None
            family += sorted(copies.difference(family))
        return family[1:]

    def only_feeds_registers(self, member: str) -> bool:
        """Whether an input reaches no clock, no latch and nothing that the harness looks at."""
        reached = [member]
        for name in reached:  # The list grows on the way.
            for function, text, always_runs in self._logic:
                if re.search(rf"[.>]{name}\b", text) and not self._triggered.search(function):
                    target = re.match(f"{_MEMBER} = ", text)
                    if not (target and always_runs) or _OBSERVED.search(target[1]):
                        return False
                    if target[1] not in reached:
                        reached.append(target[1])
        return True

    def _direct_copies(self, name: str, family: list[str]) -> set[str] | None:
        """The variables that the statements with `name` copy from it or from its `family`.

        Returns None if a statement needs to run when `name` falls, or if one writes to it.
        """
        mention = re.compile(rf"[.>]{name}\b")
        earlier_levels = set()
        copies = set()
        for function, text, always_runs in self._logic:
            if name not in text:
                continue
            copy = _COPY.fullmatch(text)
            if copy and always_runs and copy[2] in family:
                if not self._triggered.search(function):
                    copies.add(copy[1])
                continue
            earlier_levels |= set(re.findall(_RISE.format(name), text))
            rest = _without_rises(text, family)
            is_written = " = " in rest and mention.search(rest.partition(" = ")[0])
            if is_written or (mention.search(rest) and not self._triggered.search(function)):
                return None
        # The harness must update each variable that a test for a rise compares with.
        return copies if earlier_levels <= copies else None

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
        """Leave the call of `backporch_sample` to the harness, if just registers read its codes.

        A clock that is only passed on to the chip then stays quiet.
        """
        whole = self._logic
        calls = [statement for statement in whole if "backporch_sample" in statement.text]
        if len(calls) != 1:
            return
        [call] = calls
        parts = _SAMPLE.fullmatch(call.text)
        if not parts or not call.always_runs or self._triggered.search(call.function):
            return
        codes, clock = parts.groups()
        self._logic = [statement for statement in whole if statement is not call]
        if self.copies(codes) == []:
            self.sampled = {clock: codes}
        else:
            self._logic = whole

    def _reads(self, member: str) -> bool:
        return bool(re.search(rf"[.>]{member}\b", self._text))


def _without_rises(text: str, variables: list[str]) -> str:
    for variable in variables:
        text = re.sub(_RISE.format(variable), "", text)
    return text


def unmangled(name: str) -> str:
    """A name in Verilator's C++, as the design has it.

    Verilator writes a character that C++ does not allow in a name as __0 and its code.
    """
    name = name.removeprefix("__SYM__")
    return re.sub(r"__0([0-9a-fA-F]{2})", lambda code: chr(int(code[1], 16)), name)


def _statements(path: Path) -> Iterator[_Statement]:
    """The statements of a C++ file's functions, with the conditions of `if` and the like."""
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
