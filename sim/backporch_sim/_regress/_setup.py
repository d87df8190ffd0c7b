"""What a chip's regression is made of, and how a bench learns which part it is running in."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from importlib import import_module

from backporch_synth import Design, Port

from ._cocotb import list_tests
from ._simulators import Top

BENCHES = "backporch_sim._benches"
_VARIABLE = "BACKPORCH_BENCH"


def core_top(design: Design) -> Top:
    return Top(design.name, (design.verilog,))


def pads_top(design: Design) -> Top:
    return Top(f"{design.name}_pads", (design.verilog, design.pads_verilog))


@dataclass(frozen=True)
class Setup:
    """One build of a chip, and the tests that run on it, in one simulator process.

    Each of `tests` is a module of the benches, or `module.test` for one test of it. `top` must
    take the core from `design.verilog`, where a netlist or a mutant may stand in for it.
    """

    name: str
    tests: tuple[str, ...]
    parameters: Mapping[str, int | bool] = field(default_factory=dict)
    top: Callable[[Design], Top] = core_top
    four_state: bool = False
    """The tests look for Hi-Z, which only a four-state simulator can show."""

    @property
    def modules(self) -> list[str]:
        return list(dict.fromkeys(f"{BENCHES}.{entry.split('.')[0]}" for entry in self.tests))

    def cocotb_tests(self) -> dict[str, str]:
        """cocotb's name for each test, by the name that reports use: `setup/module.test`."""
        found = [test.removeprefix(f"{BENCHES}.") for test in list_tests(self.modules)]
        chosen: dict[str, str] = {}
        for entry in self.tests:
            matches = [test for test in found if entry in (test.split(".")[0], test.split("/")[0])]
            if not matches:
                raise LookupError(f"the benches have no test {entry}")
            chosen |= {f"{self.name}/{test}": f"{BENCHES}.{test}" for test in matches}
        return chosen


def setups(chip: str) -> tuple[Setup, ...]:
    listed: tuple[Setup, ...] = import_module(f"{BENCHES}.{chip}").SETUPS
    return listed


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
