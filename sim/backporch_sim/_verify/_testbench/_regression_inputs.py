"""The inputs of a chip's regression, for a bench that has no Python."""

import zlib
from collections.abc import Coroutine
from dataclasses import replace
from typing import Any

import numpy as np

from backporch_models.converters.streams import Streams
from backporch_synth import Design

from ..._tools._cocotb import tests_in
from .._benches.dry_run import DryRun, NeedsSimulatorError
from .._regress._setup import UnderTest, setups
from .._regress._test_plan import needed_ports


def regression_inputs(design: Design) -> dict[str, Streams]:
    """Every input on every clock of each test of the chip's first setup, by the test's name.

    No stream uses `rst`. Each starts with clocks that bring the chip to rest, so the streams can
    be joined in any order. A test that needs `rst`, or a simulator's answers, is left out.
    """
    target = replace(UnderTest.of(design), absent=frozenset(["rst"]))
    setup = setups(design.chip)[0]
    names = {full_name: name for name, full_name in setup.cocotb_tests().items()}
    streams = {}
    for test in tests_in(setup.modules):
        name = names.get(test.fullname)
        if name is None or "rst" in needed_ports(name):
            continue
        run = DryRun(target, seed=zlib.crc32(name.encode()))
        if _runs_dry(test.func(run, *test.args, **test.kwargs)):
            ports = [port for port in run.runs[0] if port != "rst"]
            streams[name] = {
                port: np.concatenate([played[port] for played in run.runs]) for port in ports
            }
    return streams


def _runs_dry(test: Coroutine[Any, None, None]) -> bool:
    """Run `test` to its end, and say whether it got there without a simulator."""
    try:
        # In a dry run nothing waits, so one step is the whole test.
        test.send(None)
    except StopIteration:
        return True
    except NeedsSimulatorError:
        return False
    raise RuntimeError(f"{test} waits for a simulator; it must go through its bench instead")
