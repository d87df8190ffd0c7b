"""What a regression runs on: a chip's core, or another of its top levels."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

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


def subjects(tested: Tested) -> list[Subject]:
    if isinstance(tested, str):
        return [_core(chip) for chip in with_benches(select_chips(tested))]
    tops = [tested] if isinstance(tested, Emulator) else tested
    return [_emulator(top) for top in tops]


def _core(chip: str) -> Subject:
    return Subject(chip, setups(chip), lambda setup: export(chip, setup.parameters))


def _emulator(emulator: Emulator) -> Subject:
    own_tests = "emulator_loop" if emulator.plan.channels else f"{emulator.chip}_emulator"
    # The run's own seed is on the command line already.
    chosen = {name: value for name, value in emulator.arguments.items() if name != "seed"}
    return Subject(
        emulator.chip,
        (Setup("emulator", ("emulator", own_tests), top=player_top),),
        lambda setup: emulator.design,
        flags=("--emulate", *command_line(export_emulator, chosen)),
        files={EMULATOR_FILE: pickle.dumps((emulator.chip, dict(emulator.arguments)))},
    )
