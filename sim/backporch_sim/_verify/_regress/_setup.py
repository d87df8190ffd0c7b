"""What a chip's regression is made of, and how a bench learns which part it is running in."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec

from backporch_common.errors import InputError
from backporch_common.registry import Registry, package_of
from backporch_synth import Design, Port

from ..._tools._cocotb import list_tests
from ..._tools._simulators import Top
from ._adapter import adapted_pads
from ._harness import player_top

BENCHES = "backporch_sim._verify._benches"
# The environment variable that carries an `UnderTest` into the simulator.
_VARIABLE = "BACKPORCH_BENCH"
#: In an emulator's regression, this file has the chip and the arguments that it was made with.
EMULATOR_FILE = "emulator.pickle"


def pads_top(design: Design) -> Top:
    """The top level of a setup that tests `<core>_pads`, the module with three-state pins."""
    return player_top(adapted_pads(design).design)


@dataclass(frozen=True)
class Setup:
    """One build of a chip, and the tests that run on it.

    Each of `tests` is a module of the shared benches or of the chip's own package, or `module.test`
    for one test of it. `parameters` are the core's. `top` must take the core from `design.verilog`,
    where a netlist or a mutant may stand in for it.

    `name` is the first part of its tests' names. With `four_state`, it runs only on a simulator
    that has X and Z.
    """

    name: str
    tests: tuple[str, ...]
    parameters: Mapping[str, int | bool] = field(default_factory=dict)
    top: Callable[[Design], Top] = player_top
    four_state: bool = False
    package: str = BENCHES
    """Where the modules are that the shared benches lack. `setups` fills it in."""

    @property
    def modules(self) -> list[str]:
        """The full names of the modules that hold the tests."""
        names = dict.fromkeys(entry.split(".")[0] for entry in self.tests)
        return [f"{BENCHES if _is_shipped(name) else self.package}.{name}" for name in names]

    def cocotb_tests(self) -> dict[str, str]:
        """cocotb's name for each test, by the name that reports use: `setup/module.test`.

        Raises `InputError` if an entry of `tests` names no test.
        """
        # cocotb's names, by `module.test/parameters` without the package.
        found: dict[str, str] = {}
        for module in filter(find_spec, self.modules):
            package = module.rpartition(".")[0]
            found |= {test.removeprefix(f"{package}."): test for test in list_tests([module])}
        chosen: dict[str, str] = {}
        for entry in self.tests:
            matches = [test for test in found if _selects(entry, test)]
            if not matches:
                raise InputError(f"the setup {self.name} names {entry}, which is no test")
            chosen |= {f"{self.name}/{test}": found[test] for test in matches}
        return chosen


def _selects(entry: str, test: str) -> bool:
    """Whether `entry` is the module of `test`, or is the test without its parameters."""
    return entry in (test.split(".")[0], test.split("/")[0])


def _benches(chips: Sequence[str]) -> Registry[tuple[Setup, ...]]:
    shipped = {
        chip: import_module(f"{BENCHES}.{chip}").SETUPS for chip in filter(_is_shipped, chips)
    }
    return Registry(shipped, "bench", "SETUPS")


def with_benches(chips: Sequence[str]) -> list[str]:
    """The chips among `chips` that have a bench. Raises `InputError` if none has."""
    return _benches(chips).among(chips)


def setups(chip: str) -> tuple[Setup, ...]:
    """The builds that the bench of `chip` asks for."""
    package = package_of(chip) or BENCHES
    return tuple(replace(setup, package=package) for setup in _benches([chip])[chip])


def _is_shipped(module: str) -> bool:
    return find_spec(f"{BENCHES}.{module}") is not None


@dataclass(frozen=True)
class UnderTest:
    """The design under test, as a bench sees it from inside the simulator."""

    chip: str
    parameters: Mapping[str, int]
    ports: tuple[Port, ...]
    #: The ports that the design lacks. Such an input stays 0, and such an output is not checked.
    absent: frozenset[str] = frozenset()
    #: For each output that is a real three-state pin, the port that stands for its drive.
    floating: Mapping[str, str] = field(default_factory=dict)
    #: Whether `over` and `under` are made of one flag and the code's top bit.
    one_range_flag: bool = False
    datasheet_only: bool = False

    @cached_property
    def widths(self) -> dict[str, int]:
        return {port.name: port.width for port in self.ports}

    @classmethod
    def of(cls, design: Design) -> "UnderTest":
        return cls(design.chip, dict(design.parameters), design.ports)

    @classmethod
    def current(cls) -> "UnderTest":
        """The design of the simulator that this code is running in."""
        fields = json.loads(os.environ[_VARIABLE])
        fields["ports"] = tuple(Port(**port) for port in fields["ports"])
        fields["absent"] = frozenset(fields["absent"])
        return cls(**fields)

    def environment(self) -> dict[str, str]:
        """The environment in which `current` gives this."""
        return {_VARIABLE: json.dumps(asdict(self), default=sorted)}


def target_environment(design: Design) -> dict[str, str]:
    """The environment in which `UnderTest.current()` describes `design`."""
    return UnderTest.of(design).environment()
