"""What a regression runs on: a chip's core, another of its top levels, or a user's Verilog."""

import logging
import os
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from backporch_common.chips import Role, describe
from backporch_common.errors import InputError
from backporch_common.keywords import command_line
from backporch_synth import (
    Design,
    Emulator,
    Replacement,
    export,
    export_all,
    ice40_netlist,
    select_chips,
)

from ..._design._hdl._request import UserDesign
from ..._emulator._export import export_emulator
from ..._tools._paths import as_paths
from ..._tools._simulators import Top
from ..._tools._verilator import include_folders
from ._adapter import Adapted, three_state_outputs
from ._options import ChoiceOptions
from ._setup import EMULATOR_FILE, Setup, UnderTest, setups, with_benches
from ._socket import adapted_replacement
from ._user_verilog import UserVerilog, check_agrees, user_module

Tested = str | Emulator | Replacement | Sequence[Emulator | Replacement]


@dataclass(frozen=True, kw_only=True)
class Subject:
    """The Verilog under test, with the setups that test it."""

    chip: str
    #: What it is, in a few words for the reports.
    title: str
    setups: tuple[Setup, ...]
    #: Makes the design for one of the setups.
    design_for: Callable[[Setup], Adapted]
    #: The core's ports that the design lacks.
    absent: frozenset[str] = frozenset()
    #: The options that choose this subject on the command line.
    flags: tuple[str, ...] = ()
    #: The user's files, if the subject is not ours.
    user_design: UserDesign | None = None
    #: What the benches read from their folder, by name.
    files: Mapping[str, bytes] = field(default_factory=dict)
    #: The seed that is built into the design. The tests of such a design draw nothing.
    built_in_seed: int | None = None
    #: Whether the test plan describes its tests.
    has_test_plan: bool = True

    def build(self, setup: Setup) -> tuple[Top, UnderTest, Design]:
        """The top level to simulate for `setup`, what its benches must know, and the design."""
        inner = self.design_for(setup)
        design = inner.design
        floating = three_state_outputs(design) if setup.four_state else inner.floating
        target = replace(
            UnderTest.of(design),
            absent=inner.absent,
            floating=floating,
            one_range_flag=inner.one_range_flag,
        )
        top = setup.top(design)
        if self.user_design:
            top = replace(top, files=(self.user_design.verilog,))
        return top, target, design


def subjects(tested: Tested, options: ChoiceOptions) -> list[Subject]:
    """A subject for each chip, replacement or emulator that `tested` names.

    Raises `InputError` or `ParameterError` for options that do not suit what is tested.
    """
    if not isinstance(tested, str):
        if options["verilog"] or options["parameters"]:
            raise InputError("a replacement or an emulator brings its own Verilog and parameters")
        tops = [tested] if isinstance(tested, Emulator | Replacement) else tested
        netlist = options["netlist"]
        return [
            _emulator(top, netlist) if isinstance(top, Emulator) else _replacement(top, netlist)
            for top in tops
        ]
    if options["verilog"]:
        return [_user_verilog(tested, options)]
    if options["top"] or options["includes"] or options["defines"]:
        raise InputError("--top, -I and -D go with --verilog")
    chips = with_benches(select_chips(tested))
    if not options["parameters"]:
        return [_core(chip, {}, options["netlist"]) for chip in chips]
    given = _given_parameters(options)
    return [
        _core(
            design.chip,
            {name: given[name] for name in given if name in design.parameters},
            options["netlist"],
        )
        for design in export_all(tested, given)
        if design.chip in chips
    ]


def _given_parameters(options: ChoiceOptions) -> dict[str, object]:
    return {name.lower(): value for name, value in (options["parameters"] or {}).items()}


def _core(chip: str, parameters: Mapping[str, object], netlist: bool) -> Subject:
    """Our own core. If `parameters` are given, the setups that have their own are left out."""

    def design_for(setup: Setup) -> Adapted:
        with _without_warnings():
            design = export(chip, parameters or setup.parameters)
        return Adapted(_as_netlist(design) if netlist else design)

    return Subject(
        chip=chip,
        title="our core's iCE40 netlist" if netlist else "our core",
        setups=tuple(setup for setup in setups(chip) if not (parameters and setup.parameters)),
        design_for=design_for,
        flags=_set_flags(parameters),
    )


