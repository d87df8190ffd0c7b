"""What a chip's regression is made of, and how a bench learns which part it is running in."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from importlib import import_module
from importlib.util import find_spec

from backporch_common.errors import InputError
from backporch_common.registry import Registry, package_of
from backporch_synth import Design, Port

from ..._tools._cocotb import list_tests
from ..._tools._simulators import Top

BENCHES = "backporch_sim._verify._benches"
_VARIABLE = "BACKPORCH_BENCH"
#: In an emulator's regression, this file has the chip and the arguments that it was made with.
EMULATOR_FILE = "emulator.pickle"


def core_top(design: Design) -> Top:
    return Top(design.name, (design.verilog,))


def pads_top(design: Design) -> Top:
    return Top(f"{design.name}_pads", (design.verilog, design.pads_verilog))


@dataclass(frozen=True)
class Setup:
    """One build of a chip, and the tests that run on it, in one simulator process.

    Each of `tests` is a module of the shared benches or of the chip's own package, or `module.test`
    for one test of it. `parameters` are the core's. `top` must take the core from `design.verilog`,
    where a netlist or a mutant may stand in for it.

    `name` is the first part of its tests' names. With `four_state`, it runs only on a simulator
    that has X and Z.
    """

    name: str
    tests: tuple[str, ...]
    parameters: Mapping[str, int | bool] = field(default_factory=dict)
    top: Callable[[Design], Top] = core_top
    four_state: bool = False
    """The tests look for Hi-Z, which only a four-state simulator can show."""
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
        found = {
            test.removeprefix(f"{module.rpartition('.')[0]}."): test
            for module in filter(find_spec, self.modules)
            for test in list_tests([module])
        }
        chosen: dict[str, str] = {}
        for entry in self.tests:
            matches = [test for test in found if entry in (test.split(".")[0], test.split("/")[0])]
            if not matches:
                raise InputError(f"the setup {self.name} names {entry}, which is no test")
            chosen |= {f"{self.name}/{test}": found[test] for test in matches}
        return chosen


def _benches(chips: Sequence[str]) -> Registry[tuple[Setup, ...]]:
    shipped = {
        chip: import_module(f"{BENCHES}.{chip}").SETUPS for chip in filter(_is_shipped, chips)
    }
    return Registry(shipped, "bench", "SETUPS")


def with_benches(chips: Sequence[str]) -> list[str]:
    """Those of `chips` that have a bench. Raises `InputError` if none has."""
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

    @classmethod
    def current(cls) -> "UnderTest":
        chip, parameters, ports = json.loads(os.environ[_VARIABLE])
        return cls(chip, parameters, tuple(Port(**port) for port in ports))


def target_environment(design: Design) -> dict[str, str]:
    """The environment in which `UnderTest.current()` describes `design`."""
    ports = [asdict(port) for port in design.ports]
    return {_VARIABLE: json.dumps([design.chip, dict(design.parameters), ports])}
