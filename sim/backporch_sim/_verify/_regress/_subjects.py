"""What a regression runs on: a chip's core, or another of its top levels."""

import os
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from backporch_common.chips import Role, describe
from backporch_common.keywords import command_line
from backporch_synth import Design, Emulator, export, select_chips

from ..._emulator._export import export_emulator
from ._player import player_top
from ._setup import EMULATOR_FILE, Setup, setups, with_benches

Tested = str | Emulator | Sequence[Emulator]


@dataclass(frozen=True)
class Subject:
    """One top level of one chip, with the builds that test it."""

    chip: str
    setups: tuple[Setup, ...]
    design: Callable[[Setup], Design]
    #: The options that choose this top level on the command line.
    flags: tuple[str, ...] = ()
    #: What the benches read from their folder, by name.
    files: Mapping[str, bytes] = field(default_factory=dict)
    #: The seed that is built into the design, if there is one.
    seed: int | None = None


def subjects(tested: Tested) -> list[Subject]:
    if isinstance(tested, str):
        return [_core(chip) for chip in with_benches(select_chips(tested))]
    tops = [tested] if isinstance(tested, Emulator) else tested
    return [_emulator(top) for top in tops]


def _core(chip: str) -> Subject:
    return Subject(chip, setups(chip), lambda setup: export(chip, setup.parameters))


def _emulator(emulator: Emulator) -> Subject:
    # The benches run in a folder of their own.
    arguments = dict(emulator.arguments)
    for name in ("picture", "input_b"):
        if isinstance(arguments[name], str | os.PathLike):
            arguments[name] = Path(arguments[name]).absolute()
    return Subject(
        emulator.chip,
        (Setup("emulator", ("emulator", *_emulator_tests(emulator)), top=player_top),),
        lambda setup: emulator.design,
        flags=("--emulate", *command_line(export_emulator, emulator.arguments)),
        files={EMULATOR_FILE: pickle.dumps((emulator.chip, arguments))},
        seed=emulator.plan.seed,
    )


def _emulator_tests(emulator: Emulator) -> list[str]:
    if not emulator.plan.channels:
        return [f"{emulator.chip}_emulator"]
    pulse_pins = describe(emulator.chip).names(Role.CLAMP_PULSE)
    if any(isinstance(emulator.board_inputs.get(pin), str) for pin in pulse_pins):
        return ["emulator_loop"]
    # There is no clamp pulse for the other tests to move.
    return ["emulator_loop.picture", "emulator_loop.formats"]