def _user_verilog(chip: str, options: ChoiceOptions) -> Subject:
    if options["netlist"]:
        raise InputError("--netlist is for our own Verilog; give your netlist to --verilog")
    defines = options["defines"] or {}
    verilog = UserVerilog(
        files=tuple(as_paths(options["verilog"])),
        top=options["top"],
        includes=include_folders(options["includes"]),
        defines={name: "1" if value is None else str(value) for name, value in defines.items()},
        simulator=options["simulator"].lower(),
    )
    [chip] = with_benches(select_chips(verilog.chip() if chip.lower() == "all" else chip))
    given = _given_parameters(options)
    exported = verilog.exported_parameters(chip)
    with _without_warnings():
        core = export(chip, exported | given)
    check_agrees(core, exported)
    design, inner = user_module(verilog, core)
    module = design.top
    files = [str(file) for file in verilog.files]
    return Subject(
        chip=chip,
        title=f"{module} in {', '.join(files)}",
        setups=_foreign_setups(chip),
        design_for=lambda setup: inner,
        absent=inner.absent,
        flags=(
            *_set_flags(given),
            *(f"-I{folder}" for folder in verilog.includes),
            *(f"-D{name}={value}" for name, value in verilog.defines.items()),
            *("--verilog", *files, "--top", module),
        ),
        user_design=design,
    )


def _replacement(top: Replacement, netlist: bool) -> Subject:
    if netlist:
        top = replace(top, logic=_as_netlist(top.logic))
    inner = adapted_replacement(top)
    chip = top.description.name
    return Subject(
        chip=chip,
        title=top.name + (", as an iCE40 netlist" if netlist else ""),
        setups=_foreign_setups(chip),
        design_for=lambda setup: inner,
        absent=inner.absent,
        flags=(
            "--replace",
            *_set_flags(top.logic.parameters),
            *(f"--option={name}={choice}" for name, choice in top.options.items()),
        ),
    )


def _foreign_setups(chip: str) -> tuple[Setup, ...]:
    """The setups for a user's module or a replacement, neither of which we can build another way.

    The other setups need our core with other parameters, or our module with pads.
    """
    return tuple(setup for setup in setups(chip) if not setup.parameters and not setup.four_state)


def _emulator(emulator: Emulator, netlist: bool) -> Subject:
    # The benches run in a folder of their own, so they need absolute paths.
    arguments = dict(emulator.arguments)
    for name in ("picture", "input_b"):
        if isinstance(arguments[name], str | os.PathLike):
            arguments[name] = Path(arguments[name]).absolute()
    return Subject(
        chip=emulator.chip,
        title=emulator.name + (", as an iCE40 netlist" if netlist else ""),
        setups=(Setup("emulator", ("emulator", *_emulator_tests(emulator))),),
        design_for=lambda setup: Adapted(
            _as_netlist(emulator.design) if netlist else emulator.design
        ),
        flags=("--emulate", *command_line(export_emulator, emulator.arguments)),
        files={EMULATOR_FILE: pickle.dumps((emulator.chip, arguments))},
        built_in_seed=emulator.plan.seed,
        has_test_plan=False,
    )


def _emulator_tests(emulator: Emulator) -> list[str]:
    if not emulator.plan.channels:
        return [f"{emulator.chip}_emulator"]
    pulse_pins = describe(emulator.chip).names(Role.CLAMP_PULSE)
    if any(isinstance(emulator.board_inputs.get(pin), str) for pin in pulse_pins):
        return ["emulator_loop"]
    # There is no clamp pulse for the other tests to move.
    return ["emulator_loop.picture", "emulator_loop.formats"]


def _as_netlist(design: Design) -> Design:
    return replace(design, verilog=ice40_netlist(design))


def _set_flags(parameters: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(f"--set={name}={value}" for name, value in parameters.items())


@contextmanager
def _without_warnings() -> Iterator[None]:
    """Silence the warnings that a core gives on every export, which are not about a test."""

    def is_no_warning(record: logging.LogRecord) -> bool:
        return record.levelno != logging.WARNING

    logger = logging.getLogger("backporch")
    logger.addFilter(is_no_warning)
    try:
        yield
    finally:
        logger.removeFilter(is_no_warning)
